"""A law for importance sampling that covers where a fit is extreme.

A fit costs nothing to evaluate, so its tail can be found by subset simulation (Au and Beck,
"Estimation of small failure probabilities in high dimensions by subset simulation"). A mixture of
normal laws is then fitted to the last subset, in the manner of the cross-entropy method.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.sampling.gaussians import Gaussian, Mixture, fit_mixture
from reweigh.surrogates.quadrature import sobol_points

FIRST_POINTS, CHAINS, STEPS = 2**13, 2**10, 5
KEPT = 0.25  # of a subset, in the next one
ACCEPTED = 0.4  # the share of a chain's steps that its stride aims at
DEFENSIVE = 0.4  # of the draws, for where a replicate may be high though the fit is not
RAREST = 1e-9

Height = Callable[[FloatArray], FloatArray]  # of standard normal points, (n, p)


def highest(
    height: Height, known: FloatArray, seed: int, *, floor: float, mass: float = RAREST
) -> Mixture:
    """A mixture that covers where the `height` is above `floor`.

    If that is rarer than `mass`, it covers the highest part that has about that mass. Those of the
    `known` points that lie there are covered too, should the chains have lost them.
    """
    rng, p = np.random.default_rng(seed), known.shape[1]
    u = special.ndtri(sobol_points(p, FIRST_POINTS, seed))
    heights, left, stride = height(u), 1.0, 0.6
    subsets = []
    while True:
        kept = KEPT * CHAINS / len(u) * (2 if left == 1 else 1)
        level = min(np.quantile(heights, 1 - kept), floor)
        inside = heights > level
        if not inside.any():  # the fit has levelled off
            inside = heights >= level
            level, left = np.nextafter(level, -np.inf), 0.0
        left *= inside.mean()
        rows = np.resize(rng.permutation(np.flatnonzero(inside)), CHAINS)
        u, heights = u[rows], heights[rows]
        last = level == floor or left <= mass
        if last and (found := known[height(known) > level]).size:
            u[: CHAINS // 8] = np.resize(found, (CHAINS // 8, p))
        for _ in range(2 * STEPS if last else STEPS):
            moved = np.sqrt(1 - stride**2) * u + stride * rng.standard_normal(u.shape)
            accepted = (new := height(moved)) > level
            u[accepted], heights[accepted] = moved[accepted], new[accepted]
            stride = min(stride * np.exp(accepted.mean() - ACCEPTED), 1.0)
        subsets.append(u.copy())
        if last:
            return _covering(subsets[-1], subsets[max(len(subsets) - 3, 0)], rng)


def _covering(last: FloatArray, earlier: FloatArray, rng: np.random.Generator) -> Mixture:
    p = last.shape[1]
    inner, outer = (fit_mixture(u, np.ones(len(u)), rng) for u in (last, earlier))
    variances = np.full(p, max(np.square(last).mean(), 1.0))
    wide = Mixture((Gaussian(np.zeros(p), np.eye(p), variances),), np.ones(1))
    return inner.defended(0.5).joined(outer.defended(1).joined(wide, 0.3), DEFENSIVE)
