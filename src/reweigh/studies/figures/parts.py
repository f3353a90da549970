"""What the figures of a study share: panels, titles, legends and the look of each estimator."""

import math
import re
import textwrap
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from reweigh.arguments import FloatArray
from reweigh.studies.results import Results
from reweigh.studies.statistics import Measured, slope
from reweigh.studies.style import GREY, MARKERS, SPARE, lighter, literal, new_figure

TARGET: dict[str, Any] = {"color": "black", "linewidth": 0.9, "zorder": 1.5}
_GREEK = {"delta": "δ", "epsilon": "ε", "sigma": "σ"}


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
    return literal(results.about.titles.get(observable, observable))


def quantity(results: Results, observable: str) -> str:
    """What an observable's estimates estimate."""
    return "E " * (observable in results.about.means) + title(results, observable)


def name(results: Results, estimator: str) -> str:
    method, bracket, rest = estimator.partition("(")
    rest = re.sub(r"\w+(?==)", lambda key: _GREEK.get(key[0], key[0]), rest)
    text = results.about.symbols.get(method, method) + bracket + rest
    return literal(textwrap.fill(text, 44, break_long_words=False))


def place(values: dict[str, Any]) -> str:
    return literal(", ".join(f"{_GREEK.get(key, key)} = {value}" for key, value in values.items()))


def colour(results: Results, method: str) -> str:
    """That of a user's own method follows from its name."""
    if method == results.about.baseline:
        return GREY
    return results.about.colours.get(method) or SPARE[zlib.crc32(method.encode()) % len(SPARE)]


def finish(figure: Figure, results: Results) -> Figure:
    """State the study, the place in the grid and the replicates, and add one legend for all."""
    study = results.data.attrs["study"]
    facts = filter(None, [place(results.place), f"M = {results.replicates:,} replicates"])
    width = figure.get_figwidth()
    figure.suptitle(textwrap.fill(f"{study}: {', '.join(facts)}", int(14 * width)))
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        if axes.get_legend() is None:
            handles, labels = axes.get_legend_handles_labels()
            entries = entries | {
                k: h for k, h in zip(labels, handles, strict=True) if k not in entries
            }
    if entries:
        longest = max(len(line) for label in entries for line in label.splitlines())
        rows = math.ceil(len(entries) / max(1, int(width / (0.5 + 0.06 * longest))))
        figure.set_figheight(figure.get_figheight() + 0.18 * rows)
        columns = math.ceil(len(entries) / rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
    return figure


def look(results: Results, estimator: str) -> dict[str, Any]:
    """The method's colour, the lighter the later the estimator comes among those of its method."""
    method = results.setting(estimator, "method")
    siblings = results.estimators(method)
    shade = lighter(
        colour(results, method), 0.65 * siblings.index(estimator) / max(len(siblings) - 1, 1.5)
    )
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
        rate = f": {slope(sizes[kept], measured.value[kept]):z.2f}" if kept.sum() > 1 else ""
        label = name(results, estimator) + rate.replace("-", "−")
        curve(axes, sizes, measured, label=label, **look(results, estimator))
    axes.legend(title="slope", loc="center left", bbox_to_anchor=(1, 0.5), alignment="left")


def log_scale(axes: Axes, values: Any, axis: str = "y") -> None:
    """A log scale, unless there is nothing above zero to show on it."""
    if (np.concatenate(values, axis=None) > 0).any():
        axes.set(**{f"{axis}scale": "log"})
        axes.tick_params(axis="x", which="minor", labelbottom=False)  # they would overlap


def log_axis(axes: Axes, values: Sequence[float] | FloatArray, label: str) -> None:
    """A log x-axis, with its ticks at the grid's own values where those have room."""
    axes.set(xscale="log", xlabel=label)
    gaps = np.diff(np.log(np.sort(values)))
    if np.all(gaps > 0.1 * gaps.sum()):
        axes.set_xticks(values, [f"{value:g}" for value in values])
        axes.xaxis.set_minor_locator(NullLocator())


def name_rows(axes: Axes, results: Results, estimators: list[str]) -> None:
    axes.set_yticks(range(len(estimators)), [name(results, e) for e in estimators])
    axes.set_ylim(len(estimators) - 0.4, -0.6)
