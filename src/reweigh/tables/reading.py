"""Read a table from a file of any kind. Its first bytes tell the kind, whatever its name."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from reweigh.tables.arrays import read_netcdf, read_numpy
from reweigh.tables.blocks import read_blocks
from reweigh.tables.encoding import decode, detect_encoding
from reweigh.tables.energyplus import read_energyplus
from reweigh.tables.joining import join
from reweigh.tables.limits import TooLargeError, check_size
from reweigh.tables.solvers import read_solver
from reweigh.tables.table import Table, quoted
from reweigh.tables.text import is_sound, read_text
from reweigh.tables.unpacking import contents

NETCDF = re.compile(rb"CDF[\1\2\5]|\x89HDF")  # how such a file starts
_UNSUPPORTED = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    rb"PK.{28}mimetype": "an OpenDocument file",
    rb"PK\x03\x04": "a zip archive",
    rb"PAR1[\0-\x1f]": "a Parquet file",
    rb"ARROW1\0": "a Feather file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"%PDF-": "a PDF file",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
}


@dataclass(frozen=True)
class _Options:
    """What a user may say about an ambiguous file. Whatever is None is inferred."""

    decimal: str | None = None  # "." or ","
    suffix_m: str | None = None  # "milli" or "mega"
    sheet: str | None = None
    encoding: str | None = None  # Python's name for it


def read_table(
    path: str | os.PathLike[str], expected: Sequence[str] = (), **options: str | None
) -> Table:
    """The table in one file. The arguments are those of `read_tables`."""
    return read_tables([path], expected, **options)


def read_tables(
    paths: Sequence[str | os.PathLike[str]], expected: Sequence[str] = (), **options: str | None
) -> Table:
    """The joined tables of the same runs, in text, Excel workbooks, NumPy arrays or NetCDF.

    Parameters
    ----------
    paths
        The files, which may be compressed, or "-" for standard input.
    expected
        Names of columns that the caller needs. They settle the header, the sheet and the code page.
    **options
        `decimal`, `suffix_m`, `sheet` and `encoding`, for files that can be read in several ways.
    """
    chosen = _Options(**options)
    sources = ["standard input" if path == "-" else os.fspath(path) for path in paths]
    if len(set(sources)) < len(sources):
        raise ValueError(f"{max(sources, key=sources.count)} is given more than once")
    try:
        files = dict(zip(sources, map(contents, paths, sources), strict=True))
        if chosen.sheet is not None and not any(map(_is_workbook, files.values())):
            raise ValueError(f"{sources[0]} is not an Excel workbook, so it has no sheets")
        readers = [partial(_read, data, source, chosen) for source, data in files.items()]
        if len(readers) == 1:
            return readers[0](expected)
        return join([_read_part(read, expected) for read in readers])
    except MemoryError:
        raise TooLargeError(f"there is too little memory to read {' and '.join(sources)}") from None


def _read_part(read: Callable[[Sequence[str]], Table], expected: Sequence[str]) -> Table:
    """A table that may have any of the `expected` names, or none."""
    names = [name for name in expected if not name.isdigit()]  # positions count over all parts
    try:
        table = read(names)
    except TooLargeError:
        raise
    except ValueError:
        table = read(())
    own = [name for name in names if _has(table, name)]
    return table if own == names or is_sound(table, own) else read(own)


def _has(table: Table, name: str) -> bool:
    with suppress(ValueError):
        return bool(table.column(name))
    return False


def _is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def _read(data: bytes, source: str, options: _Options, expected: Sequence[str]) -> Table:
    if _is_workbook(data):
        from reweigh.tables.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(
            data, source, expected, options.sheet, options.decimal, options.suffix_m
        )
    if data.startswith(b"\x93NUMPY") or (data.startswith(b"PK\x03\x04") and b".npy" in data[:1000]):
        return read_numpy(data, source, expected)
    if NETCDF.match(data):
        return read_netcdf(data, source, expected)
    for start, kind in _UNSUPPORTED.items():
        if re.match(start, data, re.DOTALL):
            raise ValueError(f"{source} is {kind}; save the table as CSV, .xlsx, .npz or NetCDF")
    encoding = options.encoding or detect_encoding(data, expected)
    text = decode(data, source, encoding)
    check_size(source, rows=text.count("\n"))
    read = partial(read_text, decimal=options.decimal, suffix_m=options.suffix_m)
    table = (
        read_solver(text, source, expected, read)
        or read_energyplus(text, source, expected, read)
        or read_blocks(text, source, read)
        or read(text, source, expected)
    )
    unsure = [column.name for column in table.columns if not column.name.isascii()]
    if unsure and not (options.encoding or encoding.startswith("utf") or {*unsure} & {*expected}):
        guess = (
            f"guessed the encoding {encoding} for {source}; if {quoted(unsure[0])} is misspelt, "
            "save the file as UTF-8"
        )
        return replace(table, notes=[*table.notes, guess])
    return table
