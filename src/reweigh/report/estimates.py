"""The figure of `reweigh estimate`: the fit of the laws, the runs, and the intervals."""

import warnings
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from reweigh.arguments import FloatArray
from reweigh.laws.marginal import Marginal
from reweigh.result import Estimate
from reweigh.studies.style import GREY, lighter, literal, new_figure

MOST_OUTPUTS = 12
_MOST_POINTS = 2000


def estimates_figure(
    x: FloatArray,
    laws: Mapping[str, Marginal],
    values: FloatArray,
    outputs: Sequence[str],
    weighted: Estimate,
    plain: Estimate,
    method: str,
    shade: str,
    level: float,
) -> Figure:
    """A column for each control and one for the intervals; a row for the laws and each output.

    `laws` maps the name of each column of `x` to its own law.
    """
    if len(outputs) > MOST_OUTPUTS:
        message = f"the figure shows the first {MOST_OUTPUTS} of {len(outputs)} outputs"
        warnings.warn(message, stacklevel=2)
        outputs = outputs[:MOST_OUTPUTS]
    ratios = [1] * len(laws) + [0.6]
    figure, axes = new_figure(1 + len(outputs), len(ratios), size=(3.2, 1.9), width_ratios=ratios)
    shown = np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).astype(int)
    for j, (name, law) in enumerate(laws.items()):
        _draw_law(axes[0, j], x[:, j], law, shown, shade)
        for k, panel in enumerate(axes[1:, j]):
            panel.sharex(axes[0, j])
            panel.plot(x[shown, j], values[shown, k], ".", color=lighter(GREY, 0.3), markersize=3)
            panel.axhline(weighted.value[k], color=shade)
        axes[-1, j].set_xlabel(_label(name))
    for k, name in enumerate(outputs):
        axes[k + 1, 0].set_ylabel(_label(name))
        _draw_intervals(axes[k + 1, -1], [(plain, GREY), (weighted, shade)], k, level)
    axes[0, 0].set_ylabel("cumulative probability")
    axes[1, -1].set_title(f"{100 * level:.10g} % intervals")
    axes[0, -1].axis("off")
    handles = [*axes[0, 0].lines, axes[1, 0].lines[1]]
    axes[0, -1].legend(handles, ["runs", "stated law", "estimate"], loc="center left")
    drawn = f" ({len(shown):,} drawn)" if len(shown) < len(x) else ""
    figure.suptitle(f"N = {len(x):,} runs{drawn}, method {method}")
    return figure


def _draw_law(panel: Axes, x: FloatArray, law: Marginal, shown: Any, shade: str) -> None:
    """The sample's distribution function, and the law's over the bulk of both."""
    ordered = np.sort(x)
    panel.step(ordered[shown], (shown + 1) / len(x), where="post", color=GREY)
    low, high = law.ppf([0.01, 0.99])
    grid = np.linspace(min(low, ordered[0]), max(high, ordered[-1]), 500)
    panel.plot(grid, law.cdf(grid), "--", color=shade)
    if law.levels is not None:
        panel.set_xticks([*law.levels.values()], map(_label, law.levels))


def _draw_intervals(
    panel: Axes, estimates: Sequence[tuple[Estimate, str]], k: int, level: float
) -> None:
    for position, (result, shade) in enumerate(estimates):
        reach = np.abs(np.array(result.interval(level))[:, [k]] - result.value[k])
        panel.errorbar(position, result.value[k], reach, fmt="o", color=shade, capsize=4)
    panel.set_xticks([0, 1], ["plain mean", "estimate"])
    panel.set_xlim(-0.6, 1.6)
    panel.grid(visible=False, axis="x")


def _label(name: str) -> str:
    return literal(fill(name, 26, max_lines=3, placeholder="…"))
