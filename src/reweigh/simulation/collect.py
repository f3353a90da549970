"""Gather every run's outputs into runs.csv and runs.nc, and say what is doubtful about them."""

import json
import os
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from textwrap import indent
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from reweigh.analysis.curves import to_dataset
from reweigh.arguments import FloatArray
from reweigh.declarations.parameters import ConfigError
from reweigh.laws.arithmetic import shortened
from reweigh.laws.inputs import as_inputs
from reweigh.simulation import adoption, dependencies, oddities, store
from reweigh.simulation.choices import Entry
from reweigh.simulation.columns import as_numbers
from reweigh.simulation.config import check_names
from reweigh.simulation.finding import Found
from reweigh.simulation.outputs import DamageError, Outcome, Reader, last_lines
from reweigh.simulation.sources import read_curve
from reweigh.simulation.state import State
from reweigh.simulation.store import OK
from reweigh.sweep import packs
from reweigh.sweep.dataset import FORMAT_VERSION, coordinate, write_dataset
from reweigh.sweep.files import save_csv
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.study import label
from reweigh.tables.curves import Curves, check_size, gathered_curves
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
    name, design, keys = spec["name"], dict(spec["design"]), spec["keys"]
    reader = Reader(**spec["reader"] | {"outputs": dict(spec["reader"]["outputs"])})
    jobs = store.jobs(results)
    stored = store.stored(packs.finished(jobs, spec["run"], spec["awaited"]), keys)
    found = Found(stored, set(keys), spec["simulator"], reader)
    made = [_kept(found, key) for key in keys if key in found.best]
    names = list(reader.outputs or dict.fromkeys(key for one in made for key in one.readings))
    values, statuses, notes = _numbers(made, names, reader)
    if len(made) < len(keys) or OK not in statuses:
        raise JobError(_why_stopped(name, made, statuses, len(keys)))

    points = list(map(dict, spec["settings"]))
    described = _described(design, points, spec["later"])
    starts = [k for k, number in enumerate(described["run"]) if number == 1]
    counts = np.diff([*starts, len(keys)]).tolist()
    try:
        check_names(f"simulations.{name}", design, points[0], names, bool(spec["later"]))
    except ConfigError as error:
        raise JobError(str(error)) from None
    curves = _curves(made, statuses, names, reader)
    names, values = (
        [k for k in names if k not in curves],
        {k: v for k, v in values.items() if k not in curves},
    )
    notes += _on_axes(made, statuses)
    runs = [one.run for one in made]
    depends = dependencies.gathered((run.depends for run in runs), spec["simulator"]["watch"])
    state = State(spec["key"], sum(not found.is_settled(key) for key in keys), depends)
    good = {key: np.where(np.array(statuses) == OK, own, np.nan) for key, own in values.items()}
    notes += [
        *_on_outputs(good, points, counts, runs, curved=bool(curves)),
        *_on_runs(found, state, spec["simulator"]),
    ]
    notes += adoption.blind_spots(runs, spec["simulator"])
    columns = described | {key: own.tolist() for key, own in values.items()} | {"status": statuses}
    config = {**spec["laws"], "settings": points, "outputs": names}
    blanked = columns | {key: [None if np.isnan(v) else v for v in columns[key]] for key in names}
    attrs = {
        "format_version": FORMAT_VERSION,
        "simulation": name,
        "config": json.dumps(config | ({"counts": counts} if spec["later"] else {})),
        "warnings": json.dumps(notes),
        "history": _history(runs, spec["simulator"]),
    }
    words = as_inputs(spec["laws"])
    attrs |= {"title": words.title} if words.title else {}
    units = {name: {"units": unit} for name, unit in words.units.items()}
    variables = {key: ("run", coordinate(column)) for key, column in columns.items()}
    data = xr.Dataset(variables, attrs=attrs).merge(to_dataset(curves))
    for key in units.keys() & data.variables.keys():
        data[key].attrs = units[key] | data[key].attrs
    return Gathered(data, blanked, notes, state)


