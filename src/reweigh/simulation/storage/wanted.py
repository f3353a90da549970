"""The runs that a simulation wants: its first design at each setting, and its stored rounds."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reweigh.simulation.config.checking import Simulation
from reweigh.simulation.storage import choices, store
from reweigh.simulation.storage.series import Series


class Wanted(NamedTuple):
    key: str
    number: int  # from 1
    point: int  # among the settings
    values: dict[str, Any]  # those that the simulator is given
    entry: choices.Entry | None = None  # if it is of a later round


def wanted_runs(
    simulation: Simulation, points: list[dict[str, Any]], series: list[Series]
) -> Iterator[Wanted]:
    """The first design run by run, so that every job meets every setting. Then the later rounds."""
    design, seen = simulation.design, Counter[str]()

    def wanted(inputs: dict[str, Any], seed: dict[str, int], p: int) -> tuple[str, dict[str, Any]]:
        key = first = store.run_key(inputs, points[p] | seed, 0)
        if seen[first]:  # a simulator may have randomness of which we are not told
            key = store.run_key(inputs, points[p] | seed, seen[first])
        seen[first] += 1
        return key, inputs | points[p] | seed

    for number, row in enumerate(zip(*design.values(), strict=True), 1):
        own = given(simulation, dict(zip(design, row, strict=True)), number, number)
        for p in range(len(points)):
            key, values = wanted(*own, p)
            yield Wanted(key, number, p, values)
    for p, later in enumerate(series):
        for number, entry in enumerate(later.entries, len(next(iter(design.values()))) + 1):
            key, values = wanted(*given(simulation, entry.inputs, entry.draw, entry.number), p)
            yield Wanted(key, number, p, values, entry)


def given(
    simulation: Simulation, inputs: Mapping[str, Any], draw: int, number: int
) -> tuple[dict[str, Any], dict[str, int]]:
    """The inputs that the simulator uses, and its seed if it takes one."""
    uses = simulation.simulator.uses
    seed = {"seed": store.run_seed(simulation.seed, draw, number)} if "seed" in uses else {}
    return {name: value for name, value in inputs.items() if name in uses}, seed
