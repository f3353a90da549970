"""Where on a curve a reading was taken, from a number, a clock time or a date."""

import re
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.tables.axes import DAY, DAY_FIRST, MONTH_FIRST, NO_DATES, Axis, read_axis
from reweigh.tables.curves import Curves, at
from reweigh.tables.numbers import is_gap
from reweigh.tables.table import Column, Kind, Table, quoted

SERIAL_1970 = 25_569  # the number that a spreadsheet gives to 1 January 1970
_SINCE = re.compile(r"(second|minute|hour|day)s? (since|from) (.+)")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY}


def places_on(
    curves: Curves, unit: str, table: Table, axis: Column, rows: IntArray, dates: str | None
) -> FloatArray:
    """Of one series of readings, in those `rows`. `unit` is that of the curves' own axis."""
    read, origin = _read(table, axis, rows), _origin(unit)
    options = {form: t for form, t in read.readings.items() if form == NO_DATES or origin}
    if not options:
        raise ValueError(
            f"{table.where(rows[0], axis)} is a date, and the simulator's {quoted(curves.along)} "
            'is a number; give that a unit such as "days since 2024-01-01", or use its numbers'
        )
    if origin:
        start, step = origin
        if axis.kind is Kind.NUMBERS and len(options) == 1 and curves.unit:
            serial = (options[NO_DATES] - SERIAL_1970) * DAY
            options |= {DAY_FIRST: serial} if inside(curves, serial - start).any() else {}
        options |= {form: (t - start) / step for form, t in options.items() if form != NO_DATES}
        if len(options) > 1 and (curves.unit or dates == NO_DATES):
            options = {k: t for k, t in options.items() if (k == NO_DATES) == (dates == NO_DATES)}
    if dates in (DAY_FIRST, MONTH_FIRST) and dates in options:
        return options[dates]
    fitting = [t for t in options.values() if inside(curves, t).all()]
    if len(fitting) > 1 and (differing := fitting[0] != fitting[1]).any():
        row = rows[differing.argmax()]
        raise ValueError(
            f"{table.where(row, axis)}: the day and month of {quoted(str(axis.cells[row]))} may be "
            f"either way round; give dates as {DAY_FIRST} or {MONTH_FIRST}"
        )
    return max(options.values(), key=lambda t: inside(curves, t).sum())


def inside(curves: Curves, places: FloatArray | float) -> Any:
    """Which of the `places` some run has reached."""
    return np.isfinite(at((np.array(curves.span), np.zeros(2)), places))


def _read(table: Table, axis: Column, rows: IntArray) -> Axis:
    for row in (row for row in rows.tolist() if is_gap(str(axis.cells[row]).strip())):
        raise ValueError(
            f"{table.where(row, axis)}: it is empty, and the row has a curve's reading"
        )
    if axis.kind is Kind.NUMBERS:
        for row in np.intersect1d(table.incomplete_rows([axis]), rows):
            raise ValueError(table.complaint(row, [axis]))
        return read_axis(axis.values[rows])
    try:
        return read_axis(axis.cells[rows])
    except ValueError as error:
        odd = (row for row in rows if quoted(str(axis.cells[row]).strip()) in str(error))
        cause = str(error).replace("its axis", "it")
        raise ValueError(f"{table.where(next(odd, rows[0]), axis)}: {cause}") from None


def _origin(unit: str) -> tuple[float, float] | None:
    """If the axis counts from a date: that date, and its own unit, both in seconds."""
    if not (found := _SINCE.fullmatch(unit)):
        return None
    try:
        start = read_axis(np.array(["1970-" * (found[2] == "from") + found[3]], dtype=object))
    except ValueError:
        return None
    days = start.readings.get(DAY_FIRST)
    return None if days is None else (float(days[0]), _SECONDS[found[1]])
