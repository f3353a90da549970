"""Which lines below the header are rows, and what to tell the user about the others."""

import re
from bisect import bisect_left

from reweigh.tables.layout import Layout, Shape
from reweigh.tables.lines import Lines, split, trimmed
from reweigh.tables.numbers import is_gap, is_number, is_text, parse_number
from reweigh.tables.table import listed, quoted

_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance"
    r"|sd|std|st(?:d|andard)?[. ]*dev(?:iation)?|summe|mittelwert|moyenne|somme)[.:]?",
    re.IGNORECASE,
)
# What a program, a shell or a scheduler prints in place of a run's results.
_FAILURE = re.compile(
    r"(?<!\bno )(?<!\b0 )(?<!without )(?:fail|err)|crash|time[d ]*out|verge|abort|kill|skip|invalid"
    r"|\b(?:seg ?)?fault|segv|\bsig[a-z]{3,4}\b(?<!sigma)(?<!signal)|core dump|exception|traceback"
    r"|fatal|panic|severe|singular|overflow|illegal|cancel|interrupt|abnormal|^terminate|exceeded"
    r"|out of memory|bad_alloc|denied|\bnot? (?:found|such|space|results?|solution|data|run)\b"
    r"|\b(?:cannot|could not|did not|unable)\b|too small|broken pipe|hangup|assertion",
    re.IGNORECASE,
)
_STARTS_AS_NUMBER = re.compile(r"[-+.,]?\d(?!/)")
_RUN_NAME = re.compile(r"\w[-\w]*\d")
_FOOTER = 20  # lines at most, and likewise of a header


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
        more = left_out["more of the header"] = []
        units = left_out["taken for units"] = []
        while rows and len(more) < _FOOTER:
            several = bool(more or units)
            if len(rows) > 2 and _continues_header(
                cells(rows[0]), cells(rows[-2]), layout, several
            ):
                more.append(rows.pop(0))
            elif not units and _is_units(cells(rows[0]), shape):
                units.append(rows.pop(0))
            else:
                break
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
    """The first of `rows` that has a name from the header, and no number.

    A comment among them counts too, if it names other columns than the header, or another order.
    """
    shape, names = layout.shape, layout.names or []
    for index in (i for i in lines.comments if rows[0] < i < rows[-1]):
        cells = split(lines.texts[index].strip(), shape.separator)
        shared = len({*cells} & {*names} - {""})
        if cells != names and len(cells) == len(names) <= 2 * shared and shared > 1:
            return index
    words = [names[j] for j in shape.numeric if j < len(names) and is_text(names[j])]
    for word in sorted(words, key=len)[-3:]:  # the longest are the rarest within other cells
        for index in [i for i in rows if word in lines.texts[i]][:1000]:
            cells = split(lines.texts[index], shape.separator)
            if word in cells and not shape.numbers_in(cells):
                return index
    return None


def doubtful_first_row(lines: Lines, layout: Layout, rows: list[int], unit: str) -> str | None:
    """A note, if the first row may be the second of a header that has no row labels to show it."""
    cells = split(lines.texts[rows[0]], layout.shape.separator)
    levels = [parse_number(cell, None) for cell in cells if cell]
    short = all(len(cell) <= len("0.0") for cell in cells)  # a label is not padded with digits
    if layout.names and short and len(levels) > 1 and 0 in levels and set(levels) <= {0, 1, 2}:
        others = [row for row in layout.shape.rows if row != cells]
        if others and all(map(_has_fractions, others)):
            return f"read {unit} {rows[0] + 1} as a run, though it may be more of the header"
    return None


def stray_row(lines: Lines, shape: Shape, rows: list[int], left_out: dict[str, list[int]]) -> str:
    """A line next to the `rows` that would be one of them, but for words before or after it."""
    outside = left_out["above the table"] + left_out["below the table"]
    for index in (i for i in (rows[0] - 1, rows[-1] + 1) if i in outside):
        cells = split(lines.texts[index], shape.separator)
        ends = cells[: shape.width], cells[-shape.width :]
        if len(cells) > shape.width and max(map(shape.numbers_in, ends)) == len(shape.numeric) > 1:
            return lines.texts[index].strip()
    return ""


