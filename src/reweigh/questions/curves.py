"""Questions whose answers are curves, about runs that may end early."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.inference.curves import (
    MOST_ANCHORS,
    CurveEstimate,
    CurveFit,
    Statistic,
    components,
    curve_estimate,
    share,
)
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed
from reweigh.inference.output_law import OutputLaw, Runs
from reweigh.questions.expressions import (
    Above,
    Event,
    Expression,
    curves_in,
    margin_of,
    on_own_points,
)
from reweigh.questions.fits import Fits
from reweigh.questions.parser import Moment, Probability, Quantile, Question
from reweigh.questions.ranking import Share
from reweigh.surrogates.replicates import FIT, MULTIPLIERS, SIGNS, groups_of
from reweigh.tables.curves import Curves

NEARLY_ALL = 0.9  # of the runs, for a stretch that some lack to be fitted all the same
NIL = 1e-18  # of a curve's greatest variance


@dataclass(frozen=True)
class Shares:
    """In a curve's variance: along it, with NaN where there is none, and over the whole of it."""

    along: list[Share]
    whole: list[Share]
    unexplained: float


class FittedCurve:
    """The stretch that all the runs reach is fitted, and so is one that nearly all do.

    Elsewhere the runs that last are counted, and no run is extended.
    """

    def __init__(self, fits: Fits, curves: Curves) -> None:
        table = curves.on_grid()
        reached = np.isfinite(table)
        if not (kept := reached[fits.drawn].sum(axis=0) > 1).any():
            raise ValueError(f"no two runs have a point in common along {curves.along}")
        self.fits, self.curves, self.along = fits, curves, curves.grid[kept]
        self.table, reached = table[:, kept], reached[:, kept]
        self.runs = reached.sum(axis=0)
        self.parts: list[tuple[IntArray, CurveFit]] = []
        counted = np.ones(len(self.along), dtype=bool)
        whole = self.runs == len(table)
        for points in (whole, ~whole & (self.runs >= NEARLY_ALL * len(table))):
            if points.any() and (rows := reached[:, points].all(axis=1)).mean() >= NEARLY_ALL:
                self.parts.append((np.flatnonzero(points), self._fitted(rows, points)))
                self.runs[points], counted[points] = rows.sum(), False
        self.counted = np.flatnonzero(counted)

    def _fitted(self, rows: Any, points: BoolArray) -> CurveFit:
        table, fits = self.table[np.ix_(rows, points)], self.fits.of_rows(rows)
        scores, shapes = components(table)
        fits.fit_all(list(scores.T))
        return CurveFit(table, shapes, [fits.fit(own) for own in scores.T])

    def answer(self, statistic: Statistic | None) -> CurveEstimate:
        """With no `statistic`, the mean."""
        values, anchors = np.empty(len(self.along)), dict[int, Jackknifed]()
        for points, fit in self.parts:
            values[points], answers = fit.answer(statistic) if statistic else fit.mean()
            anchors.update(zip(points[fit.anchors].tolist(), answers, strict=True))
        values[self.counted] = self._count(statistic.counted if statistic else np.mean)
        for j in self.counted[:: math.ceil(len(self.counted) / MOST_ANCHORS) or 1]:
            anchors[j] = _of_plain_runs(self._runs_at(j), statistic)
            values[j] = anchors[j].value
        estimate = curve_estimate(self.curves.along, self.along, values, self.runs, anchors)
        return replace(estimate, caveat=self._caveat() or estimate.caveat)

    def percentiles(self, levels: Sequence[float]) -> FloatArray:
        """Their values alone, (levels, points)."""
        table = np.empty((len(levels), len(self.along)))
        for points, fit in self.parts:
            found = np.array([np.quantile(law.ordered, levels) for law in fit.laws()]).T
            for row, q, own in zip(table, levels, found, strict=True):
                row[points] = fit.between(_quantile(q).counted, own)
        for row, q in zip(table, levels, strict=True):
            row[self.counted] = self._count(_quantile(q).counted)
        return table

    def shares(self) -> Shares:
        """Over the stretches that are fitted."""
        if not self.parts:
            return Shares([], [], math.nan)
        places = np.concatenate([points[fit.anchors] for points, fit in self.parts])
        order, weights = np.argsort(places), self.parts[0][1].outputs[0].own_mean.weights
        parts, whole = (
            np.concatenate(own, axis=-2)[..., order, :]
            for own in zip(*(fit.variances for _, fit in self.parts), strict=True)
        )
        places = places[order]
        varies = whole[:, FIT] > NIL * whole[:, FIT].max()
        spread = np.interp(np.arange(len(self.along)), places, varies, left=0, right=0)
        nil = (spread < 1) | (np.nanmax(self.table, axis=0) == np.nanmin(self.table, axis=0))
        axis = places if is_logarithmic(self.along) else self.along[places]
        lengths = np.gradient(axis) if len(places) > 1 else np.ones(1)
        caveat = self._caveat() or self.answer(None).caveat

        def along(own: FloatArray) -> CurveEstimate:
            answers = list(map(partial(share, weights=weights), own, whole))
            values = np.interp(
                np.arange(len(self.along)), places, [answer.value for answer in answers]
            )
            anchors = dict(zip(places.tolist(), answers, strict=True))
            estimate = curve_estimate(
                self.curves.along, self.along, np.where(nil, np.nan, values), self.runs, anchors
            )
            return replace(estimate, caveat=caveat)

        def overall(own: FloatArray) -> Jackknifed:
            return replace(share(lengths @ own, lengths @ whole, weights), caveat=caveat)

        inputs, found = self.fits.inputs, []
        for group, own in zip(inputs.law.groups, parts.swapaxes(0, 1), strict=True):
            names, own = tuple(inputs.names[j] for j in group.columns), [own[0], own.max(axis=0)]
            found.append([Share(names, f(own[0]), f(own[1])) for f in (along, overall)])
        found.sort(key=lambda pair: -pair[1].total.value)
        residuals = [
            np.mean(np.square((r := fit.runs_at(j)).values - r.held_out))
            for _, fit in self.parts
            for j in fit.anchors
        ]
        unexplained = lengths @ np.array(residuals)[order] / max(lengths @ whole[:, FIT], 1e-300)
        return Shares([pair[0] for pair in found], [pair[1] for pair in found], float(unexplained))

    def _count(self, counted: Callable[[FloatArray], FloatArray]) -> list[FloatArray]:
        columns = (self.table[self.fits.drawn, j] for j in self.counted)
        return [counted(column[np.isfinite(column)]) for column in columns]

    def _runs_at(self, j: int) -> Runs:
        rows = np.isfinite(self.table[:, j]) & self.fits.drawn
        values = self.table[rows, j]
        return Runs(
            values,
            np.full(len(values), values.mean()),
            groups_of(self.fits.x[rows]),
            self.fits.drawn[rows],
        )

    def _caveat(self) -> str | None:
        if (fewer := self.runs < len(self.table)).any() or len(self.along) < len(self.curves.grid):
            low, high = self.along[fewer][[0, -1]] if fewer.any() else self.along[[-1, -1]]
            return (
                f"some runs start late or end early, so with {self.curves.along} between {low:.4g} "
                f"and {high:.4g} it rests on as few as {self.runs.min():,} of the "
                f"{len(self.table):,} runs, which may not be typical; have all cover one span"
            )
        return self.parts[0][1].outputs[0].population.caveat


