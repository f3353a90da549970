"""Sobol' indices of a fit and of its replicates.

The fit is cheap to run, so a sparse polynomial is fitted to it in turn, whose indices are sums of
its squared coefficients. What that polynomial misses is added by differences at pairs of points.
An index is a share of all the output's variance, including what the fit leaves unexplained.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals import caveats
from reweigh.functionals.intervals import Jackknifed, jackknifed
from reweigh.functionals.statistics import finished
from reweigh.laws.inputs import Inputs
from reweigh.laws.runs import standardise
from reweigh.measures.bulk import bulk_of
from reweigh.measures.measure import Measure
from reweigh.result import Estimate
from reweigh.surrogates.bases import Axis, Family
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.quadrature import quasi_scores, seed_of
from reweigh.surrogates.replicates import ALL, BATCHES, FIT, Which, error_terms
from reweigh.surrogates.sparse_polynomial import Polynomial, fit_polynomial
from reweigh.tuning import PAIRS

POINTS = 512  # at which the polynomial is fitted
MOST_NUMBERS = 2**20  # in the pairs of points, for many inputs


@dataclass(frozen=True)
class Share:
    """The share of the variance that is due to one input, or to a group that one law joins."""

    names: tuple[str, ...]
    first: Estimate
    total: Estimate


@dataclass(frozen=True)
class Variances:
    """The parts of a variance, in squares of the `unit`.

    The last two axes are the batches of points, and the fit with its replicates.
    """

    parts: FloatArray  # first-order and then total, for each group of inputs
    whole: FloatArray
    left: float  # what the fit leaves unexplained
    unit: float

    @property
    def unexplained(self) -> float:
        return float(self.left / self.whole[:, FIT].mean())

    def index(self, group: int, weights: FloatArray, *, total: bool) -> Jackknifed:
        """A fit may have missed an interaction, so a total may hold all that is unexplained too."""
        replicated = self.parts[:, group].mean(axis=-2) / self.whole.mean(axis=0)
        terms = error_terms(replicated, self.parts[:, group, :, FIT] / self.whole[:, FIT])
        first, both = replicated[0, FIT], replicated[:, FIT]
        value = np.clip(both.max() if total else first, 0, 1)  # no total is below its first order
        answer = jackknifed(value, terms[int(total)], weights)
        ends = partial(_raised_ends, answer, self.unexplained if total else 0.0)
        return replace(answer, ends=ends, bounds=(0.0, 1.0))


def _raised_ends(answer: Jackknifed, by: float, level: float) -> tuple[float, float]:
    low, high = answer.interval(level)
    return low, high + by


def indices(fit: Fitted, measure: Measure) -> tuple[list[list[Jackknifed]], Variances]:
    """For each group of inputs, its first-order index and its total."""
    found, weights = variances(fit, measure), bulk_of(fit, measure).weights
    caveat = caveats.on_the_tail(fit, measure) or caveats.on_few_for_indices(fit)
    each = [
        [
            finished(caveats.qualified(fit, found.index(g, weights, total=total), caveat), measure)
            for total in (False, True)
        ]
        for g in range(len(measure.law.groups))
    ]
    return each, found


def ranked(inputs: Inputs, pairs: Sequence[Sequence[Estimate]]) -> list[Share]:
    """Those `indices` by the names of the inputs, with the one that matters most first."""
    shares = (Share(own, *pair) for own, pair in zip(input_groups(inputs), pairs, strict=True))
    shares = (own for own in shares if own.names[0] not in inputs.ranged)
    return sorted(shares, key=lambda share: -share.total.value)


def input_groups(inputs: Inputs) -> list[tuple[str, ...]]:
    return [tuple(inputs.names[j] for j in group.columns) for group in inputs.law.groups]


def variances(fit: Fitted, measure: Measure) -> Variances:
    _, (centre,), (unit,) = standardise(fit.values)
    axes, groups = measure.axes, [group.scores for group in measure.law.groups]

    def function(z: FloatArray, which: Which = FIT) -> FloatArray:
        return (measure.at(fit, z, which) - centre) / (unit or 1.0)

    fitted = function(z := measure.z[:POINTS])
    # No polynomial comes near a step, so there it is a constant, and there are more pairs.
    smooth = fitted if fit.mean else np.full(POINTS, fitted.mean())
    proxy = fit_polynomial(smooth, z, Family(axes, [axis.tame for axis in axes]))
    one, other, *mixed = _paired_points(
        axes, groups, PAIRS if fit.mean else 4 * PAIRS, seed_of(fitted)
    )
    proxy = _steadied(proxy, both := np.vstack([one, other]), function(both))
    inputs = [{j for j, _ in term} for term in proxy.terms[1:]]
    first = [[used <= set(group) for used in inputs] for group in groups]
    total = [[not used.isdisjoint(group) for used in inputs] for group in groups]
    squares = np.square(proxy.coefficients[1:, FIT])
    parts = np.array([first, total], dtype=float).reshape(2, len(groups), -1) @ squares

    sums, known = list[FloatArray](), list[FloatArray]()
    for f, which, found in ((function, ALL, sums), (proxy, slice(1), known)):
        a, b = (f(points, which) for points in (one, other))
        # Under a narrow law a replicate's own level may lie many spreads from the fit's.
        level = proxy.mean
        if measure.width(fit) < 1 or not fit.mean:
            level = level + (a - a[:, :1]).mean(axis=0)
        a, b = a - level, b - level
        found.append(_batched(np.square(a) + np.square(b)) / 2)
        for points in mixed:
            change = f(points, which) - level - a
            found += [_batched(b * change), _batched(np.square(change)) / 2]  # Saltelli's, Jansen's
    missed = np.array(sums) - known  # (1 + 2·groups, batches, 65)
    left = np.square(bulk_of(fit, measure).residuals / (unit or 1.0)).mean(axis=1)
    if not fit.mean:  # a step keeps its height, wherever the fit has misplaced it
        left *= fit.noise.share
    whole = np.maximum(squares.sum() + missed[0], 0.0) + left + 1e-30
    return Variances(
        parts[..., None, None] + np.array([missed[1::2], missed[2::2]]), whole, left[FIT], unit
    )


def _steadied(proxy: Polynomial, z: FloatArray, values: FloatArray) -> Polynomial:
    """The `proxy`, without its high degrees if they swing where the fit has these `values`.

    Those degrees follow a wiggle among the points that they were fitted to, and grow wildly beyond
    them. One such point among the pairs would then decide an index and its error.
    """

    if np.abs(proxy(z) - values).max() < 1:  # in standard deviations of the output
        return proxy
    degrees = np.array([sum(degree for _, degree in term) for term in proxy.terms])
    shortened = (
        replace(proxy, coefficients=proxy.coefficients * (degrees <= most)[:, None])
        for most in np.unique(degrees)[::-1]
    )
    # The pairs' estimates are of squares, so their variance goes with the fourth power of a miss.
    return min(shortened, key=lambda own: np.mean((own(z) - values) ** 4))


def _paired_points(
    axes: list[Axis], groups: Sequence[Sequence[int]], most: int, seed: int
) -> list[FloatArray]:
    """Two sets of points, and the first with one group at a time taken from the second."""
    pairs = 2 ** int(np.log2(np.clip(MOST_NUMBERS / len(axes) ** 2, 16, most)))
    one, other = np.hsplit(quasi_scores(axes * 2, pairs, seed), 2)
    return [one, other, *(np.where(np.isin(range(len(axes)), own), other, one) for own in groups)]


def _batched(table: FloatArray) -> FloatArray:
    return table.reshape(BATCHES, -1, table.shape[-1]).mean(axis=1)
