"""Runs that are chosen for a question: their errors, their intervals, and the time to choose.

    python benchmarks/chosen.py [PART ...] [--seeds=20] [--only=NAME]

The parts are standard, developed, fresh, harder, pond, stopping, means and speed. It needs the
extra `benchmarks`. Errors are root mean squares over the seeds, as shares of the truth. A tail's
truth comes from importance sampling of the simulator itself, with an error near 0.2 %.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import chdir
from functools import cache, partial
from multiprocessing import Pool
from typing import Any, NamedTuple

from timing import header, row

# isort: split
import numpy as np
import pandas as pd
from accuracy import table
from fresh import FRESH
from programs import PROGRAMS
from regimes import NORMAL, REGIMES
from scipy import stats
from simulators import APPLIED, Array, Simulator, standard
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

import reweigh
from reweigh.analysis.loop import Loop


def four_branches(x: Array) -> Array:
    """A system that fails, with an output above 0, in four separate directions."""
    along, across = x.sum(axis=1) / np.sqrt(2), x[:, 0] - x[:, 1]
    return -np.minimum(3 + 0.1 * across**2 - np.abs(along), 6 / np.sqrt(2) - np.abs(across))


def oscillator(x: Array) -> Array:
    """By how much a mass on two springs swings too far under a pulse."""
    mass, first, second, reach, force, duration = x.T
    frequency = np.sqrt((first + second) / mass)
    return np.abs(2 * force / (first + second) * np.sin(frequency * duration / 2)) - 3 * reach


def second_way(x: Array) -> Array:
    """Half of its tail comes from a mode that decides under 1 % of all cases."""
    return np.maximum(
        x[:, :5].sum(axis=1) / np.sqrt(5), 4 * (0.9 * x[:, 8] - 0.44 * x[:, 9]) - 11.7
    )


def noisy(x: Array) -> Array:
    """A tenth of the variance of its logarithm is noise."""
    return np.exp(0.3 * (x[:, :6] @ [0.6, 0.5, 0.4, 0.3, 0.2, 0.1] + 0.32 * x[:, 6]))


_KNOWN = standard() | APPLIED | REGIMES | FRESH | PROGRAMS
_MEANS = (1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (1, 0.2), (1, 0.2)
SIMULATORS = _KNOWN | {
    "Four branches": Simulator(four_branches, [NORMAL] * 2),
    "Oscillator": Simulator(oscillator, [stats.norm(*own) for own in _MEANS]),
    "Second way": Simulator(second_way, [NORMAL] * 10),
    "Least of six": Simulator(
        lambda x: -REGIMES["Least of six"].function(x), REGIMES["Least of six"].laws
    ),
    "Noisy output": Simulator(noisy, [NORMAL] * 6, hidden=1),
}
STANDARD = {"Four branches": (4.4573e-3, 100, 5), "Oscillator": (2.860e-2, 64, 3)}
TAILS = {
    "developed": dict.fromkeys(["Critical path", "Least of six", "Second way", "Welch20D"], 1e-4),
    "fresh": dict.fromkeys(["Crack growth", "Plume", "Bond portfolio", "Piston20D"], 1e-4),
    "harder": {"Borehole": 1e-6, "Random field": 1e-4, "Noisy output": 1e-4},
}
STOPPING = {  # a question, and its precision
    "Outbreak": ("mean(y)", "10%"),
    "Noisy long tail": ("mean(y)", "15%"),
    "Hinge": ("sd(y)", "15%"),
    "Mast": ("quantile(y, 0.99)", "10%"),
    "Late fine": ("mean(y)", "1%"),
    "Levee": ("quantile(y, 0.99)", "15%"),
    "Runaway reactor": ("sd(y)", "15%"),
    "Least of six": (1e-4, "30%"),
    "Second way": (1e-4, "30%"),
    "Plume": (1e-4, "20%"),
}
MEANS = "Hinge", "Critical path", "Piston", "Noisy long tail", "Wind farm", "Outbreak"


class Problem(NamedTuple):
    """A question about the simulator of this `name`, and its true answer."""

    name: str
    question: str
    truth: float
    error: float = 0.0  # of the truth


@cache
def tail(name: str, chance: float) -> Problem:
    """A limit that is passed with about this chance."""
    own = SIMULATORS[name]
    laws = own.laws + [NORMAL] * own.hidden
    ends = np.transpose([law.ppf([1e-15, 1 - 1e-15]) for law in laws])  # UQTestFuns refuses more
    warnings.simplefilter("ignore")
    near, far = np.quantile(own.sample(0, 2**18)[0], [1 - 1e-3, 1 - 1e-4])
    limit = float(f"{far + (far - near) * np.log10(1e-4 / chance):.5g}")
    true = reweigh.rare_event_probability(
        lambda x: own.function(x.clip(*ends)), limit, law=laws, n=800_000, rng=0
    )
    return Problem(name, f"P(y > {limit})", true.value, true.stderr)


@cache
def counted(name: str, question: str) -> Problem:
    """A mean, a spread or the 99 % point, with its truth from large plain samples."""
    statistics = {"mean": np.mean, "sd": np.std, "quantile": partial(np.quantile, q=0.99)}
    statistic = statistics[question.partition("(")[0]]
    samples = [SIMULATORS[name].sample(seed)[0] for seed in range(8)]
    return Problem(name, question, statistic(samples), stats.sem([*map(statistic, samples)]))


def simulated(name: str, **options: Any) -> reweigh.Analysis:
    own = SIMULATORS[name]

    def function(seed: int, **inputs: float) -> dict[str, float]:
        x = np.append([*inputs.values()], np.random.default_rng(seed).normal(size=own.hidden))
        return {"y": own.function(x[None]).max()}

    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        return reweigh.simulate(function, {f"x{j}": w for j, w in enumerate(own.laws)}, **options)


def trial(problem: Problem, options: dict[str, Any], seed: int) -> dict[str, float]:
    """All but the number of runs are in percent, so that their means over seeds are too."""
    analysis = simulated(problem.name, ask=[problem.question], seed=seed, **options)
    answer, true = analysis.ask(problem.question), problem.truth
    low, high = answer.interval()
    return {
        "error": 100 * (answer.value / true - 1),
        "half": 50 * (high - low) / abs(answer.value or true),
        "holds": 100.0 * (low - 2 * problem.error <= true <= high + 2 * problem.error),
        "caveat": 100.0 * bool(answer.caveat),
        "runs": len(analysis.runs),
    }


def over_seeds(function: Callable[[int], Any]) -> list[Any]:
    with Pool() as pool:
        return pool.map(function, range(FIRST_SEED, FIRST_SEED + SEEDS), 1)


def trials(problem: Problem, **options: Any) -> pd.DataFrame:
    found = pd.DataFrame(over_seeds(partial(trial, problem, options)))
    print(problem, found.round(1).T.to_string(header=False), sep="\n", file=sys.stderr, flush=True)
    return found


def rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def ak_mcs(name: str, seed: int) -> float:
    """The peer's error in percent, from as many runs, with all but 12 chosen one at a time."""
    own, (true, budget, _) = SIMULATORS[name], STANDARD[name]
    y, x = own.sample(seed, 2**18)
    z, rows = (x - x.mean(axis=0)) / x.std(axis=0), list(range(12))
    kernel = ConstantKernel() * RBF(np.full(z.shape[1], 2.0), (0.1, 1e3))
    process = GaussianProcessRegressor(kernel, alpha=1e-8, normalize_y=True)
    warnings.simplefilter("ignore")
    while len(rows) < budget:
        mean, error = process.fit(z[rows], y[rows]).predict(z[: 2**15], return_std=True)
        learning = np.abs(mean) / (error + 1e-12)
        learning[rows] = np.inf
        rows.append(int(learning.argmin()))
    return 100 * (np.mean(process.fit(z[rows], y[rows]).predict(z) > 0) / true - 1)


