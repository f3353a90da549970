"""A law in a few words, so that a user sees what was understood."""

from collections.abc import Sequence

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.levels import Levels
from reweigh.laws.marginal import Marginal
from reweigh.tables.table import listed, printable

MOST_LISTED = 8  # values of a choice


def summary_of(marginal: Marginal, *, brief: bool = False) -> str:
    """What was understood: the law's centre and spread, and its ends or its values."""
    if marginal.levels is not None:
        masses = marginal.log_density(np.array([*marginal.levels.values()]))
        return _shares(marginal.levels, np.exp(masses))
    moments = _moments(marginal, brief)
    if marginal.table is not None and len(marginal.table) <= MOST_LISTED:
        points, masses = marginal.atoms
        return f"{moments}, values {_shares([f'{x:.10g}' for x in points], masses)}"
    low, high = marginal.support
    if low > -np.inf and high < np.inf:
        return f"{moments}, from {low:.10g} to {high:.10g}"
    if low > -np.inf:
        return f"{moments}, from {low:.10g} up"
    if high < np.inf:
        return f"{moments}, up to {high:.10g}"
    return moments


@np.errstate(all="ignore")  # an overflow shows as a moment that is not finite
def _moments(marginal: Marginal, brief: bool) -> str:
    """The mean and spread, or the quartiles where there is no finite spread."""
    law = marginal.source
    mean, spread = law.mean(), law.std()
    if np.isfinite(spread):
        mean = 0.0 if abs(mean) < 1e-12 * spread else mean
        if brief and abs(mean) < 100 * spread:
            return f"mean {mean:.5g}, standard deviation {spread:.3g}"
        return f"mean {mean:.10g}, standard deviation {spread:.6g}"
    low, median, high = law.ppf([0.25, 0.5, 0.75])
    centre = f"mean {mean:.10g}" if np.isfinite(mean) else f"median {median:.10g}"
    return f"{centre}, quartiles {low:.6g} and {high:.6g}, no finite standard deviation"


def level_shares(x: FloatArray, levels: Levels) -> str:
    """How often the runs `x` have each level."""
    return _shares(levels, np.array([np.mean(x == number) for number in levels.values()]))


def _shares(names: Sequence[str] | Levels, masses: FloatArray) -> str:
    pairs = zip(names, masses, strict=True)
    return listed([f"{printable(name)} ({100 * mass:.3g} %)" for name, mass in pairs], MOST_LISTED)