def _continues_header(cells: list[str], run: list[str], layout: Layout, several: bool) -> bool:
    """Whether a line is one that pandas writes for a further level of names, or for the index's.

    A level has whole numbers for names, and no label where a `run` has one. `several` says that
    the header already has more than one line.
    """
    names = layout.names or []
    label, *rest = cells
    if len(cells) != len(names) or not rest or is_number(label) or _is_damage(label):
        return False
    if not any(rest):
        return run[0].isdigit() and (several or not names[0])
    if _has_fractions(rest) or not any(parse_number(cell, None) in (0, 1) for cell in rest):
        return False
    if names[0]:  # the name of the first level, so the label is the name of this one
        return is_text(label) and run[0].isdigit() and _has_fractions(run)
    return is_number(run[0]) or (bool(run[0]) and not label)


def _has_fractions(cells: list[str]) -> bool:
    return any(is_number(cell) and not parse_number(cell, None).is_integer() for cell in cells)


def _is_damage(text: str) -> bool:
    """Whether text is a mangled number or a sign of failure, and so no unit and no remark."""
    return bool(_STARTS_AS_NUMBER.match(text) or _FAILURE.search(text))


def _is_units(cells: list[str], shape: Shape) -> bool:
    """Whether the line below the header has words, and no sign of a run, in place of numbers."""
    if set(cells) <= {"-", ""}:  # a dash is also the unit of a pure number
        return True
    over_numbers = [cells[j] for j in shape.numeric if j < len(cells)]
    missing = any(is_gap(cell) and cell.strip("-") for cell in over_numbers)
    damaged = any(map(_is_damage, over_numbers)) or any(map(is_number, cells))
    # A message takes no notice of the columns.
    stray = len(cells) == 1 < shape.width or len(trimmed(cells)) > shape.width
    message = (stray and cells[0][:1] not in "([") or _FAILURE.search(" ".join(over_numbers))
    numbered = 0 not in shape.numeric and _RUN_NAME.fullmatch(cells[0])
    return any(map(is_text, over_numbers)) and not (missing or damaged or numbered or message)


def _is_footer(cells: list[str], shape: Shape) -> bool:
    """Whether a last line is a remark, or a spreadsheet's row of totals."""
    label = next(filter(None, cells), "")
    if _SUMMARY.fullmatch(label):
        return sum(label in row for row in shape.rows) <= 1
    if _is_damage(" ".join(cells).strip()) or _RUN_NAME.fullmatch(label):
        return False
    remark = is_text(label) and (len(trimmed(cells)) != shape.width or " " in label)
    words = not shape.numbers_in(cells[: shape.numeric[0] + 1])
    full = len(cells) == shape.width
    run = full and (cells.index(label) not in shape.numeric or shape.numbers_in(cells) > 0)
    # A program's last words may hold figures, as in "Loop time of 0.5 on 1 procs".
    sentence = len(cells) > shape.width and all(map(is_text, cells[: shape.numeric[0] + 2]))
    few_numbers = 2 * sum(map(is_number, cells)) <= (len(cells) if sentence else len(shape.numeric))
    return remark and words and few_numbers and not run


def _is_sentence(line: str) -> bool:
    """Whether a line has only words, which may by chance be as many as the columns."""
    words = line.split()
    plain = all(word.strip(".:!").isalpha() and is_text(word) for word in words)
    return plain and len(set(words)) > 1 and not _is_damage(line)


def note(why: str, indices: list[int], lines: Lines, unit: str) -> str:
    """Tell the user that these lines are not rows."""
    if len(indices) > 1:
        return f"left out {unit}s {listed([i + 1 for i in indices])} ({why})"
    return f"left out {unit} {indices[0] + 1} ({why}): {quoted(lines.texts[indices[0]].strip())}"
