"""How often each kind of interval holds, on simulators of which half have a few runs that decide.

    python benchmarks/cover.py [developed] [fresh] [speed] [--samples=10]

It needs the extra `benchmarks`, and leaves out an outside program that is absent. Each simulator
gets so many samples of 64 and of 128 runs, both random and Sobol'. The last four kinds of question
are asked of every third. The truth comes from eight scrambles of Sobol' points, and an interval
holds if it comes within two standard errors of that.
"""

import warnings
from functools import cache, partial
from itertools import product
from multiprocessing import Pool

from timing import chosen_parts, header, option, row, seconds

# isort: split
import numpy as np
import pandas as pd
from accuracy import table
from fresh import FRESH, SMOOTH_FRESH
from programs import PROGRAMS, Program
from regimes import REGIMES
from scipy import stats
from simulators import APPLIED, Array, Simulator, between, standard

import reweigh

_KNOWN = standard() | APPLIED
SMOOTH = ["Borehole", "Piston", "Flood", "Epidemic", "Markov cohort", "Filter circuit"]
SETS = {
    "developed": {name: _KNOWN[name] for name in (*SMOOTH, "Critical path", "Noisy queue")}
    | REGIMES
    | {name: program for name, program in PROGRAMS.items() if program.available},
    "fresh": FRESH,
}
SIMULATORS = SETS["developed"] | FRESH
KINDS = "mean", "sd", "95th", "99th", "P = 0.1", "indices", "other law", "ratio", "difference"
KEPT = 0.2, 0.97  # the other law has the first input uniform between these quantiles


def tilted(simulator: Simulator, y: Array, x: Array) -> Array:
    """The output of a second setting."""
    return y * (1 + 0.1 * simulator.laws[0].cdf(x[:, 0]))


@cache
def truth(name: str) -> tuple[float, dict[str, tuple[Array, Array]]]:
    """The 90th percentile, and each kind's true values with their standard errors."""
    simulator = SIMULATORS[name]
    samples = [simulator.sample(seed, 2**15) for seed in range(8)]
    whole = tuple(map(np.concatenate, zip(*samples, strict=True)))
    limit = np.quantile(whole[0], 0.9)

    def counted(y: Array, x: Array) -> dict[str, float]:
        u, w = simulator.laws[0].cdf(x[:, 0]), tilted(simulator, y, x)
        kept = (KEPT[0] < u) & (u < KEPT[1])
        numbers = y.mean(), y.std(), *np.quantile(y, [0.95, 0.99]), np.mean(y > limit)
        return dict(zip(KINDS, numbers, strict=False)) | {
            "other law": np.average(y, weights=kept / simulator.laws[0].pdf(x[:, 0])),
            "ratio": w.mean() / y.mean(),
            "difference": np.quantile(w, 0.9) - np.quantile(y, 0.9),
        }

    errors = pd.DataFrame([counted(*sample) for sample in samples]).sem()
    found = {kind: ([value], [errors[kind]]) for kind, value in counted(*whole).items()}
    if not (simulator.hidden or isinstance(simulator, Program)):
        options = {"func": lambda x: simulator.function(x.T), "dists": simulator.laws, "n": 2**13}
        results = (stats.sobol_indices(**options, rng=seed) for seed in range(8))
        indices = np.array([[*r.first_order[:3], *r.total_order[:3]] for r in results])
        found["indices"] = indices.mean(axis=0), stats.sem(indices)
    return limit, found


