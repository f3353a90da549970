"""Penalised products of splines, which fit any number of runs and controls.

All the outputs are first fitted by models that treat the controls alike. The gradients of an
output's fit then show along which controls, or combinations of them, it bends, and models that
spend their features there join the average. They pay in evidence for having looked at the data.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.marginal import Marginal
from reweigh.surrogates.grid import REACH, in_blocks, score_law
from reweigh.surrogates.model_averaging import MOST_LEVERAGE, Fit, average, fit_model, tempering
from reweigh.surrogates.replicates import FIT, MULTIPLIERS, SIGNS, Source, Which, by_group
from reweigh.surrogates.stacking import Candidate
from reweigh.surrogates.tensor_basis import Product, features_of, product_model
from reweigh.tuning import DEGREE_DECAY
from reweigh.weights.polynomial import polynomial_count

# Priors along each axis, with the strength of their interactions: for axes that are all alike,
# for the controls scaled by their relevance, and for the principal axes of the gradients.
ALIKE = {
    "polynomial": 0.05,
    "gentle": 0.1,
    "wavy": 0.1,
    "sharp": 0.02,
    "spline": 0.01,
    "bounded": 0.02,
}
SCALED = {"wavy": 0.05, "spline": 0.03}
TURNED = {"polynomial": 0.3, "wavy": 0.3, "spline": 0.3}

MOST_ADAPTED = 30  # with more controls than this, gradients are mostly noise
SPARE = 3.0  # degrees of freedom, without which a model passes through every run and seems exact
PILOT = 8192  # runs that choose the models, and that are held as features at a time
PROBES = 256  # runs at which gradients are taken
STEP = 0.05  # of the differences that stand for gradients


def surfaces(
    y: FloatArray, z: FloatArray, marginals: Sequence[Marginal], groups: IntArray
) -> Iterator[Candidate]:
    """A fit for each of the standardised outputs `y`, (N, K), at the sorted scores `z`, (N, p)."""
    N, p = z.shape
    z = np.clip(z, -REACH, REACH)
    pilot = slice(None, None, math.ceil(N / PILOT))
    marginals = [score_law(marginal) for marginal in marginals]
    size = int(np.clip(7 * math.sqrt(N), 60, 300))
    models = _common_models(marginals, size)
    fits = [_fit(model, y[pilot], z[pilot]) for model in models]
    for k, output in enumerate(y.T[:, :, None]):
        surface = Surface(models, [fit and fit.output(k) for fit in fits])
        if 1 < p <= MOST_ADAPTED:
            surface = _adapted(surface, output[pilot], z[pilot], marginals, size)
        power = tempering(output[pilot] - surface(z[pilot])[:, None])[0]
        surface = Surface(surface.models, surface.fits, power)
        if N > PILOT:
            chosen = [surface.models[i] for i in surface.posterior.shares]
            surface = Surface(chosen, [_fit(model, output, z) for model in chosen], power)
        yield _finish(surface, output, z, groups)


class Surface:
    """One output, fitted."""

    def __init__(self, models: list[Product], fits: list[Fit | None], power: float = 1.0) -> None:
        self.models, self.fits, self.posterior = models, fits, average(fits, power)

    def __call__(self, z: FloatArray) -> FloatArray:
        return _Sum([(self.models[i], s.fitted()) for i, s in self.posterior.shares.items()])(z)


@dataclass(frozen=True)
class _Sum:
    parts: list[tuple[Product, FloatArray]]  # each model, and its coefficients

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        models, coefficients = zip(*self.parts, strict=True)

        def values(rows: FloatArray) -> FloatArray:
            pairs = zip(features_of(models, rows), coefficients, strict=True)
            return reduce(iadd, (F @ c[:, which] for F, c in pairs))

        return in_blocks(values, z)


def _common_models(marginals: Sequence[Marginal], size: int) -> list[Product]:
    p = len(marginals)
    ones = np.ones(p)
    # The first serves any sample. Each of the others has p free slopes, which a small one can't.
    models = [product_model("linear", marginals, 1e-9 * ones, p, slopes=False)]
    for count in (polynomial_count(p, 2), polynomial_count(p, 3)):
        if count <= 2 * size:  # at this strength the products come in order of total degree
            models.append(product_model("polynomial", marginals, DEGREE_DECAY * ones, count))
    return models + [product_model(name, marginals, s * ones, size) for name, s in ALIKE.items()]


def _adapted(
    surface: Surface, y: FloatArray, z: FloatArray, marginals: Sequence[Marginal], size: int
) -> Surface:
    """`surface` with further models, on axes that suit how it bends."""
    N, p = z.shape
    probes = z[:: math.ceil(N / PROBES)] + STEP * np.eye(p + 1, p)[:, None]
    values = surface(probes.reshape(-1, p)).reshape(p + 1, -1)
    bending = np.cov((values[:-1] - values[-1]) / STEP)
    if np.trace(bending) < 0.01 * surface.posterior.noise[0] + 1e-12:
        return surface

    models, fits = list(surface.models), list(surface.fits)
    options: list[tuple[dict[str, float], FloatArray, FloatArray | None]]
    options = [(SCALED, np.diag(bending), None)]
    if not any(marginal.discrete for marginal in marginals):  # only normal axes stay independent
        options.append((TURNED, *np.linalg.eigh(bending)))
    for priors, variances, rotation in options:
        relevance = np.maximum(variances / variances.max(), 1e-6)
        # As in Akaike's criterion, the price is about the number of parameters that were fitted.
        price = p / 2 if rotation is None else 1.5 * (p - 1) * np.sqrt(relevance).sum()
        for name, strength in priors.items():
            model = product_model(name, marginals, strength * relevance, size, rotation=rotation)
            models.append(model)
            fits.append(_fit(model, y, z, -price))
    return Surface(models, fits)


def _fit(model: Product, y: FloatArray, z: FloatArray, log_odds: float = 0.0) -> Fit | None:
    if not len(model.scales):
        return None
    n = model.trend + len(model.scales)
    gram, moments = np.zeros((n, n)), np.zeros((n, y.shape[1]))
    for rows, F in _blocks(model, z):
        gram += F.T @ F
        moments += F.T @ y[rows]
    return fit_model(gram, moments, np.eye(1, n)[0], model.trend, len(z), log_odds, SPARE)


def _finish(surface: Surface, y: FloatArray, z: FloatArray, groups: IntArray) -> Candidate:
    fitted, weights, leverages = np.zeros((3, *y.shape))
    for i, share in surface.posterior.shares.items():
        for rows, F in _blocks(surface.models[i], z):
            fitted[rows] += F @ share.fitted()
            weights[rows] += F @ share.weights()
            leverages[rows] += share.leverages(F)
    residuals = ((y - fitted) / (1 - np.minimum(leverages, MOST_LEVERAGE)))[:, 0]
    parts: list[tuple[Product, FloatArray]] = []
    for i, share in surface.posterior.shares.items():
        blocks = _blocks(surface.models[i], z)
        moments = np.sum([F.T @ by_group(residuals[rows], groups[rows]) for rows, F in blocks], 0)
        parts.append((surface.models[i], share.fitted() + share.smoothed(moments, 0) @ MULTIPLIERS))
    mean = sum(coefficients[0] for _, coefficients in parts)
    mean += np.sqrt(surface.posterior.model_variance[0]) * SIGNS[Source.INTEGRAL]
    return Candidate(_Sum(parts), mean, weights[:, 0], residuals)


def _blocks(model: Product, z: FloatArray) -> Iterator[tuple[slice, FloatArray]]:
    for start in range(0, len(z), PILOT):
        rows = slice(start, start + PILOT)
        yield rows, model.features(z[rows])
