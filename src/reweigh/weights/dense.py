"""The problem of `nnls` for a kernel whose rank is too near N for a factor to pay.

Minimise v'Kv − 2b·v + Σ penalty·v² over v ≥ 0. This is the same Newton method, written with
K = A'A alone. It holds K and the Cholesky factor of its active part, and nothing else of size N².
"""

import numpy as np
from scipy.linalg import blas, lapack

from reweigh.arguments import BoolArray, FloatArray
from reweigh.exceptions import ConvergenceError
from reweigh.weights import nnls

SMALLEST_PENALTY = 1e-11  # keeps the Cholesky factor of a singular K in existence


def solve(K: FloatArray, b: FloatArray, penalty: FloatArray) -> FloatArray:
    """The minimiser v, for K of unit size. Raises `ConvergenceError` unless it is confirmed."""
    penalty = np.maximum(penalty, SMALLEST_PENALTY)
    active, floor = np.ones(len(b), dtype=bool), 1e-2
    while True:
        v = _newton(K, b, np.maximum(penalty, floor), active)
        nnls.confirm(v, K @ v + np.maximum(penalty, floor) * v - b)
        if floor <= penalty[v > 0].min():
            return v
        active, floor = v > 0, floor / 10


def _newton(K: FloatArray, b: FloatArray, penalty: FloatArray, active: BoolArray) -> FloatArray:
    root = np.sqrt(penalty)
    u, heights = np.zeros(len(b)), b / root
    for step in range(nnls.MAX_STEPS):
        proposal = _solve_on(K, b, penalty, active)
        proposed = np.where(active, root * proposal, (b - blas.dsymv(1.0, K.T, proposal)) / root)
        if np.array_equal(proposed > 0, active):
            break
        direction, rise = proposal - u, proposed - heights
        own = max(-float(direction * root @ rise), 0.0)  # direction'·K·direction
        length = 1.0 if step == 0 else nnls.step_length(own, heights, rise, active)
        u, heights = u + length * direction, heights + length * rise
        active = heights > 0
    return np.maximum(proposal, 0.0)


def _solve_on(K: FloatArray, b: FloatArray, penalty: FloatArray, active: BoolArray) -> FloatArray:
    """The minimiser among vectors of any sign that are zero off the `active` points."""
    block = K[np.ix_(active, active)]
    block.flat[:: len(block) + 1] += penalty[active]
    _, solution, failed = lapack.dposv(block.T, b[active], overwrite_a=True)
    if failed:
        raise ConvergenceError("the L² kernel is singular to rounding; use a larger delta")
    v = np.zeros(len(b))
    v[active] = solution
    return v
