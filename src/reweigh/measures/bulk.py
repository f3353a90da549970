"""The outcomes of a quantity over a whole law, from its fit and from what that leaves unexplained.

Each point is lent the held-out residuals of the few runs whose predictions were nearest its own,
so their size may vary with the quantity. Where the fit explains nothing, this is the runs' own law.
Noise is always lent. The fit's error is lent as far as it varies over the law, which restores what
the fit smooths away. Under a narrow law it hardly varies, and is left to the replicates.
"""

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.measures.atoms import with_atoms
from reweigh.measures.measure import Measure
from reweigh.measures.outcomes import Functional, Outcomes, terms_over
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.replicates import ALL, BATCHES, FIT, SIGNS, Source
from reweigh.tuning import LENDERS, OVERREACH, REPLICATED_POINTS

MOST_OUTCOMES = 2**19


def lent_shares(fit: Fitted, measure: Measure) -> tuple[float, ...]:
    """The factor on the residuals that are lent: the likeliest, the least and the greatest."""
    if (width := measure.width(fit)) == 1:
        return 1.0, 1.0, 1.0
    # The misfit is rougher than most fits' real error, so its width is only an upper limit.
    pairs = zip(fit.noise, (width**2, width**2, width), strict=True)
    return tuple(math.sqrt(share + (1 - share) * varying) for share, varying in pairs)


@lru_cache(maxsize=2)
def bulk_of(fit: Fitted, measure: Measure) -> "Bulk":
    return Bulk(fit, measure)


class Bulk:
    """`whole` has the fit's outcomes, and `weights` the share of them that each run lends to."""

    def __init__(self, fit: Fitted, measure: Measure) -> None:
        self.fit, self.measure, fitted, N = fit, measure, measure.values(fit), len(fit.values)
        self.lent, *self._lent_range = lent_shares(fit, measure)
        self._order, self._places = _nearest_runs(fitted, fit)
        most = max(MOST_OUTCOMES // (2 * len(fitted)), 2)
        self._half = int(np.clip(LENDERS * math.sqrt(N) / 2, 1, most))  # lenders on each side
        lenders = _around(self._order, self._places[:, None], np.arange(-self._half, self._half))
        self.weights = np.bincount(lenders.ravel(), minlength=N) / lenders.size
        outcomes = self._outcomes(fitted[:, None], lenders, self.lent)
        self._batches = np.sort(outcomes.reshape(BATCHES, -1))
        (self.whole,) = _equally_likely(np.sort(self._batches, axis=None)[None])

    def terms(self, functional: Functional) -> FloatArray:
        terms = terms_over(functional, *map(_equally_likely, (self._replicates, self._batches)))
        if self._lent_range[0] < self._lent_range[1]:
            fitted = np.resize(self.measure.values(self.fit, ALL)[:, FIT], self._lenders.shape[1])
            rows = np.sort(
                [self._outcomes(fitted, self._lenders[FIT], s) for s in self._lent_range]
            )
            terms[Source.NOISE] = np.diff([*map(functional, _equally_likely(rows))])[0] / 2
        return terms

    @property
    def residuals(self) -> FloatArray:
        """The residuals that are lent to the points of the fit and each replicate, (65, points)."""
        return self.lent * self.fit.residuals[self._lenders]

    @cached_property
    def _lenders(self) -> IntArray:
        """One lender for each point, (65, points). A replicate has its own half of the runs."""
        order, points = self._order, min(REPLICATED_POINTS, len(self._places))
        places = np.tile(self._places[:points], int(np.clip(8 * len(order) // points, 1, 16)))
        offsets = np.random.default_rng(0).uniform(-self._half, self._half, len(places))
        lenders = np.empty((SIGNS.shape[1], len(places)), dtype=np.intp)
        for row, kept in zip(lenders, SIGNS[self.fit.design.groups[order]].T >= 0, strict=True):
            kept |= not kept.any()
            steps = np.floor(offsets * kept.mean()).astype(np.intp)
            row[:] = _around(order[kept], np.append(0, np.cumsum(kept))[places], steps)
        return lenders

    @cached_property
    def _replicates(self) -> FloatArray:
        replicated, residuals = self.measure.values(self.fit, ALL), self.residuals
        fits = np.tile(replicated.T, self._lenders.shape[1] // len(replicated))
        # The half that a replicate keeps has raised and tilted its fit, and must not do so twice.
        ranks = np.argsort(np.argsort(fits[FIT]))
        tilt = special.ndtri((ranks + 0.5) / len(ranks))
        change = residuals - residuals[FIT]
        fits -= change.mean(axis=1, keepdims=True) + np.outer(change @ tilt / (tilt @ tilt), tilt)
        return np.sort(self._outcomes(fits, self._lenders, self.lent))

    def _outcomes(self, fitted: FloatArray, lenders: IntArray, lent: float) -> FloatArray:
        fit = self.fit
        values, residuals = fit.values, fit.residuals
        # The poorer a fit, the less far past the runs it is believed.
        spread = np.ptp(values) or 1.0
        left = np.square(residuals / spread) @ self.weights / (np.var(values / spread) + 1e-300)
        reach = spread / (OVERREACH * left + 1e-9)
        fitted = np.clip(fitted, values.min() - reach, values.max() + reach)
        table = values[lenders] + fit.usefulness * (fitted - fit.held_out[lenders])
        if lent < 1:
            table += (1 - lent) * (fitted - table)
        return with_atoms(table, residuals, values, lenders)


def _equally_likely(rows: FloatArray) -> Iterator[Outcomes]:
    below = np.arange(rows.shape[1] + 1) / rows.shape[1]
    return (Outcomes(row, below) for row in rows)


def _nearest_runs(fitted: FloatArray, fit: Fitted) -> tuple[IntArray, IntArray]:
    """The runs in the order of their predictions, and each point's place among them."""
    values, held_out, usefulness = fit.values, fit.held_out, fit.usefulness
    rng, spread = np.random.default_rng(0), np.ptp(values) or 1.0
    # Among runs that are alike, a held-out prediction is lowest for the highest run. A blur hides
    # that, and breaks ties.
    blur = np.median(np.abs(values - held_out)) / spread / 2 + 1e-9
    points, keys = (
        (a - values[0]) / spread + blur * rng.standard_normal(len(a)) for a in (fitted, held_out)
    )
    order = np.argsort(keys)
    order = order[fit.design.drawn[order] | (usefulness == 1)]
    by_value = np.searchsorted(keys[order], points)
    # The predictions of a poor fit mean little, and all the runs should then count alike.
    by_rank = np.empty(len(points))
    by_rank[np.argsort(points)] = (np.arange(len(points)) + 0.5) * len(order) / len(points)
    return order, np.round(usefulness * by_value + (1 - usefulness) * by_rank).astype(np.intp)


def _around(order: IntArray, places: IntArray, steps: IntArray) -> IntArray:
    """The runs so many steps from each place, reflected at the ends."""
    return np.concatenate([order, order[::-1]])[(places + steps) % (2 * len(order))]
