"""The cluster profiles. That for Slurm uses whatever Slurm is on PATH:

    REWEIGH_TEST_SLURM=1 pytest -k slurm

Its jobs must be able to see pytest's temporary folder; on a real cluster, pass --basetemp.
"""

import os
import re
import shutil

import pytest
import xarray as xr
from projects import Project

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


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("clusters") / "local")
    project.write("model.py", PLUGIN)
    project.configure(**STUDIES)
    assert project.run_directly(dataset_only=True)
    return project


def assert_alike(found, local):
    """A cluster's job may use other kernels, whose last digits differ. L² weights amplify that."""
    assert found.attrs == local.attrs
    for method, share in (("l2", 1e-2), ("wasserstein", 1e-9), ("naive", 1e-9)):
        pair = (data.isel(estimator=data.method == method) for data in (found, local))
        xr.testing.assert_allclose(
            *(data.drop_vars("step_df", errors="ignore") for data in pair),
            rtol=share,
            atol=share / 100,
        )


def log_of_run(project, *arguments):
    project.snakemake(*arguments, cores=None)
    return max((project.folder / ".snakemake/log").iterdir()).read_text()


@pytest.mark.skipif(
    not (os.environ.get("REWEIGH_TEST_SLURM") and shutil.which("sbatch")),
    reason="submits cluster jobs: set REWEIGH_TEST_SLURM=1, with sbatch on PATH",
)
def test_slurm_packs_cells_retries_with_more_memory_and_gives_the_local_numbers(project, local):
    project.write("model.py", PLUGIN)
    project.configure(**STUDIES)
    project.write("fail once", "")
    log = log_of_run(project, "--profile", "profiles/slurm")
    for study in STUDIES:
        assert_alike(project.dataset(study), local.dataset(study))
    assert 0 < log.count("submitted with SLURM jobid") < 20
    first, *_, last = map(int, re.findall(r"rule sample:\n.*/long/(?s:.*?)mem_mb=(\d+)", log))
    assert last == 2 * first


def test_a_generic_cluster_gives_the_local_numbers_and_its_jobs_read_no_config(tmp_path, local):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason="an optional extra")
    project = Project.create(tmp_path / "generic", with_source=True)
    project.write("model.py", PLUGIN)
    project.configure(long=STUDIES["long"])
    # Like qsub, this passes on no environment. It also takes the config away.
    project.write(
        "submit", 'rm -f config.yaml; env -i PATH="$PATH" sh "$1" >/dev/null 2>&1; echo 1'
    )
    arguments = ["--profile", "profiles/generic", "--cluster-generic-submit-cmd", "sh submit"]
    log_of_run(
        project, *arguments, "--seconds-between-status-checks", "1", "results/long/estimates.nc"
    )
    assert_alike(project.dataset("long"), local.dataset("long"))
