"""The cluster profile, on whatever Slurm is on PATH:  REWEIGH_TEST_SLURM=1 pytest -k slurm

The jobs must be able to see pytest's temporary folder; on a real cluster, pass --basetemp.
"""

import os
import re
import shutil

import pytest
import xarray as xr
from projects import Project

pytestmark = pytest.mark.skipif(
    not (os.environ.get("REWEIGH_TEST_SLURM") and shutil.which("sbatch")),
    reason="submits cluster jobs: set REWEIGH_TEST_SLURM=1, with sbatch on PATH",
)

PLUGIN = """
from pathlib import Path

def simulate(rng, N):
    if Path("fail once").exists():
        Path("fail once").unlink()
        raise MemoryError
    x = rng.standard_normal(N)
    return x, x**2
"""
STUDIES = {
    "short": {
        "model": "gaussian",
        "seeds": 2,
        "replicates": 20,
        "methods": ["naive", "wasserstein", {"name": "l2", "h": 0.5}],
        "observables": ["cos", "step"],
        "figures": ["methods_boxplots"],
    },
    "long": {
        "model": "model.py:simulate",
        "methods": "naive",
        "figures": [],
        "cost": {"seconds": 0.1},
    },
}


def test_slurm_bundles_short_jobs_retries_with_more_memory_and_gives_the_local_numbers(
    project, tmp_path
):
    local = Project.create(tmp_path / "local")
    for place in (project, local):
        place.write("model.py", PLUGIN)
        place.configure(**STUDIES)
    local.snakemake()
    project.write("fail once", "")
    run = project.snakemake("--profile", "profiles/slurm", cores=None)

    for study in STUDIES:
        xr.testing.assert_identical(project.dataset(study), local.dataset(study))
    assert 0 < run.text.count("submitted with SLURM jobid") < len(project.plan().jobs) / 2
    first, *_, last = map(
        int, re.findall(r"rule sample:\n.*/simulate/(?s:.*?)mem_mb=(\d+)", run.text)
    )
    assert last == 2 * first
