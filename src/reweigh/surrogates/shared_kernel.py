"""One Gaussian process for many quantities at once, such as a thousand readings.

They share a kernel, so one factorisation serves them all, and a prediction is linear in the runs'
values. That is the parallel partial emulator of Gu and Berger, "Parallel partial Gaussian process
emulation for computer models with massive output". The kernel is rational quadratic, whose shape
ranges from that of a smooth output to that of a rough one, with a length for each input and one
further direction.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import pdist, squareform

from reweigh.arguments import FloatArray
from reweigh.surrogates.bases import SPACING, Axis
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.kernels import cholesky, inverse_of, tuning_runs
from reweigh.tuning import SCATTER

MOST_COMPONENTS = 6  # of the quantities, that tune the kernel
MOST_EVALUATIONS = 60  # of the likelihood, in one tuning
LEAST_NUGGET = -27.0  # as a logarithm


def coordinates(axes: Sequence[Axis], z: FloatArray) -> FloatArray:
    """The kernel's coordinates of normal points: one for each input, or for each level of text."""
    columns = []
    for axis, scores in zip(axes, z.T, strict=True):
        if axis.discrete:
            atoms = np.searchsorted(np.cumsum(axis.masses)[:-1], special.ndtr(scores))
            columns.append(axis.tame[atoms, : 1 if axis.ordered else None])
        else:
            columns.append(_on_axis(axis, scores)[0])
    return np.column_stack(columns)


