"""The interval of a probability: within [0, 1], and never of zero width.

Student's interval fails where an event was seen a few times or never. Clopper and Pearson's exact
interval serves instead, for as many plain trials as would give the estimate's standard error.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.result import AnyEstimate, Estimate, student_ends

MANY_EVENTS = 30  # from here on Student's interval is about as good


def as_probabilities(
    result: AnyEstimate, values: FloatArray, runs: Any = None, *, least_stderr: float = 0.0
) -> AnyEstimate:
    """`result`, with a probability's interval for each output whose `values` are all 0 or 1.

    `runs` is the number of independent trials that the values are worth, one each by default.
    The interval allows for a standard error of at least `least_stderr`.
    """
    binary = ((values == 0) | (values == 1)).all(axis=0)
    if not binary.any():
        return result
    bounds = np.where(binary, 0, result.bounds[0]), np.where(binary, 1, result.bounds[1])
    value = np.clip(result.value, *bounds)
    ends = partial(_ends, result, binary, len(values) if runs is None else runs, least_stderr)
    return replace(result, value=value, ends=ends, bounds=bounds)


def as_run_probabilities(
    result: AnyEstimate, values: FloatArray, runs: int | None = None
) -> AnyEstimate:
    """The same for an estimate from the runs' inputs, of which so many `runs` are distinct."""
    # The edge of an event lies somewhere between two runs, about 1/N apart in mass.
    return as_probabilities(result, values, runs, least_stderr=0.7 / (runs or len(values)))


def _ends(result: Estimate, binary: Any, runs: Any, least: float, level: float) -> tuple[Any, Any]:
    p, stderr = np.clip(result.value, 0, 1), np.where(binary, result.stderr, 0.0)
    # Where no run departs from the fit, all of them can still have missed a part of the law.
    unseen = unseen_mass(runs, level)
    exact = stderr * runs <= 0.01 * p
    counted = counted_ends(p, np.where(exact, 1.0, np.maximum(stderr, least)), result.df, level)
    counted = np.where(exact, (p * (1 - unseen), p + (1 - p) * unseen), counted)
    ends = np.where(binary, counted, result.interval(level))
    return ends[0], ends[1]


def unseen_mass(runs: Any, level: float) -> Any:
    """The largest part of the law that all the `runs` can miss, at this confidence."""
    return -np.expm1(np.log((1 - level) / 2) / runs)


def counted_ends(p: Any, stderr: Any, df: Any, level: float) -> FloatArray:
    """The lower and the upper end, along a new first axis."""
    tail = (1 - level) / 2
    rarer = np.maximum(np.minimum(p, 1 - p), np.minimum(stderr, 0.5))
    trials = rarer / stderr * (1 - rarer) / stderr
    events = rarer * trials
    # A count of k events tells its own variance with 2k degrees of freedom. Fewer cost trials.
    trials *= np.minimum(special.stdtrit(2 * events, tail) / special.stdtrit(df, tail), 1) ** 2
    hits, misses = p * trials, (1 - p) * trials
    low = np.where(hits > 0, special.betaincinv(hits, misses + 1, tail), 0.0)
    high = np.where(misses > 0, special.betainccinv(hits + 1, misses, tail), 1.0)
    return np.where(events < MANY_EVENTS, (low, high), student_ends(p, stderr, df, level))
