"""Calibration beside a long sampler on the simulator itself, and beside PyVBMC and ES-MDA.

    python benchmarks/calibration.py [accuracy] [peers] [wrong] [lynx] [speed]
        [--seeds=6] [--first=0] [--developed]

It needs the extra `benchmarks`. It reports on the `FRESH` simulators of `inverse.py`, unless it is
asked for those that the method was `--developed` on. Each seed has its own true inputs and
readings. A posterior's error is the largest error of a 5, 50 or 95 % point, over the inputs and one
prediction, in the exact posterior's standard deviations.
"""

import logging
import runpy
import sys
import time
import warnings
from collections.abc import Callable
from itertools import product
from multiprocessing import Pool
from typing import Any

from timing import chosen_parts, header, option, peak_gib, row, seconds

# isort: split
import numpy as np
import pandas as pd
from accuracy import table
from inverse import DEVELOPED, FRESH, Problem
from programs import ROOT
from simulators import Array

import reweigh
from reweigh.analysis.loop import Loop
from reweigh.measurements.given import as_measured

BUDGET, LEVELS = 160, (0.05, 0.5, 0.95)
PROBLEMS = DEVELOPED if "--developed" in sys.argv else FRESH
FIRST = option("first", 0)
SEEDS = range(FIRST, FIRST + option("seeds", 6))
# The 5, 50 and 95 % points and the standard deviation, from posteriordb's draws by Stan.
PUBLISHED = {
    "alpha": (0.44822, 0.54365, 0.65516, 0.063052),
    "beta": (0.021377, 0.027502, 0.035026, 0.0041545),
    "gamma": (0.66415, 0.79406, 0.95774, 0.089366),
    "delta": (0.018856, 0.023825, 0.030308, 0.0035279),
    "hare0": (29.343, 33.944, 39.038, 2.9168),
    "lynx0": (5.1149, 5.9113, 6.8342, 0.53053),
    "hare_sd": (18.779, 24.249, 32.783, 4.3261),
    "lynx_sd": (19.107, 24.484, 33.131, 4.3588),
}


def calibrated(
    problem: Problem, readings: Array, seed: int, budget: int = BUDGET
) -> reweigh.Analysis:
    names = [f"r{k}" for k in range(len(readings))]

    def function(**inputs: float) -> dict[str, Any]:
        *values, y = problem.function(np.array([[*inputs.values()]]))[0]
        return {"y": y} | (
            {"r": values} if problem.curve else dict(zip(names, values, strict=True))
        )

    warnings.simplefilter("ignore")
    along = {"point": np.arange(len(readings)), "r": readings}
    return reweigh.simulate(
        function,
        {f"x{j}": law for j, law in enumerate(problem.laws)},
        measured=along if problem.curve else dict(zip(names, readings, strict=True)),
        error=problem.error,
        budget=budget,
        seed=seed,
    )


def error_of(points: Array, exact: Array) -> float:
    return float(np.abs((points - np.quantile(exact, LEVELS, axis=0)) / exact.std(axis=0)).max())


def ours(name: str, seed: int) -> dict[str, Any]:
    """An interval holds if it comes within 0.05 sd of the truth, which is about that uncertain."""
    problem, start = PROBLEMS[name], time.process_time()
    exact, posterior = problem.posterior(seed), calibrated(problem, problem.readings(seed), seed)
    answers = [[posterior.ask(f"quantile({of}, {q})") for q in LEVELS] for of in ("x0", "y")]
    points = np.column_stack(
        [posterior.sample(8000).quantile(LEVELS), [a.value for a in answers[1]]]
    )
    low, high = np.transpose([[own.interval() for own in each] for each in answers])
    asked = exact[:, [0, -1]]
    true, slack = np.quantile(asked, LEVELS, axis=0), 0.05 * asked.std(axis=0)
    return {
        "error": error_of(points, exact),
        "caveat": answers[1][1].caveat or "",
        "holds": np.mean((low - slack <= true) & (true <= high + slack)),
        "seconds": time.process_time() - start,
    }


