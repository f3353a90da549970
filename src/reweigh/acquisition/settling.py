"""How answers have settled as the runs came in, and how many more runs a precision would take."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from reweigh.acquisition.goals import Goal, runs_for
from reweigh.acquisition.rounds import is_blocked
from reweigh.functionals.caveats import runs_to_reach
from reweigh.functionals.setting import Setting
from reweigh.questions.parser import Question
from reweigh.result import Estimate

MOST_STAGES = 7  # at which the answers are taken again, each at the cost of a fit
MOST_RUNS = 1e6  # in a forecast


class Standing(NamedTuple):
    """How near an answer is to its precision. As text, it is a sentence on that."""

    goal: Goal
    reached: float
    met: bool
    more: float  # about how many runs it would take, or NaN
    choosing: bool = False  # whether chosen runs would take far fewer
    blocked: bool = False  # whether the runs that it needs fail

    def __str__(self) -> str:
        precision, text = self.goal.precision, self.goal.question.text
        start = f"{text} has reached {precision.spelt(self.reached)}"
        if self.met:
            return f"{start}, within the {precision} that was asked"
        if self.reached > precision.half:
            why = f"and {precision} was asked"
        else:
            why = "but the runs do not yet bear it out"
        if self.blocked:
            return f"{start}, {why}; it lies where runs fail, so no more are chosen for it"
        if math.isnan(self.more):
            return f"{start}, {why}; no run has come near enough to tell how many more it needs"
        more = f"about {self.more:,.0f}" if self.more < MOST_RUNS else "over a million"
        advice = ", or far fewer if a budget lets them be chosen" if self.choosing else ""
        return f"{start}, {why}; that would take {more} more runs{advice}"


def standing(setting: Setting, goal: Goal, level: float) -> Standing:
    """The forecast is for runs like those so far: chosen ones, or else plain ones."""
    estimate, runs = setting.answer(goal.question).estimate, len(setting.rows)
    reached, half = goal.reached(estimate, level), goal.precision.half
    if goal.is_met(estimate, level):
        return Standing(goal, reached, met=True, more=0)
    doubted, need = estimate.caveat or estimate.note, setting.need(goal.question)
    if is_blocked(setting, need):
        return Standing(goal, reached, met=False, more=math.nan, blocked=True)
    if estimate.counted and not setting.drawn.all():
        return Standing(goal, reached, met=False, more=math.nan)
    needed = 2.0 * runs if doubted else 0.0
    if doubted and setting.drawn.all():
        needed = max(needed, runs_to_reach(need.mass, runs))
    if reached > half and math.isfinite(reached) and not estimate.counted:
        before = None
        with suppress(ValueError):  # the earlier runs may allow no answer
            earlier = setting.first(runs // 2).answer(goal.question).estimate
            before = None if earlier.counted else (runs // 2, goal.reached(earlier, level))
        needed = max(needed, runs_for(half, (runs, reached), before))
    choosing = bool(setting.drawn.all() and need.plain_share < 1 / 2)
    more = max(math.ceil(needed or 2 * runs) - runs, 1)
    return Standing(goal, reached, met=False, more=float(f"{more:.2g}"), choosing=choosing)


def history(setting: Setting, questions: Sequence[Question]) -> dict[str, dict[int, Estimate]]:
    """Each answer by the number of runs, after the first round, the last and some between."""
    counts = np.cumsum(np.unique(setting.rounds, return_counts=True)[1])
    if len(counts) > MOST_STAGES:
        counts = counts[
            np.unique(np.geomspace(1, len(counts), MOST_STAGES).round().astype(int)) - 1
        ]
    found: dict[str, dict[int, Estimate]] = {question.text: {} for question in questions}
    for count in counts.tolist():
        stage = setting.first(count)
        for question in questions:
            with suppress(ValueError):
                found[question.text][count] = stage.answer(question).estimate
    return {text: own for text, own in found.items() if own}
