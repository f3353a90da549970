"""Box and violin plots of the estimates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reweigh.arguments import FloatArray
from reweigh.studies.figures.parts import (
    TARGET,
    colour,
    finish,
    log_scale,
    look,
    name_rows,
    quantity,
)
from reweigh.studies.results import Results
from reweigh.studies.style import lighter, new_figure


def methods(results: Results) -> Figure:
    """For each observable, the estimates and, if any target is known, the sizes of the errors."""
    observables, estimators = results.observables(over_t=False), results.estimators()
    views, height = 1 + any(map(results.has_target, observables)), 0.9 + 0.27 * len(estimators)
    if len(observables) == 1:
        figure, grid = new_figure(1, views, size=(4.2 if views == 2 else 6, height), sharey=True)
    else:
        figure, grid = new_figure(views, len(observables), size=(3.7, height), sharey=True)
        grid = grid.T
    for row, observable in zip(grid, observables, strict=True):
        draw_estimates(row[0], results, observable, estimators, "horizontal")
        row[0].set_xlabel(f"estimate of {quantity(results, observable)}")
        if views == 2:
            errors = [np.abs(np.nan_to_num(results.errors(observable, e))) for e in estimators]
            log_scale(row[1], errors, "x")
            _boxes(row[1], results, estimators, errors, "horizontal", showfliers=False)
            row[1].set_xlabel(f"absolute {_error_word(results, observable)}")
            if row[1].get_xscale() == "log":  # start at a power of ten, so that two are labelled
                row[1].set_xlim(left=10 ** np.floor(np.log10(row[1].get_xlim()[0])))
    name_rows(grid[0, 0], results, estimators)
    return finish(figure, results)


def by_size(results: Results) -> Figure:
    """A column for each N. Each observable has a row of errors, and one of their sizes."""
    observables, estimators = results.observables(over_t=False), results.estimators()
    cells = list(results.each())
    size = max(2.6, 5 / len(cells)), 0.8 + 0.24 * len(estimators)
    figure, grid = new_figure(
        2 * len(observables), len(cells), size=size, sharex="row", sharey=True
    )
    for observable, signed, absolute in zip(observables, grid[::2], grid[1::2], strict=True):
        what = _error_word(results, observable)
        for cell, upper, lower in zip(cells, signed, absolute, strict=True):
            errors = np.nan_to_num([cell.errors(observable, e) for e in estimators])
            _boxes(upper, cell, estimators, list(errors), "horizontal")
            upper.axvline(0, **TARGET)
            upper.locator_params(axis="x", nbins=4)
            upper.set(title=f"N = {cell.parameter('N')}", xlabel=f"{what} of {observable}")
            log_scale(lower, abs(errors), "x")
            _boxes(lower, cell, estimators, list(abs(errors)), "horizontal", showfliers=False)
            lower.set_xlabel(f"absolute {what}")
    name_rows(grid[0, 0], results, estimators)
    return finish(figure, results)


def violins(results: Results) -> Figure:
    """A row for each observable: all of the estimates, and a view scaled to the median method."""
    observables, estimators = results.observables(over_t=False), results.estimators()
    size = 4.2, 0.9 + 0.36 * len(estimators)
    figure, grid = new_figure(len(observables), 2, size=size, sharey=True)
    for row, observable in zip(grid, observables, strict=True):
        samples = [results.values(observable, estimator) for estimator in estimators]
        for panel in row:
            for i, (estimator, sample) in enumerate(zip(estimators, samples, strict=True)):
                _violin(panel, i, sample, look(results, estimator)["color"])
            _target(panel, results, observable, "horizontal")
            panel.set_xlabel(f"estimate of {quantity(results, observable)}")
        centre = np.median(samples)
        if reach := 4 * np.median(np.std(samples, axis=1)):
            row[1].set(xlim=(centre - reach, centre + reach), title="closer")
    name_rows(grid[0, 0], results, estimators)
    return finish(figure, results)


def _violin(axes: Axes, position: int, sample: FloatArray, shade: str) -> None:
    axes.vlines(np.median(sample), position - 0.4, position + 0.4, color=shade)
    if np.ptp(sample) > 0:
        parts = axes.violinplot(
            sample, [position], orientation="horizontal", widths=0.8, showextrema=False
        )
        for body in parts["bodies"]:  # type: ignore[attr-defined]
            body.set(facecolor=lighter(shade, 0.4), edgecolor=shade, alpha=1)


def _error_word(results: Results, observable: str) -> str:
    return "error" if results.has_target(observable) else "deviation"


def draw_estimates(
    axes: Axes, results: Results, observable: str, estimators: list[str], orientation: str
) -> None:
    samples = [results.values(observable, estimator) for estimator in estimators]
    _boxes(axes, results, estimators, samples, orientation)
    _target(axes, results, observable, orientation)


def _target(axes: Axes, results: Results, observable: str, orientation: str) -> None:
    if results.has_target(observable):
        line = axes.axvline if orientation == "horizontal" else axes.axhline
        line(results.known(observable).item(), label="target", **TARGET)


def _boxes(
    axes: Axes,
    results: Results,
    estimators: list[str],
    samples: Sequence[FloatArray],
    orientation: Any,
    showfliers: bool = True,
) -> None:
    for i, (estimator, sample) in enumerate(zip(estimators, samples, strict=True)):
        shade = look(results, estimator)["color"]
        line = {"color": shade, "linewidth": 1}
        # The median's dot still shows where the box is too narrow to see.
        dot = (np.median(sample), i) if orientation == "horizontal" else (i, np.median(sample))
        full = colour(results, results.setting(estimator, "method"))
        axes.plot(*dot, "o", color=full, markeredgecolor="white", markersize=5, zorder=3)
        axes.boxplot(
            sample,
            positions=[i],
            orientation=orientation,
            widths=0.6,
            whis=(5, 95),
            patch_artist=True,
            manage_ticks=False,
            showfliers=showfliers,
            boxprops={"facecolor": lighter(shade, 0.45), "edgecolor": shade},
            medianprops={"color": "#222222", "linewidth": 1},
            whiskerprops=line,
            capprops=line,
            flierprops={
                "marker": ".",
                "markersize": 2,
                "markeredgewidth": 0,
                "markerfacecolor": shade,
            },
        )
    axes.grid(visible=False, axis="y" if orientation == "horizontal" else "x")
