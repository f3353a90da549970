"""Gather every run's outputs into runs.csv and runs.nc, and say what is doubtful about them."""

import os
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from textwrap import indent
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from reweigh.declarations.parameters import ConfigError
from reweigh.laws.arithmetic import shortened
from reweigh.simulation.config.names import check_names
from reweigh.simulation.jobs.dataset import runs_dataset, runs_table
from reweigh.simulation.outputs import oddities
from reweigh.simulation.outputs.gathering import Outputs, check_sizes, gathered_outputs
from reweigh.simulation.outputs.reader import DamageError, Outcome, Reader, last_lines
from reweigh.simulation.outputs.sources import read_curve
from reweigh.simulation.storage import adoption, choices, dependencies, store
from reweigh.simulation.storage.finding import Found
from reweigh.simulation.storage.series import Series, as_series
from reweigh.simulation.storage.state import State
from reweigh.simulation.storage.store import OK
from reweigh.sweep import packs
from reweigh.sweep.dataset import write_dataset
from reweigh.sweep.files import save_csv
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.study import label
from reweigh.tables.table import listed, printable


class Gathered(NamedTuple):
    data: xr.Dataset
    table: dict[str, list[Any]]  # the columns of runs.csv
    notes: list[str]
    state: State


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    table, dataset = outputs
    data, columns, notes, state = gather(spec, table.parents[1])
    save_csv(table, columns, zip(*columns.values(), strict=True))
    write_dataset(data, dataset)
    state.save(table.parent)
    for note in notes:
        print(f"warning: {spec['name']}: {printable(note)}")


def gather(spec: Mapping[str, Any], results: Path) -> Gathered:
    keys, series = spec["keys"], list(map(as_series, spec["series"]))
    reader = Reader(**spec["reader"] | {"outputs": dict(spec["reader"]["outputs"])})
    stored = store.stored(packs.finished(store.jobs(results), spec["run"], spec["awaited"]), keys)
    found = Found(stored, set(keys), spec["simulator"], reader)
    first = len(spec["design"][0][1])
    marks = dict(zip(keys, _marks(series, first), strict=False))
    made = [_kept(found, key, marks.get(key)) for key in keys if key in found.best]
    if len(made) < len(keys):
        raise JobError(_why_stopped(spec["name"], made, [one.status for one in made], len(keys)))
    try:
        outputs = outputs_of(spec, reader, made)
    except ValueError as error:
        raise JobError(f"{error}. Every run is kept") from None
    if OK not in outputs.statuses:
        raise JobError(_why_stopped(spec["name"], made, outputs.statuses, len(keys)))

    with suppress(OSError):  # results that may only be read serve as well
        for own in series:
            choices.restore(results, own.key, own.stored)
    runs, simulator = [one.run for one in made], spec["simulator"]
    state = State(
        spec["key"],
        sum(not found.is_settled(key) for key in keys),
        dependencies.gathered((run.depends for run in runs), simulator["watch"]),
        {own.key: len(own.stored) for own in series},
    )
    points = list(map(dict, spec["settings"]))
    counts = [first + len(own.entries) for own in series] or [first] * len(points)
    notes = [
        *outputs.notes,
        *_on_axes(made, outputs.statuses),
        *_on_outputs(outputs, points, counts, runs),
        *_on_runs(found, state, simulator),
        *adoption.blind_spots(runs, simulator),
    ]
    table = runs_table(spec, outputs, [own.entries for own in series])
    data = runs_dataset(spec, table, outputs, notes, _history(runs, simulator))
    return Gathered(data, table, notes, state)


def outputs_of(spec: Mapping[str, Any], reader: Reader, made: Sequence[Outcome]) -> Outputs:
    """Raises `ValueError` if they cannot be gathered into one dataset."""
    if sound := [one.readings for one in made if one.status == OK]:
        shortest = min(sound, key=lambda own: sum(r["value"] for r in own.values() if "along" in r))
        check_sizes(shortest, len(sound))  # before any is read
    outputs = gathered_outputs(
        [one.readings for one in made],
        [one.status for one in made],
        lambda k, name: read_curve(made[k].run, name, reader.outputs.get(name, {})),
        reader.outputs,
        spec["asked"],
        spec["dates"],
    )
    inputs, settings = dict(spec["design"]), dict(spec["settings"][0])
    names = [*outputs.numbers, *outputs.curves]
    try:
        check_names(f"simulations.{spec['name']}", inputs, settings, names, "budget" in spec)
    except ConfigError as error:
        raise ValueError(str(error)) from None
    return outputs


def _marks(series: Sequence[Series], first: int) -> Iterator[tuple[Series, choices.Entry] | None]:
    """For each run in turn, its place in a later round."""
    for own in series:
        yield from [None] * first
        yield from ((own, entry) for entry in own.entries)


