"""The estimators of SW_p^p. Each is a way to draw directions and a way to weigh their costs.

Every estimator takes the (n, d) directions and their costs, then by keyword whichever of `pair`,
`rng` and `degree` it needs. One that needs no `pair` has weights that are free of the clouds,
and also takes the costs of K pairs at once, as (n, K).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.result import Estimate, plain_mean, weighted_estimate
from reweigh.sliced.directions import (
    independent_directions,
    orthogonal_directions,
    quasi_random_directions,
)
from reweigh.sliced.harmonics import even_harmonics, highest_degree
from reweigh.sliced.moments import lower_control, upper_control
from reweigh.sliced.neighbours import neighbour_estimate
from reweigh.sliced.transport import CloudPair
from reweigh.weights.regression import regress


def mean_estimate(directions: FloatArray, costs: FloatArray) -> Estimate:
    """The plain mean, with the error bar of independent directions."""
    return plain_mean(costs)


def lower_estimate(directions: FloatArray, costs: FloatArray, pair: CloudPair) -> Estimate:
    """CV_low: one control, from the difference of the means."""
    return _controlled(costs, lower_control(directions, pair))


def upper_estimate(directions: FloatArray, costs: FloatArray, pair: CloudPair) -> Estimate:
    """CV_up: one control, from the means and covariances."""
    return _controlled(costs, upper_control(directions, pair))


def harmonic_estimate(
    directions: FloatArray, costs: FloatArray, degree: int | None = None
) -> Estimate:
    """SHCV: the spherical harmonics of even degree up to `degree` as controls."""
    n, d = directions.shape
    if degree is None:
        degree = highest_degree(d, min(n / 3, 500))
    return _controlled(costs, even_harmonics(directions, degree)) if degree else plain_mean(costs)


def auto_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """The directions that `auto_estimate` expects."""
    return orthogonal_directions(rng, n, d)


def auto_estimate(directions: FloatArray, costs: FloatArray, pair: CloudPair) -> Estimate:
    """The most accurate estimator for this many directions from `auto_directions`."""
    return harmonic_estimate(directions, costs)


def _controlled(costs: FloatArray, controls: FloatArray) -> Estimate:
    fit = regress(controls)
    variance = (fit.weights**2 / (1 - fit.leverages())) @ fit.residuals(costs) ** 2
    return weighted_estimate(costs, fit.weights, np.sqrt(variance), fit.df)


class Method(NamedTuple):
    draw: Callable[[np.random.Generator, int, int], FloatArray]
    estimate: Callable[..., Estimate]
    needs: tuple[str, ...] = ()  # the keywords that `estimate` takes


METHODS = {
    "mc": Method(independent_directions, mean_estimate),
    "cv_low": Method(independent_directions, lower_estimate, ("pair",)),
    "cv_up": Method(independent_directions, upper_estimate, ("pair",)),
    "cvnn": Method(independent_directions, neighbour_estimate, ("rng",)),
    "rqmc": Method(quasi_random_directions, mean_estimate),
    "shcv": Method(independent_directions, harmonic_estimate, ("degree",)),
    "auto": Method(auto_directions, auto_estimate, ("pair",)),
}
