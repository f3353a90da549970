"""Gaussian processes whose kernel is a product over the inputs, Π(1 + Σ λ φ(x) φ(x′)).

The curves φ of an input are orthonormal and have mean zero, so the kernel integrates to 1, and the
mean of a fit is the sum of its coefficients. Each input has a strength, which is its first λ, and
a rate at which the others decay. Weak inputs make a nearly additive model, and fast decay a nearly
polynomial one. Both are fitted by damped Newton steps on the marginal likelihood, with the matrix
of Gilmour, Thompson and Cullis, "Average information REML", in place of the Hessian.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.linalg import lapack

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.bases import Family
from reweigh.surrogates.grid import in_blocks
from reweigh.surrogates.kernels import BLOCK, cholesky, inverse_of, tuning_runs
from reweigh.surrogates.replicates import FIT, Which, perturbed

MOST_STEPS = 30
LONGEST_STEP = 2.0


@dataclass(frozen=True)
class Process:
    """A fit to n runs."""

    family: Family
    sections: list[FloatArray]  # for each input, λφ at the runs, (curves, n)
    coefficients: FloatArray  # (n, 65)
    offset: float
    weights: FloatArray
    residuals: FloatArray  # of each run, from a fit to the others

    @property
    def mean(self) -> FloatArray:
        return self.offset + self.coefficients.sum(axis=0)

    def main_effects(self) -> list[FloatArray]:
        """For each input, the fit's mean given that input, less its mean, at the nodes."""
        parts = zip(self.family.tables, self.sections, strict=True)
        return [table @ (section @ self.coefficients[:, FIT]) for table, section in parts]

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        return in_blocks(lambda rows: self._values(rows, self.coefficients[:, which]), z)

    def _values(self, z: FloatArray, coefficients: FloatArray) -> FloatArray:
        curves = self.family.at(z)
        blocks = ([c[start : start + BLOCK] for c in curves] for start in range(0, len(z), BLOCK))
        parts = [_kernel(block, self.sections) @ coefficients for block in blocks]
        return self.offset + np.concatenate(parts)


def fit_process(
    y: FloatArray, z: FloatArray, family: Family, groups: IntArray, *, rough: bool
) -> Process:
    """With `rough`, the λ decay as a power of the curve's number, and otherwise geometrically."""
    offset, curves = y.mean(), family.at(z)
    y, n = y - offset, len(y)
    tuning, prior = tuning_runs(n), _Prior(family, rough)
    theta, freedom = _tune(y[tuning], _padded(curves)[:, tuning], prior)
    sections = [(c * s[: c.shape[1]]).T for c, s in zip(curves, prior.spectra(theta), strict=True)]
    root = cholesky(_kernel(curves, sections), math.exp(theta[-1]))
    coefficients, weights = lapack.dpotrs(root, np.column_stack([y, np.ones(n)]), lower=True)[0].T
    # The kernel was chosen on these same runs, which flatters them as further regressors would.
    residuals = coefficients / inverse_of(root).diagonal() / (1 - min(freedom / n, 0.5))
    coefficients = lapack.dpotrs(root, perturbed(y, residuals, groups), lower=True)[0]
    weights = weights + (1 - weights.sum()) / n
    return Process(family, sections, coefficients, offset, weights, residuals)


class _Prior:
    """The parameters θ: p strengths, p rates, a common bend of the decay, and the noise.

    Each log λ is linear in them, and their prior is normal. The inputs share a level, and a weak
    input is expected to be smooth too.
    """

    def __init__(self, family: Family, rough: bool) -> None:
        p, size = len(family.axes), max(table.shape[1] for table in family.tables)
        d = np.arange(1.0, size + 1)
        decay, bend = (2 * np.log(d), d > 1) if rough else (d - 1, special.gammaln(d + 1) - d + 1)
        ordered = np.array([axis.ordered for axis in family.axes])[:, None, None]
        self.shapes = np.where(ordered, np.column_stack([d**0, decay, -1.0 * bend]), [1.0, 0, 0])
        self.centre = np.concatenate([np.full(p, -2 - math.log(p)), np.full(p, -1.5), [0.3, -9.0]])
        own, shared = [[6.0, 1.0], [1.0, 0.8]], [[6.0, 0.0], [0.0, 1.0]]
        covariance = np.diag(np.append(np.zeros(2 * p), [0.25, 50.0]))
        covariance[:-2, :-2] = np.kron(own, np.eye(p)) + np.kron(shared, np.ones((p, p)))
        self.precision = np.linalg.inv(covariance)

    def spectra(self, theta: FloatArray) -> FloatArray:
        """The λ, (p, curves)."""
        strengths, rates = theta[:-2].reshape(2, -1)
        factors = np.column_stack([strengths, rates, np.full(len(rates), theta[-2])])
        return np.exp(np.clip(np.einsum("jdk,jk->jd", self.shapes, factors), -60, 3))

    def gather(self, parts: FloatArray) -> FloatArray:
        """Derivatives by the log λ, (p, m, curves), as those by θ without the noise."""
        strengths, rates, bends = np.moveaxis(parts @ self.shapes, -1, 0)
        return np.vstack([strengths, rates, bends.sum(axis=0)])


