"""The jobs of one run of the workflow, given what the results folder already holds.

A study is scheduled when one of its files is first asked for, since only then does Snakemake
know what is forced. Time stamps play no part: a file is current if its stamp exists.
"""

from collections.abc import Collection
from dataclasses import replace

from reweigh.declarations.parameters import ConfigError
from reweigh.sweep.layout import JOBS, STAGES
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.backlog import Backlog
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.packing import Capacity
from reweigh.sweep.planning.plan import Plan

# Snakemake reruns a job whose inputs differ from last time, as the receipts that a stamp of cells
# waits for always do. With an input that nothing makes, it takes the stamp as it is on disk.
NO_RECEIPT = "no cell is missing"


class Schedule:
    """`jobs` are by their first output, each after its inputs. `outdated` files must be remade."""

    def __init__(self, plan: Plan, capacity: Capacity, forced: Collection[str] = ()) -> None:
        """`forced` has names of rules, and paths under the results folder."""
        self.plan, self.forced = plan, frozenset(forced)
        self.backlog = Backlog(plan.results, capacity, self.forced)
        self.jobs: dict[str, Job] = {}
        self.outdated: set[str] = set()
        self.studies: list[str] = []
        self.deciding: dict[str, Job] = {}  # what a stamp of cells waits for, to know its inputs

    def job(self, output: str) -> Job:
        if (study := output.partition("/")[0]) in self.plan.goals:
            self.add(study)
        if output not in self.jobs:
            raise ConfigError(f"nothing in this config makes {output}")
        return self.jobs[output]

    def add(self, study: str) -> None:
        if study in self.studies:
            return
        self.studies.append(study)
        dataset, *_ = stages = self.plan.products[study]
        gathered = Job(
            "stamp",
            {**dataset.stamp.wildcards, "stage": "cells"},
            specs.stage("sweep.stages.stamp:gather"),
            (NO_RECEIPT,),
        )
        files = [gathered.output, *dataset.files]
        campaign = self.plan.campaigns.get(study)
        rules = (*STAGES, "aggregate") if campaign is None else campaign.rules
        forced = self.forced.intersection([*rules, "stamp", *files])
        unfinished = campaign is not None and campaign.unfinished
        anew = bool(forced) or unfinished or not all(map(self._exists, files))
        numerical = []
        if anew:
            if campaign is None:
                numerical = self.backlog.jobs(self.plan.cells[study], dataset.stamp.output)
            else:
                numerical = campaign.jobs(self.backlog, dataset.stamp.output)
            inputs = dataset.stamp.output, *(job.output for job in numerical)
            gathered = replace(gathered, inputs=inputs)
            self.outdated.add(gathered.output)
            self.deciding.update((gathered.output, job) for job in numerical if job.decides)

        for stage in stages:
            withdraw = anew or not self._exists(stage.stamp.output)
            jobs = [replace(stage.stamp, spec=stage.stamp.spec | {"withdraw": withdraw})]
            if stage is dataset:
                awaited = [job.folder.removeprefix(f"{JOBS}/") for job in numerical]
                (job,) = stage.jobs
                spec = job.spec | {"run": self.backlog.run, "awaited": awaited}
                spec |= {} if campaign is None else campaign.gathering
                jobs += [*numerical, gathered, replace(job, spec=spec, inputs=(gathered.output,))]
            else:
                jobs += [replace(j, inputs=(*j.inputs, stage.stamp.output)) for j in stage.jobs]
            self.jobs |= {job.output: job for job in jobs}
            if withdraw:
                self.outdated.update(stage.files)

    def advance(self, output: str) -> list[Job]:
        """Plan on, now that the job `deciding` this stamp has run. Returns the jobs that change."""
        gathered, decided = self.jobs[output], self.deciding.pop(output)
        study = gathered.wildcards["study"]
        campaign, dataset = self.plan.campaigns[study], self.plan.products[study][0]
        later = campaign.later_jobs(self.backlog, dataset.stamp.output)
        self.deciding.update((output, job) for job in later if job.decides)
        job = self.jobs[dataset.jobs[0].output]
        awaited = job.spec["awaited"] + [own.folder.removeprefix(f"{JOBS}/") for own in later]
        # The receipts of earlier rounds are gone by now.
        inputs = dataset.stamp.output, decided.output, *(own.output for own in later)
        changed = [
            replace(gathered, inputs=inputs),
            replace(job, spec={**job.spec, **campaign.gathering, "awaited": awaited}),
        ]
        self.jobs |= {own.output: own for own in (*later, *changed)}
        return changed

    def _exists(self, path: str) -> bool:
        return (self.plan.results / path).exists()
