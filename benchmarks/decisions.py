"""The best settings, judged on the simulator itself, beside a nested search on scikit-learn.

    python benchmarks/decisions.py [accuracy] [few] [speed] [--seeds=3] [--batch=16] [--developed]

It needs the extra `benchmarks`. It reports on the `FRESH` problems of `designs.py`, unless it is
asked for those that the method was `--developed` on. Settings are safe if no chance is over its
limit by more than that chance's own standard error on the simulator.
"""

import resource
import sys
import time
import warnings
from functools import cache
from itertools import product
from multiprocessing import Pool
from typing import Any

from timing import header, row, seconds

# isort: split
import numpy as np
import pandas as pd
from accuracy import table
from designs import DEVELOPED, FRESH, Design
from scipy import optimize, stats
from simulators import Array
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

import reweigh
from reweigh.analysis.loop import Loop

FLAGS = dict(word.partition("=")[::2] for word in sys.argv if word.startswith("--"))
DESIGNS, SEEDS = DEVELOPED | FRESH, range(int(FLAGS.get("--seeds", 3)))


@cache
def least(name: str) -> float:
    design = DESIGNS[name]
    low, high = np.transpose(design.ranges)
    return design.best(low + np.outer([0.35, 0.1, 0.8] if len(low) < 7 else [0.5], high - low))


def simulated(design: Design, **options: Any) -> reweigh.Analysis:
    laws = design.laws[: -1 if design.noisy else None]

    def function(seed: int, **values: float) -> dict[str, float]:
        given = [values[f"d{j}"] for j in range(len(design.ranges))]
        given += [values[f"x{j}"] for j in range(len(laws))]
        given += [np.random.default_rng(seed).normal()] * design.noisy
        return {f"g{k}": own for k, own in enumerate(design.margins(*given))}

    warnings.simplefilter("ignore")
    count = len(
        design.margins(*np.mean(design.ranges, axis=1), *(own.median() for own in design.laws))
    )
    return reweigh.simulate(
        function,
        {f"x{j}": law for j, law in enumerate(laws)},
        settings={f"d{j}": {"min": a, "max": b} for j, (a, b) in enumerate(design.ranges)},
        minimize=design.cost,
        subject_to=[f"P(g{k} <= 0) <= {design.limit}" for k in range(count)],
        **options,
    )


def nested(design: Design, runs: int, seed: int) -> Array:
    """As many Sobol' runs, a Matérn process for each margin, and a search on its quantiles."""
    (low, high), k, p = np.transpose(design.ranges), len(design.ranges), len(design.laws)
    u = stats.qmc.Sobol(k + p, rng=seed).random(runs)
    x = [law.ppf(own) for law, own in zip(design.laws, u[:, k:].T, strict=True)]
    seen = np.hstack([3 * u[:, :k], stats.norm.ppf(u[:, k : k + p - design.noisy])])
    kernel = ConstantKernel() * Matern(np.full(seen.shape[1], 3.0), nu=2.5) + WhiteKernel(
        1e-4, (1e-10, 1)
    )
    outputs = design.margins(*(low + u[:, :k] * (high - low)).T, *x)
    fits = [GaussianProcessRegressor(kernel, normalize_y=True).fit(seen, y) for y in outputs]
    z = stats.norm.ppf(stats.qmc.Sobol(p, rng=0).random(2**15 if design.limit < 1e-3 else 2**12))
    noises = [
        y.std() * fit.kernel_.k2.noise_level**0.5 * design.noisy
        for y, fit in zip(outputs, fits, strict=True)
    ]

    def margins(s: Array) -> Array:
        points = np.hstack([np.tile(3 * s, (len(z), 1)), z[:, : p - design.noisy]])
        each = (
            fit.predict(points) + noise * z[:, -1] for fit, noise in zip(fits, noises, strict=True)
        )
        return np.array([np.quantile(own, design.limit) for own in each]) / np.std(outputs, axis=1)

    found = optimize.minimize(
        lambda s: design.cost_at(low + s * (high - low)) / abs(design.cost_at(high)),
        np.full(k, 0.5),
        bounds=[(0, 1)] * k,
        constraints={"type": "ineq", "fun": margins},
        options={"eps": 2e-3, "ftol": 1e-4, "maxiter": 15},
    )
    return low + found.x * (high - low)