def standard_problems() -> None:
    header("The standard problems")
    for name, (true, budget, target) in selected(STANDARD).items():
        found = trials(Problem(name, "P(y > 0)", true), budget=budget)
        peer = rms(over_seeds(partial(ak_mcs, name)))
        detail = f"AK-MCS {peer:.2g} %; {found.holds.mean():.0f} % hold"
        row(f"{name}, {budget} runs", rms(found.error), at_most=target, unit=" %", detail=detail)


def tails(title: str) -> None:
    rows = []
    for name, chance in selected(TAILS[title]).items():
        found = trials(problem := tail(name, chance), budget=160)
        figures = rms(found.error), found.error.abs().max(), found.half.median()
        rows.append(
            [name, str(len(SIMULATORS[name].laws)), f"{problem.truth:.2g}"]
            + [f"{x:.1f}" for x in figures]
            + [f"{found[kind].mean():.0f}" for kind in ("holds", "caveat")]
        )
    columns = ["Simulator", "Inputs", "Chance", "Error", "Worst", "Half-width", "Holds", "Caveat"]
    table(f"{title}: 160 runs, in %", columns, sorted(rows, key=lambda own: -float(own[3])))


def stopping(cases: dict[str, tuple[Any, str]], budget: int) -> None:
    """Each case has a question or else the chance of a tail, and the precision to stop at."""
    rows, stopped = [], []
    for name, (asked, precision) in selected(cases).items():
        problem = counted(name, asked) if isinstance(asked, str) else tail(name, asked)
        found = trials(problem, budget=budget, precision={problem.question: precision})
        met = (found.caveat == 0) & (found.half <= float(precision[:-1]))
        stopped += [*found.holds[met]]
        figures = found.holds.mean(), 100 * met.mean(), found.runs.median(), rms(found.error)
        rows.append([name, problem.question, precision, *(f"{x:.3g}" for x in figures)])
    columns = ["Simulator", "Question", "Precision", "Holds", "Met", "Runs", "Error"]
    table(f"On stopping, within {budget} runs", columns, sorted(rows, key=lambda r: float(r[3])))
    header("Together")
    row("Intervals that hold", np.mean([float(own[3]) for own in rows]), at_least=92, unit=" %")
    row("Where the precision was met", np.mean(stopped), at_least=92, unit=" %")


