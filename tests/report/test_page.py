"""The figures of a page put their marks where the numbers say."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from reweigh import Estimate
from reweigh.functionals.setting import split
from reweigh.laws.design import design
from reweigh.laws.inputs import as_inputs
from reweigh.questions.expressions import Expression
from reweigh.report.page import charts, inputs, subjects
from reweigh.report.page.canvas import extent, round_ticks
from reweigh.runs.table import Runs


def marks(figure, kind):
    """The points of each path of one kind, in pixels."""
    paths = ElementTree.fromstring(figure.markup).iterfind(f".//path[@class='{kind}']")
    numbers = (re.findall(r"[\d.]+", path.get("d").replace("h0", "")) for path in paths)
    return [np.array(found, dtype=float).reshape(-1, 2) for found in numbers]


def read_off(figure, pixels):
    """The numbers at `pixels`, by the figure's own labels."""
    texts, columns = list(ElementTree.fromstring(figure.markup).iter("text")), []
    for axis, anchor, shift, column in zip("xy", ("middle", "end"), (0, 4), pixels.T, strict=True):
        ticks = [t for t in texts if t.get("text-anchor") == anchor and t.text[-1].isdigit()]
        places = [float(tick.get(axis)) - shift for tick in ticks]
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
