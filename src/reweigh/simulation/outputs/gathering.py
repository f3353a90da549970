"""From what was read in each run to the outputs of them all, for the workflow and `simulate`."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.simulation.outputs.columns import Reading, Source, as_numbers, doubts
from reweigh.simulation.storage.store import OK
from reweigh.tables.curves import Curves
from reweigh.tables.numbers import is_number
from reweigh.tables.raw_curves import MOST_NUMBERS, Points, gathered_curves, points_of
from reweigh.tables.table import quoted

Readings = Mapping[str, Reading]  # of one run, by output


class Outputs(NamedTuple):
    numbers: dict[str, FloatArray]  # with NaN where a run has none
    curves: dict[str, Curves]
    statuses: list[str]
    notes: list[str]


def judged(found: Mapping[str, Reading | Exception]) -> tuple[dict[str, Reading], str]:
    """The readings of one run, and its status as far as that run alone can show it."""
    readings, causes = {}, []
    for name, reading in found.items():
        if isinstance(reading, Exception):
            causes.append(f"no {name}: {reading}")
        elif "value" in reading or "unfit" in reading or is_number(reading["text"]):
            readings[name] = reading
        else:
            causes.append(f"no {name}: {reading['text'][:40]!r} is not a finite number")
    if not fitting(readings):
        causes += [f"no {name}: {reading['unfit']}" for name, reading in readings.items()]
        causes.append("the function returned no single number")
    return readings, causes[0] if causes else OK


def fitting(readings: Readings) -> list[str]:
    """The names of those that are a number or a curve."""
    return [name for name, reading in readings.items() if "unfit" not in reading]


def check_sizes(readings: Readings, runs: int) -> None:
    """Refuse a curve of which so many `runs` could not be gathered."""
    for name, reading in readings.items():
        if "along" in reading and reading["value"] * runs > MOST_NUMBERS:
            raise ValueError(
                f"the curve {quoted(name)} has {reading['value']:,} points in one run, so {runs:,} "
                f"runs would have {reading['value'] * runs:,}, and the most is {MOST_NUMBERS:,}; "
                "have the simulator report fewer"
            )


def gathered_outputs(
    runs: Sequence[Readings],
    statuses: Sequence[str],
    points: Callable[[int, str], Points],
    sources: Mapping[str, Source],
    asked: Collection[str],
    dates: str | None,
) -> Outputs:
    """Every output over all the runs, with each run's final status.

    `points` reads a curve by its run and its name. With no `sources`, a function made the runs.
    A run that lacks an output fails. But what a function returns in fewer than half of its runs
    is no output, unless it is `asked` about.
    """
    statuses, notes = list(statuses), list[str]()
    names = list(sources or dict.fromkeys(name for own in runs for name in own))
    if not sources:
        left_out = dict(_no_outputs(runs, names, asked))
        names = [name for name in names if name not in left_out]
        notes += [f"the function's {quoted(k)} is left out: {why}" for k, why in left_out.items()]
    numbers, alongs = dict[str, FloatArray](), {}
    for name in names:
        found = {k: own[name] for k, own in enumerate(runs) if name in fitting(own)}
        source, values = sources.get(name, {}), dict[int, float | str]()
        if along := source.get("along") or _along(found.values()):
            alongs[name] = along
            for k, reading in found.items():  # On an axis with no name, a number is one point.
                is_curve = "along" in reading or along == "point"
                values[k] = math.nan if is_curve else "it is one number, and a curve in other runs"
        else:
            single = {k: own.get("only", own) for k, own in found.items()}
            read = as_numbers(name, list(single.values()), source)
            values, notes = dict(zip(single, read.values, strict=True)), notes + read.notes
        notes += doubts(name, found.values())
        column = np.full(len(runs), np.nan)
        for k, own in enumerate(runs):
            value = values.get(k, own.get(name, {}).get("unfit", "it was not returned"))
            if not isinstance(value, str):
                column[k] = value
            elif statuses[k] == OK:
                statuses[k] = f"no {name}: {value}"
        if not along:
            numbers[name] = column

    def points_in(k: int, name: str) -> Points:
        reading = runs[k][name]
        return points(k, name) if "along" in reading else points_of([0], [reading["value"]])

    if OK not in statuses:
        return Outputs(numbers, {}, statuses, notes)
    curves = {}
    for name, along in alongs.items():
        each = [points_in(k, name) if own == OK else None for k, own in enumerate(statuses)]
        curves[name] = gathered_curves(name, along, each, dates)
        notes += curves[name].notes
    return Outputs(numbers, curves, statuses, notes)


def _along(readings: Collection[Reading]) -> str:
    """The axis of what a function returns, or nothing if it never has more than one number."""
    return next((own["along"] for own in readings if "along" in own and "only" not in own), "")


def _no_outputs(
    runs: Sequence[Readings], names: Sequence[str], asked: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each returned name that is no output, and why. Rare names count if none is common."""
    returning = sum(map(bool, runs))
    counts = {name: sum(name in own for own in runs) for name in names}
    sound = {name for own in runs for name in fitting(own)}
    common = [name for name in sound if 2 * counts[name] >= returning]
    for name in names:
        if name not in sound:
            yield name, next(own[name]["unfit"] for own in runs if name in own)
        elif common and name not in common and name.casefold() not in asked:
            yield name, f"it is returned in only {counts[name]:,} of {returning:,} runs"
