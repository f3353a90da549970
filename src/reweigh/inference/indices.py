"""Sobol' indices of a fit and of its replicates.

The fit is cheap to run, so a sparse polynomial is fitted to it in turn, whose indices are sums of
its squared coefficients. What that polynomial misses is added by differences at pairs of points.
An index is a share of all the output's variance, including what the fit leaves unexplained.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.inference.jackknife import error_terms
from reweigh.surrogates.bases import Axis, Family
from reweigh.surrogates.quadrature import BATCHES, quasi_scores, seed_of
from reweigh.surrogates.replicates import ALL, FIT, Surrogate
from reweigh.surrogates.sparse_polynomial import fit_polynomial

POINTS = 512  # at which the polynomial is fitted
PAIRS = 2048  # of points for the differences
MOST_NUMBERS = 2**20  # in those points, for many inputs


@dataclass(frozen=True)
class Indices:
    """Row 0 is of the first-order indices and row 1 of the totals, with a column for each group."""

    values: FloatArray
    terms: FloatArray  # of their errors, along a last axis
    unexplained: float


def sobol_indices(
    function: Surrogate,
    axes: list[Axis],
    groups: Sequence[Sequence[int]],
    z: FloatArray,
    noise: FloatArray,
) -> Indices:
    """The indices of a standardised `function`, whose fit and replicates leave this `noise`.

    `z` are 512 or more Sobol' points.
    """
    fitted = function(z[:POINTS])
    fit = fit_polynomial(fitted, z[:POINTS], Family(axes, [axis.tame for axis in axes]))
    inputs = [{j for j, _ in term} for term in fit.terms[1:]]
    first = [[used <= set(group) for used in inputs] for group in groups]
    total = [[not used.isdisjoint(group) for used in inputs] for group in groups]
    squares = np.square(fit.coefficients[1:, FIT])
    parts = np.array([first, total], dtype=float) @ squares

    one, other, *mixed = paired_points(axes, groups, seed_of(fitted))
    sums, known = list[FloatArray](), list[FloatArray]()
    for f, which, found in ((function, ALL, sums), (fit, slice(1), known)):
        a, b = (f(points, which) - fit.mean for points in (one, other))
        found.append(_batched(np.square(a) + np.square(b)) / 2)
        for points in mixed:
            change = f(points, which) - fit.mean - a
            found += [_batched(b * change), _batched(np.square(change)) / 2]  # Saltelli's, Jansen's
    missed = np.array(sums) - known  # (1 + 2·groups, batches, 65)
    variance = np.maximum(squares.sum() + missed[0], 0.0) + noise + 1e-30
    shares = (parts[..., None, None] + np.array([missed[1::2], missed[2::2]])) / variance
    replicated = (shares * variance).mean(axis=-2) / variance.mean(axis=0)
    values = np.clip(replicated[..., FIT], 0, 1)
    values[1] = values.max(axis=0)
    terms = error_terms(replicated, shares[..., FIT])
    return Indices(values, terms, noise[FIT] / variance[:, FIT].mean())


def paired_points(axes: list[Axis], groups: Sequence[Sequence[int]], seed: int) -> list[FloatArray]:
    """Two sets of points, and the first with one group at a time taken from the second."""
    pairs = 2 ** int(np.log2(np.clip(MOST_NUMBERS / len(axes) ** 2, 16, PAIRS)))
    one, other = np.hsplit(quasi_scores(axes * 2, pairs, seed), 2)
    return [one, other, *(np.where(np.isin(range(len(axes)), own), other, one) for own in groups)]


def _batched(table: FloatArray) -> FloatArray:
    return table.reshape(BATCHES, -1, table.shape[-1]).mean(axis=1)
