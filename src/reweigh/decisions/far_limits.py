"""A limit on a chance that lies far under it, which a quantile shows better than the chance does.

The chance of an event that is many standard deviations away is known only to a huge factor. Where
the fit makes it 0, its interval is that of a count of the runs, and may well pass the limit. But
P(y > c) ≤ α says the same as quantile(y, 1 − α) ≤ c, and that quantile lies where the runs are.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Limit
from reweigh.decisions.clouds import smooth_quantile
from reweigh.decisions.surface import Surface
from reweigh.functionals import statistics
from reweigh.functionals.answers import Answer
from reweigh.functionals.blind_spots import where_runs_fail
from reweigh.functionals.caveats import BeyondTheRuns
from reweigh.functionals.intervals import Jackknifed
from reweigh.functionals.setting import Setting
from reweigh.questions.expressions import Probability, Quantile
from reweigh.surrogates.fitted import composed
from reweigh.tuning import FAR_UNDER, FEWEST_BEYOND


class _Bound(NamedTuple):
    """That the forbidden event has at most this `mass`, if the `quantile` is below the `edge`."""

    mass: float
    quantile: Jackknifed
    edge: float

    def holds(self, level: float) -> bool:
        return bool(self.quantile.interval(level)[1] < self.edge)


def answer_to(limit: Limit, setting: Setting, level: float) -> Answer:
    """The answer to the limit's question.

    If that is a vague chance whose interval passes the limit, a quantile may cut the interval
    short. The answer then rests on that quantile, and takes its caveat.
    """
    answer = setting.answer(limit.question)
    if not limit.question.is_probability:
        return answer
    estimate = answer.estimate
    chance, allowed = _forbidden(limit, estimate.value), _forbidden(limit, limit.bound)
    most = max(_forbidden(limit, end) for end in estimate.interval(level))
    is_vague = estimate.counted or estimate.stderr > chance
    if not (is_vague and chance < allowed < most and (bound := _bound(limit, setting, level))):
        return answer

    def ends(level: float) -> tuple[float, float]:
        low, high = estimate.interval(level)
        if not bound.holds(level):
            return low, high
        return (low, min(high, bound.mass)) if limit.side > 0 else (max(low, 1 - bound.mass), high)

    caveat, note = _caveat(limit, setting, bound), bound.quantile.note
    return Answer(
        limit.question, replace(estimate, ends=ends, counted=False, caveat=caveat, note=note)
    )


def is_far(limit: Limit, value: float) -> bool:
    """Whether the limit is on a chance, which at this `value` lies far on its safe side."""
    if not limit.question.is_probability:
        return False
    return _forbidden(limit, value) < FAR_UNDER * _forbidden(limit, limit.bound)


def caveat_at_limit(limit: Limit, setting: Setting, level: float, caveat: str) -> str | None:
    """What is left of the `caveat` on a chance, where it need only be known to meet its limit."""
    value = setting.answer(limit.question).estimate.value
    if is_far(limit, value) and (bound := _bound(limit, setting, level)):
        return _caveat(limit, setting, bound)
    return caveat


def unseen_tails(surface: Surface, k: int, shares: FloatArray) -> dict[str, FloatArray]:
    """The tails of function `k` at these settings that too few runs have reached to bear it out.

    Each comes, by its key, with the masses of those points of its cloud that lie in it.
    """
    limit, found = surface.aims.limits[k - 1], {}
    depth: Callable[[FloatArray], FloatArray]  # which rises with the quantity, or into the event
    for key in surface.keys_of(k):
        statistic, fit = surface.statistics[key], surface.fit_of(surface.statistics[key])
        if isinstance(statistic, Quantile):
            mass, side = min(statistic.q, 1 - statistic.q), 1 if statistic.q > 0.5 else -1
            depth = np.positive
        elif isinstance(statistic, Probability) and limit.question.is_probability:
            mass, side = FAR_UNDER * _forbidden(limit, limit.bound), limit.side
            depth = surface.setting.emulator.event(statistic.of).window.depth
        else:
            continue
        cloud = surface.clouds[key]
        depths = side * depth(surface.outcomes(fit, cloud, shares[None]))
        start = smooth_quantile(depths, cloud.masses, 1 - mass).item()
        inside = depths.ravel() > start
        if inside.any() and np.sum(side * depth(fit.values) >= start) < FEWEST_BEYOND:
            found[key] = cloud.masses * inside
    return found


def _forbidden(limit: Limit, chance: float) -> float:
    """The chance of what the limit keeps rare, where its own event has this `chance`."""
    return chance if limit.side > 0 else 1 - chance


def _bound(limit: Limit, setting: Setting, level: float) -> _Bound | None:
    """One that holds at this `level` and meets the limit, if there is any."""
    asked = setting.answers.normal_form(limit.question).term
    if not isinstance(asked, Probability):
        return None
    fit, window = setting.emulator.event(asked.of)
    # A flag that was never raised has a sharp quantile, but says nothing of how near the runs came.
    if fit.usefulness < 1 or len(np.unique(fit.values)) < len(fit.values) / 2:
        return None

    def depth(values: FloatArray) -> FloatArray:
        return limit.side * window.depth(values)

    depths = composed(depth, [fit], depth(fit.values))
    # A depth and a margin differ by a constant, and the event begins where the margin is 0.
    edge = float(np.median(depths.values - limit.side * window.margin(fit.values)))
    chance = _forbidden(limit, setting.answer(limit.question).estimate.value)
    allowed = _forbidden(limit, limit.bound)
    # A mass well under the limit is tried first, so that the search sees that it has room.
    for mass in max(FAR_UNDER * allowed, math.sqrt(chance * allowed)), allowed:
        bound = _Bound(mass, statistics.quantile(depths, setting.answers.measure, 1 - mass), edge)
        is_too_far = mass < allowed and isinstance(bound.quantile.caveat, BeyondTheRuns)
        if bound.holds(level) and not is_too_far:
            return bound
    return None


def _caveat(limit: Limit, setting: Setting, bound: _Bound) -> str | None:
    """That of the quantile, or else on what chosen runs may have missed of the limit's tail."""
    if setting.emulator.drawn.all():
        return bound.quantile.caveat
    lost = setting.lost(setting.need(limit.question)) if setting.failed.any() else 0.0
    unexplored = setting.unexplored(_forbidden(limit, limit.bound))
    return where_runs_fail(lost) or bound.quantile.caveat or unexplored
