"""A user's integrand and its values, checked on their way in."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, finite_array, first_index, real_array

Integrand = Callable[[FloatArray], ArrayLike]


def evaluate(
    f: Integrand, x: FloatArray, name: str = "f", *, one: bool = False, infinite: bool = False
) -> FloatArray:
    """`f` at the points `x`, (n, p), as (n,) or (n, K). A single column counts as (n,).

    `one` refuses several outputs, and `infinite` lets ±∞ pass.
    """
    if not callable(f):
        raise ValueError(f"{name} is a {type(f).__name__}; it must be a function of (n, p) points")
    n = len(x)
    values = real_array(f(x.copy()), f"the result of {name}")
    if values.shape == (n, 1):
        values = values[:, 0]
    if values.shape[:1] != (n,) or values.ndim > (1 if one else 2):
        raise ValueError(
            f"{name} returned shape {values.shape} for points of shape {x.shape}; it must return "
            f"one {'value' if one else 'value or row'} for each point, shape ({n},)"
        )
    bad = np.isnan(values) if infinite else ~np.isfinite(values)
    if bad.any():
        where = first_index(bad)
        raise ValueError(
            f"{name} returned {values[where]} at the point {x[where[0]]}; "
            f"every value must be {'a number' if infinite else 'finite'}"
        )
    return values


def as_values(values: ArrayLike) -> FloatArray:
    """Finite `values` of shape (N,) or (N, K), with enough rows for an error bar."""
    array = finite_array(values, "values")
    if array.ndim not in (1, 2) or len(array) < 2:
        raise ValueError(f"values has shape {array.shape}; it must be (N,) or (N, K), with N ≥ 2")
    return array


def scale_rows(values: FloatArray, factors: FloatArray) -> FloatArray:
    """Each row of `values`, (N,) or (N, K), times its factor."""
    return (values.T * factors).T
