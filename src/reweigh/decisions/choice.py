"""The best settings that can be shown to meet the limits, and how much better the true best may be.

A search picks the settings at which the emulator's error happens to flatter. So a limit counts as
met only if the far end of a wider interval meets it. Bonferroni's rule shares the risk among the
limits, the listed settings, and one more than the ranges, as for a band along that many directions.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.search import Found, Search
from reweigh.functionals.answers import Answer
from reweigh.functionals.blind_spots import Unexplored
from reweigh.functionals.caveats import Constant
from reweigh.functionals.setting import Setting
from reweigh.tuning import APART, SAFETY

MOST_TRIALS = 4  # of the full answers, around one optimum
LEEWAY_POINTS = 21
DIGITS = 4  # of a range's width, to which its best value is given


@dataclass(frozen=True, eq=False)
class Trial:
    """The full answers at one value of every setting: the objective's, and then each limit's."""

    setting: Setting
    aims: Aims
    level: float  # the wider one
    search: Search | None = None
    shares: FloatArray | None = None

    @cached_property
    def answers(self) -> list[Answer]:
        return [*map(self.setting.answer, self.aims.questions)]

    @cached_property
    def ends(self) -> FloatArray:
        """For each answer its better end, its value and its worse end, (3, answers)."""
        each = (
            (own.estimate, side) for own, side in zip(self.answers, self.aims.sides, strict=True)
        )
        return np.array(
            [np.insert(e.interval(self.level)[::side], 1, e.value) for e, side in each]
        ).T

    @property
    def excesses(self) -> FloatArray:
        """The same beyond each limit, as a share of it where that is not 0."""
        bounds = np.array([own.bound for own in self.aims.limits])
        sizes = np.where(bounds == 0, 1.0, np.abs(bounds))
        return self.aims.sides[1:] * (self.ends[:, 1:] - bounds) / sizes

    @property
    def is_safe(self) -> bool:
        return bool((self.excesses[2] <= 0).all())

    @property
    def may_be_safe(self) -> bool:
        return bool((self.excesses[0] <= 0).all())

    @property
    def cost(self) -> float:
        return self.aims.side * self.ends[1, 0]

    @property
    def merit(self) -> tuple[bool, float, float]:
        """The safe ones first, and of the others those that come nearest."""
        excess = 0.0 if self.is_safe else self.excesses[1].max(initial=0)
        return not self.is_safe, excess, self.cost

    @property
    def caveats(self) -> Iterator[tuple[Answer, str]]:
        """A chance far under its limit need be explored only as far out as the limit is."""
        for answer, limit in zip(self.answers, (None, *self.aims.limits), strict=True):
            caveat = answer.estimate.caveat
            if isinstance(caveat, Unexplored) and limit and limit.question.is_probability:
                caveat = self.setting.unexplored(min(limit.bound, 1 - limit.bound))
            if caveat and not isinstance(caveat, Constant):
                yield answer, caveat

    def margins(self, end: int) -> FloatArray:
        """What takes the surface here to that end of each answer. The objective keeps its value."""
        assert self.search
        assert self.shares is not None
        surface, scales = self.search.surface, self.search.scales
        surface.focus(self.shares)
        bare, ends = surface(self.shares[None])[0], [self.ends[1, 0], *self.ends[end, 1:]]
        value, end_ = (
            np.array([surface.height(k, x) for k, x in enumerate(own)])
            for own in (self.ends[1], ends)
        )
        # A chance that no point reaches has no score to speak of, and neither has a far limit.
        return np.where(value < -scales, 0.0, np.clip(end_ - bare, -scales, scales))

    def along(self, j: int, count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Settings along range `j` from here, with the functions and their standard errors."""
        assert self.search
        shares = np.tile(np.asarray(self.shares), (count, 1))
        shares[:, j], margins = np.linspace(0, 1, count), self.margins(1)
        heights, errors = self.search.surface.errors(shares)
        return shares, heights + margins, errors


