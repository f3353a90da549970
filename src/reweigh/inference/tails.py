"""Small probabilities and far quantiles, where runs have been chosen in the tail.

Evenly spread points hardly reach there, so the fit and its replicates are integrated by importance
sampling. As in `output_law`, what the fit misses is added to it: here the held-out residuals of
the runs that were predicted near the limit, each as far as it stands for the tail's mass.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.inference.atoms import between_levels
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed
from reweigh.inference.output_law import OutputLaw, Runs
from reweigh.inference.population import Population
from reweigh.inference.subsets import RAREST, highest
from reweigh.probabilities import counted_ends
from reweigh.result import deviation
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import BATCHES, scores_at, seed_of, sobol_points
from reweigh.surrogates.replicates import ALL, FIT, REPLICATES, SIGNS, Surrogate

POINTS, REPLICATED_POINTS = 2**14, 2**13
TAIL = 0.05  # the greatest mass that is one
FEWEST_LENDERS = 16
NEIGHBOURS = 3  # runs that stand for a point
FARTHEST = 1e9  # spreads, beyond which a limit would leave no digits of the distance to it

Depth = Callable[[FloatArray], FloatArray]  # of outcomes, rising into the tail


class Outcomes(NamedTuple):
    """The law of a weighted value plus an independent residual, or else times its exponential."""

    values: FloatArray  # sorted
    below: FloatArray  # the mass before each, and then all of it
    residuals: FloatArray
    shares: FloatArray
    proportional: bool

    def within(self, low: float, high: float, *, inside: bool = True) -> float:
        """The mass with low < outcome ≤ high, or else the rest."""
        upper, lower = (
            np.searchsorted(self.values, self._moved(x, -1), "right") for x in (high, low)
        )
        mass = self.below[upper] - self.below[lower]
        return float(np.clip(self.shares @ (mass if inside else self.below[-1] - mass), 0, 1))

    def quantile(self, q: float) -> float:
        low, high = self._moved(self.values[0]).min(), self._moved(self.values[-1]).max()
        for _ in range(60):
            middle = low / 2 + high / 2
            mass = self.within(-math.inf, middle, inside=q < 0.5)
            low, high = (middle, high) if (mass < q if q < 0.5 else mass > 1 - q) else (low, middle)
        return float(high)

    def _moved(self, x: float, sign: int = 1) -> FloatArray:
        return x * np.exp(sign * self.residuals) if self.proportional else x + sign * self.residuals


@dataclass(frozen=True, eq=False)
class Tail:
    """Weighted points of the inputs' law, most of them where a fit is near a limit or past it.

    Only a `noise` share of the residuals' variance stays once the fit has seen the runs. The rest
    may or may not be missing from the tail. So half of it is added, and that is a source of error.
    """

    u: FloatArray  # as standard normal numbers
    masses: FloatArray
    fitted: FloatArray
    replicated: FloatArray  # at the first few
    residuals: FloatArray
    shares: FloatArray  # of each residual, for the fit and each replicate
    noise: float
    proportional: bool  # whether the residuals are the logarithms of ratios
    miss: float  # their size near the limit, in the quantity's units

    @cached_property
    def whole(self) -> Outcomes:
        return self._outcomes(self.fitted, self.masses)

    def terms(self, statistic: Callable[[Outcomes], float]) -> FloatArray:
        """Those of the error of a `statistic` of the `whole`."""
        first = self.masses[: len(self.replicated)]
        replicates = (self._outcomes(own, first, k) for k, own in enumerate(self.replicated.T))
        batches = map(self._outcomes, *(a.reshape(BATCHES, -1) for a in (self.fitted, self.masses)))
        terms = error_terms(*(np.array([*map(statistic, own)]) for own in (replicates, batches)))
        least, most = (statistic(self._outcomes(self.fitted, self.masses, added=a)) for a in (0, 1))
        # It takes the place of the replicates' common rise, which would count the same twice.
        terms[REPLICATES - 1] = (most - least) / math.sqrt(12)
        return terms

    def _outcomes(
        self, values: FloatArray, masses: FloatArray, which: int = FIT, added: float = 0.5
    ) -> Outcomes:
        order, shares = np.argsort(values), self.shares[which]
        below = np.append(0.0, np.cumsum(masses[order])) * len(self.masses) / len(masses)
        # A replicate's own half of the runs has moved its fit, and must not do so twice.
        residuals = self.residuals - (shares - self.shares[FIT]) @ self.residuals
        size = math.sqrt(self.noise + added * (1 - self.noise))
        return Outcomes(values[order], below, size * residuals, shares, self.proportional)


@dataclass(frozen=True, eq=False)
class Tails:
    """One fitted quantity's probabilities and quantiles, from its `law` or from a `Tail`."""

    law: OutputLaw
    at: Surrogate  # the quantity, at the scores of the law that is asked about
    population: Population
    fitted: FloatArray  # the same at the runs
    _found: dict[Any, Tail] = field(default_factory=dict)

    def probability(self, low: float, high: float) -> Jackknifed:
        answer = self.law.probability(low, high)
        if not self._reaches(answer.value):
            return answer
        tail, _, mass = self.around(low, high)
        p, terms = mass(tail.whole), tail.terms(lambda own: math.log(mass(own) + RAREST / 1000))
        p, terms = (p, p * terms) if answer.value < 0.5 else (1 - p, -p * terms)
        answer = jackknifed(p, terms, answer.weights, counted_ends)
        return self.law.checked_probability(answer, low, high)

    def quantile(self, q: float) -> Jackknifed:
        if not self._reaches(q):
            return self.law.quantile(q)
        tail = self.past(q)
        value, terms = tail.whole.quantile(q), tail.terms(partial(Outcomes.quantile, q=q))
        answer = jackknifed(value, terms, self.law.weights)
        return self.law.checked_quantile(replace(answer, value=self.law.nearest(value)), q)

    def around(self, low: float, high: float) -> tuple[Tail, Depth, Callable[[Outcomes], float]]:
        """For the rarer of low < outcome ≤ high and its opposite: also its depth, and its mass."""
        ordered, values = self.law.ordered, self.law.runs.values
        inside = bool(((low < ordered) & (ordered <= high)).mean() < 0.5)
        low, high = between_levels(low, values), between_levels(high, values)

        middle, reach = float(np.median(values)), FARTHEST * float(deviation(values) or 1.0)
        bottom, top = np.clip([low, high], middle - reach, middle + reach)

        def depth(outcomes: FloatArray) -> FloatArray:
            return np.minimum(outcomes - bottom, top - outcomes) * (1 if inside else -1)

        mass = partial(Outcomes.within, low=low, high=high, inside=inside)
        return self._tail((low, high), depth, 0.0, RAREST), depth, mass

    def past(self, q: float) -> Tail:
        side = 1.0 if q > 0.5 else -1.0
        return self._tail(q, lambda outcomes: side * outcomes, math.inf, 2 * min(q, 1 - q))

    def _reaches(self, mass: float) -> bool:
        runs = self.law.runs
        return min(mass, 1 - mass) < TAIL and not runs.drawn.all() and runs.usefulness == 1

    def _tail(self, key: Any, depth: Depth, limit: float, mass: float) -> Tail:
        """Where the `depth` of the fit is above `limit`, or else has this `mass` above it."""
        if key in self._found:
            return self._found[key]
        population, runs = self.population, self.law.runs
        axes, seed = population.axes, seed_of(runs.held_out)
        edge = limit if limit < math.inf else np.quantile(depth(self.law.ordered), 1 - mass / 2)
        lenders = np.argsort(np.abs(depth(runs.held_out) - edge), kind="stable")
        lenders = lenders[: max(FEWEST_LENDERS, (~runs.drawn).sum() // 2)]
        residuals, left = (
            runs.values[lenders] - own[lenders] for own in (runs.held_out, self.fitted)
        )
        blur = deviation(residuals) + 1e-3 * deviation(runs.values)
        known = np.nan_to_num(population.asked.any_scores(population.x)).clip(-REACH, REACH)
        mixture = highest(
            lambda u: depth(self.at(scores_at(axes, u))), known, seed, floor=limit - blur, mass=mass
        )
        u, log_ratios = mixture.transport(
            special.ndtri(sobol_points(len(axes) + 1, POINTS, seed, BATCHES))
        )
        z, masses = scores_at(axes, u), np.exp(log_ratios) / POINTS
        fitted, replicated = self.at(z), self.at(z[:REPLICATED_POINTS], ALL)
        near = masses * special.softmax(-np.square((depth(fitted) - edge) / blur) / 2)
        unit = residuals / blur
        noise = float(np.clip(unit @ left / (unit @ residuals or 1.0), 0, 1))
        shares = noise / len(lenders) + (1 - noise) * _stood_for(known[lenders], z, near)
        shares = shares * (1 + SIGNS[runs.groups[lenders]].T + 1e-9)
        shares /= shares.sum(axis=1, keepdims=True)
        if proportional := _is_proportional(runs):
            residuals = np.log(runs.values / runs.held_out)[lenders]
        tail = Tail(u, masses, fitted, replicated, residuals, shares, noise, proportional, blur)
        return self._found.setdefault(key, tail)


def _is_proportional(runs: Runs) -> bool:
    """Whether the residuals are likelier, by Laplace's law, if they grow with the quantity."""
    if not (np.sign(runs.values[0]) * np.array([runs.values, runs.held_out]) > 0).all():
        return False
    typical = np.exp(np.log(np.abs(runs.values)).mean())
    ratios = np.abs(np.log(runs.values / runs.held_out))
    return bool(typical * ratios.mean() < np.abs(runs.values - runs.held_out).mean())


def _stood_for(runs: FloatArray, points: FloatArray, masses: FloatArray) -> FloatArray:
    """For each of the `runs`, the share of the mass that has it among its nearest."""
    distances = np.square(runs).sum(axis=1) - 2 * points @ runs.T
    nearest = np.argsort(distances, axis=1)[:, :NEIGHBOURS]
    totals = np.bincount(nearest.ravel(), masses.repeat(nearest.shape[1]), len(runs))
    return totals / totals.sum() + 1e-9
