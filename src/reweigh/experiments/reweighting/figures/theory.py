"""The quantities that the paper's theorems speak of."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from reweigh.experiments.reweighting.claims import noise
from reweigh.experiments.reweighting.claims import theory as statements
from reweigh.studies.figures import parts
from reweigh.studies.figures.parts import TARGET, against_size, curve, finish, look, name, panels
from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import mean
from reweigh.studies.style import GREY

WIDE = 6.2, 3.6


def distance(results: Results) -> Figure:
    figure, (panel,) = panels(1, size=WIDE)
    against_size(
        panel, results, {e: mean(results.values("distance", e)) for e in results.estimators()}
    )
    panel.set_ylabel("mean W₁ to the law")
    return finish(figure, results)


def squared_weights(results: Results) -> Figure:
    figure, (panel,) = panels(1, size=WIDE)
    sizes = results.grid("N")
    against_size(
        panel, results, {e: mean(sizes / results.values("ess", e)) for e in results.estimators()}
    )
    panel.set_ylabel("mean of NΣw²")
    return finish(figure, results)


def h_norms(results: Results) -> Figure:
    if not (norms := statements.h_norms(results)):
        raise NotTested("the observable squared_h_norm")
    figure, axes = panels(len(norms), 2, size=(5.6, 3.4))
    sizes = np.sort(results.grid("N"))
    for panel, (observable, h) in zip(axes, norms.items(), strict=True):
        others = set(results.estimators("l2")) - set(results.estimators("l2", h=h))
        curves = {
            e: mean(results.values(observable, e)) for e in results.estimators() if e not in others
        }
        panel.plot(sizes, (1 / h - 1) / sizes, label="(1/h − 1)/N", **TARGET)
        against_size(panel, results, curves, floor=statements.ROUNDING)
        panel.set(title=f"h = {h}", ylabel="mean squared h-norm")
    return finish(figure, results)


def split(results: Results) -> Figure:
    pairs = [
        (o, e) for o in results.observables(over_t=False) for e in noise.papers_methods(results)
    ]
    if not pairs:
        raise NotTested("wasserstein or l2, with delta = 0")
    figure, axes = panels(len(pairs), 2, size=(4, 3.2), sharey=True)
    levels = np.array(results.grid("noise"))
    shown = np.flatnonzero(levels > 0)[np.argsort(levels[levels > 0])]
    for panel, (observable, estimator) in zip(axes, pairs, strict=True):
        noisy, quiet = (term.mean(axis=0) for term in noise.terms(results, observable, estimator))
        own, plain = (results.errors(observable, e) ** 2 for e in (estimator, "naive"))
        panel.set(
            xscale="log", yscale="log", xlabel="standard deviation of the noise", ylabel="MSE"
        )
        x, style = levels[shown], look(results, estimator)
        curve(panel, x, mean(own[:, shown]), linestyle="", label="measured", **style)
        panel.plot(x, noisy[shown] + quiet, color=style["color"], label="sum of the terms")
        panel.plot(x, noisy[shown], "--", color=style["color"], linewidth=0.8, label="noise term")
        panel.axhline(float(quiet), linestyle=":", color=style["color"], label="distance term")
        curve(panel, x, mean(plain[:, shown]), label="naive", color=GREY, marker="o")
        if results.replicates > 1 and 0 < (variance := noise.crossing(levels, own, plain)) < np.inf:
            panel.axvline(float(np.sqrt(variance)), label="crossing", **TARGET)
        panel.set_title(f"{name(results, estimator)}, {parts.title(results, observable)}")
    return finish(figure, results)


def against_delta(results: Results) -> Figure:
    bandwidths = sorted({results.setting(e, "h") for e in results.estimators("l2")})
    pairs = [(o, h) for o in results.observables(over_t=False) for h in bandwidths]
    figure, axes = panels(len(pairs), 2, size=(5.4, 3.6))
    levels = results.grid("noise")
    shades = colormaps["viridis"](np.argsort(np.argsort(levels)) / len(levels))
    for panel, (observable, h) in zip(axes, pairs, strict=True):
        by_delta = {results.setting(e, "delta"): e for e in results.estimators("l2", h=h)}
        deltas = sorted(by_delta)
        errors = np.sqrt(
            [np.mean(results.errors(observable, by_delta[d]) ** 2, axis=0) for d in deltas]
        )
        for level, line, shade in zip(levels, errors.T, shades, strict=True):
            panel.plot(line, ".-", color=shade, label=f"noise {level:g}")
            panel.plot(line.argmin(), line.min(), "o", color=shade, markersize=8, fillstyle="none")
        panel.set_xticks(range(len(deltas)), [f"{delta:g}" for delta in deltas])
        panel.set(yscale="log", xlabel="δ", ylabel="RMSE")
        panel.set_title(f"L² with h = {h}, {parts.title(results, observable)}")
    return finish(figure, results)
