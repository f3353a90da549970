"""The one way from the points that runs report to their curves.

`points_of` checks one run, and its errors fail that run alone. `gathered_curves` then settles what
must be alike in all of them: the form of dates, and what a repeated time means.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.tables.axes import DAY, DAY_FIRST, NO_DATES, Axis, read_axis, resembles_dates, settled
from reweigh.tables.curves import Curve, Curves
from reweigh.tables.table import Column, Kind, Table, listed, quoted

MOST_POINTS, MOST_NUMBERS = 100_000, 20_000_000  # of one curve, and of all the runs' together
PAUSE = 20  # times the next shorter step, for a gap between dates that deserves a note


class Points(NamedTuple):
    """One run's curve, with an axis that rises in each of its readings."""

    axis: Axis
    values: FloatArray
    ends: tuple[str, ...]  # of the axis, as they were written
    trimmed: int  # how many missing values were left out at its ends


def points_of(axis: Any, values: Any, *, padded: bool = False) -> Points:
    """One run's curve, checked, and reversed if its axis falls.

    Missing values at the ends are left out. In a `padded` format they need no note.
    """
    values, cells = np.asarray(values, dtype=float), np.asarray(axis)
    if len(cells) != len(values):
        raise ValueError(f"it has {len(values):,} values, and its axis has {len(cells):,}")
    if not len(there := np.flatnonzero(~np.isnan(values))):
        raise ValueError("it has no value")
    kept = slice(there[0], there[-1] + 1)
    trimmed, values, cells = len(values) - len(values[kept]), values[kept], cells[kept]
    if len(values) > MOST_POINTS:
        raise ValueError(f"it has {len(values):,} points, and the most is {MOST_POINTS:,}")
    read = read_axis(cells)
    t = next(iter(read.readings.values()))
    if not np.isfinite(t).all():
        raise ValueError(f"its axis has no value at point {np.isfinite(t).argmin() + 1:,}")
    if not np.isfinite(values).all():
        raise ValueError(f"it has no finite value at {cells[np.isfinite(values).argmin()]}")
    if len(t) > 1 and t.min() == t.max():
        raise ValueError(f"its axis is {cells[0]} throughout")
    for step in (1, -1):
        turned = {form: own[::step] for form, own in read.readings.items()}
        if rising := {form: own for form, own in turned.items() if (np.diff(own) >= 0).all()}:
            first, last = (f"{c:.10g}" if isinstance(c, float) else str(c) for c in cells[[0, -1]])
            ends, read = (first, last)[::step], read._replace(readings=rising)
            return Points(read, values[::step], ends, 0 if padded else trimmed)
    k = max(int((np.diff(own) < 0).argmax()) for own in read.readings.values())
    raise ValueError(f"its axis goes back from {cells[k]} to {cells[k + 1]}")


def gathered_curves(
    name: str,
    along: str,
    runs: Sequence[Points | None],
    dates: str | None = None,
    faults: Mapping[int, str] | None = None,
) -> Curves:
    """The curves of all the runs, on axes of one form.

    `dates` is the form of their dates, if the user has stated it. `faults` say why runs have none.
    """
    present = [own for own in runs if own]
    check_size(name, sum(len(own.values) for own in present))
    if not present:
        raise ValueError(
            next(iter((faults or {}).values()), f"no run has the curve {quoted(name)}")
        )
    try:
        if max(len(own.values) for own in present) < 2:
            raise ValueError("it has one point in every run, and a curve needs more")
        axes, unit = settled([own.axis for own in present], dates)
    except ValueError as error:
        raise ValueError(f"the curve {quoted(name)} cannot be used: {error}") from None
    raw = [(t, own.values) for t, own in zip(axes, present, strict=True)]
    curves = _with_repeats_settled(raw)
    notes = [
        f"the curve {quoted(name)} {note}" for note in _notes(present, raw, curves, unit, dates)
    ]
    each = iter(curves)
    return Curves(along, [own and next(each) for own in runs], unit, notes, faults or {})


def _with_repeats_settled(curves: Sequence[Curve]) -> list[Curve]:
    """At a repeated time the later value counts.

    A solver also repeats a time to show a jump. That is taken to be so, and the first value is kept
    as the curve's height just before, if it goes on from the points before it better than the last.
    """
    ends = [(np.diff(t, prepend=-np.inf) > 0, np.diff(t, append=np.inf) > 0) for t, _ in curves]
    if all(last.all() for _, last in ends):
        return list(curves)
    jumps = sum(_lead_of_first(curve, *own) for curve, own in zip(curves, ends, strict=True)) > 0
    found = []
    for (t, y), (first, last) in zip(curves, ends, strict=True):
        kept = last | (first & jumps)
        found.append((t[kept], y[kept]))
    return found


