"""A curve's axis as numbers, from the numbers, clock times or dates that a solver wrote.

One run's dates may fit both orders of day and month. So each run keeps every reading that fits,
and `settled` takes one of them for all the runs together.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import FloatArray, one_of
from reweigh.tables.numbers import is_number, parse_number
from reweigh.tables.table import quoted

DATE_FORMS = DAY_FIRST, MONTH_FIRST, NO_DATES = "day-first", "month-first", "none"
DAY = 86_400
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-])(\d\d?)(?:\2(\d{4}))?(?:[\sT]+(\d\d?):(.+))?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED_MONTHS = [
    re.compile(rf"{start},?[ -](?P<year>\d{{4}})(?P<time>[\sT].+)?", re.IGNORECASE)
    for start in (rf"(?P<day>\d\d?)[ -]{_MONTH}", rf"{_MONTH}[ -](?P<day>\d\d?)")
]
_END_OF_DAY = re.compile(r"(?<=[\sT])24(?=:00(?::00(?:\.0*)?)?$)")
_COMPACT_YEARS = 1600, 2500  # between which a number of eight digits may be a date


class Axis(NamedTuple):
    """Its numbers by each of the `DATE_FORMS` that fits. Dates count seconds since 1970."""

    readings: Mapping[str, FloatArray]
    example: str = ""  # one of its cells, for messages
    yearless: bool = False  # whether its dates lack a year, and are read as if from 1970 on


def date_form(given: Any) -> str | None:
    return None if given is None else one_of(given, "dates", DATE_FORMS)


def read_axis(cells: NDArray[Any]) -> Axis:
    """Clock times and durations become seconds."""
    if cells.dtype.kind in "iuf":
        return _of_numbers(cells.astype(float))
    if cells.dtype.kind in "mM":
        seconds = (cells - np.zeros((), cells.dtype)) / np.timedelta64(1, "s")
        return Axis({NO_DATES: seconds} if cells.dtype.kind == "m" else _either_way(seconds))
    return _of_texts(tuple(str(cell).strip() for cell in cells.tolist()))


def _either_way(seconds: FloatArray) -> dict[str, FloatArray]:
    return {DAY_FIRST: seconds, MONTH_FIRST: seconds}


def _of_numbers(t: FloatArray) -> Axis:
    """Those such as 20240131 are dates, if all of them can be."""
    low, high = (10_000 * year for year in _COMPACT_YEARS)
    if ((low < t) & (t < high) & (t == t.round())).all():
        seconds = _seconds([f"{day:.0f}" for day in t])
        if np.isfinite(seconds).all():
            return Axis({**_either_way(seconds), NO_DATES: t}, f"{t[0]:.0f}")
    return Axis({NO_DATES: t})


@lru_cache(maxsize=4)  # most simulators give every run the same axis
def _of_texts(texts: tuple[str, ...]) -> Axis:
    if all(map(is_number, texts)):
        return _of_numbers(np.array([parse_number(text, ".") for text in texts]))
    if len(clocks := [*filter(None, map(_CLOCK.fullmatch, texts))]) == len(texts):
        t = np.array([clock.groups("0") for clock in clocks], dtype=float) @ [3600.0, 60.0, 1.0]
        # A clock that passes 24 hours tells the time elapsed, and has no midnight to go back at.
        midnights = np.cumsum(np.diff(t, prepend=t[0]) < -DAY / 2) * (t.max() <= DAY)
        return Axis({NO_DATES: t + DAY * midnights})
    found = [*filter(None, map(_DAY_AND_MONTH.fullmatch, texts))]
    if len(found) < len(texts):
        readings, yearless = _either_way(_seconds([*map(_year_first, texts)])), False
    else:
        readings = {DAY_FIRST: _in_order(found, 3, 1), MONTH_FIRST: _in_order(found, 1, 3)}
        yearless = not found[0][4]
    if not (fitting := {form: t for form, t in readings.items() if np.isfinite(t).all()}):
        odd = max(int(np.isnan(t).argmax()) for t in readings.values())
        unread = (text for text in texts if not _DAY_AND_MONTH.fullmatch(text))
        text = next(unread, texts[odd]) if found else texts[odd]
        raise ValueError(f"its axis has {quoted(text)}, which is no number, date or clock time")
    return Axis(fitting, texts[len(texts) // 2], yearless)


def _year_first(text: str) -> str:
    """A date whose month is named, in English. Any other text stays as it is."""
    for own in filter(None, (form.fullmatch(text) for form in _NAMED_MONTHS)):
        month = _MONTHS.index(own["month"].lower()) + 1
        return f"{own['year']}-{month:02}-{own['day']:0>2}{own['time'] or ''}"
    return text


def _in_order(found: Sequence[re.Match[str]], month: int, day: int) -> FloatArray:
    """With the month and the day in those groups. A year that is not given turns at January."""
    months = np.array([int(own[month]) for own in found])
    turns = np.cumsum(np.diff(months, prepend=months[0]) < -6)
    leap = [k for k, own in enumerate(found) if (months[k], int(own[day])) == (2, 29)]
    first = 1972 - turns[leap[0]] if leap else 1970
    seconds = _seconds(
        [
            f"{own[4] or first + turn}-{own[month]:0>2}-{own[day]:0>2} "
            f"{own[5] or '':0>2}:{own[6] or '00'}"
            for own, turn in zip(found, turns, strict=True)
        ]
    )
    return seconds if found[0][4] else seconds - _seconds([f"{first}-01-01"])


def _seconds(texts: Sequence[str]) -> FloatArray:
    """Since 1970, of dates that start with their year, and NaN for any other text."""
    import pandas as pd  # slow to import

    series = pd.Series(texts, dtype=object)
    late = series.str.contains(_END_OF_DAY).to_numpy(dtype=bool)
    series = series.str.replace(_END_OF_DAY, "00", regex=True)
    stamps = pd.to_datetime(series, format="ISO8601", errors="coerce", utc=True)
    since = stamps.dt.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    return since / np.timedelta64(1, "s") + DAY * late


def settled(axes: Sequence[Axis], stated: str | None) -> tuple[list[FloatArray], str]:
    """Each axis in one form, and their unit. Dates become seconds since the earliest."""
    forms = [form for form in DATE_FORMS if all(form in axis.readings for axis in axes)]
    if not forms or len({axis.yearless for axis in axes}) > 1:
        raise ValueError("the runs do not all write its axis in one form of numbers or dates")
    if forms == [NO_DATES] or (stated == NO_DATES and stated in forms):
        return [axis.readings[NO_DATES] for axis in axes], ""
    forms = [form for form in forms if form != NO_DATES]
    if stated in (DAY_FIRST, MONTH_FIRST):
        if odd := next((axis for axis in axes if stated not in axis.readings), None):
            raise ValueError(f"its dates, such as {quoted(odd.example)}, cannot be {stated}")
        forms = [stated]
    form = forms[0] if len(forms) == 1 else _day_or_month(axes)
    start = int(min(axis.readings[form][0] for axis in axes))
    stamp = str(np.datetime64(start, "s")).replace("T", " ")
    unit = f"seconds from {stamp[5:]}" if axes[0].yearless else f"seconds since {stamp}"
    return [axis.readings[form] - start for axis in axes], unit


def _day_or_month(axes: Sequence[Axis]) -> str:
    """Where both fit, only hours that run on from one day into the next can tell."""
    longest, shifted = {}, []
    for form in (DAY_FIRST, MONTH_FIRST):
        each = [axis.readings[form] for axis in axes]
        longest[form] = max(np.diff(t).max(initial=0) for t in each)
        shifted.append(np.concatenate(each) - min(t[0] for t in each))
    if np.array_equal(*shifted):
        return MONTH_FIRST
    if min(longest.values()) < DAY < max(longest.values()):
        return min(longest, key=longest.__getitem__)
    raise ValueError(
        f"its axis has {quoted(axes[0].example)}, whose day and month may be either way round; "
        f"give dates as {DAY_FIRST} or {MONTH_FIRST}, in the config, the call or with --dates"
    )


def place_on(unit: str, place: float) -> float:
    """On an axis of dates with this `unit`, a number such as 20240131 stands for that day."""
    day = _of_numbers(np.array([place])).readings.get(DAY_FIRST)
    if day is None or not unit.startswith("seconds since "):
        return place
    return float(day[0] - _seconds([unit.removeprefix("seconds since ")])[0])
