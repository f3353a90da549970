"""One surrogate from several fits.

No fit wins everywhere, so they are blended with the non-negative shares that leave the least of
their held-out residuals (Breiman, "Stacked regressions"). How far the good ones depart from the
blend is a source of error, as in Buckland, Burnham and Augustin, "Model selection: an integral
part of inference".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.surrogates.bases import Axis
from reweigh.surrogates.quadrature import quasi_scores
from reweigh.surrogates.replicates import ALL, FIT, SIGNS, Source, Surrogate, Which
from reweigh.tuning import CHALLENGE, LEAST_SHARE, RESAMPLES

PROBES = 1024  # points of the law at which the fits are compared


@dataclass(frozen=True)
class Candidate:
    """One fit of a standardised output."""

    function: Surrogate
    mean: FloatArray  # with its replicates
    weights: FloatArray  # how much each run's value moves the mean
    residuals: FloatArray  # of each run, from a fit that did not see it

    @property
    def loss(self) -> float:
        return loss_of(self.residuals)


def loss_of(residuals: FloatArray) -> float:
    """For normal residuals, their variance. Their mean square would rest on the luck of one run."""
    return float(np.pi / 2 * np.abs(residuals).mean() ** 2)


@dataclass(frozen=True)
class Stack:
    functions: Sequence[Surrogate]
    shares: FloatArray
    model_weights: FloatArray  # of each one's departure from the blend, whatever its share

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        parts = list(zip(self.shares, self.functions, strict=True))
        if which == FIT:
            return np.sum([share * f(z) for share, f in parts if share], axis=0)
        return self.blended([f(z, ALL) if share else f(z)[:, None] for share, f in parts])

    def blended(self, tables: Sequence[FloatArray]) -> FloatArray:
        """From a value of each fit with its replicates, those of the blend."""
        blend = sum(share * table for share, table in zip(self.shares, tables, strict=True))
        departures = np.stack([(table - blend)[..., FIT] for table in tables], axis=-1)
        signs = SIGNS[Source.FIRST_MODEL : Source.FIRST_MODEL + len(tables)]
        return blend + (departures * np.sqrt(self.model_weights)) @ signs


def stack(candidates: list[Candidate], axes: list[Axis]) -> Candidate:
    """Their blend. The first keeps the whole share unless another is clearly better."""
    losses = np.array([candidate.loss for candidate in candidates]) + 1e-300
    challenged = losses.min() < CHALLENGE * losses[0]
    shares = _shares(candidates, axes) if challenged else np.eye(len(candidates))[0]
    model_weights = np.square(losses.min() / losses)
    model_weights /= model_weights.sum()
    kept = (shares > 0) | (model_weights > LEAST_SHARE)
    parts, shares = [candidates[k] for k in np.flatnonzero(kept)], shares[kept]
    function = Stack([part.function for part in parts], shares, model_weights[kept])
    weights = shares @ [part.weights for part in parts]
    residuals = shares @ [part.residuals for part in parts]
    return Candidate(function, function.blended([part.mean for part in parts]), weights, residuals)


def _shares(candidates: list[Candidate], axes: list[Axis]) -> FloatArray:
    """The best blend, averaged over Bayesian bootstrap samples of the runs to steady it."""
    residuals = np.array([candidate.residuals for candidate in candidates])
    # A run that every fit misses says little of which is best, and gets Huber's weight.
    sizes = np.abs(residuals).min(axis=0) + np.median(np.abs(residuals), axis=0) + 1e-100
    weighted = residuals * np.minimum(np.quantile(sizes, 0.9) / sizes, 1)
    shares = _best_blend(weighted @ weighted.T)
    # A fit that strays from the blend more over the law than at the runs is wild between them.
    probes = quasi_scores(axes, PROBES)
    predictions = np.array([candidate.function(probes) for candidate in candidates])
    far, near = (np.array([*map(loss_of, a - shares @ a)]) for a in (predictions, residuals))
    penalty = np.diag(residuals.shape[1] * np.maximum(far - near, 0.0))

    rng, shares = np.random.default_rng(0), np.zeros(len(candidates))
    for _ in range(RESAMPLES):
        counts = rng.exponential(size=residuals.shape[1])
        shares += _best_blend((weighted * counts) @ weighted.T + penalty) / RESAMPLES
    shares[shares < LEAST_SHARE] = 0.0
    return shares / shares.sum()


def _best_blend(products: FloatArray) -> FloatArray:
    """The a ≥ 0 that sums to 1 and minimises a′·products·a."""
    from scipy.optimize import nnls  # slow to import

    sizes = np.sqrt(products.diagonal()) + 1e-150
    root = np.linalg.cholesky(products / np.outer(sizes, sizes) + 1e-9 * np.eye(len(sizes))).T
    a = nnls(np.vstack([root, sizes.min() / sizes]), np.eye(len(sizes) + 1)[-1])[0] / sizes
    return a / a.sum()
