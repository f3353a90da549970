"""CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable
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
