"""Pivoted Cholesky factors of kernel matrices of low numerical rank."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from reweigh.arguments import FloatArray


def factor_by_columns(
    diagonal: FloatArray, column: Callable[[int], FloatArray], tolerance: float, max_rank: int
) -> FloatArray:
    """F of shape (rank, N) with K ≈ F'F, asking for only `rank` columns of K.

    It stops when no diagonal entry of K − F'F exceeds `tolerance`, or at `max_rank`.
    """
    residual = diagonal.copy()
    factor = np.empty((max_rank, len(diagonal)))  # rows that are never written cost no memory
    for rank in range(max_rank):
        pivot = int(residual.argmax())
        if residual[pivot] <= tolerance:
            return factor[:rank]
        row = factor[rank]
        np.subtract(column(pivot), factor[:rank, pivot] @ factor[:rank], out=row)
        row /= np.sqrt(residual[pivot])
        residual -= row * row
        residual[pivot] = 0.0
    return factor


def factor_whole(matrix: FloatArray, tolerance: float) -> FloatArray:
    """The same factor from LAPACK, for a symmetric `matrix` that is at hand and is overwritten."""
    if matrix.diagonal().max() <= tolerance:
        return np.empty((0, len(matrix)))
    upper, pivots, rank, _ = lapack.dpstrf(matrix.T, tol=tolerance, overwrite_a=True)
    factor = np.empty((rank, len(matrix)))
    factor[:, pivots - 1] = np.triu(upper[:rank])
    return factor
