"""The workflow's overhead and scaling, beside bare Snakefiles. Run it on an idle machine.

./run python benchmarks/workflow.py [planning] [overhead] [growth] [cores] [default]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from timing import header, row

ROOT = Path(__file__).resolve().parents[1]

# The same three stages, with nothing in them.
BARE = """
rule all:
    input: expand("out/estimate/{{s}}/{{m}}.npz", s=range({seeds}), m=range({methods}))
rule sample:
    output: "out/sample/{{seed}}.npz"
    script: "job.py"
rule weigh:
    input: "out/sample/{{seed}}.npz"
    output: "out/weigh/{{seed}}/{{method}}.npz"
    script: "job.py"
rule estimate:
    input: "out/sample/{{seed}}.npz", "out/weigh/{{seed}}/{{method}}.npz"
    output: "out/estimate/{{seed}}/{{method}}.npz"
    script: "job.py"
"""
BARE_JOB = "import numpy, scipy.special\nopen(snakemake.output[0], 'w').close()\n"
SMALL = {"model": "gaussian", "replicates": 10, "observables": ["cos"], "figures": [], "claims": []}


def project(scratch: Path, study: dict | None = None) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for name in ("workflow", "profiles", "envs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    if study:
        (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"s": study}}))
    return folder


def bare(scratch: Path, seeds: int, methods: int) -> Path:
    folder = project(scratch)
    (folder / "Snakefile").write_text(BARE.format(seeds=seeds, methods=methods))
    (folder / "job.py").write_text(BARE_JOB)
    return folder


def snakemake(folder: Path, *arguments: str, cores: int = 2) -> float:
    """The wall-clock seconds of one run."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def planning(scratch: Path) -> None:
    methods = ["naive", "wasserstein", {"name": "l2", "h": [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8]}]
    folders = project(scratch, SMALL | {"seeds": 527, "methods": methods}), bare(scratch, 527, 9)
    ours, theirs = (min(snakemake(f, "--dry-run") for _ in range(3)) for f in folders)
    detail = f"{ours:.1f} s against {theirs:.1f} s"
    row("Planning 10,000 jobs, over a bare Snakefile", ours / theirs, at_most=2, detail=detail)


def overhead(scratch: Path) -> None:
    jobs, study = 20 * 5, SMALL | {"seeds": 20}
    ours = snakemake(project(scratch, study), "--until", "estimate") / jobs
    theirs = snakemake(bare(scratch, 20, 2)) / jobs
    detail = f"{2 * ours:.2f} s against {2 * theirs:.2f} s of one core"
    row("A small job, over a bare script job", ours / theirs, at_most=1.3, detail=detail)


def growth(scratch: Path) -> None:
    times, peaks = [], []
    for seeds in (10, 100):
        folder = project(
            scratch,
            SMALL | {"seeds": seeds, "model": "sine", "observables": ["k"], "replicates": 300},
        )
        times.append(snakemake(folder))
        peaks.append(aggregation_peak(folder))
    detail = f"{times[0]:.0f} s, then {times[1]:.0f} s"
    row("Time, on ten times the grid", times[1] / times[0], at_most=10, detail=detail)
    detail = f"{peaks[0]:.0f} MiB, then {peaks[1]:.0f} MiB"
    row("Aggregation's memory, likewise", peaks[1] / peaks[0], at_most=10, detail=detail)


def aggregation_peak(folder: Path) -> float:
    """In MiB, of a process that runs only that job."""
    code = """
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.stages.aggregate import run
plan = load_plan()
job = plan.jobs["s/estimates.nc"]
run(job.spec, [], [plan.results / output for output in job.outputs])
"""
    process = subprocess.Popen([sys.executable, "-c", code], cwd=folder)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0
    return usage.ru_maxrss / 1024


def cores(scratch: Path) -> None:
    study = SMALL | {
        "N": 5000,
        "seeds": 8,
        "replicates": 400,
        "methods": [{"name": "l2", "h": 0.05}],
    }
    one, two = (snakemake(project(scratch, study), cores=count) for count in (1, 2))
    detail = f"{one:.0f} s against {two:.0f} s"
    row("Two cores over one, on heavy jobs", one / two, at_least=1.7, detail=detail)


def default(scratch: Path) -> None:
    row("The default run, on two cores", snakemake(project(scratch)), at_most=180, unit=" s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (planning, overhead, growth, cores, default)}
    header("The workflow")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
