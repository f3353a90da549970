"""Which lines below the header are rows, and what to tell the user about the others."""

import re
from bisect import bisect_left

from reweigh.tables.layout import Layout, Shape
from reweigh.tables.lines import Lines, split, trimmed
from reweigh.tables.numbers import is_gap, is_number, is_text
from reweigh.tables.table import listed, quoted

_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance"
    r"|sd|std|st(?:d|andard)?[. ]*dev(?:iation)?|summe|mittelwert|moyenne|somme)[.:]?",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[-+.,]?\d(?!/)|.*(?:fail|err|crash|timeout)", re.IGNORECASE)
_FOOTER = 20  # lines at most


def find_rows(lines: Lines, layout: Layout, unit: str) -> tuple[list[int], list[str]]:
    """Indices of the rows, and a note for each kind of line that might have been taken for one."""
    shape, texts = layout.shape, lines.texts
    first = bisect_left(lines.content, layout.start)
    header = layout.header if layout.names else None
    left_out = {"above the table": [i for i in lines.content[:first] if i != header]}
    rows = lines.content[first:]

    def cells(index: int) -> list[str]:
        return split(texts[index], shape.separator)

    if header is not None:
        left_out["the header again"] = repeats = [i for i in rows if texts[i] == texts[header]]
        rows = sorted(set(rows).difference(repeats)) if repeats else rows
        if rows and _is_units(cells(rows[0]), shape):
            left_out["taken for units"] = [rows.pop(0)]
    end = len(rows)
    while end > max(1, len(rows) - _FOOTER) and _is_footer(cells(rows[end - 1]), shape):
        end -= 1
    left_out["below the table"], rows = rows[end:], rows[:end]
    if rows:
        left_out["empty"] = [i for i in lines.empty_rows if rows[0] < i < rows[-1]]
        left_out["commented out"] = [
            i
            for i in lines.comments
            if i >= layout.start
            and len(row := cells(i)) == shape.width
            and shape.numbers_in(row) == len(shape.numeric)
        ]
    return rows, [_note(why, found, texts, unit) for why, found in left_out.items() if found]


def _is_units(cells: list[str], shape: Shape) -> bool:
    """Whether the line below the header has words, and no sign of a run, in place of numbers."""
    over_numbers = [cells[j] for j in shape.numeric if j < len(cells)]
    missing = any(is_gap(cell) and cell.strip("-") for cell in over_numbers)
    damaged = any(_NO_UNIT.match(cell) for cell in over_numbers)
    return any(map(is_text, over_numbers)) and not missing and not damaged


def _is_footer(cells: list[str], shape: Shape) -> bool:
    """Whether a last line is a remark, or a spreadsheet's row of totals."""
    label = next(filter(None, cells), "")
    if _SUMMARY.fullmatch(label):
        return sum(label in row for row in shape.rows) <= 1
    filled = trimmed(cells)
    remark = is_text(label) and (len(filled) != shape.width or " " in label)
    words = not shape.numbers_in(cells[: shape.numeric[0] + 1]) and not _NO_UNIT.match(label)
    padded = len(cells) == shape.width and cells.index(label) not in shape.numeric
    few_numbers = sum(map(is_number, cells)) < len(shape.numeric)
    return remark and words and few_numbers and not padded


def _note(why: str, indices: list[int], texts: list[str], unit: str) -> str:
    if len(indices) == 1:
        return f"left out {unit} {indices[0] + 1} ({why}): {quoted(texts[indices[0]].strip())}"
    return f"left out {unit}s {listed([i + 1 for i in indices])} ({why})"