def _described(
    design: Mapping[str, list[Any]], points: Sequence[Mapping[str, Any]], later: Sequence[Any]
) -> dict[str, list[Any]]:
    """The columns before the outputs. With a budget, each point has the entries of `later` runs."""
    columns: dict[str, list[Any]] = defaultdict(list)
    for point, own in zip(points, later or [()] * len(points), strict=True):
        entries, first = [Entry(*entry) for entry in own], len(next(iter(design.values())))
        columns["run"] += range(1, first + len(entries) + 1)
        for key, value in point.items():
            columns[key] += [value] * (first + len(entries))
        if later:
            columns["round"] += [0] * first + [entry.round for entry in entries]
            columns["chosen"] += [0] * first + [int(not entry.draw) for entry in entries]
        for key, column in design.items():
            columns[key] += column + [entry.inputs[key] for entry in entries]
    return dict(columns)


def _curves(
    made: Sequence[Outcome], statuses: Sequence[str], names: Sequence[str], reader: Reader
) -> dict[str, Curves]:
    good, curves = (
        [one if status == OK else None for one, status in zip(made, statuses, strict=True)],
        {},
    )
    for name in names:
        readings = [one.readings[name] for one in good if one]
        if not any("along" in reading for reading in readings):
            continue
        try:
            if not all("along" in reading for reading in readings):
                raise ValueError(f"{name} is a curve in some runs, and one number in others")
            check_size(name, sum(reading["value"] for reading in readings))
            runs = [one and read_curve(one.run, name, reader.outputs.get(name, {})) for one in good]
            curves[name] = gathered_curves(name, readings[0]["along"], runs)
        except ValueError as error:
            raise JobError(f"{error}. Every run is kept") from None
    return curves


def _on_axes(made: Sequence[Outcome], statuses: Sequence[str]) -> Iterator[str]:
    if odd := [
        (one.run, own) for one, own in zip(made, statuses, strict=True) if ": its axis " in own
    ]:
        (run, status), number = odd[0], odd[0][0].folder.name.partition("-")[0]
        yield (
            f"run {number}, in {os.path.relpath(run.folder)}, has {status}"
            + f"; {len(odd) - 1:,} more have the like" * (len(odd) > 1)
        )


def _history(runs: Sequence[store.Run], simulator: Mapping[str, Any]) -> str:
    call = simulator["command"].strip() or simulator["function"]["function"]
    days = sorted({time.strftime("%Y-%m-%d", time.localtime(run.batch / 1000)) for run in runs})
    when = f"from {days[0]} to {days[-1]}" if days[1:] else f"on {days[0]}"
    return f"They were made {when}, by “{shortened(call, 200)}”."


def _kept(found: Found, key: str) -> Outcome:
    """Read a run. What is new goes into its record, and one that was set aside comes back."""
    before = found.best[key]
    try:
        outcome = found.reader.read(before)
    except DamageError as error:
        raise JobError(str(error)) from None
    with suppress(OSError):  # runs that may only be read serve as well
        if before.aside:
            return outcome._replace(run=store.moved(outcome.run, store.IN_USE))
        if key in found.adopted or outcome.run.readings != before.readings:
            store.save(outcome.run, sync=before.seconds > packs.SYNC_SECONDS)
    return outcome


def _numbers(
    made: Sequence[Outcome], names: Sequence[str], reader: Reader
) -> tuple[dict[str, FloatArray], list[str], list[str]]:
    """Each output in every run, each run's status, and notes on the reading."""
    columns, statuses, notes = {}, [one.status for one in made], list[str]()
    for name in names:
        rows = [k for k, one in enumerate(made) if name in one.readings]
        read = as_numbers(
            name, [made[k].readings[name] for k in rows], reader.outputs.get(name, {})
        )
        values, notes = dict(zip(rows, read.values, strict=True)), notes + read.notes
        columns[name] = np.full(len(made), np.nan)
        for k, status in enumerate(statuses):
            if not isinstance(value := values.get(k, "it was not returned"), str):
                columns[name][k] = value
            elif status == OK:
                statuses[k] = f"no {name}: {value}"
    return columns, statuses, notes


def _on_outputs(
    outputs: Mapping[str, FloatArray],
    points: Sequence[Mapping[str, Any]],
    counts: Sequence[int],
    runs: Sequence[store.Run],
    *,
    curved: bool,
) -> Iterator[str]:
    starts = np.cumsum([0, *counts[:-1]])
    tables = {name: np.split(own, starts[1:]) for name, own in outputs.items()}
    if tables and not curved:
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
