"""Optimal transport between the projections of point clouds on lines.

On a line the best plan pairs equal quantiles, so W_p^p = ∫|F⁻¹(u) − G⁻¹(u)|ᵖ du, and the work
is one sort for each cloud and direction. Directions go through in blocks that fit the
processor's cache, which also bounds the memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, real_number
from reweigh.sliced.cloud import Cloud, checked_clouds

_BLOCK = 2**15  # projected points of one cloud that are held at a time


class Quantiles(NamedTuple):
    """A cloud's quantile functions, one direction to a row."""

    values: FloatArray  # in rising order
    levels: FloatArray | None  # the mass up to and including each value; None for equal masses


@dataclass(frozen=True, eq=False)
class CloudPair:
    """Two checked clouds and an order p. Make one with `cloud_pair`."""

    x: Cloud
    y: Cloud
    p: float

    @property
    def d(self) -> int:
        return self.x.points.shape[1]

    def costs(self, directions: FloatArray) -> FloatArray:
        """f(θ) = W_p^p between the projections on each of (n, d) unit vectors, as (n,)."""
        return projected_distances([self.x, self.y], directions, self.p)[0] ** self.p


def cloud_pair(
    X: ArrayLike,
    Y: ArrayLike,
    *,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    p: float = 2,
) -> CloudPair:
    """Check the clouds `X` and `Y`, their masses `a` and `b`, and the order `p`."""
    x, y = checked_clouds({"X": X, "Y": Y}, {"a": a, "b": b})
    return CloudPair(x, y, real_number(p, "p", at_least=1))


def projected_distances(clouds: Sequence[Cloud], directions: FloatArray, p: float) -> FloatArray:
    """W_p along each of n directions for every pair of clouds i < j, as (pairs, n).

    Each cloud is sorted once for a direction, however many pairs it is in.
    """
    size = max(1, _BLOCK // max(len(cloud.points) for cloud in clouds))
    distances = np.empty((len(clouds) * (len(clouds) - 1) // 2, len(directions)))
    for start in range(0, len(directions), size):
        block = slice(start, start + size)
        projections = [_project(cloud, directions[block]) for cloud in clouds]
        for row, (x, y) in zip(distances, combinations(projections, 2), strict=True):
            row[block] = _norm(*_monotone_plan(x, y), p)
    return distances


def _project(cloud: Cloud, directions: FloatArray) -> Quantiles:
    values = directions @ cloud.points.T
    if cloud.masses is None:
        values.sort()
        return Quantiles(values, None)
    order = values.argsort()
    levels = cloud.masses[order].cumsum(axis=1)
    return Quantiles(_take_rows(values, order), levels / levels[:, -1:])


def _monotone_plan(x: Quantiles, y: Quantiles) -> tuple[FloatArray, FloatArray]:
    """How far each parcel of mass moves, and how much it holds."""
    N, M = x.values.shape[1], y.values.shape[1]
    if x.levels is None and y.levels is None:
        i, j, masses = _equal_mass_plan(N, M)
        if N == M:
            return x.values - y.values, masses
        return x.values.take(i, axis=1) - y.values.take(j, axis=1), masses
    i, j, masses = _merge_levels(_levels(x), _levels(y))
    return (_take_rows(x.values, i) - _take_rows(y.values, j)) * (masses > 0), masses


@lru_cache(maxsize=1)
def _equal_mass_plan(N: int, M: int) -> tuple[IntArray, IntArray, FloatArray]:
    """With equal masses the plan between ranks is the same for every direction."""
    i, j, masses = _merge_levels(_equal_levels(N)[None], _equal_levels(M)[None])
    return i[masses > 0], j[masses > 0], masses[masses > 0]


def _equal_levels(N: int) -> FloatArray:
    return np.arange(1, N + 1) / N


def _levels(quantiles: Quantiles) -> FloatArray:
    values, levels = quantiles
    return (
        np.broadcast_to(_equal_levels(values.shape[1]), values.shape) if levels is None else levels
    )


def _merge_levels(x: FloatArray, y: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Cut (0, 1] at the levels of both clouds: each piece's rank in x and in y, and its length."""
    inner = np.concatenate([x[:, :-1], y[:, :-1]], axis=1)
    order = inner.argsort(kind="stable")  # which merges two sorted runs in linear time
    i = np.zeros((len(inner), inner.shape[1] + 1), dtype=np.intp)
    np.cumsum(order < x.shape[1] - 1, axis=1, out=i[:, 1:])
    lengths = np.diff(_take_rows(inner, order), prepend=0.0, append=1.0)
    # Levels that differ only by rounding are equal: the root would magnify a sliver between them.
    lengths[lengths < 2 * np.finfo(float).eps * np.sqrt(lengths.shape[1])] = 0.0
    return i, np.arange(i.shape[1]) - i, lengths


def _take_rows(array: FloatArray, columns: IntArray) -> FloatArray:
    """`np.take_along_axis` on the last of two axes, by flat indices, which is faster."""
    return array.take(columns + array.shape[1] * np.arange(len(array))[:, None])


def _norm(gaps: FloatArray, masses: FloatArray, p: float) -> FloatArray:
    """(Σ mass·|gap|ᵖ)^(1/p) of each row, scaled so that no power overflows. Overwrites `gaps`."""
    np.abs(gaps, out=gaps)
    largest = gaps.max(axis=1, initial=np.finfo(float).tiny)
    gaps *= 1 / largest[:, None]
    gaps **= p
    return largest * np.vecdot(gaps, masses) ** (1 / p)
