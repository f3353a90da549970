"""Pick the points of further runs: where an answer needs them, or where no run has been.

All points here are standard normal numbers, of which the inputs are a function.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from reweigh.arguments import BoolArray, FloatArray
from reweigh.functionals.needs import Need, score_of
from reweigh.surrogates.quadrature import sobol_points
from reweigh.tuning import CANDIDATES, NEAR

GOLDEN = (np.sqrt(5) - 1) / 2
SLOPES = 64  # directions between the inputs' own, in which the runs should reach out too


def turns_of(shares: Sequence[float], done: int, count: int) -> list[int]:
    """For each of `count` runs after those `done`, which of the `shares` it belongs to.

    Steps of the golden ratio keep to the shares, within a round and over rounds of one run.
    """
    edges = np.cumsum(shares)
    marks = np.arange(done, done + count) * GOLDEN % 1 * edges[-1]
    return np.searchsorted(edges, marks, "right").tolist()


def is_new(points: FloatArray, made: FloatArray) -> BoolArray:
    """Which of the `points` are none of the runs that have been `made`."""
    return cdist(points, made).min(axis=1) > 1e-9


def need_near(runs: FloatArray, seed: int) -> Need:
    """Points around the scores of some `runs`, each as far from the middle as its run is."""
    noise = special.ndtri(sobol_points(runs.shape[1], CANDIDATES // 4, seed))
    centres = np.resize(runs, noise.shape)
    u = centres * np.sqrt(1 - NEAR**2) + NEAR * noise
    u *= (np.linalg.norm(centres, axis=1) / np.linalg.norm(u, axis=1))[:, None]
    return Need(u, np.full(len(u), 1 / len(u)), np.ones(len(u)))


def most_needed(
    u: FloatArray, weights: FloatArray, made: FloatArray, rng: np.random.Generator
) -> int | None:
    """The row of a point of `u`, drawn by its weight and its distance from the runs `made`.

    That is how Arthur and Vassilvitskii seed their "k-means++", with a stronger repulsion.
    It is None if no point with any weight is left.
    """
    chances = weights * np.square(cdist(u, made, "sqeuclidean").min(axis=1))
    return int(rng.choice(len(u), p=chances / chances.sum())) if chances.sum() > 0 else None


def outposts(p: int, mass: float, seed: int) -> FloatArray:
    """Points in all directions of `p` inputs, with a few inputs as far out as a tail of `mass`."""
    u, score = special.ndtri(sobol_points(p, CANDIDATES // 4, seed)), score_of(mass)
    u *= score * max(1.0, np.sqrt(p) / 2) / np.linalg.norm(u, axis=1, keepdims=True)
    return u.clip(-score, score)


def least_explored(u: FloatArray, weights: FloatArray, made: FloatArray, mass: float) -> int:
    """The row of the outpost in `u` that reaches most beyond the runs that have been `made`."""
    p = u.shape[1]
    slopes = special.ndtri(sobol_points(p, SLOPES))
    directions = np.vstack(
        [np.eye(p), -np.eye(p), slopes / np.linalg.norm(slopes, axis=1)[:, None]]
    )

    def shortfalls(points: FloatArray) -> FloatArray:
        """The square of how far each falls short of the tail, in each direction."""
        return np.square(np.maximum(score_of(mass) - points @ directions.T, 0))

    gains = np.maximum(shortfalls(made).min(axis=0) - shortfalls(u), 0).sum(axis=1)
    # Once every direction has been reached, the distance from the runs decides.
    return int((weights * (gains + 1e-3 * cdist(u, made).min(axis=1))).argmax())