def over(trial: Callable[..., dict[str, Any]], *lists: Any) -> pd.DataFrame:
    with Pool() as pool:
        jobs = [*product(*lists)]
        found = pd.DataFrame(pool.starmap(trial, jobs, 1), pd.MultiIndex.from_tuples(jobs))
    print(found.to_string(max_colwidth=90, float_format="{:.2f}".format), file=sys.stderr)
    return found


def accuracy() -> None:
    found = over(ours, PROBLEMS, SEEDS)
    found["caveat"] = found.caveat != ""
    rows = [
        [name, str(len(PROBLEMS[name].laws)), f"{own.error.median():.2f}", f"{own.error.max():.2f}"]
        + [f"{100 * own[k].mean():.0f}" for k in ("caveat", "holds")]
        for name, own in found.groupby(level=0)
    ]
    columns = ["Simulator", "Inputs", "Median error", "Worst", "Caveats, %", "Intervals hold, %"]
    table(f"From {BUDGET} runs", columns, sorted(rows, key=lambda own: -float(own[3])))
    header("Together")
    row("The error, at the median", found.error.median(), at_most=0.25, unit=" sd")
    silent = (found.error > 1) & ~found.caveat
    row("Off by over 1 sd with no caveat", 100 * silent.mean(), at_most=5, unit=" %")
    row("Caveats", 100 * found.caveat.mean(), at_most=20, unit=" %")
    row("Intervals that hold", 100 * found.holds.mean(), at_least=90, unit=" %")
    row("Processor time, at the median", found.seconds.median(), unit=" s")


