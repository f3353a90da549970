"""The runs that `simulate` has made, and the table in which they leave it and come back."""

import inspect
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from reweigh.acquisition.rounds import SAME, NextRun
from reweigh.analysis.reading.datasets import from_dataset
from reweigh.analysis.reading.frames import as_table
from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.design import design
from reweigh.laws.inputs import Inputs, with_ranges
from reweigh.runs.table import OK, Runs, points
from reweigh.simulation.jobs.standalone import plain_outputs
from reweigh.simulation.outputs import sources
from reweigh.simulation.outputs.gathering import Readings, gathered_outputs, judged
from reweigh.simulation.outputs.oddities import far_runs
from reweigh.simulation.storage.store import run_seed
from reweigh.tables.curves import PRINTING, Curves
from reweigh.tables.names import kept_apart
from reweigh.tables.raw_curves import Points

_MARK = re.compile(r"run|round|chosen|index|Unnamed: \d+|")


@dataclass
class Made:
    """One run. Its `outputs` are as the function returned them, with each curve as a Series."""

    place: int  # of its setting
    choice: NextRun
    round: int
    status: str
    outputs: dict[str, Any] = field(default_factory=dict)
    readings: Readings = field(default_factory=dict)
    points: dict[str, Points] = field(default_factory=dict)

    @classmethod
    def of(cls, place: int, choice: NextRun, number: int, returned: Mapping[str, Any]) -> "Made":
        import pandas as pd  # slow to import

        plain = plain_outputs(returned)
        found, points = sources.returned_readings(plain)
        readings, status = judged(found)
        outputs = {name: value for name, value in plain.items() if isinstance(value, float)}
        for name in points:
            along, axis, values = sources.returned_curve(plain[name])
            outputs[name] = pd.Series(values, pd.Index(axis, name=along), dtype=float)
        return cls(place, choice, number, status, outputs, readings, points)


