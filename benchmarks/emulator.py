"""The emulator under the answers: its caveats, narrow laws, predictions and memory.

    python benchmarks/emulator.py [caveats] [narrow] [predict] [memory] [--samples=10] [--developed]

It needs the extra `benchmarks`. A sample is 64 runs, and every other one is random rather than
Sobol'. It reports on the simulators of `fresh.py`, unless it is asked for those `--developed` on.
"""

import sys
import time
import warnings
from functools import cache
from itertools import product
from multiprocessing import Pool

from timing import chosen_parts, header, option, peak_gib, row

# isort: split
import numpy as np
import pandas as pd
from accuracy import table
from fresh import FRESH, SMOOTH_FRESH
from regimes import REGIMES
from scipy import stats
from simulators import APPLIED, Array, Simulator, around, between

import reweigh

N, SPAN = 64, 0.03  # runs, and the share of each input's law that a narrow one spans


def yields(x: Array) -> Array:
    """A harvest from a crop model that draws its own weather."""
    return x[:, 0] * x[:, 1] / (1 + x[:, 1]) * (1 + 0.08 * x[:, 3]) - x[:, 2]


if "--developed" in sys.argv:
    ORDINARY = ["Epidemic", "Markov cohort", "Filter circuit", "Critical path", "Least of six"]
    SIMULATORS = {name: APPLIED[name] for name in (*ORDINARY[:4], "Noisy queue")} | REGIMES
else:
    ORDINARY = [*SMOOTH_FRESH, "Two printed digits"]
    harvest = Simulator(yields, [around(9, 0.2), around(2, 0.4), between(0, 1)], hidden=1)
    SIMULATORS = FRESH | {"Near a resonance": REGIMES["Near a resonance"], "Noisy harvest": harvest}
KINDS = {
    "mean": ("mean(y)", np.mean),
    "sd": ("sd(y)", np.std),
    "3 %": ("P(y > {limit})", None),
    **{
        f"{q}th": (f"quantile(y, {q / 100})", lambda y, q=q: np.quantile(y, q / 100))
        for q in (5, 95, 99)
    },
}


def analysis_of(name: str, seed: int) -> reweigh.Analysis:
    warnings.simplefilter("ignore")
    y, x = SIMULATORS[name].runs(N, seed, "random" if seed % 2 else "sobol")
    laws = {f"x{j}": law for j, law in enumerate(SIMULATORS[name].laws)}
    return reweigh.analyze(dict(zip(laws, x.T, strict=True)) | {"y": y}, laws)


@cache
def truths(name: str) -> tuple[float, dict[str, tuple[float, float]]]:
    """The limit that is passed in 3 % of cases, and each kind's value with its standard error."""
    samples = np.array([SIMULATORS[name].sample(seed, 2**15)[0] for seed in range(8)])
    limit = np.quantile(samples, 0.97)
    each = {kind: own or (lambda y: np.mean(y > limit)) for kind, (_, own) in KINDS.items()}
    return limit, {k: (f(samples), stats.sem([*map(f, samples)])) for k, f in each.items()}


def holds(answer: reweigh.Estimate, truth: float, slack: float) -> bool:
    low, high = answer.interval()
    return low - slack <= truth <= high + slack


def caveats(name: str, seed: int) -> list[dict]:
    analysis, (limit, true), rows = analysis_of(name, seed), truths(name), []
    for kind, (text, _) in KINDS.items():
        answer, (value, error) = analysis.ask(text.format(limit=limit)), true[kind]
        marks = {mark: bool(getattr(answer, mark)) for mark in ("caveat", "note")}
        rows.append({"kind": kind, "holds": holds(answer, value, 2 * error)} | marks)
    return rows


def show_caveats(found: pd.DataFrame) -> None:
    plain, ordinary = found[~found.caveat], found[found.name.isin(ORDINARY)]
    columns = [
        plain.groupby("kind").holds.mean(),
        found.groupby("kind").holds.mean(),
        ordinary.groupby("kind").caveat.mean(),
        ordinary.groupby("kind").note.mean(),
    ]
    kinds = columns[0].sort_values().index
    rows = [[kind, *(f"{100 * own[kind]:.0f}" for own in columns)] for kind in kinds]
    titles = [
        "Hold, of those with no caveat",
        "Hold, of all",
        "Ordinary: caveats",
        "Ordinary: notes",
    ]
    table("Answers, in %", ["Answer", *titles], rows)
    header("Caveats")
    by_name = 100 * plain.groupby("name").holds.mean()
    row("On ordinary simulators", 100 * ordinary.caveat.mean(), at_most=10, unit=" %")
    row("Cover without one, on the worst kind", 100 * columns[0].min(), at_least=90, unit=" %")
    row("The same on the worst simulator", by_name.min(), unit=" %", detail=by_name.idxmin())
    row("Cover with a note", 100 * found[found.note].holds.mean(), unit=" %")


