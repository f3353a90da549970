"""Equal values of a continuous control: from rounding, from repeated runs, or from clipping.

Rounding makes ties by chance, and then also puts distinct values one step apart. So the least gap
near a value bounds its step, in any units, and with it the ties that rounding can explain.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.exceptions import SampleWarning, warn
from reweigh.laws.joint import Law
from reweigh.laws.marginal import Marginal
from reweigh.result import AnyEstimate

NEIGHBOURS = 32  # on each side, among which the least gap is sought
REPEAT_LEVEL = 1e-4
MARGIN = 1.3  # on the ties that are expected, since the density is only estimated


def merge_repeats(
    values: FloatArray, x: FloatArray, law: Law
) -> tuple[FloatArray, FloatArray, IntArray | None]:
    """The runs, with the outputs averaged over those that share their controls beyond chance.

    The last result gives each run's row among the merged ones, or is None if nothing is merged.
    """
    continuous = [j for j, marginal in enumerate(law.columns) if not marginal.discrete]
    if not continuous or not all(_has_ties(x[:, j]) for j in continuous):
        return values, x, None
    axis = 0 if x.shape[1] > 1 else None  # which is far quicker
    _, first, rows, counts = np.unique(
        x, axis=axis, return_index=True, return_inverse=True, return_counts=True
    )
    if not _beyond_chance(x[first], counts, continuous):
        return values, x, None
    order = np.argsort(first)
    first, counts, rows = first[order], counts[order], np.argsort(order)[rows.ravel()]
    warn(
        f"{len(x) - len(first):,} of the {len(x):,} runs repeat the controls of an earlier run, "
        "as when workers share a seed or a column is a setting; each set of repeats is averaged "
        f"and counts as one run, which leaves {len(first):,}",
        SampleWarning,
    )
    departures = np.zeros_like(values[first])
    np.add.at(departures, rows, values - values[first][rows])
    return values[first] + (departures.T / counts).T, x[first], rows


def shared_among_repeats(result: AnyEstimate, rows: IntArray | None) -> AnyEstimate:
    """`result` of the merged runs, with a weight for each of the runs as they were given."""
    if rows is None:
        return result
    return replace(result, weights=(result.weights.T / np.bincount(rows)).T[rows])


def _has_ties(column: FloatArray) -> bool:
    return bool((np.diff(np.sort(column)) == 0).any())


def _beyond_chance(x: FloatArray, counts: IntArray, continuous: list[int]) -> bool:
    """Whether distinct rows `x` with these `counts` have more ties than any one column explains."""
    if len(counts) < 3:
        return False
    # The sample's own density serves, so that a wrong law cannot make rounding look like repeats.
    rate = np.min([_runs_per_step(x[:, j], counts) for j in continuous], axis=0)
    expected = MARGIN * _chance_ties(rate).sum()
    # The two largest sets may be piles at the ends of a range, which are no repeats.
    surplus = np.sum(np.minimum(counts, np.sort(counts)[-3]) - 1)
    return bool(surplus and special.pdtrc(surplus - 1, expected) < REPEAT_LEVEL)


def _runs_per_step(column: FloatArray, counts: IntArray) -> FloatArray:
    """How many runs are expected within the rounding step of each value."""
    points, index = np.unique(column, return_inverse=True)
    if len(points) == 1:
        return np.full(len(column), float(counts.sum()))
    steps, totals = _steps(points), np.append(0, np.cumsum(np.bincount(index, counts)))
    first, last = np.clip(np.add.outer([-3, 3], np.arange(len(points))), 0, len(points) - 1)
    density = (totals[last + 1] - totals[first]) / (points[last] - points[first] + steps)
    return (density * steps)[index]


def _steps(points: FloatArray) -> FloatArray:
    """At most the step to which each of two or more sorted, distinct values was rounded."""
    from scipy import ndimage  # slow to import, and most samples have no ties

    gaps = np.diff(points)
    gaps[gaps < 1e-13 * np.abs(points[1:])] = gaps.max()  # one value, reached by two calculations
    gaps = np.append(gaps, gaps[-1])
    least_gap = ndimage.minimum_filter1d(gaps, 2 * NEIGHBOURS + 1, mode="mirror")
    # The step can vary along the axis. Then it shows in a stretch of even gaps, or in the digits.
    three = np.array([np.append(0, gaps[:-1]), gaps, np.append(gaps[1:-1], [0, 0])])
    even_gap = np.where(three.min(axis=0) > 0.97 * three.max(axis=0), gaps, 0.0)
    leading = 10 ** np.floor(np.log10(np.abs(points).clip(min=1e-300)))
    last_digit = np.zeros(len(points))
    for unit in (1e-3, 1e-2, 1e-1, 1):
        units = np.abs(points) / leading / unit
        whole = np.abs(units - np.rint(units)) <= 2e-7 * units  # even in single precision
        last_digit[whole] = unit * leading[whole]
    last_digit = ndimage.median_filter(last_digit, 3, mode="mirror")  # one may end in 0 by chance
    return np.max([least_gap, ndimage.maximum_filter1d(even_gap, 9), last_digit], axis=0)


def _chance_ties(rate: FloatArray) -> FloatArray:
    """The expected runs beyond the first at a value that is taken, and has this Poisson `rate`."""
    rate = rate.clip(min=1e-9)
    return rate / -np.expm1(-rate) - 1


def piles(column: FloatArray, marginal: Marginal) -> Iterator[tuple[float, str]]:
    """For a value that many runs of a continuous control share: its p-value, and what to say."""
    points, counts = np.unique(column, return_counts=True)
    if len(points) in (1, len(column)):
        return
    # Rounding would share the ties out among the values in proportion to the expected ones.
    steps = _steps(points)
    edges = marginal.cdf(np.array([points - steps, points, points + steps]))
    rate = len(column) * np.diff(edges, axis=0).max(axis=0)
    ties = _chance_ties(rate)
    chance = special.bdtrc(counts - 2, len(column) - len(points), ties / ties.sum())
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    chance[(counts < 2 * beside) | (counts < 3 * rate)] = 1.0
    chance[1:-1] *= 10 * len(points)
    k = chance.argmin()
    cause = "by a default value" if 0 < k < len(points) - 1 else "it was clipped there"
    yield chance[k], f"has {counts[k]:,} runs piled on {points[k]:.10g}, as if {cause}"
