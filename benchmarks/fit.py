"""The answers of `reweigh.fit`: tails beside counting, and indices beside SALib and OpenTURNS.

    python benchmarks/fit.py [tails] [indices] [what_if] [speed]

It needs the extra `benchmarks`. Every method gets N = 128 runs.
"""

import sys
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from timing import header, row, seconds

# isort: split
import numpy as np
import openturns as ot
import peers
from accuracy import geometric_mean, table
from many_inputs import SIMULATORS
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_design
from scipy import stats
from simulators import Simulator, between

import reweigh

N, Q, REPLICATES = 128, 0.95, 20
SMOOTH = ["Borehole", "OTLCircuit", "Piston", "WingWeight", "Flood", "Sulfur"]
SMOOTH += ["Epidemic", "Markov cohort", "Filter circuit"]
ROUGH = ["SobolG", "RobotArm", "Asian call", "Critical path", "Mixed inputs", "Noisy queue"]
PROBLEMS = {name: SIMULATORS[name] for name in SMOOTH + ROUGH} | {
    "Half the inputs known": Simulator(
        lambda x: np.exp(0.4 * x[:, 0] + 0.3 * x[:, 2]) + x[:, 1] * x[:, 3] / 2,
        [stats.norm()] * 2,
        2,
    ),
    "Useless inputs": Simulator(lambda x: x[:, 4], [stats.norm()] * 4, hidden=1),
}


def population(simulator: Simulator) -> np.ndarray:
    size = 2**17 if len(simulator.laws) + simulator.hidden < 25 else 2**15
    return np.concatenate([simulator.sample(seed, size)[0] for seed in range(4)])


def covers(answer: reweigh.Estimate, truth: Any) -> Any:
    low, high = answer.interval()
    return (low <= truth) & (truth <= high)


def tails() -> None:
    """The 95th percentile, the chance of exceeding it, and the standard deviation."""
    rows, results = [], {}
    for name, simulator in PROBLEMS.items():
        outputs = population(simulator)
        limit = np.quantile(outputs, Q)
        truth = np.array([limit, np.mean(outputs > limit), outputs.std()])
        ours, counted, covered, widths = np.empty((4, REPLICATES, 3))
        for seed in range(REPLICATES):
            y, x = simulator.runs(N, seed)
            fit = reweigh.fit(y, x, law=simulator.laws)
            answers = fit.quantile(Q), fit.probability(low=limit), fit.std()
            ours[seed] = [answer.value for answer in answers]
            counted[seed] = np.quantile(y, Q), np.mean(y > limit), y.std(ddof=1)
            covered[seed] = list(map(covers, answers, truth))
            widths[seed] = [np.ptp(answer.interval()) for answer in answers]
        plain, errors = (np.square(values - truth).mean(axis=0) for values in (counted, ours))
        width = np.median(widths, axis=0) / (3.92 * np.sqrt(errors))
        results[name] = np.array([plain / errors, 100 * covered.mean(axis=0), width])
    for title, names in {"Smooth": SMOOTH, "Others": list(PROBLEMS)[len(SMOOTH) :]}.items():
        block = np.array([results[name] for name in names])
        average = block.mean(axis=0)
        average[0] = [geometric_mean(gains) for gains in block[:, 0].T]
        for name, numbers in zip([*names, f"**{title}**"], [*block, average], strict=True):
            cells = [(f"{gain:,.1f}", f"{c:.0f}", f"{w:.1f}") for gain, c, w in numbers.T]
            rows.append([name, *(cell for triple in cells for cell in triple)])
    columns = [c for q in ("Percentile", "Probability", "Spread") for c in (q, "Cover", "Width")]
    table("Gain over counting the runs", ["Simulator", *columns], rows)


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
        for seed in range(REPLICATES // 2):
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


def what_if() -> None:
    """The first input's law is moved up by some standard deviations, or its spread is changed."""
    changes, rows = [(0, 0.5), (0.5, 1), (1, 1), (0, 1.3), (2, 1)], []
    for name in "Borehole", "Filter circuit", "Asian call", "Half the inputs known":
        simulator = PROBLEMS[name]
        first, *rest = simulator.laws
        laws = [
            [stats.norm(first.mean() + a * first.std(), b * first.std()), *rest] for a, b in changes
        ]
        outputs = [population(replace(simulator, laws=changed)) for changed in laws]
        truths = [(y.mean(), np.quantile(y, Q)) for y in outputs]
        results = np.empty((REPLICATES // 2, len(changes), 3))
        for seed, numbers in enumerate(results):
            fit = reweigh.fit(*simulator.runs(N, seed), law=simulator.laws)
            for k, (changed, truth) in enumerate(zip(laws, truths, strict=True)):
                with warnings.catch_warnings(record=True, action="always") as caught:
                    moved = fit.under(changed)
                cover = np.mean(list(map(covers, (moved.mean(), moved.quantile(Q)), truth)))
                numbers[k] = (
                    100 * cover,
                    100 * bool(caught),
                    moved.mean().stderr / fit.mean().stderr,
                )
        rows.append([name, *("{:.0f} / {:.0f} / {:.1f}".format(*n) for n in results.mean(axis=0))])
    columns = [f"Moved {a:g}, spread × {b:g}" for a, b in changes]
    table(
        "Another law: cover / warned / the mean's error bar over before",
        ["Simulator", *columns],
        rows,
    )


def speed() -> None:
    simulator = SIMULATORS["Borehole"]
    make = partial(reweigh.fit, *simulator.runs(N, 0), law=simulator.laws)
    header("Borehole, over the time of `fit`")
    fitting = seconds(make)
    row("`fit`", fitting, unit=" s")
    questions = {
        "`quantile`": lambda fit: fit.quantile(Q).interval(),
        "`probability`": lambda fit: fit.probability(low=120).interval(),
        "`std`": lambda fit: fit.std().interval(),
        "`sensitivity`": lambda fit: fit.sensitivity(),
        "`under`, then `mean`": lambda fit: fit.under(simulator.laws).mean(),
    }
    for name, question in questions.items():
        row(name, seconds(partial(question, make()), repeats=1) / fitting, at_most=1)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tails, indices, what_if, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
