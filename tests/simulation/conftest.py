import json
import os
import shutil
import subprocess
import sys
from unittest import mock

import pandas as pd
import pytest
import xarray as xr
import yaml

from reweigh.cli.main import main

BASE = {
    "inputs": {"a": "normal(mean=1, sd=0.5)", "b": "uniform(min=0, max=2)"},
    "templates": ["deck.awk"],
    "command": "echo >> {{ project }}/calls; awk -f deck.awk",
    "outputs": {"y": r"y = (\S+)"},
    "runs": 16,
}
DECK = 'BEGIN { a = {{ a }}; b = {{ b }}; printf "y = %.17g\\nz = %.17g\\n", a + b, a * b }'


class Simulation:
    """A project with one simulation, whose command counts its calls."""

    def __init__(self, project):
        self.project, self.entry = project, dict(BASE)
        self.results = project.folder / "results/sim"
        project.write("deck.awk", DECK)
        self.edit()

    def edit(self, *removed, **changes):
        self.entry = {k: v for k, v in (self.entry | changes).items() if k not in removed}
        config = {"simulations": {"sim": self.entry}}
        self.project.write("config.yaml", yaml.safe_dump(config, sort_keys=False))
        return self

    def use_function(self, source, **changes):
        self.project.write("model.py", source)
        return self.edit("templates", "command", "outputs", function="model.py:f", **changes)

    def calls(self):
        """Since the last time that this was asked."""
        path = self.project.folder / "calls"
        count = len(path.read_text()) if path.exists() else 0
        path.unlink(missing_ok=True)
        return count

    def run(self, succeeds=True, answers=False, **options):
        assert self.project.run_directly(dataset_only=not answers, **options) == succeeds
        return self.calls()

    @staticmethod
    def has_ended(pid):
        command = ["ps", "-o", "stat=", "-p", str(pid)]
        return subprocess.run(command, capture_output=True, check=False).stdout[:1] in (b"", b"Z")

    def shell(self, command, **changes):
        """A simulator of one uniform input x, with no template."""
        self.edit("templates", inputs={"x": "uniform(min=0, max=1)"})
        return self.edit(command="echo >> {{ project }}/calls; " + command, **changes)

    def reweigh(self, *arguments):
        self.project.forget_files()
        return main(list(arguments))

    def folders(self, place="simulate"):
        """Of the stored runs, by their numbers."""
        found = self.project.folder.glob(f"results/jobs/{place}/*/*/")
        return sorted(found, key=lambda folder: int(folder.name.partition("-")[0]))

    def warnings(self):
        return "\n".join(json.loads(xr.load_dataset(self.results / "runs.nc").attrs["warnings"]))

    def table(self, name="runs"):
        return pd.read_csv(self.results / f"{name}.csv")


@pytest.fixture
def sim(project):
    """Its jobs run in this process, which they must leave as they found it."""
    if not all(map(shutil.which, ("awk", "ps"))):
        pytest.skip("the mock simulator needs awk, and its tests need ps")
    with mock.patch.dict(os.environ), mock.patch.dict(sys.path_importer_cache):
        os.environ.pop("PYTHONUNBUFFERED", None)  # which would hide a buffer that is never emptied
        yield Simulation(project)
    sys.modules.pop("constants", None)
