"""One output's numbers, from its text in every run. As in a table, each helps read the rest."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reweigh.tables.numbers import (
    MARKS,
    NAMED_MARKS,
    column_marks,
    fitting_marks,
    is_gap,
    parse_number,
    without_suffix,
)
from reweigh.tables.suffixes import read_suffixes
from reweigh.tables.table import Column, quoted

_PLAIN = re.compile(r"[-+]?\d*[.,]?\d*(?:[eEdD][-+]?\d+)?|(?i:true|false)")

Source = Mapping[str, Any]  # a `file`, and what to seek in it
# What was found for one output in one run, as the run's record keeps it. Its keys are:
#   text    the text that was found, or the range of a curve's values
#   line    where it was found
#   value   its number, if the file alone settles that, or the count of a curve's points
#   unlike  a line of another form that the pattern matched too
#   doubt   any other sign that it was read from the wrong place
#   along   the name of a curve's axis
#   only    the reading of a curve's point, if it has just one
#   unfit   why what a function returned is no output; such a reading has no other key
Reading = dict[str, Any]


class Numbers(NamedTuple):
    values: list[float | str]  # or why a text has no one meaning
    notes: list[str]


def as_numbers(name: str, readings: Sequence[Reading], source: Source) -> Numbers:
    """The value of each reading. Those that are only text are read together, as one column."""
    values: list[float | str] = [reading.get("value", math.nan) for reading in readings]
    if unread := [k for k, reading in enumerate(readings) if "value" not in reading]:
        found = _column([readings[k]["text"] for k in unread], source)
        for k, value in zip(unread, found, strict=True):
            values[k] = value
    return Numbers(values, list(_notes(name, readings, values)))


def as_series(cells: Sequence[Any], source: Source) -> list[float]:
    """The points of one curve, with NaN for any that is missing. Other text is an error."""
    try:
        return [float(cell) for cell in cells]
    except (TypeError, ValueError):
        found = list(_column([str(cell).strip() for cell in cells], source))
        for cell, value in zip(cells, found, strict=True):
            if isinstance(value, str) and not is_gap(str(cell)):
                raise ValueError(value) from None
        return [math.nan if isinstance(value, str) else value for value in found]


def _column(texts: list[str], source: Source) -> Iterator[float | str]:
    """The number for each text, or else why it has none."""
    # Brackets around every number are punctuation, and not an accountant's minus.
    if all(re.fullmatch(r"\(.+\)", text) for text in texts):
        texts = [text[1:-1] for text in texts]
    mark = NAMED_MARKS.get(source.get("decimal", ""))
    mark = mark or column_marks([list(map(without_suffix, texts))], ",")[0]
    column, _ = read_suffixes(Column("", np.array(texts, object), mark), source.get("suffix_m"))
    for text, value, other in zip(
        texts, column.values, replace(column, mark=None).values, strict=True
    ):
        if math.isfinite(value) or math.isfinite(other):
            yield float(value if math.isfinite(value) else other)
        elif len(fitting_marks(text)) == len(MARKS):
            point, comma = (parse_number(text, own) for own in MARKS)
            yield f"{text!r} may be {point:g} or {comma:g}; give the output decimal: point or comma"
        elif column.undecided:
            yield f"{text!r} may be milli or mega; give the output suffix_m: milli or mega"
        else:
            yield f"{text[:40]!r} is not a finite number"


def _notes(name: str, readings: Sequence[Reading], values: Sequence[float | str]) -> Iterator[str]:
    """One example of each reading that is not the plain one."""
    examples: dict[str, tuple[str, float]] = {}
    for reading, value in zip(readings, values, strict=True):
        text = reading["text"]
        if isinstance(value, str):
            continue
        if not _PLAIN.fullmatch(text) or ("," in text and value != parse_number(text, ",")):
            form = "percent" if "%" in text else "brackets" if text[0] == "(" else "other"
            examples.setdefault(form, (text, value))
    for text, value in examples.values():
        yield f"{name}: {quoted(text)} was read as {value:.15g}, and the like in other runs"


def doubts(name: str, readings: Collection[Reading]) -> Iterator[str]:
    """Warnings that an output may be read from the wrong place."""
    if doubted := [reading["doubt"] for reading in readings if "doubt" in reading]:
        count = f" (in {len(doubted):,} runs)" if len(doubted) > 1 else ""
        yield f"{name}: {doubted[0]}{count}"
    if unlike := next((reading for reading in readings if "unlike" in reading), None):
        yield (
            f"{name}: its pattern matches unlike lines. It is read from the last, "
            f"{quoted(unlike['line'])}, and not from {quoted(unlike['unlike'])}"
        )
