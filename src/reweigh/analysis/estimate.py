"""`estimate`: the mean of finished runs, sharpened by controls of known law."""

from __future__ import annotations

import inspect
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, one_of
from reweigh.declarations.entries import Method, Step
from reweigh.diagnostics.law import check_law
from reweigh.diagnostics.levels import check_levels
from reweigh.diagnostics.ties import merge_repeats, shared_among_repeats
from reweigh.exceptions import SampleWarning, warn
from reweigh.functionals.caveats import Constant
from reweigh.laws.joint import Law
from reweigh.laws.runs import as_runs
from reweigh.laws.typing import LawLike
from reweigh.methods.runs import RUNS
from reweigh.probabilities import as_run_probabilities
from reweigh.references import load
from reweigh.result import Estimate, Gathered, weighted_estimate
from reweigh.suggestions import suggestion

METHODS = {name: method for name, method in RUNS.items() if method.library is not None}


def estimate(
    values: ArrayLike, x: ArrayLike, *, law: LawLike = None, method: str = "auto", **params: Any
) -> Estimate:
    """Estimate the mean of each output from finished runs, using the known law of `x`.

    Parameters
    ----------
    values
        The outputs, (N,) or (N, K), from NumPy, pandas or xarray.
    x
        The controls of the same runs, (N,) or (N, p): independent draws, or for "auto" also a
        Latin hypercube or Sobol' points.
    law
        The law of `x`, N(0, 1) by default: text such as "lognormal(mean=205, sd=15)", a SciPy
        distribution, the result of `correlated`, or a list of those that are independent.
    method, **params
        "auto" has nothing to tune, and fits signed weights for each output. The others are
        "naive", "wasserstein" (delta=0), "smoothed" (delta=1), "l2" (h=0.5, delta=0.3),
        "poststratification" (strata=10) and "regression" (degree=1).

    Returns
    -------
    An `Estimate`, with `value`, `stderr`, `interval()`, `weights` and `ess`. For K outputs each
    gains a last axis. An output of 0s and 1s gets the interval of a probability.

    Warns
    -----
    LawWarning
        If `x` is clearly not from `law`, leaves much of it uncovered, or is piled on one value.
    SampleWarning
        If runs repeat, and so count once, or hardly show a level of a discrete control; or if
        a real output is 0 in all of them; or if the estimate has a `caveat`.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 1000))
    >>> low, high = reweigh.estimate(x**2 + 0.1 * noise, x).interval()
    >>> print(f"{low:.2f} to {high:.2f}")
    0.99 to 1.01
    """
    declared = METHODS[one_of(method, "method", METHODS)]
    for name in params:
        if name not in declared.parameters:
            hint = suggestion(name, declared.parameters)
            raise ValueError(f'method "{method}" has no parameter "{name}"; {hint}')
    outputs, controls, joint = as_runs(values, x, law)
    means, distinct, rows = merge_repeats(outputs, controls, joint)
    check_levels(means, distinct, joint)
    result = apply(declared, means, distinct, joint, **params)
    if not declared.baseline:  # which no law can bias
        check_law(distinct, joint)
    if declared.fitted and is_real(values):
        _check_zeros(outputs)
    result = shared_among_repeats(result, rows)
    return announced(with_events(result, outputs, len(means), real=is_real(values)))


def is_real(values: Any) -> bool:
    """Whether they are not known to be truth values or counts."""
    return getattr(getattr(values, "dtype", None), "kind", "f") == "f"


def _check_zeros(values: FloatArray) -> None:
    """Truth values are surely an event. Real zeros may be a payoff that no run has reached."""
    for k in np.flatnonzero(~values.reshape(len(values), -1).any(axis=0))[:1]:
        name = f"output {k + 1} of {values.shape[1]}" if values.ndim > 1 else "the output"
        warn(
            f"{name} is 0 in every run, so its interval only bounds the chance of another value, "
            "and says nothing of that value's size",
            SampleWarning,
        )


def with_events(mean: Estimate, values: FloatArray, distinct: int, *, real: bool) -> Estimate:
    """Outputs of 0s and 1s are events. A `real` one that is always 1 is just a constant."""
    constant = real & (values == 1).all(axis=0)
    return as_run_probabilities(mean, values + constant, distinct)


def announced(answer: Estimate, subject: str = "the mean") -> Estimate:
    """`answer`, after a warning of its caveat. A constant is plain to see, and gets none."""
    entries = answer.entries if isinstance(answer, Gathered) else [answer]
    for k, entry in enumerate(entries):
        if entry.caveat and not isinstance(entry.caveat, Constant):
            place = ", ".join(map(str, np.unravel_index(k, np.shape(answer.value))))
            which = f" (entry {place})" if len(entries) > 1 else ""
            warn(f"{subject}{which}: {entry.caveat}", SampleWarning)
            break
    return answer


def apply(method: Method, values: FloatArray, x: FloatArray, law: Law, **params: Any) -> Estimate:
    """The estimate of `method` for checked `values`, (N,) or (N, K), and `x`, (N, p)."""
    defaults = {name: kind.default for name, kind in method.parameters.items()}
    known = {**defaults, **(method.library or {}), **params, "values": values, "x": x, "law": law}
    if method.estimator:
        return _call(method.estimator, known)
    assert method.error
    weights = _call(method.weights, known) if method.weights else np.full(len(x), 1 / len(x))
    if not abs(weights.sum() - 1) < 1e-6:
        raise ValueError(f"the method's weights sum to {weights.sum():.8g}, and must sum to 1")
    return weighted_estimate(values, weights, *_call(method.error, known | {"weights": weights}))


def _call(step: Step, known: dict[str, Any]) -> Any:
    names = _arguments(step.function)
    return load(step.function)(**{name: known[name] for name in names if name in known})


@cache
def _arguments(reference: str) -> list[str]:
    return list(inspect.signature(load(reference)).parameters)
