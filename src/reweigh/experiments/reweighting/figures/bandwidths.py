"""The L² method against its bandwidth h."""

import numpy as np
from matplotlib.figure import Figure

from reweigh.studies.figures import parts
from reweigh.studies.figures.boxes import draw_estimates
from reweigh.studies.figures.errors import error_label, squares
from reweigh.studies.figures.parts import (
    curve,
    finish,
    look,
    name,
    name_rows,
    panels,
    quantity,
    title,
)
from reweigh.studies.results import Results
from reweigh.studies.statistics import Measured, root_mean


def headline(results: Results) -> Figure:
    """Figures 1 and 5 of the paper, which show two bandwidths."""
    bandwidths = results.estimators("l2")
    shown = [e for e in ("l2(h=0.05)", "l2(h=0.5)") if e in bandwidths] or bandwidths
    estimators = [e for e in results.estimators() if e in shown or e not in bandwidths]
    figure, axes = panels(2, size=(4.3, 1.2 + 0.3 * len(estimators)), sharey=True)
    for panel, observable in zip(axes, ("cos", "step"), strict=True):
        draw_estimates(panel, results, observable, estimators, "horizontal")
        panel.set_xlabel(f"estimate of {quantity(results, observable)}")
    name_rows(axes[0], results, estimators)
    return finish(figure, results)


def estimates(results: Results) -> Figure:
    """Figure 4 of the paper."""
    observables, estimators = results.observables(over_t=False), results.estimators("l2")
    ticks = [name(results, estimator)[5:-1].replace(", ", "\n") for estimator in estimators]
    figure, axes = panels(len(observables), size=(max(3.2, 0.5 * len(ticks)), 3))
    for panel, observable in zip(axes, observables, strict=True):
        draw_estimates(panel, results, observable, estimators, "vertical")
        panel.set_xticks(range(len(ticks)), ticks)
        panel.set(xlabel="bandwidth h", ylabel=f"estimate of {quantity(results, observable)}")
    return finish(figure, results)


def errors(results: Results) -> Figure:
    observables = results.observables()
    figure, axes = panels(len(observables))
    smoothed = [e for e in results.estimators("l2") if results.setting(e, "h") > 0]
    lines: dict[str, list[str]] = {}
    for estimator in smoothed:
        lines.setdefault(estimator[:-1].partition(", ")[2], []).append(estimator)
    for panel, observable in zip(axes, observables, strict=True):
        rmse = {e: root_mean(squares(results, observable, e)) for e in results.estimators()}
        parts.log_axis(panel, sorted({results.setting(e, "h") for e in smoothed}), "bandwidth h")
        parts.log_scale(panel, [error.value for error in rmse.values()])
        for others, line in lines.items():
            h = [results.setting(estimator, "h") for estimator in line]
            measured = Measured(*np.transpose([rmse[estimator] for estimator in line]))
            curve(
                panel,
                h,
                measured,
                label=name(results, f"l2({others})") if others else "L²",
                **look(results, line[0]),
            )
        for estimator in (e for e in results.estimators() if e not in smoothed):
            shade = look(results, estimator)["color"]
            panel.axhline(
                float(rmse[estimator].value),
                color=shade,
                linestyle="--",
                label=name(results, estimator),
            )
        panel.set(title=title(results, observable), ylabel=error_label(results, observable))
    return finish(figure, results)
