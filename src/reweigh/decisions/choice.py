"""The best settings that can be shown to meet the limits, and how much better the true best may be.

A search picks the settings at which the emulator's error happens to flatter. So a limit counts as
met only if the far end of a wider interval meets it. Bonferroni's rule shares the risk among the
limits, the listed settings, and one more than the ranges, as for a band along that many directions.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from reweigh.decisions.aims import Aims, Limit
from reweigh.decisions.search import Found, Search
from reweigh.decisions.trial import BETTER, VALUE, WORSE, Trial
from reweigh.functionals.setting import Setting
from reweigh.tuning import APART, SAFETY

MOST_TRIALS = 4  # of the full answers, around one optimum
LEAST_MARGIN = 2e-4  # of a limit's scale, so that a search ends inside it despite its tolerance
LEAST_GAIN = 2e-3  # of the objective, for which a safe trial is followed by another
LEAST_SAVING = 4e-3  # of the objective's scale, for a looser limit to be worth a word
AS_GOOD = 0.01  # of the best objective, within which other settings are about as good
LEEWAY_POINTS = 21  # along a range


class Choice:
    """The `best` of the `trials`, among the listed `settings` and along any of their ranges.

    `searches` has the search of each listed setting, if there are ranges.
    """

    def __init__(self, settings: Sequence[Setting], aims: Aims, level: float) -> None:
        self.aims, self.level = aims, level
        self.settings = [own for own in settings if own.answerable]
        if not self.settings:
            raise ValueError("nearly all the runs failed at every setting")
        ranges = len(settings[0].inputs.ranges)
        uncertain = sum(bool(own.question.parts) for own in aims.limits)
        comparisons = max(uncertain, 1) * len(self.settings) * (1 + ranges)
        self._wider = max(level, 1 - 2 * (1 - level) / comparisons)
        self.searches = {own: Search(own, aims) for own in self.settings} if ranges else {}
        if ranges:
            self.trials = [own for search in self.searches.values() for own in self._trials(search)]
        else:
            self.trials = [Trial(own, aims, self._wider) for own in self.settings]
        self.best = min(self.trials, key=lambda own: own.merit)

    def _trials(self, search: Search) -> Iterator[Trial]:
        """One for each local optimum that could be the best."""
        least = np.inf  # the cost of the best safe trial so far
        for found in search.optima:
            outdone = found.excess and least < np.inf
            if not outdone and found.heights[0] < least + SAFETY * search.scales[0]:
                trial = self._safest(search, found)
                if trial.is_safe:
                    least = min(least, trial.cost)
                yield trial

    def _safest(self, search: Search, found: Found) -> Trial:
        """The best trial near an optimum of the fit.

        In turn, the surface is moved onto the worse ends of the full answers, and searched again.
        """
        last = Trial.at(search, search.solved(found.shares, stepped=True), self._wider)
        trials = [last]
        while len(trials) < MOST_TRIALS:
            margins = last.margins(WORSE)
            # The intervals change as the settings do, so each search keeps more in reserve.
            reserves = SAFETY * 3 ** (len(trials) - 1) * np.abs(margins - last.margins(VALUE))
            margins[1:] += (reserves + LEAST_MARGIN * search.scales)[1:]
            found = last.searched(margins)
            size = min(search.scales[0], abs(last.cost))
            if last.is_safe and last.cost - found.heights[0] < LEAST_GAIN * size:
                break
            trial = Trial.at(search, found, self._wider)
            if trial.setting.point == last.setting.point:
                break
            trials.append(last := trial)
        return min(trials, key=lambda own: own.merit)

    @cached_property
    def regret(self) -> float:
        """By how much the objective may be better at settings that truly meet the limits."""
        gaps = [self._gap(self.best, own, self._wider)[1] for own in self._hopeful()]
        return float(max([0.0, *gaps]))

    def _hopeful(self) -> Iterator[Trial]:
        """The settings that would be best near each trial, if the limits were at their kindest."""
        for trial in self.trials:
            if trial.search:
                found = trial.searched(trial.margins(BETTER))
                if not found.excess:
                    yield Trial.at(trial.search, found, self._wider)
            elif trial.may_be_safe:
                yield trial

    def _gap(self, trial: Trial, other: Trial, level: float) -> tuple[float, float]:
        """The interval for how much worse the objective is at `trial` than at `other`."""
        here, there = (own.setting.answer(self.aims.objective) for own in (trial, other))
        low, high = sorted(
            self.aims.side * end for end in here.less(there).estimate.interval(level)
        )
        return low, high

    def contenders(self) -> list[Trial]:
        """The best trial, and the others that further runs could show to be better."""
        best, side = self.best, self.aims.side
        ceiling = side * best.ends[WORSE, 0] if best.is_safe else np.inf
        return [
            own
            for own in self.trials
            if own is best or (own.may_be_safe and side * own.ends[BETTER, 0] <= ceiling)
        ]

    def rivals(self) -> Iterator[Trial]:
        """The other safe trials whose objective may be about as good as the best."""
        for trial in self.trials:
            if trial is not self.best and trial.is_safe:
                with suppress(ValueError):  # some answers cannot be subtracted
                    if self._gap(trial, self.best, self.level)[0] <= AS_GOOD * abs(self.best.cost):
                        yield trial

    def leeway(self) -> Iterator[tuple[str, float, float]]:
        """Each range of which a good stretch is as safe and about as good, with its two ends."""
        best = self.best
        if not (best.search and best.is_safe):
            return
        margins = best.margins(WORSE)
        margins[0] -= best.cost + AS_GOOD * abs(best.cost)
        for j, (name, own) in enumerate(best.search.surface.ranges.items()):
            shares = best.line(j, LEEWAY_POINTS)
            good = np.flatnonzero((best.search.surface(shares) + margins <= 0).all(axis=1))
            if len(good) > APART * LEEWAY_POINTS and (np.diff(good) == 1).all():
                low, high = own.at(shares[good[[0, -1]], j])
                yield name, low, high

    def savings(self) -> Iterator[tuple[int, float, float]]:
        """For each limit that costs something: its place, a looser bound, and what that saves."""
        best = self.best
        if not best.is_safe:
            return
        scale = best.search.scales[0] if best.search else abs(best.cost)
        for k, limit in enumerate(self.aims.limits):
            looser = _loosened(limit)
            if looser.bound == limit.bound:
                continue
            # The search alone may gain a little on the named settings, and that is no saving.
            strict, loose = (
                min(self._cost_with(trial, k, own) for trial in self.trials)
                for own in (limit, looser)
            )
            saving = min(best.cost, strict) - loose
            if saving > LEAST_SAVING * scale:
                yield k, looser.bound, saving

    def _cost_with(self, trial: Trial, k: int, limit: Limit) -> float:
        """The least safe cost at or near a `trial`, with another `limit` in place `k`."""
        if trial.search:
            margins = trial.margins(WORSE)
            margins[k + 1] -= trial.search.surface.height(k + 1, np.array(limit.bound))
            found = trial.searched(margins)
            return np.inf if found.excess else found.heights[0]
        limits = [*self.aims.limits[:k], limit, *self.aims.limits[k + 1 :]]
        is_safe = replace(trial, aims=replace(self.aims, limits=limits)).is_safe
        return trial.cost if is_safe else np.inf


def _loosened(limit: Limit) -> Limit:
    """A small chance is doubled, and a bound on anything else moves by a tenth of itself."""
    if limit.question.is_probability:
        change = min(limit.bound, 1 - limit.bound, 0.25)
    else:
        change = abs(limit.bound) / 10
    return replace(limit, bound=limit.bound + limit.side * change)
