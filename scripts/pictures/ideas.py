"""The pictures of "The ideas, in pictures". Their emulators and intervals are the library's."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

import reweigh
from reweigh.studies.style import GREY, lighter, new_figure

FIT, LIMIT, ODD = "#882255", "#0072B2", "#D55E00"
LOAD, RUNS = stats.norm(100, 15), 24
LOADS = LOAD.ppf((np.arange(4000) + 0.5) / 4000)  # in the proportions of their law


def sag(load: np.ndarray) -> np.ndarray:
    return 10 * (load / 100) ** 2.5


def buckling(load: np.ndarray, start: float) -> np.ndarray:
    """The same beam, if it gives way above a load of `start`."""
    return sag(load) + 14 * stats.norm.cdf(load, start, 1.5)


def analysed(load: np.ndarray, values: np.ndarray) -> reweigh.Analysis:
    return reweigh.analyze({"load": load, "sag": values}, {"load": LOAD})


def predicted(analysis: reweigh.Analysis, loads: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings():  # some of the loads are meant to lie beyond the runs
        warnings.simplefilter("ignore", reweigh.SampleWarning)
        return analysis.predict("sag", {"load": loads}).value


def _draw_runs(panel: Axes, load: np.ndarray, values: np.ndarray) -> None:
    panel.plot(load, values, "o", color="black", markersize=3.5, label="runs", zorder=3)
    panel.set(xlabel="load", ylabel="sag")


def emulator(target: Path) -> None:
    load = LOAD.rvs(RUNS, random_state=0)
    analysis, grid = analysed(load, sag(load)), np.linspace(55, 145, 91)
    figure, axes = new_figure(1, 2, size=(3.6, 2.7))
    left, right = axes[0]
    _draw_runs(left, load, sag(load))
    left.plot(grid, predicted(analysis, grid), color=FIT, label="the emulator")
    left.fill_between(grid, 130 * LOAD.pdf(grid), color=lighter(LIMIT, 0.7), label="the load's law")
    left.set_ylim(bottom=0)
    left.legend(loc="upper left")
    edges = np.arange(0, 27, 1.5)
    right.hist(sag(load), edges, density=True, color=lighter(GREY, 0.6), label=f"the {RUNS} runs")
    shares = np.histogram(predicted(analysis, LOADS[2::4]), edges, density=True)[0]
    right.plot((edges[1:] + edges[:-1]) / 2, shares, color=FIT, label="through the emulator")
    right.set(xlabel="sag", ylabel="how often", yticks=[])
    right.margins(y=0.3)
    right.legend(loc="upper right")
    figure.savefig(target)


def interval(target: Path) -> None:
    """The beams also differ in a stiffness that is not recorded, so the intervals can be seen."""
    rng, runs = np.random.default_rng(0), 64

    def beams(count: int) -> tuple[np.ndarray, np.ndarray]:
        load = LOAD.rvs(count, random_state=rng)
        return load, sag(load) * rng.lognormal(0, 0.05, count)

    every = beams(1_000_000)[1]
    truth = np.quantile(every, 0.95)
    figure, axes = new_figure(1, 2, size=(3.6, 2.7))
    left, right = axes[0]
    left.hist(every, np.arange(0, 27, 0.25), color=lighter(GREY, 0.6))
    left.set(title="The cases differ", xlabel="sag", ylabel="how often", yticks=[])
    for study in range(1, 21):
        with warnings.catch_warnings():  # every study is shown, with a caveat or not
            warnings.simplefilter("ignore")
            answer = analysed(*beams(runs)).ask("quantile(sag, 0.95)")
        low, high = answer.interval()
        shade = FIT if low <= truth <= high else ODD
        right.plot([low, high], [study, study], color=shade)
        right.plot(answer.value, study, "o", color=shade, markersize=3)
    for panel in (left, right):
        panel.axvline(truth, color=LIMIT, linestyle="--", label="true 95th percentile")
    right.set(title="An answer is not exact", xlabel="sag", ylabel=f"studies of {runs} runs")
    right.set(xlim=left.get_xlim(), yticks=[1, 10, 20])
    right.legend(loc="upper left")
    figure.savefig(target)


def caveats(target: Path) -> None:
    load, grid = LOAD.rvs(RUNS, random_state=0), np.linspace(55, 165, 221)
    figure, axes = new_figure(1, 2, size=(3.6, 2.7))
    left, right = axes[0]
    _draw_runs(left, load, sag(load))
    left.plot(grid, predicted(analysed(load, sag(load)), grid), color=FIT, label="the emulator")
    left.plot(grid, buckling(grid, 146), ":", color=GREY, label="the simulator")
    left.axhline(32, color=LIMIT, linestyle="--", label="the limit")
    left.set(title="The answer lies beyond the runs", ylim=(0, 62))
    left.legend(loc="upper left", ncols=2)

    odd = np.argsort(load)[-5]
    values = sag(load) + 14 * (np.arange(RUNS) == odd)
    _draw_runs(right, load, values)
    others = analysed(np.delete(load, odd), np.delete(values, odd))
    within = grid[(load.min() <= grid) & (grid <= load.max())]
    right.plot(within, predicted(others, within), color=FIT, label="what the others predict")
    right.plot(load[odd], values[odd], "o", color=ODD, markersize=11, fillstyle="none")
    right.set(title="A run behaves unlike the rest", ylim=(0, 36))
    right.legend(loc="upper left")
    figure.savefig(target)


def chosen(target: Path) -> None:
    def beam(load: float, strength: float) -> dict[str, float]:
        return {"margin": strength - sag(load)}

    laws = {"load": LOAD, "strength": "normal(mean=34, sd=2.5)"}
    runs = reweigh.simulate(beam, laws, budget=64, ask=["P(margin < 0)"]).runs
    figure, axes = new_figure(size=(5.6, 3.2))
    panel, grid = axes[0, 0], np.linspace(20, 200, 181)
    for kind, shade, name in [(0, GREY, "the first runs"), (1, FIT, "the chosen runs")]:
        own = runs[runs.chosen == kind]
        panel.plot(own.load, own.strength, "o", color=shade, markersize=4, label=name)
    limits = {"xlim": panel.get_xlim(), "ylim": panel.get_ylim()}
    panel.fill_between(grid, sag(grid), color=lighter(ODD, 0.8), label="the beam fails", zorder=0)
    panel.set(xlabel="load", ylabel="the sag that the beam can bear", **limits)
    panel.legend(loc="lower right", frameon=True)
    figure.savefig(target)


PICTURES = {f"ideas_{draw.__name__}.png": draw for draw in (emulator, interval, caveats, chosen)}
