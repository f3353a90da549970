"""The next round of runs for one listed setting, where the best settings are sought.

Most runs are made near settings that may be the best. Their other inputs lie where a limit that
binds there is decided, or else follow their laws. Some reach far out in each input, where a second
way to fail could lie, and some go to settings that the runs cannot yet rule out.
"""

from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from reweigh.acquisition.choosing import least_explored, most_needed, outposts, turns_of
from reweigh.acquisition.rounds import Choice
from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.search import Found, Search
from reweigh.decisions.surface import Surface
from reweigh.functionals.setting import Setting
from reweigh.laws.design import cells_of
from reweigh.questions.expressions import Moment
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import sobol_points
from reweigh.tuning import AROUND, ELSEWHERE, EXPLORING, HOPE, RARE, SHYNESS


class _Pool(NamedTuple):
    """From which a `share` of a round is drawn: normal points of the inputs, and their settings."""

    share: float
    u: FloatArray
    shares: FloatArray
    weights: FloatArray
    mass: float = 0.0  # of the tail that they explore, if they do


def deciding_round(setting: Setting, aims: Aims, count: int, seed: int) -> list[Choice]:
    rng, search = np.random.default_rng([seed, len(setting.rows)]), Search(setting, aims)
    pools, surface, law = [*_pools(search, rng)], search.surface, setting.runs.inputs.law
    each = [_inputs(surface, own) for own in pools]
    scores = [law.any_scores(x).clip(-REACH, REACH) for x in each]
    successes = [(1 - setting.failure_at(x)) ** SHYNESS for x in each]
    made, chosen, p = setting.scores, [], law.dimension - len(surface.ranges)
    for turn in turns_of([own.share for own in pools], len(setting.rows), count):
        for k in (turn, 0):  # a small pool may be used up
            pool, z = pools[k], scores[k]
            weights = pool.weights * successes[k] * (cdist(z, made).min(axis=1) > 1e-9)
            if pool.mass and weights.any():
                row: int | None = least_explored(z[:, :p], weights, made[:, :p], pool.mass)
            else:
                row = most_needed(z, weights, made, rng)
            if row is not None:
                made = np.vstack([made, z[row]])
                values = cells_of(setting.runs.inputs, each[k][[row]])
                chosen.append(Choice({name: own for name, (own,) in values.items()}))
                break
    return chosen


def _inputs(surface: Surface, pool: _Pool) -> FloatArray:
    x = surface.setting.inputs.law.from_scores(np.pad(pool.u, [(0, 0), (0, len(surface.ranges))]))
    columns = [
        own.at(shares) for own, shares in zip(surface.ranges.values(), pool.shares.T, strict=True)
    ]
    x[:, -len(columns) :] = np.transpose(columns)
    return x


def _pools(search: Search, rng: np.random.Generator) -> Iterator[_Pool]:
    surface, (best, *others) = search.surface, search.optima
    hopeful, errors = _hopeful(search, best)
    for own in others:
        found, spread = _hopeful(search, own)
        if found.merit < best.merit or (best.excess and not found.excess):
            yield from _near(search, own, found, spread, ELSEWHERE, rng)
    yield from _near(search, best, hopeful, errors, 1.0, rng)
    # Anywhere that the objective is lower and the limits are not far off.
    scaled = search.heights / search.scales
    gaps = np.column_stack([scaled[:, 0] - best.heights[0] / search.scales[0], scaled[:, 1:]])
    weights = special.ndtr(-gaps[:, bool(best.excess) :].max(axis=1, initial=-1) / 0.15) + 1e-3
    u = surface.plain.u[rng.integers(len(surface.plain.u), size=4 * len(weights))]
    anywhere = search.scanned.repeat(4, axis=0) + rng.normal(0, AROUND, (len(u), len(best.shares)))
    yield _Pool(ELSEWHERE, 1.5 * u, anywhere.clip(0, 1), weights.repeat(4))


def _hopeful(search: Search, found: Found) -> tuple[Found, FloatArray]:
    """The optimum if the emulator errs on the harsh side, and the functions' standard errors."""
    search.surface.focus(found.shares)
    (errors,) = search.surface.errors(found.shares[None])[1]
    return search.solved(found.shares, -HOPE * np.minimum(errors, search.scales / 2)), errors


def _near(
    search: Search,
    found: Found,
    hopeful: Found,
    errors: FloatArray,
    share: float,
    rng: np.random.Generator,
) -> Iterator[_Pool]:
    surface, setting = search.surface, search.surface.setting
    surface.focus(found.shares)

    def around(count: int) -> FloatArray:
        line = found.shares + np.outer(rng.uniform(-1, 1, count), hopeful.shares - found.shares)
        return (line + rng.normal(0, AROUND, line.shape)).clip(0, 1)

    binding = found.heights + HOPE * errors + 0.1 * search.scales > 0
    binding[0] = True
    keys = [key for k in np.flatnonzero(binding).tolist() for key in surface.keys_of(k)]
    tails = [key for key in dict.fromkeys(keys) if not isinstance(surface.statistics[key], Moment)]
    p, limits = surface.plain.u.shape[1], compress(surface.aims.limits, binding[1:])
    chances = [min(own.bound, 1 - own.bound) for own in limits if own.question.is_probability]
    if (mass := min(chances, default=1.0)) < RARE and setting.unexplored(mass):
        u = outposts(p, mass, len(setting.rows))
        odds = 2 * EXPLORING / (1 - EXPLORING)  # twice, since several tails share these runs
        yield _Pool(share * odds, u, around(len(u)), np.ones(len(u)), mass)
    plain = 1.0 if len(tails) < len({*keys}) or not tails else 0.25
    u = special.ndtri(sobol_points(p, len(surface.plain.u), len(setting.rows)))
    yield _Pool(share * plain / (plain + len(tails)), u, around(len(u)), np.ones(len(u)))
    for key in tails:
        u, weights = surface.clouds[key].u, surface.deciding(key, found.shares)
        yield _Pool(share / (plain + len(tails)), u, around(len(u)), weights)
