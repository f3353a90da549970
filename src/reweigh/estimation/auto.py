"""The default method: fit each output against the controls, and integrate the fit."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.estimation.curves import curve_rule
from reweigh.estimation.runs import fitting_scores, per_output, standardise
from reweigh.estimation.surfaces import surface_rule
from reweigh.laws.joint import Law
from reweigh.result import Estimate, plain_mean

FEWEST_RUNS = 8  # below this a fit cannot be told from noise, and the plain mean is returned


def auto_estimate(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    """The estimate for checked `values`, (N,) or (N, K), and `x`, (N, p), with no law test."""
    if len(x) < FEWEST_RUNS or (x == x[0]).all():
        return plain_mean(values)
    y, mean, spread = standardise(values)
    z = fitting_scores(x, law)
    if law.dimension == 1:
        weights, variance, df = curve_rule(y, x[:, 0], z[:, 0], law.marginals[0])
    else:
        weights, variance, df = surface_rule(y, z, law)
    weights += (1 - weights.sum(axis=0)) / len(x)  # the sum is 1 but for rounding
    value = mean + spread * np.einsum("ij,ij->j", weights, y)
    results = value, spread * np.sqrt(variance), weights, df
    return Estimate(*(per_output(result, values) for result in results))
