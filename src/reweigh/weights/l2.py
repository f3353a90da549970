"""L² weights: minimise ‖η_w − γ‖²_h + δΣw² = w'(Q + δI)w − 1 over the simplex.

This is the first method of Rousset, Xu and Zitt, "Reducing variance by reweighting samples".
Q is numerically of low rank, which defeats general solvers and helps this one. Factor
Q − 1 ≈ F'F. For any c > 0 the weights are u/Σu, where u ≥ 0 minimises

    (cΣu − 1)² + ‖Fu‖² + δ‖u‖²,

a small least-squares problem with no equality constraint. Factoring Q itself, rather than Q − 1,
would lose about five digits in the weights.
"""

from __future__ import annotations

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, one_of, real_number
from reweigh.exceptions import BiasWarning, ConvergenceError
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.weights import dense, nnls
from reweigh.weights.cholesky import factor_by_columns, factor_whole
from reweigh.weights.mehler import Mehler

MEMORY_LIMIT = 4 * 2**30
FACTOR_TOLERANCE = 1e-14  # on a kernel scaled to a unit diagonal
SMALLEST_RIDGE = 1e-14  # anything smaller is lost in the error of the factor
QUADPROG_RIDGE = 1e-11  # quadprog refuses a matrix that is numerically singular
WHOLE_KERNEL_POINTS = 200  # up to here one LAPACK call beats a loop over columns
WHOLE_KERNEL_POINTS_SEVERAL = 1000  # and up to here for several controls, whose rank is higher
FARTHEST_SCORE = 1e100  # keeps the squares finite


def l2_weights(
    x: ArrayLike, h: float, *, delta: float = 0.0, law: LawLike = None, solver: str = "auto"
) -> FloatArray:
    """Weights that bring the sample `x` nearest to `law` in the h-norm.

    Parameters
    ----------
    x
        The controls: (N,), (N, p), or (M, N, p) for M samples at once.
    h
        The bandwidth, in [0, 1). Smooth integrands want a large one. h = 0 gives
        w ∝ 1/(exp(z²/2) + δ) for normal scores z, which is biased, and warns.
    delta
        The penalty on Σw². With δ = 0 a few points carry all the weight, which suits noise-free
        functions of `x` only. Noisy outputs need δ > 0.
    law
        The continuous law of `x`, N(0, 1) by default.
    solver
        "auto" takes time and memory linear in N, for one control and h ≥ 0.01. "quadprog" is the
        paper's dense solver, cubic in N; it needs the quadprog package, which is under the GPL.

    Returns
    -------
    Non-negative weights that sum to 1, (N,) or (M, N), in the order of `x`.

    Raises
    ------
    ConvergenceError
        If the solver cannot confirm the optimum.

    References
    ----------
    Rousset, Xu and Zitt, "Reducing variance by reweighting samples".

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> weights = reweigh.l2_weights(x, h=0.5)
    >>> print(f"{np.mean(x**2):.3f} becomes {weights @ x**2:.3f}")
    0.924 becomes 0.996
    """
    h = real_number(h, "h", at_least=0, below=1)
    delta = real_number(delta, "delta", at_least=0)
    one_of(solver, "solver", ("auto", "quadprog"))
    controls = as_controls(x, law)
    scores = np.clip(controls.scores(), -FARTHEST_SCORE, FARTHEST_SCORE)
    if h == 0:
        message = "h = 0 is biased: with delta = 0 its weights converge to N(0, 1/2), not N(0, 1)"
        warnings.warn(message, BiasWarning, stacklevel=2)
        return controls.unbatch([_diagonal_weights(z, delta) for z in scores])
    return controls.unbatch([_weigh(z, Mehler(h), delta, solver) for z in scores])


def _diagonal_weights(z: FloatArray, delta: float) -> FloatArray:
    """Remark 1.12 of the paper, with the penalty added to its diagonal form."""
    log_cost = np.logaddexp(np.square(z).sum(axis=1) / 2, math.log(delta) if delta else -math.inf)
    weights = np.exp(log_cost.min() - log_cost)
    return weights / weights.sum()


def _weigh(z: FloatArray, kernel: Mehler, delta: float, solver: str) -> FloatArray:
    # Equal points act as one, and sorting makes the result independent of the input's order.
    z, inverse, counts = _distinct(z)

    # Solve for v = u·√(Q_ii + δ), in which every point has the same scale. The optimal u_i is at
    # most 1/(Q_ii + δ), so a point far enough out has a weight below rounding and is left out.
    log_q = kernel.log_diagonal(z)
    log_delta = math.log(delta) - np.log(counts) if delta else np.full(len(z), -math.inf)
    log_diagonal = np.logaddexp(log_q, log_delta)
    excess = log_diagonal - log_diagonal.min()
    kept = excess < 40
    scale = np.exp(-excess[kept] / 2)
    penalty = np.exp(log_delta - log_diagonal)[kept]

    solve = _solve_low_rank if solver == "auto" else _solve_quadprog
    kernel_scale = np.exp((log_q - log_diagonal)[kept] / 2)
    u = np.zeros(len(z))
    u[kept] = scale * solve(z[kept], kernel, kernel_scale, scale, penalty)
    return (u / (u.sum() * counts))[inverse]


