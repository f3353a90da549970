"""An edit reruns exactly what it changes. Every test here drives real Snakemake."""

import copy
import os
import re
import shutil

import pytest
import xarray as xr
import yaml
from projects import Project

PLUGIN = """
from helper import SHIFT

def simulate(rng, N, noise):
    x = rng.standard_normal(N)
    return x, x + SHIFT + noise * rng.standard_normal(N)
"""
STUDIES = {
    "paper": {
        "model": {"name": "sine", "r": [1]},
        "N": [20],
        "seeds": [0],
        "replicates": 5,
        "methods": ["naive", {"name": "l2", "h": [0.01, 0.5]}],
        "observables": ["cos"],
        "figures": ["methods_boxplots"],
        "claims": [],
    },
    "mine": {
        "model": {"name": "model.py:simulate", "noise": 0.5},
        "replicates": 5,
        "methods": ["wasserstein"],
        "observables": ["payoff.py:payoff"],
        "figures": [],
    },
}


def prepared(folder, studies, with_source=True):
    project = Project.create(folder, with_source)
    project.write("model.py", PLUGIN)
    project.write("helper.py", "SHIFT = 1\n")
    project.write("payoff.py", "def payoff(x, y):\n    return y**2\n")
    project.configure(**studies)
    return project


def edited(study="paper", **changes):
    studies = copy.deepcopy(STUDIES)
    studies[study] |= changes
    return studies


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = prepared(tmp_path_factory.mktemp("reruns") / "first place", STUDIES)
    assert project.snakemake().numerical == {"sample": 2, "weigh": 4, "estimate": 4, "target": 1}
    return project


@pytest.fixture
def project(finished, tmp_path):
    return finished.copy(tmp_path / "moved here")


def test_the_same_config_in_other_words_and_touched_files_rerun_nothing(project):
    studies = edited(seeds=1, N=20.0, model={"r": [1.0], "d": 10, "name": "sine"})
    studies["paper"]["methods"][0] = {"name": "naive"}
    studies["mine"]["model"]["name"] = "./model.py:simulate"
    text = yaml.safe_dump({"studies": studies}, sort_keys=True).replace("0.01", "1e-2")
    project.write("config.yaml", f"\ufeff# réglé\n{text}".replace("\n", "\r\n"))
    for pattern in ("*.py", "Snakefile", "workflow/**/*", "src/**/*.py", "results/**/*"):
        for path in project.folder.glob(pattern):
            os.utime(path)
    run = project.snakemake()
    assert "Nothing to be done" in run.text
    assert not run.jobs


L2 = {"name": "l2", "h": [0.01, 0.5]}
ONE_SAMPLE = {"sample": 1, "weigh": 3, "estimate": 3}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"methods": ["naive", L2 | {"h": [0.2, 0.01, 0.5]}]}, {"weigh": 1, "estimate": 1}),
        ({"methods": ["wasserstein", "naive", L2]}, {"weigh": 1, "estimate": 1}),
        ({"N": [10, 20]}, ONE_SAMPLE),
        ({"seeds": [7, 0]}, ONE_SAMPLE),
        ({"model": {"name": "sine", "r": [0.1, 1]}}, ONE_SAMPLE | {"target": 1}),
        ({"methods": [L2]}, {}),
        ({"observables": ["cos", "y"]}, {"estimate": 3}),
        ({"replicates": 6}, ONE_SAMPLE),
        ({"model": {"name": "sine", "r": [1], "d": 3}}, ONE_SAMPLE | {"target": 1}),
    ],
    ids=["h", "method", "N", "seed", "r", "removal", "observable", "replicates", "parameter"],
)
def test_an_edit_runs_the_new_cells_and_then_its_own_study(project, changes, expected):
    project.configure(**edited(**changes))
    run = project.snakemake("--dry-run")
    assert run.numerical == expected
    assert run.outputs("aggregate") == ["results/paper/estimates.nc"]
    assert run.rules["figure"] >= 1


def edit_keeping_the_time_stamp(project, name):
    before = (project.folder / name).stat()
    project.append(name, "\nEDITED = True\n")
    os.utime(project.folder / name, ns=(before.st_atime_ns, before.st_mtime_ns))
    return project.snakemake("--dry-run")


def test_editing_figure_code_redraws_only_figures(project):
    run = edit_keeping_the_time_stamp(project, "src/reweigh/studies/style.py")
    assert run.rules == {"figure": 1}


