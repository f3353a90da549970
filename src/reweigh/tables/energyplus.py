"""EnergyPlus's CSV files, in which each column is reported at a frequency of its own.

There is a row for every time at which anything was reported. A monthly column is blank in all but
twelve of a year's hourly rows, and a row stops after the last cell that it fills.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from reweigh.tables.table import Table, folded

_HEADER = re.compile(r'Date/Time,[^"\n]*\]\([\w ]+\) *(?=\n)')  # it ends as in "[C](Hourly)"


def read_energyplus(
    text: str, source: str, expected: Sequence[str], read: Callable[..., Table]
) -> Table | None:
    """The rows that report the `expected` columns, if `text` is such a file.

    `read` is `read_text`.
    """
    if not (header := _HEADER.match(text)):
        return None
    names = [folded(name) for name in header[0].split(",")]
    wanted = set(map(folded, expected))
    positions = [j for j, name in enumerate(names) if j and wanted & {name, str(j + 1)}]
    lines, unreported = text.split("\n"), 0
    # The general reader judges a line that is no row, and a last one that was never finished.
    for k, line in enumerate(lines[1:-1], 1):
        if "," not in line:
            continue
        cells = line.split(",")
        cells += [""] * (len(names) - len(cells))
        if positions and not any(cells[j].strip() for j in positions):
            cells, unreported = [], unreported + 1
        lines[k] = ",".join(cells)
    table = read("\n".join(lines), source, expected, separator=",")
    if not unreported:
        return table
    note = f"left out {unreported:,} row(s) that report only other columns"
    return replace(table, notes=[*table.notes, note])
