"""Quantiles of estimates that are functions of t."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reweigh.arguments import FloatArray
from reweigh.studies.figures.parts import finish, look, name, panels, title
from reweigh.studies.results import Results

LEVELS = (0.05, 0.25, 0.75, 0.95)


def quantiles(results: Results) -> Figure:
    observables = results.observables(over_t=True)
    figure, axes = panels(len(observables))
    for panel, observable in zip(axes, observables, strict=True):
        draw_envelopes(panel, results, observable)
        panel.set_ylabel(title(results, observable))
    return finish(figure, results)


def draw_envelopes(
    axes: Axes, results: Results, observable: str, less: FloatArray | float = 0
) -> None:
    order = np.argsort(results.data["t"].values)
    t = results.data["t"].values[order]
    marker = "_" if len(t) == 1 else ""
    for estimator in results.estimators():
        shade = look(results, estimator)["color"]
        lines = np.quantile(results.values(observable, estimator) - less, LEVELS, axis=0)[:, order]
        dashes = ":" if estimator == results.baseline else "--"
        first, *_ = axes.plot(t, lines.T, dashes, color=shade, linewidth=1, marker=marker)
        first.set_label(f"{name(results, estimator)}: 5, 25, 75, 95 %")
        axes.fill_between(t, lines[1], lines[2], color=shade, alpha=0.15, linewidth=0)
    if results.has_target(observable):
        target = (results.known(observable) - less)[order]
        axes.plot(t, target, label="target", marker=marker, color="black", linewidth=0.9)
    axes.set_xlabel("t")