def _tune(y: FloatArray, curves: FloatArray, prior: _Prior) -> tuple[FloatArray, float]:
    """The likeliest θ, and the effective number of parameters that it took from the runs."""
    theta = np.append(prior.centre[:-1], -5.0)
    point, damping = _Point(theta, y, curves, prior), 0.3
    gradient, information = point.derivatives()
    for _ in range(MOST_STEPS):
        hessian = information + prior.precision + damping * np.eye(len(theta))
        step = -np.linalg.solve(hessian, gradient)
        if -step @ gradient < 0.15:
            break
        step = np.clip(step, -LONGEST_STEP, LONGEST_STEP)
        trial = _Point(theta + step, y, curves, prior)
        if trial.loss < point.loss:
            theta, point, damping = theta + step, trial, damping / 2
            gradient, information = point.derivatives()
        else:
            damping = 4 * damping + 1
    return theta, np.trace(np.linalg.solve(information + prior.precision, information))


class _Point:
    """The negative log posterior at one θ, with the kernel's scale at its best."""

    def __init__(self, theta: FloatArray, y: FloatArray, curves: FloatArray, prior: _Prior) -> None:
        self.y, self.curves, self.prior, self.noise = y, curves, prior, math.exp(theta[-1])
        self.scaled = curves * prior.spectra(theta)[:, None]
        self.kernel = _kernel(list(curves), list(self.scaled.swapaxes(1, 2)))
        self.root = cholesky(self.kernel, self.noise)
        self.alpha = lapack.dpotrs(self.root, y, lower=True)[0]
        self.pull = prior.precision @ (theta - prior.centre)
        self.squares = max(y @ self.alpha, 1e-300)
        volume = np.log(self.root.diagonal()).sum()
        penalty = self.pull @ (theta - prior.centre)
        self.loss = (len(y) * math.log(self.squares) + penalty) / 2 + volume

    def derivatives(self) -> tuple[FloatArray, FloatArray]:
        """The gradient of the loss, and the average information."""
        alpha, scale, inverse = self.alpha, self.squares / len(self.y), inverse_of(self.root)
        moves, traces = np.empty((2, *self.curves.shape))
        for j, (curves, scaled) in enumerate(zip(self.curves, self.scaled, strict=True)):
            others = curves @ scaled.T
            others += 1
            np.divide(self.kernel, others, out=others)  # the product of the other factors
            moves[j] = others @ (curves * alpha[:, None])
            others *= inverse
            traces[j] = others @ curves
        moves = np.vstack([self.prior.gather(self.scaled * moves), self.noise * alpha])  # ∂K/∂θ·α
        traces = self.prior.gather((self.scaled * traces).sum(axis=1, keepdims=True))
        traces = np.append(traces, self.noise * np.trace(inverse))
        along = moves @ alpha
        whitened = lapack.dtrtrs(self.root, moves.T, lower=True)[0]
        information = (whitened.T @ whitened - np.outer(along, along) / self.squares) / (2 * scale)
        return (traces - along / scale) / 2 + self.pull, information


def _padded(curves: list[FloatArray]) -> FloatArray:
    block = np.zeros((len(curves), len(curves[0]), max(c.shape[1] for c in curves)))
    for layer, c in zip(block, curves, strict=True):
        layer[:, : c.shape[1]] = c
    return block


def _kernel(curves: list[FloatArray], sections: list[FloatArray]) -> FloatArray:
    kernel = np.ones((len(curves[0]), sections[0].shape[1]))
    for c, section in zip(curves, sections, strict=True):
        factor = c @ section
        factor += 1
        kernel *= factor
    return kernel
