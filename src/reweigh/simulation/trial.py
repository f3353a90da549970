"""One run at the inputs' medians, with all that someone who wires up a simulator needs to see."""

import os
import shlex
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from textwrap import indent
from typing import Any

import numpy as np

from reweigh.acquisition.goals import as_precisions, goals_of
from reweigh.laws.design import medians
from reweigh.measurements.gathering import measurements_on
from reweigh.questions.typed import words_in
from reweigh.simulation.config.measuring import measured_in
from reweigh.simulation.decks import shell
from reweigh.simulation.decks.placeholders import PLACEHOLDER, fill, written
from reweigh.simulation.jobs.collect import outputs_of
from reweigh.simulation.jobs.dataset import read_runs, runs_dataset, runs_table
from reweigh.simulation.jobs.running import Runner
from reweigh.simulation.outputs.columns import as_numbers, doubts
from reweigh.simulation.outputs.gathering import check_sizes, fitting
from reweigh.simulation.outputs.reader import Outcome, Reader, last_lines
from reweigh.simulation.planning import SimulationPlan
from reweigh.simulation.storage import manifest, store
from reweigh.simulation.storage.wanted import given
from reweigh.sweep.dataset import write_dataset
from reweigh.sweep.driving.progress import duration
from reweigh.sweep.layout import JOBS
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.processes import Supervisor
from reweigh.tables.table import printable

MOST_LINES = 40  # of one template, beyond the first line of each placeholder; and of a folder
NO_REPEAT = -1  # in a key, so that the run never passes for one of the design


def trial(plan: SimulationPlan) -> Iterator[str]:
    """The lines to show, each as soon as it is known. Then a `JobError`, if the run has failed."""
    name = plan.simulation.name
    middle = {key: own[0] for key, own in medians(plan.simulation.inputs).items()}
    inputs, seed = given(plan.simulation, middle, 0, 0)
    values, exact = inputs | plan.points[0] | seed, plan.points[0] | seed
    (arithmetic,) = plan.arithmetic([values])
    filling = values | arithmetic | {"project": str(Path.cwd())}
    key = store.run_key(inputs, exact, NO_REPEAT)
    job = plan.results.resolve() / JOBS / store.IN_USE / f"{time.time_ns() // 10**6}-{name}-try"
    folder = job / store.folder_name(key, 0)

    also = " and the first setting" if len(plan.points) > 1 else ""
    yield f"{name}: one run at the inputs' medians{also}"
    yield from (f"    {key} = {written(value, '')}" for key, value in values.items())
    with Supervisor() as supervisor:
        runner = Runner(plan.order, supervisor)
        for place, (text, _) in runner.templates.items():
            yield from _filled_lines(place, text, filling)
        function = plan.simulator.function
        yield f"\n{'function' if function else 'command'}, in {os.path.relpath(folder)}"
        yield (
            f"    {function['function']}"
            if function
            else _to_paste(plan.simulator.command, filling)
        )
        outcome, _ = runner.make(folder, key, values, arithmetic)
    seconds = outcome.run.seconds
    total = duration(seconds * len(plan))
    yield f"\nIt took {seconds:,.3g} s, so the {len(plan):,} runs need about {total} on one core."
    shown = list(_outputs(outcome, runner.reader))
    yield from shown
    status = outcome.status
    if status == store.OK:
        try:
            status, notes = _gathered(plan, outcome, middle)
        except ValueError as error:
            raise JobError(f"the runs of {name} could be made, but not used: {error}") from None
        yield from (line for note in notes if (line := f"warning: {note}") not in shown)
    if status != store.OK:
        printed = last_lines(folder)
        raise JobError(
            f"the run of {name} failed: {status}. It printed"
            + (f":\n{indent(printed, '    ')}" if printed else " nothing")
            + f"\nIts folder holds:\n{indent(_listing(folder), '    ')}"
        )


