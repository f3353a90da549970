"""A project folder in which a test edits configs and runs the workflow."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from reweigh.sweep import fingerprint
from reweigh.sweep.dataset import open_dataset
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.running import job, plugins

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
NUMERICAL = ("sample", "weigh", "estimate", "target")


@dataclass
class Run:
    """What Snakemake printed, and the jobs that it ran or would run."""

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
        return {rule: count for rule, count in self.rules.items() if rule in NUMERICAL}

    def outputs(self, *rules):
        return [output for rule, output in self.jobs if rule in rules]


@dataclass
class Project:
    folder: Path

    @classmethod
    def create(cls, folder, with_source=False):
        folder.mkdir()
        shutil.copy(ROOT / "Snakefile", folder)
        for name in ("workflow", "profiles", "envs", "examples", *["src"] * with_source):
            shutil.copytree(ROOT / name, folder / name)
        return cls(folder)

    def copy(self, folder):
        return Project(Path(shutil.copytree(self.folder, folder)))

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def append(self, name, text):
        self.write(name, (self.folder / name).read_text(encoding="utf-8") + text)

    def configure(self, name="config.yaml", **studies):
        self.write(name, yaml.safe_dump({"studies": studies}, sort_keys=False))

    def snakemake(self, *arguments, cores=2, check=True):
        done = subprocess.run(
            [*SNAKEMAKE, *arguments, *(["--cores", str(cores)] if cores else [])],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=900,
        )
        assert done.returncode == 0 or not check, done.stdout[-5000:]
        return Run(done.returncode, done.stdout)

    def plan(self):
        """The plan of config.yaml as it is now. A process otherwise reads each file only once."""
        for module in (fingerprint, plugins):
            for function in vars(module).values():
                getattr(function, "cache_clear", lambda: None)()
        with chdir(self.folder):
            return load_plan()

    def run_directly(self, dataset_only=False):
        """Run the jobs in this process, far quicker than Snakemake does. True if all succeed."""
        plan = self.plan()
        for name, module in list(sys.modules.items()):
            if (getattr(module, "__dict__", {}).get("__file__") or "").startswith(
                str(self.folder.parents[1])
            ):
                del sys.modules[name]  # the plug-ins of an earlier run
        with chdir(self.folder):
            for planned in plan.jobs.values():  # each comes after its inputs
                files = [*plan.paths(planned.outputs), "--", *plan.paths(planned.inputs)]
                if dataset_only and planned.rule in ("summary", "claims", "figure"):
                    continue
                if job.main(fingerprint.as_json(planned.spec), files) != 0:
                    return False
        return True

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
