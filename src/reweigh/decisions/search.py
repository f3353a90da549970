"""Search the ranges for the least objective within the limits, on a `Surface`.

A scan of evenly spread settings gives a few starts in different places, and a descent goes on from
each. Settings at which runs fail more often than elsewhere are ruled out by one more limit.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.arguments import BoolArray, FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.descent import FINES, descend, excess_of
from reweigh.decisions.steep import for_steep_ranges
from reweigh.decisions.surface import Surface
from reweigh.functionals.setting import Setting
from reweigh.surrogates.quadrature import sobol_points
from reweigh.tuning import APART, MOST_LOST, STARTS

MOST_ROUNDED = 3  # stepped settings that are tried both ways
BLOCKS = 4  # in which the scan is made, to bound its memory


class Found(NamedTuple):
    """Where a descent has ended."""

    shares: FloatArray
    heights: FloatArray  # with the margins that were asked for
    excess: float  # that of the worst limit, over its scale, or else 0

    @property
    def merit(self) -> tuple[float, float]:
        """The less, the better."""
        return self.excess, self.heights[0]


class Search:
    """`heights` are those at the `scanned` settings, and `scales` has each function's spread."""

    def __init__(self, setting: Setting, aims: Aims) -> None:
        self.surface = Surface(for_steep_ranges(setting), aims)
        self.scanned = _scan(len(self.surface.ranges))
        self.heights = np.vstack([*map(self.surface, np.array_split(self.scanned, BLOCKS))])
        spreads = np.ptp(np.quantile(self.heights, [0.1, 0.9], axis=0), axis=0)
        self.scales = np.where(spreads > 0, spreads, np.abs(self.heights).max(axis=0) + 1e-300)
        self._failing = self.surface.failing(self.scanned)
        self._most_failing = self._failing.min() + MOST_LOST

    @cached_property
    def optima(self) -> list[Found]:
        """The distinct local optima of the fit, with no allowance for its error, the best first."""
        ends = []
        for start in self._starts():
            found = self.solved(start)
            # The clouds were focused at the start, and suit only the settings near it.
            moved = np.abs(found.shares - start).max() > APART / 4
            ends.append(self.solved(found.shares) if moved else found)
        distinct: list[Found] = []
        for found in sorted(ends, key=lambda own: own.merit):
            if all(np.abs(found.shares - other.shares).max() > APART for other in distinct):
                distinct.append(found)
        return distinct

    def solved(
        self, start: FloatArray, margins: FloatArray | float = 0.0, *, stepped: bool = False
    ) -> Found:
        """The optimum near `start`, with `margins` added to the heights.

        A setting that has steps is kept to them only if `stepped`.
        """
        self.surface.focus(start)
        found = self._descended(start, margins, np.ones(len(start), dtype=bool))
        steps = np.array([(own.step or 0) / own.width for own in self.surface.ranges.values()])
        if not (stepped and steps.any()):
            return found
        ends = (self._descended(own, margins, steps == 0) for own in _rounded(found.shares, steps))
        return min(ends, key=lambda own: own.merit)

    def _starts(self) -> FloatArray:
        """The scanned settings that beat their neighbours, with a fine for breaking a limit."""
        scaled = self.heights / self.scales
        excesses = np.column_stack([scaled[:, 1:], self._failing - self._most_failing]).clip(0)
        merits = scaled[:, 0] + FINES[0] * excesses.max(axis=1)
        count = 2 * len(self.surface.ranges) + 2
        neighbours = np.argsort(cdist(self.scanned, self.scanned), axis=1)[:, :count]
        lowest = np.flatnonzero(merits <= merits[neighbours].min(axis=1))
        return self.scanned[lowest[np.argsort(merits[lowest])][:STARTS]]

    def _descended(self, start: FloatArray, margins: FloatArray | float, free: BoolArray) -> Found:
        def functions(shares: FloatArray) -> FloatArray:
            scaled = (self.surface(shares) + margins) / self.scales
            return np.column_stack([scaled, self.surface.failing(shares) - self._most_failing])

        shares, scaled = descend(functions, start, free)
        return Found(shares, scaled[:-1] * self.scales, excess_of(scaled))


def _scan(ranges: int) -> FloatArray:
    """Sobol' points, and the corners where all the settings are least and greatest."""
    count = 32 if ranges == 1 else 64 if ranges < 4 else 128
    return np.vstack([sobol_points(ranges, count), np.zeros(ranges), np.ones(ranges)])


def _rounded(shares: FloatArray, steps: FloatArray) -> Iterator[FloatArray]:
    """The ways to put the settings on their `steps`, where a step of 0 means none.

    The few that lie farthest from a step go both ways, and the others to the nearest.
    """
    counts = shares / np.where(steps > 0, steps, 1.0)
    farthest = np.argsort(-steps * np.abs(counts - counts.round()), kind="stable")[:MOST_ROUNDED]
    ways = []
    for j, (count, step) in enumerate(zip(counts, steps, strict=True)):
        if not step:
            ways.append([shares[j]])
        elif j in farthest:
            ways.append(step * np.unique([np.floor(count + 1e-6), np.ceil(count - 1e-6)]))
        else:
            ways.append([step * count.round()])
    return (np.clip(own, 0, 1) for own in itertools.product(*ways))
