"""Control variates from the gradient of the log density, for a chain from any sampler.

For a polynomial ψ, Lψ = Δψ + ∇log π·∇ψ has mean zero under π, provided that π falls to zero fast
enough at the edge of its support. The two estimators here add such controls to f, and differ in
how they choose the coefficients. Both are weighted sums of the values.

The zero-variance estimator takes the residuals of each tenth of the chain from a fit to the rest,
since a fit's own are too small on a sticky chain. On a chain worth fewer than 100 draws, both widen
the interval by up to twice, for the tails that such a chain misses.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, whole_number
from reweigh.mcmc.autocorrelation import as_series, chain_stderr
from reweigh.mcmc.draws import as_draws, check_gradients, effective_draws
from reweigh.mcmc.monomials import Monomials, limited_monomials, monomials
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate, student_ends, weighted_estimate
from reweigh.weights.regression import Regression, regress

MAX_BASIS = 2000
FOLDS = 10
ENOUGH_DRAWS = 100


def zero_variance(
    values: ArrayLike, x: ArrayLike, grad_log_density: ArrayLike, *, degree: int = 2
) -> Estimate:
    """The mean of f under π, as the least-squares intercept of f on the controls Lψ.

    For each monomial ψ, Lψ = Δψ + ∇log π·∇ψ has mean zero. This is the zero-variance (ZV)
    estimator of Papamarkou, Mira and Girolami. It is exact where π is normal and f is a polynomial
    of at most the given degree.

    Parameters
    ----------
    values
        f along the chain: (N,), or (N, K) for K outputs. Several chains are pooled if all three
        arrays are xarrays over the dimensions `chain` and `draw`.
    x
        The states in the chain's order, (N,) or (N, d), with their repeats. Coordinates that are
        constant, or linear functions of others, are left out.
    grad_log_density
        The gradient of log π at each state, shaped like `x`.
    degree
        The total degree of ψ. There may be at most 2,000 monomials, C(d + degree, d).

    Returns
    -------
    An `Estimate` whose standard error allows for autocorrelation.

    Warns
    -----
    GradientWarning
        If the gradients have the wrong sign, or do not average to zero, as at a bound of π.
    ChainWarning
        If pooled chains disagree.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> result = reweigh.zero_variance(x**2, x, -x)
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    1.000 ± 0.000
    """
    f, chains, states, gradients, basis = _checked(values, x, grad_log_density, degree)
    try:
        fit = regress(stein_controls(basis, states, gradients).T)
    except ValueError as error:
        raise ValueError(
            f"the {len(basis) - 1} controls of degree {degree} cannot all have mean zero on this "
            "chain. Either it has too few distinct states, or a coordinate's gradient is constant, "
            "as where the density does not fall to zero at a bound; transform such a coordinate"
        ) from error
    errors = len(f) * fit.weights * _held_out_residuals(fit, f).T
    check_gradients(states, gradients)
    result = weighted_estimate(f, fit.weights, *chain_stderr(errors.T, chains))
    return _with_interval(result, f, states)


def brosse_control_variates(
    values: ArrayLike, x: ArrayLike, grad_log_density: ArrayLike, *, degree: int = 2
) -> Estimate:
    """The mean of f + θ·Lψ, with the θ that is best for the Langevin diffusion.

    This is Brosse's estimator: θ = H⁺·Cov(ψ, f), with H_ij the mean of ∇ψ_i·∇ψ_j. It aims at the
    asymptotic variance, autocorrelation included, where `zero_variance` aims at the variance of
    one draw.

    Parameters
    ----------
    values, x, grad_log_density, degree
        As in `zero_variance`.

    Returns
    -------
    An `Estimate` whose standard error allows for autocorrelation.

    Warns
    -----
    GradientWarning, ChainWarning
        As in `zero_variance`.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> result = reweigh.brosse_control_variates(x**2, x, -x)
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    0.982 ± 0.024
    """
    f, chains, states, gradients, basis = _checked(values, x, grad_log_density, degree)
    controls = stein_controls(basis, states, gradients)
    psi = basis.at(states)
    energy = _dirichlet_form(basis, psi)
    size = np.sqrt(np.diag(energy))
    psi = (psi[1:] - psi[1:].mean(axis=1, keepdims=True)) / size[:, None]
    controls /= size[:, None]
    inverse = np.linalg.pinv(energy / np.outer(size, size), rcond=1e-13, hermitian=True)
    theta = inverse @ (psi @ (f - f.mean(axis=0))) / len(f)
    weights = (1 + controls.mean(axis=1) @ inverse @ psi) / len(f)
    check_gradients(states, gradients)
    result = weighted_estimate(f, weights, *chain_stderr(f + controls.T @ theta, chains))
    return _with_interval(result, f, states)


def _with_interval(result: Estimate, f: FloatArray, states: FloatArray) -> Estimate:
    """Widen the interval of a slow chain.

    What the controls leave of f lies mostly in the tails. A chain that is worth few draws often
    misses them, and then its estimate is off and its standard error small at the same time.
    """
    draws = effective_draws(states)
    if draws < ENOUGH_DRAWS:
        stderr = result.stderr * min(math.sqrt(ENOUGH_DRAWS / draws), 2.0)
        result = replace(result, ends=partial(student_ends, result.value, stderr, result.df))
    return as_probabilities(result, f, draws)


def stein_controls(basis: Monomials, x: FloatArray, gradients: FloatArray) -> FloatArray:
    """Lψ for each monomial but the constant, (len(basis) − 1, N), from arrays of shape (d, N)."""
    lower = monomials(len(x), basis.degree - 1).at(x)
    controls = np.zeros((len(basis) - 1, x.shape[1]))
    for control, derivatives in zip(controls, basis.derivatives[1:], strict=True):
        for i, power, k in derivatives:
            control += power * lower[k] * gradients[i]
            for j, second_power, m in basis.derivatives[k]:
                if j == i:
                    control += power * second_power * lower[m]
    return controls


def _dirichlet_form(basis: Monomials, psi: FloatArray) -> FloatArray:
    """The mean of ∇ψ_i·∇ψ_j over the chain, for each pair of monomials but the constant."""
    row, variable, power, k = np.transpose(
        [(j, *entry) for j, entries in enumerate(basis.derivatives[1:]) for entry in entries]
    )
    lower = psi[: k.max() + 1]
    gram = lower @ lower.T / psi.shape[1]
    form = np.zeros((len(basis) - 1, len(basis) - 1))
    for i in range(variable.max() + 1):
        has = variable == i
        products = np.outer(power[has], power[has]) * gram[k[has, None], k[has]]
        form[row[has, None], row[has]] += products
    return form


def _held_out_residuals(fit: Regression, f: FloatArray) -> FloatArray:
    """The residuals of each stretch of the chain, under the fit to all the other stretches.

    A fit to N correlated states follows them as closely as a fit to far fewer independent ones,
    so its own residuals are too small.
    """
    residuals = fit.residuals(f)
    N = len(f)
    stretches = (np.array_split(array, min(FOLDS, N)) for array in (fit.basis, residuals))
    for basis, own in zip(*stretches, strict=True):
        design = np.column_stack([np.full(len(own), N**-0.5), basis])
        others = (1 + 1e-9) * np.eye(design.shape[1]) - design.T @ design
        own += design @ np.linalg.solve(others, design.T @ own)
    return residuals


def _checked(
    values: ArrayLike, x: ArrayLike, grad_log_density: ArrayLike, degree: int
) -> tuple[FloatArray, int, FloatArray, FloatArray, Monomials]:
    f, chains = as_series(values)
    degree = whole_number(degree, "degree")
    states, gradients = as_draws(x, grad_log_density, len(f))
    basis = limited_monomials(len(states), degree, MAX_BASIS)
    visits = 1 + np.count_nonzero((states[:, 1:] != states[:, :-1]).any(axis=0))
    if visits <= len(basis):
        raise ValueError(
            f"degree {degree} gives {len(basis) - 1} controls, too many for the {visits} distinct "
            "states of this chain; use a lower degree or a longer chain"
        )
    return f, chains, states, gradients, basis
