"""`estimate`: the mean of finished runs, sharpened by controls of known law."""

import inspect
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, one_of, suggestion, whole_number
from reweigh.estimation.auto import auto_estimate
from reweigh.estimation.errors import regression_error, weighting_error
from reweigh.estimation.lawcheck import check_law
from reweigh.estimation.runs import as_runs
from reweigh.laws.joint import Law
from reweigh.result import Estimate, plain_mean, weighted_estimate
from reweigh.weights.l2 import l2_weights
from reweigh.weights.polynomial import polynomial_regression
from reweigh.weights.poststratification import poststratification_weights
from reweigh.weights.wasserstein import wasserstein_weights


def estimate(
    values: ArrayLike, x: ArrayLike, *, law: Any = None, method: str = "auto", **params: Any
) -> Estimate:
    """Estimate the mean of each output from independent runs, using the known law of `x`.

    Parameters
    ----------
    values
        The outputs, (N,) or (N, K), from NumPy, pandas or xarray.
    x
        The controls of the same runs, (N,) or (N, p).
    law
        The SciPy distribution of `x`, N(0, 1) by default: a list for independent controls, or
        `scipy.stats.multivariate_normal` for jointly normal ones.
    method, **params
        "auto" has nothing to tune, and fits signed weights for each output. The others are
        "naive", "wasserstein" (delta=0), "smoothed" (delta=1), "l2" (h=0.5, delta=0.3),
        "poststratification" (strata=10) and "regression" (degree=1).

    Returns
    -------
    An `Estimate`, with `value`, `stderr`, `interval()`, `weights` and `ess`. For K outputs each
    gains a last axis.

    Warns
    -----
    LawWarning
        If `x` is clearly not from `law`, or leaves much of it uncovered.

    Examples
    --------
    >>> import numpy as np
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> low, high = estimate(x**2 + 0.1 * noise, x).interval()
    >>> print(f"{low:.2f} to {high:.2f}")
    0.99 to 1.01
    """
    rule = METHODS[one_of(method, "method", METHODS)]
    accepted = list(inspect.signature(rule).parameters)[3:]
    for name in params:
        if name not in accepted:
            hint = suggestion(name, accepted)
            raise ValueError(f'method "{method}" has no parameter "{name}"; {hint}')
    outputs, controls, joint = as_runs(values, x, law)
    result = rule(outputs, controls, joint, **params)
    if method != "naive":  # which no law can bias
        check_law(controls, joint)
    return result


def _weighted(values: FloatArray, x: FloatArray, law: Law, weights: FloatArray) -> Estimate:
    return weighted_estimate(values, weights, *weighting_error(values, x, weights, law))


def _naive(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    return plain_mean(values)


def _wasserstein(values: FloatArray, x: FloatArray, law: Law, delta: float = 0.0) -> Estimate:
    return _weighted(values, x, law, wasserstein_weights(x, law=law, delta=delta))


def _smoothed(values: FloatArray, x: FloatArray, law: Law, delta: float = 1.0) -> Estimate:
    return _wasserstein(values, x, law, delta)


def _l2(
    values: FloatArray,
    x: FloatArray,
    law: Law,
    h: float = 0.5,
    delta: float = 0.3,
    solver: str = "auto",
) -> Estimate:
    return _weighted(values, x, law, l2_weights(x, h, delta=delta, law=law, solver=solver))


def _poststratification(values: FloatArray, x: FloatArray, law: Law, strata: Any = 10) -> Estimate:
    return _weighted(values, x, law, poststratification_weights(x, strata, law=law))


def _regression(values: FloatArray, x: FloatArray, law: Law, degree: int = 1) -> Estimate:
    fit = polynomial_regression(x, whole_number(degree, "degree"), law)
    return weighted_estimate(values, fit.weights, *regression_error(values, fit))


# Each takes checked values, controls (N, p) and their `Law`, then its own parameters.
METHODS: dict[str, Callable[..., Estimate]] = {
    "auto": auto_estimate,
    "naive": _naive,
    "wasserstein": _wasserstein,
    "smoothed": _smoothed,
    "l2": _l2,
    "poststratification": _poststratification,
    "regression": _regression,
}
