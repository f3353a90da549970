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
from reweigh.acquisition.rounds import NextRun, next_round
from reweigh.decisions.aims import Aims
from reweigh.decisions.choice import Choice
from reweigh.decisions.search import Search
from reweigh.functionals.calibrated import Calibration
from reweigh.functionals.setting import Setting, split
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import Measured
from reweigh.measures.calibration.experiments import TooFewRunsError
from reweigh.questions.on_runs import means_on
from reweigh.runs.table import Runs
from reweigh.tuning import CALIBRATING, FEWEST_STACKED


class Proposal(NamedTuple):
    """The next runs for the listed setting at one `place` among those of the runs."""

    place: int
    setting: Setting
    choices: list[NextRun]
    error: ValueError | None = None  # why no run could be chosen
    calibration: Calibration | None = None  # that they were chosen by


class _Stage(NamedTuple):
    """What the next round is for, and what the runs so far say about it."""

    settings: Sequence[Setting]  # under the posterior, where that is what they are judged by
    goals: Sequence[Goal]
    aims: Aims | None
    calibration: Calibration | None
    choice: Choice | None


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
        """The questions that the rounds serve. A fault in the objective is raised here too."""
        aims_on(runs, self.aiming, self.precision)
        return goals_of(runs, self.ask, self.precision)

    def proposals(
        self, runs: Runs, draws: Mapping[int, Collection[int]] | None = None
    ) -> Iterator[Proposal]:
        """One for each listed setting that has some of its budget left.

        `draws` limits them to the places that it has, and gives the numbers in the design of the
        runs so far at each.
        """
        stage = self._stage(runs)
        wanted = self._wanted(stage)
        for place, setting in enumerate(stage.settings):
            left = self.batch if self.budget is None else self.budget - len(setting.rows)
            if left <= 0 or (draws is not None and place not in draws):
                continue
            count, drawn = min(self.batch, left), draws[place] if draws else None
            try:
                choices = self._round(stage, place, count, drawn) if setting in wanted else []
            except ValueError as error:
                yield Proposal(place, setting, [], error)
            else:
                yield Proposal(place, setting, choices, None, stage.calibration)

    def _stage(self, runs: Runs) -> _Stage:
        aims = aims_on(runs, self.aiming, self.precision)
        goals, settings = goals_of(runs, self.ask, self.precision), split(runs)
        calibration = None
        if self.measured:
            with suppress(TooFewRunsError):  # the design then goes on
                calibration = Calibration(settings, measurements_on(runs, self.measured))
        done = max(len(own.rows) for own in settings)
        early = self.budget is None or done < CALIBRATING * self.budget
        if aims and calibration and calibration.caveat and early:
            goals, aims = _goals_in(aims), None  # the readings are matched first
        if calibration and (aims or self.precision):
            settings = calibration.settings
        choice = None
        # With ranges, only a precision can end the rounds early, so nothing else needs a choice.
        needs_choice = self.precision or not runs.inputs.ranges
        if aims and needs_choice and all(_can_decide(own) for own in settings if own.answerable):
            choice = Choice(settings, aims, self.level)
        return _Stage(settings, goals, aims, calibration, choice)

    def _wanted(self, stage: _Stage) -> Sequence[Setting]:
        """The listed settings that may get further runs. A precision is asked of the best alone."""
        if not stage.choice:
            return stage.settings
        best = stage.choice.best
        if self.precision and best.is_safe:
            pairs = ((goal, best.setting.answer(goal.question)) for goal in stage.goals)
            if all(goal.is_met(answer.estimate, self.level) for goal, answer in pairs):
                return []
        if best.search:
            return stage.settings
        return [own.setting for own in stage.choice.contenders()]

    def _round(
        self, stage: _Stage, place: int, count: int, drawn: Collection[int] | None
    ) -> list[NextRun]:
        """So many runs for one listed setting: for a decision, a calibration, or the questions."""
        setting, aims = stage.settings[place], stage.aims
        if aims and setting.inputs.ranges and _can_decide(setting):
            search = stage.choice.searches.get(setting) if stage.choice else None
            return deciding_round(search or Search(setting, aims), count, self.seed)
        goals = _goals_in(aims) if aims else stage.goals
        goals = goals or [*map(Goal, means_on(setting.runs))]
        if stage.calibration:
            return matching_round(stage.calibration, place, goals, self.level, count, self.seed)
        return next_round(setting, goals, self.level, count, self.seed, self.kind, drawn)


def _can_decide(setting: Setting) -> bool:
    """Whether it has enough runs for a fit that is worth searching."""
    return bool((~setting.failed).sum() >= FEWEST_STACKED)


def _goals_in(aims: Aims) -> list[Goal]:
    """Its questions that depend on the runs, and not on the settings alone."""
    return [Goal(own) for own in aims.questions if own.parts]
