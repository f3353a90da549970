"""Values that many runs share, such as counts, limits and printed digits, kept exact.

A fit is smooth, so it would give a count as 2.97, and a flow that is often zero as −0.001. The
chance of `count == 3` or of `flow > 0` would then be quite wrong. So outcomes are moved back onto
the *atoms* of the runs' law: the values that have a mass of their own.
"""

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.links import limits_of
from reweigh.tuning import CROSSINGS


def _is_discrete(values: FloatArray) -> bool:
    """Whether nearly every run shares its value with another, even apart from the commonest one."""
    counts = np.sort(np.unique(values, return_counts=True)[1])[:-1]
    return bool(np.sum(counts == 1) <= max(0.2 * counts.sum(), len(counts) == 1))


def is_ladder(values: FloatArray, residuals: FloatArray) -> bool:
    """Whether they come in steps, as printed digits do, that account for the `residuals`."""
    gaps = np.diff(np.unique(values))
    return len(gaps) > 3 and _is_discrete(values) and np.abs(residuals).mean() < np.median(gaps) / 2


def with_atoms(
    table: FloatArray, residuals: FloatArray, values: FloatArray, lenders: IntArray
) -> FloatArray:
    """The outcomes in `table`, moved onto atoms. `lenders` has the run behind each outcome."""
    levels, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    if counts.max() < 3:
        return table
    whole = (values == np.round(values)).all()
    if not _is_discrete(values):
        # A point stays on its neighbour's atom if the fit cannot tell the two apart.
        on_atom = counts[index] >= 3
        blur = 4 * np.abs(residuals[on_atom]).mean() + 1e-9 * np.ptp(values)
        stays = on_atom[lenders] & (np.abs(table - values[lenders]) <= blur)
        table = np.where(stays, values[lenders], table)
    elif len(levels) < 5 or not whole:
        levels = levels if len(levels) < 5 else _with_gaps_filled(levels)
        nearest = levels[np.searchsorted(levels[1:] / 2 + levels[:-1] / 2, table)]
        inside = (levels[0] <= table) & (table <= levels[-1])
        table = np.where(inside | (len(levels) == 2), nearest, table)
    if whole:  # a count is not negative, and keeps to the steps that all the runs are on
        step = 1
        if len(levels) > 4 and abs(levels).max() < 2**53:
            step = max(np.gcd.reduce(levels.astype(int)), 1)
        table = np.maximum(step * np.round(table / step), 0 if levels[0] >= 0 else -np.inf)
    return limits_of(values).back(table)


def between_levels(limit: float, values: FloatArray) -> float:
    """A limit on values that come in steps, moved to the middle of its step."""
    whole = (values == np.round(values)).all()
    if not (np.isfinite(limit) and (whole or _is_discrete(values))):
        return limit
    levels = np.unique(values)
    levels = _with_gaps_filled(levels) if len(levels) > 4 else levels
    if not 0 < (k := int(np.searchsorted(levels, limit, "right"))) < len(levels):
        return float(np.floor(limit) + 0.5 if whole else limit)
    return float(levels[k - 1] / 2 + levels[k] / 2)


def _with_gaps_filled(levels: FloatArray) -> FloatArray:
    """Printed digits make a ladder of values, of which the runs have missed some rungs."""
    gaps, filled = np.diff(levels), [levels]
    for k, gap in enumerate(gaps):
        steps = gap / gaps[max(k - 8, 0) : k + 9].min()
        if 1.5 < steps < 100 and abs(steps - round(steps)) < 1e-6:
            rungs = np.linspace(levels[k], levels[k + 1], round(steps) + 1)[1:-1]
            filled.append(np.array([float(f"{rung:.12g}") for rung in rungs]))
    return np.sort(np.concatenate(filled))


def nearest_outcome(value: float, residuals: FloatArray, values: FloatArray) -> float:
    """`value`, or the atom that stands for it if the runs' `values` have one there."""
    lender = np.array([np.abs(values - value).argmin()])
    return float(with_atoms(np.array([value]), residuals, values, lender)[0])


def bounds_of(values: FloatArray) -> tuple[float, float]:
    """What the runs show that a quantity cannot pass: a value on which they pile, or 0.

    It keeps its sign if a normal law with the same two quartiles nearest 0 would have put many
    runs on the other side.
    """
    limits, sign = limits_of(values), np.sign(np.median(values))
    near, middle = np.quantile(sign * values, [0.25, 0.5])
    crossing = special.ndtr(special.ndtri(0.25) * middle / (middle - near)) if middle > near else 0
    if (sign * values >= 0).all() and len(values) * crossing > CROSSINGS:
        if sign > 0:
            return max(limits.low, 0.0), limits.high
        return limits.low, min(limits.high, 0.0)
    return limits.low, limits.high
