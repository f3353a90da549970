"""Penalised splines of one control.

Each output is fitted by an average over priors on smooth curves. Two things that no smooth curve
can follow are then looked for in the residuals: jumps, which join the trend where the evidence
pays for them, and detail finer than the nodes, which is left to the Wasserstein weights.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.marginal import Marginal
from reweigh.surrogates.grid import REACH, SPACING, interpolation, node_moments, score_law
from reweigh.surrogates.model_averaging import (
    LEADERS,
    MOST_LEVERAGE,
    Average,
    Fit,
    Rule,
    average,
    fit_model,
    tempering,
)
from reweigh.surrogates.priors import curve_priors
from reweigh.surrogates.replicates import FIT, MULTIPLIERS, SIGNS, Source, Which, by_group
from reweigh.tuning import JUMP_SCORE, SHORTEST_PIECE
from reweigh.weights.errors import neighbour_noise, noise_variance
from reweigh.weights.wasserstein import cell_masses

MOST_JUMPS = 4
JUMP_SIZE = 2.0  # of a typical jump, in standard deviations of the output


def spline_rule(
    y: FloatArray, x: FloatArray, z: FloatArray, marginal: Marginal, groups: IntArray
) -> tuple[Rule, FloatArray, list["Spline"]]:
    """The rule for standardised outputs `y`, (N, K), at points `x` with the scores `z`.

    Also returns the residuals from leaving each run out, and the fitted curves.
    """
    order = np.argsort(z)
    y, z, groups = y[order], z[order], groups[order]
    points = x[order] if marginal.discrete else z
    basis = Basis(z, interpolation(z), node_moments(score_law(marginal))[0])
    splines = basis.fit(y)
    (weights, variance, df), left_out, fits = _finish(splines.tempered(), points, marginal, groups)
    if not marginal.discrete:  # where a jump between two atoms is no harder than a slope
        cuts, scores = _likeliest_jump(splines)
        for k in np.flatnonzero(scores > JUMP_SCORE):
            broken = _with_jumps(basis, y[:, [k]], cuts[k], splines.posterior.evidence[k])
            if broken is not None:
                rule, left_out[:, [k]], (fits[k],) = _finish(
                    broken.tempered(), points, marginal, groups
                )
                weights[:, [k]], variance[[k]], df[[k]] = rule
    unsorted, residuals = np.empty_like(weights), np.empty_like(weights)
    unsorted[order], residuals[order] = weights, left_out
    return Rule(unsorted, variance, df), residuals, fits


@dataclass(frozen=True)
class Spline:
    """Output `k` of the `splines`."""

    splines: "Splines"
    k: int
    residuals: FloatArray
    groups: IntArray

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        basis = self.splines.basis
        own = self.splines.coefficients[:, self.k] if which == FIT else self._replicated
        values = interpolation(z[:, 0]) @ own[len(basis.cuts) :]
        for cut, size in zip(basis.cuts, own, strict=False):  # a jump is anywhere in its gap
            low, high = basis.z[cut - 1 : cut + 1]
            place = (low + high + (high - low) * SIGNS[Source.INTEGRAL, which]) / 2
            values += JUMP_SIZE * size * np.greater.outer(z[:, 0], place)
        return values

    @cached_property
    def _replicated(self) -> FloatArray:
        """The coefficients of the fit and of each replicate, (functions, 65)."""
        splines, k, models = self.splines, self.k, self.splines.models
        moments = (splines.basis.design.T @ by_group(self.residuals, self.groups)).toarray()
        shares, own = splines.posterior.shares.items(), splines.coefficients[:, [k]]
        responses = sum(models[i] @ s.smoothed(models[i].T @ moments, k) for i, s in shares)
        table, leaders = own + responses @ MULTIPLIERS, splines.posterior.leaders[..., k].T
        for source, (i, ridge) in enumerate(leaders, Source.FIRST_MODEL):
            fit = splines.fits[i]
            assert fit is not None
            other = models[i] @ fit.directions @ (fit.gains[ridge] * fit.moments[:, k])
            table += (other[:, None] - own) * SIGNS[source] / math.sqrt(LEADERS)
        return table


@dataclass(frozen=True)
class Basis:
    """A step just before each of the sorted points `cuts`, then one function for each node."""

    z: FloatArray
    design: sparse.csr_array  # the functions at the points
    means: FloatArray  # their integrals
    cuts: tuple[int, ...] = ()

    def with_step(self, cut: int) -> "Basis":
        step = sparse.csr_array(JUMP_SIZE * (np.arange(len(self.z))[:, None] >= cut))
        mean = JUMP_SIZE * special.ndtr(-self.z[cut - 1 : cut + 1]).mean()
        design = sparse.hstack([step, self.design], format="csr")
        return Basis(self.z, design, np.append(mean, self.means), (cut, *self.cuts))

    def fit(self, y: FloatArray) -> "Splines":
        N, steps = len(y), len(self.cuts)
        gram, moments = (self.design.T @ self.design).toarray(), self.design.T @ y
        # The mean of an indicator is bounded, and only the first prior never climbs past the runs.
        indicator = ((y == y.min(axis=0)) | (y == y.max(axis=0))).all(axis=0)
        models: list[FloatArray] = []
        fits = []
        for prior, odds in curve_priors(24 if N < 300 else 48):
            F = np.hstack([prior.trend, prior.wiggle])
            if steps:
                F = np.pad(F, (steps, 0))
                F[:steps, :steps] = np.eye(steps)
            trend = steps + prior.trend.shape[1]
            log_odds = math.log(odds) - (1e9 * indicator if models else 0.0)
            models.append(F)
            sums = F.T @ gram @ F, F.T @ moments, self.means @ F
            fits.append(fit_model(*sums, trend, N, log_odds))
        return Splines(self, y, models, fits, average(fits))


@dataclass(frozen=True)
class Splines:
    """K outputs, fitted. Each model is given by its features' coefficients in the basis."""

    basis: Basis
    y: FloatArray
    models: list[FloatArray]
    fits: list[Fit | None]
    posterior: Average

    def tempered(self) -> "Splines":
        power = tempering(self.residuals)
        return self if power.min() == 1 else replace(self, posterior=average(self.fits, power))

    @cached_property
    def coefficients(self) -> FloatArray:
        shares = self.posterior.shares.items()
        return np.sum([self.models[i] @ share.fitted() for i, share in shares], axis=0)

    @cached_property
    def residuals(self) -> FloatArray:
        return self.y - self.basis.design @ self.coefficients

    def weights(self) -> FloatArray:
        shares = self.posterior.shares.items()
        return self.basis.design @ sum(self.models[i] @ share.weights() for i, share in shares)

    def leverages(self) -> FloatArray:
        """Runs that nearly coincide take those of the first, which will do for an error bar."""
        bins = np.floor(np.clip(self.basis.z, -REACH, REACH) * 10 / SPACING)
        is_first = np.append(True, bins[1:] > bins[:-1])
        rows, shares = self.basis.design[np.flatnonzero(is_first)], self.posterior.shares.items()
        firsts = np.sum([share.leverages(rows @ self.models[i]) for i, share in shares], axis=0)
        return firsts[np.cumsum(is_first) - 1]

    def unexplained(self, columns: FloatArray) -> FloatArray:
        """The residuals that each output's smoother would leave of its one of `columns`."""
        moments = self.basis.design.T @ columns
        coefficients = np.zeros_like(moments)
        for i, share in self.posterior.shares.items():
            directions = self.models[i] @ share.fit.directions
            coefficients += directions @ (share.gains * (directions.T @ moments))
        return columns - self.basis.design @ coefficients


