"""The one loop of rounds. It is told the runs so far, and proposes the next, or none to stop.

The workflow, `simulate` and `design --after` only drive it, and keep the runs in their own ways.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from reweigh.acquisition.goals import Goal, Precision, goals_of
from reweigh.acquisition.matching import matching_round
from reweigh.acquisition.rounds import Choice, next_round
from reweigh.functionals.calibrated import Calibration
from reweigh.functionals.setting import Setting, split
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import Measured
from reweigh.measures.calibration.experiments import TooFewRunsError
from reweigh.runs.table import Runs


class Proposal(NamedTuple):
    """For the setting at one `place` among those of the runs."""

    place: int
    setting: Setting
    choices: list[Choice]
    error: ValueError | None = None  # why no run could be chosen
    calibration: Calibration | None = None  # that they were chosen by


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

    def goals(self, runs: Runs) -> list[Goal]:
        return goals_of(runs, self.ask, self.precision)

    def proposals(
        self, runs: Runs, draws: Mapping[int, Collection[int]] | None = None
    ) -> Iterator[Proposal]:
        """`draws` has, for the place of each setting to go on with, its numbers in the design."""
        goals, settings = self.goals(runs), split(runs)
        calibration = None
        with suppress(TooFewRunsError):  # the design then goes on
            if self.measured:
                calibration = Calibration(settings, measurements_on(runs, self.measured))
        for place, setting in enumerate(settings):
            left = self.batch if self.budget is None else self.budget - len(setting.rows)
            if left > 0 and (draws is None or place in draws):
                aims = goals, self.level, min(self.batch, left), self.seed
                try:
                    if calibration:
                        choices = matching_round(calibration, place, *aims)
                        setting = calibration.settings[place] if self.precision else setting
                    else:
                        choices = next_round(
                            setting, *aims, self.kind, draws[place] if draws else None
                        )
                except ValueError as error:
                    yield Proposal(place, setting, [], error)
                else:
                    yield Proposal(place, setting, choices, None, calibration)
