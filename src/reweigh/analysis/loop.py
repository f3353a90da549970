"""The one loop of rounds. It is told the runs so far, and proposes the next, or none to stop.

The workflow, `simulate` and `design --after` only drive it, and keep the runs in their own ways.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reweigh.acquisition.deciding import deciding_round
from reweigh.acquisition.goals import Goal, Precision, aims_on, goals_of
from reweigh.acquisition.matching import matching_round
from reweigh.acquisition.rounds import Choice, next_round
from reweigh.decisions import choice as deciding
from reweigh.decisions.aims import Aims
from reweigh.functionals.calibrated import Calibration
from reweigh.functionals.setting import Setting, split
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import Measured
from reweigh.measures.calibration.experiments import TooFewRunsError
from reweigh.questions.on_runs import means_on
from reweigh.runs.table import Runs
from reweigh.tuning import CALIBRATING, FEWEST_STACKED


class Proposal(NamedTuple):
    """For the setting at one `place` among those of the runs."""

    place: int
    setting: Setting
    choices: list[Choice]
    error: ValueError | None = None  # why no run could be chosen
    calibration: Calibration | None = None  # that they were chosen by


def _can_decide(setting: Setting) -> bool:
    return bool((~setting.failed).sum() >= FEWEST_STACKED)


@dataclass(frozen=True)
class Loop:
    """`budget` and `batch` count for each setting. `seed` and `kind` are those of the design."""

    ask: Sequence[str]
    level: float
    batch: int
    seed: int
    kind: str
    budget: int | None = None
    precision: Mapping[str, Precision] = field(default_factory=dict)
    measured: Measured | None = None
    aiming: Mapping[str, Any] = field(default_factory=dict)  # an objective and its limits

    def goals(self, runs: Runs) -> list[Goal]:
        aims_on(runs, self.aiming, self.precision)
        return goals_of(runs, self.ask, self.precision)

    def proposals(
        self, runs: Runs, draws: Mapping[int, Collection[int]] | None = None
    ) -> Iterator[Proposal]:
        """`draws` has, for the place of each setting to go on with, its numbers in the design."""
        aims = aims_on(runs, self.aiming, self.precision)
        goals, settings = goals_of(runs, self.ask, self.precision), split(runs)
        calibration = None
        with suppress(TooFewRunsError):  # the design then goes on
            if self.measured:
                calibration = Calibration(settings, measurements_on(runs, self.measured))
        done = max(len(own.rows) for own in settings)
        early = self.budget is None or done < CALIBRATING * self.budget
        if aims and calibration and calibration.caveat and early:
            goals = [Goal(own) for own in aims.questions if own.parts]
            aims = None  # the readings are matched first
        shown = calibration.settings if calibration and (aims or self.precision) else settings
        if aims and all(_can_decide(own) for own in settings if own.answerable):
            wanted = self._undecided(shown, aims, goals)
        else:
            wanted = shown
        for place, setting in enumerate(shown):
            left = self.batch if self.budget is None else self.budget - len(setting.rows)
            if left <= 0 or not (draws is None or place in draws):
                continue
            count, drawn = min(self.batch, left), draws[place] if draws else None
            try:
                if setting not in wanted:
                    choices = []
                elif aims and runs.inputs.ranges and _can_decide(setting):
                    choices = deciding_round(setting, aims, count, self.seed)
                else:
                    own = [Goal(k) for k in aims.questions if k.parts] if aims else goals
                    asked = own or [*map(Goal, means_on(runs))], self.level, count, self.seed
                    if calibration:
                        choices = matching_round(calibration, place, *asked)
                    else:
                        choices = next_round(setting, *asked, self.kind, drawn)
            except ValueError as error:
                yield Proposal(place, setting, [], error)
            else:
                yield Proposal(place, setting, choices, None, calibration)

    def _undecided(
        self, settings: Sequence[Setting], aims: Aims, goals: Sequence[Goal]
    ) -> Sequence[Setting]:
        """The listed settings that may be the best. A precision is asked of the best alone."""
        if settings[0].inputs.ranges and not self.precision:
            return settings
        choice = deciding.Choice(settings, aims, self.level)
        best = choice.best
        if self.precision and best.is_safe:
            answers = (best.setting.answer(goal.question).estimate for goal in goals)
            if all(goal.is_met(own, self.level) for goal, own in zip(goals, answers, strict=True)):
                return []
        if settings[0].inputs.ranges:
            return settings
        worst = aims.side * best.ends[2, 0] if best.is_safe else float("inf")
        hopeful = (
            own for own in choice.trials if own.may_be_safe and aims.side * own.ends[0, 0] <= worst
        )
        return [best.setting, *(own.setting for own in hopeful)]
