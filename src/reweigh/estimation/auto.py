"""The default method: fit each output against the controls, and integrate the fit."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.estimation.averaging import Rule
from reweigh.estimation.curves import curve_rule
from reweigh.estimation.errors import weighting_error
from reweigh.estimation.runs import fitting_scores, per_output, standardise
from reweigh.estimation.surfaces import surface_rule
from reweigh.laws.joint import Law
from reweigh.result import Estimate, plain_mean
from reweigh.weights.wasserstein import wasserstein_weights

MARGIN = 2.5  # by which the fit's variance must lose, since both variances are only estimates
FEWEST_RUNS = 8  # below this a fit cannot be told from noise, and the plain mean is returned


def auto_estimate(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    """The estimate for checked `values`, (N,) or (N, K), and `x`, (N, p), with no law test."""
    if len(x) < FEWEST_RUNS or (x == x[0]).all():
        return plain_mean(values)
    y, mean, spread = standardise(values)
    z = fitting_scores(x, law)
    if law.dimension == 1:
        weights, variance, df = curve_rule(y, x[:, 0], z[:, 0], law.marginals[0])
        weights, variance, df = _with_fallback((weights, variance, df), y, x, law)
    else:
        weights, variance, df = surface_rule(y, z, law)
    weights += (1 - weights.sum(axis=0)) / len(x)  # the sum is 1 but for rounding
    value = mean + spread * np.einsum("ij,ij->j", weights, y)
    results = value, spread * np.sqrt(variance), weights, df
    return Estimate(*(per_output(result, values) for result in results))


def _with_fallback(rule: Rule, y: FloatArray, x: FloatArray, law: Law) -> Rule:
    """Fall back on non-negative weights for the outputs where their error bar is far shorter.

    An output that swings faster than the sparse runs of a tail can follow makes any fit
    extrapolate wildly, and these weights never extrapolate.
    """
    weights, variance, df = rule
    safe = wasserstein_weights(x, law=law, delta=0.0 if law.discrete else 1.0)
    stderr, safe_df = weighting_error(y, x, safe, law)
    ceiling = MARGIN * stderr**2  # kept as the variance: the bar was chosen for being short
    worse = variance > ceiling
    weights[:, worse] = safe[:, None]
    return weights, np.minimum(variance, ceiling), np.where(worse, safe_df, df)
