"""An output that is a curve: each run's own points, and a grid that all the runs share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import BoolArray, FloatArray
from reweigh.tables.dummies import dummy_values

MOST_GRID = 2000  # points, where the runs have different ones
PRINTING = 1e-5  # the relative error of a number that is printed with six digits

Curve = tuple[FloatArray, FloatArray]  # its axis, and its values


@dataclass(frozen=True, eq=False)
class Curves:
    """The curves of one output: one for each run, or None for a run that has failed."""

    along: str
    runs: Sequence[Any]  # each a `Curve`, or None
    unit: str = ""  # of the axis, where it was made from dates
    notes: Sequence[str] = ()  # on how it was read
    faults: Mapping[int, str] = field(default_factory=dict)  # why a run has none
    features: dict[str, FloatArray] = field(default_factory=dict)  # those computed so far

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, rows: NDArray[Any]) -> "Curves":
        return Curves(self.along, [self.runs[k] for k in np.arange(len(self))[rows]], self.unit)

    @cached_property
    def shared(self) -> bool:
        """Whether the runs have the very same points, but for those that end early."""
        axes = [own[0] for own in self.runs if own]
        longest = max(axes, key=len)
        return all(np.array_equal(t, longest[: len(t)]) for t in axes)

    @cached_property
    def grid(self) -> FloatArray:
        """The runs' own points, or else points that lie as densely as theirs do."""
        axes = [own[0] for own in self.runs if own]
        if self.shared:
            return np.unique(max(axes, key=len))
        count = int(min(np.median([*map(len, axes)]), MOST_GRID))
        pooled = np.concatenate([t[np.linspace(0, len(t) - 1, count).astype(int)] for t in axes])
        return np.unique(np.quantile(pooled, np.linspace(0, 1, count), method="nearest"))

    @cached_property
    def span(self) -> tuple[float, float]:
        """From the earliest start to the latest end."""
        axes = [own[0] for own in self.runs if own]
        return min(t[0] for t in axes), max(t[-1] for t in axes)

    def reach(self, place: float) -> BoolArray:
        """Which runs have a value at `place`."""
        return np.array([bool(own and np.isfinite(at(own, place))) for own in self.runs])

    @cached_property
    def dummies(self) -> list[float]:
        """Codes such as -9999 among its values."""
        each = [own[1] for own in self.runs if own]
        some = [np.append(y[:: 1 + len(y) // 100], [y.min(), y.max()]) for y in each]
        return dummy_values(np.concatenate(some), codes_only=True)

    def on_grid(self) -> FloatArray:
        """(runs, points), with NaN where a run is absent. At a repeated time the last counts."""
        table = np.full((len(self), len(self.grid)), np.nan)
        for row, own in zip(table, self.runs, strict=True):
            row[:] = at(own, self.grid) if own else np.nan
        return table


def at(curve: Curve, places: Any) -> Any:
    """The curve at `places`, or NaN beyond its ends. A place may miss an end by rounding."""
    t, values = curve
    span = t[-1] - t[0]
    early, late = np.clip(PRINTING * np.abs(t[[0, -1]]), 1e-9 * span, 10 * PRINTING * span)
    reached = (t[0] - early <= places) & (places <= t[-1] + late)
    return np.where(reached, np.interp(places, t, values), np.nan)
