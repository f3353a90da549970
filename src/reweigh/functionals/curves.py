"""Answers about a curve, each point of which is asked as a number. Its runs may end early.

A full answer with its interval is costly, so a long curve gets one only at some points, its
*anchors*. Between those, the statistic is taken of the bare fit, with no residuals or replicates,
and is shifted so that it passes through the anchors.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.functionals import caveats
from reweigh.functionals.bands import CurveEstimate, curve_estimate
from reweigh.functionals.indices import Share, Variances, indices, input_groups, ranked
from reweigh.functionals.intervals import Jackknifed
from reweigh.functionals.statistics import towards_count
from reweigh.laws.inputs import Inputs
from reweigh.laws.joint import Law
from reweigh.measures.bulk import bulk_of
from reweigh.measures.measure import Measure
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.fitted import Fitted, unfitted
from reweigh.surrogates.skeleton import CurveFit, fit_curve
from reweigh.tables.curves import Curves
from reweigh.tuning import NEARLY_ALL, SHORT_CURVE

MOST_NUMBERS = 2**25  # the inputs' points times the curve's, for the bare fit

MEAN = partial(np.mean, axis=0)


class Estimator(NamedTuple):
    """One statistic, of a fit under a measure and of each column of a sample."""

    of_fit: Callable[[Fitted, Measure], Jackknifed]
    counted: Callable[[FloatArray], Any]

    def at_point(self, fit: Fitted, measure: Measure) -> Jackknifed:
        """At a point of a curve. Some points defeat the fit, and there it leans on the count."""
        return towards_count(fit, measure, self.of_fit(fit, measure), self.counted(fit.values))


@dataclass(frozen=True)
class Shares:
    """The inputs' shares in a curve's variance: along it (NaN where it has none), and overall."""

    along: list[Share]
    whole: list[Share]
    unexplained: float


class FittedCurve:
    """The stretch that all the runs reach is fitted, and so is one that nearly all do.

    Elsewhere the runs that last are counted, and no run is extended.
    """

    def __init__(self, emulator: Emulator, curves: Curves) -> None:
        table = curves.on_grid()
        reached = np.isfinite(table)
        if not (kept := reached[emulator.drawn].sum(axis=0) > 1).any():
            raise ValueError(f"no two runs have a point in common along {curves.along}")
        self.emulator, self.curves, self.along = emulator, curves, curves.grid[kept]
        self.table, reached = table[:, kept], reached[:, kept]
        self.runs = reached.sum(axis=0)
        self.parts: list[tuple[IntArray, CurveFit]] = []
        counted = np.ones(len(self.along), dtype=bool)
        whole = self.runs == len(table)
        for points in (whole, ~whole & (self.runs >= NEARLY_ALL * len(table))):
            rows: Any = reached[:, points].all(axis=1)
            if points.any() and rows.mean() >= NEARLY_ALL:
                fit = fit_curve(emulator.of_rows(rows), self.table[np.ix_(rows, points)])
                self.parts.append((np.flatnonzero(points), fit))
                self.runs[points], counted[points] = rows.sum(), False
        self.counted = np.flatnonzero(counted)

    @cached_property
    def fits(self) -> dict[int, Fitted]:
        """The fits at the points that are answered in full."""
        pairs = ((own[j], fit) for own, part in self.parts for j, fit in part.anchors.items())
        return dict(sorted(pairs, key=lambda pair: pair[0]))

    def answer(self, law: Law, estimator: Estimator) -> CurveEstimate:
        anchors = {j: estimator.at_point(fit, Measure.of(fit, law)) for j, fit in self.fits.items()}
        known = {j: own.value for j, own in anchors.items()}
        values = self._everywhere(law, estimator.counted, known)
        design = self.emulator.design
        for j in self.counted[:: math.ceil(len(self.counted) / SHORT_CURVE) or 1]:
            rows = np.isfinite(column := self.table[design.first, j]) & design.drawn
            fit = unfitted(design.part(rows), column[rows])
            anchors[j] = estimator.of_fit(fit, Measure.of(fit))
            values[j] = anchors[j].value
        return self._estimate(law, values, anchors)

    def percentiles(self, law: Law, levels: Sequence[float]) -> FloatArray:
        """The quantiles at these `levels`, without their intervals, as (levels, points)."""
        wholes = ((j, bulk_of(fit, Measure.of(fit, law)).whole) for j, fit in self.fits.items())
        found = {j: [*map(whole.quantile, levels)] for j, whole in wholes}
        each = ((q, {j: own[k] for j, own in found.items()}) for k, q in enumerate(levels))
        return np.array(
            [self._everywhere(law, partial(np.quantile, q=q, axis=0), at) for q, at in each]
        )

    def predictions(self, answers: Callable[[Fitted], Sequence[Jackknifed]]) -> list[CurveEstimate]:
        """A curve for each of the `answers` that a fit gives, where it is fitted."""
        if not self.parts:
            raise ValueError(
                f"too few runs share a stretch of {self.curves.along} for it to be fitted"
            )
        kept, found = np.setdiff1d(range(len(self.along)), self.counted), []
        for row in zip(*map(answers, self.fits.values()), strict=True):
            known = dict(zip(self.fits, row, strict=True))
            values = self._everywhere(
                self.emulator.inputs.law, MEAN, {j: a.value for j, a in known.items()}
            )
            anchors = {int(np.searchsorted(kept, j)): own for j, own in known.items()}
            found.append(
                curve_estimate(
                    self.curves.along, self.along[kept], values[kept], self.runs[kept], anchors
                )
            )
        return found

    def shares(self, inputs: Inputs) -> Shares:
        """The Sobol' indices, over the stretches that are fitted."""
        fits = {j: fit for j, fit in self.fits.items() if np.ptp(fit.values)} or self.fits
        if not fits:
            return Shares([], [], math.nan)
        pairs, each = zip(
            *(indices(f, Measure.of(f, inputs.law)) for f in fits.values()), strict=True
        )
        places, points = np.array([*fits]), np.arange(len(self.along))
        nil = np.nanmax(self.table, axis=0) == np.nanmin(self.table, axis=0)
        nil |= np.isin(points, self.counted)
        every = np.array([*self.fits])
        axis = every if is_logarithmic(self.along) else self.along[every]
        lengths = (np.gradient(axis) if len(every) > 1 else np.ones(1))[np.isin(every, places)]
        units = np.array([own.unit for own in each])
        sizes = lengths * np.square(units / units.max() if units.any() else 1.0)
        parts, sums = (
            np.tensordot(sizes, [getattr(v, k) for v in each], 1) for k in ("parts", "whole")
        )
        whole = Variances(parts, sums, sizes @ [own.left for own in each], unit=1.0)

        def along(g: int, total: bool) -> CurveEstimate:
            anchors = {j: own[g][total] for j, own in zip(fits, pairs, strict=True)}
            values = np.interp(points, places, [own.value for own in anchors.values()])
            return self._estimate(inputs.law, np.where(nil, np.nan, values), anchors)

        def pooled(g: int, total: bool) -> Jackknifed:
            curve = curves[g][total]
            return replace(whole.index(g, curve.weights, total=total), caveat=curve.caveat)

        curves = [[along(g, total) for total in (False, True)] for g in range(len(pairs[0]))]
        overall = ranked(inputs, [[pooled(g, False), pooled(g, True)] for g in range(len(curves))])
        by_name = {
            share.names: share
            for share in map(Share, input_groups(inputs), *zip(*curves, strict=True))
        }
        return Shares([by_name[share.names] for share in overall], overall, whole.unexplained)

    def _everywhere(
        self, law: Law, counted: Callable[..., Any], known: dict[int, float]
    ) -> FloatArray:
        """A statistic of the bare fit at every point, made to pass through the `known` ones."""
        values = np.empty(len(self.along))
        for points, part in self.parts:
            bare, own, anchors = np.zeros(len(points)), np.arange(len(points)), [*part.anchors]
            if len(anchors) < len(points) and counted is not MEAN:
                count = 2 ** int(np.log2(max(MOST_NUMBERS / len(points), 2**11)))
                sample = np.transpose([Measure.of(f, law).values(f)[:count] for f in part.fits])
                blocks = np.array_split(own, 1 + len(points) // 200)
                bare = np.concatenate(
                    [counted(part.spread_over(sample, block)) for block in blocks]
                )
            elif len(anchors) < len(points):  # a mean is linear in those at the nodes
                bare = part.spread_over(np.array([known[j] for j in points[part.nodes]]), own)
            values[points] = bare + np.interp(
                own, anchors, [known[j] for j in points[anchors]] - bare[anchors]
            )
        columns = (self.table[self.emulator.drawn, j] for j in self.counted)
        values[self.counted] = [counted(own[np.isfinite(own)]) for own in columns]
        return values

    def _estimate(
        self, law: Law, values: FloatArray, anchors: dict[int, Jackknifed]
    ) -> CurveEstimate:
        estimate = curve_estimate(self.curves.along, self.along, values, self.runs, anchors)
        caveat = caveats.on_the_law(Measure(self.emulator.design, law)) or estimate.caveat
        if (fewer := self.runs < len(self.table)).any() or len(self.along) < len(self.curves.grid):
            low, high = self.along[fewer][[0, -1]] if fewer.any() else self.along[[-1, -1]]
            caveat = caveats.UnequalSpans(
                f"some runs start late or end early, so with {self.curves.along} between {low:.4g} "
                f"and {high:.4g} it rests on as few as {self.runs.min():,} of the "
                f"{len(self.table):,} runs, which may not be typical; have all cover one span"
            )
        return replace(estimate, caveat=caveat)


def is_logarithmic(along: FloatArray) -> bool:
    """Whether the points are spread evenly over decades."""
    return bool(0 < 100 * along[0] <= along[-1] and np.median(along) < along[-1] / 8)
