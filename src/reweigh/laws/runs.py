"""A user's runs, from NumPy, pandas or xarray, as checked arrays in convenient units."""

from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, finite_array
from reweigh.laws.joint import Law
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike

WIDE_BLOCK = 16  # numbers for each run


def as_runs(values: Any, x: Any, law: LawLike) -> tuple[FloatArray, FloatArray, Law]:
    """`values` as (N,) or (N, K), `x` as (N, p), and the law that `x` was checked against."""
    values, x = _runs_first(_stacked(values), _stacked(x))
    labels = _run_labels(values), _run_labels(x)
    outputs = finite_array(values, "values")
    if outputs.ndim not in (1, 2):
        raise ValueError(f"values has shape {outputs.shape}; it must be (N,) or (N, K)")
    controls = as_controls(x, law)
    if controls.batched:
        raise ValueError(f"x has shape {controls.x.shape}; it must be one sample, (N,) or (N, p)")
    N = controls.x.shape[1]
    if len(outputs) != N:
        hint = "; transpose values" if outputs.shape[-1] == N else ""
        raise ValueError(
            f"values has shape {outputs.shape} and x has {N} runs; "
            f"each needs one row for each run{hint}"
        )
    if all(index is not None for index in labels) and not labels[0].equals(labels[1]):
        raise ValueError(
            "values and x label their runs differently; align them, "
            "or pass plain arrays to pair them by position"
        )
    return outputs, controls.x[0], controls.law


def _stacked(data: Any) -> Any:
    """An xarray Dataset as an array with a column for each variable."""
    if hasattr(data, "data_vars"):
        return data.to_dataarray().transpose(..., "variable")
    return data


def _runs_first(values: Any, x: Any) -> tuple[Any, Any]:
    """Two xarray objects count their runs along the one dimension that they share."""
    shared = set(getattr(values, "dims", ())) & set(getattr(x, "dims", ())) - {"variable"}
    if len(shared) == 1:
        return values.transpose(*shared, ...), x.transpose(*shared, ...)
    return values, x


def _run_labels(data: Any) -> Any:
    if getattr(data, "dims", None):
        return data.indexes.get(data.dims[0])
    return data.index if hasattr(data, "iloc") else None


def standardise(values: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Outputs (N, K) of mean 0 and variance 1, and the mean and spread that they had.

    A constant output becomes exactly 0, with a spread of 0. A block, (N, B, K), keeps its shape.
    """
    columns = values if values.ndim > 1 else values[:, None]
    # NumPy is quick only along a long axis that is contiguous in memory.
    wide = columns.ndim == 3 and columns[0].size >= WIDE_BLOCK
    columns = np.asarray(columns, order="C" if wide else "F")
    low, high = columns.min(axis=0), columns.max(axis=0)
    middle, reach = low / 2 + high / 2, high / 2 - low / 2
    y = (columns - middle) / np.where(reach > 0, reach, 1.0)  # so that no square overflows
    mean = y.mean(axis=0)
    y -= mean
    spread = np.sqrt(np.einsum("i...,i...->...", y, y) / len(y))
    y /= np.where(spread > 0, spread, 1.0)
    return y, middle + reach * mean, reach * spread


def per_output(result: FloatArray, values: FloatArray) -> Any:
    """Drop the last axis of `result`, which runs over the outputs, if `values` has none."""
    return result if values.ndim > 1 else result[..., 0][()]


def fitting_scores(x: FloatArray, law: Law) -> FloatArray:
    """Independent scores of `x`, (N, law.dimension), for any law, to fit the outputs against.

    Rounding puts points on the edge of a bounded support, where they would score as far
    outliers. Here they count as halfway, in mass, between that edge and the nearest other point.
    """
    x = law.coordinates(x)
    z = np.empty(x.shape, order="F")
    for j, marginal in enumerate(law.marginals):
        column = z[:, j]
        column[:] = marginal.scores(x[:, j])
        for edge, sign in zip(marginal.support, (1, -1), strict=True):
            if np.isfinite(edge) and not marginal.discrete and (on_edge := x[:, j] == edge).any():
                nearest = special.ndtr((sign * column[~on_edge]).min(initial=np.inf))
                mass = np.clip(nearest, np.finfo(float).tiny, on_edge.mean())
                column[on_edge] = sign * special.ndtri(mass / 2)
    return law.decorrelate(z)
