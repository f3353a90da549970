"""An output that is a curve: each run's own points, and a grid that all the runs share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import FloatArray
from reweigh.tables.numbers import is_number, parse_number
from reweigh.tables.table import quoted

MOST_POINTS, MOST_NUMBERS = 100_000, 20_000_000  # of one curve, and of all the runs' together
MOST_GRID = 2000  # points, where the runs have different ones
DAY = 86_400
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")

Curve = tuple[FloatArray, FloatArray]  # its axis, and its values


def checked_curve(axis: Any, values: Any) -> tuple[Curve, bool]:
    """One run's, with a rising axis, and whether that counts seconds since 1970."""
    values = np.asarray(values, dtype=float)
    if not 2 <= len(values) <= MOST_POINTS:
        raise ValueError(f"it has {len(values):,} point(s), and a curve needs 2 to {MOST_POINTS:,}")
    if len(axis) != len(values):
        raise ValueError(f"it has {len(values):,} values, and its axis has {len(axis):,}")
    t, dated = as_axis(axis)
    if not np.isfinite(t).all():
        raise ValueError(f"its axis has no value at point {np.isfinite(t).argmin() + 1:,}")
    if not np.isfinite(values).all():
        raise ValueError(f"it has no finite value at {axis[int(np.isfinite(values).argmin())]}")
    if (np.diff(t) <= 0).all():
        t, values = t[::-1], values[::-1]
    if (back := np.diff(t) < 0).any():
        k = int(back.argmax())
        raise ValueError(f"its axis goes back from {axis[k]} to {axis[k + 1]}")
    if t[0] == t[-1]:
        raise ValueError(f"its axis is {axis[0]} throughout")
    return (t, values), dated


def as_axis(axis: Any) -> tuple[FloatArray, bool]:
    """Numbers, or seconds for dates, clock times and durations; and whether they were dates."""
    cells: NDArray[Any] = np.asarray(axis)
    if cells.dtype.kind in "iuf":
        return cells.astype(float), False
    if cells.dtype.kind in "mM":
        start = np.zeros((), cells.dtype)
        return (cells - start) / np.timedelta64(1, "s"), cells.dtype.kind == "M"
    texts = [str(cell).strip() for cell in cells.tolist()]
    if all(map(is_number, texts)):
        return np.array([parse_number(text, ".") for text in texts]), False
    if len(clocks := [*filter(None, map(_CLOCK.fullmatch, texts))]) == len(texts):
        t = np.array([clock.groups("0") for clock in clocks], dtype=float) @ [3600.0, 60.0, 1.0]
        return t + DAY * np.cumsum(np.diff(t, prepend=t[0]) < -DAY / 2), False  # past midnight
    return _dates(texts), True


def _dates(texts: list[str]) -> FloatArray:
    """Day and month may come in either order, if only one keeps the steps even or rising."""
    import pandas as pd  # slow to import

    slashed = re.match(r"\d\d?([/.-])\d\d?\1\d{4}", texts[0])
    forms = [f"%{a}{slashed[1]}%{b}{slashed[1]}%Y" for a, b in ("md", "dm")] if slashed else []
    clock = ("", " %H:%M", " %H:%M:%S")[min(texts[0].count(":"), 2)]
    readings = []
    for form in [form + clock for form in forms] or ["ISO8601"]:
        stamps = pd.to_datetime(pd.Series(texts), format=form, errors="coerce", utc=True)
        if stamps.notna().all():
            readings.append((stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy())
    if not readings:
        odd = texts[int(stamps.isna().argmax())]
        raise ValueError(f"its axis has {quoted(odd)}, which is no number, date or clock time")
    steps = [np.diff(t) for t in readings]
    if len(steps) > 1 and not np.array_equal(*steps) and min(map(np.min, steps)) >= 0:
        longest = [own.max() / np.median(own[own > 0]) for own in steps]
        if max(longest) < 2:
            raise ValueError(
                f"its axis has {quoted(texts[1])}, whose day and month may be either way round; "
                "write dates as 2024-12-31"
            )
        return readings[int(np.argmin(longest))]
    return max(readings, key=lambda t: np.diff(t).min() >= 0)


@dataclass(frozen=True, eq=False)
class Curves:
    """One for each run, or None for one that has failed."""

    along: str
    runs: Sequence[Any]  # each a `Curve`, or None
    unit: str = ""  # of the axis, where it was made from dates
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

    def on_grid(self) -> FloatArray:
        """(runs, points), with NaN where a run is absent. At a repeated time the last counts."""
        table = np.full((len(self), len(self.grid)), np.nan)
        for row, own in zip(table, self.runs, strict=True):
            row[:] = at(own, self.grid) if own else np.nan
        return table


def at(curve: Curve, places: Any) -> Any:
    """A place that misses an end only by rounding counts as on it."""
    (t, values), slack = curve, 1e-9 * (curve[0][-1] - curve[0][0])
    reached = (t[0] - slack <= places) & (places <= t[-1] + slack)
    return np.where(reached, np.interp(places, t, values), np.nan)


def gathered_curves(name: str, along: str, runs: Sequence[tuple[Curve, bool] | None]) -> Curves:
    """From what `checked_curve` gives. Dates become seconds since the earliest."""
    check_size(name, sum(len(own[0][0]) for own in runs if own))
    if not any(runs):
        raise ValueError(f"no run has the curve {quoted(name)}")
    if not any(own[1] for own in runs if own):
        return Curves(along, [own and own[0] for own in runs])
    start = min(own[0][0][0] for own in runs if own)
    unit = f"seconds since {np.datetime64(int(start), 's')}".replace("T", " ")
    return Curves(along, [own and (own[0][0] - int(start), own[0][1]) for own in runs], unit)


def check_size(name: str, numbers: int) -> None:
    if numbers > MOST_NUMBERS:
        raise ValueError(
            f"the curve {quoted(name)} has {numbers:,} points in all the runs, and the most is "
            f"{MOST_NUMBERS:,}; have the simulator report fewer"
        )
