"""The figures of a curve: its fan of percentiles, the answers about it, and what matters when."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.functionals.answers import Answer
from reweigh.functionals.bands import CurveEstimate
from reweigh.functionals.curves import FittedCurve, Shares, is_logarithmic
from reweigh.laws.joint import Law
from reweigh.questions.expressions import Expression
from reweigh.report.numbers import interval_name, named, percentages
from reweigh.report.page import charts
from reweigh.report.page.canvas import LARGE, WIDE, Canvas, captioned, extent
from reweigh.report.page.caveats import Caveats
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN
from reweigh.report.wording import changed, gloss, place_of, unit_of, varying
from reweigh.studies.html import Html, figures, heading, paragraph, tag
from reweigh.tables.curves import Curves

LEVELS = 0.05, 0.25, 0.5, 0.75, 0.95
SHOWN_RUNS, MOST_DRAWN = 5, 300


def curve_sections(result: Result, caveats: Caveats, row: Row, depth: int = 2) -> Iterator[Html]:
    place = place_of(result, row.point)
    for name, shares in row.curve_shares.items():
        fitted = row.setting.answers.curve(Expression.named(name, [name]))
        label = axis_label(result, fitted.curves)
        yield heading(_at(f"{name} along {fitted.curves.along}", place), depth)
        yield paragraph(
            f"An answer's band holds its whole true curve in {100 * result.level:.10g} % of "
            "studies, and may be too thin to see. The fan shows how the cases differ: its light "
            "part holds 90 % of them, and its dark part half. Grey lines are real runs."
        )
        about = (own for own in row.curves if own.question.curves[0] == name)
        drawn = [_banded(result, caveats, label, own, place) for own in about]
        yield figures(drawn, "wide")
        yield caveats.explanation()
        fan = _fan(result.inputs.labelled(name), label, fitted, row.setting.inputs.law)
        yield figures(
            [fan, _shares(label, shares, result.level)] if shares.along else [fan], "wide"
        )


def along_sections(result: Result, caveats: Caveats, row: Row) -> Iterator[Html]:
    place, ranged = place_of(result, row.point), result.inputs.ranged
    for name, each in itertools.groupby(row.along, lambda own: own.estimate.axis):
        held = {k: x for k, x in row.point.items() if k in ranged and k != name}
        yield heading(_at(f"The answers along {name}", place))
        yield paragraph(
            f"A band holds the whole true curve in {100 * result.level:.10g} % of studies.",
            f" These are for {named(held, result.inputs.units)}." if held else "",
            " They are for the laws as they were run." if result.unchanged else "",
        )
        label = result.inputs.labelled(name)
        yield figures(_banded(result, caveats, label, own, place, size=LARGE) for own in each)
        yield caveats.explanation()


def _at(title: str, place: str) -> str:
    return f"{title}, at {place}" if place else title


def axis_label(result: Result, curves: Curves) -> str:
    return (
        f"{curves.along} ({curves.unit})" if curves.unit else result.inputs.labelled(curves.along)
    )


def curve_differences(result: Result, caveats: Caveats) -> Iterator[Html]:
    for own in [own for own in result.differences if own.curves][:MOST_SHOWN]:
        place = changed(own._replace(second=varying(result, own.second)))
        yield heading(f"Curves at {place}", 3)
        labels = (result.inputs.labelled(answer.estimate.axis) for answer in own.curves)
        pairs = zip(labels, own.curves, strict=True)
        drawn = (_banded(result, caveats, *pair, place, change=True) for pair in pairs)
        yield figures(drawn, "wide")
        yield caveats.explanation()


class Panel(Canvas):
    """An axis that spans decades is drawn by its logarithm."""

    def __init__(
        self, along: FloatArray, y: tuple[float, float], label: str, size: tuple[int, int] = WIDE
    ) -> None:
        self.scale: Any = np.log10 if is_logarithmic(along) else np.asarray
        low, high = self.scale(along[[0, -1]]) if along[-1] > along[0] else extent(along)
        powers = np.arange(np.ceil(low), high + 1e-9, 1 + (high - low) // 5)
        names = {k: f"{10**k:g}" for k in powers} if is_logarithmic(along) else None
        super().__init__((low, high), y, size, names=names, label=label)

    def line(self, kind: str, t: FloatArray, y: FloatArray) -> None:
        for rows in _unbroken(y):
            self.path(kind, *self._thinned(t[rows], y[rows]))

    def area(self, kind: str, t: FloatArray, low: FloatArray, high: FloatArray) -> None:
        for rows in _unbroken(low):
            (a, below), (b, above) = (self._thinned(t[rows], y[rows]) for y in (low, high))
            self.path(kind, np.append(a, b[::-1]), np.append(below, above[::-1]))

    def _thinned(self, t: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each stretch keeps its extremes."""
        stretches = np.array_split(np.arange(len(y)), min(len(y), MOST_DRAWN // 2))
        kept = np.unique([own[[y[own].argmin(), y[own].argmax()]] for own in stretches])
        places = np.maximum(t[kept], 1e-300) if self.scale is np.log10 else t[kept]
        return self.scale(places), y[kept]


def _unbroken(y: FloatArray) -> list[IntArray]:
    """The stretches in which `y` has a value."""
    stretches = np.split(np.arange(len(y)), np.flatnonzero(np.diff(np.isnan(y))) + 1)
    return [rows for rows in stretches if not np.isnan(y[rows]).any()]


def _fan(title: str, label: str, fitted: FittedCurve, law: Law) -> Html:
    t, table = fitted.along, fitted.percentiles(law, LEVELS)
    sample = fitted.table[fitted.emulator.drawn]
    order = np.argsort(np.nanmax(sample, axis=1, initial=-np.inf))
    ranks = (np.linspace(0.02, 0.98, SHOWN_RUNS) * len(order)).astype(int)
    runs = sample[order[ranks]]
    panel = Panel(t, extent(table, runs), label)
    panel.area("fan", t, table[0], table[4])
    panel.area("fan", t, table[1], table[3])
    for run in runs:
        panel.line("run", t, run)
    panel.line("line", t, table[2])
    return panel.figure(title, "how it is spread")


def _banded(
    result: Result,
    caveats: Caveats,
    label: str,
    answer: Answer,
    place: str,
    *,
    size: tuple[int, int] = WIDE,
    change: bool = False,
) -> Html:
    estimate, unit = answer.estimate, unit_of(answer.question, result.inputs)
    assert isinstance(estimate, CurveEstimate)
    low, high = estimate.band(result.level)
    panel = Panel(estimate.along, extent(estimate.value, low, high), label, size)
    panel.area("doubtful" if estimate.caveat else "fan", estimate.along, low, high)
    panel.line("line", estimate.along, estimate.value)
    title = result.label(answer.question)
    words = gloss(result, answer.question)
    if change:
        words = f"the change in {words or 'it'}"
    remarks = [", ".join(filter(None, [words, unit and f"in {unit}"]))]
    if not np.isfinite([low, high]).all():
        remarks.append("its band has no bound")
    if estimate.caveat:
        title = f"⚠ {title}"
        remarks.append(f"it may not hold (caveat {caveats.number(answer, place)})")
    return panel.figure(title, "; ".join(filter(None, remarks)))


def _shares(label: str, shares: Shares, level: float) -> Html:
    leading = list(zip(shares.along, shares.whole, strict=True))[: charts.MOST_LINES]
    estimates: list[Any] = [along.total for along, _ in leading]
    panel = Panel(estimates[0].along, (0, 1), label)
    for k, estimate in enumerate(estimates):
        low, high = np.where(np.isnan(estimate.value), np.nan, estimate.interval(level))
        panel.area(f"band{k or ''}", estimate.along, low, high)
    for k, estimate in enumerate(estimates):
        panel.line(f"line{k or ''}", estimate.along, estimate.value)
    legend = charts.legend(
        [
            "{} {} ({})".format(", ".join(own.names), *percentages(own.total, level))
            for _, own in leading
        ]
    )
    title = "⚠ Which input matters when" if estimates[0].caveat else "Which input matters when"
    remark = (
        f"its share of the variance with the {interval_name(level)}, and beside its name the same "
        "over the whole curve"
    )
    return captioned(title, remark, tag("div", panel.picture(title), legend))