def _to_paste(command: str, values: Mapping[str, Any]) -> str:
    """As it is run, with its variables. A margin would spoil a here-document or a quoted text."""
    filled, variables = shell.fill_command(command, values)
    lines = [f"export {name}={shlex.quote(text)}" for name, text in variables.items()]
    whole = "\n".join([*lines, filled.strip()])
    return indent(whole, "    ") if whole.count("\n") == len(lines) else whole


def _filled_lines(place: str, text: str, values: Mapping[str, Any]) -> Iterator[str]:
    """The first lines that have a placeholder, and the first line of each distinct placeholder."""
    filled = fill(text, values).split("\n")
    numbers = dict[int, None]()
    firsts = dict[frozenset[str], int]()
    end = line = 0
    for match in PLACEHOLDER.finditer(text):
        line, end = line + text.count("\n", end, match.start()), match.end()
        if (own := fill(match[0], values)) != match[0]:
            numbers[line] = None
            firsts.setdefault(frozenset(words_in(match["name"] or "")), line)
        line += own.count("\n")
    shown = sorted({*list(numbers)[:MOST_LINES], *firsts.values()})
    yield f"\n{place}" if numbers else f"\n{place} has no placeholder"
    yield from (f"{k + 1:>7}  {filled[k].rstrip()}" for k in shown)
    if len(numbers) > len(shown):
        yield f"         and {len(numbers) - len(shown):,} more lines"


def _outputs(outcome: Outcome, reader: Reader) -> Iterator[str]:
    """Each output's value, beside the line that it was read from."""
    if outcome.run.ending != store.OK:
        return
    for name in reader.outputs or fitting(outcome.readings):
        source = reader.outputs.get(name, {})
        own = Reader({name: source}).read(outcome.run) if source else outcome
        if name not in own.readings:
            yield f"    {own.status}"
            continue
        reading = own.readings[name]
        (value,), notes = ([""], []) if "along" in reading else as_numbers(name, [reading], source)
        shown = reading["text"] if isinstance(value, str) else written(value, "")
        place = (
            f"    from {source['file']}: {reading.get('line', source.get('key'))}" if source else ""
        )
        yield f"    {name} = {shown}{place}"
        yield from (f"warning: {note}" for note in (*notes, *doubts(name, [reading])))


def _gathered(
    plan: SimulationPlan, outcome: Outcome, inputs: Mapping[str, Any]
) -> tuple[str, list[str]]:
    """Do with one run all that is done with them all, up to the answers. Its status, and notes."""
    simulation = plan.simulation
    spec = plan.stage("simulation.jobs.collect:run")
    spec |= {"design": [(k, [v]) for k, v in inputs.items()], "settings": spec["settings"][:1]}
    check_sizes(outcome.readings, plan.order["plan"]["runs"])
    outputs = outputs_of(spec, simulation.reader, [outcome])
    if outputs.statuses == [store.OK]:
        with tempfile.TemporaryDirectory() as scratch:
            path, table = Path(scratch, "runs.nc"), runs_table(spec, outputs, [])
            write_dataset(runs_dataset(spec, table, outputs, [], ""), path)
            goals_of(one := read_runs(path), simulation.ask, as_precisions(simulation.precision))
        if measured := measured_in({"measuring": simulation.measuring}, one.inputs):
            # The readings may be of any setting, so the run stands in for each.
            rows = np.zeros(len(plan.points), dtype=int)
            columns = {name: own[rows] for name, own in one.columns.items()}
            columns |= {
                k: np.array([p[k] for p in plan.points], dtype=object) for k in one.settings
            }
            outputs.notes.extend(measurements_on(replace(one, columns=columns), measured).notes)
    return outputs.statuses[0], outputs.notes


def _listing(folder: Path) -> str:
    """Its files, those at the top first."""
    places = sorted(
        manifest.stamps(folder).keys() - {store.RECORD}, key=lambda p: (p.count("/"), p)
    )
    lines = [*map(printable, places[:MOST_LINES])]
    if len(places) > MOST_LINES:
        lines.append(f"and {len(places) - MOST_LINES:,} more files")
    return "\n".join(lines) or "nothing"
