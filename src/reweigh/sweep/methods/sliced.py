"""The estimators of the sliced Wasserstein distance, cut into the sweep's stages."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.result import Estimate
from reweigh.sliced.methods import METHODS
from reweigh.sliced.transport import cloud_pair
from reweigh.sweep.running.storage import Arrays


def independent(rng: np.random.Generator, N: int, problem: list[FloatArray]) -> Arrays:
    return _draw("mc", rng, N, problem)


def quasi_random(rng: np.random.Generator, N: int, problem: list[FloatArray]) -> Arrays:
    return _draw("rqmc", rng, N, problem)


def spread(rng: np.random.Generator, N: int, problem: list[FloatArray]) -> Arrays:
    return _draw("auto", rng, N, problem)


def _draw(method: str, rng: np.random.Generator, N: int, problem: list[FloatArray]) -> Arrays:
    return {"x": METHODS[method].draw(rng, N, problem[0].shape[1])}


def combine(
    values: FloatArray,
    x: FloatArray,
    method: str,
    problem: list[FloatArray],
    p: float,
    rng: np.random.Generator,
    degree: int | None = None,
) -> Estimate:
    _, estimate, needs = METHODS[method]
    pair = cloud_pair(*problem, p=p) if "pair" in needs else None
    offered = {"pair": pair, "rng": rng, "degree": degree}
    return estimate(x.reshape(len(x), -1), values, **{name: offered[name] for name in needs})
