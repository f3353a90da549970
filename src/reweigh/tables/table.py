"""A table from any kind of file. It remembers where each row came from, for messages."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import FloatArray, IntArray
from reweigh.suggestions import suggestion
from reweigh.tables.numbers import (
    INVISIBLE,
    MARKS,
    SUFFIXED,
    TRUTHS,
    UNSAVED,
    fitting_marks,
    is_gap,
    parse_number,
    parse_suffixed,
    without_suffix,
)

T = TypeVar("T")
_MEASURE = re.compile(r"[-+<>~]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?(?:$| ?[^\d\s]+$)")  # 2.5, 2.5 kN


class AmbiguityError(ValueError):
    """A file can be read in more than one way. `option` names the argument that settles it."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option


class Kind(Enum):
    """What a column holds, in the words that messages use."""

    NUMBERS = "numbers"
    TRUTHS = "true or false"
    TEXT = "text"
    MIXED = "numbers mixed with text"
    LABELS = "row labels"
    EMPTY = "no values"


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` are numbers, or objects: text, and perhaps numbers among it.

    `alias` is a second name. `powers` are those of ten for which the cells' suffixes stand, and
    `undecided` says that an m among them may be milli or mega.
    """

    name: str
    cells: NDArray[Any]
    mark: str | None = "."
    labels: bool = False
    alias: str = ""
    powers: Mapping[str, int] = field(default_factory=dict)
    undecided: bool = False

    @cached_property
    def kind(self) -> Kind:
        if self.labels:
            return Kind.LABELS
        if self.cells.dtype.kind == "b":
            return Kind.TRUTHS
        if self.cells.dtype.kind != "O":
            return Kind.NUMBERS if np.isfinite(self.cells).any() else Kind.EMPTY
        filled = (str(cell).strip() for cell in spread(self.cells[self.cells != ""], 1000))
        sample = [cell for cell in filled if not is_gap(cell)]
        if not sample:
            return Kind.EMPTY
        if all(cell.lower() in TRUTHS for cell in sample):
            return Kind.TRUTHS
        bare = map(without_suffix, sample) if self.powers else sample
        if 2 * sum(bool(fitting_marks(cell)) for cell in bare) >= len(sample):
            return Kind.NUMBERS
        return Kind.MIXED if any(map(_MEASURE.match, sample)) else Kind.TEXT

    @cached_property
    def values(self) -> FloatArray:
        """The cells as numbers, which are not finite where a cell is missing or unreadable."""
        if self.cells.dtype.kind != "O":
            return self.cells.astype(float, copy=False)
        cells = self.cells.tolist()
        if self.kind is Kind.TRUTHS:
            return np.array([TRUTHS.get(str(cell).strip().lower(), math.nan) for cell in cells])
        mark = self.mark
        parse = partial(parse_suffixed, powers=self.powers) if self.powers else parse_number
        return np.array([c if type(c) is float else parse(str(c), mark) for c in cells])

    def complaint(self, row: int) -> str:
        """Why the cell in `row` has no finite value."""
        cell = str(self.cells[row]).strip()
        if not cell:
            return "the cell is empty"
        if cell == UNSAVED:
            return "its formula has no saved result"
        point, comma = (parse_number(cell, mark) for mark in MARKS)
        if math.isfinite(point) or math.isfinite(comma):
            used = "point" if self.mark == "." else "comma"
            return f"{quoted(cell)} is not a number with the column's decimal {used}"
        return f"{quoted(cell)} is not a {'finite ' if math.isinf(point) else ''}number"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length.

    Attributes
    ----------
    source
        How messages refer to the file.
    places, unit
        Where each row is in the file, and what that number counts: "line", "row" or "index".
    broken
        For each row that could not be split into the table's columns, the column at which it
        fails, if that is known, and why. All its cells are empty.
    notes
        What the reader left out or assumed, for the user to see.
    stray
        A line that was left out, and may have been meant as a row.
    """

    source: str
    columns: Sequence[Column]
    places: IntArray
    unit: str
    broken: Mapping[int, tuple[int | None, str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    stray: str = ""

    def __len__(self) -> int:
        return len(self.places)

    def column(self, name: str) -> Column:
        """The column called `name`: exactly, or but for case and spacing, or by its position."""
        numbered = list(enumerate(self.columns, 1))
        found = (
            [j for j, column in numbered if column.name == name]
            or [j for j, column in numbered if folded(column.name) == folded(name)]
            or [
                j for j, column in numbered if column.alias and folded(column.alias) == folded(name)
            ]
            or [j for j, _ in numbered if str(j) == name]
        )
        if len(found) > 1:
            raise ValueError(
                f"{self.source}: {len(found)} columns are called {quoted(name)}; "
                f"give the position of the one you mean: {listed(found)}"
            )
        if not found:
            names = [column.name for column in self.columns]
            guess = suggestion(name, names).partition("allowed: ")[0]
            raise ValueError(
                f"{self.source}: there is no column {quoted(name)}; {guess}"
                f"the columns are {listed([quoted(name) for name in names], 20)}"
            )
        return self.columns[found[0] - 1]

    def incomplete_rows(self, columns: Sequence[Column]) -> IntArray:
        """The rows that lack a finite value in one of `columns`.

        A number with two readings is not a gap but an error, since leaving out its row would
        select the rows by their size.
        """
        incomplete = np.zeros(len(self), dtype=bool)
        for column in columns:
            gaps = ~np.isfinite(column.values)
            if column.mark is None or column.undecided:
                for row in np.flatnonzero(gaps).tolist():
                    self._refuse_two_readings(row, column)
            incomplete |= gaps
        return np.flatnonzero(incomplete)

    def _refuse_two_readings(self, row: int, column: Column) -> None:
        cell = str(column.cells[row]).strip()
        start = f"{self.where(row, column)}: {quoted(cell)}"
        if column.undecided and SUFFIXED.fullmatch(cell) and cell[-1] in "mM":
            raise AmbiguityError(f"{start} may be milli, as in SPICE, or mega", "suffix_m")
        point, comma = (parse_suffixed(cell, mark, column.powers) for mark in MARKS)
        if column.mark is None and math.isfinite(point - comma):
            raise AmbiguityError(
                f"{start} is {point:.15g} with a decimal point and {comma:.15g} with a "
                "decimal comma",
                "decimal",
            )

    def where(self, row: int, column: Column | None = None) -> str:
        """The start of a message about one row or cell."""
        cell = f", column {quoted(column.name)}" if column else ""
        return f"{self.source}, {self.unit} {self.places[row]}{cell}"

    def located(self, rows: IntArray, column: Column | None = None) -> str:
        """Where the first few of `rows` are, or their cells in `column`."""
        return f"{self.unit} {listed(self.places[rows].tolist())}"

    def complaint(self, row: int, columns: Sequence[Column]) -> str:
        """A message about the first of `columns` that has no finite value in `row`."""
        if row in self.broken:
            position, reason = self.broken[row]
            column = None if position is None else self.columns[position]
            return f"{self.where(row, column)}: {reason}"
        column = next(c for c in columns if not math.isfinite(c.values[row]))
        return f"{self.where(row, column)}: {column.complaint(row)}"


def folded(name: str) -> str:
    """`name` without the differences that a user does not see, or does not mean.

    Among those is a first "#" or "%", which a header loses as the mark of a comment, and
    the apostrophe that keeps a spreadsheet from running a name such as "-dT".
    """
    visible = unicodedata.normalize("NFKC", name).translate(INVISIBLE)
    return " ".join((visible.lstrip("#%' ") or visible).casefold().split())


def printable(text: str) -> str:
    """A user's text, made harmless to a terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def quoted(text: str) -> str:
    """A user's text for a message, cut short if it is long."""
    return f'"{printable(text[:60])}{"..." if len(text) > 60 else ""}"'


def listed(items: Sequence[object], limit: int = 5) -> str:
    rest = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(map(str, items[:limit])) + rest


def spread(items: Sequence[T] | NDArray[Any], count: int) -> list[T]:
    """At most `count` items, evenly spaced from the first on."""
    return list(items[:: max(1, math.ceil(len(items) / count))])
