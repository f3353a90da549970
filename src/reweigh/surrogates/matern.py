"""A Gaussian process with a Matérn 5/2 kernel, for outputs that bend along a mix of inputs.

The squared distance between two points is Σ d_j·Δu_j² + ‖W′Δu‖², where W has up to two columns.
That is the factor analysis distance of Rasmussen and Williams, "Gaussian processes for machine
learning", section 5.1. With no column it has a length for each input, and with small d it is a
ridge function. So many parameters can flatter the runs that chose them, so each run's residual
comes from a kernel that was tuned without it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.bases import Family
from reweigh.surrogates.kernels import BLOCK, cholesky, inverse_of, tuning_runs
from reweigh.surrogates.replicates import FIT, Which, perturbed
from reweigh.tuning import SCATTER

FOLDS = 4
MOST_EVALUATIONS = 70  # of the likelihood, in one tuning
LEAST_NUGGET = -25.0  # as a logarithm
STEP = 0.1  # of W, for a step of 1 in the logarithms


@dataclass(frozen=True)
class Matern:
    family: Family
    u: FloatArray  # the runs' coordinates
    y: FloatArray
    theta: FloatArray  # log d, W / STEP, and the logarithm of the noise
    coefficients: FloatArray  # (runs, 1), or with replicates (runs, 65)
    residuals: FloatArray
    mean = None  # it has no closed form

    @property
    def weights(self) -> FloatArray:
        return np.full(len(self.y), 1 / len(self.y))

    def main_effects(self) -> list[FloatArray]:
        """For each input, the part of a linear fit that it makes, at the nodes."""
        slopes = np.linalg.lstsq(self.u, self.y - self.y.mean(), rcond=1e-3)[0]
        tables = _tables(self.family)
        parts = np.split(slopes, np.cumsum([table.shape[1] for table in tables[:-1]]))
        return [table @ own for table, own in zip(tables, parts, strict=True)]

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        points, runs = (_stretched(u, self.theta) for u in (_coordinates(self.family, z), self.u))
        blocks = (points[start : start + BLOCK] for start in range(0, len(z), BLOCK))
        parts = [_kernel(block, runs)[0] @ self.coefficients[:, which] for block in blocks]
        return self.y.mean() + np.concatenate(parts)

    def refitted(self, y: FloatArray) -> "Matern":
        """The fit of other values with the same kernel, which is factorised only once."""
        coefficients, residuals = self._solver(y - y.mean())
        return replace(self, y=y, coefficients=coefficients[:, None], residuals=residuals)

    @cached_property
    def _solver(self) -> "_Solver":
        return _Solver(self.u, self.theta)

    def replicated(self, z: FloatArray, groups: IntArray) -> "Matern":
        """With replicates, and with residuals that the tuning has not seen."""
        y, u, residuals = self.y - self.y.mean(), self.u, self.residuals.copy()
        tuning, rank = tuning_runs(len(y)), (len(self.theta) - 1) // u.shape[1] - 1
        for fold in (tuning[k::FOLDS] for k in range(FOLDS)):
            rest = np.setdiff1d(tuning, fold)
            residuals[fold] = _Solver(u, _tuned(y[rest], u[rest], rank))(y)[1][fold]
        values = perturbed(y, residuals, groups)
        coefficients = lapack.dpotrs(_root(u, self.theta), values, lower=True)[0]
        return replace(self, coefficients=coefficients, residuals=residuals)


def fit_matern(y: FloatArray, z: FloatArray, family: Family, rank: int) -> Matern:
    """`rank` counts the columns of W."""
    u, tuning = _coordinates(family, z), tuning_runs(len(y))
    theta = _tuned(y[tuning] - y.mean(), u[tuning], rank)
    return Matern(family, u, y, theta, y, y).refitted(y)


def _tables(family: Family) -> list[FloatArray]:
    """An input's coordinate is its first curve, and text has one for each level."""
    pairs = zip(family.axes, family.tables, strict=True)
    return [table[:, :1] if axis.ordered else table for axis, table in pairs]


def _coordinates(family: Family, z: FloatArray) -> FloatArray:
    return np.hstack(Family(family.axes, _tables(family)).at(z))


def _stretched(u: FloatArray, theta: FloatArray) -> FloatArray:
    """Points between which the distance is Euclid's."""
    p = u.shape[1]
    return np.hstack([u * np.exp(theta[:p] / 2), STEP * u @ theta[p:-1].reshape(p, -1)])


