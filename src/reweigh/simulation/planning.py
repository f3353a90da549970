"""A simulation's runs, and the jobs that make those that the store lacks."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

from reweigh.acquisition.settling import MOST_STAGES
from reweigh.decisions.aims import texts_in
from reweigh.declarations.parameters import ConfigError
from reweigh.questions.typed import words_in
from reweigh.simulation.config import fields
from reweigh.simulation.config.checking import check_simulation
from reweigh.simulation.decks import shell
from reweigh.simulation.decks.files import within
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
from reweigh.sweep.limits import Cost
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.backlog import Backlog
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.packing import Capacity, pack, total
from reweigh.sweep.planning.plan import Plan
from reweigh.sweep.planning.products import Stamped, stamped
from reweigh.tuning import ALONG, SHORT_CURVE

GUESSED_SECONDS, CLUSTER_SECONDS = 1, 60  # for a run, until one has been timed
POSTERIOR_FITS = 3  # that take as long as a posterior
SEARCH_FITS = 5  # that take as long as the search, for an objective or a limit
FOLDER_BYTES = 16_000  # the blocks that the smallest run takes
PATIENCE = 4  # failures before any success, beyond one for each run that can go on at once


class SimulationPlan:
    """One simulation, as the sweep's `Campaign`."""

    rules, unit = ("simulate", "collect"), "runs"

    def __init__(self, name: str, entry: Any, results: Path) -> None:
        simulation, kept = with_stored_settings(check_simulation(name, entry), results)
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
        distinct = {(f.text, f.form, f.encoding or f.start): f for f in self.simulator.fields[::-1]}
        counts = Counter(name for f in distinct.values() for name in f.names)
        for field in reversed(distinct.values()):
            texts = fields.texts_of(field, fields.values_of(field, runs, self.simulation.levels))
            fault = fields.fault(field, texts, alone=all(counts[name] == 1 for name in field.names))
            for text in () if field.encoding else texts.values():
                if danger := shell.danger(self.simulator.command, field.start, text):
                    fault = f"{field.place} {danger}"
                    break
            if fault and not all(map(self.found().is_settled, self.keys)):
                raise ConfigError(fault)
            yield from filter(None, [fault or fields.coarseness(field, texts)])

    def found(self, stored: Iterable[store.Run] | None = None) -> Found:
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
        aims = (
            "budget",
            "batch",
            "precision",
            "ask",
            "level",
            "seed",
            "kind",
            "measuring",
            "aiming",
        )
        texts = [*simulation.ask, *simulation.precision, *texts_in(simulation.aiming)]
        texts *= bool(self.simulator.function)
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
            **{name: getattr(simulation, name) for name in aims if simulation.budget},
        )

    @cached_property
    def products(self) -> list[Stamped]:
        simulation, names = self.simulation, {"study": self.simulation.name}
        rows, reader = range(self._most or len(self)), simulation.reader
        spec = self.stage("simulation.jobs.collect:run")
        numbers = 30 * len(rows) * (len(simulation.design) + 20)
        cost = Cost(
            2 + 1e-2 * len(rows),
            numbers + 5e7 * any("along" in own for own in reader.outputs.values()),
        )
        collect = Job("collect", names, spec, (), cost, patterns=OUTPUTS["collect"], speaks=True)
        cost = self._answering(len(self.points), len(rows) / len(self.points), stages=True)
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

    def _answering(self, settings: int, runs: float, *, stages: bool) -> Cost:
        """The fits of all the `settings` are held at once, but only the last few laws' points."""
        simulation, outputs = self.simulation, self.simulation.reader.outputs
        curves = sum("along" in own for own in outputs.values()) + (not outputs)
        asked = len(simulation.ask) + len(simulation.precision)
        fits = settings * (1 + len(outputs) + asked + 2 * SHORT_CURVE * curves * stages)
        held = fits * (2e3 + 200 * runs) + 5e7 * curves
        fits += settings * asked * MOST_STAGES * bool(simulation.budget) * stages
        fits += settings * SEARCH_FITS * len(texts_in(simulation.aiming))
        fits += settings * ALONG * asked * len(simulation.inputs.ranges) * stages
        if simulation.measuring:  # every answer is given before them too
            fits, held = 2 * fits + POSTERIOR_FITS * (1 + MOST_STAGES * stages), 2 * held
        return Cost(5 + fits * (1 + 0.01 * runs), 3e7 + held, 2e5 * stages)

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
        simulation, found = self.simulation, self.found()
        remarks = [*_remarks(found, bool(self.simulator.watch))]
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
        names = backlog.job_names(self.simulation.name, next(self._jobs))
        inputs = (stamp, *(job.output for job in jobs))
        cost = self._answering(len(short), budget, stages=False)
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
        cost = self._cost(list(found.best.values()), capacity.cluster)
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

    def _cost(self, made: Sequence[store.Run], cluster: bool) -> Cost:
        """Of one run, from those that have been `made` if there are any."""
        simulation = self.simulation
        stated = simulation.cost.get("seconds")
        seconds = [run.seconds for run in made if run.ending == store.OK]
        # A cluster's time limit is five times the forecast, and must outlast the timeouts.
        guess = max(CLUSTER_SECONDS, (simulation.timeout or 0) / 5) if cluster else GUESSED_SECONDS
        files = (
            file for path in self.simulator.spec["digests"] for _, file in within("", Path(path))
        )
        size = fmean(run.size for run in made) if made else sum(f.stat().st_size for f in files)
        return Cost(
            stated or (fmean(seconds) if seconds else guess),
            simulation.cost.get("megabytes", 0) * 2**20 / 16,
            FOLDER_BYTES + size,
            guessed=not (stated or seconds),
        )


def simulations_of(plan: Plan) -> list[SimulationPlan]:
    campaigns: Iterable[object] = plan.campaigns.values()
    return [own for own in campaigns if isinstance(own, SimulationPlan)]


def _remarks(found: Found, watches: bool) -> Iterator[str]:
    """On the runs that are used, or not, where a user might expect otherwise."""
    if adopted := len(found.adopted & found.best.keys()):
        yield (
            f"{adopted:,} run(s) of an earlier release are adopted, since nothing shows that they "
            "are stale" + ". It would have missed an edit of a hidden file under watch" * watches
        )
    if stale := len(found.stale - found.best.keys()):
        yield (
            f"{stale:,} run(s) of an earlier release are made again, since they had another hidden "
            "file, or a template that was not filled in where it lies"
        )
    if damaged := len(found.damaged - found.best.keys()):
        yield f"{damaged:,} run(s) are made again, since a file to be read has changed or is gone"
    if aside := sum(run.aside for run in found.best.values()):
        yield f"{aside:,} run(s) that were set aside are taken back"
