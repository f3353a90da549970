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
_NO_UNIT = re.compile(
    r"[-+.,]?\d(?!/)|.*(?:fail|err|crash|timeout|verge|abort|kill|skip|invalid)", re.IGNORECASE
)
_RUN_NAME = re.compile(r"\w[-\w]*\d")
_FOOTER = 20  # lines at most


def find_rows(lines: Lines, layout: Layout) -> tuple[list[int], dict[str, list[int]]]:
    """Indices of the rows, and by reason those of the lines that might have been taken for one."""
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
    while end > max(1, len(rows) - _FOOTER) and (
        _is_footer(cells(last := rows[end - 1]), shape)
        or (not texts[last - 1].strip() and _is_sentence(texts[last]))
    ):
        end -= 1
    left_out["below the table"], rows = rows[end:], rows[:end]
    if rows:
        left_out["empty"] = [i for i in lines.empty_rows if rows[0] < i < rows[-1]]
        left_out["commented out"] = [
            i
            for i in lines.comments
            if i >= layout.start and len(row := cells(i)) == shape.width and shape.numbers_in(row)
        ]
    return rows, left_out


def second_header(lines: Lines, layout: Layout, rows: list[int]) -> int | None:
    """The first of `rows` that has a name from the header, and no number."""
    shape, names = layout.shape, layout.names or []
    words = [names[j] for j in shape.numeric if j < len(names) and is_text(names[j])]
    for word in sorted(words, key=len)[-3:]:  # the longest are the rarest within other cells
        for index in [i for i in rows if word in lines.texts[i]][:1000]:
            cells = split(lines.texts[index], shape.separator)
            if word in cells and not shape.numbers_in(cells):
                return index
    return None


def _is_units(cells: list[str], shape: Shape) -> bool:
    """Whether the line below the header has words, and no sign of a run, in place of numbers."""
    if set(cells) <= {"-", ""}:  # a dash is also the unit of a pure number
        return True
    over_numbers = [cells[j] for j in shape.numeric if j < len(cells)]
    missing = any(is_gap(cell) and cell.strip("-") for cell in over_numbers)
    damaged = any(map(_NO_UNIT.match, over_numbers)) or any(map(is_number, cells))
    numbered = 0 not in shape.numeric and _RUN_NAME.fullmatch(cells[0])
    return any(map(is_text, over_numbers)) and not (missing or damaged or numbered)


def _is_footer(cells: list[str], shape: Shape) -> bool:
    """Whether a last line is a remark, or a spreadsheet's row of totals."""
    label = next(filter(None, cells), "")
    if _SUMMARY.fullmatch(label):
        return sum(label in row for row in shape.rows) <= 1
    if _NO_UNIT.match(label) or _RUN_NAME.fullmatch(label):
        return False
    remark = is_text(label) and (len(trimmed(cells)) != shape.width or " " in label)
    words = not shape.numbers_in(cells[: shape.numeric[0] + 1])
    full = len(cells) == shape.width
    run = full and (cells.index(label) not in shape.numeric or shape.numbers_in(cells) > 0)
    few_numbers = 2 * sum(map(is_number, cells)) <= len(shape.numeric)
    return remark and words and few_numbers and not run


def _is_sentence(line: str) -> bool:
    """Whether a line has only words, which may by chance be as many as the columns."""
    words = line.split()
    plain = all(word.strip(".:!").isalpha() and is_text(word) for word in words)
    return plain and len(set(words)) > 1 and not _NO_UNIT.match(line)


def note(why: str, indices: list[int], lines: Lines, unit: str) -> str:
    """Tell the user that these lines are not rows."""
    if len(indices) > 1:
        return f"left out {unit}s {listed([i + 1 for i in indices])} ({why})"
    return f"left out {unit} {indices[0] + 1} ({why}): {quoted(lines.texts[indices[0]].strip())}"
