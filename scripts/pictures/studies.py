"""The figures that studies draw, copied from a fresh run of each."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from manual import ROOT, Reader, blocks_of, new_project


def from_study(config: str, study: str, target: Path) -> None:
    """The figure of that `study` which has the name of the `target`."""
    figure = Path("results", study, "figures", target.name)
    command = [sys.executable, "-m", "snakemake", figure, "--cores", "all", "--configfile", config]
    with new_project():
        subprocess.run(command, check=True)
        shutil.copy(figure, target)


def tutorial_study(target: Path) -> None:
    reader = Reader()
    with new_project():
        for block in blocks_of(ROOT / "docs" / "tutorial-study.md"):
            reader.follow(block)
        shutil.copy("results/trial/figures/methods_boxplots_N200.png", target)


def sliced_error_time(target: Path) -> None:
    script = ROOT / "benchmarks" / "sliced.py"
    subprocess.run([sys.executable, script, "figure", "--figure", target], check=True)


PICTURES = {
    "tutorial_study.png": tutorial_study,
    "naive_l2_wasserstein_boxplots.png": partial(from_study, "config.yaml", "bandwidth"),
    "squared_weights_against_N.png": partial(from_study, "studies/theory.yaml", "theory"),
    "mse_split_against_noise.png": partial(from_study, "studies/theory.yaml", "theory_noise"),
    "mse_over_bound_against_N.png": partial(from_study, "studies/efficiency.yaml", "efficiency"),
    "sliced_error_time.png": sliced_error_time,
}
