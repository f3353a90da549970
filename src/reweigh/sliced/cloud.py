"""Point clouds with masses: their checks, and their first two moments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, finite_array
from reweigh.weights.cholesky import factor_whole


@dataclass(frozen=True, eq=False)
class Cloud:
    """Points, (N, d), with positive masses, (N,), or None where these are all equal."""

    points: FloatArray
    masses: FloatArray | None

    @cached_property
    def mean(self) -> FloatArray:
        return np.average(self.points, axis=0, weights=self.masses)

    @cached_property
    def spread(self) -> FloatArray:
        """R with R'R = the covariance. It has at most min(N, d) rows, so any dimension fits."""
        N, d = self.points.shape
        rows = self.points - self.mean
        rows *= (
            N**-0.5 if self.masses is None else np.sqrt(self.masses / self.masses.sum())[:, None]
        )
        if d >= N:
            return rows
        size = max(rows.max(), -rows.min()) or 1.0
        rows /= size  # so that no square overflows or vanishes
        return size * factor_whole(rows.T @ rows, tolerance=1e-14)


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