def is_logarithmic(along: FloatArray) -> bool:
    """Whether the points are spread evenly over decades."""
    return bool(0 < 100 * along[0] <= along[-1] and np.median(along) < along[-1] / 8)


def _of_plain_runs(runs: Runs, statistic: Statistic | None) -> Jackknifed:
    values, N = runs.values, len(runs.values)
    if statistic:
        points = np.zeros((max(2**11, 8 * N), SIGNS.shape[1]))
        return statistic.answer(
            OutputLaw(points[:, FIT] + values.mean(), points + values.mean(), runs)
        )
    replicated = (values - values.mean()) @ MULTIPLIERS[runs.groups] / (N - 1)
    return jackknifed(values.mean(), error_terms(replicated), np.full(N, 1 / N))


def _quantile(q: float) -> Statistic:
    return Statistic(partial(OutputLaw.quantile, q=q), partial(np.quantile, q=q, axis=0))


def _probability(low: float, high: float) -> Statistic:
    answer = partial(OutputLaw.probability, low=low, high=high)
    return Statistic(answer, lambda sample: ((low < sample) & (sample <= high)).mean(axis=0))


class CurveFits:
    """Each curve of some runs is fitted once."""

    def __init__(self, fits: Fits) -> None:
        self.fits, self._fitted = fits, dict[str, FittedCurve]()

    def of(self, part: Expression | Event, text: str = "") -> FittedCurve:
        """An expression, or the margin of an event that has this `text`."""
        text = part.text if isinstance(part, Expression) else text
        if text not in self._fitted:
            curves = self.fits.columns[curves_in(part)[0]]
            runs = [*self._evaluated(part, text)]
            self._fitted[text] = FittedCurve(self.fits, Curves(curves.along, runs, curves.unit))
        return self._fitted[text]

    def _evaluated(
        self, part: Expression | Event, text: str
    ) -> Iterator[tuple[FloatArray, FloatArray]]:
        for t, own in on_own_points(part, self.fits.columns):
            values = part.values(own) if isinstance(part, Expression) else margin_of(part, own)
            if not np.isfinite(values).all():
                place = t[np.isfinite(values).argmin()]
                raise ValueError(f"{text} has no finite value at {place:.6g} in some run")
            yield t, values

    def answer(self, question: Question) -> CurveEstimate:
        match question.statistic:
            case Moment("mean", of):
                return self.of(of).answer(None)
            case Moment(_, of):
                return self.of(of).answer(Statistic(OutputLaw.std, partial(np.std, axis=0)))
            case Quantile(of, q):
                return self.of(of).answer(_quantile(q))
            case Probability(Above(upper, lower, strict)) if not (upper.terms and lower.terms):
                side, rising = (upper, True) if upper.terms else (lower, False)
                limit = (lower if rising else upper).values({"": np.zeros(1)})[0]
                limit = limit if rising == strict else math.nextafter(limit, -math.inf)
                return self.of(side).answer(
                    _probability(*((limit, math.inf) if rising else (-math.inf, limit)))
                )
            case Probability(event):
                return self.of(event, question.text).answer(_probability(0.0, math.inf))
        raise AssertionError(question)
