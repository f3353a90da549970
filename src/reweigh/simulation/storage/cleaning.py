"""Which stored runs the configs have no use for. They are set aside, and only `purge` destroys."""

import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from reweigh.simulation.planning import simulations_of
from reweigh.simulation.storage import manifest, store
from reweigh.simulation.storage.finding import Found
from reweigh.sweep import packs
from reweigh.sweep.driving.progress import disk_size, duration
from reweigh.sweep.layout import STAMPS
from reweigh.sweep.planning.plan import Plan
from reweigh.sweep.study import label


class Failure(NamedTuple):
    line: str  # its folder, which run it is, and its status
    tries: list[store.Run]


class Survey:
    """The stored runs of `plans`, and what each simulation makes of them."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        folders = {plan.results.resolve() for plan in plans}
        self.stored = {own: list(store.stored(store.jobs(own))) for own in folders}
        every = (sim for plan in plans for sim in simulations_of(plan))
        self.found = {sim: sim.found(self.stored[sim.results.resolve()]) for sim in every}

    def unneeded(self, *, aside: bool) -> list[store.Run]:
        """Those that have been set `aside`, or else the others."""
        needed = {run.folder for found in self.found.values() for run in _needed(found)}
        runs = (run for own in self.stored.values() for run in own)
        return [run for run in runs if run.aside == aside and run.folder not in needed]

    def failures(self) -> list[Failure]:
        """But for runs that serve another simulation."""
        sound = {r.folder for f in self.found.values() for r in f.best.values() if f.is_sound(r)}
        failures = {}
        for sim, found in self.found.items():
            for wanted in sim.wanted:
                if (run := found.best.get(wanted.key)) and run.folder not in sound:
                    name = label(sim.simulation.name, sim.points[wanted.point])
                    status = found.reader.read(run).status
                    line = f"{os.path.relpath(run.folder)}  {name}, run {wanted.number}: {status}"
                    tries = [own for own in found.tries[run.key] if own.folder not in sound]
                    failures[run.folder] = Failure(line, tries)
        return list(failures.values())

    def retry(self, failures: Iterable[Failure]) -> None:
        """Set them aside, and have the simulations that need them look at the store again."""
        tries = {run.folder: run for failure in failures for run in failure.tries}
        for sim, found in self.found.items():
            if any(run.folder in tries for run in found.best.values()):
                for stamp in (sim.results / sim.simulation.name / STAMPS).glob("cells.*"):
                    stamp.unlink()  # which says that no run is missing
        set_aside(tries.values(), retry=True)


def _needed(found: Found) -> Iterator[store.Run]:
    for key, best in found.best.items():
        yield from found.tries[key] if best.killed else [best]  # the kills are counted


def set_aside(runs: Iterable[store.Run], *, retry: bool = False) -> None:
    jobs = set()
    for run in runs:
        store.moved(run, store.ASIDE, retry)
        jobs.add(run.folder.parent)
    _remove_if_empty(jobs)


def purge(runs: Sequence[store.Run]) -> None:
    for run in runs:
        shutil.rmtree(run.folder)
    _remove_if_empty({run.folder.parent for run in runs})


def account(runs: Sequence[store.Run]) -> str:
    """How many they are, and what they have cost."""
    size = sum(size for run in runs for size, *_ in manifest.stamps(run.folder).values())
    seconds = duration(sum(run.seconds for run in runs))
    return f"{len(runs):,} run(s), which took {seconds} to compute and hold {disk_size(size)},"


def _remove_if_empty(jobs: Iterable[Path]) -> None:
    for job in jobs:
        if all(entry.suffix in (packs.SUFFIX, ".report") for entry in job.iterdir()):
            shutil.rmtree(job)
