"""A simulation's runs, and the jobs that make those that the store lacks."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple
from functools import cached_property
from pathlib import Path
from typing import Any

from reweigh.decisions.aims import texts_in
from reweigh.declarations.parameters import ConfigError
from reweigh.questions.typed import words_in
from reweigh.simulation import costs
from reweigh.simulation.config import fields
from reweigh.simulation.config.checking import check_simulation
from reweigh.simulation.jobs.simulate import disk_warning
from reweigh.simulation.section import CHOOSE, OUTPUTS
from reweigh.simulation.storage import choices, dependencies, store
from reweigh.simulation.storage.finding import Found
from reweigh.simulation.storage.ranges import with_stored_settings
from reweigh.simulation.storage.series import SeriesFinder
from reweigh.simulation.storage.state import read_state
from reweigh.simulation.storage.wanted import Wanted, wanted_runs
from reweigh.sweep.cells import Spec
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import JOBS
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.backlog import Backlog
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.packing import Capacity, pack, total
from reweigh.sweep.planning.plan import Plan
from reweigh.sweep.planning.products import Stamped, stamped

# With a budget, these keys of a simulation decide which runs it makes.
_AIMS = ("budget", "batch", "precision", "ask", "level", "seed", "kind", "measuring", "aiming")
PATIENCE = 4  # failures before any success, beyond one for each run that can go on at once


class SimulationPlan:
    """One simulation, as the sweep's `Campaign`."""

    rules, unit = ("simulate", "collect"), "runs"

    def __init__(self, name: str, entry: Any, results: Path) -> None:
        simulation, kept = check_simulation(name, entry), list[str]()
        self._stored: list[store.Run] | None = None  # every run, if they have had to be read
        if simulation.inputs.ranged:
            self._stored = list(store.stored(store.jobs(results)))
            simulation, kept = with_stored_settings(simulation, self._stored)
        self.simulation = simulation
        self.results, self.simulator = results, simulation.simulator
        self.points = list(simulation.settings.points())
        self.watch = [*self.simulator.watch, *self.simulator.deck.copied.values()]
        self.limits = {f"at_once_{digest(name)}": simulation.at_once} if simulation.at_once else {}
        self.resources = {**simulation.resources, **dict.fromkeys(self.limits, 1)}
        self.outputs = {"choose": CHOOSE} if simulation.budget else {}
        self._jobs, self._awaited = itertools.count(1), list[str]()
        first = sorted(run.key for run in wanted_runs(simulation, self.points, []))
        self._first, self._most = len(first), (simulation.budget or 0) * len(self.points)
        self.key = digest([self.simulator.spec, first])
        state = read_state(results / name, self.key)
        self._finder = SeriesFinder(simulation, results, state.entries)
        self._read_rounds()
        self.unfinished = bool(state.killed)
        changes = map(dependencies.change_note, dependencies.changed(state.depends))
        self.notes = [*self.simulator.notes, *self._check_fields(), *kept]
        self.notes += [f"warning: {name}: {note}" for note in changes]

    def __len__(self) -> int:
        return len(self.wanted)

    def _read_rounds(self) -> None:
        simulation, points = self.simulation, self.points
        self.series = [self._finder.at(point) for point in points if simulation.budget]
        self.wanted = list(wanted_runs(simulation, points, self.series))
        self.keys = {run.key for run in self.wanted}

    def _check_fields(self) -> Iterator[str]:
        """Refuse what a simulator would misread, unless all the runs have been made already."""
        runs = [run.values | {"project": str(Path.cwd())} for run in self.wanted]
        simulator, levels = self.simulator, self.simulation.levels
        for note, is_fault in fields.review(simulator.fields, simulator.command, runs, levels):
            if is_fault and not all(map(self.found(self._stored).is_settled, self.keys)):
                raise ConfigError(note)
            yield note

    def found(self, stored: Iterable[store.Run] | None = None) -> Found:
        """Its own runs among those `stored`, or by default in the store as it is now."""
        stored = store.stored(store.jobs(self.results), self.keys) if stored is None else stored
        return Found(stored, self.keys, self.simulator.spec, self.simulation.reader)

    @property
    def gathering(self) -> Spec:
        """The runs to gather, as the rounds now stand."""
        keys = [run.key for run in sorted(self.wanted, key=lambda run: run.point)]
        return {"keys": keys, "series": self.series}

    def stage(self, function: str) -> Spec:
        """For a job that gathers the runs. With a budget, its aims decide which those are."""
        simulation, reader = self.simulation, self.simulation.reader
        texts = []
        if self.simulator.function:  # what only some runs return is kept if it is asked about
            texts = [*simulation.ask, *simulation.precision, *texts_in(simulation.aiming)]
        return specs.stage(
            function,
            name=simulation.name,
            laws=simulation.laws,
            ranges=[(k, *astuple(own)) for k, own in simulation.inputs.ranged.items()],
            design=list(simulation.design.items()),
            settings=[list(point.items()) for point in self.points],
            simulator=self.simulator.spec,
            reader=vars(reader) | {"outputs": list(reader.outputs.items())},  # in their order
            key=self.key,
            dates=simulation.dates,
            asked=sorted({word.casefold() for text in texts for word in words_in(text)}),
            **{name: getattr(simulation, name) for name in _AIMS if simulation.budget},
        )

    @cached_property
    def products(self) -> list[Stamped]:
        simulation, names = self.simulation, {"study": self.simulation.name}
        count = self._most or len(self)
        spec, cost = self.stage("simulation.jobs.collect:run"), costs.collecting(simulation, count)
        collect = Job("collect", names, spec, (), cost, patterns=OUTPUTS["collect"], speaks=True)
        cost = costs.answering(simulation, len(self.points), count / len(self.points))
        spec = specs.stage(
            "simulation.jobs.answer:run",
            ask=simulation.ask,
            precision=simulation.precision,
            level=simulation.level,
            what_if=simulation.what_if,
            measuring=simulation.measuring,
            aiming=simulation.aiming,
            names=simulation.names,
        )
        dataset = collect.outputs[1]
        answer = Job(
            "answer", names, spec, (dataset,), cost, patterns=OUTPUTS["answer"], speaks=True
        )
        return [
            stamped(simulation.name, "dataset", [collect]),
            stamped(simulation.name, "tables", [answer]),
        ]

    @property
    def order(self) -> Spec:
        """What it takes to make any of the runs."""
        simulation = self.simulation
        return {
            "simulator": self.simulator.spec,
            "named": self.simulator.named,
            "reader": vars(simulation.reader),
            "timeout": simulation.timeout,
            "threads": simulation.threads,
            "plan": {  # against which the first run's outputs are checked
                "runs": (None if simulation.precision else self._most) or self._first,
                "where": f"simulations.{simulation.name}",
                "inputs": simulation.inputs.names,
                "settings": list(simulation.settings.values),
                "rounds": bool(simulation.budget),
            },
        }

    def arithmetic(self, runs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        """For each run, the values of the placeholders that are not spelt as one of its own."""
        others = {f.text: f for f in self.simulator.fields if f.meaning != f.text}
        columns = {k: fields.values_of(f, runs, self.simulation.levels) for k, f in others.items()}
        return [{text: column[i] for text, column in columns.items()} for i in range(len(runs))]

    def jobs(self, backlog: Backlog, stamp: str) -> list[Job]:
        simulation, found = self.simulation, self.found(self._stored)
        self._stored = None  # the jobs will add to the store
        remarks = [*found.remarks()]
        if (left := self._most - len(self)) > 0:
            remarks.append(f"up to {left:,} more runs follow in rounds, which no forecast includes")
        backlog.notes += [f"{simulation.name}: {note}" for note in remarks]
        jobs = self._making(self.wanted, found, backlog, stamp)
        return jobs + self._choosing(range(len(self.series)), jobs, backlog, stamp)

    def later_jobs(self, backlog: Backlog, stamp: str) -> list[Job]:
        before = self.keys
        self._read_rounds()
        if not (new := [run for run in self.wanted if run.key not in before]):
            return []
        jobs = self._making(new, self.found(), backlog, stamp)
        return jobs + self._choosing({run.point for run in new}, jobs, backlog, stamp)

    def _choosing(
        self, points: Iterable[int], jobs: Sequence[Job], backlog: Backlog, stamp: str
    ) -> list[Job]:
        """The job that follows these `jobs`, if any of the `points` has some of its budget left."""
        counts, budget = Counter(run.point for run in self.wanted), self.simulation.budget or 0
        if not (short := [p for p in sorted(points) if counts[p] < budget]):
            return []
        self._awaited += [job.folder.removeprefix(f"{JOBS}/") for job in jobs]
        spec = self.stage("simulation.jobs.choose:run") | self.gathering
        spec |= {"run": backlog.run, "awaited": [*self._awaited], "open": short}
        spec |= {"names": self.simulation.names}
        names = backlog.job_names(self.simulation.name, next(self._jobs))
        inputs = (stamp, *(job.output for job in jobs))
        cost = costs.choosing(self.simulation, len(short), budget)
        return [
            Job("choose", names, spec, inputs, cost, patterns=CHOOSE, speaks=True, decides=True)
        ]

    def _making(
        self, wanted: Sequence[Wanted], found: Found, backlog: Backlog, stamp: str
    ) -> list[Job]:
        """The jobs that make those of the `wanted` runs that are missing."""
        simulation = self.simulation
        # Simulations with one simulator share their runs.
        shared = digest([self.simulator.spec[key] for key in ("key", "watch")])
        cells = {run.key: bytes.fromhex(shared + run.key) for run in wanted}
        jobs = {backlog.planned[cell]: None for cell in cells.values() if cell in backlog.planned}
        forced = "simulate" in backlog.forced
        due = (run for run in wanted if forced or not found.is_settled(run.key))
        if not (missing := [run for run in due if cells[run.key] not in backlog.planned]):
            return list(jobs)

        capacity = backlog.capacity
        slots = capacity.slots if capacity.cluster else max(1, capacity.slots // simulation.threads)
        capacity = Capacity(min(slots, simulation.at_once or slots), capacity.cluster)
        cost = costs.one_run(simulation, list(found.best.values()), cluster=capacity.cluster)
        if warning := disk_warning(cost.disk * len(missing), backlog.results.resolve()):
            backlog.notes.append(warning)
        order = specs.stage(
            "simulation.jobs.simulate:run",
            **self.order,
            proven=any(map(found.is_sound, found.best.values())),
            patience=PATIENCE + capacity.slots,
            missing=len(missing),
            warned=bool(warning),
        )
        computed = dict(zip(cells, self.arithmetic([r.values for r in wanted]), strict=True))
        for members in pack([cost] * len(missing), capacity, alike=True):
            own = [missing[i] for i in members]
            described = [(r.key, r.number, r.values, computed[r.key], self._mark(r)) for r in own]
            job = Job(
                "simulate",
                backlog.job_names(simulation.name, next(self._jobs)),
                order | {"cells": described},
                (stamp,),
                total([cost] * len(own)),
                patterns=OUTPUTS["simulate"],
                resources=self.resources,
            )
            backlog.planned.update((cells[run.key], job) for run in own)
            jobs[job] = None
        return list(jobs)

    def _mark(self, run: Wanted) -> dict[str, Any] | None:
        return run.entry and choices.mark(self.series[run.point].names[0], run.entry)


def simulations_of(plan: Plan) -> list[SimulationPlan]:
    campaigns: Iterable[object] = plan.campaigns.values()
    return [own for own in campaigns if isinstance(own, SimulationPlan)]
