"""Sobol' indices from 128 runs, beside SALib and OpenTURNS.

    python benchmarks/indices.py

It needs the extra `benchmarks`.
"""

import warnings

import timing  # noqa: F401

# isort: split
import numpy as np
import openturns as ot
import peers
from accuracy import table
from many_inputs import SIMULATORS
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_design
from scipy import stats
from simulators import Simulator, between

import reweigh

N, SAMPLES = 128, 10


def ishigami() -> tuple[Simulator, np.ndarray]:
    """The function and its first-order and total indices, in closed form."""
    a, b = 7.0, 0.1
    v1, v2, v13 = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    function = Simulator(
        lambda x: np.sin(x[:, 0]) * (1 + b * x[:, 2] ** 4) + a * np.sin(x[:, 1]) ** 2,
        [between(-np.pi, np.pi)] * 3,
    )
    return function, np.array([[v1, v2, 0], [v1 + v13, v2, v13]]) / (v1 + v2 + v13)


def g_function() -> tuple[Simulator, np.ndarray]:
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    function = Simulator(
        lambda x: np.prod((np.abs(4 * x - 2) + a) / (1 + a), axis=1), [between(0, 1)] * 8
    )
    parts = 1 / (3 * (1 + a) ** 2)
    product = np.prod(1 + parts)
    return function, np.array([parts, parts * product / (1 + parts)]) / (product - 1)


def by_brute_force(simulator: Simulator) -> tuple[Simulator, np.ndarray]:
    result = stats.sobol_indices(
        func=lambda x: simulator.function(x.T), n=2**16, dists=simulator.laws, rng=0
    )
    return simulator, np.array([result.first_order, result.total_order])


def saltelli(simulator: Simulator, seed: int) -> np.ndarray:
    """With as many base points as take N runs or just over."""
    p = len(simulator.laws)
    problem = {"num_vars": p, "names": list(map(str, range(p))), "bounds": [[0, 1]] * p}
    options = {"calc_second_order": False, "seed": seed + 1}
    with warnings.catch_warnings(action="ignore"):  # that the count is no power of two
        y, _ = simulator.at(salib_design.sample(problem, -(-N // (p + 2)), **options))
        result = salib_analysis.analyze(problem, y, num_resamples=2, **options)
    return np.array([result["S1"], result["ST"]])


def chaos_indices(y: np.ndarray, x: np.ndarray, laws: list) -> np.ndarray:
    result = ot.FunctionalChaosSobolIndices(peers.sparse_chaos(y, x, laws))
    getters = result.getSobolIndex, result.getSobolTotalIndex
    return np.array([[get(j) for j in range(len(laws))] for get in getters])


def indices() -> None:
    problems = {"Ishigami": ishigami(), "g-function": g_function()}
    for name in "Borehole", "Piston", "Epidemic", "Critical path":
        problems[name] = by_brute_force(SIMULATORS[name])
    rows = []
    for name, (simulator, truth) in problems.items():
        estimates, covered = [], []
        for seed in range(SAMPLES):
            y, x = simulator.runs(N, seed)
            ours = reweigh.fit(y, x, law=simulator.laws).sensitivity()
            theirs = saltelli(simulator, seed), chaos_indices(y, x, simulator.laws)
            estimates.append([*theirs, [ours.first.value, ours.total.value]])
            ends = np.array([ours.first.interval(), ours.total.interval()])
            slack = 0.0 if name in ("Ishigami", "g-function") else 1e-4  # brute force has an error
            covered.append((ends[:, 0] - slack <= truth) & (truth <= ends[:, 1] + slack))
        errors = np.sqrt(np.square(np.array(estimates) - truth).mean(axis=(0, 2, 3)))
        cover = 100 * np.mean(covered, axis=0)
        rows.append(
            [name, *(f"{e:.2g}" for e in errors), f"{cover.mean():.0f} ({cover.min():.0f})"]
        )
    columns = ["Simulator", "SALib", "OpenTURNS", "`fit`", "Cover (least)"]
    table("Root mean squared error of the first-order and total indices", columns, rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", reweigh.SampleWarning)
    indices()
