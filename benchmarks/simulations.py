"""Simulations beside `xargs -P`. Each part takes some minutes, on an idle machine.

./run python benchmarks/simulations.py [short] [long]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from timing import header, row

from workflow import project, snakemake

CORES = 2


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


if __name__ == "__main__":
    parts = {part.__name__: part for part in (short, long)}
    header("Simulations")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
