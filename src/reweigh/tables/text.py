"""Read a table from text. The layout is found on a sample of lines, and pandas reads the bulk."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reweigh.tables.aligned import with_tabs
from reweigh.tables.body import doubtful_first_row, find_rows, note, second_header, stray_row
from reweigh.tables.doubts import doubts
from reweigh.tables.layout import Layout, Shape, find_layout
from reweigh.tables.limits import TooLargeError, check_size
from reweigh.tables.lines import SEPARATORS, SPACES, Lines, sort_lines, spaced, split, trimmed
from reweigh.tables.numbers import (
    INVISIBLE,
    column_marks,
    is_number,
    mostly_numbers,
    without_suffix,
)
from reweigh.tables.respelling import respellings
from reweigh.tables.suffixes import read_suffixes
from reweigh.tables.table import Column, Kind, Table, folded, quoted, spread
from reweigh.tables.wrapping import WrappingError, unwrap

_SAMPLED_CELLS = 20_000
# Before version 3.1, pandas got the last digit right only on request.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_text(
    text: str,
    source: str,
    expected: Sequence[str] = (),
    *,
    decimal: str | None = None,
    suffix_m: str | None = None,
    separator: str | None = None,
    unit: str = "line",
) -> Table:
    """The table in `text`. What `decimal`, `suffix_m` and `separator` leave open is inferred."""
    if declared := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):  # Excel's own hint
        separator, text = declared[1], text[declared.end() - 1 :]

    def read(text: str) -> Table:
        return _interpreted(
            _read(text, source, expected, decimal, separator, unit), decimal, suffix_m
        )

    try:
        table = read(text)
    except (TooLargeError, WrappingError):
        raise
    except ValueError:
        if (repaired := _repaired(text, read, expected, 0)) is None:
            raise
        return repaired
    if is_sound(table, expected):
        return table
    return _repaired(text, read, expected, _count_numeric(table)) or table


def _interpreted(table: Table, decimal: str | None, suffix_m: str | None) -> Table:
    """`table` with its suffixes read, and with a note on each doubtful reading."""
    columns, notes = [], list(table.notes)
    for column in table.columns:
        if column.cells.dtype.kind == "O" and not column.labels:
            column, found = read_suffixes(column, suffix_m)
            notes += filter(None, [found, *doubts(column, table.places, table.unit, bool(decimal))])
        columns.append(column)
    return replace(table, columns=columns, notes=notes)


def _repaired(
    text: str, read: Callable[[str], Table], expected: Sequence[str], numeric: int
) -> Table | None:
    """The first respelling that gives a sound table with at least `numeric` columns of numbers."""
    for respelt in respellings(text):
        with suppress(ValueError):
            if is_sound(table := read(respelt), expected) and _count_numeric(table) >= numeric:
                return table
    return None


def is_sound(table: Table, expected: Sequence[str]) -> bool:
    """Whether every row has its cells, and the `expected` columns are there and hold no text."""
    try:
        kinds = {table.column(name).kind for name in expected}
    except ValueError:
        return False
    return not table.broken and kinds.isdisjoint({Kind.TEXT, Kind.MIXED})


def _count_numeric(table: Table) -> int:
    return sum(column.kind is Kind.NUMBERS for column in table.columns)


def _read(
    text: str,
    source: str,
    expected: Sequence[str],
    decimal: str | None,
    separator: str | None,
    unit: str,
) -> Table:
    lines = sort_lines(text, source)
    wrapped = unwrap(lines, source) if separator is None else None
    try:
        layout = find_layout(lines, expected, [separator] if separator else list(SEPARATORS))
        if layout is None:
            raise ValueError(_no_rows(lines, source))
        check_size(source, columns=layout.shape.width)
        rows, left_out = find_rows(lines, layout)
        table_lines = lines
        by_position = layout.shape.separator == SPACES and not wrapped
        if by_position and (aligned := _realign(lines, layout, rows, expected)):
            table_lines, layout = aligned
            rows, more = find_rows(table_lines, layout)
            left_out = {
                why: [i for i in left_out.get(why, []) + more.get(why, []) if i != layout.header]
                for why in left_out | more
            }
        if not rows:
            raise ValueError(_no_rows(lines, source))
        if layout.names is None and not all(map(is_number, expected)):
            raise ValueError(_no_header(table_lines, layout, source, unit))
        if (second := second_header(table_lines, layout, rows)) is not None:
            raise ValueError(
                f"{source}, {unit} {second + 1}: a second table starts here, under another "
                f"header, {quoted(lines.texts[second])}; save each table on its own"
            )
        columns, broken = _columns([table_lines.texts[i] for i in rows], layout, decimal)
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(f"{source} cannot be split into cells: {error}") from None
    notes = [note(why, found, lines, unit) for why, found in left_out.items() if found]
    notes += filter(None, [wrapped, doubtful_first_row(table_lines, layout, rows, unit)])
    stray = stray_row(table_lines, layout.shape, rows, left_out)
    return Table(source, columns, np.array(rows) + 1, unit, broken, notes, stray)


def _no_rows(lines: Lines, source: str) -> str:
    if not lines.content:
        return f"{source} {'holds nothing but comments' if lines.comments else 'is empty'}"
    last = quoted(lines.texts[lines.content[-1]])
    return f"{source} has no rows of numbers; its last line is {last}"


def _no_header(lines: Lines, layout: Layout, source: str, unit: str) -> str:
    shape = layout.shape
    if layout.header is None:
        return f"{source} has no header, so its columns are called 1 to {shape.width}"
    names = len(split(lines.texts[layout.header], shape.separator))
    return (
        f"{source}, {unit} {layout.header + 1}: the header has {names} "
        f"name{'s' * (names != 1)}, but the rows have {shape.width} cells"
        f"{_cause(shape.separator, shape.width > names)}"
    )


def _cause(separator: str, surplus: bool) -> str:
    """The likely reason for too many or too few cells."""
    between = f" between {SEPARATORS[separator]}"
    if separator == "," and surplus:
        return f"{between}; decimal commas, and commas in text, need quotes or another separator"
    if separator == SPACES:
        return f"{between}; cells that are empty or hold spaces need quotes, or aligned columns"
    return between


def _realign(
    lines: Lines, layout: Layout, rows: list[int], expected: Sequence[str]
) -> tuple[Lines, Layout] | None:
    """The table split by position, where splitting at spaces leaves it uneven or cuts names."""
    texts = [lines.texts[i] for i in rows]
    has_header = layout.header is not None and (layout.names or not all(map(is_number, expected)))
    header = lines.texts[layout.header] if layout.header is not None and has_header else ""
    width = layout.shape.width
    even = len(header.split()) in (0, width) and bool(layout.names) == bool(header)
    even = even and all(len(text.split()) == width for text in texts)
    if even and not ("  " in header.strip() and re.search(r"\S \S", header)):
        return None
    if not texts or any('"' in text for text in texts) or not (tabbed := with_tabs(header, texts)):
        return None
    indices = [layout.header, *rows] if layout.header is not None and header else rows
    realigned = Lines([""] * len(lines.texts), indices, [], [])
    for index, text in zip(indices, tabbed[-len(indices) :], strict=True):
        realigned.texts[index] = text
    found = find_layout(realigned, expected, ["\t"])
    if found is None:
        return None
    names = set(map(folded, found.names or ()))
    named = all(folded(name) in names for name in expected if not is_number(name))
    if even:  # the words of the names match the cells, which may be chance
        named = named and all((found.names or [""])[1:]) and found.shape.width <= width
    return (realigned, found) if named else None


def _columns(
    rows: list[str], layout: Layout, decimal: str | None
) -> tuple[list[Column], dict[int, tuple[int | None, str]]]:
    shape = layout.shape
    names = layout.names or [""] * shape.width
    broken = _even_out(rows, shape, len(names))
    count = max(20, _SAMPLED_CELLS // len(names))
    sampled = (split(row, shape.separator) for row in spread(rows, count))
    sample = [list(cells) for cells in zip(*sampled, strict=True)]
    numbers = [[*map(without_suffix, cells)] if mostly_numbers(cells) else [] for cells in sample]
    marks: list[str | None] = (
        [decimal] * len(names) if decimal else column_marks(numbers, shape.separator)
    )
    columns = []
    for j, cells in enumerate(_cells(rows, shape.separator, numbers, marks)):
        name = " ".join(unicodedata.normalize("NFC", names[j]).translate(INVISIBLE).split())
        labels = layout.names is not None and _are_labels(name, j, sample[j])
        columns.append(Column(name, cells, marks[j], labels))
    # A margin, or a separator at the end of every line, is not a column.
    kept = [c for c, name in zip(columns, names, strict=True) if name or np.any(c.cells != "")]
    before = {column: j for j, column in enumerate(columns)}
    position = {before[column]: j for j, column in enumerate(kept)}
    kept = [replace(column, name=column.name or str(j + 1)) for j, column in enumerate(kept)]
    return kept, {row: (position.get(j), reason) for row, (j, reason) in broken.items()}


def _are_labels(name: str, position: int, sample: list[str]) -> bool:
    """Whether a column is the unnamed index that R and pandas write first."""
    if re.fullmatch(r"Unnamed: 0(\.\d+)?", name):
        return True
    unnamed = position == 0 and not name
    return unnamed and all(cell.isdigit() or not is_number(cell) for cell in sample)


def _even_out(rows: list[str], shape: Shape, width: int) -> dict[int, tuple[int, str]]:
    """Give each of `rows` exactly `width` cells. Those whose cells may have shifted are emptied.

    Returns, for each of those, the position of the first absent cell (or -1) and the reason.
    """
    separator = shape.separator
    if separator == SPACES:
        rows[:] = map(spaced, rows)
    broken = {}
    for index in np.flatnonzero(_cell_counts(rows, separator) != width).tolist():
        cells = split(rows[index], separator)
        surplus = len(cells) > width
        # An empty cell too many is harmless, unless a number has moved into a column of text.
        moved = surplus and width - 1 not in shape.numeric and is_number(cells[width - 1])
        if moved or len(trimmed(cells)) > width or len(cells) <= min(shape.numeric[-1], width - 1):
            reason = f"the row has {len(cells)} cell{'s' * (len(cells) != 1)}, not {width},"
            known = not surplus and separator != SPACES
            broken[index] = len(cells) if known else -1, reason + _cause(separator, surplus)
            cells = []
        cells = (cells + [""] * width)[:width]
        rows[index] = separator.join('"' + cell.replace('"', '""') + '"' for cell in cells)
    return broken


def _cell_counts(rows: list[str], separator: str) -> NDArray[np.intp]:
    if any('"' in row for row in rows) or (separator == SPACES and not all(map(str.isascii, rows))):
        counts = list(map(len, csv.reader(rows, delimiter=separator, skipinitialspace=True)))
        if len(counts) < len(rows):  # a stray quote has joined some
            counts = [len(split(row, separator)) if row.count('"') % 2 == 0 else 0 for row in rows]
        return np.array(counts)
    if separator == SPACES:
        return np.array([len(row.split()) for row in rows])
    return np.array([row.count(separator) for row in rows]) + 1


def _cells(
    rows: list[str], separator: str, numbers: list[list[str]], marks: list[str | None]
) -> list[NDArray[Any]]:
    """Each column: as numbers where pandas reads them as we would, and otherwise as text."""
    commas = sum(mark == "," for mark, cells in zip(marks, numbers, strict=True) if cells)
    decimal = "," if separator != "," and 2 * commas > sum(map(bool, numbers)) else "."
    as_text = {
        j: object
        for j, (mark, cells) in enumerate(zip(marks, numbers, strict=True))
        if mark != decimal or not cells or any(re.fullmatch(r"0\d+", cell) for cell in cells)
    }
    data = "\n".join(rows).encode()
    if any("D" in cell for cells in numbers for cell in cells):  # Fortran's, at pandas' speed
        data = data.replace(b"D+", b"E+").replace(b"D-", b"E-")
    with warnings.catch_warnings():
        # A long column with one bad cell comes back as numbers and text, which Column expects.
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            decimal=decimal,
            dtype=as_text,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            **_EXACT,
        )
    return [frame[j].to_numpy() for j in frame]
