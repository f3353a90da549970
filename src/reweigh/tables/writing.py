"""CSV that is safe to open in a spreadsheet, and users' names as our files may have them."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import TextIO

# A spreadsheet set up for semicolons or tabs starts a new cell at those, whatever the quotes say.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\n]))(?=[\s\"]*[-+=@－＋＝＠])")


def write_csv(stream: TextIO, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Write comma-separated values with "\\n" line ends.

    Numbers are written with the digits that give them back exactly, and None as an empty cell.
    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if value is None or type(value) in (float, int, bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return _FORMULA_START.sub("'", re.sub("\r\n?", "\n", str(value)))


def kept_apart(names: Iterable[str], taken: Collection[str], role: str) -> list[str]:
    """`names`, with their `role` after any that is `taken`, so that each column has its own."""
    names, found = list(names), list[str]()
    for name in names:
        own = name
        while own in taken or own in found or (own != name and own in names):
            own += f" ({role})"
        found.append(own)
    return found


def variable_name(text: str, taken: Collection[str]) -> str:
    """`text` as a name that NetCDF allows, and that is not `taken`."""
    name = re.sub(r"[/\x00-\x1f\x7f]|^\W", "_", unicodedata.normalize("NFC", text)[:60].strip())
    while not name or name in taken:
        name += "_"
    return name
