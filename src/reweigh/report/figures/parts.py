"""What the figures of a study share: panels, titles, legends and the look of each estimator."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reweigh.arguments import FloatArray
from reweigh.report.results import Results
from reweigh.report.statistics import Measured, slope
from reweigh.report.style import MARKERS, colour, lighter, literal, new_figure

TARGET: dict[str, Any] = {"color": "black", "linewidth": 0.9, "zorder": 1.5}
_TITLES = {
    "x": "x",
    "cos": "cos x",
    "abs": "|x|",
    "step": "1{|x| > 1}",
    "sw": "sliced Wasserstein distance",
}


def panels(
    count: int, columns: int = 3, size: tuple[float, float] = (3.4, 2.8), **options: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    figure, grid = new_figure(math.ceil(count / columns), columns, size=size, **options)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def title(results: Results, observable: str) -> str:
    """Of an observable's panel."""
    entry = next(e for e in results.config["observables"] if e["label"] == observable)
    if entry["name"] == "exceeds":
        return f"P(y ≥ {entry['threshold']})"
    return literal(
        _TITLES.get(observable, observable) if entry["name"] == observable else observable
    )


def name(estimator: str, width: int = 44) -> str:
    text = "L²" + estimator[2:] if estimator.startswith("l2(") else estimator
    return literal(textwrap.fill(text.replace("delta=", "δ="), width, break_long_words=False))


def place(values: dict[str, Any]) -> str:
    symbols = {"epsilon": "ε", "sigma": "σ"}
    return literal(", ".join(f"{symbols.get(key, key)} = {value}" for key, value in values.items()))


def finish(figure: Figure, results: Results, legend: Axes | None = None) -> Figure:
    """State the model, the place in the grid and the replicates, and add one panel's legend."""
    model = results.config["model"]["name"].rpartition(":")[2]
    facts = filter(None, [place(results.place), f"M = {results.replicates:,} replicates"])
    figure.suptitle(
        textwrap.fill(f"{literal(model)}: {', '.join(facts)}", int(14 * figure.get_figwidth()))
    )
    if legend is not None:
        handles, labels = legend.get_legend_handles_labels()
        longest = max((len(line) for label in labels for line in label.splitlines()), default=1)
        columns = max(1, min(len(labels), int(figure.get_figwidth() / (0.6 + 0.065 * longest))))
        figure.set_figheight(figure.get_figheight() + 0.18 * math.ceil(len(labels) / columns))
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    return figure


def look(results: Results, estimator: str) -> dict[str, Any]:
    """The method's colour, the lighter the later the estimator comes among those of its method."""
    method = results.setting(estimator, "method")
    siblings = results.estimators(method)
    shade = lighter(colour(method), 0.65 * siblings.index(estimator) / max(len(siblings) - 1, 1.5))
    return {"color": shade, "marker": MARKERS[results.estimators().index(estimator) % len(MARKERS)]}


def curve(axes: Axes, x: Sequence[float] | FloatArray, y: Measured, **style: Any) -> None:
    """A line through measurements, in the order of x, with their 95 % intervals."""
    order = np.argsort(x)
    value, reach = y.value[order], np.nan_to_num(1.96 * y.stderr[order])
    below = np.minimum(reach, 0.9 * value) if axes.get_yscale() == "log" else reach
    axes.errorbar(np.asarray(x)[order], value, [below, reach], elinewidth=0.8, **style)


def against_size(
    axes: Axes, results: Results, curves: dict[str, Measured], floor: float = 0
) -> None:
    """Log-log lines, each with its slope, fitted above `floor`, in a legend beside the panel."""
    sizes = np.array(results.grid("N"))
    log_axis(axes, sizes, "N")
    log_scale(axes, [measured.value for measured in curves.values()])
    for estimator, measured in curves.items():
        kept = measured.value > floor
        rate = f": {slope(sizes[kept], measured.value[kept]):.2f}" if kept.sum() > 1 else ""
        label = name(estimator) + rate.replace("-", "−")
        curve(axes, sizes, measured, label=label, **look(results, estimator))
    axes.legend(title="slope", loc="center left", bbox_to_anchor=(1, 0.5), alignment="left")


def log_scale(axes: Axes, values: Any, axis: str = "y") -> None:
    """A log scale, unless there is nothing above zero to show on it."""
    if (np.concatenate(values, axis=None) > 0).any():
        axes.set(**{f"{axis}scale": "log"})


def log_axis(axes: Axes, values: Sequence[float] | FloatArray, label: str) -> None:
    """A log x-axis, with its ticks at the grid's own values where they are few."""
    axes.set(xscale="log", xlabel=label)
    if len(values) <= 8:
        axes.set_xticks(values, [f"{value:g}" for value in values])
        axes.xaxis.set_minor_locator(NullLocator())


def name_rows(axes: Axes, estimators: list[str]) -> None:
    axes.set_yticks(range(len(estimators)), map(name, estimators))
    axes.set_ylim(len(estimators) - 0.4, -0.6)
