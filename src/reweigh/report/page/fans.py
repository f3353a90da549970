"""The figures of a curve: its fan of percentiles, the answers about it, and what matters when."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.answers import Answer
from reweigh.functionals.bands import CurveEstimate
from reweigh.functionals.curves import FittedCurve, Shares, is_logarithmic
from reweigh.laws.joint import Law
from reweigh.questions.expressions import Expression
from reweigh.report.numbers import named
from reweigh.report.page import charts
from reweigh.report.page.canvas import Canvas, captioned, extent
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN
from reweigh.report.wording import changed, meaning, unit_of, varying
from reweigh.studies.html import Html, figures, heading, paragraph, tag
from reweigh.tables.curves import Curves

LEVELS = 0.05, 0.25, 0.5, 0.75, 0.95
SHOWN_RUNS, MOST_DRAWN = 5, 300


def curve_sections(result: Result, row: Row, where: str = "", depth: int = 2) -> Iterator[Html]:
    for name, shares in row.curve_shares.items():
        fitted = row.setting.answers.curve(Expression.named(name, [name]))
        axis, label = fitted.curves, axis_label(result, fitted.curves)
        yield heading(f"{name} along {axis.along}{where}", depth)
        yield paragraph(
            "The light fan holds 90 % of cases and the dark one half of them, around the median. "
            f"Grey lines are real runs. An answer's band holds its whole true curve in "
            f"{100 * result.level:.10g} % of studies."
        )
        own = [answer for answer in row.curves if answer.question.curves[0] == name]
        drawn = [
            _fan(result.inputs.labelled(name), label, fitted, row.setting.inputs.law),
            *(_banded(result, label, a) for a in own),
        ]
        yield figures([*drawn, _shares(label, shares)] if shares.along else drawn)


def along_sections(result: Result, row: Row, where: str = "") -> Iterator[Html]:
    for name, each in itertools.groupby(row.along, lambda own: own.estimate.axis):
        ranged = result.inputs.ranged
        held = named(
            {k: x for k, x in row.point.items() if k in ranged and k != name}, result.inputs.units
        )
        yield heading(f"The answers along {name}{where}")
        yield paragraph(
            f"A band holds the whole true curve in {100 * result.level:.10g} % of studies.",
            f" These are for {held}." * bool(held),
            " They are for the laws as they were run." * bool(result.unchanged),
        )
        yield figures(_banded(result, result.inputs.labelled(name), own) for own in each)


def axis_label(result: Result, curves: Curves) -> str:
    return (
        f"{curves.along} ({curves.unit})" if curves.unit else result.inputs.labelled(curves.along)
    )


def curve_differences(result: Result) -> Iterator[Html]:
    for own in [own for own in result.differences if own.curves][:MOST_SHOWN]:
        yield heading(f"Curves at {changed(own._replace(second=varying(result, own.second)))}", 3)
        yield figures(
            _banded(result, result.inputs.labelled(a.estimate.axis), a, "the change in ")
            for a in own.curves
        )


class Panel(Canvas):
    """An axis that spans decades is drawn by its logarithm."""

    def __init__(self, along: FloatArray, y: tuple[float, float], label: str) -> None:
        self.scale: Any = np.log10 if is_logarithmic(along) else np.asarray
        low, high = self.scale(along[[0, -1]]) if along[-1] > along[0] else extent(along)
        powers = np.arange(np.ceil(low), high + 1e-9, 1 + (high - low) // 5)
        names = {k: f"{10**k:g}" for k in powers} if is_logarithmic(along) else None
        super().__init__((low, high), y, names=names, label=label)

    def line(self, kind: str, t: FloatArray, y: FloatArray) -> None:
        """It is broken where it has no value."""
        for rows in np.split(np.arange(len(y)), np.flatnonzero(np.diff(np.isnan(y))) + 1):
            if not np.isnan(y[rows]).any():
                self.path(kind, *self._thinned(t[rows], y[rows]))

    def area(self, kind: str, t: FloatArray, low: FloatArray, high: FloatArray) -> None:
        (a, below), (b, above) = self._thinned(t, low), self._thinned(t, high)
        self.path(kind, np.append(a, b[::-1]), np.append(below, above[::-1]))

    def _thinned(self, t: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each stretch keeps its extremes."""
        stretches = np.array_split(np.arange(len(y)), min(len(y), MOST_DRAWN // 2))
        kept = np.unique([own[[y[own].argmin(), y[own].argmax()]] for own in stretches])
        return self.scale(np.maximum(t[kept], 1e-300) if self.scale is np.log10 else t[kept]), y[
            kept
        ]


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


def _banded(result: Result, label: str, answer: Answer, start: str = "") -> Html:
    estimate, unit = answer.estimate, unit_of(answer.question, result.inputs)
    assert isinstance(estimate, CurveEstimate)
    low, high = estimate.band(result.level)
    panel = Panel(estimate.along, extent(estimate.value, low, high), label)
    panel.area("doubtful" if estimate.caveat else "fan", estimate.along, low, high)
    panel.line("line", estimate.along, estimate.value)
    remark = start + meaning(answer.question) + f", in {unit}" * bool(unit)
    remark += "; its band has no bound" * (not np.isfinite([low, high]).all())
    return panel.figure(
        "⚠ " * bool(estimate.caveat) + answer.question.text,
        remark + "; it may not hold" * bool(estimate.caveat),
    )


def _shares(label: str, shares: Shares) -> Html:
    leading = list(zip(shares.along, shares.whole, strict=True))[: charts.MOST_LINES]
    estimates: list[Any] = [along.total for along, _ in leading]
    panel = Panel(estimates[0].along, (0, 1), label)
    for k, estimate in enumerate(estimates):
        panel.line(f"line{k or ''}", estimate.along, estimate.value)
    legend = charts.legend(
        [f"{', '.join(own.names)} {100 * own.total.value:.0f} %" for _, own in leading]
    )
    title = "Which input matters when"
    remark = "its share of the variance, and beside its name that over the whole curve"
    return captioned(
        "⚠ " * bool(estimates[0].caveat) + title, remark, tag("div", panel.picture(title), legend)
    )