def test_editing_the_l2_solver_reruns_only_l2_weights_and_what_follows(project):
    run = edit_keeping_the_time_stamp(project, "src/reweigh/weights/nnls.py")
    assert run.numerical == {"weigh": 2, "estimate": 2}
    assert run.outputs("aggregate") == ["results/paper/estimates.nc"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("payoff.py", {"estimate": 1}), ("helper.py", {"sample": 1, "weigh": 1, "estimate": 1})],
)
def test_editing_a_plugin_or_what_it_imports_reruns_what_uses_it(project, name, expected):
    run = edit_keeping_the_time_stamp(project, name)
    assert run.numerical == expected
    assert run.outputs("aggregate") == ["results/mine/estimates.nc"]


def test_after_many_edits_the_numbers_equal_a_run_from_scratch_on_one_core(project, tmp_path):
    wider = edited(N=[10, 20], methods=["wasserstein", L2 | {"h": [0.5]}])
    project.configure(**wider)
    project.write("helper.py", "SHIFT = 2\n")
    project.snakemake()
    assert project.figures("paper") == {"methods_boxplots_r1_N10", "methods_boxplots_r1_N20"}

    final = edited(N=[10], methods=[L2 | {"h": [0.5]}, "naive"])
    project.configure(**final)
    project.snakemake()
    assert project.figures("paper") == {"methods_boxplots_r1"}
    assert list(project.dataset("paper").estimator.values) == ["l2(h=0.5)", "naive"]

    scratch = prepared(tmp_path / "scratch", final, with_source=False)
    scratch.write("helper.py", "SHIFT = 2\n")
    scratch.snakemake(*(f"results/{study}/estimates.nc" for study in STUDIES), cores=1)
    for study in STUDIES:
        xr.testing.assert_identical(project.dataset(study), scratch.dataset(study))


def test_undoing_an_edit_restores_the_dataset_even_without_snakemakes_records(project, finished):
    project.configure(**edited("mine", replicates=3))
    project.snakemake("mine")
    project.configure(**STUDIES)
    (project.folder / ".snakemake").rename(project.folder / "lost")
    run = project.snakemake()
    assert run.numerical == {}
    xr.testing.assert_identical(project.dataset("mine"), finished.dataset("mine"))


def test_a_configfile_runs_its_own_studies_alone_and_shares_their_jobs(project):
    project.configure("mine.yaml", other=STUDIES["mine"])
    project.configure(**edited(replicates=9))
    run = project.snakemake("--configfile", "mine.yaml", "--dry-run")
    assert run.rules == {"aggregate": 1, "summary": 1}
    assert run.outputs("aggregate") == ["results/other/estimates.nc"]


def test_config_on_the_command_line_moves_the_results(project):
    run = project.snakemake("mine", "--dry-run", "--config", "results=else where")
    assert run.outputs("aggregate") == ["else where/mine/estimates.nc"]


def test_without_snakemakes_records_one_file_asked_for_by_path_is_not_left_stale(project):
    project.configure(**edited("mine", replicates=3))
    shutil.rmtree(project.folder / ".snakemake")
    project.snakemake("results/mine/summary.csv")
    assert set(project.summary("mine").replicates) == {3}


def test_touching_a_dataset_too_large_for_snakemakes_checksums_reruns_nothing(project):
    os.utime(project.folder / "results/paper/estimates.nc")
    assert "Nothing to be done" in project.snakemake("--max-checksum-file-size", "10").text


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--forceall"], {"sample": 1, "weigh": 3, "estimate": 3, "target": 1}),
        (["--forcerun", "weigh"], {"weigh": 3, "estimate": 3}),
        (["--forcerun", "aggregate"], {}),
    ],
)
def test_forcing_recomputes_that_rule_and_what_follows_and_holds_no_more_disk(
    project, finished, flags, expected
):
    def stored():
        return sorted(path.stat().st_size for path in project.folder.rglob("*.cells"))

    before, figure = stored(), project.folder / "results/paper/figures/methods_boxplots_r1.png"
    drawn = figure.stat().st_mtime_ns
    assert project.snakemake("paper", *flags).numerical == expected
    assert figure.stat().st_mtime_ns > drawn
    assert stored() == before
    xr.testing.assert_identical(project.dataset("paper"), finished.dataset("paper"))
    assert "Nothing to be done" in project.snakemake().text


def test_forcing_the_figures_runs_nothing_else(project):
    assert project.snakemake("--dry-run", "--forcerun", "figure").rules == {"figure": 1}


def test_a_dry_run_forecasts_time_and_disk_and_writes_nothing(project):
    project.configure(**edited(seeds=[0, 1]))
    before = set((project.folder / "results").rglob("*"))
    text = project.snakemake("--dry-run").text
    assert "paper: 8 of 15 cells reused; to compute: 1 sample, 3 weigh, 3 estimate" in text
    assert "mine: up to date" in text
    assert re.search(r"Forecast for \d+ jobs: about \d+ s on 2 core\(s\), and \d+ kB", text)
    assert set((project.folder / "results").rglob("*")) == before
