"""Scales on which an output may be simpler than on its own, and the mean of a fit on each.

A product of inputs is a sum in the logarithm, and a payoff is a smooth function that has been cut
off at zero. As in a generalised linear model, a link takes the output `forward` to such a scale,
and takes a fit `back`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.surrogates.gaussian_process import Process
from reweigh.surrogates.matern import Matern
from reweigh.surrogates.quadrature import batch_mean, quasi_scores, sobol_points
from reweigh.surrogates.replicates import BATCHES, FIT, Which
from reweigh.surrogates.sparse_polynomial import Polynomial
from reweigh.surrogates.warping import Warped
from reweigh.tuning import FEWEST_OFF_LIMIT, FEWEST_ON_LIMIT

Model = Polynomial | Process | Matern | Warped


@dataclass(frozen=True)
class Clipping:
    """The output is a smoother function cut off at limits, as a payoff is at zero.

    Runs on a limit say little about that function, and are not fitted.
    """

    low: float = -np.inf
    high: float = np.inf

    def forward(self, y: FloatArray) -> FloatArray:
        return np.where((self.low < y) & (y < self.high), y, np.nan)

    def back(self, t: FloatArray) -> FloatArray:
        return np.clip(t, self.low, self.high)

    def integral(self, fit: Model, points: int, seed: int, which: Which) -> tuple[Any, Any]:
        """The mean of the fit on the output's scale, and the variance of computing it."""
        t = fit(quasi_scores(fit.family.axes, points, seed, BATCHES), which)
        plain, change = batch_mean(self.back(t)), batch_mean(self.back(t) - t)
        # Whichever varies less: the clipped fit, or what clipping changes.
        if fit.mean is None or np.sum(plain[1]) < np.sum(change[1]):
            return plain
        return fit.mean[which] + change[0], change[1]


@dataclass(frozen=True)
class Logarithm:
    """The output is `zero + unit·exp(t)`, for a t that no fit may take above `top`."""

    zero: float
    unit: float
    top: float

    def forward(self, y: FloatArray) -> FloatArray:
        return np.log((y - self.zero) / self.unit)

    def back(self, t: FloatArray) -> FloatArray:
        return self.zero + self.unit * np.exp(np.minimum(t, self.top))

    def integral(self, fit: Model, points: int, seed: int, which: Which) -> tuple[Any, Any]:
        """The exponential of the main effects is a product, and serves as an importance law."""
        assert not isinstance(fit, Warped)  # which finds its own scale
        axes, centre = fit.family.axes, fit.y.mean() if fit.mean is None else fit.mean[FIT]
        u = sobol_points(len(axes), points, seed, BATCHES)
        z, log_ratios = np.empty_like(u), np.zeros(len(u))
        for j, (axis, effect) in enumerate(zip(axes, fit.main_effects(), strict=True)):
            effect = np.minimum(effect, self.top - centre)
            tilted = axis.masses * np.exp(effect)
            z[:, j] = axis.draw(u[:, j], tilted)
            log_ratios += np.log(tilted.sum()) - np.interp(z[:, j], axis.z, effect)
        mean, variance = batch_mean(np.exp(np.minimum(fit(z, which), self.top).T + log_ratios).T)
        return self.zero + self.unit * mean, self.unit**2 * variance


Link = Clipping | Logarithm


def links_for(y: FloatArray, zero: float) -> list[Link]:
    """The links that suit a standardised output, on whose scale the original 0 lies at `zero`."""
    links: list[Link] = [Clipping()]
    limits = limits_of(y)
    if limits != Clipping() and len(np.unique(y)) >= FEWEST_OFF_LIMIT:
        links.append(limits)
    # A logarithm does nothing for an output that hardly varies, and 0 has none.
    sizes = np.abs(y - zero)
    if not y.min() <= zero <= y.max() and 1.02 < sizes.max() / sizes.min() < 1e12:
        top = max(np.log(sizes.max() / sizes.min()), 1.0)
        links.append(Logarithm(zero, -np.sign(zero) * sizes.max(), top))
    return links


def limits_of(y: FloatArray) -> Clipping:
    """The least and the greatest value, where runs pile up, as they do not on the next one."""
    levels, counts = np.unique(y, return_counts=True)
    inner = counts[[1, -2]] if len(levels) > 2 else 0
    piled = (counts[[0, -1]] >= FEWEST_ON_LIMIT) & (counts[[0, -1]] > inner)
    return Clipping(*np.where(piled, levels[[0, -1]], [-np.inf, np.inf]))
