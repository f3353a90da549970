"""Columns that are told apart by position, so that a cell may be blank or hold spaces."""

import re
from itertools import pairwise

import numpy as np

from reweigh.tables.numbers import is_number, mostly_numbers
from reweigh.tables.table import spread

_BLOCK = 2_000_000  # characters compared at once


def with_tabs(header: str, rows: list[str]) -> list[str] | None:
    """The header and the rows with a tab between columns, or None if they do not line up."""
    lines = [line.expandtabs() for line in (header, *rows)]
    sample = spread(lines[1:], 200)
    # The mark of a comment may have pushed the header to the right of its columns.
    shifted = [lines[0][shift:] for shift in range(3) if not lines[0][:shift].strip()]
    lines[0] = min(shifted, key=lambda line: _extent(_occupied([line, *sample])))
    spans = _occupied(lines)
    cuts = [0]
    for left, right in pairwise(spans):
        if not _one_column(left, right, lines[0], sample):
            cuts.append(right.start)
    columns = [slice(start, stop) for start, stop in pairwise([*cuts, None])]
    for line in sample:
        for column in columns:
            if any(is_number(a) and is_number(b) for a, b in pairwise(line[column].split())):
                return None
    return ["\t".join([line[column].strip() for column in columns]) for line in lines]


def _occupied(lines: list[str]) -> list[slice]:
    """The runs of positions at which some line has something other than a space."""
    width = max(map(len, lines))
    used = np.zeros(width, dtype=bool)
    step = max(1, _BLOCK // width)
    for start in range(0, len(lines), step):
        block = np.array(lines[start : start + step], dtype=f"U{width}").view(np.uint32)
        used |= (block.reshape(-1, width) > ord(" ")).any(axis=0)
    return [slice(*run.span()) for run in re.finditer(b"\1+", used.tobytes())]


def _extent(spans: list[slice]) -> int:
    """How many positions the runs cover, counting the single spaces between them."""
    single_spaces = sum(right.start - left.stop == 1 for left, right in pairwise(spans))
    return single_spaces + sum(span.stop - span.start for span in spans)


def _one_column(left: slice, right: slice, header: str, sample: list[str]) -> bool:
    """Whether the gap between two runs is only a space between words, of a name or of text."""
    if right.start - left.stop > 1:
        return False
    cells = [[line[span].strip() for line in sample] for span in (left, right)]
    if not all(map(any, cells)):
        return True
    both_named = header[left].strip() and header[right].strip()
    text = not mostly_numbers(cells[0]) and (header or not mostly_numbers(cells[1]))
    return not both_named and bool(text)
