"""Sobol' points of the inputs' law, at which fits are integrated."""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.surrogates.bases import Axis
from reweigh.surrogates.replicates import BATCHES

BITS = 30


def seed_of(numbers: FloatArray) -> int:
    """A seed from the order of `numbers`, so that the points' error differs between samples."""
    return zlib.crc32(np.argsort(numbers, kind="stable").astype("<i8").tobytes())


def sobol_points(p: int, size: int, seed: int = 0, copies: int = 1) -> FloatArray:
    """Uniform points, (size, p), in `copies` blocks that are shifted independently."""
    shifts = np.random.default_rng(seed).integers(2**BITS, size=(copies, 1, p), dtype=np.uint32)
    return ((_digits(p, size // copies) ^ shifts).reshape(size, p) + 0.5) / 2**BITS


@lru_cache(maxsize=8)
def _digits(p: int, size: int) -> NDArray[np.uint32]:
    from scipy.stats import qmc  # slow to import

    return (qmc.Sobol(p, bits=BITS, rng=0).random(size) * 2**BITS).astype(np.uint32)


def quasi_scores(axes: list[Axis], size: int, seed: int = 0, copies: int = 1) -> FloatArray:
    """The scores of `sobol_points`, for inputs along these `axes`."""
    u = sobol_points(len(axes), size, seed, copies)
    columns = [
        axis.draw(column, axis.masses) if axis.discrete else special.ndtri(column)
        for axis, column in zip(axes, u.T, strict=True)
    ]
    return np.column_stack(columns)


def scores_at(axes: list[Axis], u: FloatArray) -> FloatArray:
    """The scores at standard normal points `u`. A discrete input takes those of its atoms."""
    columns = [
        axis.draw(special.ndtr(column), axis.masses) if axis.discrete else column
        for axis, column in zip(axes, u.T, strict=True)
    ]
    return np.column_stack(columns)


def batch_mean(values: FloatArray) -> tuple[Any, Any]:
    """The mean of `values` at such points, along the first axis, and its variance."""
    means = values.reshape(BATCHES, -1, *values.shape[1:]).mean(axis=1)
    return means.mean(axis=0), means.var(axis=0, ddof=1) / BATCHES
