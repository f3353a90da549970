"""`--ask`, `--sensitivity`, `--what-if` and `--page`, as a user runs them."""

import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reweigh.cli.main import main

N = 100
CONTROLS = ["--control", "load", "norm(10, 2)", "--control", "soil", "choice(['clay', 'sand'])"]
TIGHTER = ["--what-if", "LOAD", "norm(10, 1)"]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    load, soil = rng.normal(10, 2, N), rng.choice(["clay", "sand"], N)
    peak = load + 2 * (soil == "sand") + rng.normal(0, 0.1, N)
    return pd.DataFrame({"load": load, "soil": soil, "peak sag": peak})


@pytest.fixture
def run(frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("reweigh.cli.progress.PATIENCE", np.inf)  # whatever the machine's load

    def run(*arguments, status=0, controls=CONTROLS):
        frame.to_csv("runs.csv", index=False)
        code = main(["estimate", "runs.csv", *controls, *arguments])
        printed = capsys.readouterr()
        assert code == status, printed.err
        assert code == 0 or not printed.out
        return printed

    return run


def near(triple, truth):
    low, high = triple["interval"]
    return abs(triple["value"] - truth) < high - low < 0.2


def above(limit, spread):
    return stats.norm([10, 12], np.hypot(spread, 0.1)).sf(limit).mean()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


def test_json_keeps_its_keys_and_gains_the_answers(run):
    text = 'P("peak sag" > 13) '
    plain = json.loads(run("--json").out)
    asked = json.loads(run("--json", "--ask", text, "--sensitivity").out)
    assert list(plain) == ["N", "estimates"]
    for key, value in plain["estimates"]["peak sag"].items():
        assert asked["estimates"]["peak sag"][key] == pytest.approx(value)
    assert near(asked["answers"][text], above(13, 2))
    for name, share in {"load": 4 / 5.01, "soil": 1 / 5.01}.items():
        assert near(asked["sensitivity"]["peak sag"][name]["first"], share)
        assert near(asked["sensitivity"]["peak sag"][name]["total"], share)
    assert asked["unexplained"]["peak sag"] < 0.01


def test_under_what_if_all_of_the_json_is_for_the_changed_law(run):
    text = "P(`peak sag` > 13)"
    sand = "--what-if", "soil", "choice(['sand', 'clay'], p=[0.9, 0.1])"
    result = json.loads(run("--json", "--ask", text, "--sensitivity", *TIGHTER, *sand).out)
    assert near(result["estimates"]["peak sag"], 11.8)
    assert near(result["answers"][text], stats.norm([10, 12], 1.005).sf(13) @ [0.1, 0.9])
    assert near(result["sensitivity"]["peak sag"]["load"]["first"], 1 / 1.37)


def test_the_text_has_the_answers_before_and_after_a_change(run):
    text = "P(`peak sag` > 13)"
    out = run("--ask", text, "--sensitivity", *TIGHTER).out
    assert out.startswith(run().out)
    before, after = (line[len(text) :].split() for line in out.splitlines() if text in line)
    assert float(before[0]) == pytest.approx(above(13, 2), abs=0.02)
    assert float(after[0]) == pytest.approx(above(13, 1), abs=0.02)
    assert int(before[-1].replace(",", "")) > 10 * N
    assert "what if load: norm(10, 1)" in out
    assert "(unexplained)" in out


def test_asking_changes_no_warning_about_the_runs(run, frame):
    frame.iloc[N // 2 :] = frame.iloc[: N // 2].to_numpy()
    frame["load"] += 3
    warned = run().err
    assert "repeat" in warned
    assert 'column "load" is unlikely' in warned or 'column "load" leaves' in warned
    assert run("--ask", "P(load > 12 and `peak sag` < 15)").err == warned


def test_a_law_beyond_the_runs_is_warned_of_once(run):
    (line,) = run("--what-if", "load", "norm(15, 2)", "--sensitivity").err.splitlines()
    assert 'beyond the range of column "load"' in line


def test_a_column_that_is_asked_about_counts_as_an_output(run, frame):
    frame["passed"] = frame["load"] > 10
    printed = run("--json", "--ask", "P(passed == 1)")
    assert list(json.loads(printed.out)["estimates"]) == ["peak sag", "passed"]
    assert "left out" not in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--ask", "sd(laod)"], 'did you mean "load"? the columns are load, soil, "peak sag"\n'),
        (["--ask", "sd(sqrt(load - 10))"], "has no finite value in"),
        (["--what-if", "peak sag", "norm(0, 1)"], '"peak sag" is no control'),
        (["--what-if", "load", "nrom(0, 1)"], "--what-if load: "),
        ([*TIGHTER, *TIGHTER], "two new laws"),
        ([*TIGHTER, "--weights", "w.csv"], "--weights is for the law of the runs"),
        ([*TIGHTER, "--method", "naive"], "--method is for the law of the runs"),
        (["--page", "page.pdf"], "must end in .html"),
        (["--page", "runs.csv"], "would overwrite the input"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_written(run, arguments, message):
    assert message in run("--page", "page.html", *arguments, status=2).err
    assert [path.name for path in Path().iterdir()] == ["runs.csv"]


def test_the_page_has_the_answers_of_the_terminal_and_then_its_warnings(run, frame):
    frame.loc[3, "peak sag"] = np.nan
    text = "quantile(`peak sag`, 0.9)"
    printed = run("--ask", text, "--ask", "P(load > 11)", "--drop-incomplete", "--page", "a.html")
    (row,) = (line for line in printed.out.splitlines() if line.startswith(text))
    texts = Page("a.html").texts
    warning = printed.err.splitlines()[0].removeprefix("reweigh: warning: ")
    shown = texts[texts.index(text) + 2]
    digit = 10.0 ** -len(shown.partition(".")[2])
    assert float(shown) == pytest.approx(float(row[len(text) :].split()[0]), abs=0.6 * digit)
    expected = [shown, warning, "90 % below", "Which inputs matter"]
    assert sorted(expected, key=texts.index) == expected


def test_the_page_fetches_nothing_and_the_users_names_stay_text(run, frame):
    name, level = "<script>alert(1)</script>", '"><img src=x>'
    frame[name] = frame.pop("peak sag")
    frame["<i>"] = frame.pop("soil").replace("clay", level)
    frame["constant"] = 1e-300
    controls = [*CONTROLS[:3], "--control", "<i>", f"choice(['{level}', 'sand'])"]
    asked = f"P(`{name}` > 12 and `<i>` == '{level}')"
    run("--ask", asked, *TIGHTER, "--page", "a.html", controls=controls)
    page = Page("a.html")
    assert {name, asked, "<i>"} <= set(page.texts)
    assert not {"script", "img", "i", "link"} & set(page.tags)
    assert not {"src", "href"} & {key for key, _ in page.attributes}
    assert not any("nan" in value for key, value in page.attributes if key in ("d", "x", "width"))
    assert Path("a.html").stat().st_size < 50_000
