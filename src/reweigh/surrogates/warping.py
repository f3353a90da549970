"""An output that is a rising function, perhaps with kinks or steps, of a smooth hidden quantity.

A spillway's flow is such a function of the water's level. The hidden quantity starts as the normal
score of each run's rank. It is then fitted, and replaced by the fit's held-out predictions in the
order of the outputs, in turn. That is the alternation of Breiman and Friedman, "Estimating optimal
transformations for multiple regression and correlation", with a rearrangement as its smoother.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.bases import Family
from reweigh.surrogates.matern import Matern, fit_matern
from reweigh.surrogates.replicates import FIT, Which, perturbed
from reweigh.tuning import CHORD

TUNINGS = 3  # of the hidden quantity's kernel
ALTERNATIONS = 3  # after each tuning


@dataclass(frozen=True)
class Warped:
    hidden: Matern
    y: FloatArray
    knots: FloatArray  # the output at each run's hidden value, (runs, 1) or with replicates
    mean = None  # it has no closed form

    @property
    def family(self) -> Family:
        return self.hidden.family

    @property
    def weights(self) -> FloatArray:
        return self.hidden.weights

    @property
    def residuals(self) -> FloatArray:
        return self._misses(self.hidden.y - self.hidden.residuals)

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        order = np.argsort(self.hidden.y, kind="stable")
        t, knots, at = self.hidden.y[order], self.knots[order, which], self.hidden(z, which)
        if which == FIT:
            return _through(t, knots, at)
        return np.array([_through(t, *pair) for pair in zip(knots.T, at.T, strict=True)]).T

    def replicated(self, z: FloatArray, groups: IntArray) -> "Warped":
        """Both the hidden quantity and the function of it are perturbed."""
        knots = perturbed(self.y, self._misses(self.hidden.y), groups)
        return replace(self, hidden=self.hidden.replicated(z, groups), knots=knots)

    def _misses(self, at: FloatArray) -> FloatArray:
        """Each run's output, less the function through the other runs `at` its hidden value."""
        order, misses = np.argsort(self.hidden.y, kind="stable"), self.y.copy()
        for run in order:
            others = order[order != run]
            misses[run] -= _through(self.hidden.y[others], self.y[others], at[run])
        return misses


def fit_warped(y: FloatArray, z: FloatArray, family: Family) -> Warped:
    _, level, counts = np.unique(y, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[level]
    t = special.ndtri(ranks / len(y))
    for _ in range(TUNINGS):
        hidden = tuned = fit_matern(t, z, family, rank=1)
        for _ in range(ALTERNATIONS):
            predictions = hidden.y - hidden.residuals
            t = np.empty(len(y))
            t[np.lexsort([predictions, y])] = np.sort(predictions)
            t = (t - t.mean()) / (t.std() or 1.0)
            hidden = tuned.refitted(t)
    return Warped(hidden, y, y[:, None])


def _through(t: FloatArray, y: FloatArray, at: FloatArray) -> FloatArray:
    """The broken line through points with rising `t`, which goes on straight past its ends."""
    first, last = np.searchsorted(t, [t[0] + CHORD, t[-1] - CHORD]).tolist()
    inner = [min(first, len(t) - 1), max(last - 1, 0)]
    low, high = (y[[0, -1]] - y[inner]) / (t[[0, -1]] - t[inner] + [-1e-9, 1e-9])
    return np.interp(at, t, y) + low * np.minimum(at - t[0], 0) + high * np.maximum(at - t[-1], 0)
