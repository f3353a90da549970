"""Bayesian quadrature, averaged over several linear models of E[value | controls].

A model writes the values as trend + wiggle + noise. The trend's few coefficients are free, and
the wiggle's many have a normal prior whose variance is the noise's over a ridge. Integrating the
fitted function against the law is a weighted sum of the values. One eigendecomposition of a
model gives that sum, and the model's evidence, for every ridge and every output at once. Nothing
is selected: each pair of a model and a ridge counts by its posterior probability, divided by the
variance that it gives the integral. The division silences models that fit the sample well but
run wild beyond it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from reweigh.arguments import FloatArray, IntArray

# Relative to a model's largest eigenvalue. The first leaves the trend alone.
RIDGES = np.concatenate([[1e30], np.logspace(0, -13, 27)])
RIDGE_PRIOR = np.log(np.concatenate([[4.0], np.ones(27)]))
ROUNDING = 1e-14  # the share of an output's variance that sums of squares cannot resolve
# The variance that fitting may add to that of the noise's mean, over the plain mean's. No
# evidence makes up for more.
MOST_EXCESS = 0.15
MOST_KURTOSIS = 4.5  # of residuals that are still taken as normal, for which it is 3
MOST_LEVERAGE = 1 - 1e-6  # beyond which it is mostly rounding
LEADERS = 3  # models whose disagreement enters the error bar
NEGLIGIBLE = 1e-4  # models less probable than this are left out


class Rule(NamedTuple):
    """A quadrature rule for each of K outputs: its mean as a weighted sum, and that sum's error."""

    weights: FloatArray  # (N, K)
    variance: FloatArray
    df: FloatArray


@dataclass(frozen=True)
class Fit:
    """One model of K standardised outputs, in n directions that are orthogonal on the sample."""

    directions: FloatArray  # (features, n)
    moments: FloatArray  # (n, K): inner products with the outputs
    means: FloatArray  # (n,): integrals against the law
    gains: FloatArray  # (ridges, n): 1/(eigenvalue + ridge)
    misses: FloatArray  # (ridges,): variance of the integral's smoothing bias, over the noise's
    noise: FloatArray  # (ridges, K): the noise's variance
    evidence: FloatArray  # (ridges, K): the logarithm of the marginal likelihood
    merit: FloatArray  # (ridges, K): the logarithm of what else a ridge counts for

    def output(self, k: int) -> "Fit":
        """The fit of output `k` alone."""
        names = "moments", "noise", "evidence", "merit"
        return replace(self, **{name: getattr(self, name)[:, [k]] for name in names})


def fit_model(
    gram: FloatArray,
    moments: FloatArray,
    means: FloatArray,
    trend: int,
    N: int,
    log_odds: FloatArray | float = 0.0,
    spare: float = 0.0,
) -> Fit | None:
    """Fit features F given F'F, F'y and their means; None if the sample can't carry the trend.

    The first `trend` features have variances near 1 under the law, and include the constant.
    `log_odds` is the logarithm of the model's prior probability, up to a constant, for all
    the outputs or for each. Ridges that leave the residuals fewer than `spare` degrees of freedom
    are ruled out.
    """
    root, failed = lapack.dpotrf(gram[:trend, :trend])
    if failed or 2 * trend + 2 > N or root.diagonal().min() < 1e-4:
        return None
    inverse = lapack.dtrtri(root)[0]
    overlap = inverse.T @ gram[:trend, trend:]
    eigenvalues, vectors = np.linalg.eigh(gram[trend:, trend:] - overlap.T @ overlap)
    eigenvalues = np.maximum(eigenvalues, 0.0)
    directions = np.zeros_like(gram)
    directions[:trend, :trend], directions[trend:, trend:] = inverse, vectors
    directions[:trend, trend:] = blas.dgemm(-1.0, inverse, overlap @ vectors)
    moments, means = directions.T @ moments, means @ directions

    # Where the trend already spans the wiggle, the eigenvalues are only rounding.
    ridges = RIDGES[:, None] * max(eigenvalues[-1], 1e-2 * gram.diagonal()[trend:].max(), 1e-30)
    gains = np.ones((len(RIDGES), len(gram)))
    gains[:, trend:] = 1 / (eigenvalues + ridges)
    misses = (ridges * gains[:, trend:] ** 2) @ means[trend:] ** 2
    squares = np.maximum(N - gains @ moments**2, ROUNDING * N)
    # The restricted likelihood, with the density of a N(0, 1) prior for each trend coefficient.
    df = N - trend
    volume = np.log1p(eigenvalues / ridges).sum(axis=1) / 2 + np.log(root.diagonal()).sum()
    constant = math.lgamma(df / 2) - trend * math.log(2 * math.pi) / 2
    evidence = (constant + RIDGE_PRIOR - volume)[:, None] - df / 2 * np.log(np.pi * squares)
    noise = squares / (df - 2)
    variance = noise * (gains @ means**2)[:, None]
    excess = np.maximum(N * variance - noise - MOST_EXCESS, 0.0)
    merit = log_odds - np.log(variance) - 1e4 * N * excess
    merit[df - gains[:, trend:] @ eigenvalues < spare - 1e-6] = -1e12
    return Fit(directions, moments, means, gains, misses, noise, evidence, merit)


