"""Small probabilities and far quantiles, where runs have been chosen in the tail.

Evenly spread points hardly reach there, so the fit and its replicates are integrated by importance
sampling. As in `bulk`, what the fit misses is added to it: here the held-out residuals of
the runs that were predicted near the limit, each as far as it stands for the tail's mass.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.measures.atoms import between_levels
from reweigh.measures.bulk import bulk_of, lent_shares
from reweigh.measures.measure import Measure
from reweigh.measures.outcomes import Functional, Outcomes, terms_over
from reweigh.measures.subsets import RAREST, highest
from reweigh.result import deviation
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import scores_at, seed_of, sobol_points
from reweigh.surrogates.replicates import ALL, BATCHES, FIT, SIGNS, Source
from reweigh.tuning import FEWEST_LENDERS, POINTS, REPLICATED_POINTS, TAIL

NEIGHBOURS = 3  # runs that stand for a point
FARTHEST = 1e9  # spreads, beyond which a limit would leave no digits of the distance to it

Depth = Callable[[FloatArray], FloatArray]  # of outcomes, rising into the tail


@dataclass(frozen=True, eq=False)
class Tail:
    """Weighted points of the inputs' law, most of them where a fit is near a limit or past it.

    Only a `noise` share of the residuals' variance stays once the fit has seen the runs. The rest
    may or may not be missing from the tail. So half of it is added, and that is a source of error.
    """

    depth: Depth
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

    def terms(self, functional: Functional) -> FloatArray:
        first = self.masses[: len(self.replicated)]
        replicates = (self._outcomes(own, first, k) for k, own in enumerate(self.replicated.T))
        batches = map(self._outcomes, *(a.reshape(BATCHES, -1) for a in (self.fitted, self.masses)))
        terms = terms_over(functional, replicates, batches)
        least, most = (
            functional(self._outcomes(self.fitted, self.masses, added=a)) for a in (0, 1)
        )
        # It takes the place of the replicates' common rise, which would count the same twice.
        terms[Source.COMMON] = (most - least) / math.sqrt(12)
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


def is_tail(fit: Fitted, measure: Measure, mass: float) -> bool:
    """Whether the rarer of this `mass` and the rest is to be integrated as a tail."""
    searchable = fit.usefulness == 1 and not getattr(measure.law, "has_draws", False)
    return min(mass, 1 - mass) < TAIL and not fit.design.drawn.all() and searchable


@lru_cache(maxsize=2)
def tail_around(
    fit: Fitted, measure: Measure, low: float, high: float, finer: int
) -> tuple[Tail, Functional]:
    """The tail of the rarer of low < outcome ≤ high and its opposite, and what gives its mass."""
    inside, values = bulk_of(fit, measure).whole.within(low, high) < 0.5, fit.values
    low, high = between_levels(low, values), between_levels(high, values)
    middle, reach = float(np.median(values)), FARTHEST * float(deviation(values) or 1.0)
    bottom, top = np.clip([low, high], middle - reach, middle + reach)

    def depth(outcomes: FloatArray) -> FloatArray:
        return np.minimum(outcomes - bottom, top - outcomes) * (1 if inside else -1)

    mass = partial(Outcomes.within, low=low, high=high, inside=inside)
    return _tail(fit, measure, depth, 0.0, RAREST, finer), mass


@lru_cache(maxsize=2)
def tail_past(fit: Fitted, measure: Measure, q: float, finer: int) -> Tail:
    """The tail beyond the quantile `q`, on `finer` times the usual number of points."""
    side = 1.0 if q > 0.5 else -1.0
    return _tail(fit, measure, lambda outcomes: side * outcomes, math.inf, 2 * min(q, 1 - q), finer)


def _tail(
    fit: Fitted, measure: Measure, depth: Depth, limit: float, mass: float, finer: int
) -> Tail:
    """The tail where the fit's `depth` is above `limit`, or else the deepest with this `mass`."""
    design, seed, edge = fit.design, seed_of(fit.held_out), limit
    if limit == math.inf:
        edge = float(np.quantile(depth(bulk_of(fit, measure).whole.values), 1 - mass / 2))
    lenders = np.argsort(np.abs(depth(fit.held_out) - edge), kind="stable")
    lenders = lenders[: max(FEWEST_LENDERS, (~design.drawn).sum() // 2)]
    residuals, left = fit.residuals[lenders], (fit.values - fit(design.z))[lenders]
    blur = deviation(residuals) + 1e-3 * deviation(fit.values)
    known = np.nan_to_num(measure.law.any_scores(design.x)).clip(-REACH, REACH)
    mixture = highest(
        lambda u: depth(measure.at_normal(fit, u)), known, seed, floor=limit - blur, mass=mass
    )
    normals = special.ndtri(
        sobol_points(measure.law.dimension + 1, finer * POINTS // 2, seed, BATCHES)
    )
    u, log_ratios = mixture.transport(normals)
    z, masses = scores_at(measure.axes, u), np.exp(log_ratios) / len(u)
    fitted, replicated = measure.at(fit, z), measure.at(fit, z[:REPLICATED_POINTS], ALL)
    near = masses * special.softmax(-np.square((depth(fitted) - edge) / blur) / 2)
    unit = residuals / blur
    noise = float(np.clip(unit @ left / (unit @ residuals or 1.0), 0, 1))
    shares = noise / len(lenders) + (1 - noise) * _stood_for(
        known[lenders], z[: POINTS // 2], near[: POINTS // 2]
    )
    shares = shares * (1 + SIGNS[design.groups[lenders]].T + 1e-9)
    shares /= shares.sum(axis=1, keepdims=True)
    if proportional := _is_proportional(fit):
        residuals = np.log(fit.values / fit.held_out)[lenders]
    residuals *= lent_shares(fit, measure)[0]
    return Tail(depth, u, masses, fitted, replicated, residuals, shares, noise, proportional, blur)


def _is_proportional(fit: Fitted) -> bool:
    """Whether the residuals are likelier, by Laplace's law, if they grow with the quantity."""
    if not (np.sign(fit.values[0]) * np.array([fit.values, fit.held_out]) > 0).all():
        return False
    typical = np.exp(np.log(np.abs(fit.values)).mean())
    ratios = np.abs(np.log(fit.values / fit.held_out))
    return bool(typical * ratios.mean() < np.abs(fit.residuals).mean())


def _stood_for(runs: FloatArray, points: FloatArray, masses: FloatArray) -> FloatArray:
    """For each of the `runs`, the share of the mass that has it among its nearest."""
    distances = np.square(runs).sum(axis=1) - 2 * points @ runs.T
    nearest = np.argsort(distances, axis=1)[:, :NEIGHBOURS]
    totals = np.bincount(nearest.ravel(), masses.repeat(nearest.shape[1]), len(runs))
    return totals / totals.sum() + 1e-9
