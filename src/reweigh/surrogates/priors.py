"""Priors on curves of a normal score: how smooth they are, and how they go on past the sample.

With little noise, most of an estimate's excess error comes from the law's tails, where there
are no runs. So the priors differ above all in their tails. A spline on a warped scale goes on as
a polynomial of that scale, and the scales here are those of bounded, skewed and heavy-tailed
laws. They are the same whatever the control's own law, which keeps the weights the same for a
price and its logarithm.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.laws.marginal import STANDARD_NORMAL
from reweigh.surrogates.grid import NODES, node_moments
from reweigh.tuning import DEGREE_DECAY
from reweigh.weights.polynomial import hermite


@dataclass(frozen=True)
class Prior:
    """Curves `trend @ a + wiggle @ b` at the nodes, with free a and independent normal b."""

    trend: FloatArray
    wiggle: FloatArray

    def truncated(self, rank: int) -> "Prior":
        """Keep the directions of the wiggle that are largest where a sample may fall."""
        weighted = np.exp(-(NODES[:, None] ** 2) / 5) * self.wiggle
        variances, directions = np.linalg.eigh(weighted.T @ weighted)
        kept = min(rank, int(np.sum(variances > 1e-14 * variances[-1])))
        return Prior(self.trend, self.wiggle @ directions[:, -kept:])


def spline(order: int, scale: FloatArray = NODES, *, calming: float = 0.25) -> Prior:
    """Curves whose derivative of this `order` on `scale` is white noise, fading in the tails."""
    means, _ = node_moments(STANDARD_NORMAL)
    t = scale - means @ scale
    t /= np.sqrt(means @ t**2)
    knots = (NODES[1:] + NODES[:-1]) / 2
    outward = (t[:, None] - (t[1:] + t[:-1]) / 2) * np.sign(knots)
    wiggle = (outward > 0) * outward ** (order - 1) * np.exp(-calming * knots**2)
    return Prior(hermite(t, order - 1).T, wiggle)


def gaussian(length: float, degree: int = 0) -> Prior:
    """A polynomial plus a process of squared-exponential covariance, which reverts to it."""
    wiggle = np.exp(-((np.subtract.outer(NODES, NODES) / length) ** 2))
    return Prior(hermite(NODES, degree).T, wiggle)


def bounded(width: float) -> FloatArray:
    """A scale that levels off at both ends; a `width` of 1 is that of a uniform law."""
    return special.ndtr(NODES / width)


def skewed(s: float) -> FloatArray:
    """The scale of a lognormal law, or for a negative `s` of its mirror image."""
    return np.exp(s * NODES) / s


def heavy(df: float) -> FloatArray:
    """The scale of Student's t."""
    return -np.sign(NODES) * special.stdtrit(df, special.ndtr(-np.abs(NODES)))


@cache
def curve_priors(rank: int) -> tuple[tuple[Prior, float], ...]:
    """The priors for one control, with wiggles of at most `rank` directions, and their odds."""
    priors = (
        (spline(1), 1.0),
        (spline(2, calming=0.6), 1.0),
        (spline(3, calming=0.0), 0.15),
        (spline(4), 0.15),
        (gaussian(1.0), 1.0),
        (gaussian(0.6), 1.0),
        (spline(2, bounded(1.0), calming=0.1), 0.15),
        (spline(3, bounded(1.7), calming=0.1), 1.0),
        *((spline(2, skewed(s)), 1.0) for s in (-0.3, 0.3)),
        *((spline(2, skewed(s)), 0.01) for s in (-1.0, 1.0)),
        *((spline(2, heavy(df), calming=0.6), 1.0) for df in (3, 6)),
    )
    return tuple((prior.truncated(rank), odds) for prior, odds in priors)


# For several controls: the curves along one axis, as columns with independent normal coefficients.
AXIS_PRIORS: dict[str, Callable[[], FloatArray]] = {
    "linear": lambda: NODES[:, None],
    "polynomial": lambda: hermite(NODES, 12).T * DEGREE_DECAY ** (np.arange(13) / 2),
    "gentle": lambda: gaussian(2.5).wiggle,
    "wavy": lambda: gaussian(1.6).wiggle,
    "sharp": lambda: gaussian(0.9).wiggle,
    "spline": lambda: _with_slope(spline(2)),
    "bounded": lambda: _with_slope(spline(2, bounded(1.0))),
}


def _with_slope(prior: Prior) -> FloatArray:
    return np.column_stack([prior.trend[:, 1], 0.6 * prior.wiggle])