def _on_axes(made: Sequence[Outcome], statuses: Sequence[str]) -> Iterator[str]:
    """Name the first run that failed for a fault in a curve's axis."""
    pairs = zip(made, statuses, strict=True)
    if odd := [(one.run.folder, status) for one, status in pairs if ": its axis " in status]:
        folder, status = odd[0]
        more = f"; {len(odd) - 1:,} more have the like" if len(odd) > 1 else ""
        number = folder.name.partition("-")[0]
        yield f"run {number}, in {os.path.relpath(folder)}, has {status}{more}"


def _history(runs: Sequence[store.Run], simulator: Mapping[str, Any]) -> str:
    call = simulator["command"].strip() or simulator["function"]["function"]
    days = sorted({time.strftime("%Y-%m-%d", time.localtime(run.batch / 1000)) for run in runs})
    when = f"from {days[0]} to {days[-1]}" if days[1:] else f"on {days[0]}"
    return f"They were made {when}, by “{shortened(call, 200)}”."


def _kept(found: Found, key: str, place: tuple[Series, choices.Entry] | None) -> Outcome:
    """Read a run. What is new goes into its record, and one that was set aside comes back."""
    before = found.best[key]
    try:
        outcome = found.reader.read(before)
    except DamageError as error:
        raise JobError(str(error)) from None
    if place and before.choice.get("series") in (None, *place[0].names[1:]):
        mark = choices.mark(place[0].names[0], place[1])
        outcome = outcome._replace(run=replace(outcome.run, choice=mark))
    with suppress(OSError):  # runs that may only be read serve as well
        if before.aside:
            return outcome._replace(run=store.moved(outcome.run, store.IN_USE))
        news = outcome.run.readings != before.readings or outcome.run.choice != before.choice
        if news or key in found.adopted:
            store.save(outcome.run, sync=before.seconds > packs.SYNC_SECONDS)
    return outcome


def _on_outputs(
    outputs: Outputs,
    points: Sequence[Mapping[str, Any]],
    counts: Sequence[int],
    runs: Sequence[store.Run],
) -> Iterator[str]:
    starts = np.cumsum([0, *counts[:-1]])
    good = np.array(outputs.statuses) == OK
    tables = {
        k: np.split(np.where(good, v, np.nan), starts[1:]) for k, v in outputs.numbers.items()
    }
    if tables and not outputs.curves:
        shared = [np.array([own[: min(counts)] for own in table]) for table in tables.values()]
        yield from oddities.idle_settings(points, shared)
    far = []
    for name, table in tables.items():
        for p, (point, values) in enumerate(zip(points, table, strict=True)):
            rows = np.flatnonzero(np.isfinite(values))
            folders = [runs[starts[p] + k].folder for k in rows.tolist()]
            far.append(oddities.far_runs(label(name, point), values[rows], list(rows + 1), folders))
    yield from filter(None, far)


def _on_runs(found: Found, state: State, simulator: Mapping[str, Any]) -> Iterator[str]:
    if state.killed:
        yield (
            f"{state.killed:,} run(s) were killed from outside, as happens when memory runs out. "
            "They count as failed for now, and the same command tries them again"
        )
    later = (
        run
        for key, best in found.best.items()
        for run in found.tries[key]
        if run.batch > best.batch
    )
    if failed := {run.key for run in later if not run.aside and not found.is_sound(run)}:
        yield f"{len(failed):,} run(s) failed when made again, so the earlier ones are used"
    changed = list(dependencies.changed(state.depends))
    yield from map(dependencies.change_note, changed)
    if simulator["function"] and (
        others := [path for path in state.depends if path not in changed]
    ):
        yield (
            f"the function reads {listed(others)}, where an edit would rerun nothing; list each "
            'under "watch", which is free while it is unchanged'
        )


def _why_stopped(name: str, made: Sequence[Outcome], statuses: Sequence[str], wanted: int) -> str:
    failed = [(one.run, status) for one, status in zip(made, statuses, strict=True) if status != OK]
    if len(failed) < len(made) or not made:
        return (
            f"{name} lacks {wanted - len(made):,} runs. They have been deleted or damaged, or a "
            "simulation that shares them has stopped; mend that one, and run again"
        )
    counts = Counter(statuses)
    run, status = max(failed, key=lambda failure: (counts[failure[1]], failure[0].batch))
    count = f"all {wanted:,}" if len(made) == wanted else f"the first {len(failed):,}"
    printed = last_lines(run.folder)
    if run.ending == OK:
        advice = "If the slip is in outputs, fail_if or require, mend it: no run is made again"
    elif run.killed:
        advice = "It was killed from outside, as happens when memory runs out; run again to retry"
    else:
        advice = (
            "Mend the cause with the help of `reweigh try CONFIG`. If that takes no edit of the "
            "simulator, `reweigh clean --failed --delete CONFIG` has these runs tried again"
        )
    return (
        f"{count} runs of {name} failed, so it has stopped. One of them: {status}\n"
        f"Its folder is {os.path.relpath(run.folder)}, and it printed"
        + (f":\n{indent(printed, '    ')}\n" if printed else " nothing.\n")
        + advice
    )
