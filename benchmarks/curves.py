"""Answers that are curves, beside fits of each point, OpenTURNS and counting the runs.

    python benchmarks/curves.py [accuracy] [long] [speed] [--samples=10]

It needs the extra `benchmarks`, and leaves out an outside program that is absent. A sample is 128
Sobol' runs. Squared errors are over all the points. OpenTURNS gets every third sample. A short
curve is fitted at every point, so the `long` part compares curves of 300 points with doing that.
"""

import re
import sys
import tracemalloc
import warnings
from functools import cache, partial
from multiprocessing import Pool

from timing import chosen_parts, header, option, row, seconds

# isort: split
import numpy as np
import openturns as ot
import peers
from accuracy import table
from programs import PROGRAMS, Program, ngspice
from scipy import special, stats
from simulators import Array, Simulator, around, between

import reweigh

N, Q, T = 128, 0.95, np.linspace(0, 1, 61)[1:]


def transient(x: Array) -> Array:
    """A step through a ringing filter, whose overshoot a diode clamps."""
    circuit = """vin in 0 pulse(0 {step} 0 1u)
        r1 in a {r}
        l1 a out {l}
        c1 out 0 {c}
        d1 out rail clamp
        vr rail 0 6
        .model clamp d (rs=20)"""
    analysis = "tran 10u 600u 0 2u\nlinearize v(out)\nprint v(out)"
    printed = ngspice(circuit, ["step", "r", "l", "c"], x, analysis)
    volts = re.findall(r"(?m)^\d+\t(?:\S+\t)?(\S+)\t$", printed)
    return np.array(volts, float).reshape(len(x), -1)[:, 1:]


def oscillation(x: Array, T: Array = T) -> Array:
    """Five periods, over which the phase drifts by more than one."""
    frequency, damping, height = x.T[..., None]
    return height * np.exp(-damping * T) * np.cos(2 * np.pi * frequency * T)


def epidemic(x: Array, T: Array = T) -> Array:
    """The new cases of a logistic wave."""
    rate, middle, size = x.T[..., None]
    share = special.expit(rate * (T - middle))
    return size * rate * share * (1 - share)


def dose(x: Array, T: Array = T) -> Array:
    """A drug's level after one tablet."""
    uptake, clearance, volume, absorbed = x.T[..., None]
    decay = clearance / volume
    return (
        absorbed / volume * uptake / (uptake - decay) * (np.exp(-decay * T) - np.exp(-uptake * T))
    )


def response(x: Array, T: Array = T) -> Array:
    """A resonant filter's gain in decibels, over three decades."""
    corner, quality, gain, pole = x.T[..., None]
    s = 1j * 10 ** (3 * T) / corner
    return 20 * np.log10(np.abs(gain / (1 + s / quality + s**2) / (1 + s / pole)))


POND = PROGRAMS["Pond (SWMM)"]
SIMULATORS = {
    "Pond (SWMM)": Program(POND.function, POND.laws, needs="swmm"),
    "Transient (ngspice)": Program(
        transient,
        [stats.norm(5, 0.15), around(40, 0.1), around(10e-3, 0.05), around(1e-7, 0.07)],
        needs="ngspice",
    ),
    "Drifting oscillation": Simulator(
        oscillation, [around(5, 0.06), between(0.5, 1.5), around(1, 0.1)]
    ),
    "Epidemic wave": Simulator(
        epidemic, [around(14, 0.15), stats.norm(0.45, 0.06), around(1, 0.2)]
    ),
    "Drug level": Simulator(
        dose, [around(25, 0.3), around(3, 0.25), around(1, 0.2), stats.beta(30, 8)]
    ),
    "Filter response": Simulator(
        response, [around(50, 0.08), around(3, 0.2), around(10, 0.05), around(5, 0.3)]
    ),
}


@cache
def truth(name: str) -> tuple[Array, Array]:
    """The mean curve and the percentile's, and their standard errors."""
    samples = np.array([SIMULATORS[name].sample(seed, 2**14)[0] for seed in range(8)])
    each = np.array([samples.mean(axis=1), np.quantile(samples, Q, axis=1)])
    pooled = np.array([each[0].mean(axis=0), np.quantile(samples, Q, axis=(0, 1))])
    return pooled, stats.sem(each, axis=1)


def analysis_of(y: Array, x: Array, laws: list) -> reweigh.Analysis:
    names = [f"x{j}" for j in range(len(laws))]
    return reweigh.analyze(
        dict(zip(names, x.T, strict=True)) | {"y": y}, dict(zip(names, laws, strict=True))
    )


def karhunen_loeve(y: Array, x: Array, laws: list) -> Array:
    """OpenTURNS' expansion, with sparse polynomials for each of up to 16 modes."""
    sample = ot.ProcessSample(ot.IntervalMesher([y.shape[1] - 1]).build(ot.Interval(0, 1)), 0, 1)
    for curve in y - y.mean(axis=0):
        sample.add(ot.Sample(curve[:, None]))
    algorithm = ot.KarhunenLoeveSVDAlgorithm(sample, 1e-7)
    algorithm.setNbModes(16)
    algorithm.run()
    result, points = algorithm.getResult(), peers.points_of(tuple(laws))[: 2**13]
    inputs = peers.chaos_inputs(points, laws)
    fits = (peers.sparse_chaos(own, x, laws) for own in np.array(result.project(sample)).T)
    scores = np.hstack([fit.getMetaModel()(inputs) for fit in fits])
    curves = y.mean(axis=0) + scores @ np.hstack(result.getScaledModesAsProcessSample()).T
    return np.array([curves.mean(axis=0), np.quantile(curves, Q, axis=0)])


