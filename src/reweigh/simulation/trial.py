"""One run at the inputs' medians, with all that someone who wires up a simulator needs to see."""

import os
import time
from collections.abc import Generator, Iterator, Mapping
from pathlib import Path
from textwrap import indent
from typing import Any

from reweigh.laws.design import medians
from reweigh.simulation import store
from reweigh.simulation.columns import as_numbers
from reweigh.simulation.outputs import Outcome, Reader, last_lines
from reweigh.simulation.placeholders import PLACEHOLDER, fill, written
from reweigh.simulation.planning import Runs
from reweigh.simulation.running import Runner
from reweigh.simulation.wanted import given
from reweigh.sweep.driving.progress import duration
from reweigh.sweep.layout import JOBS
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.processes import Supervisor

MOST_LINES = 40  # of one template
NO_REPEAT = -1  # in a key, so that the run never passes for one of the design


def trial(runs: Runs) -> Iterator[str]:
    """The lines to show, each as soon as it is known. Then a `JobError`, if the run has failed."""
    name = runs.simulation.name
    middle = {key: own[0] for key, own in medians(runs.simulation.inputs).items()}
    inputs, seed = given(runs.simulation, middle, 0, 0)
    values, exact = inputs | runs.points[0] | seed, runs.points[0] | seed
    (arithmetic,) = runs.arithmetic([values])
    filling = values | arithmetic | {"project": str(Path.cwd())}
    key = store.run_key(inputs, exact, NO_REPEAT)
    job = runs.results.resolve() / JOBS / store.IN_USE / f"{time.time_ns() // 10**6}-{name}-try"
    folder = job / store.folder_name(key, 0)

    yield f"{name}: one run at the inputs' medians" + " and the first setting" * bool(
        runs.points[1:]
    )
    yield from (f"    {key} = {written(value, '')}" for key, value in values.items())
    with Supervisor() as supervisor:
        runner = Runner(runs.order, supervisor)
        for place, (text, _) in runner.templates.items():
            yield from _filled_lines(place, text, filling)
        function = runs.simulator.function
        yield f"\n{'function' if function else 'command'}, in {os.path.relpath(folder)}"
        call = function["function"] if function else fill(runs.simulator.command, filling)
        yield indent(call.strip(), "    ")
        outcome, _ = runner.make(folder, key, values, arithmetic)
    seconds = outcome.run.seconds
    total = duration(seconds * len(runs))
    yield f"\nIt took {seconds:,.3g} s, so the {len(runs):,} runs need about {total} on one core."
    faults = yield from _outputs(outcome, runner.reader)
    if faults := [outcome.status] if outcome.status != store.OK else faults:
        printed = last_lines(folder)
        raise JobError(
            f"the run of {name} failed: {faults[0]}. It printed"
            + (f":\n{indent(printed, '    ')}" if printed else " nothing")
        )


def _filled_lines(place: str, text: str, values: Mapping[str, Any]) -> Iterator[str]:
    filled, numbers, end, line = fill(text, values).split("\n"), dict[int, None](), 0, 0
    for match in PLACEHOLDER.finditer(text):
        line, end = line + text.count("\n", end, match.start()), match.end()
        numbers |= {line: None} if (own := fill(match[0], values)) != match[0] else {}
        line += own.count("\n")
    yield f"\n{place}" + " has no placeholder" * (not numbers)
    yield from (f"{k + 1:>7}  {filled[k].rstrip()}" for k in list(numbers)[:MOST_LINES])
    if len(numbers) > MOST_LINES:
        yield f"         and {len(numbers) - MOST_LINES:,} more lines"


def _outputs(outcome: Outcome, reader: Reader) -> Generator[str, None, list[str]]:
    """Each beside its line. It returns what is wrong with those that are no number."""
    faults = []
    for name in (reader.outputs or outcome.readings) if outcome.run.ending == store.OK else ():
        source = reader.outputs.get(name, {})
        own = Reader({name: source}).read(outcome.run) if source else outcome
        if name not in own.readings:
            yield f"    {own.status}"
            continue
        reading = own.readings[name]
        (value,), notes = as_numbers(name, [reading], source)
        faults += [f"no {name}: {value}"] * isinstance(value, str)
        shown = (
            reading["text"] if isinstance(value, str) or "along" in reading else written(value, "")
        )
        place = (
            f"    from {source['file']}: {reading.get('line', source.get('key'))}" if source else ""
        )
        yield f"    {name} = {shown}{place}"
        yield from (f"warning: {note}" for note in notes)
    return faults
