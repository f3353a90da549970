"""A pair of point clouds as a model of the sweep: x is a direction, and y its transport cost."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.models.clouds import reference_cost
from reweigh.sliced.transport import cloud_pair


def costs(x: FloatArray, problem: list[FloatArray], p: float) -> dict[str, FloatArray]:
    return {"y": cloud_pair(*problem, p=p).costs(x.reshape(len(x), -1))}


def cost_column(y: FloatArray) -> FloatArray:
    return y[:, None]


def root(means: FloatArray, p: float) -> FloatArray:
    """Signed weights can overshoot zero. A study shows that as the error that it is."""
    return np.maximum(means[0], 0.0) ** (1 / p)


def reference(rng: np.random.Generator, problem: list[FloatArray], p: float) -> dict[str, float]:
    """SW_p from far more directions than a study draws."""
    power = reference_cost(cloud_pair(*problem, p=p), rng, n=100_000)
    value = power.value ** (1 / p)
    return {"value": value, "stderr": value * power.stderr / (p * power.value) if value else 0.0}
