"""Numbers with the digits that their error supports, for a terminal, a page and JSON."""

import math
from collections.abc import Mapping
from typing import Any

from reweigh.questions.typed import terminal_width
from reweigh.result import Estimate
from reweigh.sweep.study import text
from reweigh.tables.table import printable


def rounded(numbers: list[float], error: float) -> list[str]:
    """`numbers` down to the third digit of their `error`, and to at most 12 digits."""
    size = max(map(abs, numbers))
    if not (0 < error < math.inf and 0 < size < math.inf):
        return [f"{number:.{4 if error == math.inf else 12}g}" for number in numbers]
    first = math.floor(math.log10(size))
    last = min(first, max(first - 11, math.floor(math.log10(error)) - 2))
    if -5 < first < 12:
        return [f"{number:z.{max(0, -last)}f}" for number in numbers]
    return [f"{number:z.{first - last}e}" for number in numbers]


def supported(numbers: list[float], error: float) -> list[str]:
    """`numbers` for a page, down to the first digit of their `error`, or the second if that is low.

    This is the Particle Data Group's rule: an error of 0.35 keeps two digits, and one of 0.4 one.
    """
    size = max(map(abs, numbers))
    if not (0 < error < math.inf and 0 < size < math.inf):
        return [f"{number:z.{3 if error else 6}g}" for number in numbers]
    first, last = math.floor(math.log10(size)), math.floor(math.log10(error / 3.55))
    last = min(first, max(first - 11, last))
    if -5 < first < 12:
        return [f"{round(float(number), -last):z.{max(0, -last)}f}" for number in numbers]
    # All have the exponent of the largest, so that a small end gains no digits.
    digits = (f"{number / 10.0**first:z.{first - last}f}" for number in numbers)
    return [f"{own}e{first}" if float(own) else "0" for own in digits]


def percentages(share: Estimate, level: float) -> tuple[str, str]:
    """A share of a variance and its interval, as "46 %" and "31 to 60"."""
    value, low, high = (100 * min(max(x, 0), 1) for x in (share.value, *share.interval(level)))
    digits = 1 if high - low < 7 else 0
    step = 10**digits  # the ends are rounded outwards, so that they never meet
    low, high = math.floor(low * step) / step, math.ceil(high * step) / step
    return f"{value:z.{digits}f} %", f"{low:z.{digits}f} to {high:z.{digits}f}"


def with_interval(estimate: Estimate, level: float) -> tuple[str, str]:
    """The value of one estimate, and its interval as "[low, high]"."""
    ends = estimate.interval(level)
    value, low, high = rounded([estimate.value, *ends], (ends[1] - ends[0]) / 2)
    return value, f"[{low}, {high}]"


def interval_name(level: float) -> str:
    return f"{100 * level:.10g} % interval"


def named(point: Mapping[str, Any], units: Mapping[str, str] | None = None) -> str:
    words = (
        f"{key} = {text(value)} {(units or {}).get(key, '')}".strip()
        for key, value in point.items()
    )
    return printable(", ".join(words))


def aligned(rows: list[list[str]]) -> list[str]:
    """Names flush left, and numbers flush right."""
    widths = [max(map(terminal_width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            [name + " " * (widths[0] - terminal_width(name))]
            + [cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True)]
        )
        for name, *cells in rows
    ]


def as_json(estimate: Estimate, level: float) -> dict[str, Any]:
    numbers = {"value": finite(estimate.value), "stderr": finite(estimate.stderr)}
    return (
        numbers
        | {
            "interval": [*map(finite, estimate.interval(level))],
            "caveat": estimate.caveat,
        }
        | ({"note": estimate.note} if estimate.note else {})
    )


def finite(number: float) -> float | None:
    """Strict JSON has no other numbers."""
    return float(number) if math.isfinite(number) else None
