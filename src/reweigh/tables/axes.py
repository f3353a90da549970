"""A curve's axis as numbers, from the numbers, clock times or dates that a solver wrote.

One run's dates may fit both orders of day and month. So each run keeps every reading that fits,
and `settled` takes one of them for all the runs together.
"""

import math
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import FloatArray, IntArray, one_of
from reweigh.tables.numbers import is_number, parse_number
from reweigh.tables.table import quoted

DATE_FORMS = DAY_FIRST, MONTH_FIRST, NO_DATES = "day-first", "month-first", "none"
DAY = 86_400
YEAR, MARCH = 365 * DAY, 59 * DAY  # in seconds, with no leap day
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-])(\d\d?)(?:\2(?P<year>\d{4}))?(?:[\sT]+(\d\d?):(.+))?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED_MONTHS = [
    re.compile(rf"{start},?[ -](?P<year>\d{{4}})(?P<time>[\sT].+)?", re.IGNORECASE)
    for start in (rf"(?P<day>\d\d?)[ -]{_MONTH}", rf"{_MONTH}[ -](?P<day>\d\d?)")
]
_END_OF_DAY = re.compile(r"(?<=[\sT])24(?=:00(?::00(?:\.0*)?)?$)")
_COMPACT_YEARS = 1600, 2500  # between which a number of eight digits may be a date
_OTHER_COMPACT = {6: "%Y%m", 7: "%Y%j", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class Axis(NamedTuple):
    """An axis as numbers, by each of the `DATE_FORMS` that fits. Dates are seconds since 1970."""

    readings: Mapping[str, FloatArray]
    example: str = ""  # one of its cells, for messages
    period: int = 0  # `DAY` for a clock, or `YEAR` for dates with no year, read as if from 1970
    leap: float = math.nan  # where 29 February starts, among such dates


def date_form(given: Any) -> str | None:
    return None if given is None else one_of(given, "dates", DATE_FORMS)


def read_axis(cells: NDArray[Any]) -> Axis:
    """Clock times and durations become seconds, and the names of months become 1 to 12."""
    if cells.dtype.kind in "iuf":
        return _of_numbers(cells.astype(float))
    if cells.dtype.kind in "mM":
        seconds = (cells - np.zeros((), cells.dtype)) / np.timedelta64(1, "s")
        return Axis({NO_DATES: seconds} if cells.dtype.kind == "m" else _either_way(seconds))
    return _of_texts(tuple(str(cell).strip() for cell in cells.tolist()))


def _either_way(seconds: FloatArray) -> dict[str, FloatArray]:
    return {DAY_FIRST: seconds, MONTH_FIRST: seconds}


def _of_numbers(t: FloatArray) -> Axis:
    """An axis of numbers. If all are like 20240131, it has a reading as dates too."""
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
    if all(months := [re.fullmatch(_MONTH, text.lower()) for text in texts]):
        return Axis({NO_DATES: np.array([_MONTHS.index(m["month"]) + 1.0 for m in months if m])})
    if len(clocks := [*filter(None, map(_CLOCK.fullmatch, texts))]) == len(texts):
        t = np.array([clock.groups("0") for clock in clocks], dtype=float) @ [3600.0, 60.0, 1.0]
        # A clock that passes 24 hours tells the time elapsed, and has no midnight to go back at.
        period = DAY if t.max() <= DAY else 0
        return Axis({NO_DATES: t + period * _turns(t, DAY)}, period=period)
    found, period, leap = [*filter(None, map(_DAY_AND_MONTH.fullmatch, texts))], 0, math.nan
    if len(found) < len(texts):
        readings = _either_way(_seconds([*map(_year_first, texts)]))
    else:
        each = {DAY_FIRST: _in_order(found, 3, 1), MONTH_FIRST: _in_order(found, 1, 3)}
        readings = {form: t for form, (t, _) in each.items()}
        period = 0 if found[0]["year"] else YEAR
        leap = np.fmin.reduce([own for _, own in each.values()])
    if not (fitting := {form: t for form, t in readings.items() if np.isfinite(t).all()}):
        odd = max(int(np.isnan(t).argmax()) for t in readings.values())
        unread = (text for text in texts if not _DAY_AND_MONTH.fullmatch(text))
        text = next(unread, texts[odd]) if found else texts[odd]
        raise ValueError(f"its axis has {quoted(text)}, which is no number, date or clock time")
    return Axis(fitting, texts[len(texts) // 2], period, leap)


def _year_first(text: str) -> str:
    """A date whose month is named, in English. Any other text stays as it is."""
    for own in filter(None, (form.fullmatch(text) for form in _NAMED_MONTHS)):
        month = _MONTHS.index(own["month"].lower()) + 1
        return f"{own['year']}-{month:02}-{own['day']:0>2}{own['time'] or ''}"
    return text


def _in_order(found: Sequence[re.Match[str]], month: int, day: int) -> tuple[FloatArray, float]:
    """Dates as seconds, with the month and the day in those groups, and the `leap` of `Axis`."""
    t = _seconds(
        [
            f"{own[4] or 1972}-{own[month]:0>2}-{own[day]:0>2} {own[5] or '':0>2}:{own[6] or '00'}"
            for own in found
        ]
    )
    if found[0]["year"]:
        return t, math.nan
    months, days = np.array([(int(own[month]), int(own[day])) for own in found]).T
    t -= 2 * YEAR + DAY * (months > 2)  # 1972 is a leap year, in which any date can be read
    years = _turns(t, YEAR)
    year = years[(months == 2) & (days == 29)].min(initial=len(t))
    later = (years > year) | ((years == year) & (months > 2))
    return t + YEAR * years + DAY * later, year * YEAR + MARCH if year < len(t) else math.nan


def _turns(t: FloatArray, period: int) -> IntArray:
    """How often a clock or a calendar has started again, at each point.

    A solver's restart goes back too. So the step across the turn must be like the others.
    """
    steps = np.diff(t, prepend=t[0])
    if not (steps > 0).any():
        return np.cumsum(steps <= -period / 2)
    return np.cumsum((steps < -period / 2) & (steps + period <= 2 * steps.max()))


def _aligned(axes: Sequence[Axis], form: str) -> list[FloatArray]:
    """A clock or a date with no year is put in the day or year where it meets the longest run."""
    each = [axis.readings[form] for axis in axes]
    longest, leaps = max(each, key=np.ptp), []
    for k, (t, axis) in enumerate(zip(each, axes, strict=True)):
        shifts = axis.period * np.array([0, 1, -1])
        shared = np.minimum(t[-1] + shifts, longest[-1]) - np.maximum(t[0] + shifts, longest[0])
        shift = shifts[shared.argmax()] if shared[0] < 0 <= shared.max() else 0
        each[k] = t + shift
        leaps.append(axis.leap + shift)
    leap = np.fmin.reduce(leaps)
    for t in (t for t, own in zip(each, leaps, strict=True) if np.isnan(own)):
        t += DAY * ((t > leap) | ((t == leap) & (t < t[-1])))  # 28 February may end at 24:00
    early = max(axis.period for axis in axes) if min(t[0] for t in each) < 0 else 0
    return [t + early for t in each]


def resembles_dates(t: FloatArray) -> bool:
    """Whether plain numbers are all like 202401, 2024031 or 2024013122."""
    texts = [f"{own:.0f}" for own in t[:: 1 + len(t) // 100]]
    if (t % 1).any() or not all("19" <= text < "21" for text in texts):
        return False
    with suppress(ValueError, KeyError):
        return all(
            time.strptime(re.sub(r"^(\d{8})24", r"\g<1>00", k), _OTHER_COMPACT[len(k)])
            for k in texts
        )
    return False


def _seconds(texts: Sequence[str]) -> FloatArray:
    """Seconds since 1970 for dates that start with their year, and NaN for any other text."""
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
    if not forms or len({axis.period == YEAR for axis in axes}) > 1:
        raise ValueError("the runs do not all write its axis in one form of numbers or dates")
    if forms == [NO_DATES] or (stated == NO_DATES and stated in forms):
        return _aligned(axes, NO_DATES), ""
    forms = [form for form in forms if form != NO_DATES]
    if stated in (DAY_FIRST, MONTH_FIRST):
        if odd := next((axis for axis in axes if stated not in axis.readings), None):
            raise ValueError(f"its dates, such as {quoted(odd.example)}, cannot be {stated}")
        forms = [stated]
    form = forms[0] if len(forms) == 1 else _day_or_month(axes)
    each = _aligned(axes, form)
    start = int(min(t[0] for t in each))
    stamp = str(np.datetime64(start, "s")).replace("T", " ")
    unit = f"seconds from {stamp[5:]}" if axes[0].period else f"seconds since {stamp}"
    return [t - start for t in each], unit


def _day_or_month(axes: Sequence[Axis]) -> str:
    """The form of dates that fit both orders. Only hours that run into the next day can tell."""
    longest, shifted = {}, []
    for form in (DAY_FIRST, MONTH_FIRST):
        each = _aligned(axes, form)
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