def means() -> None:
    header("The error of a mean from 96 runs, over that of as many Sobol' points")
    for name in selected(dict.fromkeys(MEANS)):
        problem = counted(name, "mean(y)")
        ours, plain = trials(problem, budget=96), trials(problem, runs=96)
        detail = f"{ours.holds.mean():.0f} and {plain.holds.mean():.0f} % hold"
        # Two such errors from equal methods stay within this ratio 97.5 % of the time.
        clear = np.sqrt(stats.f.ppf(0.975, SEEDS, SEEDS))
        row(name, rms(ours.error) / rms(plain.error), at_most=round(clear, 1), detail=detail)


def speed() -> None:
    header("Choosing a round, with 20 inputs and 256 runs")
    for name in ("Welch20D", "Piston20D"):
        question = tail(name, 1e-4).question
        runs = simulated(name, ask=[question], budget=256, batch=56)._runs
        start = time.process_time()
        list(Loop([question], 0.95, 16, 0, "sobol").proposals(runs))
        row(name, time.process_time() - start, at_most=10, unit=" s")


def selected(cases: dict[str, Any]) -> dict[str, Any]:
    """Those whose simulator is installed, or the one that `--only` names."""
    return {
        name: own
        for name, own in cases.items()
        if getattr(SIMULATORS[name], "available", True) and FLAGS.get("--only", name) == name
    }


FLAGS = dict(word.split("=") for word in sys.argv if word.startswith("--"))
SEEDS, FIRST_SEED = int(FLAGS.get("--seeds", 20)), 100
PARTS = {
    "standard": standard_problems,
    **{title: partial(tails, title) for title in TAILS},
    "pond": partial(stopping, {"Pond (SWMM)": ("quantile(y, 0.99)", "10%")}, 200),
    "stopping": partial(stopping, STOPPING, 160),
    "means": means,
    "speed": speed,
}

if __name__ == "__main__":
    for part in [word for word in sys.argv[1:] if word[0] != "-"] or PARTS:
        PARTS[part]()
