"""How the Wasserstein weights arise: Figure 3 of the paper."""

import numpy as np
from matplotlib.figure import Figure

from reweigh.studies.figures.parts import colour
from reweigh.studies.results import Results
from reweigh.studies.style import GREY, lighter, new_figure
from reweigh.weights.wasserstein import wasserstein_weights

POINTS = np.array([-1.7, -0.75, -0.45, 0.15, 0.35, 0.55, 1.5])  # few, and unevenly spread


def wasserstein_cells(results: Results) -> Figure:
    figure, grid = new_figure(2, 1, size=(5.2, 1.7), sharex=True)
    (law, masses), shade = grid[:, 0], colour(results, "wasserstein")
    edges = np.concatenate([[-3.2], (POINTS[1:] + POINTS[:-1]) / 2, [3.2]])
    for n in range(len(POINTS)):
        x = np.linspace(edges[n], edges[n + 1])
        density = np.exp(-x * x / 2) / np.sqrt(2 * np.pi)
        law.fill_between(x, density, color=lighter(shade, 0.8 - 0.3 * (n % 2)), linewidth=0)
        law.plot(x, density, color="black", linewidth=1)
    law.plot(POINTS, 0 * POINTS, "o", color="black", clip_on=False, zorder=3)
    law.set(ylabel="density of N(0, 1)", ylim=(0, None), xlim=edges[[0, -1]])

    weights = wasserstein_weights(POINTS)
    masses.vlines(POINTS, 0, weights, color=shade)
    masses.plot(POINTS, weights, "o", color=shade, label="Wasserstein")
    masses.axhline(1 / len(POINTS), color=GREY, linestyle=":", label="uniform")
    masses.set(xlabel="x", ylabel="weight", ylim=(0, 1.4 * weights.max()))
    masses.legend(loc="upper center", ncols=2)
    for panel in grid.flat:
        panel.grid(visible=False)
    figure.suptitle(f"Each of N = {len(POINTS)} points takes the mass that is nearest to it")
    return figure
