"""Bad configs, failed jobs, a full disk and a kill, all through real Snakemake."""

import os
import signal
import subprocess
import time

import pytest
import xarray as xr
from projects import SNAKEMAKE, Project

# A file named "fault" says what goes wrong, and only at the larger N.
PLUGIN = """
import resource, time
from pathlib import Path

def simulate(rng, N):
    fault = Path("fault").read_text() if N == 2000 and Path("fault").exists() else ""
    if fault == "raise":
        raise RuntimeError("the licence server is down")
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
    "N": [10, 2000],
    "replicates": 4,
    "methods": ["wasserstein"],
    "figures": [],
}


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


def job_files(project):
    return set((project.folder / "results/jobs").rglob("*.npz"))


def assert_resumes(project, undisturbed):
    kept = {path: path.stat().st_mtime_ns for path in job_files(project)}
    assert len(kept) == 3
    assert not any("N2000" in str(path) for path in kept)
    assert not (project.folder / "results/trial/estimates.nc").exists()
    project.write("fault", "")
    assert project.snakemake().numerical == {"sample": 1, "weigh": 1, "estimate": 1}
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    xr.testing.assert_identical(project.dataset("trial"), undisturbed)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise", "model.py:simulate raised RuntimeError: the licence server is down"),
        ("disk", "File too large"),
    ],
)
def test_a_failed_job_says_where_and_the_sweep_resumes(project, undisturbed, fault, cause):
    prepare(project, fault)
    run = project.snakemake(check=False)
    assert run.status != 0
    (log,) = (project.folder / "results/logs/sample").glob("**/N2000/**/*.log")
    for text in (log.read_text(), run.text):
        assert cause in text
        assert "at: model model.py:simulate, N=2000, seed=0" in text
    assert not list(project.folder.rglob("*.partial"))
    assert_resumes(project, undisturbed)


def test_after_a_kill_the_documented_commands_resume(project, undisturbed):
    prepare(project, "hang")
    with subprocess.Popen(
        [*SNAKEMAKE, "--cores", "2"], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            for line in process.stderr:
                if "Finished jobid" in line and "estimate" in line:
                    break
            deadline = time.monotonic() + 120
            while not (project.folder / "hanging").exists() and time.monotonic() < deadline:
                time.sleep(0.1)
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    assert "cannot be locked" in project.snakemake(check=False).text
    project.snakemake("--unlock")
    assert_resumes(project, undisturbed)


def test_a_failed_rerun_leaves_no_old_numbers_under_the_new_config(project):
    prepare(project, "raise")
    project.configure(trial=STUDY | {"N": 10})
    project.snakemake()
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
