"""Quantiles of estimates that are functions of t: Figures 2 and 6 to 9 of the paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reweigh.arguments import FloatArray
from reweigh.report.figures.parts import finish, look, name, panels, title
from reweigh.report.results import Results

LEVELS = (0.05, 0.25, 0.75, 0.95)
CGF_TITLES = {
    "j": "Gaussian reference, j",
    "k": "Without the control variate, k",
    "k_cv": "With the control variate, k_cv",
}


def quantiles(results: Results) -> Figure:
    observables = results.observables(over_t=True)
    figure, axes = panels(len(observables))
    for panel, observable in zip(axes, observables, strict=True):
        _envelopes(panel, results, observable)
        panel.set_ylabel(title(results, observable))
    return finish(figure, results)


def cgf(results: Results) -> Figure:
    observables, t = results.observables(over_t=True), np.sort(results.data["t"].values)
    figure, axes = panels(len(observables), size=(3.2, 3.1), sharey=True)
    for panel, observable in zip(axes, observables, strict=True):
        _envelopes(panel, results, observable)
        panel.plot(t, t**2 / 2, color="#0072B2", linewidth=0.6, label="t²/2", zorder=1.4)
        panel.set_title(CGF_TITLES.get(observable) or title(results, observable))
    axes[0].set_ylabel("cumulant generating function")
    return finish(figure, results)


def zoom(results: Results) -> Figure:
    figure, (panel,) = panels(1, size=(4.8, 3.3))
    _envelopes(panel, results, "k_cv", less=results.data["t"].values ** 2 / 2)
    panel.set_ylabel("k_cv − t²/2")
    return finish(figure, results)


def _envelopes(axes: Axes, results: Results, observable: str, less: FloatArray | float = 0) -> None:
    order = np.argsort(results.data["t"].values)
    t = results.data["t"].values[order]
    marker = "_" if len(t) == 1 else ""
    for estimator in results.estimators():
        shade = look(results, estimator)["color"]
        lines = np.quantile(results.values(observable, estimator) - less, LEVELS, axis=0)[:, order]
        dashes = ":" if estimator == results.baseline else "--"
        first, *_ = axes.plot(t, lines.T, dashes, color=shade, linewidth=1, marker=marker)
        first.set_label(f"{name(estimator)}: 5, 25, 75, 95 %")
        axes.fill_between(t, lines[1], lines[2], color=shade, alpha=0.15, linewidth=0)
    if results.has_target(observable):
        target = (results.known(observable) - less)[order]
        axes.plot(t, target, label="target", marker=marker, color="black", linewidth=0.9)
    axes.set_xlabel("t")
