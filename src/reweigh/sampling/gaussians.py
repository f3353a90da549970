"""Mixtures of normal laws on normal scores: the family that the cross-entropy method fits.

On normal scores every law is N(0, I), so one family serves them all, and its log ratios need no
density from the law. Minimising the cross-entropy to a weighted sample is maximising that
sample's weighted likelihood: for one normal law, matching its mean and covariance.
"""

from dataclasses import dataclass

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law
from reweigh.result import effective_sample_size
from reweigh.sampling.proposal import Proposal, pick, points


@dataclass(frozen=True, eq=False)
class Gaussian:
    """N(mean, I), but for other `variances` along a few orthonormal `axes`."""

    mean: FloatArray  # (p,)
    axes: FloatArray  # (p, r)
    variances: FloatArray  # (r,)

    def transport(self, noise: FloatArray) -> FloatArray:
        return self.mean + noise + (noise @ self.axes * (np.sqrt(self.variances) - 1)) @ self.axes.T

    def log_density(self, z: FloatArray) -> FloatArray:
        """The log density over that of N(0, I)."""
        along = z @ self.axes - self.mean @ self.axes
        reshaping = along**2 @ (1 - 1 / self.variances) - np.log(self.variances).sum()
        return z @ self.mean + (reshaping - self.mean @ self.mean) / 2

    def widened(self) -> "Gaussian":
        """The same with no variance below 1, so that the ratios have every moment."""
        wide = self.variances > 1
        return Gaussian(self.mean, self.axes[:, wide], self.variances[wide])


@dataclass(frozen=True, eq=False)
class Mixture:
    """Normal laws and their shares, which sum to 1."""

    components: tuple[Gaussian, ...]
    shares: FloatArray

    def transport(self, noise: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Scores and log ratios, from (n, p + 1) noise whose last column picks a component."""
        picked = pick(self.shares, noise[:, -1])
        z = np.empty_like(noise[:, :-1])
        for k, component in enumerate(self.components):
            z[picked == k] = component.transport(noise[picked == k, :-1])
        logs = np.array([component.log_density(z) for component in self.components])
        largest = logs.max(axis=0)
        return z, -largest - np.log(self.shares @ np.exp(logs - largest))

    def proposal(self, law: Law) -> Proposal:
        def transport(noise: FloatArray) -> tuple[FloatArray, FloatArray]:
            z, log_ratio = self.transport(noise)
            return points(law, z), log_ratio

        return Proposal(law.dimension + 1, transport)


def standard_mixture(p: int) -> Mixture:
    """N(0, I) itself."""
    return Mixture((Gaussian(np.zeros(p), np.zeros((p, 0)), np.zeros(0)),), np.ones(1))


def fit_gaussian(z: FloatArray, weights: FloatArray) -> Gaussian:
    """The weighted mean of `z`, and its covariance where that clearly differs from I."""
    weights = weights / weights.sum()
    mean = weights @ z
    variances, axes = np.linalg.eigh((z - mean).T * weights @ (z - mean))
    # Chance alone spreads the eigenvalues of I this far (Marchenko and Pastur).
    chance = np.sqrt(z.shape[1] / effective_sample_size(weights))
    clear = np.abs(np.sqrt(np.maximum(variances, 0)) - 1) > chance
    return Gaussian(mean, axes[:, clear], np.maximum(variances[clear], 1e-12))


def fit_mixture(z: FloatArray, weights: FloatArray, rng: np.random.Generator) -> Mixture:
    return Mixture((fit_gaussian(z, weights).widened(),), np.ones(1))