def _likeliest_jump(splines: Splines) -> tuple[IntArray, FloatArray]:
    """For each output, the cut near which the residuals' running sum peaks, and its score."""
    z, residuals = splines.basis.z, splines.residuals
    allowed = np.append(z[1:] > z[:-1], False)  # tied points cannot be parted
    for cut in (0, *splines.basis.cuts, len(z)):
        allowed[max(cut - SHORTEST_PIECE, 0) : cut + SHORTEST_PIECE - 1] = False
    sums = np.abs(np.cumsum(residuals, axis=0)) * allowed[:, None]
    outputs = np.arange(sums.shape[1])

    def scores(last: IntArray) -> FloatArray:
        steps = (np.arange(len(z))[:, None] > last).astype(float)
        novelty = np.einsum("ij,ij->j", steps, splines.unexplained(steps))
        return sums[last, outputs] ** 2 / (splines.posterior.noise * np.maximum(novelty, 1e-3))

    candidates = sums.argmax(axis=0) + np.array([0, -1, 1, -2, 2])[:, None]
    candidates = np.clip(candidates, 0, len(z) - 1)
    table = [scores(candidates[0])]
    if table[0].max() > JUMP_SCORE:  # where the gaps are uneven, the peak may be a run or two off
        table += [scores(last) * (table[0] > JUMP_SCORE) for last in candidates[1:]]
    return candidates[np.argmax(table, axis=0), outputs] + 1, np.max(table, axis=0)