def judged(name: str, d: Array) -> tuple[float, bool]:
    """The cost above the true best, in percent, and whether the settings are safe."""
    design = DESIGNS[name]
    slack = np.sqrt(design.limit / design.points.shape[1])
    return 100 * (design.cost_at(d) / least(name) - 1), design.chances(
        d
    ).max() <= design.limit + slack


def trial(name: str, budget: int, seed: int) -> dict[str, Any]:
    design, start = DESIGNS[name], time.process_time()
    best = simulated(
        design, budget=budget, seed=seed, batch=int(FLAGS.get("--batch", 16))
    ).optimum()
    took, (above, safe) = (
        time.process_time() - start,
        judged(name, np.array([*best.settings.values()])),
    )
    peer = judged(name, nested(design, budget, seed)) if budget > 64 else (np.nan, np.nan)
    # The true best is itself known to about a part in a thousand.
    holds = best.regret >= least(name) * (above / 100 - 1e-3)
    regret = 100 * best.regret / least(name)
    found = above, safe, best.caveat or "", regret, holds, *peer, took
    names = "above", "safe", "caveat", "regret", "holds", "peer", "peer safe", "seconds"
    print(name, seed, *(f"{x:.3g}" if isinstance(x, float) else x for x in found), file=sys.stderr)
    return dict(zip(names, found, strict=True))


def over(names: Any, budget: int) -> pd.DataFrame:
    with Pool() as pool:
        jobs = [*product(names, [budget], SEEDS)]
        found = pd.DataFrame(pool.starmap(trial, jobs, 1), [name for name, *_ in jobs])
    found["caveat"] = found.caveat != ""
    rows = [
        [name, *(f"{x:.2f}" for x in (own.above.median(), own.above.max(), own.regret.median()))]
        + [str(own[k].sum()) for k in ("safe", "caveat", "holds")]
        + [f"{own.peer.median():.2f}", f"{own['peer safe'].sum():.0f}"]
        for name, own in found.groupby(level=0)
    ]
    columns = [
        "Problem",
        "Above the best, %",
        "Worst",
        "Regret, %",
        "Safe",
        "Caveats",
        "Regret holds",
    ]
    rows.sort(key=lambda own: -float(own[2]))
    table(f"From {budget} runs, {len(SEEDS)} seeds", [*columns, "Peer above, %", "Peer safe"], rows)
    return found


def accuracy() -> None:
    found = over(DEVELOPED if "--developed" in FLAGS else FRESH, 160)
    header("Together")
    row("Above the best, at the median", found.above.median(), at_most=1, unit=" %")
    row("At worst", found.above.max(), at_most=5, unit=" %")
    row("Safe, or with a caveat", 100 * (found.safe | found.caveat).mean(), at_least=95, unit=" %")
    row("Caveats", 100 * found.caveat.mean(), at_most=20, unit=" %")
    row("The regret holds", 100 * found.holds.mean(), at_least=90, unit=" %")
    row("The peer's distance from the best", found.peer.abs().median(), unit=" %")
    row("The peer is safe", 100 * found["peer safe"].mean(), unit=" %")


def few() -> None:
    found = over(["Youn and Choi", "Cantilever"], 64)
    header("From 64 runs")
    row("Above the best, at worst", found.above.max(), at_most=1, unit=" %")


def speed() -> None:
    def margins(*values: Any) -> Any:
        d, x = np.array(values[:5]), np.array(values[5:])
        return [
            np.roll(d, k) @ [1, 0.7, 0.4, 0.2, 0.1] / np.hypot(*x[k : k + 2]) - x[k + 4 :].mean()
            for k in range(3)
        ]

    cost = " + ".join(f"d{j} ** 2" for j in range(5))
    design = Design(margins, [(0.3, 2)] * 5, [stats.lognorm(0.15)] * 10, cost, 0.001)
    runs = simulated(design, budget=256, batch=224)._runs
    aiming = {"minimize": cost, "subject_to": [f"P(g{k} <= 0) <= 0.001" for k in range(3)]}
    loop = Loop([], 0.95, 16, 0, "sobol", aiming=aiming)
    header("Choosing a round, with 5 settings, 10 inputs, 3 limits and 256 runs")
    row("Time", seconds(lambda: [*loop.proposals(runs)], repeats=1), at_most=20, unit=" s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row("Peak memory", peak / 2 ** (30 if sys.platform == "darwin" else 20), at_most=1, unit=" GiB")


if __name__ == "__main__":
    PARTS = {own.__name__: own for own in (accuracy, few, speed)}
    for part in [word for word in sys.argv[1:] if word[0] != "-"] or PARTS:
        PARTS[part]()
