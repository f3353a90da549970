"""The next round of runs for one listed setting, where the best settings are sought.

Most runs are made near settings that may be the best. Their other inputs lie where a limit that
binds there is decided, or else follow their laws. Some reach far out in each input, where a second
way to fail could lie, and some go to settings that the runs cannot yet rule out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.acquisition.choosing import is_new, least_explored, most_needed, outposts, turns_of
from reweigh.acquisition.rounds import NextRun
from reweigh.arguments import FloatArray
from reweigh.decisions.far_limits import unseen_tails
from reweigh.decisions.search import Found, Search
from reweigh.decisions.surface import Surface
from reweigh.laws.design import cells_of
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import sobol_points
from reweigh.tuning import (
    AROUND,
    ELSEWHERE,
    EXPLORING,
    HOPE,
    NEARLY_BINDING,
    PLAIN_SHARE,
    PROMISING,
    RARE,
    SHYNESS,
)

COPIES = 4  # of each scanned setting, among the candidates from all over the ranges
STRETCH = 1.5  # of the inputs of those candidates, since limits are decided away from the middle


class _Pool(NamedTuple):
    """Candidates for runs, from which a part of the round is drawn."""

    part: float  # beside those of the other pools
    u: FloatArray  # the inputs, as standard normal points
    shares: FloatArray  # the settings
    weights: FloatArray
    explored: float = 0.0  # the mass of the tail that they explore, if they do


class _Prospect(NamedTuple):
    """A local optimum of the fit, and where it would move if the fit errs on the harsh side."""

    found: Found
    hoped: Found
    errors: FloatArray  # the standard errors of its heights

    @classmethod
    def of(cls, search: Search, found: Found) -> "_Prospect":
        search.surface.focus(found.shares)
        _, (errors,) = search.surface.errors(found.shares[None])
        margins = -HOPE * np.minimum(errors, search.scales / 2)
        return cls(found, search.solved(found.shares, margins), errors)

    def scattered(self, count: int, rng: np.random.Generator) -> FloatArray:
        """Settings about a line through the optimum, as far either way as it would move."""
        middle = self.found.shares
        line = middle + np.outer(rng.uniform(-1, 1, count), self.hoped.shares - middle)
        return (line + rng.normal(0, AROUND, line.shape)).clip(0, 1)


def deciding_round(search: Search, count: int, seed: int) -> list[NextRun]:
    """So many runs for the listed setting of this `search`."""
    surface, setting = search.surface, search.surface.setting
    inputs, done, p = setting.runs.inputs, len(setting.rows), surface.dimension
    rng = np.random.default_rng([seed, done])
    pools = [*_pools(search, rng)]
    candidates = [_inputs(surface, own) for own in pools]
    scores = [inputs.law.any_scores(x).clip(-REACH, REACH) for x in candidates]
    successes = [(1 - setting.failure_at(x)) ** SHYNESS for x in candidates]
    made, chosen = setting.scores, []
    for turn in turns_of([own.part for own in pools], done, count):
        for k in (turn, 0):  # a small pool may be used up
            pool, z = pools[k], scores[k]
            weights = pool.weights * successes[k] * is_new(z, made)
            if pool.explored and weights.any():
                row: int | None = least_explored(z[:, :p], weights, made[:, :p], pool.explored)
            else:
                row = most_needed(z, weights, made, rng)
            if row is not None:
                made = np.vstack([made, z[row]])
                cells = cells_of(inputs, candidates[k][[row]])
                chosen.append(NextRun({name: cell for name, (cell,) in cells.items()}))
                break
    return chosen


def _inputs(surface: Surface, pool: _Pool) -> FloatArray:
    """A row for each candidate, with its settings on their steps."""
    x, pairs = surface.inputs_at(pool.u), zip(surface.ranges.values(), pool.shares.T, strict=True)
    x[:, -len(surface.ranges) :] = np.transpose([own.at(shares) for own, shares in pairs])
    return x


def _pools(search: Search, rng: np.random.Generator) -> Iterator[_Pool]:
    best, *others = (_Prospect.of(search, found) for found in search.optima)
    for other in others:
        if other.hoped.merit < best.found.merit:
            yield from _near(search, other, ELSEWHERE, rng)
    yield from _near(search, best, 1.0, rng)
    yield _anywhere(search, best.found, rng)


def _near(
    search: Search, prospect: _Prospect, part: float, rng: np.random.Generator
) -> Iterator[_Pool]:
    """A pool for each tail that decides this optimum, one of plain runs, and one that explores."""
    surface, setting, found = search.surface, search.surface.setting, prospect.found
    done = len(setting.rows)
    surface.focus(found.shares)
    binding = found.heights + HOPE * prospect.errors + NEARLY_BINDING * search.scales > 0
    binding[0] = True  # the objective always matters
    keys = dict.fromkeys(
        key for k in np.flatnonzero(binding).tolist() for key in surface.keys_of(k)
    )
    tails = {key: surface.edge_weights(key, found.shares) for key in keys if key in surface.clouds}
    plain = PLAIN_SHARE if tails and len(tails) == len(keys) else 1.0
    for k in np.flatnonzero(~binding).tolist():  # even a far limit must be shown to hold
        tails = unseen_tails(surface, k, found.shares) | tails

    limits = surface.aims.limits
    chances = [min(own.bound, 1 - own.bound) for own in limits if own.question.is_probability]
    if (rarest := min(chances, default=1.0)) < RARE and setting.unexplored(rarest):
        u = outposts(surface.dimension, rarest, done)
        odds = 2 * EXPLORING / (1 - EXPLORING)  # twice, since several tails share these runs
        yield _Pool(part * odds, u, prospect.scattered(len(u), rng), np.ones(len(u)), rarest)

    part /= plain + len(tails)
    u = special.ndtri(sobol_points(surface.dimension, len(surface.plain.u), done))
    yield _Pool(part * plain, u, prospect.scattered(len(u), rng), np.ones(len(u)))
    for key, weights in tails.items():
        u = surface.clouds[key].u
        yield _Pool(part, u, prospect.scattered(len(u), rng), weights)


def _anywhere(search: Search, best: Found, rng: np.random.Generator) -> _Pool:
    """All over the ranges, but mostly where the objective is lower and no limit is far off."""
    gaps = search.heights / search.scales
    gaps[:, 0] -= best.heights[0] / search.scales[0]
    if best.excess:  # any settings that meet the limits would be better, whatever they cost
        gaps = gaps[:, 1:]
    weights = special.ndtr(-gaps.max(axis=1, initial=-1) / PROMISING) + 1e-3
    shares, normals = search.scanned.repeat(COPIES, axis=0), search.surface.plain.u
    u = STRETCH * normals[rng.integers(len(normals), size=len(shares))]
    shares += rng.normal(0, AROUND, shares.shape)
    return _Pool(ELSEWHERE, u, shares.clip(0, 1), weights.repeat(COPIES))
