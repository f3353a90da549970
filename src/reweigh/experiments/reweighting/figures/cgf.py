"""The cumulant generating functions of Figures 2 and 6 to 9."""

import numpy as np
from matplotlib.figure import Figure

from reweigh.studies.figures.envelopes import draw_envelopes
from reweigh.studies.figures.parts import finish, panels, title
from reweigh.studies.results import Results

TITLES = {
    "j": "Gaussian reference, j",
    "k": "Without the control variate, k",
    "k_cv": "With the control variate, k_cv",
}


def quantiles(results: Results) -> Figure:
    observables, t = results.observables(over_t=True), np.sort(results.data["t"].values)
    figure, axes = panels(len(observables), size=(3.2, 3.1), sharey=True)
    for panel, observable in zip(axes, observables, strict=True):
        draw_envelopes(panel, results, observable)
        panel.plot(t, t**2 / 2, color="#0072B2", linewidth=0.6, label="t²/2", zorder=1.4)
        panel.set_title(TITLES.get(observable) or title(results, observable))
    axes[0].set_ylabel("cumulant generating function")
    return finish(figure, results)


def zoom(results: Results) -> Figure:
    figure, (panel,) = panels(1, size=(4.8, 3.3))
    draw_envelopes(panel, results, "k_cv", less=results.data["t"].values ** 2 / 2)
    panel.set_ylabel("k_cv − t²/2")
    return finish(figure, results)
