"""A change of range keeps the first design's runs, at the settings that they were made with."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reweigh.simulation.config.checking import Simulation
from reweigh.simulation.storage import store
from reweigh.simulation.storage.finding import Found


def with_stored_settings(simulation: Simulation, results: Path) -> tuple[Simulation, list[str]]:
    """And a note, if any draw of the inputs was run at other settings than it would be now."""
    if not (ranged := [*simulation.inputs.ranged]):
        return simulation, []
    drawn = [
        name for name in simulation.inputs.uncertain.names if name in simulation.simulator.uses
    ]

    def halves(values: Mapping[str, Any]) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        return tuple(map(values.get, drawn)), tuple(map(values.get, ranged))

    stored = [run for run in store.stored(store.jobs(results)) if not run.choice]
    found = Found(stored, {run.key for run in stored}, simulation.simulator.spec, simulation.reader)
    made: dict[tuple[Any, ...], dict[tuple[Any, ...], None]] = defaultdict(dict)
    for draw, settings in (halves(run.values) for _, run in sorted(found.best.items())):
        if all(isinstance(value, int | float) for value in settings):
            made[draw][settings] = None
    design = {name: [*column] for name, column in simulation.design.items()}
    rows = [
        halves(dict(zip(design, row, strict=True))) for row in zip(*design.values(), strict=True)
    ]
    _forget_listed([made[draw] for draw in dict(rows) if made[draw]])
    moved = [i for i, (draw, settings) in enumerate(rows) if made[draw].pop(settings, True)]
    count = 0
    for i in moved:
        if each := made[rows[i][0]]:
            count += 1
            for name, value in zip(ranged, each.popitem()[0], strict=True):
                design[name][i] = value
    note = (
        f"{simulation.name}: {count:,} run(s) from other ranges are kept; "
        "where a range has grown, raise runs or budget to cover it"
    )
    return replace(simulation, design=design), [note] if count else []


def _forget_listed(made: list[dict[tuple[Any, ...], None]]) -> None:
    """Of the settings at which each draw was `made`, remove those from a list or a fixed value.

    Such runs would teach no curve. They show by a value at which nearly every draw was run, while
    even a range of two steps has each at only half of the draws.
    """
    counts = Counter(pair for each in made for pair in {p for own in each for p in enumerate(own)})
    listed = {pair for pair, count in counts.items() if count > max(1, 0.75 * len(made))}
    for each in made:
        for settings in [own for own in each if listed.intersection(enumerate(own))]:
            del each[settings]
