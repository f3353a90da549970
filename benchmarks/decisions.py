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
from collections.abc import Iterable
from functools import partial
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
BATCH = int(FLAGS.get("--batch", 16))
TRUTH_ERROR = 0.1  # percent, to which the true best cost is itself known


def simulated(design: Design, **options: Any) -> reweigh.Analysis:
    """Its settings are d0, d1 and so on, its inputs x0 and so on, and its margins g0 and so on."""
    laws = design.laws[:-1] if design.noisy else design.laws

    def function(seed: int, **values: float) -> dict[str, float]:
        given = [values[f"d{j}"] for j in range(len(design.ranges))]
        given += [values[f"x{j}"] for j in range(len(laws))]
        if design.noisy:
            given.append(np.random.default_rng(seed).normal())
        return {f"g{k}": own for k, own in enumerate(design.margins(*given))}

    warnings.simplefilter("ignore")
    middle = *np.mean(design.ranges, axis=1), *(own.median() for own in design.laws)
    count = len(design.margins(*middle))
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
    # The settings are stretched to about the inputs' spread, and the noise is hidden from the fit.
    seen = np.hstack([3 * u[:, :k], stats.norm.ppf(u[:, k : k + p - design.noisy])])
    smooth = ConstantKernel() * Matern(np.full(seen.shape[1], 3.0), nu=2.5)
    kernel = smooth + WhiteKernel(1e-4, (1e-10, 1))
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


def percent_above(design: Design, d: Array) -> float:
    """By how much the settings `d` cost more than the true best."""
    return 100 * (design.cost_at(d) / design.least - 1)


def trial(name: str, budget: int, seed: int, *, with_peer: bool) -> dict[str, Any]:
    design, start = DESIGNS[name], time.process_time()
    best = simulated(design, budget=budget, seed=seed, batch=BATCH).optimum()
    took, d = time.process_time() - start, np.array([*best.settings.values()])
    above, regret = percent_above(design, d), 100 * best.regret / design.least
    found = {"name": name, "seed": seed, "above": above, "regret": regret, "seconds": took}
    found |= {"safe": design.is_safe(d), "caveat": best.caveat or ""}
    found["holds"] = regret >= above - TRUTH_ERROR
    if with_peer:
        d = nested(design, budget, seed)
        found |= {"peer": percent_above(design, d), "peer_safe": design.is_safe(d)}
    print(found, file=sys.stderr, flush=True)
    return found


def trials(names: Iterable[str], budget: int, *, with_peer: bool) -> pd.DataFrame:
    with Pool() as pool:
        jobs = product(names, [budget], SEEDS)
        return pd.DataFrame(pool.starmap(partial(trial, with_peer=with_peer), jobs, 1))


def by_problem(title: str, found: pd.DataFrame) -> None:
    """Print a row for each, the worst first."""
    each = found.assign(caveat=found.caveat != "").groupby("name")
    columns = {
        "Worst, %": each.above.max(),
        "Median, %": each.above.median(),
        "Regret, %": each.regret.median(),
        "Safe": each.safe.sum(),
        "Caveats": each.caveat.sum(),
        "Regret holds": each.holds.sum(),
    }
    if "peer" in found:
        columns |= {"Peer's median, %": each.peer.median(), "Peer safe": each.peer_safe.sum()}
    rows = pd.DataFrame(columns).sort_values("Worst, %", ascending=False).itertuples()
    cells = [[f"{x:.2f}" if isinstance(x, float) else str(x) for x in own] for own in rows]
    table(f"{title}, {found.seed.nunique()} seeds", ["Problem", *columns], cells)


def accuracy() -> None:
    found = trials(DEVELOPED if "--developed" in FLAGS else FRESH, 160, with_peer=True)
    by_problem("From 160 runs", found)
    doubted = found.caveat != ""
    header("Together")
    row("Above the best, at the median", found.above.median(), at_most=1, unit=" %")
    row("At worst", found.above.max(), at_most=5, unit=" %")
    row("Safe, or with a caveat", 100 * (found.safe | doubted).mean(), at_least=95, unit=" %")
    row("Caveats", 100 * doubted.mean(), at_most=20, unit=" %")
    row("The regret holds", 100 * found.holds.mean(), at_least=90, unit=" %")
    row("The peer's distance from the best", found.peer.abs().median(), unit=" %")
    row("The peer is safe", 100 * found.peer_safe.mean(), unit=" %")


def few() -> None:
    found = trials(["Youn and Choi", "Cantilever"], 64, with_peer=False)
    by_problem("From 64 runs", found)
    header("Together")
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
