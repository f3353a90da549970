"""Point clouds, and optimal transport between their projections on lines.

On a line the best plan pairs equal quantiles, so W_p^p = ∫|F⁻¹(u) − G⁻¹(u)|ᵖ du, and the work
is one sort for each cloud and direction. Directions go through in blocks that fit the
processor's cache, which also bounds the memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, finite_array, real_number

_BLOCK = 2**15  # projected points of one cloud that are held at a time


class Quantiles(NamedTuple):
    """A cloud's quantile functions, one direction to a row."""

    values: FloatArray  # in rising order
    levels: FloatArray | None  # the mass up to and including each value; None for equal masses


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points, (N, d), with positive masses, (N,), or None where these are all equal."""

    points: FloatArray
    masses: FloatArray | None

    @cached_property
    def mean(self) -> FloatArray:
        return np.average(self.points, axis=0, weights=self.masses)

    def project(self, directions: FloatArray) -> Quantiles:
        values = directions @ self.points.T
        if self.masses is None:
            values.sort()
            return Quantiles(values, None)
        order = values.argsort()
        levels = self.masses[order].cumsum(axis=1)
        return Quantiles(_take_rows(values, order), levels / levels[:, -1:])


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


def checked_clouds(
    points: dict[str, ArrayLike], masses: dict[str, ArrayLike | None]
) -> list[Cloud]:
    """Clouds of one dimension, from points and masses under the names that errors give them."""
    clouds = [
        _checked_cloud(name, points[name], masses_name, masses[masses_name])
        for name, masses_name in zip(points, masses, strict=True)
    ]
    first, d = next(iter(points)), clouds[0].points.shape[1]
    for name, cloud in zip(points, clouds, strict=True):
        if cloud.points.shape[1] != d:
            raise ValueError(
                f"{first} has dimension {d} and {name} has dimension {cloud.points.shape[1]}; "
                "clouds must have the same number of columns, with one point to a row"
            )
    # Moving all clouds together changes no distance, and far from the origin it saves digits.
    origin = clouds[0].points[0]
    return [Cloud(cloud.points - origin, cloud.masses) for cloud in clouds]


def _checked_cloud(
    name: str, points: ArrayLike, masses_name: str, masses: ArrayLike | None
) -> Cloud:
    points = finite_array(points, name)
    if points.ndim not in (1, 2):
        raise ValueError(f"{name} has shape {points.shape}; it must be (N, d), or (N,) for d = 1")
    points = points.reshape(len(points), -1)
    if masses is None:
        return Cloud(points, None)
    masses = finite_array(masses, masses_name)
    if masses.shape != (len(points),):
        raise ValueError(
            f"{masses_name} has shape {masses.shape}; it must hold one mass for each of the "
            f"{len(points)} points of {name}"
        )
    if masses.min() < 0:
        raise ValueError(
            f"{masses_name}[{masses.argmin()}] is {masses.min():g}; masses must not be negative"
        )
    if masses.max() == 0:
        raise ValueError(f"every mass in {masses_name} is zero; at least one must be positive")
    points, masses = points[masses > 0], masses[masses > 0] / masses.max()
    return Cloud(points, None if masses.min() == 1 else masses)


def projected_distances(clouds: Sequence[Cloud], directions: FloatArray, p: float) -> FloatArray:
    """W_p along each of n directions for every pair of clouds i < j, as (pairs, n).

    Each cloud is sorted once for a direction, however many pairs it is in.
    """
    size = max(1, _BLOCK // max(len(cloud.points) for cloud in clouds))
    distances = np.empty((len(clouds) * (len(clouds) - 1) // 2, len(directions)))
    for start in range(0, len(directions), size):
        block = slice(start, start + size)
        projections = [cloud.project(directions[block]) for cloud in clouds]
        for row, (x, y) in zip(distances, combinations(projections, 2), strict=True):
            row[block] = _norm(*_monotone_plan(x, y), p)
    return distances


def _monotone_plan(x: Quantiles, y: Quantiles) -> tuple[FloatArray, FloatArray]:
    """How far each parcel of mass moves, and how much it holds."""
    N, M = x.values.shape[1], y.values.shape[1]
    if x.levels is None and y.levels is None:
        i, j, masses = _equal_mass_plan(N, M)
        if N == M:
            return x.values - y.values, masses
        return x.values.take(i, axis=1) - y.values.take(j, axis=1), masses
    i, j, masses = _merge_levels(_levels(x), _levels(y))
    return _take_rows(x.values, i) - _take_rows(y.values, j), masses


@lru_cache(maxsize=1)
def _equal_mass_plan(N: int, M: int) -> tuple[IntArray, IntArray, FloatArray]:
    """With equal masses the plan between ranks is the same for every direction."""
    i, j, masses = _merge_levels(_equal_levels(N)[None], _equal_levels(M)[None])
    return i[masses > 0], j[masses > 0], masses[masses > 0]


def _equal_levels(N: int) -> FloatArray:
    return np.arange(1, N + 1) / N


def _levels(quantiles: Quantiles) -> FloatArray:
    values, levels = quantiles
    return np.broadcast_to(_equal_levels(values.shape[1]), values.shape) if levels is None else levels


def _merge_levels(x: FloatArray, y: FloatArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Cut (0, 1] at the levels of both clouds: each piece's rank in x and in y, and its length."""
    inner = np.concatenate([x[:, :-1], y[:, :-1]], axis=1)
    order = inner.argsort(kind="stable")  # which merges two sorted runs in linear time
    i = np.zeros((len(inner), inner.shape[1] + 1), dtype=np.intp)
    np.cumsum(order < x.shape[1] - 1, axis=1, out=i[:, 1:])
    lengths = np.diff(_take_rows(inner, order), prepend=0.0, append=1.0)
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
