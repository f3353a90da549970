"""The law of an output, from its fit and from what the fit leaves unexplained.

The fit is evaluated at many evenly spread points of the inputs' law. Each point is given the
held-out residuals of the few runs whose predictions were nearest its own, so noise is part of the
law, and its size may vary with the output. Where the fit explains nothing, this is the runs' own
law. Each replicate of the fit makes such a law too, from its own half of the runs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.inference import caveats
from reweigh.inference.atoms import with_atoms
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed, positive_ends
from reweigh.probabilities import counted_ends, unseen_mass
from reweigh.surrogates.links import limits_of
from reweigh.surrogates.quadrature import BATCHES
from reweigh.surrogates.replicates import FIT, SIGNS

MOST_OUTCOMES = 2**19
FEWEST_EXPECTED = 0.25  # runs beyond all the others, for the fit to be believed there at all


@dataclass(frozen=True)
class Runs:
    """One quantity in each distinct run."""

    values: FloatArray
    held_out: FloatArray  # its prediction by fits that did not see the run
    groups: IntArray
    drawn: BoolArray  # from the law, and not chosen

    @cached_property
    def unpredicted(self) -> tuple[FloatArray, IntArray]:
        """The values and the groups of those that the others could not predict."""
        rows = caveats.unpredicted(self.values, self.held_out, self.drawn)
        return self.values[rows], self.groups[rows]

    @cached_property
    def usefulness(self) -> float:
        """Of the fit: from 0, where it explains next to nothing, to 1."""
        rows = self.drawn | (np.ptp(self.values[self.drawn]) == 0)  # unless only others vary
        values, spread = self.values[rows], np.ptp(self.values) or 1.0
        errors = (values - self.held_out[rows]) / spread
        deviations = (values - np.median(values)) / spread
        # A fit can explain a few huge values, and be worse than none for all the rest.
        typical_error, typical_deviation = np.quantile(np.abs([errors, deviations]), 0.9, axis=1)
        if typical_error > 1.5 * typical_deviation + 1e-6 or not deviations.any():
            return 0.0
        return float(np.clip((0.9 - errors.var() / deviations.var()) / 0.2, 0, 1))

    def qualified(self, estimate: Jackknifed, caveat: str | None = None) -> Jackknifed:
        """`estimate` with the first caveat that applies to it."""
        if self.values.min() == self.values.max():
            caveat = caveats.on_a_constant(self.values[0], len(self.values))
        caveat = caveat or caveats.on_few_runs(estimate.terms, *self.unpredicted)
        return replace(estimate, caveat=caveat)


class OutputLaw:
    """From a fit at M Sobol' points, and its `replicated` values at the first few of them."""

    def __init__(self, fitted: FloatArray, replicated: FloatArray, runs: Runs) -> None:
        self.runs, self._replicated, N = runs, replicated, len(runs.values)
        self._order, self._places = _nearest_runs(fitted, runs)
        self._half = int(np.clip(0.6 * math.sqrt(N), 1, max(MOST_OUTCOMES // (2 * len(fitted)), 2)))
        lenders = _around(self._order, self._places[:, None], np.arange(-self._half, self._half))
        self.weights = np.bincount(lenders.ravel(), minlength=N) / lenders.size
        self._batches = np.sort(self._outcomes(fitted[:, None], lenders).reshape(BATCHES, -1))
        self.ordered = np.sort(self._batches, axis=None)

    def std(self) -> Jackknifed:
        centre, unit = self.ordered[len(self.ordered) // 2], np.ptp(self.ordered) or 1.0
        answer = self._answer(
            lambda rows: unit * ((rows - centre) / unit).std(axis=-1), positive_ends
        )
        return self.runs.qualified(answer, self.tail_caveat)

    def probability(self, low: float, high: float) -> Jackknifed:
        """P(low < output ≤ high)."""

        def share(rows: FloatArray) -> FloatArray:
            return ((low < rows) & (rows <= high)).mean(axis=-1)

        return self.checked_probability(self._answer(share, counted_ends), low, high)

    def checked_probability(self, answer: Jackknifed, low: float, high: float) -> Jackknifed:
        """With the runs' own bound if they are all far from the limit, and with any caveat."""
        answer, values, p = replace(answer, bounds=(0.0, 1.0)), self.runs.values, answer.value
        if (low, high) == (-math.inf, math.inf):
            return replace(answer, ends=None)
        hits, N = int(((low < values) & (values <= high)).sum()), len(values)
        rarer = hits if p < 0.5 else N - hits
        if (not rarer and min(p, 1 - p) * N < FEWEST_EXPECTED) or not answer.stderr:
            drawn = int(self.runs.drawn.sum())
            stderr = math.sqrt(max(p * (1 - p), 1 / drawn) / drawn)
            ends = partial(_unseen_ends, p, drawn)
            answer = replace(answer, stderr=stderr, df=math.inf, ends=ends, counted=True)
        if values.min() == values.max():  # so the fit adds nothing to the runs' own bound
            return answer
        return self.runs.qualified(answer, caveats.beyond_the_runs(rarer, N, min(p, 1 - p)))

    def quantile(self, q: float) -> Jackknifed:
        return self.checked_quantile(self._answer(partial(_quantile, q=q)), q)

    def checked_quantile(self, answer: Jackknifed, q: float) -> Jackknifed:
        """Likewise."""
        values, tail, limits = self.runs.values, min(q, 1 - q), limits_of(self.runs.values)
        beyond = int(np.sum(values >= answer.value if q > 0.5 else values <= answer.value))
        answer = replace(answer, bounds=(limits.low, limits.high))
        if beyond < caveats.FEWEST_BEYOND and tail * len(values) < FEWEST_EXPECTED:
            ends = partial(_unbounded_ends, answer, self.ordered, q, int(self.runs.drawn.sum()))
            answer = replace(answer, ends=ends, counted=True)
        return self.runs.qualified(answer, caveats.beyond_the_runs(beyond, len(values), tail))

    def nearest(self, value: float) -> float:
        """The outcome that stands for `value`, where the runs share theirs."""
        values = self.runs.values
        lender = np.array([np.abs(values - value).argmin()])
        return float(with_atoms(np.array([value]), values - self.runs.held_out, values, lender)[0])

    @cached_property
    def tail_caveat(self) -> str | None:
        values = self.runs.values
        outcomes = (self.ordered - values.min()) / (np.ptp(values) or 1.0)
        return caveats.on_the_tail(
            (outcomes.var() - outcomes.clip(0, 1).var()) / (outcomes.var() or 1)
        )

    @cached_property
    def noise(self) -> FloatArray:
        """The residuals that the fit's law and each replicate's are given, (65, points)."""
        return (self.runs.values - self.runs.held_out)[self._lenders]

    def _answer(
        self,
        statistic: Callable[[FloatArray], FloatArray],
        ends: Callable[..., object] | None = None,
    ) -> Jackknifed:
        """`statistic` takes rows of sorted outcomes."""
        terms = error_terms(statistic(self._replicates), statistic(self._batches))
        return jackknifed(float(statistic(self.ordered)), terms, self.weights, ends)

    @cached_property
    def _lenders(self) -> IntArray:
        """For the fit and each replicate, the run from which each point takes its residual."""
        order, points = self._order, len(self._replicated)
        places = np.tile(self._places[:points], int(np.clip(8 * len(order) // points, 1, 16)))
        offsets = np.random.default_rng(0).uniform(-self._half, self._half, len(places))
        lenders = np.empty((SIGNS.shape[1], len(places)), dtype=np.intp)
        for row, kept in zip(lenders, SIGNS[self.runs.groups[order]].T >= 0, strict=True):
            kept |= not kept.any()
            steps = np.floor(offsets * kept.mean()).astype(np.intp)
            row[:] = _around(order[kept], np.append(0, np.cumsum(kept))[places], steps)
        return lenders

    @cached_property
    def _replicates(self) -> FloatArray:
        fits = np.tile(self._replicated.T, self._lenders.shape[1] // len(self._replicated))
        # The half that a replicate keeps has raised and tilted its fit, and must not do so twice.
        ranks = np.argsort(np.argsort(fits[FIT]))
        tilt = special.ndtri((ranks + 0.5) / len(ranks))
        change = self.noise - self.noise[FIT]
        fits -= change.mean(axis=1, keepdims=True) + np.outer(change @ tilt / (tilt @ tilt), tilt)
        return np.sort(self._outcomes(fits, self._lenders))

    def _outcomes(self, fitted: FloatArray, lenders: IntArray) -> FloatArray:
        runs = self.runs
        values, residuals = runs.values, runs.values - runs.held_out
        # The poorer a fit, the less far past the runs it is believed.
        spread = np.ptp(values) or 1.0
        left = np.square(residuals / spread) @ self.weights / (np.var(values / spread) + 1e-300)
        reach = spread / (20 * left + 1e-9)
        fitted = np.clip(fitted, values.min() - reach, values.max() + reach)
        table = values[lenders] + runs.usefulness * (fitted - runs.held_out[lenders])
        return with_atoms(table, residuals, values, lenders)


def _nearest_runs(fitted: FloatArray, runs: Runs) -> tuple[IntArray, IntArray]:
    """The runs in the order of their predictions, and each point's place among them."""
    values, held_out, usefulness = runs.values, runs.held_out, runs.usefulness
    rng, spread = np.random.default_rng(0), np.ptp(values) or 1.0
    # Among runs that are alike, a held-out prediction is lowest for the highest run. A blur hides
    # that, and breaks ties.
    blur = np.median(np.abs(values - held_out)) / spread / 2 + 1e-9
    points, keys = (
        (a - values[0]) / spread + blur * rng.standard_normal(len(a)) for a in (fitted, held_out)
    )
    order = np.argsort(keys)
    order = order[runs.drawn[order] | (usefulness == 1)]
    by_value = np.searchsorted(keys[order], points)
    # The predictions of a poor fit mean little, and all the runs should then count alike.
    by_rank = np.empty(len(points))
    by_rank[np.argsort(points)] = (np.arange(len(points)) + 0.5) * len(order) / len(points)
    return order, np.round(usefulness * by_value + (1 - usefulness) * by_rank).astype(np.intp)


def _around(order: IntArray, places: IntArray, steps: IntArray) -> IntArray:
    """The runs so many steps from each place, reflected at the ends."""
    return np.concatenate([order, order[::-1]])[(places + steps) % (2 * len(order))]


def _quantile(ordered: FloatArray, q: float) -> Any:
    """The least outcome at which the cdf reaches `q`."""
    return ordered[..., max(math.ceil(q * ordered.shape[-1]) - 1, 0)]


def _unseen_ends(p: float, runs: int, level: float) -> tuple[float, float]:
    unseen = unseen_mass(runs, level)
    if min(p, 1 - p) < unseen:
        return (0.0, unseen) if p < 0.5 else (1 - unseen, 1.0)
    return p * (1 - unseen), p + (1 - p) * unseen


def _unbounded_ends(
    answer: Jackknifed, ordered: FloatArray, q: float, runs: int, level: float
) -> tuple[float, float]:
    unseen = unseen_mass(runs, level)
    if q > 0.5:
        return min(answer.interval(level)[0], _quantile(ordered, 1 - unseen)), math.inf
    return -math.inf, max(answer.interval(level)[1], _quantile(ordered, unseen))