@dataclass(frozen=True)
class Share:
    """What one model adds to the average, once its ridge is averaged out."""

    fit: Fit
    gains: FloatArray  # (n, K), times the model's probability

    def fitted(self) -> FloatArray:
        """Coefficients of the model's features, (features, K), for the fitted values."""
        return self.fit.directions @ (self.gains * self.fit.moments)

    def weights(self) -> FloatArray:
        """Coefficients of the model's features for the weights."""
        return self.fit.directions @ (self.gains * self.fit.means[:, None])

    def smoothed(self, moments: FloatArray, k: int) -> FloatArray:
        """The coefficients that output k's smoother gives to other values, from their F'y."""
        return self.fit.directions @ (self.gains[:, [k]] * (self.fit.directions.T @ moments))

    def leverages(self, features: FloatArray) -> FloatArray:
        """How far a run with each row of `features` pulls its own fitted value."""
        return np.square(features @ self.fit.directions) @ self.gains


@dataclass(frozen=True)
class Average:
    """The posterior over models and ridges, for K outputs."""

    shares: dict[int, Share]  # by the model's position, for the models that count
    noise: FloatArray  # the noise's variance
    model_variance: FloatArray  # of the integral, from smoothing and from the choice of model
    evidence: FloatArray  # the logarithm of the total
    leaders: IntArray  # (2, LEADERS, K): the positions of the likeliest models, and their ridges


def tempering(residuals: FloatArray) -> FloatArray:
    """The power to which each output's likelihood should be raised, given its residuals (N, K).

    The likelihood takes all N residuals as equal draws of normal noise. Where a few outweigh
    the rest, it overstates the case for any model that bends to fit those few.
    """
    squares = np.square(residuals)
    kurtosis = np.square(squares).mean(axis=0) / np.maximum(squares.mean(axis=0) ** 2, 1e-300)
    return (MOST_KURTOSIS / np.maximum(kurtosis, MOST_KURTOSIS)) ** 2


def average(fits: Sequence[Fit | None], power: FloatArray | float = 1.0) -> Average:
    """Weigh `fits` by their likelihood to this `power`, for each output on its own."""
    usable = {index: fit for index, fit in enumerate(fits) if fit is not None}
    evidence = np.array([power * fit.evidence + fit.merit for fit in usable.values()])
    best = evidence.max(axis=(0, 1))
    posterior = np.exp(evidence - best)
    total = posterior.sum(axis=(0, 1))
    posterior *= posterior.sum(axis=1, keepdims=True) > NEGLIGIBLE * total
    posterior /= posterior.sum(axis=(0, 1))

    integrals = np.array(
        [fit.gains @ (fit.means[:, None] * fit.moments) for fit in usable.values()]
    )
    integrals -= (posterior * integrals).sum(axis=(0, 1))
    shares = {}
    noise, variance = np.zeros_like(best), np.zeros_like(best)
    for row, (index, fit) in enumerate(usable.items()):
        if posterior[row].any():
            shares[index] = Share(fit, fit.gains.T @ posterior[row])
            noise += (posterior[row] * fit.noise).sum(axis=0)
            variance += fit.misses @ (posterior[row] * fit.noise)
    # Evidence comes from the sample, and can be overwhelming yet say little about the tails.
    # So the leading models' spread counts, however improbable the runners-up are.
    leaders = np.argsort(-evidence.max(axis=1), axis=0)[:LEADERS]
    ridges = np.take_along_axis(evidence.argmax(axis=1), leaders, axis=0)
    spread = np.square(integrals[leaders, ridges, np.arange(len(best))]).mean(axis=0) / 2
    variance += np.maximum((posterior * integrals**2).sum(axis=(0, 1)), spread)
    positions = np.array([np.array([*usable])[leaders], ridges])
    return Average(shares, noise, variance, best + np.log(total), positions)
