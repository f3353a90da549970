"""Bad configs, failed jobs, a full disk and a kill, all through real Snakemake."""

import os
import signal
import subprocess
import time
from collections import Counter

import pytest
import xarray as xr
from projects import SNAKEMAKE, Project

# A file named "fault" says what goes wrong, and only at N = 2000. All the samples share one job.
PLUGIN = """
import os, resource, signal, time
from pathlib import Path

def simulate(rng, N):
    fault = Path("fault").read_text() if N == 2000 and Path("fault").exists() else ""
    if fault == "once":
        Path("fault").unlink()
    if fault in ("raise", "once"):
        raise RuntimeError("the licence server is down")
    if fault == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    if fault == "hang":
        Path("hanging").touch()
        time.sleep(600)
    x = rng.standard_normal(N)
    return x, x**2
"""
STUDY = {
    "model": "model.py:simulate",
    "N": [10, 2000, 20],
    "replicates": 4,
    "methods": ["wasserstein"],
    "figures": [],
    "cost": {"seconds": 0},
}
PLACE = "at: model model.py:simulate, N=2000, seed=0"
DATASET = "results/trial/estimates.nc"


def prepare(project, fault):
    project.write("model.py", PLUGIN)
    project.write("fault", fault)
    project.configure(trial=STUDY)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    project = Project.create(tmp_path_factory.mktemp("faults") / "plain")
    prepare(project, "")
    assert project.run_directly(dataset_only=True)
    return project.dataset("trial")


def assert_resumes(project, undisturbed, missing, directly=False):
    """The fault was Snakemake's to report. The rest may be run `directly`, which is quicker."""
    assert not (project.folder / DATASET).exists()
    project.write("fault", "")
    if directly:
        assert Counter(project.missing().values()) == missing
        assert project.run_directly(dataset_only=True)
    else:
        assert project.snakemake(DATASET).numerical == missing
    xr.testing.assert_identical(project.dataset("trial"), undisturbed)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise", "model.py:simulate raised RuntimeError: the licence server is down"),
        ("crash", "the process ended with the signal 'Killed"),
    ],
)
def test_a_failed_cell_says_where_and_costs_no_other(project, undisturbed, fault, cause):
    prepare(project, fault)
    run = project.snakemake(check=False)
    assert run.status != 0
    (log,) = (project.folder / "results/logs/sample").glob("*.log")
    for text in (log.read_text(), run.text):
        assert cause in text
        assert PLACE in text
    assert ("Traceback" in run.text) == (fault == "raise")
    missing = {"sample": 1, "weigh": 1, "estimate": 1}
    assert_resumes(project, undisturbed, missing, directly=fault == "crash")


def test_a_full_disk_stops_the_job_and_keeps_its_finished_cells(project, undisturbed):
    prepare(project, "disk")
    run = project.snakemake(check=False)
    assert run.status != 0
    assert "File too large" in run.text
    assert PLACE in run.text
    assert_resumes(project, undisturbed, {"sample": 2, "weigh": 3, "estimate": 3}, directly=True)


def test_a_retry_computes_only_the_cell_that_failed(project, undisturbed):
    prepare(project, "once")
    project.snakemake(DATASET, "--retries", "1")
    xr.testing.assert_identical(project.dataset("trial"), undisturbed)
    assert (
        sum(record.pack.name.startswith("000001") for record in project.records("sample").values())
        == 1
    )


def test_a_run_that_stops_before_the_dataset_still_reports_a_failed_cell(project):
    prepare(project, "raise")
    assert project.snakemake("--until", "sample", check=False).status != 0


def test_after_a_kill_the_documented_commands_resume(project, undisturbed):
    prepare(project, "hang")
    with subprocess.Popen([*SNAKEMAKE, "--cores", "2"], start_new_session=True) as process:
        try:
            deadline = time.monotonic() + 120
            while not (project.folder / "hanging").exists() and time.monotonic() < deadline:
                time.sleep(0.1)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    assert "cannot be locked" in project.snakemake(check=False).text
    project.snakemake("--unlock")
    assert_resumes(project, undisturbed, {"sample": 2, "weigh": 3, "estimate": 3})


def test_a_failed_rerun_leaves_no_old_numbers_under_the_new_config(project):
    prepare(project, "raise")
    project.configure(trial=STUDY | {"N": 10})
    assert project.run_directly()
    project.write("results/trial/notes.txt", "mine")
    project.configure(trial=STUDY)
    assert project.snakemake(check=False).status != 0
    assert [path.name for path in (project.folder / "results/trial").glob("[!.]*")] == ["notes.txt"]


def test_a_config_error_is_one_message_before_any_job(project):
    project.configure(trial={"model": "gaussian", "methods": ["naive", {"name": "l2", "h": 1.5}]})
    run = project.snakemake(check=False)
    assert run.status != 0
    assert run.text.strip().splitlines()[-1] == (
        "config.yaml: studies.trial.methods[1].h is 1.5; h must be at least 0 and below 1"
    )
    assert "Traceback" not in run.text
    assert not (project.folder / "results").exists()