class Record:
    """The runs so far, of a function that has these `inputs`, at each of the `settings`."""

    def __init__(
        self,
        function: Callable[..., Any],
        inputs: Inputs,
        settings: Sequence[Mapping[str, Any]],
        seed: int,
    ) -> None:
        if not callable(function):
            raise ValueError(f"function is {function!r:.60}; it must be something to call")
        self.function, self.inputs, self.settings, self.seed = function, inputs, settings, seed
        given = {*inputs.names, *settings[0]}
        self.seeded = "seed" in inspect.signature(function).parameters.keys() - given
        self.at: list[list[Made]] = [[] for _ in settings]
        self.last_error: Exception | None = None

    @property
    def made(self) -> list[Made]:
        return [own for each in self.at for own in each]

    def make(self, place: int, choice: NextRun, number: int) -> Made:
        """At the setting in that `place`, and in the round with this `number`."""
        seed = (
            {"seed": run_seed(self.seed, choice.draw, len(self.at[place]) + 1)}
            if self.seeded
            else {}
        )
        try:
            made = Made.of(
                place,
                choice,
                number,
                self.function(**choice.inputs, **self.settings[place], **seed),
            )
        except Exception as error:
            made = Made(place, choice, number, f"{type(error).__name__}: {error}"[:200])
            self.last_error = error
        self.at[place].append(made)
        return made

    def _given(self, made: Sequence[Made]) -> dict[str, list[Any]]:
        settings = {k: [self.settings[own.place][k] for own in made] for k in self.settings[0]}
        return settings | {k: [own.choice.inputs[k] for own in made] for k in self.inputs.names}

    def runs(
        self, made: Sequence[Made], asked: Collection[str], dates: str | None, *, rounds: bool
    ) -> Runs:
        """Those that have been `made`. The last arguments are those of `gathered_outputs`."""
        numbers, curves, statuses, notes = gathered_outputs(
            [own.readings for own in made],
            [own.status for own in made],
            lambda k, name: made[k].points[name],
            {},
            asked,
            dates,
        )
        if OK not in statuses:
            raise ValueError(f"every run failed, the last with {statuses[-1]}")
        ours = {
            *self.inputs.names,
            *self.settings[0],
            "status",
            *(("round", "chosen") if rounds else ()),
        }
        if taken := ours & {*numbers, *curves}:
            raise ValueError(f'the function returns "{min(taken)}", and that name is taken')
        good = np.flatnonzero(np.array(statuses) == OK)
        notes += filter(None, (far_runs(k, own[good], good + 1) for k, own in numbers.items()))
        given = self._given(made)
        inputs = {
            k: np.array(own, object if k in self.settings[0] else None) for k, own in given.items()
        }
        return Runs(
            with_ranges(self.inputs, self.inputs.ranged, given),
            inputs | numbers | curves,
            [*numbers],
            [*self.settings[0]],
            status=np.array(statuses),
            notes=notes,
            rounds=np.array([own.round for own in made]) if rounds else None,
            chosen=np.array([own.choice.is_chosen for own in made]) if rounds else None,
        )

    def frame(self, *, rounds: bool) -> Any:
        """A DataFrame of every run, which nothing about their outputs can prevent."""
        import pandas as pd

        given = self._given(made := self.made)
        columns: dict[str, Any] = {name: given[name] for name in self.settings[0]}
        if rounds:
            columns["round"] = [own.round for own in made]
            columns["chosen"] = [own.choice.is_chosen for own in made]
        columns |= given
        names = list(dict.fromkeys(name for own in made for name in own.outputs))
        for name, label in zip(
            names, kept_apart(names, [*columns, "status"], "output"), strict=True
        ):
            cells = np.full(len(made), np.nan, dtype=object)
            for k, own in enumerate(made):
                cells[k] = own.outputs.get(name, np.nan)
            columns[label] = cells
        return pd.DataFrame(columns | {"status": [own.status for own in made]}).infer_objects()

    def resume(self, table: Any, kind: str) -> None:
        """Take on the runs of an earlier call, whose design was of this `kind`."""
        columns = _columns(table, self.inputs)
        plain = as_table({k: own for k, own in columns.items() if not any(map(np.ndim, own))})
        names = [plain.column(name).name for name in self.inputs.names]
        given = dict(zip(self.inputs.names, map(columns.__getitem__, names), strict=True))
        # Our tables have their marks and their index before the inputs, and their outputs after.
        before = [*takewhile(lambda name: name not in names, columns)]
        ours = {
            "status",
            *names,
            *self.settings[0],
            *(name for name in before if _MARK.fullmatch(name)),
        }
        rounds, chosen = (
            np.nan_to_num(np.array(columns[name] if name in ours else [0] * len(plain), float))
            for name in ("round", "chosen")
        )
        places = np.array([self._place(columns, k) for k in range(len(plain))])
        draws, x = np.zeros(len(places), dtype=int), points(self.inputs, given)
        for rows in (places == place for place in np.unique(places)):
            draws[rows] = [*self._draws(x[rows], chosen[rows] > 0, kind)]
        for k, (place, draw) in enumerate(zip(places.tolist(), draws.tolist(), strict=True)):
            choice, number = NextRun({name: own[k] for name, own in given.items()}, draw), rounds[k]
            cells = {name: own[k] for name, own in columns.items() if name not in ours}
            outputs = {k: v for k, v in cells.items() if np.ndim(v) or (v is not None and v == v)}
            if (status := columns["status"][k] if "status" in columns else OK) != OK:
                self.at[place].append(Made(place, choice, int(number), str(status), outputs))
            elif outputs:
                self.at[place].append(Made.of(place, choice, int(number), outputs))
            else:
                raise ValueError(f"after: the run at index {k} has no outputs")

    def _place(self, columns: Mapping[str, Any], row: int) -> int:
        point = {name: columns[name][row] if name in columns else None for name in self.settings[0]}
        if point not in self.settings:
            raise ValueError(
                f"after: the run at index {row} has {point}, which is not among the settings"
            )
        return self.settings.index(point)

    def _draws(self, runs: FloatArray, chosen: BoolArray, kind: str) -> Iterator[int]:
        """The number of each run in the design, as a `NextRun` has it. Files round inputs."""
        draws = points(self.inputs, design(self.inputs, 4 * len(chosen) + 64, self.seed, kind))
        reach = SAME * draws.std(axis=0) + PRINTING * np.abs(draws).max(axis=0) + 1e-300
        for x, was_chosen in zip(runs, chosen, strict=True):
            distances = np.abs((draws - x) / reach).max(axis=1)
            if was_chosen or distances[k := int(distances.argmin())] > 1:
                yield 0 if was_chosen else -1
            else:
                draws[k] = np.inf
                yield k + 1


def _columns(table: Any, inputs: Inputs) -> dict[str, list[Any]]:
    """From a DataFrame, a mapping of columns or a Dataset, with each curve as a Series."""
    curves: Mapping[str, Curves] = {}
    if hasattr(table, "data_vars"):
        table, curves = from_dataset(table, inputs.names, None)
        table = table.to_dataframe()
    if not hasattr(table, "items"):
        raise ValueError(
            f"after is a {type(table).__name__}; give the runs of an Analysis or of an error"
        )
    columns = {k: own.tolist() if hasattr(own, "tolist") else [*own] for k, own in table.items()}
    return columns | {name: [*_as_series(own)] for name, own in curves.items()}


def _as_series(curves: Curves) -> Iterator[Any]:
    import pandas as pd

    if curves.unit.startswith("seconds from "):
        raise ValueError(
            "after: a Dataset does not keep dates with no year; give the Analysis itself"
        )
    start = curves.unit.partition("seconds since ")[2]
    for run in curves.runs:
        axis = run and (pd.Timestamp(start) + pd.to_timedelta(run[0], "s") if start else run[0])
        yield run and pd.Series(run[1], pd.Index(axis, name=curves.along))
