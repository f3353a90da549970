"""Statistics of a fit over a few hundred weighted points of the inputs, made smooth for a search.

A count of the points in an event would move in steps as the settings change. So each point counts
through a narrow normal kernel about the event's edge, and a quantile is a mean over nearby ranks.
A `table` here holds the fit at the points, as (settings, points, 1 or the fit and its replicates).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.result import deviation
from reweigh.surrogates.fitted import Fitted
from reweigh.tuning import SMOOTHING

LAST_SCORE = 6.0  # no point lies beyond this normal score
RANKS = 0.4  # of a tail's mass: how far the ranks that make a quantile reach on either side


class Cloud(NamedTuple):
    u: FloatArray  # standard normal points, of which the uncertain inputs are a function
    z: FloatArray  # the same as the emulator's scores, with a spare column for each range
    log_masses: FloatArray

    @property
    def masses(self) -> FloatArray:
        return np.exp(self.log_masses)


def tail_points(normals: FloatArray, centre: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Twice as many points as `normals`, and the logarithms of their importance ratios.

    Half are spread widely, to meet a tail wherever it is, and half lie around the `centre`.
    """
    dimension = normals.shape[1]
    spread = np.sqrt(1 + 6 / dimension**0.75)  # less with more inputs, or the ratios would be wild
    u = np.vstack([spread * normals, centre - normals])
    squares = np.square(u).sum(axis=1)
    log_wide = -squares / spread**2 / 2 - dimension * np.log(spread)
    log_centred = -np.square(u - centre).sum(axis=1) / 2
    return u, -squares / 2 - np.logaddexp(log_wide, log_centred)


def noise_of(fit: Fitted) -> float:
    """The standard deviation of the simulator's noise, or 0 where it is too small to matter."""
    miss = float(np.median(np.abs(fit.residuals)) / special.ndtri(0.75))
    if miss <= SMOOTHING * deviation(fit.values) / 10:
        return 0.0
    return miss * np.sqrt(fit.noise.share)


def kernel_width(fit: Fitted, table: FloatArray, masses: FloatArray) -> FloatArray:
    """A share of the outcomes' spread at each setting, widened by the noise. It is never 0."""
    mean = np.einsum("j,ijk->ik", masses, table)[:, None]
    spread = np.sqrt(np.einsum("j,ijk->ik", masses, np.square(table - mean)))[:, None]
    return np.hypot(SMOOTHING * spread, noise_of(fit)) + 1e-6 * (deviation(fit.values) or 1.0)


def smooth_score(depths: FloatArray, log_masses: FloatArray) -> FloatArray:
    """The normal score of an event's chance, from each point's depth in it in kernel widths."""
    inside, outside = (
        special.logsumexp(special.log_ndtr(side * depths) + log_masses[:, None], axis=1)
        for side in (1, -1)
    )
    scores = -special.ndtri_exp(np.minimum(inside, outside))
    # Past the last point the kernel's own tail takes over, which is far too steep.
    scores = np.minimum(scores, LAST_SCORE + np.log1p(np.maximum(scores - LAST_SCORE, 0)))
    return np.where(inside < outside, -scores, scores)


def smooth_quantile(table: FloatArray, masses: FloatArray, q: float) -> FloatArray:
    """The mean of the outcomes whose ranks lie around `q`."""
    order, reach = np.argsort(table, axis=1), RANKS * min(q, 1 - q)
    below = np.cumsum(masses[order], axis=1).clip(q - reach, q + reach)
    shares = np.diff(below, axis=1, prepend=q - reach) / (2 * reach)
    return (shares * np.take_along_axis(table, order, axis=1)).sum(axis=1)
