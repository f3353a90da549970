"""Independent draws, and their plain mean."""

import warnings
from collections.abc import Callable

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law
from reweigh.result import Estimate, plain_mean, weighted_estimate


def independent(rng: np.random.Generator, N: int, law: Law) -> dict[str, FloatArray]:
    return {"x": law.from_scores(rng.standard_normal((N, law.dimension)))}


def naive(values: FloatArray, weights: FloatArray) -> Estimate:
    return with_error_bar(lambda: plain_mean(values), values, weights)


def with_error_bar(
    compute: Callable[[], Estimate], values: FloatArray, weights: FloatArray
) -> Estimate:
    """A sample too small for an error bar still has an estimate, which a study can compare."""
    try:
        return compute()
    except ValueError as error:
        warnings.warn(f"the standard errors are left empty: {error}", stacklevel=2)
        return weighted_estimate(values, weights, np.nan, np.nan)