def _with_jumps(basis: Basis, y: FloatArray, cut: int, evidence: float) -> Splines | None:
    """Add jumps to one output while they stand out. None if none of the fits beats `evidence`."""
    best, N = None, len(y)
    for jumps in range(1, min(MOST_JUMPS, N // 8) + 1):
        basis = basis.with_step(cut)
        splines = basis.fit(y)
        # A priori one output in twenty has a jump, in any of about N gaps.
        if (earned := splines.posterior.evidence[0] - jumps * math.log(20 * N)) > evidence:
            best, evidence = splines, earned
        (cut,), (score,) = _likeliest_jump(splines)
        if score <= JUMP_SCORE:
            break
    return best


def _finish(
    splines: Splines, points: FloatArray, marginal: Marginal, groups: IntArray
) -> tuple[Rule, FloatArray, list[Spline]]:
    weights, residuals = splines.weights(), splines.residuals
    # A residual keeps 1 − h of its run's noise. Where the leverage h is near 1 it says little,
    # and the pooled variance stands in.
    h = np.clip(splines.leverages(), 0.0, 1.0)
    noise = residuals**2 * (1 + h) + h**2 * splines.posterior.noise
    left_out = residuals / (1 - np.minimum(h, MOST_LEVERAGE))
    extra = splines.posterior.model_variance
    for cut, size in zip(splines.basis.cuts, JUMP_SIZE * splines.coefficients, strict=False):
        gap = np.ptp(special.ndtr(points[cut - 1 : cut + 1]))
        # The jump is anywhere in its gap, or is a steep rise about as wide as one run's share.
        extra = extra + size**2 * (gap**2 / 12 + 0.5 / len(points) ** 2)

    # Neighbouring residuals share whatever detail the fit has missed. Wasserstein weights remove
    # that, at half as much noise again, and this blend of the two has the least variance.
    squares = np.einsum("ij,ij->j", residuals, residuals)
    shared = np.einsum("ij,ij->j", residuals[1:], residuals[:-1]) / np.maximum(squares, 1e-300)
    shared[shared < 4 / math.sqrt(len(points))] = 0.0
    if shared.any():
        blend = 2 * shared / (1 + shared)
        weights += blend * splines.unexplained(cell_masses(points, marginal)[:, None] - weights)
        left = (1 - blend) ** 2
        noise = left * noise + (1 - left) * neighbour_noise(points, residuals)
    fits = [Spline(splines, k, own, groups) for k, own in enumerate(left_out.T)]
    return Rule(weights, *noise_variance(weights, noise, extra)), left_out, fits
