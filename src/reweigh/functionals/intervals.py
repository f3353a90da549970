"""From the replicates of any answer to its standard error and its interval.

An answer's error is a vector of independent terms: one for each source of `surrogates.replicates`,
and one for each batch of the points at which the law is integrated. Answers from the same runs
share their sources, so the terms of a sum, a difference or a ratio follow from those of its parts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.result import Estimate
from reweigh.surrogates.replicates import GROUPS, REPLICATES, SIGNS

MOST_SKEW = 0.6  # beyond this Hall's interval would shrink again


@dataclass(frozen=True, eq=False, repr=False)
class Jackknifed(Estimate):
    """An estimate that keeps the `terms` of its error, so that it can be combined with others."""

    terms: FloatArray = field(kw_only=True)
    counted: bool = field(default=False, kw_only=True)  # its interval is the runs' own bound


def size_and_freedom(terms: FloatArray, runs: int) -> tuple[Any, Any]:
    """The standard error, and Satterthwaite's degrees of freedom, along the last axis."""
    unit = np.abs(terms).max(axis=-1)
    squares = np.square(terms / np.where(unit > 0, unit, 1.0)[..., None])
    df = 3 * squares.sum(axis=-1) ** 2 / (np.square(squares).sum(axis=-1) + 1e-300)
    return unit * np.sqrt(squares.sum(axis=-1)), np.clip(df, 1, min(runs, GROUPS) - 1)


def jackknifed(
    value: float, terms: FloatArray, weights: FloatArray, ends: Callable[..., Any] | None = None
) -> Jackknifed:
    """`ends` takes the arguments of `plain_ends`, for an answer that cannot be of any size."""
    stderr, df = size_and_freedom(terms, len(weights))
    own = partial(_with_replicates, partial(ends or plain_ends, value, stderr, df), value, terms)
    return Jackknifed(value, stderr, weights, df, ends=own, terms=terms)


def _with_replicates(ends: Any, value: float, terms: FloatArray, level: float) -> tuple[Any, Any]:
    """An answer that moves in steps has its replicates far outside Student's interval."""
    replicates = value + terms[:REPLICATES] @ SIGNS[:, 1:]
    (low, high), tails = ends(level), np.quantile(replicates, [(1 - level) / 2, (1 + level) / 2])
    return min(low, tails[0]), max(high, tails[1])


def plain_ends(value: Any, stderr: Any, df: Any, level: float, skew: Any = 0.0) -> tuple[Any, Any]:
    """Student's interval, stretched towards a long tail, which most samples fall short of.

    From Hall, "On the removal of skewness by transformation".
    """
    t, size = special.stdtrit(df, (1 + level) / 2), np.clip(np.abs(skew), 1e-6, MOST_SKEW)
    far = np.maximum(t, 3 / size * (1 - np.cbrt(1 - size * (t + size / 6))))
    return value - stderr * np.where(skew < 0, far, t), value + stderr * np.where(skew > 0, far, t)


def positive_ends(value: float, stderr: float, df: float, level: float) -> tuple[float, float]:
    """The interval where the error grows in proportion to the true value, as a spread's does."""
    reach = special.stdtrit(df, (1 + level) / 2) * stderr / (value or 1.0)
    return value / (1 + reach), value * (1 + reach + 3 * reach**2)


def within(estimate: Jackknifed, bounds: tuple[float, float]) -> Jackknifed:
    low, high = max(estimate.bounds[0], bounds[0]), min(estimate.bounds[1], bounds[1])
    return replace(estimate, value=min(max(estimate.value, low), high), bounds=(low, high))
