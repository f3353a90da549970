"""The figures of a page put their marks where the numbers say."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import reweigh
from reweigh import Estimate
from reweigh.functionals.setting import split
from reweigh.laws.design import design
from reweigh.laws.inputs import as_inputs
from reweigh.questions.expressions import Expression
from reweigh.report.numbers import supported
from reweigh.report.page import charts, inputs, subjects
from reweigh.report.page.canvas import ACROSS, extent, round_ticks
from reweigh.runs.table import Runs


def marks(figure, kind):
    """The points of each path of one kind, in the figure's own units."""
    paths = ElementTree.fromstring(figure.markup).iterfind(f".//path[@class='{kind}']")
    numbers = (re.findall(r"[\d.]+", path.get("d").replace("h0", "")) for path in paths)
    return [np.array(found, dtype=float).reshape(-1, 2) for found in numbers]


def place(text):
    return float(text[:-1]) * ACROSS / 100 if text.endswith("%") else float(text)


def read_off(figure, pixels):
    """The numbers at `pixels`, by the figure's own labels."""
    texts, columns = list(ElementTree.fromstring(figure.markup).iter("text")), []
    for axis, anchor, shift, column in zip("xy", ("middle", "end"), (0, 4), pixels.T, strict=True):
        ticks = [t for t in texts if t.get("text-anchor") == anchor and t.text[-1].isdigit()]
        places = [place(tick.get(axis)) - shift for tick in ticks]
        line = np.polyfit(places, [float(tick.text.replace("−", "-")) for tick in ticks], 1)
        columns.append(np.polyval(line, column))
    return columns


@pytest.mark.parametrize("centre", [0, 1e-200, -3e-6, 0.7, 47e3, 1e9, 1e200])
@pytest.mark.parametrize("share", [0, 1e-7, 0.013, 0.9])
def test_the_labels_of_an_axis_read_back_as_their_places(centre, share):
    low, high = extent([centre, centre * (1 + share)])
    ticks = round_ticks(low, high, 5)
    assert 2 <= len(ticks) <= 5
    for place, text in ticks.items():
        assert abs(float(text.replace("−", "-")) - place) < (high - low) / 1000


def test_answers_are_drawn_against_their_setting_with_their_intervals():
    estimates = [Estimate(value, 0.1, np.ones(2)) for value in (3.0, 1.0, 2.0)]
    figure = charts.against(
        "gain", "", "supply", [dict(zip([12, 5, 9.5], estimates, strict=True))], 0.95
    )
    x, y = read_off(figure, marks(figure, "line")[0])
    np.testing.assert_allclose([x, y], [[5, 9.5, 12], [1, 2, 3]], atol=0.03)
    _, ends = read_off(figure, marks(figure, "whisker")[0])
    np.testing.assert_allclose(ends, estimates[1].interval(), atol=0.03)


def setting_of(laws, columns):
    arrays = {name: np.array(own) for name, own in columns.items()}
    return split(Runs(laws, arrays, [*arrays.keys() - laws.names]))[0]


def test_the_effect_of_an_input_is_the_mean_output_at_each_of_its_values():
    laws = as_inputs({"inputs": {"u": "uniform(min=0, max=2)", "v": "norm(1, 0.1)", "w": "norm()"}})
    x = design(laws, 64)
    y = np.square(x["u"]) * x["v"]
    (figure,) = subjects.effects(
        setting_of(laws, x | {"y": y}), subjects.Subject("y", Expression.named("y"), y)
    )
    u, mean = read_off(figure, marks(figure, "line")[0])
    np.testing.assert_allclose(mean, u**2, atol=0.08)


@pytest.mark.parametrize(
    "law",
    ["gamma(3)", "poisson(2)", "binom(500, 0.3)", "choice(['a', 'b', 'c'], p=[0.1, 0.6, 0.3])"],
)
def test_the_bars_of_many_draws_reach_the_line_of_their_law(law):
    laws = as_inputs({"inputs": {"u": law}})
    (figure,) = inputs.input_figures(setting_of(laws, design(laws, 4096)))
    (expected,) = marks(figure, "line") + marks(figure, "points")
    np.testing.assert_allclose(marks(figure, "runs")[0][1::4, 1], expected[:, 1], atol=1)


@pytest.mark.parametrize(
    ("numbers", "error", "expected"),
    [
        ([8.20041, 8.17822, 8.22254], 0.0222, ["8.200", "8.178", "8.223"]),
        ([8.20041, 8.14, 8.26], 0.06, ["8.20", "8.14", "8.26"]),
        ([10902.3, 10480.1, 11333.3], 426, ["10900", "10500", "11300"]),
        ([1.234e-7, 0, 5.6e-7], 2.8e-7, ["1.2e-7", "0", "5.6e-7"]),
        ([-0.001, -0.5, 0.5], 0.5, ["0.0", "-0.5", "0.5"]),
    ],
)
def test_a_page_shows_no_digit_beyond_the_second_of_the_error(numbers, error, expected):
    assert supported(numbers, error) == expected


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """The page of four settings, at each of which two answers lie far beyond the runs."""
    analysis = reweigh.simulate(
        lambda a, b, k: {"y": np.exp(a / 2) + k * np.abs(b)},
        {"a": "norm", "b": "norm"},
        settings={"k": [1, 2, 3, 4]},
        ask=["quantile(y, 0.99999)", {"Bursting": "P(y > 40)"}],
    )
    analysis.page(path := tmp_path_factory.mktemp("sweep") / "page.html")
    return analysis, path.read_text().partition("<h1>")[2]


def test_a_sweep_opens_on_its_answers_and_explains_each_cause_once(sweep):
    lead = sweep[1].partition("<h2>")[0]
    assert lead.index("<table") < lead.index("<aside")
    assert lead.count("(caveat 1)") == 8
    assert lead.count("The answer lies beyond the runs") == 1
    assert "Bursting at every setting" in lead


def test_every_index_of_a_sweep_has_its_interval(sweep):
    analysis, page = sweep
    section = page.partition("Which inputs matter")[2].partition("<h2>")[0]
    cells = re.findall(r"([\d.]+) %<small>([\d.]+) to ([\d.]+)", section)
    total = analysis.sensitivity("y").total
    expected = 100 * np.reshape([total.value, *total.interval()], (3, -1)).T.clip(0, 1)
    shown = np.array(cells, dtype=float)
    np.testing.assert_allclose(np.sort(shown, axis=0), np.sort(expected, axis=0), atol=1)


def test_settings_that_span_decades_are_evenly_spaced():
    line = {size: Estimate(1.0, 0.1, np.ones(2)) for size in (1e-3, 1e-2, 0.1, 1.0)}
    (points,) = marks(charts.against("drag", "", "mesh", [line], 0.95), "line")
    np.testing.assert_allclose(np.diff(points[:, 0], 2), 0, atol=1)
