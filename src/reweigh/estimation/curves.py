"""The fitted rule for one control: an average over priors on curves of its normal score."""

from functools import cache

import numpy as np
from scipy import sparse

from reweigh.arguments import FloatArray
from reweigh.estimation.averaging import average, fit_model
from reweigh.laws.marginal import Marginal
from reweigh.weights.polynomial import hermite

REACH, SPACING = 7.0, 0.1
NODES = np.linspace(-REACH - SPACING, REACH + SPACING, round(2 * REACH / SPACING) + 3)


def interpolation(z: FloatArray) -> sparse.csr_array:
    """The matrix that takes a curve's values at the nodes to its cubic interpolant at `z`."""
    position = (np.clip(z, -REACH, REACH) + REACH) / SPACING
    cell = np.minimum(position.astype(np.int32), len(NODES) - 4)
    t = position - cell
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    entries = np.stack([inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1)], axis=1)
    columns = cell[:, None] + np.arange(4, dtype=np.int32)
    starts = np.arange(0, entries.size + 1, 4)
    return sparse.csr_array((entries.ravel(), columns.ravel(), starts), (len(z), len(NODES)))


@cache
def normal_means() -> FloatArray:
    z = np.linspace(-9, 9, 18001)
    density = np.exp(-z * z / 2)
    return density @ interpolation(z) / density.sum()


def spline(order: int, tilt: float = 0.0, growth: float = 0.0) -> tuple[int, FloatArray]:
    knots = (NODES[1:] + NODES[:-1]) / 2
    outward = (NODES[:, None] - knots) * np.sign(knots)
    root = (outward > 0) * outward ** (order - 1) * np.exp(tilt * knots + growth * knots**2)
    return order, root


def gaussian(trend: int, length: float, growth: float = 0.0) -> tuple[int, FloatArray]:
    root = np.exp(-(((NODES[:, None] - NODES) / length) ** 2))
    return trend, root * np.exp(growth * NODES**2)[:, None]


FAMILY = [
    spline(1),
    spline(2),
    spline(2, growth=-0.25),
    spline(3),
    gaussian(1, 1.0),
    gaussian(2, 2.0, 0.2),
]


@cache
def priors(rank: int) -> list[tuple[int, FloatArray]]:
    weight = np.exp(-(NODES**2) / 6)[:, None]
    result = []
    for trend, root in FAMILY:
        _, singular, vt = np.linalg.svd(weight * root, full_matrices=False)
        kept = min(rank, np.sum(singular > 1e-7 * singular[0]))
        result.append((trend, np.hstack([hermite(NODES, trend - 1).T, root @ vt[:kept].T])))
    return result


def curve_rule(
    y: FloatArray, z: FloatArray, marginal: Marginal
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Weights (N, K), variances and degrees of freedom for standardised outputs `y`."""
    N = len(z)
    design = interpolation(z)
    means = normal_means()
    if marginal.discrete:
        atoms, masses = marginal.atoms
        means = masses @ interpolation(marginal.scores(atoms))
    gram, moments = (design.T @ design).toarray(), design.T @ y
    family = priors(32 if N < 300 else 64)
    fits = [fit_model(F.T @ gram @ F, F.T @ moments, means @ F, q, N) for q, F in family]
    posterior = average(fits)
    fitted, weights, leverages = np.zeros((3, *moments.shape))
    for index, share in posterior.shares.items():
        F = family[index][1]
        fitted += F @ share.fitted
        weights += F @ share.weights
        leverages += (F @ share.directions) ** 2 @ share.gains
    weights = design @ weights
    return weights, *posterior.variance(weights, y - design @ fitted, design @ leverages)
