"""How near each method comes to the least possible error, and how often its intervals cover."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from reweigh.arguments import FloatArray
from reweigh.studies.figures.parts import TARGET, finish, log_axis, look, name, panels, place
from reweigh.studies.results import Results

COLUMNS = 5


def over_bound(results: Results) -> Figure:
    figure, axes = _by_problem(results, Results.over_bound, "MSE over the bound", sharey=False)
    for panel in axes:
        panel.axhline(1, label="the bound", **TARGET)
        panel.set_yscale("log")
        low, high = panel.get_ylim()
        steps = (
            (1,) if high > 300 * low else (1, 2, 5) if high > 3 * low else (1, 1.2, 1.5, 2, 3, 9)
        )
        panel.yaxis.set_major_locator(LogLocator(subs=steps))
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
    return finish(figure, results)


def coverage(results: Results) -> Figure:
    figure, axes = _by_problem(results, Results.covered, "coverage", sharey=True)
    reach = 1.96 * np.sqrt(0.95 * 0.05 / results.replicates)
    for panel in axes:
        panel.axhspan(0.95 - reach, min(1, 0.95 + reach), color="#EEEEEE", zorder=0)
        panel.axhline(0.95, label="95 %", **TARGET)
    return finish(figure, results)


def _by_problem(
    results: Results, read: Callable[[Results, str, str], FloatArray], label: str, sharey: bool
) -> tuple[Figure, list[Axes]]:
    observables = results.observables(over_t=False)
    problems = [(part, observable) for part in results.each("N") for observable in observables]
    size = (2.6, 2.2) if len(problems) > 2 else (3.8, 3)
    figure, axes = panels(len(problems), COLUMNS, size=size, sharey=sharey)
    sizes = np.array(results.grid("N"))
    order = np.argsort(sizes)
    for panel, (part, observable) in zip(axes, problems, strict=True):
        for estimator in results.estimators():
            means = read(part, observable, estimator).mean(axis=0)
            width = {"linewidth": 2, "zorder": 3} if estimator == "auto" else {"linewidth": 0.9}
            panel.plot(
                sizes[order],
                means[order],
                label=name(results, estimator),
                markersize=3,
                **look(results, estimator),
                **width,
            )
        log_axis(panel, sizes, "N")
        heading = place(part.place).removeprefix("case = ")
        panel.set_title(f"{observable}, {heading}" if len(observables) > 1 else heading)
    for panel in axes[::COLUMNS]:
        panel.set_ylabel(label)
    return figure, axes