def trial(name: str, seed: int) -> tuple[Array, list[bool], list[bool]]:
    """Squared errors, (methods, 2), and for each band whether it holds, and has a caveat."""
    warnings.simplefilter("ignore")
    simulator, (true, error) = SIMULATORS[name], truth(name)
    y, x = simulator.runs(N, seed, "sobol")
    analysis = analysis_of(y, x, simulator.laws)
    answers = analysis.ask("mean(y)"), analysis.ask(f"quantile(y, {Q})")
    low, high = np.array([answer.band() for answer in answers]).swapaxes(0, 1)
    holds = ((low - 3 * error <= true) & (true <= high + 3 * error)).all(axis=1)
    squares = np.full((4, 2), np.nan)
    ours = np.square([answer.value for answer in answers] - true)
    counted = np.square([y.mean(axis=0), np.quantile(y, Q, axis=0)] - true)
    squares[2:] = ours.mean(axis=1), counted.mean(axis=1)
    if seed % 3 == 0:
        expansion = np.square(karhunen_loeve(y, x, simulator.laws) - true)
        squares[:2] = ours.mean(axis=1), expansion.mean(axis=1)
    return squares, holds.tolist(), [bool(answer.caveat) for answer in answers]


def accuracy(samples: int) -> None:
    rows = []
    for name in (k for k, own in SIMULATORS.items() if getattr(own, "available", True)):
        truth(name)
        with Pool() as pool:
            trials = pool.starmap(trial, [(name, seed) for seed in range(samples)], 1)
        squares, holds, caveats = map(np.array, zip(*trials, strict=True))
        ours, expansion, every, counted = np.nanmean(squares, axis=0)
        for k, kind in enumerate(("mean", "95th")):
            ratios = ours[k] / expansion[k], every[k] / counted[k]
            shares = (100 * own[:, k].mean() for own in (holds | caveats, holds, caveats))
            rows.append([name, kind, *(f"{r:.2g}" for r in ratios), *(f"{s:.0f}" for s in shares)])
        print(*rows[-2:], sep="\n", file=sys.stderr, flush=True)
    columns = ["Over OpenTURNS", "Over counting", "Sound", "Holds", "Caveat"]
    table("Squared errors, and bands", ["Simulator", "Curve", *columns], rows)


def long_trial(name: str, seed: int) -> Array:
    """Squared errors of ours, of fitting each point and of counting, at every seventh point."""
    warnings.simplefilter("ignore")
    own, t = SIMULATORS[name], np.linspace(0, 1, 301)[1:]
    simulator = Simulator(partial(own.function, T=t), own.laws)
    many, (y, x) = simulator.sample(0, 2**18)[0][:, 3::7], simulator.runs(N, seed, "sobol")
    analysis, alone = analysis_of(y, x, own.laws), reweigh.fit(y[:, 3::7], x, law=own.laws)
    found = [
        [analysis.ask(text).value[3::7] for text in ("mean(y)", f"quantile(y, {Q})")],
        [alone.mean().value, alone.quantile(Q).value],
        [y[:, 3::7].mean(axis=0), np.quantile(y[:, 3::7], Q, axis=0)],
    ]
    true = np.array([many.mean(axis=0), np.quantile(many, Q, axis=0)])
    return np.square(found - true).mean(axis=2)


def long(samples: int) -> None:
    rows = []
    for name in (k for k, own in SIMULATORS.items() if not isinstance(own, Program)):
        with Pool() as pool:
            ours, *others = np.mean(
                pool.starmap(long_trial, [(name, k) for k in range(samples)], 1), axis=0
            )
        rows.append([name, *(f"{ratio:.2g}" for ratio in (ours / others).ravel())])
    columns = [
        f"{kind} over {other}" for other in ("each alone", "counting") for kind in ("Mean", "95th")
    ]
    table("Curves of 300 points", ["Simulator", *columns], rows)


def speed() -> None:
    laws = SIMULATORS["Epidemic wave"].laws

    def answered(runs: int, points: int) -> None:
        x = SIMULATORS["Epidemic wave"].runs(runs, 0, "random")[1]
        share = special.expit(x[:, [0]] * (np.linspace(0.3, 0.9, points) - x[:, [1]]))
        y = x[:, [2]] * x[:, [0]] * share * (1 - share)
        analysis = analysis_of(y if points > 1 else y[:, 0], x, laws)
        analysis.ask("mean(y)"), analysis.ask(f"quantile(y, {Q})")

    warnings.simplefilter("ignore")
    header("A mean and a percentile")
    one, many = (
        seconds(lambda points=points: answered(N, points), repeats=2) for points in (1, 1000)
    )
    row("1,000 points, over one number", many / one, at_most=20, detail=f"{many:.0f} s")
    tracemalloc.start()
    row(
        "1,000 runs of 10,000 points",
        seconds(lambda: answered(1000, 10_000)),
        at_most=60,
        unit=" s",
    )
    row("Their memory", tracemalloc.get_traced_memory()[1] / 1e9, at_most=2, unit=" GB")


if __name__ == "__main__":
    samples = option("samples", 10)
    parts = {"accuracy": partial(accuracy, samples), "long": partial(long, samples), "speed": speed}
    for part in chosen_parts(parts):
        parts[part]()
