"""A project folder in which a test edits configs and runs the workflow."""

import re
import shutil
import sys
from collections import Counter
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import scipy.stats  # noqa: F401  (so that no forked job imports it)
import warm_snakemake
import yaml

from reweigh.experiments.catalog import CATALOG
from reweigh.sweep import fingerprint, packs
from reweigh.sweep.dataset import open_dataset
from reweigh.sweep.driving.orders import order_of
from reweigh.sweep.layout import RECEIPT
from reweigh.sweep.planning.packing import Capacity
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.planning.schedule import Schedule
from reweigh.sweep.running import job, worker  # noqa: F401  (so that no forked job imports it)
from reweigh.sweep.running.storage import decode

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]


@dataclass
class Run:
    """What Snakemake printed, with the cells to compute, and for a dry run the jobs."""

    status: int
    text: str

    @property
    def jobs(self):
        pattern = r"^\s*(?:local)?rule (\w+):\n(?:\s+input: .*\n)?\s+output: ([^,\n]+)"
        return re.findall(pattern, self.text, re.MULTILINE)

    @property
    def rules(self):
        return Counter(rule for rule, _ in self.jobs if rule != "stamp")

    @property
    def numerical(self):
        counts = Counter()
        for line in re.findall(r"to compute: (.*)", self.text):
            for count, rule in re.findall(r"(\d[\d,]*) (\w+)", line):
                counts[rule] += int(count.replace(",", ""))
        return counts

    def outputs(self, *rules):
        return [output for rule, output in self.jobs if rule in rules]


@dataclass
class Project:
    folder: Path

    @classmethod
    def create(cls, folder, with_source=False):
        folder.mkdir()
        shutil.copy(ROOT / "Snakefile", folder)
        for name in ("workflow", "profiles", "envs", "examples"):
            shutil.copytree(ROOT / name, folder / name)
        if with_source:
            shutil.copytree(ROOT / "src", folder / "src")
        return cls(folder)

    def copy(self, folder):
        return Project(Path(shutil.copytree(self.folder, folder)))

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def append(self, name, text):
        self.write(name, (self.folder / name).read_text(encoding="utf-8") + text)

    def configure(self, name="config.yaml", **studies):
        self.write(name, yaml.safe_dump({"studies": studies}, sort_keys=False))

    def snakemake(self, *arguments, cores=2, check=True):
        if cores:
            arguments = (*arguments, "--cores", cores)
        run = Run(*warm_snakemake.snakemake(arguments, self.folder))
        assert run.status == 0 or not check, run.text[-5000:]
        return run

    @staticmethod
    def forget_files():
        """A process otherwise reads each file only once. No test edits the source that it runs."""
        for cached in (fingerprint.source_of, fingerprint._scan_users, fingerprint.code_digest):
            cached.cache_clear()

    def plan(self):
        """The plan of config.yaml as it is now."""
        self.forget_files()
        with chdir(self.folder):
            return load_plan(CATALOG)

    def schedule(self, slots=1, cluster=False, forced=()):
        plan = self.plan()
        schedule = Schedule(plan, Capacity(slots, cluster), forced)
        with chdir(self.folder):
            for study in plan.goals:
                schedule.add(study)
        return schedule

    def missing(self):
        """The keys of the cells that a run would compute, each with its rule."""
        return {key: planned.rule for key, planned in self.schedule().backlog.planned.items()}

    def run_directly(self, dataset_only=False, **options):
        """Run the jobs from this process, far quicker than Snakemake does. True if all succeed."""
        schedule = self.schedule(**options)
        with chdir(self.folder):
            queue = list(schedule.jobs)
            while queue:
                if (output := queue.pop(0)) in schedule.deciding:
                    known = set(schedule.jobs)
                    schedule.advance(output)
                    queue[:0] = [*(own for own in schedule.jobs if own not in known), output]
                    continue
                planned = schedule.jobs[output]
                if dataset_only and planned.rule in ("summary", "claims", "figure", "answer"):
                    continue
                due = output.endswith(RECEIPT) or output in schedule.outdated
                if due and job.carry_out(order_of(planned, schedule.plan.results)) != 0:
                    return False
        return True

    def records(self, rule):
        """Of the stored cells of a rule, by key."""
        found = packs.index((self.folder / "results/jobs" / rule).glob("*"))
        return {key: record for key, record in found.items() if record.state == packs.State.DONE}

    def samples(self):
        return [decode(packs.payload(record))[0] for record in self.records("sample").values()]

    def dataset(self, study):
        return open_dataset(self.folder / "results" / study / "estimates.nc")

    def summary(self, study):
        return pd.read_csv(self.folder / "results" / study / "summary.csv")

    def figures(self, study):
        return {path.stem for path in (self.folder / "results" / study / "figures").glob("*.png")}

    def compute(self, **study):
        """The dataset of one study."""
        self.configure(trial=study)
        assert self.run_directly(dataset_only=True)
        return self.dataset("trial")
