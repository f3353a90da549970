"""One candidate for the best settings, judged by the full answers there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.far_limits import answer_to, caveat_at_limit, is_far
from reweigh.decisions.search import Found, Search
from reweigh.functionals.answers import Answer
from reweigh.functionals.blind_spots import Unexplored
from reweigh.functionals.caveats import BeyondTheRuns, Constant, Unpredicted
from reweigh.functionals.setting import Setting
from reweigh.tuning import DISTANT, FEWEST_STACKED

BETTER, VALUE, WORSE = range(3)  # the rows of `Trial.ends`
DIGITS = 4  # of a range's width, to which its value is given


@dataclass(frozen=True, eq=False)
class Trial:
    """`setting` has one value of every setting.

    With ranges, `search` is what found them, and `shares` is where they lie on its surface.
    """

    setting: Setting
    aims: Aims
    level: float  # of the intervals that judge it, which allow for its being picked from many
    search: Search | None = None
    shares: FloatArray | None = None

    @classmethod
    def at(cls, search: Search, found: Found, level: float) -> "Trial":
        """Where a search has ended, rounded to values that a user can write down."""
        surface, values, shares = search.surface, {}, []
        for (name, own), share in zip(surface.ranges.items(), found.shares, strict=True):
            (value,) = own.at(share)
            if not own.step and own.min < value < own.max:
                value = round(value, DIGITS - int(np.floor(np.log10(own.width))))
            values[name] = value
            shares.append((value - own.min) / own.width)
        return cls(surface.setting.at(values), surface.aims, level, search, np.array(shares))

    @cached_property
    def answers(self) -> list[Answer]:
        """The objective's, and then each limit's."""
        limits = [answer_to(own, self.setting, self.level) for own in self.aims.limits]
        return [self.setting.answer(self.aims.objective), *limits]

    @cached_property
    def ends(self) -> FloatArray:
        """For each answer its better end, its value and its worse end, (3, answers)."""
        columns = []
        for answer, side in zip(self.answers, self.aims.sides, strict=True):
            better, worse = answer.estimate.interval(self.level)[::side]
            columns.append([better, answer.estimate.value, worse])
        return np.transpose(columns)

    @property
    def excesses(self) -> FloatArray:
        """How far those `ends` pass each limit, as a share of it unless it is 0, (3, limits)."""
        bounds = np.array([own.bound for own in self.aims.limits])
        sizes = np.where(bounds == 0, 1.0, np.abs(bounds))
        return self.aims.sides[1:] * (self.ends[:, 1:] - bounds) / sizes

    @property
    def is_safe(self) -> bool:
        return bool((self.excesses[WORSE] <= 0).all())

    @property
    def may_be_safe(self) -> bool:
        return bool((self.excesses[BETTER] <= 0).all())

    @property
    def cost(self) -> float:
        """The objective, with the sign that makes low good."""
        return self.aims.side * self.ends[VALUE, 0]

    @property
    def merit(self) -> tuple[bool, float, float]:
        """It sorts the safe trials first, by cost, and the others by how near they come."""
        excess = 0.0 if self.is_safe else self.excesses[VALUE].max(initial=0)
        return not self.is_safe, excess, self.cost

    @property
    def caveats(self) -> Iterator[tuple[Answer, str]]:
        """Each answer whose caveat bears on the decision, with that caveat."""
        for k, answer in enumerate(self.answers):
            caveat = self._bearing(k, answer.estimate.caveat)
            if k and isinstance(caveat, BeyondTheRuns | Unpredicted):
                limit = self.aims.limits[k - 1]
                caveat = self._bearing(k, caveat_at_limit(limit, self.setting, self.level, caveat))
            if caveat:
                yield answer, caveat

    def margins(self, end: int) -> FloatArray:
        """What to add to the surface, for each limit's height here to be that of this `end`.

        The objective's becomes that of its value. The surface is left focused here.
        """
        search, shares = self._place
        surface, scales = search.surface, search.scales
        surface.focus(shares)
        heights = np.transpose([surface.height(k, own) for k, own in enumerate(self.ends.T)])
        wanted = np.append(heights[VALUE, 0], heights[end, 1:])
        margins = np.clip(wanted - surface(shares[None])[0], -scales, scales)
        # A chance that no point reaches has no score to speak of, and a far limit needs no margin.
        return np.where(heights[VALUE] < -scales, 0.0, margins)

    def corrections(self) -> FloatArray:
        """The `margins` of the values, for a chart of the whole ranges.

        A chance far under its limit is known here only to a huge factor. Its margin would misplace
        the limit where it does bind, so it has none.
        """
        margins = self.margins(VALUE)
        for k, limit in enumerate(self.aims.limits, 1):
            if is_far(limit, self.ends[VALUE, k]):
                margins[k] = 0.0
        return margins

    def searched(self, margins: FloatArray) -> Found:
        """The best settings near these, with the `margins` added to the surface."""
        search, shares = self._place
        return search.solved(shares, margins, stepped=True)

    def line(self, j: int, count: int) -> FloatArray:
        """So many settings from end to end of range `j`, with the others as they are here."""
        shares = np.tile(self._place[1], (count, 1))
        shares[:, j] = np.linspace(0, 1, count)
        return shares

    def along(self, j: int, count: int) -> tuple[FloatArray, FloatArray, FloatArray]:
        """That `line`, the heights along it, and their standard errors."""
        shares, margins = self.line(j, count), self.corrections()
        heights, errors = self._place[0].surface.errors(shares)
        return shares, heights + margins, errors

    @property
    def _place(self) -> tuple[Search, FloatArray]:
        assert self.search
        assert self.shares is not None
        return self.search, self.shares

    def _bearing(self, k: int, caveat: str | None) -> str | None:
        """What a `caveat` on answer `k` means for these settings."""
        if isinstance(caveat, Constant):
            return None
        # An answer has only one caveat, so one on a distant run may hide one on an unexplored tail.
        is_distant = isinstance(caveat, Unpredicted) and self._is_predicted_nearby(k)
        return self._unexplored(k) if is_distant or isinstance(caveat, Unexplored) else caveat

    def _is_predicted_nearby(self, k: int) -> bool:
        """Whether many runs were made near these settings, and the fits of answer `k` suit them."""
        if not self.search:
            return False
        surface, design = self.search.surface, self.setting.emulator.design
        widths = [own.width for own in surface.ranges.values()]
        offsets = design.x[:, -len(widths) :] - surface.values_of(self._place[1])
        near = (np.abs(offsets) / widths).max(axis=1) <= DISTANT
        fits = (surface.fit_of(surface.statistics[key]) for key in surface.keys_of(k))
        return near.sum() >= FEWEST_STACKED and not any(own.unpredicted[near].any() for own in fits)

    def _unexplored(self, k: int) -> str | None:
        """The caveat, if chosen runs have not gone far enough out for the tail of answer `k`."""
        setting, question = self.setting, self.aims.questions[k]
        if setting.emulator.drawn.all():
            return None
        # A rarer chance need be explored only as far as its limit.
        if k and question.is_probability:
            bound = self.aims.limits[k - 1].bound
            return setting.unexplored(min(bound, 1 - bound))
        return setting.unexplored(setting.need(question).mass)
