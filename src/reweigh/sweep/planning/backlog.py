"""Find the cells that the store lacks, and make jobs of them."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache, cached_property
from pathlib import Path
from statistics import fmean

from reweigh.sweep import packs
from reweigh.sweep.layout import STAGES
from reweigh.sweep.limits import Cost
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.costs import cell_cost
from reweigh.sweep.planning.grid import Cells, Place, Task
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.packing import Capacity, pack, total

Cell = tuple[Place, Task]


class Backlog:
    """The cells that one run of the workflow computes, for all its studies together."""

    def __init__(self, results: Path, capacity: Capacity, forced: Collection[str]) -> None:
        """Every cell of the rules in `forced` counts as missing."""
        self.results, self.capacity, self.forced = results, capacity, forced
        self.planned: dict[bytes, Job] = {}
        self.notes: list[str] = []  # which a user should be told

    @cached_property
    def stored(self) -> dict[bytes, packs.Record]:
        return packs.index(packs.job_folders(self.results, STAGES))

    @cached_property
    def run(self) -> int:
        """The time in milliseconds, or more if an earlier run's clock was ahead."""
        earlier = map(packs.run_number, packs.job_folders(self.results, ["*"]))
        return max(time.time_ns() // 10**6, 1 + max(earlier, default=0))

    def job_names(self, study: str, number: int) -> dict[str, str]:
        return {"job": f"{self.run}-{study}-{number}", "study": study}

    def jobs(self, cells: Cells, stamp: str) -> list[Job]:
        """All that a study waits for, each after its inputs. Those that are new follow `stamp`."""
        jobs: dict[Job, None] = {}
        for rule in STAGES:
            missing, times = [], defaultdict[tuple[Task, int, int], list[float]](list)
            tasks = cells.of_rule(rule)
            for place in cells.places(rule):
                for task in tasks:
                    key = task.key + place.key
                    record = self.stored.get(key)
                    if record and record.state == packs.State.DONE and task.foreign:
                        times[task, place.p, place.n].append(record.seconds)
                    if key in self.planned:  # by another study
                        jobs[self.planned[key]] = None
                    elif not self._is_current(record, place, task):
                        missing.append((place, task))
            jobs |= dict.fromkeys(self._packed(cells, rule, missing, times, stamp))
        return list(jobs)

    def _is_current(self, record: packs.Record | None, place: Place, task: Task) -> bool:
        if record is None or record.state != packs.State.DONE or task.rule in self.forced:
            return False
        inputs = [need.key + place.key for need in task.needs]
        if not self.planned.keys().isdisjoint(inputs):
            return False
        # A forced run that was cut short may have left an input that is no longer the same.
        return record.lineage == packs.lineage(self.stored[key] for key in inputs)

    def _packed(
        self,
        cells: Cells,
        rule: str,
        missing: list[Cell],
        times: dict[tuple[Task, int, int], list[float]],
        stamp: str,
    ) -> Iterator[Job]:
        study = cells.study

        @cache
        def forecast(task: Task, p: int, n: int) -> Cost:
            cost = cell_cost(study, task, cells.points[p], study.N[n])
            if cost.guessed and (measured := times.get((task, p, n))):  # on other seeds
                return cost._replace(seconds=fmean(measured), guessed=False)
            return cost

        def order(cell: Cell) -> tuple[int, int]:
            """By the job of the sample, so that few are waited for, and then by seed, so that
            every job gets the same mix of points and an error of the forecast hits all alike."""
            place, task = cell
            earlier = self.planned.get(task.needs[0].key + place.key) if task.needs else None
            return earlier.spec["number"] if earlier else 0, place.s

        missing.sort(key=order)
        costs = [forecast(task, place.p, place.n) for place, task in missing]
        for number, members in enumerate(pack(costs, self.capacity), 1):
            cost = total([costs[i] for i in members])
            yield self._job(cells, rule, number, [missing[i] for i in members], cost, stamp)

    def _job(
        self, cells: Cells, rule: str, number: int, members: list[Cell], cost: Cost, stamp: str
    ) -> Job:
        study = cells.study
        needed = {need.key + place.key for place, task in members for need in task.needs}
        earlier = {self.planned[key] for key in needed if key in self.planned}
        stored = {self.stored[key].pack for key in needed if key not in self.planned}
        sources = {job.folder for job in earlier}
        sources |= {path.parent.relative_to(self.results).as_posix() for path in stored}
        tasks = {task: i for i, task in enumerate(dict.fromkeys(task for _, task in members))}
        points = {p: i for i, p in enumerate(dict.fromkeys(place.p for place, _ in members))}
        spec = specs.stage(
            "sweep.running.computing:run",
            number=number,
            sources=sorted(sources),
            tasks=[task.spec for task in tasks],
            settings=[cells.settings[p] for p in points],
            cells=[
                (tasks[task], points[place.p])
                + (() if rule == "target" else (study.N[place.n], study.seeds[place.s]))
                for place, task in members
            ],
        )
        inputs = stamp, *sorted(job.output for job in earlier)
        job = Job(rule, self.job_names(study.name, number), spec, inputs, cost)
        self.planned.update((task.key + place.key, job) for place, task in members)
        return job
