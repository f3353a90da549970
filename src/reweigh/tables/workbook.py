"""Read a table from an Excel workbook. A sheet is laid out as freely as a text file is."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import openpyxl

from reweigh.arguments import one_of
from reweigh.tables.numbers import is_number, revealed_mark
from reweigh.tables.table import AmbiguityError, Table, folded, listed, quoted
from reweigh.tables.text import read_text

Sheet = list[tuple[Any, ...]]


def read_workbook(
    data: bytes, source: str, expected: Sequence[str], sheet: str | None, decimal: str | None
) -> Table:
    """The table on `sheet`, or else on the one sheet that has the `expected` names."""
    sheets = _load(data, source)
    name = _choose(sheets, source, expected) if sheet is None else one_of(sheet, "sheet", sheets)
    rows = sheets[name]
    if len(sheets) > 1:
        source = f"{source}, sheet {quoted(name)}"
    # True numbers are written with the mark of any numbers that the sheet stores as text.
    texts = [cell for row in rows for cell in row if isinstance(cell, str)]
    mark = decimal or revealed_mark(texts)
    if mark is None and (cell := next((t for t in texts if "," in t and is_number(t)), None)):
        raise AmbiguityError(
            f"{source}: {quoted(cell)} is stored as text, and its comma may be a decimal comma "
            "or group thousands",
            "decimal",
        )
    mark = mark or "."
    width = max(map(len, rows), default=0)
    lines = ("\t".join([_text(c, mark) for c in row] + [""] * (width - len(row))) for row in rows)
    table = read_text("\n".join(lines), source, expected, decimal=mark, separator="\t", unit="row")
    if sheet is None and (others := [quoted(n) for n in sheets if n != name and sheets[n]]):
        return replace(table, notes=[*table.notes, f"left out sheet {listed(others)}"])
    return table


def _load(data: bytes, source: str) -> dict[str, Sheet]:
    """The values of every sheet. A formula gives the result that was saved with it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state too few rows
            return {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # from zipfile, zlib, an XML parser or openpyxl itself
        raise ValueError(f"{source} is a damaged Excel workbook: {error}") from None


def _choose(sheets: dict[str, Sheet], source: str, expected: Sequence[str]) -> str:
    wanted = set(map(folded, expected))
    candidates = [name for name, rows in sheets.items() if _has_table(rows, wanted)] or [
        name for name, rows in sheets.items() if _has_table(rows, set())
    ]
    if len(candidates) > 1:
        names = listed([quoted(name) for name in candidates], 20)
        raise AmbiguityError(f"{source} has tables on the sheets {names}", "sheet")
    return candidates[0] if candidates else next(iter(sheets))


def _has_table(rows: Sheet, wanted: set[str]) -> bool:
    """Whether a row has all the `wanted` names, with numbers in at least two rows from there on."""
    names = ({folded(cell) for cell in row if isinstance(cell, str)} for row in rows)
    header = next((i for i, cells in enumerate(names) if wanted <= cells), len(rows))
    numeric = (row for row in rows[header:] if any(is_number(str(cell)) for cell in row))
    return next(numeric, None) is not None and next(numeric, None) is not None


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", mark)
    text = "" if cell is None else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text or "#" in text[1:] else text
