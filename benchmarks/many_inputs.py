"""The mean of a simulator with many inputs: `auto` beside OpenTURNS and scikit-learn.

    python benchmarks/many_inputs.py [fresh] [developed] [speed]

It needs the extra `benchmarks`. A gain is the variance of the plain mean of independent runs over
a method's mean squared error, capped at 10⁶. All methods see the same draws.
"""

import sys
import tracemalloc
import warnings
from collections.abc import Callable
from functools import cache, partial
from multiprocessing import Pool

from timing import header, row, seconds

# isort: split
import numpy as np
import peers
from accuracy import geometric_mean, table
from fresh import FRESH
from scipy import stats
from simulators import APPLIED, Simulator, standard

import reweigh

SETS = {"fresh": FRESH, "developed": standard() | APPLIED}
SIMULATORS = SETS["fresh"] | SETS["developed"]
CAP = 1e6
N, SAMPLES = 128, 12


@cache
def truth(name: str) -> tuple[float, float, float]:
    """The mean, its standard error, and the output's standard deviation."""
    simulator = SIMULATORS[name]
    size = 2**17 if len(simulator.laws) + simulator.hidden < 25 else 2**15
    outputs = np.array([simulator.sample(seed, size)[0] for seed in range(8)])
    return outputs.mean(), stats.sem(outputs.mean(axis=1)), outputs.std()


def auto(y: np.ndarray, x: np.ndarray, laws: list) -> float:
    with warnings.catch_warnings(action="ignore"):
        return reweigh.estimate(y, x, law=laws).value


METHODS: dict[str, Callable] = {
    "OpenTURNS": peers.openturns_mean,
    "scikit-learn": peers.scikit_learn_mean,
    "Matérn": peers.matern_mean,
    "`auto`": auto,
}


def gains(name: str) -> list[float]:
    """The gain of each method, and that of `auto` over the best of the others."""
    simulator, (mean, _, spread) = SIMULATORS[name], truth(name)
    samples = [simulator.runs(N, seed) for seed in range(SAMPLES)]
    values = np.array([[f(*runs, simulator.laws) for runs in samples] for f in METHODS.values()])
    *theirs, ours = np.minimum(spread**2 / N / np.square(values - mean).mean(axis=1), CAP)
    return [*theirs, ours, ours / max(theirs)]


def beside_peers(title: str) -> None:
    with Pool() as pool:
        found = dict(zip(SETS[title], pool.map(gains, SETS[title], 1), strict=True))
    rows = sorted(found.items(), key=lambda item: item[1][-1])
    average = [geometric_mean(column) for column in np.transpose([*found.values()])]
    cells = [[name, *map(_number, own)] for name, own in [*rows, ("Average", average)]]
    table(f"{title}: gains", ["Simulator", *METHODS, "Over the best"], cells)
    header(title)
    row("Over the best peer, on average", average[-1], at_least=3)
    row("At least", rows[0][1][-1], at_least=0.6, detail=rows[0][0])


def _number(value: float) -> str:
    return f"{value:.2g}" if value < 10 else f"{float(f'{value:.3g}'):,.0f}"


def speed() -> None:
    def call(simulator: Simulator, N: int) -> Callable:
        return partial(reweigh.estimate, *simulator.runs(N, 0), law=simulator.laws)

    header("Speed with 20 inputs")
    piston = SIMULATORS["Piston20D"]
    for N in 128, 1000, 10_000, 100_000:
        row(f"N = {N:,}", seconds(call(piston, N), repeats=2), unit=" s")
    tracemalloc.start()
    call(piston, 100_000)()
    row("N = 100,000: peak memory", tracemalloc.get_traced_memory()[1] / 2**20, unit=" MiB")


if __name__ == "__main__":
    for part in sys.argv[1:] or [*SETS, "speed"]:
        speed() if part == "speed" else beside_peers(part)
