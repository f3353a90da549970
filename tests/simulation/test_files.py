"""Values on their way into a run, and outputs on their way out."""

import subprocess

import numpy as np
import pytest

from reweigh.simulation.decks.placeholders import encoded, fill, read_template
from reweigh.simulation.decks.shell import SHELL, fill_command
from reweigh.simulation.outputs.columns import as_numbers
from reweigh.simulation.outputs.reader import Reader
from reweigh.simulation.outputs.sources import read_curve
from reweigh.simulation.storage.store import OK, Run

TEXTS = [
    "two  words",
    "it's",
    'say "x"',
    "$(touch hit) `touch hit`; touch hit",
    "a\\\nb *",
    "",
    "é",
]


def read(folder, source):
    """The output's value in a lone run, or why it has none."""
    outcome = Reader({"y": source}).read(Run(folder, ending=OK))
    if outcome.status != OK:
        return outcome.status
    (value,) = as_numbers("y", [outcome.readings["y"]], source).values
    return f"no y: {value}" if isinstance(value, str) else value


@pytest.mark.parametrize(
    "place",
    [
        r"\<{{ v }}\>",
        '"<{{ v }}>"',
        "'<{{ v }}>'",
        "\"$(printf '<%s>' {{ v }})\"",
        "\"$(: 'a\"b')\"'<'{{ v }}'>'",
    ],
)
def test_a_value_stays_one_word_of_text_in_any_quotes(tmp_path, place):
    for text in TEXTS:
        command, variables = fill_command(f"# it's a remark\nprintf '[%s]' {place}", {"v": text})
        printed = subprocess.check_output([SHELL, "-c", command], env=variables, cwd=tmp_path)
        assert printed.decode() == f"[<{text}>]"
    assert not list(tmp_path.iterdir())


def test_numbers_read_back_exactly_or_have_their_format():
    filled = fill(
        "{{x}} {{ x:10.3e }} {{{ n }}} {{1, 2}} {{ on }}", {"x": 0.1 + 0.2, "n": 3, "on": True}
    )
    assert filled == "0.30000000000000004  3.000e-01 {3} {{1, 2}} true"


def test_a_number_without_a_format_fits_in_twenty_characters():
    rng = np.random.default_rng(0)
    for value in (rng.normal(size=2000) * 10.0 ** rng.integers(-120, 120, 2000)).tolist():
        text = fill("{{ x }}", {"x": value})
        assert len(text) <= 20
        assert float(text) == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"])
def test_a_template_keeps_its_bytes(tmp_path, encoding):
    (tmp_path / "deck").write_bytes("µ = {{ x }} °C\r\n".encode(encoding))
    text, found = read_template(tmp_path / "deck")
    assert encoded(fill(text, {"x": 2.5}), found) == "µ = 2.5 °C\r\n".encode(encoding)


@pytest.mark.parametrize(
    ("content", "way"),
    [
        (b"y 1\r\ny 2.5\r\n", {"pattern": r"^y (.*)$"}),
        (b"\xff\x00\x01 y 0.25D+01", {"pattern": r"y (\S+)"}),
        ("y 2.5".encode("utf-16"), {"pattern": r"y (\S+)"}),
        (b"t,y\n0,1\n1,2.5\n", {"column": "y"}),
        (b"t,y\n0,2.5\n", {"column": "y"}),
        (b"t;y\n0,5;1\n1;2,5\n", {"column": "y"}),
        (b'\xef\xbb\xbf{"a.b": 2.5}', {"key": "a.b"}),
        (b"Step y\n0 1\n1 2\n2 2.5\nLoop time of 0.5 on 1 procs\n", {"column": "y"}),
        (b"y 2,500", {"pattern": r"y (\S+)", "decimal": "comma"}),
        (b"y 2500m", {"pattern": r"y (\S+)", "suffix_m": "milli"}),
        (b'{"a": {"b": [1, "2.5"]}}', {"key": "a.b.-1"}),
    ],
)
def test_an_output_is_read(tmp_path, content, way):
    (tmp_path / "out").write_bytes(content)
    assert read(tmp_path, {"file": "out", **way}) == 2.5


@pytest.mark.parametrize("file", ["out", "./out"])
def test_a_curve_leaves_out_what_its_file_held_before_the_run(tmp_path, file):
    old, new = b"0 100\n", b"1 2\n2 3\n"
    (tmp_path / "out").write_bytes(old + new)
    run = Run(tmp_path, ending=OK, files={"out": (len(old + new), None, len(old))})
    source = {"file": file, "pattern": r"(\S+) (\S+)", "along": "t"}
    assert read_curve(run, "y", source).values.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("content", "way"),
    [
        (b"t,y\n0,1\n1,2\n2,nan\n", {"column": "y"}),
        (b"t,y\n0,1\n1,2\n2\n", {"column": "y"}),
        (b"Date/Time,x [C](Daily),y [C](Daily)\n 01/01,1,2\n 01/02,3", {"column": "y [C](Daily)"}),
        (b"t,y\n", {"column": "y"}),
        (b"t,z\n0,1\n", {"column": "y"}),
        (b'{"y": null}', {"key": "y"}),
        (b'{"y": 1', {"key": "y"}),
        (b"y 1,234", {"pattern": r"y (\S+)"}),
        (b"y ******", {"pattern": r"y (\S+)"}),
        (b"", {"file": "other", "key": "y"}),
    ],
)
def test_an_output_that_is_not_there_is_never_taken_from_an_earlier_row(tmp_path, content, way):
    (tmp_path / "out").write_bytes(content)
    assert read(tmp_path, {"file": "out", **way}).startswith("no y: ")