def narrow(name: str, seed: int) -> list[dict]:
    simulator, analysis, rows = SIMULATORS[name], analysis_of(name, seed), []
    for centre in np.random.default_rng(seed).uniform(0.2, 0.8, (2, len(simulator.laws))):
        pairs = zip(simulator.laws, centre, strict=True)
        laws = [between(*law.ppf([u - SPAN / 2, u + SPAN / 2])) for law, u in pairs]
        y = Simulator(simulator.function, laws, simulator.hidden).sample(0, 2**14)[0]
        other = analysis.under({f"x{j}": law for j, law in enumerate(laws)})
        sd, mean = other.ask("sd(y)"), other.ask("mean(y)")
        ratio = sd.value / y.std() if np.ptp(y) else np.nan
        slack = 1e-3 * y.std() + 1e-12  # for the error of the truth
        held = {"sd": holds(sd, y.std(), slack), "mean": holds(mean, y.mean(), slack)}
        rows.append({"ratio": ratio, "caveat": bool(sd.caveat)} | held)
    return rows


def show_narrow(found: pd.DataFrame) -> None:
    found["near"] = ((found.ratio - 1).abs() <= 0.3).where(found.ratio.notna()).astype(float)
    means, ratios = found.groupby("name").mean(), found.groupby("name").ratio.median()
    rows = [
        [
            name,
            f"{ratios[name]:.2f}",
            *(f"{100 * own[k]:.0f}" for k in ("near", "sd", "mean", "caveat")),
        ]
        for name, own in means.sort_values("near").iterrows()
    ]
    titles = [
        "Median sd over the truth",
        "Within 30 %",
        "Its interval holds",
        "The mean's holds",
        "Caveat",
    ]
    table("Under a narrow law, in %", ["Simulator", *titles], rows)
    header("Together")
    row("Within 30 %", 100 * found.near.mean(), unit=" %")
    row("The interval of the sd holds", 100 * found.sd.mean(), at_least=90, unit=" %")


def predict(name: str, seed: int) -> list[dict]:
    """A noisy simulator's mean at a point comes from 256 runs there."""
    simulator = SIMULATORS[name]
    x, rng = simulator.runs(200, 1000 + seed)[1], np.random.default_rng(seed)
    draws = (
        rng.normal(size=(len(x), simulator.hidden)) for _ in range(256 if simulator.hidden else 1)
    )
    y = np.mean([simulator.function(np.hstack([x, own])) for own in draws], axis=0)
    answer = analysis_of(name, seed).predict("y", {f"x{j}": own for j, own in enumerate(x.T)})
    low, high = answer.interval()
    reach = np.where(y > answer.value, high - answer.value, answer.value - low)
    return [{"needed": own} for own in np.abs(y - answer.value) / (reach + 1e-12 * y.std())]


def show_predict(found: pd.DataFrame) -> None:
    """An interval is as wide as needed if the same share of it would hold 95 % of the points."""
    needed = found.groupby("name").needed
    cover, widths = 100 * needed.agg(lambda own: (own <= 1).mean()), 1 / needed.quantile(0.95)
    rows = [
        [name, f"{cover[name]:.0f}", f"{widths[name]:.2f}"] for name in cover.sort_values().index
    ]
    table("Predictions at new points", ["Simulator", "Hold, in %", "Width over that needed"], rows)
    header("Together")
    row("Cover, at worst", cover.min(), at_least=90, unit=" %")
    row("Width, at worst", widths.max(), at_most=2.5)


def memory(settings: int = 1000) -> None:
    warnings.simplefilter("ignore")
    start, laws = time.process_time(), {"a": "norm", "b": "uniform"}
    analysis = reweigh.simulate(
        lambda a, b, k: {"y": k / settings * a + b**2}, laws, settings={"k": range(settings)}
    )
    analysis.ask("quantile(y, 0.9)"), analysis.ask("P(y > 1)"), analysis.sensitivity("y")
    header(f"{settings:,} settings of 32 runs, with a quantile, a chance and the indices")
    detail = f"{time.process_time() - start:.0f} s"
    row("Peak memory", peak_gib(), at_most=1, unit=" GiB", detail=detail)


PARTS = {
    "caveats": (caveats, show_caveats),
    "narrow": (narrow, show_narrow),
    "predict": (predict, show_predict),
}

if __name__ == "__main__":
    jobs = [*product(SIMULATORS, range(100, 100 + option("samples", 10)))]
    for part in chosen_parts(["memory", *PARTS]):
        if part == "memory":
            memory()
            continue
        with Pool() as pool:
            each = zip(jobs, pool.starmap(PARTS[part][0], jobs, 2), strict=True)
        PARTS[part][1](
            pd.DataFrame({"name": name} | own for (name, _), rows in each for own in rows)
        )
