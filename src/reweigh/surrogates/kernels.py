"""What all the Gaussian processes share: which runs tune a kernel, and how it is factorised."""

import numpy as np
from scipy.linalg import lapack

from reweigh.arguments import FloatArray, IntArray
from reweigh.exceptions import ConvergenceError
from reweigh.tuning import TUNING_RUNS

JITTER = 3e-14  # relative to the kernel's diagonal, to keep it positive definite through rounding
BLOCK = 512  # points that are predicted at a time, to stay in the processor's cache


def tuning_runs(n: int) -> IntArray:
    return np.linspace(0, n - 1, min(n, TUNING_RUNS)).astype(int)


def cholesky(kernel: FloatArray, noise: float) -> FloatArray:
    """The lower factor of the `kernel` plus the `noise`, with as much jitter as it takes."""
    for jitter in JITTER * 100.0 ** np.arange(8):
        noisy = kernel.copy()
        noisy.flat[:: len(kernel) + 1] += noise + jitter * kernel.diagonal()
        root, failed = lapack.dpotrf(noisy.T, lower=True, overwrite_a=True)
        if not failed and np.isfinite(root[-1, -1]):
            return root
    raise ConvergenceError("a Gaussian process's kernel has no Cholesky factor, even with jitter")


def inverse_of(root: FloatArray) -> FloatArray:
    """The inverse of the matrix whose Cholesky factor is `root`."""
    half = lapack.dtrtri(root, lower=True)[0]
    return half.T @ half