def _lead_of_first(curve: Curve, first: BoolArray, last: BoolArray) -> float:
    """By how much, in all, the first values of repeated times lie nearer the line before them."""
    t, y = curve
    starts, stops = np.flatnonzero(first & ~last), np.flatnonzero(last & ~first)
    starts, stops = starts[starts > 0], stops[starts > 0]
    before, earlier = starts - 1, np.maximum(starts - 2, 0)
    steps = t[before] - t[earlier]
    slopes = (y[before] - y[earlier]) / np.where(steps > 0, steps, np.inf)
    expected = y[before] + slopes * (t[starts] - t[before])
    return float(np.sum(np.abs(y[stops] - expected) - np.abs(y[starts] - expected)))


def _notes(
    runs: Sequence[Points],
    raw: Sequence[Curve],
    kept: Sequence[Curve],
    unit: str,
    dates: str | None,
) -> Iterator[str]:
    if trimmed := sum(bool(own.trimmed) for own in runs):
        yield (
            f"has missing values at an end in {trimmed:,} run(s), which are taken to start late or "
            "stop early; if the solver has diverged there, have those runs fail"
        )
    if unit and not dates and {NO_DATES, DAY_FIRST} <= runs[0].axis.readings.keys():
        yield (
            f"has {runs[0].axis.example} and the like on its axis, which are read as dates, in "
            f"{unit}; to keep them as numbers, give dates as {NO_DATES}"
        )
    t = raw[0][0]
    if not (unit or dates) and resembles_dates(t):
        yield (
            f"has {t[0]:.0f} and the like on its axis, which are read as plain numbers; if they "
            f"are dates, write them as 2024-01-31 22:00, and if not, give dates as {NO_DATES}"
        )
    if unit and _has_pause(t):
        yield (
            f"has no point for {np.diff(t).max() / DAY:.3g} days, far longer than its usual step, "
            "and is drawn straight across that gap; if it has separate periods, report only one"
        )
    for (t, y), (_, left) in zip(raw, kept, strict=True):
        differing = (np.diff(t) == 0) & (np.diff(y) != 0)
        # Every step of a staircase is a jump, after which the curve stays level.
        stairs = not np.diff(y)[np.diff(t) > 0].any()
        several = not stairs and 2 * len(np.unique(t[1:][differing])) > len(np.unique(t))
        if several or (differing.any() and len(np.unique(left)) < len(np.unique(y))):
            hint = "; most of its points are so, as if several series were mixed" if several else ""
            yield f"has several values at {t[1:][differing][0]:.10g}, where the last counts{hint}"
            return


def _has_pause(t: FloatArray) -> bool:
    """Whether a few steps are far longer than all the others, as between design days and a year."""
    steps = np.sort(np.diff(np.unique(t)))
    longer_half = steps[len(steps) // 2 :]
    return bool((longer_half[1:] > PAUSE * longer_half[:-1]).any())


def series_column(table: Table, rows: IntArray, axis: Column) -> Column | None:
    """A column of text whose labels each have their own series, among the `rows` of one run."""
    times = axis.cells[rows].astype(str)
    if 2 * len(np.unique(times)) > len(rows) + 1:
        return None
    for column in (own for own in table.columns if own.kind is Kind.TEXT and own is not axis):
        labels = column.cells[rows].astype(str)
        pairs, kinds = len({*zip(labels, times, strict=True)}), len(np.unique(labels))
        if kinds > 1 and pairs > 0.9 * len(rows) and len(rows) >= 2 * kinds:
            return column
    return None


def mixed_series(column: Column, rows: IntArray) -> str:
    """The start of a message on what `series_column` has found."""
    labels = [*map(quoted, dict.fromkeys(column.cells[rows].astype(str).tolist()))]
    return f"there is a series for each of {listed(labels)} in column {quoted(column.name)}"


def check_size(name: str, numbers: int) -> None:
    if numbers > MOST_NUMBERS:
        raise ValueError(
            f"the curve {quoted(name)} has {numbers:,} points in all the runs, and the most is "
            f"{MOST_NUMBERS:,}; have the simulator report fewer"
        )
