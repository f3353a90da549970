"""A pair of point clouds as a model of the sweep: x is a direction, and y its transport cost."""

from pathlib import Path

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.models import clouds
from reweigh.sliced.transport import CloudPair, cloud_pair
from reweigh.sweep.storage import Arrays


def gaussian_pair(rng: np.random.Generator, d: int, points: int) -> tuple[FloatArray, FloatArray]:
    return clouds.gaussian_clouds(rng, d, points)


def named_pair(rng: np.random.Generator, pair: list[str], points: int) -> list[FloatArray]:
    """Two of the generated shapes, or of the user's point files."""

    def cloud(name: str) -> FloatArray:
        if name in clouds.SHAPES:
            return clouds.shape(name, rng, points)
        from reweigh.tables.points import read_points

        return read_points(Path(name))

    return [cloud(name) for name in pair]


def costs(x: FloatArray, problem: list[FloatArray], p: float) -> Arrays:
    return {"y": _pair(problem, p).costs(x.reshape(len(x), -1))}


def cost_column(y: FloatArray) -> FloatArray:
    return y[:, None]


def root(means: FloatArray, p: float) -> FloatArray:
    return np.maximum(means[0], 0.0) ** (1 / p)


def reference(rng: np.random.Generator, problem: list[FloatArray], p: float) -> dict[str, float]:
    """SW_p from far more directions than a study draws."""
    power = clouds.reference_cost(_pair(problem, p), rng)
    value = power.value ** (1 / p)
    return {"value": value, "stderr": value * power.stderr / (p * power.value) if value else 0.0}


def _pair(problem: list[FloatArray], p: float) -> CloudPair:
    return cloud_pair(*problem, p=p)
