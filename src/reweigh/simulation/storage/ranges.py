"""A change of range keeps the first design's runs, at the settings that they were made with."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from reweigh.simulation.config.checking import Simulation
from reweigh.simulation.storage import store
from reweigh.simulation.storage.finding import Found

Values = tuple[Any, ...]  # of the drawn inputs, or of the ranged settings


def with_stored_settings(
    simulation: Simulation, stored: Sequence[store.Run]
) -> tuple[Simulation, list[str]]:
    """The simulation with the settings at which its draws were run, and a note if any differ."""
    inputs, simulator = simulation.inputs, simulation.simulator
    drawn = [name for name in inputs.uncertain.names if name in simulator.uses]

    def halves(values: Mapping[str, Any]) -> tuple[Values, Values]:
        return tuple(map(values.get, drawn)), tuple(map(values.get, inputs.ranged))

    first = [run for run in stored if not run.choice]
    found = Found(first, {run.key for run in first}, simulator.spec, simulation.reader)
    spare: dict[Values, list[Values]] = defaultdict(list)  # the settings that each draw was run at
    for draw, settings in dict.fromkeys(halves(r.values) for _, r in sorted(found.best.items())):
        if all(isinstance(value, int | float) for value in settings):
            spare[draw].append(settings)
    design = {name: [*column] for name, column in simulation.design.items()}
    rows = [
        halves(dict(zip(design, row, strict=True))) for row in zip(*design.values(), strict=True)
    ]
    _forget_listed([spare[draw] for draw in dict(rows) if spare[draw]])

    # A row that was run as it stands keeps its run. The other rows share the runs that are left.
    lacking = []
    for i, (draw, settings) in enumerate(rows):
        if settings in spare[draw]:
            spare[draw].remove(settings)
        else:
            lacking.append((i, draw))
    count = 0
    for i, draw in lacking:
        if spare[draw]:
            count += 1
            for name, value in zip(inputs.ranged, spare[draw].pop(), strict=True):
                design[name][i] = value
    if not count:
        return simulation, []
    note = (
        f"{simulation.name}: {count:,} run(s) from other ranges are kept; "
        "where a range has grown, raise runs or budget to cover it"
    )
    return replace(simulation, design=design), [note]


def _forget_listed(made: list[list[Values]]) -> None:
    """Of the settings at which each draw was `made`, remove those from a list or a fixed value.

    Such runs would teach no curve. They show by a value at which nearly every draw was run, while
    even a range of two steps has each at only half of the draws.
    """
    counts = Counter(pair for each in made for pair in {p for own in each for p in enumerate(own)})
    listed = {pair for pair, count in counts.items() if count > max(1, 0.75 * len(made))}
    for each in made:
        each[:] = [own for own in each if listed.isdisjoint(enumerate(own))]
