"""Where on a curve a reading was taken, from a number, a clock time or a date."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.measurements.cells import text_in
from reweigh.tables.axes import DAY, DAY_FIRST, MONTH_FIRST, NO_DATES, Axis, read_axis
from reweigh.tables.curves import Curves, at
from reweigh.tables.numbers import is_gap
from reweigh.tables.table import Column, Kind, Table, quoted

SERIAL_1970 = 25_569  # the number that a spreadsheet gives to 1 January 1970
_SINCE = re.compile(r"(second|minute|hour|day)s? (since|from) (.+)")
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")
_HALF_DAY = re.compile(r"\b(0?[1-9]|1[0-2])((?::\d\d){1,2}) ?([ap])\.?m\.?$", re.IGNORECASE)
_SHORT_YEAR = re.compile(r"^(\d\d?(?:/\d\d?/|\.\d\d?\.|-[A-Za-z]{3}-))(\d\d)(?= |$)")
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?[-+](?!00:?00)\d\d(?::?\d\d)?$")


def places_on(
    curves: Curves, unit: str, table: Table, axis: Column, rows: IntArray, dates: str | None
) -> FloatArray:
    """The places on the curves of the readings in `rows`. `unit` is that of the curves' axis."""
    read, origin = _read(table, axis, rows), _origin(unit)
    if all(_CLOCK.fullmatch(_spelled(cell)) for cell in axis.cells[rows]):
        return _of_clocks(curves, unit, table, axis, rows)
    if dates in (DAY_FIRST, MONTH_FIRST) and not {dates, NO_DATES} & {*read.readings}:
        raise ValueError(f"{table.where(rows[0], axis)}: the column's dates cannot all be {dates}")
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
        in_seconds = re.search(
            r"\b(s|secs?|seconds?)\b", axis.name.replace("_", " "), re.IGNORECASE
        )
        if curves.unit and [*options] == [NO_DATES] and not (in_seconds or dates == NO_DATES):
            raise ValueError(
                f"{table.where(rows[0], axis)}: {quoted(str(axis.cells[rows[0]]))} is no date that "
                f'the simulator covers; give dates, or {unit} under "{curves.along} (s)"'
            )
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


def with_clock(dates: Column, clocks: Column) -> Column | None:
    """One column for both, if they do hold dates and clock times."""
    pairs = [(text_in(dates, row), text_in(clocks, row)) for row in range(len(dates.cells))]
    pairs = [(re.sub(r"[ T]00:00(:00)?$", "", day), clock) for day, clock in pairs]
    if dates.kind is Kind.NUMBERS or any(":" in day for day, _ in pairs):
        return None
    if not any(re.match(r"\d\d?:\d\d", clock) for _, clock in pairs):
        return None
    cells = [day and f"{day} {clock}".strip() for day, clock in pairs]
    return replace(dates, cells=np.array(cells, dtype=object))


def has_zone(text: str) -> bool:
    """Whether a time states a zone other than UTC."""
    return bool(_ZONE.search(text))


def _of_clocks(curves: Curves, unit: str, table: Table, axis: Column, rows: IntArray) -> FloatArray:
    """The places of clock times: times of day if the axis has a date, and else time elapsed."""
    texts = [_spelled(cell) for cell in axis.cells[rows]]
    parts = [own.groups("0") for own in map(_CLOCK.fullmatch, texts) if own]
    t, where = np.array(parts, dtype=float) @ [3600.0, 60.0, 1.0], table.where(rows[0], axis)
    if origin := _origin(unit):
        start, step = origin
        t = t - start % DAY
    elif not (step := _seconds_in(unit) or 0):
        if unit or _seconds_in(curves.along) not in (None, 1):
            raise ValueError(
                f"{where}: {quoted(texts[0])} is a clock time; give the simulator's "
                f"{quoted(curves.along)} a unit of s, min, h or d, or use its numbers"
            )
        step = 1
    today, tomorrow = inside(curves, t / step), inside(curves, (t + DAY) / step)
    past_midnight = np.diff(t, prepend=t[0]) < -DAY / 2
    if (unsure := today & tomorrow & (past_midnight | bool(origin))).any():
        raise ValueError(
            f"{table.where(rows[unsure.argmax()], axis)}: {quoted(texts[unsure.argmax()])} may be "
            "on more than one day; give the date too, or the simulator's own numbers"
        )
    return (t + DAY * (tomorrow & ~today)) / step


def _seconds_in(unit: str) -> float | None:
    name = unit.lower().removesuffix("s") or unit
    return _SECONDS.get(_SHORT.get(name, name))


def _spelled(cell: Any) -> str:
    """The text of a time, with a clock of 24 hours and a year of four digits."""
    text = _HALF_DAY.sub(
        lambda own: f"{int(own[1]) % 12 + 12 * (own[3] in 'pP'):02}{own[2]}", str(cell).strip()
    )
    return _SHORT_YEAR.sub(lambda own: f"{own[1]}{19 if own[2] > '68' else 20}{own[2]}", text)


def inside(curves: Curves, places: FloatArray | float) -> Any:
    """Which of the `places` some run has reached."""
    return np.isfinite(at((np.array(curves.span), np.zeros(2)), places))


def _read(table: Table, axis: Column, rows: IntArray) -> Axis:
    if empty := [row for row in rows.tolist() if not text_in(axis, row)]:
        where = table.where(empty[0], axis)
        raise ValueError(f"{where}: it is empty, and the row has a curve's reading")
    if axis.kind is Kind.NUMBERS:
        if len(unread := np.intersect1d(table.incomplete_rows([axis]), rows)):
            raise ValueError(table.complaint(unread[0], [axis]))
        return read_axis(axis.values[rows])
    try:
        read = read_axis(np.array([*map(_spelled, axis.cells[rows])], dtype=object))
    except ValueError as error:
        odd = (row for row in rows if quoted(_spelled(axis.cells[row])) in str(error))
        cause = str(error).replace("its axis", "it")
        raise ValueError(f"{table.where(next(odd, rows[0]), axis)}: {cause}") from None
    if len(read.readings) > 1:  # the column's other rows may show which of day and month is first
        with suppress(ValueError):
            texts = sorted(_spelled(own) for own in {*axis.cells} if not is_gap(str(own)))
            forms = read_axis(np.array(texts, dtype=object)).readings
            return read._replace(
                readings={k: read.readings[k] for k in forms if k in read.readings}
            )
    return read


def _origin(unit: str) -> tuple[float, float] | None:
    """If the axis counts from a date: that date, and its own unit, both in seconds."""
    if not (found := _SINCE.fullmatch(unit)):
        return None
    date = f"1970-{found[3]}" if found[2] == "from" else found[3]  # "from" has no year
    try:
        start = read_axis(np.array([date], dtype=object))
    except ValueError:
        return None
    days = start.readings.get(DAY_FIRST)
    return None if days is None else (float(days[0]), _SECONDS[found[1]])
