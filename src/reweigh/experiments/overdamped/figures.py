"""The approach to the overdamped limit."""

import numpy as np
from matplotlib.figure import Figure

from reweigh.experiments.overdamped.claims import gaps
from reweigh.studies.figures.parts import TARGET, curve, finish, log_axis, panels, place
from reweigh.studies.results import Results
from reweigh.studies.statistics import mean
from reweigh.studies.style import MARKERS

CRYSTALS = {
    "none": ("no crystal", "#0072B2"),
    "vanishing": ("α = k^(−3/2)", "#009E73"),
    "persistent": ("α = 1", "#D55E00"),
}


def gap(results: Results) -> Figure:
    parts = list(results.each("crystal", "epsilon", "step_size"))
    figure, axes = panels(len(parts), 2, size=(6, 3.6), sharey=True)
    epsilons = results.grid("epsilon")
    for panel, part in zip(axes, parts, strict=True):
        log_axis(panel, epsilons, "time-scale ratio ε")
        panel.axhline(0, label="overdamped limit", **TARGET)
        for crystal in part.grid("crystal"):
            label, shade = CRYSTALS[crystal]
            for i, step in enumerate(sorted(part.grid("step_size"))):
                cells = (part.at(crystal=crystal, step_size=step, epsilon=e) for e in epsilons)
                measured = mean(np.column_stack([gaps(cell) for cell in cells]))
                style = {"linestyle": ":" if i else "-", "marker": MARKERS[i % len(MARKERS)]}
                curve(
                    panel, epsilons, measured, color=shade, label=f"{label}, step {step}", **style
                )
        panel.set(ylabel="E cos Q less its limit", title=place(part.place) * (len(parts) > 1))
    return finish(figure, results)
