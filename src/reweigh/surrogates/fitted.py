"""One quantity of the simulator: its value at any inputs, and the error of that value.

It is either fitted to the runs, or is a function of `pieces` that are. So a step or a kink comes
after the fit, and nothing blurs it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.arguments import BoolArray, FloatArray
from reweigh.result import deviation
from reweigh.surrogates.design import Design
from reweigh.surrogates.grid import in_blocks
from reweigh.surrogates.noise import Noise, noise_in
from reweigh.surrogates.replicates import FIT, GROUPS, MULTIPLIERS, Which, by_group
from reweigh.tuning import FAR_MISFIT, MATERIAL, MISFIT, SURPRISE, USELESS

ROUNDING = 1e-6  # of a quantity's spread, below which a residual is no larger than any other
MOST_NEIGHBOURS = 1024  # runs whose residuals show the misfit


class Mean(NamedTuple):
    """A fit's own integral under the law of the runs."""

    value: float
    changes: FloatArray  # from that value, in the fit and each replicate
    weights: FloatArray  # how much each run's value moves it
    df: float | None = None  # of its error, where the fit has a count of its own


@dataclass(frozen=True, eq=False)
class Fitted:
    design: Design
    values: FloatArray  # in each run
    held_out: FloatArray  # the same, as predicted by fits that did not see the run
    function: Callable[..., FloatArray]  # a `Surrogate`, or else a function of the pieces' values
    pieces: Sequence[Fitted] = ()
    mean: Mean | None = None  # which a function that is not linear lacks

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        """Its values at the scores `z`, as a `Surrogate` gives them."""
        return self.through(lambda own: own.function(z, which))

    def through(self, of_fit: Callable[[Fitted], FloatArray]) -> FloatArray:
        """Its values, given those of each quantity in it that was fitted."""
        if not self.pieces:
            return of_fit(self)
        return self.function(*(piece.through(of_fit) for piece in self.pieces))

    @cached_property
    def fits(self) -> list[Fitted]:
        """The quantities in it that were fitted, each once."""
        return [*dict.fromkeys(fit for piece in self.pieces for fit in piece.fits)] or [self]

    @property
    def residuals(self) -> FloatArray:
        return self.values - self.held_out

    @property
    def unexplained(self) -> float:
        """The share of the runs' variance that the held-out predictions miss."""
        return (deviation(self.residuals) / (deviation(self.values) or np.inf)) ** 2

    @cached_property
    def usefulness(self) -> float:
        """How far the fit is to be relied on: from 0, where it explains next to nothing, to 1."""
        drawn = self.design.drawn
        rows = drawn | (np.ptp(self.values[drawn]) == 0)  # unless only others vary
        values, spread = self.values[rows], np.ptp(self.values) or 1.0
        errors = (values - self.held_out[rows]) / spread
        deviations = (values - np.median(values)) / spread
        # A fit can explain a few huge values, and be worse than none for all the rest.
        typical_error, typical_deviation = np.quantile(np.abs([errors, deviations]), 0.9, axis=1)
        if typical_error > 1.5 * typical_deviation + ROUNDING or not deviations.any():
            return 0.0
        return float(np.interp(errors.var() / deviations.var(), USELESS, (1, 0)))

    @cached_property
    def unpredicted(self) -> BoolArray:
        """The runs that the others miss by far more than usual, and by enough to matter."""
        values, misses = self.values, np.abs(self.residuals)
        spread = np.ptp(np.quantile(values[self.design.drawn], [0.25, 0.75]))
        spread = spread or np.ptp(values) / len(values)
        usual = max(np.quantile(misses, 0.75), ROUNDING * spread)
        if np.isin(values, [0, 1]).all():  # an event's interval allows for a few runs at its edge
            return np.zeros(len(values), dtype=bool)
        return misses > max(SURPRISE * usual, MATERIAL * np.sqrt(usual) * np.sqrt(spread))

    @cached_property
    def noise(self) -> Noise:
        """How much of its residuals the simulator itself makes."""
        if self.pieces:
            return max(fit.noise for fit in self.fits)
        return noise_in(self.values, self.residuals, self.design)

    def misfit(self, z: FloatArray) -> FloatArray:
        """For each replicate, a function that the fit may lack between the runs, (n, 65).

        Replicates move only as the fit itself can bend. This has the size of the nearby residuals,
        less their noise, and vanishes at the runs.
        """
        rows = slice(None, None, 1 + len(self.values) // MOST_NEIGHBOURS)
        runs, residuals = self.design.z[rows], self.residuals[rows]
        usual = np.median(np.partition(cdist(runs, runs), 1)[:, 1]) or 1.0
        # Other signs than a run has in the replicates make this independent of them.
        other_groups = (self.design.groups[rows] + GROUPS // 2) % GROUPS
        signed = by_group(residuals, other_groups) @ MULTIPLIERS

        def of_block(points: FloatArray) -> FloatArray:
            distances = cdist(points, runs) + 1e-12
            nearest = distances.min(axis=1, keepdims=True)
            weights = np.square(np.square(nearest / distances))
            weights /= np.linalg.norm(weights, axis=1, keepdims=True)
            return np.minimum(nearest / usual, FAR_MISFIT) * (weights @ signed)

        return MISFIT * np.sqrt(1 - self.noise.share) * in_blocks(of_block, z)


def composed(
    function: Callable[..., FloatArray], pieces: Sequence[Fitted], values: FloatArray
) -> Fitted:
    """A `function` of the `pieces`, which has these `values` in the distinct runs."""
    held_out = function(*(piece.held_out for piece in pieces))
    return Fitted(pieces[0].design, values, held_out, function, pieces)


def weighted_sum(factors: FloatArray, pieces: Sequence[Fitted], values: FloatArray) -> Fitted:
    """A linear function of the `pieces`. Whatever it leaves of the `values` is simply averaged."""
    design = pieces[0].design
    left = values - factors @ [piece.values for piece in pieces]
    constant = float(left[0] + np.mean(left[design.drawn] - left[0]))
    function = partial(_linear, factors, constant)
    held_out = function(*(piece.held_out for piece in pieces))
    if len(means := [piece.mean for piece in pieces if piece.mean]) < len(pieces):
        return Fitted(design, values, held_out, function, pieces)
    value = constant + float(factors @ [own.value for own in means])
    shares = design.drawn / design.drawn.sum()
    changes = factors @ [own.changes for own in means]
    changes += (left - constant) @ by_group(shares, design.groups) @ MULTIPLIERS
    df = min((own.df for own in means if own.df), default=None)
    mean = Mean(value, changes, matching(means[0].weights, values, value), df)
    return Fitted(design, values, held_out, function, pieces, mean)


def _linear(factors: FloatArray, constant: float, *pieces: FloatArray) -> FloatArray:
    return sum((c * own for c, own in zip(factors, pieces, strict=True)), np.array(constant))


def matching(weights: FloatArray, values: FloatArray, mean: float) -> FloatArray:
    """The weights nearest to `weights` under which the `values` have this `mean`."""
    if not (spread := np.ptp(values)):
        return weights
    y = (values - values.mean()) / spread
    return weights + ((mean - values.mean()) / spread - weights @ y) * y / (y @ y)


def unfitted(design: Design, values: FloatArray) -> Fitted:
    """A constant in place of a fit, so that answers simply count the runs."""
    N, mean = len(values), values.mean()
    changes = (values - mean) @ MULTIPLIERS[design.groups] / (N - 1)

    def level(z: FloatArray, which: Which = FIT) -> FloatArray:
        return np.full((len(z), len(changes)), mean)[:, which]

    return Fitted(
        design, values, np.full(N, mean), level, mean=Mean(mean, changes, np.full(N, 1 / N))
    )