def trial(name: str, N: int, design: str, seed: int) -> list[dict]:
    simulator, (limit, truths) = SIMULATORS[name], truth(name)
    y, x = simulator.runs(N, seed, design)
    warnings.simplefilter("ignore")
    names = [f"x{j}" for j in range(len(simulator.laws))]
    columns = dict(zip(names, x.T, strict=True)) | {"y": y, "w": tilted(simulator, y, x)}
    analysis = reweigh.analyze(
        {k: v for k, v in columns.items() if k != "w" or seed % 3 == 0},
        dict(zip(names, simulator.laws, strict=True)),
    )
    asked = "mean(y)", "sd(y)", "quantile(y, 0.95)", "quantile(y, 0.99)", f"P(y > {limit})"
    answers = {kind: [analysis.ask(text)] for kind, text in zip(KINDS, asked, strict=False)}
    if seed % 3 == 0:
        other = analysis.under({"x0": between(*simulator.laws[0].ppf(KEPT))})
        answers["other law"] = [other.ask("mean(y)")]
        answers["ratio"] = [analysis.ask("mean(w) / mean(y)")]
        answers["difference"] = [analysis.ask("quantile(w, 0.9) - quantile(y, 0.9)")]
        if "indices" in truths:
            found = analysis.sensitivity("y")
            answers["indices"] = [*found.first.entries[:3], *found.total.entries[:3]]
    seen = simulator.regime is None or bool(simulator.regime(y, x).any())
    rows = []
    for kind, own in answers.items():
        for answer, true, error in zip(own, *truths[kind], strict=True):
            low, high = answer.interval()
            rows.append(
                {
                    "name": name,
                    "kind": kind,
                    "cell": (N, design),
                    "seen": seen,
                    "holds": low - 2 * error <= true <= high + 2 * error,
                    "caveat": bool(answer.caveat),
                    "half": (high - low) / 2,
                    "square": (answer.value - true) ** 2,
                    "rough": error**2,
                }
            )
    return rows


def cover(title: str, samples: int) -> None:
    jobs = list(product(SETS[title], (64, 128), ("random", "sobol"), range(100, 100 + samples)))
    with Pool() as pool:
        every = pd.DataFrame(row for rows in pool.starmap(trial, jobs, samples) for row in rows)
    every["sound"] = every.holds | every.caveat
    seen = every[every.seen]
    shares = 100 * seen.pivot_table(["sound", "caveat"], "name", "kind")
    order = shares.sound.min(axis=1).sort_values(kind="stable").index
    unseen = every.query("kind == 'mean'").groupby("name").seen.agg(lambda s: (~s).sum())

    def cell(name: str, kind: str) -> str:
        sound, caveat = shares.sound.at[name, kind], shares.caveat.at[name, kind]
        if np.isnan(sound):
            return "-"
        return f"{sound:.0f} ({caveat:.0f})" if caveat else f"{sound:.0f}"

    rows = [[name, *(cell(name, kind) for kind in KINDS), str(unseen[name])] for name in order]
    table(f"{title}: holds or has a caveat (has one)", ["Simulator", *KINDS, "Unseen"], rows)

    header(title)
    row("The worst cell", shares.sound.min().min(), at_least=88, unit=" %")
    plain = seen[~seen.caveat]
    by_kind = 100 * plain.groupby("kind").holds.mean()
    detail = f"least for {by_kind.idxmin()}, {by_kind.min():.0f} %"
    row("Without a caveat", 100 * plain.holds.mean(), at_least=94, unit=" %", detail=detail)
    if len(missed := every[~every.seen]):
        row("Sound where no run shows the regime", 100 * missed.sound.mean(), unit=" %")
    smooth = seen[seen.name.isin([*SMOOTH, *SMOOTH_FRESH]) & seen.kind.isin(KINDS[:3])]
    for kind, own in smooth.groupby("kind"):
        row(f"Smooth, {kind}: caveats", 100 * own.caveat.mean(), at_most=10, unit=" %")
        cells = own.groupby(["name", "cell"]).agg(
            {"half": "median", "square": "mean", "rough": "mean"}
        )
        widths = (cells.half / 1.96 / np.sqrt(cells.square))[cells.square > 2 * cells.rough]
        row(f"Smooth, {kind}: width", widths.mean(), at_most=2.5)


def answered(simulator: Simulator) -> None:
    y, x = simulator.runs(128, 0)
    fit = reweigh.fit(y, x, law=simulator.laws)
    fit.mean(), fit.std(), fit.quantile(0.95), fit.probability(low=y.mean()), fit.sensitivity()


def speed() -> None:
    warnings.simplefilter("ignore")
    names = [*REGIMES, "Epidemic", "Filter circuit", "Asian call", "Random field"]
    calls = [partial(answered, (REGIMES | APPLIED)[name]) for name in names]
    times = np.array([seconds(call, repeats=2) for call in calls])
    header("A fit of 128 runs and five answers")
    row("On average", times.mean(), unit=" s")
    row("At most", times.max(), unit=" s", detail=names[times.argmax()])


if __name__ == "__main__":
    for part in chosen_parts([*SETS, "speed"]):
        if part == "speed":
            speed()
        else:
            cover(part, option("samples", 10))