def es_mda(problem: Problem, readings: Array, seed: int) -> Array:
    """Five passes of a fifth of the runs each. It returns normal scores."""
    from iterative_ensemble_smoother import ESMDA

    u = np.random.default_rng(seed).normal(size=(len(problem.laws), BUDGET // 5))
    smoother = ESMDA(np.full(len(readings), problem.error**2), readings, alpha=5, seed=seed)
    for _ in range(5):
        smoother.prepare_assimilation(Y=problem.function(problem.inputs(u.T))[:, :-1].T)
        u = smoother.assimilate_batch(X=u)
    return u.T


def vbmc(problem: Problem, readings: Array, seed: int) -> Array:
    from pyvbmc import VBMC

    def log_density(u: Array) -> float:
        misses = problem.function(problem.inputs(u.reshape(1, -1)))[0, :-1] - readings
        return -(np.square(misses / problem.error).sum() + np.square(u).sum()) / 2

    logging.disable(logging.WARNING)
    ones, options = np.ones((1, len(problem.laws))), {"max_fun_evals": BUDGET, "display": "off"}
    fitted = VBMC(
        log_density, 0 * ones, -np.inf * ones, np.inf * ones, -ones, ones, options, seed=seed
    )
    return fitted.optimize()[0].sample(8000)[0]


def theirs(name: str, seed: int) -> dict[str, float]:
    """A peer's prediction comes from the simulator itself, at no cost in runs."""
    problem, errors = PROBLEMS[name], {"reweigh": ours(name, seed)["error"]}
    for peer, sampler in {"PyVBMC": vbmc, "ES-MDA": es_mda}.items():
        x = problem.inputs(sampler(problem, problem.readings(seed), seed))
        points = np.quantile(np.column_stack([x, problem.function(x)[:, -1]]), LEVELS, axis=0)
        errors[peer] = error_of(points, problem.posterior(seed))
    return errors


def peers() -> None:
    found = over(theirs, PROBLEMS, SEEDS[:2])
    rows = [
        [name, *(f"{x:.2f}" for x in own)] for name, own in found.groupby(level=0).mean().iterrows()
    ]
    table("Mean errors over two seeds", ["Simulator", *found], rows)
    header("Our median error, over theirs")
    for peer in found.columns[1:]:
        row(peer, found.reweigh.median() / found[peer].median(), at_most=0.25)


def wrong_trial(name: str, fault: str, seed: int) -> dict[str, Any]:
    """The truth has a term that the simulator lacks, whose root mean square is three errors."""
    problem = PROBLEMS[name]
    t = np.linspace(0, 1, len(readings := problem.readings(seed)))
    term = np.ones(len(t)) if fault == "a bias" else np.sqrt(2) * np.sin(5 * np.pi * t + seed)
    posterior = calibrated(problem, readings + 3 * problem.error * term, seed)
    # Some of any term is explained by other inputs, and nothing could show that part.
    x = posterior.sample(2000).to_numpy()
    misses = (problem.function(x)[:, :-1] - readings) / problem.error - 3 * term
    left = np.sqrt(np.square(misses).mean(axis=1).min())
    # A caveat that only asks for more runs does not count.
    return {"caveat": "The worst are" in (posterior.ask("mean(y)").caveat or ""), "left": left}


def wrong() -> None:
    found = over(wrong_trial, PROBLEMS, ["a bias", "a missing term"], SEEDS[:2])
    header("A simulator that is wrong: caveats")
    for fault, own in found.groupby(level=1):
        row(f"By {fault}", 100 * own.caveat.mean(), at_least=90, unit=" %")
    seen = found[found.left > 1.5]
    detail = f"{len(seen)} of {len(found)} cases"
    row(
        "Where the best fit is off by 1.5 errors",
        100 * seen.caveat.mean(),
        unit=" %",
        detail=detail,
    )


def lynx_trial(seed: int) -> dict[str, Any]:
    import yaml

    warnings.simplefilter("ignore")
    (entry,) = yaml.safe_load((ROOT / "examples/lynx.yaml").read_text())["simulations"].values()
    posterior = reweigh.simulate(
        runpy.run_path(str(ROOT / "examples/lynx.py"))["simulate"],
        entry["inputs"],
        measured=ROOT / entry["measured"],
        seed=seed,
        **{key: entry[key] for key in ("error", "runs", "budget", "batch") if key in entry},
    )
    *points, spreads = np.transpose([*PUBLISHED.values()])
    errors = (posterior.sample(8000)[[*PUBLISHED]].quantile(LEVELS) - np.array(points)) / spreads
    return {"error": errors.abs().max().max(), "caveat": posterior.ask("mean(alpha)").caveat or ""}


def lynx() -> None:
    found = over(lynx_trial, range(100, 110) if PROBLEMS is FRESH else SEEDS)
    near = found.error <= 0.3
    header("Lynx and hare, from 400 runs")
    row("Within 0.3 sd", near.sum(), at_least=8, unit="", detail=f"of {len(found)} seeds")
    row("Further off, with no caveat", (~near & (found.caveat == "")).sum(), at_most=0, unit="")
    row(
        "The error, at the median",
        found.error.median(),
        unit=" sd",
        detail=f"{found.error.max():.2f} at worst",
    )


def speed() -> None:
    def function(**inputs: float) -> dict[str, Array]:
        sizes, rates = np.exp(0.3 * np.reshape([*inputs.values()], (2, 5, 1)))
        return {"r": (sizes * np.exp(-np.geomspace(0.3, 30, 5)[:, None] * rates * t)).sum(axis=0)}

    t, rng = np.linspace(0, 3, 1000), np.random.default_rng(0)
    laws = dict.fromkeys("abcdefghij", "norm")
    errors = pd.Series(rng.normal(size=1000)).ewm(alpha=0.2).mean().to_numpy()
    readings = function(**dict(zip(laws, rng.normal(size=10), strict=True)))["r"] + 0.1 * errors
    warnings.simplefilter("ignore")
    measured = {"point": np.arange(1000), "r": readings}  # whose error is unknown
    runs = reweigh.simulate(function, laws, measured=measured, budget=256, batch=112)._runs
    loop = Loop([], 0.95, 16, 0, "sobol", measured=as_measured(runs.inputs, measured))
    header("Choosing a round, with 10 inputs, 1,000 readings and 256 runs")
    row("Time", seconds(lambda: [*loop.proposals(runs)], repeats=1), at_most=15, unit=" s")
    row("Peak memory", peak_gib(), at_most=1, unit=" GiB")


if __name__ == "__main__":
    PARTS = {own.__name__: own for own in (accuracy, peers, wrong, lynx, speed)}
    for part in chosen_parts(PARTS):
        PARTS[part]()
