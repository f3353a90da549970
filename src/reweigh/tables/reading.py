"""Read a table from a file of any kind. Its first bytes tell the kind, whatever its name."""

import bz2
import gzip
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from reweigh.tables.arrays import read_netcdf, read_numpy
from reweigh.tables.encoding import decode, detect_encoding
from reweigh.tables.table import Table, quoted
from reweigh.tables.text import read_text

_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d1AY": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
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


def read_table(
    path: str | os.PathLike[str],
    expected: Sequence[str] = (),
    *,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in text, an Excel workbook, NumPy arrays or NetCDF.

    Parameters
    ----------
    path
        The file, which may be compressed, or "-" for standard input.
    expected
        Names of columns that the caller needs. They settle the header, the sheet and the code page.
    decimal
        "." or ","; by default the numbers themselves tell.
    sheet
        The sheet of a workbook; by default the one that has the `expected` names.
    encoding
        Python's name for the encoding of text; by default it is detected.
    """
    source = "standard input" if path == "-" else os.fspath(path)
    data = _contents(path, source)
    zipped = data.startswith(b"PK\x03\x04")
    if zipped and b"xl/workbook.xml" in data:
        from reweigh.tables.workbook import read_workbook  # openpyxl is slow to import

        return read_workbook(data, source, expected, sheet, decimal)
    if sheet is not None:
        raise ValueError(f"{source} is not an Excel workbook, so it has no sheets")
    if data.startswith(b"\x93NUMPY") or (zipped and b".npy" in data[:1000]):
        return read_numpy(data, source, expected)
    if re.match(rb"CDF[\1\2\5]|\x89HDF", data):
        return read_netcdf(data, source, expected)
    for start, kind in _UNSUPPORTED.items():
        if re.match(start, data, re.DOTALL):
            raise ValueError(f"{source} is {kind}; save the table as CSV, .xlsx, .npz or NetCDF")
    chosen = encoding or detect_encoding(data, expected)
    table = read_text(decode(data, source, chosen), source, expected, decimal=decimal)
    unsure = [column.name for column in table.columns if not column.name.isascii()]
    if unsure and not (encoding or chosen.startswith("utf") or set(unsure) & set(expected)):
        guess = f"guessed the encoding {chosen}; if {quoted(unsure[0])} is misspelt, use --encoding"
        return replace(table, notes=[*table.notes, guess])
    return table


def _contents(path: str | os.PathLike[str], source: str) -> bytes:
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        for start, decompress in _COMPRESSED.items():
            if re.match(start, data):
                return decompress(data)
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"{source} cannot be read: {cause}") from None
    return data