class Choice:
    """Among the `settings`, and along any of their ranges."""

    def __init__(self, settings: Sequence[Setting], aims: Aims, level: float) -> None:
        self.aims, self.level = aims, level
        self.settings = [own for own in settings if own.answerable]
        if not self.settings:
            raise ValueError("nearly all the runs failed at every setting")
        uncertain = sum(bool(own.question.parts) for own in aims.limits)
        looks = max(uncertain, 1) * len(self.settings) * (1 + len(settings[0].inputs.ranges))
        self._wider = max(level, 1 - 2 * (1 - level) / looks)
        self.trials = [own for setting in self.settings for own in self._trials(setting)]
        self.best = min(self.trials, key=lambda own: own.merit)

    def _trials(self, setting: Setting) -> Iterator[Trial]:
        """One for each local optimum that could be the best."""
        if not setting.inputs.ranges:
            yield Trial(setting, self.aims, self._wider)
            return
        search, least = Search(setting, self.aims), np.inf
        for found in search.optima:
            beaten = found.excess and least < np.inf
            if found.heights[0] < least + SAFETY * search.scales[0] and not beaten:
                yield (trial := self._safest(search, found))
                least = min(least, trial.cost if trial.is_safe else np.inf)

    def _trial(self, search: Search, found: Found) -> Trial:
        ranges = search.surface.ranges
        values = {
            name: own.at(x)[0] for (name, own), x in zip(ranges.items(), found.shares, strict=True)
        }
        for name, own in ranges.items():
            if not own.step and own.min < values[name] < own.max:
                values[name] = round(values[name], DIGITS - int(np.floor(np.log10(own.width))))
        shares = np.array([(values[name] - own.min) / own.width for name, own in ranges.items()])
        return Trial(search.surface.setting.at(values), self.aims, self._wider, search, shares)

    def _safest(self, search: Search, found: Found) -> Trial:
        """The surface is moved onto the worse ends of the full answers, and searched again."""
        trials = [self._trial(search, search.solved(found.shares, stepped=True))]
        for count in range(1, MOST_TRIALS):
            last = trials[-1]
            margins = last.margins(2)
            # A little more each time, since the margins change as the settings do.
            margins[1:] += (
                SAFETY * 3 ** (count - 1) * np.abs(margins - last.margins(1))[1:]
                + 2e-4 * search.scales[1:]
            )
            assert last.shares is not None
            found = search.solved(last.shares, margins, stepped=True)
            size = min(search.scales[0], abs(last.cost))
            if last.is_safe and last.cost - found.heights[0] < 2e-3 * size:
                break
            trials.append(self._trial(search, found))
            if np.array_equal(trials[-1].shares, last.shares):  # type: ignore[arg-type]
                trials.pop()
                break
        return min(trials, key=lambda own: own.merit)

    def _least_from(self, trial: Trial, margins: FloatArray) -> Found:
        assert trial.search
        assert trial.shares is not None
        return trial.search.solved(trial.shares, margins, stepped=True)

    @cached_property
    def regret(self) -> float:
        """By how much the objective may be better at settings that truly meet the limits."""
        best, gaps = self.best, [0.0]
        for trial in self.trials:
            if trial.search and not (found := self._least_from(trial, trial.margins(0))).excess:
                trial = self._trial(trial.search, found)
            elif trial.search or not trial.may_be_safe:
                continue
            here, there = (own.setting.answer(self.aims.objective) for own in (best, trial))
            gaps.append(
                max(self.aims.side * np.array(here.less(there).estimate.interval(self._wider)))
            )
        return float(max(gaps))

    def savings(self) -> Iterator[tuple[int, float, float]]:
        """For each limit that costs something: its place, a looser bound, and what that saves."""
        best = self.best
        for k, limit in enumerate(self.aims.limits if best.is_safe else ()):
            rarer = min(limit.bound, 1 - limit.bound)
            change = min(rarer, 0.25) if limit.question.is_probability else abs(limit.bound) / 10
            limits = [*self.aims.limits]
            limits[k] = replace(limit, bound=limit.bound + limit.side * change)
            costs = [best.cost]
            for trial in self.trials if change else ():
                if trial.search:
                    margins = trial.margins(2)
                    margins[k + 1] -= trial.search.surface.height(k + 1, np.array(limits[k].bound))
                    found = self._least_from(trial, margins)
                    costs += [found.heights[0]] * (not found.excess)
                elif replace(trial, aims=replace(self.aims, limits=limits)).is_safe:
                    costs.append(trial.cost)
            scale = best.search.scales[0] if best.search else abs(best.cost)
            if best.cost - min(costs) > 4e-3 * scale:
                yield k, limits[k].bound, best.cost - min(costs)

    def leeway(self) -> Iterator[tuple[str, float, float]]:
        """Each range of which a good stretch is as safe, and within 1 % of the best objective."""
        if not ((best := self.best).search and best.is_safe):
            return
        for j, name in enumerate(best.search.surface.ranges):
            shares, heights, _ = best.along(j, LEEWAY_POINTS)
            heights[:, 0] -= best.cost + 0.01 * abs(best.cost)
            good = shares[(heights + best.margins(2) - best.margins(1) <= 0).all(axis=1), j]
            if len(good) > LEEWAY_POINTS * APART and np.ptp(good) < len(good) / (LEEWAY_POINTS - 1):
                low, high = best.search.surface.ranges[name].at(good[[0, -1]])
                yield name, low, high

    def rivals(self) -> Iterator[Trial]:
        """Other safe settings whose objective cannot be told from the best, or is within 1 %."""
        for trial in (own for own in self.trials if own is not self.best and own.is_safe):
            with suppress(ValueError):
                gap: Any = trial.answers[0].less(self.best.answers[0]).estimate.interval(self.level)
                if min(self.aims.side * np.array(gap)) <= 0.01 * abs(self.best.cost):
                    yield trial