def _kernel(a: FloatArray, b: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The kernel, and −6/5 of its derivative by the squared distance."""
    squares = a @ (-10 * b.T)
    squares += 5 * np.square(a).sum(axis=1)[:, None]
    squares += 5 * np.square(b).sum(axis=1)
    r = np.sqrt(np.abs(squares))
    decay = np.exp(-r)
    slope = (1 + r) * decay
    return slope + squares / 3 * decay, slope


def _root(u: FloatArray, theta: FloatArray) -> FloatArray:
    points = _stretched(u, theta)
    return cholesky(_kernel(points, points)[0], np.exp(theta[-1]))


class _Solver:
    """The runs' kernel, factorised."""

    def __init__(self, u: FloatArray, theta: FloatArray) -> None:
        self._root = _root(u, theta)
        self._precisions = inverse_of(self._root).diagonal()

    def __call__(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coefficients, and each run's residual from a fit to the others."""
        coefficients = lapack.dpotrs(self._root, y, lower=True)[0]
        return coefficients, coefficients / self._precisions


def _tuned(y: FloatArray, u: FloatArray, rank: int) -> FloatArray:
    n, p = u.shape
    # W starts along the linear trend of the ranks, and then along the strongest bend.
    ranks = np.searchsorted(np.sort(y), y) / n - 0.5
    slopes = np.linalg.lstsq(u - u.mean(axis=0), ranks, rcond=1e-3)[0]
    bends, directions = np.linalg.eigh((u.T * (ranks - ranks.mean() - u @ slopes)) @ u)
    starts = slopes / (np.linalg.norm(slopes) or 1) / 2, directions[:, abs(bends).argmax()] / 10
    columns = np.column_stack(starts)[:, :rank].ravel() / STEP
    return _descended(np.concatenate([np.full(p, np.log(0.03 / p)), columns, [-7.0]]), y, u, 2.0)


def _descended(start: FloatArray, y: FloatArray, u: FloatArray, most_nugget: float) -> FloatArray:
    from scipy.optimize import minimize  # slow to import

    p = u.shape[1]
    bounds = [(-16.0, 3.0)] * p + [(-np.inf, np.inf)] * (len(start) - p - 1)
    bounds.append((LEAST_NUGGET, most_nugget))
    options = {"maxfun": MOST_EVALUATIONS, "ftol": 1e-4}
    return minimize(_loss, start, (y, u), "L-BFGS-B", True, bounds=bounds, options=options).x


def _loss(theta: FloatArray, y: FloatArray, u: FloatArray) -> tuple[float, FloatArray]:
    """The negative log posterior, with the kernel's scale at its best, and its gradient."""
    (n, p), points, noise = u.shape, _stretched(u, theta), np.exp(theta[-1])
    kernel, slope = _kernel(points, points)
    inverse = inverse_of(root := cholesky(kernel, noise))
    alpha = inverse @ y
    squares = max(float(y @ alpha), 1e-300)
    by_kernel = (inverse - np.outer(alpha, alpha * (n / squares))) / 2
    slope *= by_kernel
    by_metric = -5 / 3 * ((u.T * slope.sum(axis=1)) @ u - u.T @ slope @ u)
    scatter, columns = theta[:p] - theta[:p].mean(), STEP * theta[p:-1].reshape(p, -1)
    prior = (scatter @ scatter / SCATTER**2 + np.square(columns).sum()) / 2
    gradient = [
        np.exp(theta[:p]) * by_metric.diagonal() + scatter / SCATTER**2,
        STEP * (2 * by_metric @ columns + columns).ravel(),
        [noise * np.trace(by_kernel)],
    ]
    return n / 2 * np.log(squares) + np.log(root.diagonal()).sum() + prior, np.concatenate(gradient)


def nugget_test(y: FloatArray, z: FloatArray, family: Family) -> tuple[float, float, float]:
    """The least loss, by how much a nugget lowers it, and the variance of that nugget."""
    u, y = _coordinates(family, z), y - y.mean()
    theta = _tuned(y, u, rank=1)
    p, loss = u.shape[1], _loss(theta, y, u)[0]
    # Without a nugget, shorter lengths must explain the same runs.
    log_d, W = theta[:p], theta[p:-1]
    trials = (
        np.hstack([np.logaddexp(log_d + shorter, floor), W * np.exp(shorter / 2), LEAST_NUGGET])
        for shorter in np.arange(6.0)
        for floor in (-np.inf, log_d.max() + shorter - 3)
    )
    start = min(trials, key=lambda own: _loss(own, y, u)[0])
    without = _loss(_descended(start, y, u, LEAST_NUGGET), y, u)[0]
    scale = y @ _Solver(u, theta)(y)[0] / len(y)
    return min(loss, without), without - loss, scale * np.exp(theta[-1])