def _distinct(z: FloatArray) -> tuple[FloatArray, IntArray, IntArray]:
    """The distinct points in order, the place of each point among them, and their counts."""
    if z.shape[1] == 1:  # without ties, a sort does it in a third of the time
        order = z[:, 0].argsort()
        ordered = z[order]
        if (ordered[1:] != ordered[:-1]).all():
            inverse = np.empty_like(order)
            inverse[order] = np.arange(len(z))
            return ordered, inverse, np.ones_like(order)
    z, inverse, counts = np.unique(
        z, axis=0 if z.shape[1] > 1 else None, return_inverse=True, return_counts=True
    )
    return z.reshape(len(counts), -1), inverse.ravel(), counts


def _solve_low_rank(
    z: FloatArray, kernel: Mehler, kernel_scale: FloatArray, scale: FloatArray, penalty: FloatArray
) -> FloatArray:
    factor = _factor(z, kernel)
    if factor is None:
        return dense.solve(_matrix(z, kernel, kernel_scale), scale, penalty)
    A = np.vstack([scale, factor])
    del factor
    A[1:] *= kernel_scale
    if penalty.max() < SMALLEST_RIDGE:
        return nnls.solve(A, None)
    # Only points of negligible weight meet this floor. It bounds the Newton steps' condition.
    return nnls.solve(A, np.maximum(penalty, 1e-7 * penalty.max()))


def _factor(z: FloatArray, kernel: Mehler) -> FloatArray | None:
    """F with F'F ≈ (Q_ij − 1)/√(Q_ii·Q_jj), or None where the whole matrix is the cheaper way."""
    N, p = z.shape
    one = np.exp(-kernel.log_diagonal(z) / 2)
    if N <= WHOLE_KERNEL_POINTS or (p > 1 and N <= WHOLE_KERNEL_POINTS_SEVERAL):
        matrix = kernel.correlation(z, z)
        matrix -= np.multiply.outer(one, one)
        return factor_whole(matrix, FACTOR_TOLERANCE)

    def column(j: int) -> FloatArray:
        return kernel.correlation(z[j : j + 1], z)[0] - one[j] * one

    rank = kernel.rank_estimate(z)
    cause = f"h = {kernel.h:g}", "a larger h"
    if p == 1:
        if kernel.h < 0.01:
            _check_memory(4 * rank * N, N, *cause)
        return factor_by_columns(1 - one**2, column, FACTOR_TOLERANCE, rank)
    # The solver holds four arrays like the factor, or two like the whole matrix.
    _check_memory(min(4 * rank, 2 * N) * N, N, *cause)
    most = min(N // 4, MEMORY_LIMIT // (8 * 4 * N))
    if rank < 4 * most:
        factor = factor_by_columns(1 - one**2, column, FACTOR_TOLERANCE, most)
        if len(factor) < most:
            return factor
    _check_memory(2 * N * N, N, *cause)
    return None


def _matrix(z: FloatArray, kernel: Mehler, kernel_scale: FloatArray) -> FloatArray:
    """The whole scaled kernel, built a few rows at a time so that it is never held twice."""
    matrix = np.empty((len(z), len(z)))
    for start in range(0, len(z), 64):
        rows = slice(start, start + 64)
        matrix[rows] = kernel.correlation(z[rows], z) * np.outer(kernel_scale[rows], kernel_scale)
    return matrix


def _solve_quadprog(
    z: FloatArray, kernel: Mehler, kernel_scale: FloatArray, scale: FloatArray, penalty: FloatArray
) -> FloatArray:
    N = len(z)
    _check_memory(5 * N * N, N, 'solver="quadprog"', 'solver="auto"')
    try:
        import quadprog
    except ImportError:
        raise ImportError('solver="quadprog" needs a package: pip install quadprog') from None
    matrix = _matrix(z, kernel, kernel_scale)
    matrix.flat[:: N + 1] += np.maximum(penalty, QUADPROG_RIDGE)
    constraints, bounds = np.column_stack([scale, np.eye(N)]), np.eye(1, N + 1)[0]
    try:
        v, *_, binding = quadprog.solve_qp(matrix, np.zeros(N), constraints, bounds, meq=1)
    except ValueError as error:
        raise ConvergenceError(f"quadprog failed: {error}") from None
    v[binding[binding > 1] - 2] = 0.0  # it counts constraints from 1, and the first is the sum
    return np.maximum(v, 0.0)


def _check_memory(numbers: int, N: int, cause: str, remedy: str) -> None:
    if 8 * numbers > MEMORY_LIMIT:
        raise ValueError(
            f"{cause} with {N:,} points would need about {8 * numbers / 2**30:,.0f} GiB of memory, "
            f"over the limit of {MEMORY_LIMIT / 2**30:.0f} GiB; "
            f"use {remedy}, fewer points, or wasserstein_weights"
        )
