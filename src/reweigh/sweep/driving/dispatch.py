"""Schedule the jobs that Snakemake asks about, and write their orders."""

import atexit
import shutil
import sys
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from reweigh.references import load
from reweigh.sweep import leases
from reweigh.sweep.driving import orders, slurm
from reweigh.sweep.driving.console import Console
from reweigh.sweep.layout import under
from reweigh.sweep.planning.packing import Capacity
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.planning.schedule import Schedule

UNLIMITED_SLOTS = 500  # what `--jobs unlimited` is packed for


class Dispatcher:
    def __init__(self, workflow: Any, catalog: str) -> None:
        # The config is read here, and not by `configfile:`, which would merge the default studies
        # into a file named by --configfile.
        files = [Path(path) for path in workflow.overwrite_configfiles]
        self.workflow = workflow
        self.plan = load_plan(load(catalog), files, workflow.config_settings.config)
        campaigns = self.plan.campaigns.values()
        self.outline = {
            "results": self.plan.results.as_posix(),
            "goals": self.plan.goals,
            "outputs": self.plan.outputs,
            "resources": sorted({name for own in campaigns for name in own.resources}),
        }
        for own in campaigns:
            for name, amount in own.limits.items():
                workflow.register_resource(name, amount)
        self.folder = orders.new_folder()
        self.orders: dict[str, orders.Order] = {}
        for note in self.plan.notes:
            logger.warning(note)
        if workflow.is_main_process:
            Console(workflow, lambda: self.schedule)

    @property
    def executing(self) -> bool:
        return self.workflow.executor_plugin is not None and not self.workflow.dryrun

    @cached_property
    def schedule(self) -> Schedule:
        """Made on first use, since Snakemake knows its executor and what is forced only then."""
        workflow, dag = self.workflow, self.workflow.dag
        settings = workflow.resource_settings
        slots = settings.nodes or settings.cores or 1
        capacity = Capacity(
            UNLIMITED_SLOTS if slots == sys.maxsize else slots, bool(settings.nodes)
        )
        if workflow.local_exec and not workflow.dryrun:
            capacity = Capacity(settings.cores or 1)
        (prefix,) = under(self.plan.results, [""])
        forced = [rule.name for rule in dag.forcerules]
        forced += [str(path).removeprefix(prefix) for path in dag.forcefiles]
        if self.executing:
            orders.write(self.folder, orders.OUTLINE, self.outline)
            if not workflow.remote_execution_settings.immediate_submit:
                atexit.register(shutil.rmtree, self.folder.resolve(), ignore_errors=True)
            leases.take(self.plan.results)
            slurm.prepare(workflow)
        return Schedule(self.plan, capacity, forced)

    def order(self, output: str) -> orders.Order:
        if output not in self.orders:
            job, results = self.schedule.job(output), self.plan.results
            if output in self.schedule.outdated:
                self.workflow.dag.forcefiles.update(under(results, [output]))
            self.orders[output] = orders.order_of(job, results, self._strict_attempts())
            if self.executing:
                orders.write(self.folder, output, self.orders[output])
        return self.orders[output]

    def inputs(self, output: str) -> list[str]:
        """Where they are yet to be decided, Snakemake is told to ask again after that job."""
        while job := self.order(output) and self.schedule.deciding.get(output):
            getattr(self.workflow.globals["checkpoints"], job.rule).get(**job.wildcards)
            for changed in self.schedule.advance(output):
                self.orders.pop(changed.output, None)
                self.order(changed.output)
        return self.order(output)["inputs"]

    def _strict_attempts(self) -> int:
        if not self.executing:
            return 0
        settings = self.workflow.dag_settings
        # A run that stops short of the gathering would otherwise hide a failure.
        return self.workflow.execution_settings.retries + bool(settings.until or settings.omit_from)