def _on_axis(axis: Axis, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A continuous input's coordinate and its slope, between nodes that are evenly spaced."""
    table, places = axis.logarithmic[:, 0], (scores.clip(-REACH, REACH) - axis.z[0]) / SPACING
    below = table[cells := places.astype(np.intp)]
    rises = table[cells + 1] - below
    return below + (places - cells) * rises, rises / SPACING


def by_scores(axes: Sequence[Axis], z: FloatArray, by_coordinates: FloatArray) -> FloatArray:
    """Derivatives by the scores, from those by the coordinates. A discrete input has none."""
    result, column = np.zeros(z.shape), 0
    for j, axis in enumerate(axes):
        if not axis.discrete:
            result[:, j] = _on_axis(axis, z[:, j])[1] * by_coordinates[:, column]
        column += axis.tame[0, : 1 if axis.ordered else None].size
    return result


@dataclass(frozen=True, eq=False)
class SharedKernel:
    u: FloatArray  # the coordinates of the runs
    theta: FloatArray  # log d, the direction, the logarithm of the shape, and that of the nugget

    @classmethod
    def tuned(cls, u: FloatArray, y: FloatArray, start: FloatArray | None = None) -> "SharedKernel":
        """The kernel that suits the leading principal components of `y`, (runs, quantities)."""
        from scipy.optimize import minimize  # slow to import

        p, rows = u.shape[1], tuning_runs(len(u))
        components, sizes, _ = np.linalg.svd((y - y.mean(axis=0))[rows], full_matrices=False)
        weights = np.sqrt(sizes[:MOST_COMPONENTS] / (sizes[0] or np.inf))
        if start is None:
            slopes = np.linalg.lstsq(u[rows] - u.mean(axis=0), components[:, 0], rcond=1e-3)[0]
            direction = slopes / (np.linalg.norm(slopes) or 1.0)
            start = np.concatenate([np.full(p, np.log(0.05 / p)), direction, [1.0, -9.0]])
        start = np.append(start[:-1], max(start[-1], -14.0))
        bounds = [(-14.0, 5.0)] * p + [(None, None)] * p + [(-2.0, 4.0), (LEAST_NUGGET, 2.0)]
        arguments = components[:, : len(weights)], weights, u[rows]
        options = {"maxfun": MOST_EVALUATIONS, "ftol": 1e-4}
        found = minimize(_loss, start, arguments, "L-BFGS-B", True, bounds=bounds, options=options)
        return cls(u, found.x)

    @property
    def nugget(self) -> float:
        return float(np.exp(self.theta[-1]))

    @cached_property
    def whitening(self) -> FloatArray:
        """The inverse of the Cholesky factor of the runs' kernel."""
        root = cholesky(self.with_slopes(self.u)[0], self.nugget)
        return linalg.solve_triangular(root, np.eye(len(root)), lower=True)

    @cached_property
    def held_out_variances(self) -> FloatArray:
        """The variance of each run's value given the others, in the units of the kernel."""
        return 1 / np.square(self.whitening).sum(axis=0)

    def residuals(self, y: FloatArray) -> FloatArray:
        """The residuals of centred values, each from a fit to the other runs.

        The kernel was chosen on these same runs, which flatters them as further regressors would.
        """
        flattery = 1 - min(len(self.theta) / 2 / len(self.u), 0.5)
        coefficients = self.whitening.T @ (self.whitening @ y)
        return self.held_out_variances[:, None] * coefficients / flattery

    def features(self, u: FloatArray) -> FloatArray:
        """A prediction is these times `whitening @ y`, and their squares are what it explains."""
        return self.with_slopes(u)[0] @ self.whitening.T

    def with_slopes(self, u: FloatArray) -> tuple[FloatArray, Callable[[FloatArray], FloatArray]]:
        """The kernel between `u` and the runs, and a function that applies its chain rule.

        That function takes derivatives by the kernel's entries to derivatives by `u`.
        """
        centre, shape = self.u.mean(axis=0), np.exp(self.theta[-2])
        stretch = _stretched(np.eye(len(centre)), self.theta)
        points, runs = ((own - centre) @ stretch for own in (u, self.u))
        bases = points @ (runs.T * (-2 / shape))  # in place, for this is most of a sampler's time
        bases += 1 + np.square(points).sum(axis=1, keepdims=True) / shape
        bases += np.square(runs).sum(axis=1) / shape
        kernel = np.log(bases)
        np.exp(np.multiply(kernel, -shape, out=kernel), out=kernel)

        def back(by_kernel: FloatArray) -> FloatArray:
            pulls = np.divide(kernel, bases)
            pulls *= by_kernel
            return 2 * (pulls @ runs - pulls.sum(axis=1, keepdims=True) * points) @ stretch.T

        return kernel, back


def _stretched(u: FloatArray, theta: FloatArray) -> FloatArray:
    p = u.shape[1]
    return np.hstack([u * np.exp(theta[:p] / 2), u @ theta[p:-2].reshape(p, -1) / 10])


def _loss(
    theta: FloatArray, y: FloatArray, weights: FloatArray, u: FloatArray
) -> tuple[float, FloatArray]:
    """The negative log posterior, with each component's scale at its best, and its gradient."""
    (n, p), (shape, nugget) = u.shape, np.exp(theta[-2:])
    u = u - u.mean(axis=0)
    ratios = squareform(pdist(_stretched(u, theta), "sqeuclidean")) / shape
    logarithms = np.log1p(ratios)
    kernel = np.exp(-shape * logarithms)
    inverse = inverse_of(root := cholesky(kernel, nugget))
    alpha = inverse @ y
    squares = np.maximum(np.einsum("ij,ij->j", y, alpha), 1e-300)
    by_kernel = (weights.sum() * inverse - (alpha * (n * weights / squares)) @ alpha.T) / 2
    by_squares = -by_kernel * kernel / (1 + ratios)
    by_metric = 2 * ((u.T * by_squares.sum(axis=1)) @ u - u.T @ by_squares @ u)
    scatter, direction = theta[:p] - theta[:p].mean(), theta[p:-2].reshape(p, -1) / 10
    prior = (scatter @ scatter / SCATTER**2 + np.square(direction).sum()) / 2
    gradient = [
        np.exp(theta[:p]) * by_metric.diagonal() + scatter / SCATTER**2,
        (2 * by_metric @ direction + direction).ravel() / 10,
        [shape * np.sum(by_kernel * kernel * (ratios / (1 + ratios) - logarithms))],
        [nugget * np.trace(by_kernel)],
    ]
    loss = weights @ (n / 2 * np.log(squares) + np.log(root.diagonal()).sum())
    return loss + prior, np.concatenate(gradient)
