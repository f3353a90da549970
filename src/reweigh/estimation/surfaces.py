"""The fitted rule for several controls."""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.estimation.averaging import average, fit_model
from reweigh.laws.joint import Law
from reweigh.weights.polynomial import exponents, polynomial_count, polynomials


def surface_rule(
    y: FloatArray, x: FloatArray, law: Law
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Weights (N, K), variances and degrees of freedom for standardised outputs `y`."""
    N, p = x.shape
    degree = max(d for d in range(1, 9) if d == 1 or polynomial_count(p, d) <= 220)
    powers = exponents(p, degree)
    basis = np.column_stack([np.ones(N), polynomials(x, powers, law)])
    designs = [basis * np.append(1, decay ** powers.sum(axis=1)) for decay in (0.1, 0.3, 0.6)]
    means = np.eye(1, basis.shape[1])[0]
    posterior = average([fit_model(F.T @ F, F.T @ y, means, 1, N) for F in designs])
    fitted, weights, leverages = np.zeros((3, *y.shape))
    for index, share in posterior.shares.items():
        F = designs[index]
        fitted += F @ share.fitted
        weights += F @ share.weights
        leverages += (F @ share.directions) ** 2 @ share.gains
    return weights, *posterior.variance(weights, y - fitted, leverages)
