"""What one cell of a measured table says: a gap, a number, or a detection limit."""

import math
import re
from dataclasses import replace

import numpy as np

from reweigh.tables.numbers import is_gap, revealed_mark
from reweigh.tables.table import Column, Table, quoted

_SIGN = re.compile(r"(<=?|≤|>=?|≥)\s*(?=.*\d)")
_UNDETECTED = re.compile(r"(?:n\.?d|b\.?d\.?l|bl?l?o?q|bql)\.?|<\s*(l?lo[dq]|m?dl)", re.IGNORECASE)
_FAULT = re.compile(r"inf|∞|^#.*[!?]$", re.IGNORECASE)  # of a formula, which is no blank
FLAGS = dict.fromkeys(["<", "<=", "≤", "u", "nd"], -1) | dict.fromkeys([">", ">=", "≥"], 1)


def text_in(column: Column, row: int) -> str:
    """The text of a cell, which is empty for a gap."""
    text = str(column.cells[row]).strip()
    return "" if is_gap(text) and not _FAULT.search(text) else text


def number_in(table: Table, column: Column, row: int) -> float:
    if not math.isfinite(column.values[row]):
        table.incomplete_rows([column])  # which refuses a number with two readings
        raise ValueError(table.complaint(row, [column]))
    return float(column.values[row])


def side_in(table: Table, column: Column, row: int) -> int:
    """-1 for a value that was only seen to lie below a limit, 1 for above, and else 0."""
    if _UNDETECTED.fullmatch(text := text_in(column, row)):
        raise ValueError(
            f"{table.where(row, column)}: {quoted(text)} needs its detection limit, as in <0.5"
        )
    return FLAGS[sign[1]] if (sign := _SIGN.match(text)) else 0


def without_signs(column: Column) -> Column:
    """The column with each limit as a plain number, which may then show the decimal mark."""
    signs = [_SIGN.match(str(cell).strip()) for cell in column.cells]
    if not any(signs):
        return column
    pairs = zip(column.cells, signs, strict=True)
    cells = [sign.string[sign.end() :] if sign else cell for cell, sign in pairs]
    mark = revealed_mark(cell for cell in cells if isinstance(cell, str)) or column.mark
    return replace(column, cells=np.array(cells, dtype=object), mark=mark)
