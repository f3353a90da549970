"""Questions are read as they are meant, and a slip is pointed at."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reweigh.questions.expressions import margin
from reweigh.questions.parser import mean_of, parse_question
from reweigh.questions.windows import as_window, simple_window

RNG = np.random.default_rng(0)
a, b = RNG.normal(size=(2, 200))
n, soil = RNG.poisson(2, 200).astype(float), RNG.integers(3, size=200).astype(float)
ODD = {
    name: RNG.normal(size=200) for name in ("yield", "peak load", "v(out)", "v.in", "m²", "重さ")
}
COLUMNS = {"a": a, "b": b, "n": n, "soil": soil, "vcc": np.full(200, 2.0), **ODD}
LEVELS = {"soil": {"clay": 0.0, "sand": 1.0, "wet peat": 2.0}}

EVENTS = {
    "-1 < a < 0.5": (a > -1) & (a < 0.5),
    "a < -1 or a > 1": abs(a) > 1,
    "a > b": a > b,
    "abs(2 * a - 1) < 1": (a > 0) & (a < 1),
    "n^2 >= 4": n >= 2,
    "1 / a > 2": (a > 0) & (a < 0.5),
    "max(a, b) > 1": (a > 1) | (b > 1),
    "n > 2": n > 2,
    "n >= 2": n >= 2,
    "n < 2": n < 2,
    "2 ≥ n": n <= 2,
    "n == 0": n == 0,
    "n != 1": n != 1,
    "1 <= n <= vcc": (n == 1) | (n == 2),
    "-inf < a <= ∞": np.full(200, True),
    'soil == "wet peat"': soil == 2,
    "soil != Clay": soil != 0,
    "a > 0 and b < 1": (a > 0) & (b < 1),
    "a > 0 & n <= 0": (a > 0) & (n == 0),
    "not (a > b or n >= 3)": (a <= b) & (n < 3),
    "soil = sand AND (n == 2 or a < b < 1)": (soil == 1) & ((n == 2) | (a < b) & (b < 1)),
}


def window_of(simple):
    return simple_window(simple, COLUMNS, {"vcc": 2.0})


def read(text):
    return parse_question(text, COLUMNS, LEVELS)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2e4 * a − b", 2e4 * a - b),
        ("-a^2 + max(b, 0, n) / sqrt(pi)", -(a**2) + np.max([b, 0 * b, n], axis=0) / np.pi**0.5),
        ("log(abs(A)) * exp(1)", np.log(abs(a)) * np.e),
        ('a * (soil == "sand") + (b > 0)', a * (soil == 1) + (b > 0)),
        ("yield + v.in + m² + 重さ", ODD["yield"] + ODD["v.in"] + ODD["m²"] + ODD["重さ"]),
        ('"peak load" - `v(out)`', ODD["peak load"] - ODD["v(out)"]),
        ("'Peak  Load' * “v(out)”", ODD["peak load"] * ODD["v(out)"]),
    ],
)
def test_an_expression_has_the_values_of_its_arithmetic(text, values):
    np.testing.assert_allclose(read(f"mean({text})").statistic.of.values(COLUMNS), values)


@pytest.mark.parametrize("text", EVENTS)
def test_an_event_and_its_window_or_margin_hold_in_the_same_runs(text):
    event = read(f"P({text})").statistic.of
    np.testing.assert_array_equal(event.holds(COLUMNS), EVENTS[text])

    def of_simple(simple):
        window = window_of(simple)
        return window.margin(window.values)

    np.testing.assert_array_equal(margin(event, of_simple) > 0, EVENTS[text])
    if window := as_window(event, window_of):
        np.testing.assert_array_equal(window.holds(window.values), EVENTS[text])


@pytest.mark.parametrize(
    "text",
    [
        "-1 < a < 1",
        "a < -1 or 1 < a",
        "a > 0 and a < vcc / 2",
        "abs(a - 1) > 2",
        "exp(2 * a) < vcc",
    ],
)
def test_limits_on_one_column_are_asked_of_that_column(text):
    window = as_window(read(f"P({text})").statistic.of, window_of)
    np.testing.assert_array_equal(window.values, a)


def test_a_question_tells_its_columns_and_whether_it_is_a_probability():
    event, ratio = read("P(A > b and soil == clay or a > 2)"), read('mean(n) / mean("peak load")')
    assert (event.columns, event.is_probability) == (("a", "b", "soil"), True)
    assert (ratio.columns, ratio.is_probability) == (("n", "peak load"), False)


def test_the_mean_of_an_event_is_its_probability():
    assert read("mean(a > 9)").is_probability
    assert not read("mean(a > 9) / mean(b > 0)").is_probability


def test_a_column_wins_over_a_constant_of_its_name():
    assert parse_question("mean(e * pi)", ["e"]).columns == ("e",)


@pytest.mark.parametrize("name", [*ODD, "or", "2", 'a "b"', "a'b\"c", "mean"])
def test_the_mean_of_any_column_reads_back(name):
    assert parse_question(mean_of(name).text, [name]).columns == (name,)


@pytest.mark.parametrize(
    ("text", "slip", "cause"),
    [
        ("mean(a^2 + yeild)", "yeild", 'no column "yeild"; did you mean "yield"'),
        ("mean(peak load)", "peak load", 'needs quotes around it: "peak load"'),
        ("sd(2 * v(out))", "v(out)", "needs quotes"),
        ("qauntile(a, 0.5)", "qauntile", 'did you mean "quantile"'),
        ("mean(sqr(a))", "sqr", 'did you mean "sqrt"'),
        ("quantile(a, 95)", "95", "such as 0.95 for 95 %"),
        ("quantile(a, b)", "b", "between 0 and 1"),
        ("quantile(a, 5%)", "%", "0.05 for 5 %"),
        ("quantile(a)", "quantile(a)", "quantile(X, 0.95)"),
        ("sd(a", "(", "never closed"),
        ("mean(a +)", ")", "missing"),
        ("mean(2a + 1)", "a", "a sign such as *"),
        ("P(a)", "a", "a comparison"),
        ("P(2 < a < 1)", "2 < a < 1", "nothing is both above 2 and below 1"),
        ("P(a > log(-1))", "log(-1)", "no value"),
        ("P(a > 0 | b > 0)", "|", "conditional"),
        ("P(a > mean(b))", "mean(b)", "inside another"),
        ("P(soil == 'snad')", "'snad'", 'did you mean "sand"'),
        ("mean(soil + 1)", "soil", "holds text"),
        ("mean(a) - b", "b", "belongs inside"),
        ("mean(a) > 3", "mean(a) > 3", "cannot be compared"),
        ("mean(a, **b)", "mean(a, **b)", "mean(X)"),
        ("mean(3)", "3", "names no column"),
    ],
)
def test_a_slip_is_pointed_at(text, slip, cause):
    with pytest.raises(ValueError, match=r"\^$") as caught:
        read(text)
    message, shown, carets = str(caught.value).splitlines()
    assert cause in message
    assert shown[carets.index("^") : len(carets)] == slip


@pytest.mark.parametrize(
    "text",
    [
        "mean(open('made', 'w'))",
        "mean(__import__('pathlib').Path('made').touch())",
        "mean(a.__class__)",
        "mean([a for a in b])",
        "mean(" + "-" * 900 + "a)",
        "mean(" + "(" * 400 + "a" + ")" * 400 + ")",
        "P(" + "0 < (" * 60 + "a" + ") < 2" * 60 + ")",
        "mean(" + "a + " * 10_000 + "a)",
        "mean(a\x00\x1b[2J)",
        " ",
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_what_is_no_question_is_refused_and_not_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=r"^[^\x00\x1b]+$"):
        read(text)
    assert not list(tmp_path.iterdir())


PIECES = [
    "a",
    "soil",
    "clay",
    "1",
    "1e",
    ".",
    "max",
    "mean",
    "not",
    "or",
    "inf",
    "'",
    *"(),<=*-^π∞ ",
]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(["mean", "P", "quantile"]), st.lists(st.sampled_from(PIECES), max_size=7))
def test_any_text_is_a_question_about_some_column_or_is_pointed_at(head, pieces):
    try:
        outcome = read(f"{head}({' '.join(pieces)})").columns
    except ValueError as error:
        outcome = str(error).endswith("^")
    assert outcome
