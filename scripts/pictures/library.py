"""The pictures in the guides to finished runs, rare events and point clouds."""

import contextlib
import io
from pathlib import Path

import numpy as np
from scipy import stats

import reweigh
from reweigh.cli.main import main
from reweigh.studies.style import GREY, lighter, new_figure

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
BLUE, ORANGE = "#0072B2", "#D55E00"


def finished_runs(target: Path) -> None:
    """What `reweigh estimate --plot` draws for the beam's deflection."""
    control = ["--control", "load", "normal(mean=100, sd=15)"]
    options = ["--values", "deflection", "--plot", str(target)]
    with contextlib.redirect_stdout(io.StringIO()):
        status = main(["estimate", str(EXAMPLES / "runs.csv"), *control, *options])
    if status != 0:
        raise RuntimeError(f"reweigh estimate ended with status {status}, and drew no {target}")


def rare_event_levels(target: Path) -> None:
    """The scores of each level's draws, on the way to a sum of 29."""
    n, threshold, samples = 10_000, 29, []

    def total(x: np.ndarray) -> np.ndarray:
        scores = x.sum(axis=1)
        if len(x) == n:  # The search for other parts of the event scores fewer points at a time.
            samples.append(scores)
        return scores

    reweigh.rare_event_probability(total, threshold, law=[stats.expon()] * 5, n=n, rng=0)
    *levels, last = samples
    figure, axes = new_figure(size=(6.4, 2.4))
    panel, edges = axes[0, 0], np.arange(0, 50.5, 0.5)
    for number, scores in enumerate(levels, 1):
        shade = GREY if number == 1 else BLUE
        counts = np.histogram(scores, edges)[0]
        panel.stairs(counts, edges, color=shade)
        name = "level 1: the law itself" if number == 1 else f"level {number}"
        top = edges[counts.argmax()], counts.max() + 30
        panel.text(*top, name, color=shade, ha="center" if number < len(levels) else "right")
    panel.hist(last, edges, color=lighter(ORANGE, 0.55), label="the last sample", zorder=0.9)
    panel.axvline(threshold, color="black", linestyle="--", label=f"the threshold, {threshold}")
    panel.set(xlabel="score: the sum of five waiting times", ylabel=f"draws, of {n:,}")
    panel.set_xlim(-3, edges[-1])
    panel.margins(y=0.12)
    panel.legend()
    figure.savefig(target)


def sliced_projection(target: Path) -> None:
    """Two clouds, and the gap between their sorted projections on one direction."""
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(1000, 3)), rng.exponential(size=(700, 3))
    direction = np.array([2, 1, 0]) / np.sqrt(5)
    shares = (np.arange(500) + 0.5) / 500
    figure, axes = new_figure(1, 2, size=(3.2, 2.5))
    clouds, sorted_projections = axes[0]
    curves = []
    for name, cloud, shade in [("X", X, BLUE), ("Y", Y, ORANGE)]:
        clouds.plot(*cloud[:, :2].T, ".", color=shade, markersize=1.5)
        curves.append(np.quantile(cloud @ direction, shares))
        sorted_projections.plot(shares, curves[-1], color=shade, label=name)
    clouds.axline((0, 0), direction[:2], color="black", linestyle="--", label="one direction")
    clouds.set(xlabel="first coordinate", ylabel="second coordinate")
    clouds.set_aspect("equal", adjustable="datalim")
    clouds.legend(loc="lower right")
    sorted_projections.fill_between(shares, *curves, color=lighter(GREY, 0.8), label="the gap")
    sorted_projections.set(xlabel="share of the cloud's points", ylabel="place along the direction")
    sorted_projections.legend(loc="upper left")
    figure.savefig(target)


PICTURES = {
    "finished_runs.png": finished_runs,
    "rare_event_levels.png": rare_event_levels,
    "sliced_projection.png": sliced_projection,
}
