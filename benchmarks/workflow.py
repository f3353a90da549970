"""The workflow beside its own arithmetic. Run it on an idle machine.

./run python benchmarks/workflow.py [grid] [planning] [growth] [cores] [plugin]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import yaml
from timing import header, peak_gib, row

from reweigh.experiments.catalog import CATALOG
from reweigh.sweep.cells import Cell
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.running.functions import resolve

ROOT = Path(__file__).resolve().parents[1]

BARE = {"figures": [], "claims": []}
GRID = BARE | {
    "model": {"name": "sine", "r": [0.1, 0.3, 1, 3]},
    "N": [30, 100, 300],
    "seeds": 10,
    "replicates": 50,
    "observables": ["k"],
    "methods": [
        "naive",
        "wasserstein",
        {"name": "l2", "h": [0.01, 0.05, 0.1, 0.2, 0.5, 0.8], "delta": 0.01},
    ],
}
# A seed of this is five cells: a sample, two sets of weights and two estimates.
CHEAP = BARE | {"model": "gaussian", "N": 10, "replicates": 2, "observables": ["cos"]}


class Usage(NamedTuple):
    wall: float
    processor: float
    gib: float  # of the largest process


def project(scratch: Path, study: dict | None = None) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for name in ("workflow", "profiles", "envs"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, folder)
    if study:
        (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"s": study}}))
    return folder


def snakemake(folder: Path, *arguments: str, cores: int = 2) -> Usage:
    start = time.perf_counter()
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", str(cores)]
    with (folder / "screen.txt").open("w") as screen:
        process = subprocess.Popen(command, cwd=folder, stdout=screen, stderr=screen)
        _, process.returncode, usage = os.wait4(process.pid, 0)
    assert process.returncode == 0, (folder / "screen.txt").read_text()[-3000:]
    processor = usage.ru_utime + usage.ru_stime
    return Usage(time.perf_counter() - start, processor, peak_gib(usage))


def arithmetic(folder: Path) -> float:
    """The processor time of a study's cells in this one process, with nothing stored."""
    with chdir(folder):
        cells = load_plan(CATALOG).cells["s"]
    study, start = cells.study, time.process_time()
    for at in cells.places("estimate"):
        place = {"setting": cells.settings[at.p], "N": study.N[at.n], "seed": study.seeds[at.s]}
        made = {}
        for task in (task for task in cells.tasks.values() if task.rule != "target"):
            inputs = [made[n]["weights"] if n.rule == "weigh" else made[n] for n in task.needs]
            made[task] = resolve(task.spec)(Cell(b"", task.spec, place).spec, *inputs)
    return time.process_time() - start


def grid(scratch: Path) -> None:
    own, ours = arithmetic(project(scratch, GRID)), snakemake(project(scratch, GRID)).processor
    detail = f"{ours:.0f} s against {own:.0f} s"
    row("2,044 cells: processor time over their arithmetic", ours / own, at_most=1.5, detail=detail)


def planning(scratch: Path) -> None:
    def least(folder: Path, *arguments: str) -> float:
        return min(snakemake(folder, *arguments).wall for _ in range(3))

    tiny = least(project(scratch, CHEAP), "--dry-run")
    folder = project(scratch, CHEAP | {"seeds": 20_000})
    times = {"Planning 100,000 cells": least(folder, "--dry-run")}
    snakemake(folder)
    times["Finding nothing to be done in them"] = least(folder)
    more = {"studies": {"s": CHEAP | {"seeds": 20_001}}}
    (folder / "config.yaml").write_text(yaml.safe_dump(more))
    times["Planning one further seed"] = least(folder, "--dry-run")
    for case, seconds in times.items():
        detail = f"{seconds:.1f} s against {tiny:.1f} s"
        row(f"{case}, over a tiny dry run", seconds / tiny, at_most=15, detail=detail)


def growth(scratch: Path) -> None:
    folders = [project(scratch, CHEAP | {"seeds": seeds}) for seeds in (20_000, 200_000)]
    small, large = map(snakemake, folders)
    files = [sum(path.is_file() for path in (f / "results").rglob("*")) for f in folders]
    for case, before, after, unit in (
        ("Processor time", small.processor, large.processor, "s"),
        ("Peak memory", small.gib, large.gib, "GiB"),
        ("Files", *files, "files"),
    ):
        detail = f"{before:.3g}, then {after:.3g} {unit}"
        row(f"{case}, from 100,000 cells to a million", after / before, at_most=10, detail=detail)
    row("The largest process of a million cells", large.gib, at_most=4, unit=" GiB")


def cores(scratch: Path) -> None:
    """A user's model whose cost is not known, and lies in one value of its parameter."""
    study = CHEAP | {"model": {"name": "model.py:simulate", "slow": [0, 1e-3, 1]}, "seeds": 12}
    times = []
    for count in (1, 2):
        folder = project(scratch, study | {"observables": ["y"]})
        (folder / "model.py").write_text(
            "def simulate(rng, N, slow):\n"
            "    sum(range(int(1e8 * slow)))\n"
            "    return rng.standard_normal((2, N)).tolist()\n"
        )
        times.append(snakemake(folder, cores=count).wall)
    detail = f"{times[0]:.0f} s against {times[1]:.0f} s"
    row("Two cores over one, on a slow plug-in", times[0] / times[1], at_least=1.7, detail=detail)


def plugin(scratch: Path) -> None:
    """1,000 weighings by a user's method, whose cost is not known."""
    methods = [{"name": "mine.py:weigh", "k": list(range(10))}]
    folder = project(scratch, CHEAP | {"seeds": 100, "replicates": 2, "methods": methods})
    (folder / "mine.py").write_text(
        "import time\n"
        "def weigh(x, law, k):\n"
        "    end = time.process_time() + 0.02  # for each of the two replicates\n"
        "    while time.process_time() < end:\n"
        "        pass\n"
        "    return x * 0 + 1 / len(x)\n"
    )
    ours, own = snakemake(folder).processor, 1000 * 0.04
    jobs = sum(1 for _ in (folder / "results/logs").rglob("*.log"))
    detail = f"{ours:.0f} s against {own:.0f} s, in {jobs} jobs"
    row("A plug-in's processor time over its own work", ours / own, at_most=1.5, detail=detail)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (grid, planning, growth, cores, plugin)}
    header("The workflow")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
