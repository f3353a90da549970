"""Where further runs would tell most about an answer.

A point matters as far as its part in the answer is in doubt, and the replicates show that doubt.
Drawing runs in proportion to it is Neyman's allocation. For a probability it falls on the points
that may lie on either side of the limit, as in Echard, Gayton and Lemaire, "AK-MCS: an active
learning reliability method combining Kriging and Monte Carlo simulation". All points here are
standard normal numbers, of which the inputs are a function.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from reweigh.arguments import FloatArray
from reweigh.inference.output_law import Runs
from reweigh.inference.tails import Depth, Tail
from reweigh.surrogates.quadrature import sobol_points
from reweigh.surrogates.replicates import FIT

CANDIDATES = 2**12
NEAR = 0.6  # in each score, of runs that follow up one that the fit could not predict
RARE = 0.01  # a mass so small that the drawn runs would not show a second way to reach it
FARTHEST = 5.0  # the score of the rarest mass that is sought
LEAST_SEEN = 1e-7  # the mass at which runs are put, if the fit makes its limit rarer still
REACH = 0.8  # of a tail's score, to which each input should have been taken
SLOPES = 64  # directions between the inputs' own, in which the runs should reach out too


@dataclass(frozen=True)
class Need:
    """Points `u` with their `masses`, and the `doubts` of their parts in an answer."""

    u: FloatArray
    masses: FloatArray
    doubts: FloatArray
    mass: float = 0.5  # of the tail that decides the answer
    blank: bool = False  # whether every run that was drawn from the law gave the same value

    @property
    def plain_share(self) -> float:
        """Of the runs, that which may as well be drawn from the law.

        It is twice their efficiency beside Neyman's, so all of them where noise is the limit.
        """
        doubts = self.doubts / (self.doubts.max() or 1.0)
        squares = self.masses @ np.square(doubts)
        return min(float(2 * (self.masses @ doubts) ** 2 / squares), 1.0) if squares else 1.0


def need_of_mean(u: FloatArray, replicated: FloatArray, noise: FloatArray | float) -> Need:
    """For the mean of a function with these `replicated` values at evenly spread points."""
    return Need(u, np.full(len(u), 1 / len(u)), np.hypot(_errors(replicated), noise))


def need_of_limit(tail: Tail, depth: Depth, mass: float) -> Need:
    """For the `mass` where the `depth` of an outcome is above 0."""
    count = len(tail.replicated)
    depths, masses = depth(tail.replicated[:, FIT]), tail.masses[:count] * len(tail.u) / count
    order = np.argsort(-depths)
    past = order[: 1 + np.searchsorted(np.cumsum(masses[order]), max(mass, LEAST_SEEN))]
    depths = depths - min(depths[past[-1]], 0.0) * (mass < LEAST_SEEN)
    # A close fit would leave too few points in doubt to choose from.
    least = np.average(np.abs(depths[past]), weights=masses[past]) / 10 + 1e-300
    errors = np.maximum(np.hypot(_errors(tail.replicated), tail.miss), least)
    # Runs on the limit alone would confirm the fit where it is right, and those where the
    # answer varies most would all fall short of the limit. So each kind gets half.
    chances = special.ndtr(-np.abs(depths) / [np.minimum(errors, 4 * least), errors])
    narrow, wide = (chances * (1 - chances)) ** [[1.0], [0.5]]
    doubts = narrow / (masses @ narrow or 1.0) + wide / (masses @ wide or 1.0)
    return Need(tail.u[:count], masses, doubts, max(mass, LEAST_SEEN))


def need_near(runs: FloatArray, seed: int) -> Need:
    """Around the scores of some `runs`, and as far from the middle as they are."""
    noise = special.ndtri(sobol_points(runs.shape[1], CANDIDATES // 4, seed))
    u = np.resize(runs, noise.shape) * np.sqrt(1 - NEAR**2) + NEAR * noise
    u *= (np.linalg.norm(np.resize(runs, u.shape), axis=1) / np.linalg.norm(u, axis=1))[:, None]
    return Need(u, np.full(len(u), 1 / len(u)), np.ones(len(u)))


def noise_of(runs: Runs) -> float:
    """The standard deviation of what the fit misses in a typical run."""
    return float(np.median(np.abs(runs.values - runs.held_out)) / special.ndtri(0.75))


def _errors(replicated: FloatArray) -> FloatArray:
    changes = replicated[:, 1:] - replicated[:, :1]
    unit = np.abs(changes).max() or 1.0
    return unit * np.sqrt(np.square(changes / unit).mean(axis=1))


def most_needed(
    u: FloatArray, weights: FloatArray, made: FloatArray, rng: np.random.Generator
) -> int | None:
    """One of the points `u`, by their `weights` and far from the runs that have been `made`.

    That is how Arthur and Vassilvitskii seed their "k-means++", with a stronger repulsion.
    """
    chances = weights * np.square(cdist(u, made, "sqeuclidean").min(axis=1))
    return int(rng.choice(len(u), p=chances / chances.sum())) if chances.sum() > 0 else None


def score_of(mass: float) -> float:
    return float(min(-special.ndtri(mass), FARTHEST))


def outposts(p: int, mass: float, seed: int) -> FloatArray:
    """Points in all directions, in each of which a few are as far out as a tail of this `mass`."""
    u, score = special.ndtri(sobol_points(p, CANDIDATES // 4, seed)), score_of(mass)
    u *= score * max(1.0, np.sqrt(p) / 2) / np.linalg.norm(u, axis=1, keepdims=True)
    return u.clip(-score, score)


def least_explored(u: FloatArray, weights: FloatArray, made: FloatArray, mass: float) -> int:
    """Of the `outposts`, the one that reaches most beyond the runs that have been `made`."""
    p = u.shape[1]
    slopes = special.ndtri(sobol_points(p, SLOPES))
    directions = np.vstack(
        [np.eye(p), -np.eye(p), slopes / np.linalg.norm(slopes, axis=1)[:, None]]
    )
    short, left = (np.maximum(score_of(mass) - a @ directions.T, 0) for a in (made, u))
    gains = np.maximum(np.square(short.min(axis=0)) - np.square(left), 0).sum(axis=1)
    return int((weights * (gains + 1e-3 * cdist(u, made).min(axis=1))).argmax())
