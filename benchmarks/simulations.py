"""Simulations beside `xargs -P`, and the amplifier beside plain runs. Run it on an idle machine.

./run python benchmarks/simulations.py [short] [long] [amplifier]

The last needs ngspice. Each takes some minutes.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from timing import header, row

from workflow import ROOT, project, snakemake

CORES = 2
PLAIN_RUNS, SEEDS = 20_000, 10


def beside_xargs(scratch: Path, runs: int, seconds: float, target: float) -> None:
    command = f"sleep {seconds}; echo y = {{{{ a }}}}"
    entry = {"inputs": {"a": "norm"}, "command": command, "outputs": {"y": r"y = (\S+)"}}
    folder = project(scratch)
    config = {"simulations": {"s": entry | {"runs": runs}}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    ours = snakemake(folder, cores=CORES).wall
    start = time.perf_counter()
    xargs = ["xargs", "-P", str(CORES), "-I", "{{ a }}", "sh", "-c", command]
    subprocess.run(xargs, input=b"0.5\n" * runs, stdout=subprocess.DEVNULL, check=True)
    theirs = time.perf_counter() - start
    case, detail = f"{runs:,} runs of {seconds} s", f"{ours:.0f} s against {theirs:.0f} s"
    row(f"{case}, over xargs -P", ours / theirs, at_most=target, detail=detail)


def short(scratch: Path) -> None:
    beside_xargs(scratch, 10_000, 0.01, 1.5)


def long(scratch: Path) -> None:
    beside_xargs(scratch, 256, 1, 1.1)


def amplifier(scratch: Path) -> None:
    folder = project(scratch)
    shutil.copytree(ROOT / "examples", folder / "examples")
    config = yaml.safe_load((ROOT / "examples/amplifier.yaml").read_text())
    entry = config["simulations"]["amplifier"] | {"settings": {"vcc": 12}}
    simulations = {f"seed{seed}": entry | {"seed": seed} for seed in range(SEEDS)}
    simulations["plain"] = entry | {"design": "random", "runs": PLAIN_RUNS, "seed": SEEDS}
    (folder / "config.yaml").write_text(
        yaml.safe_dump({"simulations": simulations}, sort_keys=False)
    )
    snakemake(folder, "results/plain/runs.csv", *list(simulations)[:SEEDS], cores=CORES)

    def counted(runs: pd.DataFrame) -> list[float]:
        within = runs.gain.between(7.5, 8.4)
        asked = [(within & (runs.bass > -4.7)).mean(), within.mean(), runs.gain.quantile(0.05)]
        return [*asked, runs.gain.std(), *runs[["gain", "bias", "bass"]].mean()]

    plain, rng = pd.read_csv(folder / "results/plain/runs.csv"), np.random.default_rng(0)
    errors = np.std(
        [counted(plain.sample(frac=1, replace=True, random_state=rng)) for _ in range(200)], axis=0
    )
    tables = [pd.read_csv(folder / f"results/seed{seed}/answers.csv") for seed in range(SEEDS)]
    print(f"\n| Question | 128 runs | {PLAIN_RUNS:,} | Agree | Worth by interval | By spread |")
    print("|---" * 6 + "|")
    for k, (reference, error) in enumerate(zip(counted(plain), errors, strict=True)):
        found = pd.DataFrame([table.iloc[k] for table in tables])
        first, reach = (
            found.iloc[0],
            np.where(found.value > reference, found.value - found.low, found.high - found.value),
        )
        agree = (abs(found.value - reference) <= np.hypot(reach, 1.96 * error)).sum()
        worth = (
            PLAIN_RUNS * (error / s) ** 2
            for s in (((found.high - found.low) / 3.92).median(), found.value.std())
        )
        cells = [
            f"`{first.question}`",
            f"{first.value:.5g} [{first.low:.5g}, {first.high:.5g}]",
            f"{reference:.5g} ± {1.96 * error:.2g}",
            f"{agree} of {SEEDS}",
            *(f"{float(f'{runs:.2g}'):,.0f}" for runs in worth),
        ]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (short, long, amplifier)}
    header("Simulations")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
