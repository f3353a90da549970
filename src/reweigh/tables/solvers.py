"""Tables in the formats of particular solvers, whose names do not stand in a line above the rows.

A format is known by its own marks. Its rows are read as those of a table with no header, on the
lines where they stand, and its columns are named afterwards.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from reweigh.tables.numbers import is_gap, is_number
from reweigh.tables.table import Table, folded, listed, quoted

_HEAD = 1 << 20  # characters within which a format shows its marks
_GRACE = re.compile(r"(?m)^@\s*(?:TYPE|title|[xy]axis|s\d+)\b")
_LABEL = re.compile(r'@\s*(?:([xy])axis\s+label|s(\d+)\s+legend)\s+"(.*)"')
_FOAM = re.compile(
    r"(?m)^# *Probe +\d+ +\("
    r"|^#\s*Time\b.*\n(?:#.*\n)*\s*[-+.\deE]+(?:[ \t]+\S+)*?\s+\("  # a vector in the first row
    r"|^#\s*Time *\t\w+_x \w+_y "  # tabs between the vectors, and spaces within them
)
_FOAM_HEADER = re.compile(r"#\s*(?:Time\b|Probe(?:\s+\d+)+\s*$)")
_FOAM_WORD = r"[^\s,()]+\([^\s,()]+\)|[^\s,()]+(?![^\s,()]*\()"  # such as mag(U), or 1.5
_COMPONENTS = {
    3: ("x", "y", "z"),
    6: ("xx", "xy", "xz", "yy", "yz", "zz"),
    9: tuple(i + j for i in "xyz" for j in "xyz"),
}
_LAMMPS = re.compile(r"(?m)^(?:LAMMPS \(|Per MPI rank memory|Loop time of |WARNING: .*\.cpp:\d)")
_MEMORY = ("Per MPI rank memory", "Memory usage per processor")  # the line before a header
_MULTI = re.compile(r"-+ Step +(\d+) -+ CPU")  # which starts a row of `thermo_style multi`
_SHAKE = re.compile(r"(?:SHAKE|RATTLE) stats .* on step (\d+)")
_COMSOL = re.compile(r"(?m)^% Version: +COMSOL")
_COMSOL_FIELD = 24  # characters of a name that still leave room for the gap after it
# A name ends in a unit, a place or a number, as in "T (K), Point: (0, 1)" and "T (K) @ t=10".
_COMSOL_BREAK = re.compile(r" {2,}|(?<=[)\d]) (?![@(])")


class _Found(NamedTuple):
    names: list[str]  # of the first columns; the others go by their positions
    rows: dict[int, str]  # by the index of their line
    notes: Sequence[str] = ()


def read_solver(
    text: str, source: str, expected: Sequence[str], read: Callable[..., Table]
) -> Table | None:
    """The table in `text`, if that has one of these formats. `read` is `read_text`."""
    formats = {_GRACE: _gromacs, _FOAM: _openfoam, _LAMMPS: _lammps, _COMSOL: _comsol}
    find = next((own for mark, own in formats.items() if mark.search(text, endpos=_HEAD)), None)
    if find is None:
        return None
    lines = text.split("\n")
    if not (found := find(lines, source, expected)).rows:
        return None
    table = read("\n".join(found.rows.get(k, "") for k in range(len(lines))), source, ["1"])
    names = found.names + [own.name for own in table.columns[len(found.names) :]]
    columns = [replace(own, name=name) for own, name in zip(table.columns, names, strict=False)]
    return replace(table, columns=columns, notes=[*table.notes, *found.notes])


def _is_row(line: str, comment_marks: str) -> bool:
    text = line.strip()
    return bool(text) and text[0] not in comment_marks


def _gromacs(lines: list[str], source: str, expected: Sequence[str]) -> _Found:
    """An xvg file, whose columns are named by the label of its axis and by its legends."""
    labels = {own[1] or own[2]: own[3] for own in map(_LABEL.match, lines) if own}
    rows = {k: line for k, line in enumerate(lines) if _is_row(line, "#@")}
    if ends := [k for k, line in rows.items() if line.strip() == "&"]:
        if ends[0] < max(rows):
            raise ValueError(_second_table(source, ends[0], "&"))
        del rows[ends[0]]
    width = len(next(iter(rows.values()), "").split())
    alone = labels.get("y") if width == 2 else None
    names = [labels.get("x"), *(labels.get(str(j), alone) for j in range(width - 1))]
    return _Found([name or str(j) for j, name in enumerate(names, 1)], rows)


def _openfoam(lines: list[str], source: str, expected: Sequence[str]) -> _Found:
    """Probes, which are named by their numbers, and vectors, which stand in brackets."""
    rows = {k: line for k, line in enumerate(lines) if _is_row(line, "#")}
    headers = {
        k: ["Time", *words]
        for k, line in enumerate(lines)
        if _FOAM_HEADER.match(line) and (words := _nested(line.lstrip("# \t"))[1:])
    }
    header, row = next(iter(headers.values()), ["Time"]), _nested(next(iter(rows.values()), ""))
    if others := [k for k, own in headers.items() if own != header]:
        raise ValueError(_second_table(source, others[0], lines[others[0]]))
    if header == ["Time"]:
        header = ["Time", *map(str, range(len(row) - 1))]
    try:
        names = [*_names(header, row, "")]
    except ValueError:  # the header does not have the shape of the rows
        names = ["Time"]
    return _Found(names, {k: " ".join(re.findall(_FOAM_WORD, line)) for k, line in rows.items()})


def _nested(line: str) -> list[Any]:
    """The words of a line, with a list for "(a b)" and the pair ("f", list) for "f(a b)"."""
    stack: list[list[Any]] = [[]]
    titles = []
    for token in re.findall(rf"{_FOAM_WORD}|[^\s,()]*\(|\)", line):
        if token.endswith("("):
            stack.append([])
            titles.append(token[:-1])
        elif token != ")":
            stack[-1].append(token)
        elif titles:
            inner, title = stack.pop(), titles.pop()
            stack[-1].append((title, inner) if title else inner)
    return stack[0]


def _names(header: Any, cell: Any, prefix: str) -> Iterator[str]:
    """A name for each number in a `cell`, from the part of the `header` above it."""
    if isinstance(header, tuple):
        yield from _names(header[1], cell, f"{prefix}{header[0]}_")
    elif isinstance(header, str) and isinstance(cell, str):
        yield prefix + header
    elif isinstance(header, str):
        yield from _names([*_COMPONENTS.get(len(cell), ())], cell, f"{prefix}{header}_")
    else:
        for part, own in zip(header, cell if isinstance(cell, list) else [], strict=True):
            yield from _names(part, own, prefix)


def _thermo_tables(lines: list[str]) -> list[tuple[list[str], dict[int, list[str]]]]:
    """For each table of a LAMMPS log, its header and the words of its lines, by their index."""
    blocks: list[tuple[list[str], dict[int, list[str]]]] = []
    inside, multi = False, False
    shake_step = -1  # that of SHAKE's statistics, while its lines go on
    for k, line in enumerate(lines):
        words, row = line.split(), _MULTI.match(line)
        is_header = words[:1] == ["Step"] or (k and lines[k - 1].startswith(_MEMORY))
        if row:
            rest = takewhile(lambda own: " = " in own and "--" not in own, lines[k + 1 : k + 99])
            cells = {"Step": row[1]} | dict(re.findall(r"(\S+)\s+=\s*(\S+)", " ".join(rest)))
            if not (inside and multi):
                blocks.append(([*cells], {}))
            blocks[-1][1][k] = [*cells.values()]
            inside, multi = True, True
        elif is_header and words[1:] and not any(map(is_number, words)) and ":" not in words[0]:
            blocks.append((words, {}))
            inside, multi, shake_step = True, False, -1
        elif line.startswith("Loop time of "):
            inside = False
        elif inside and words and not multi:
            # Under its title, each of SHAKE's lines has a type and two or three more numbers.
            # A row that starts with its step is told from those by having reached SHAKE's step.
            limit = shake_step if blocks[-1][0][0] == "Step" or shake_step < 0 else math.inf
            if len(words) in (3, 4) and words[0].isdigit() and int(words[0]) < limit:
                words = ["SHAKE"]
            else:
                shake_step = int(title[1]) if (title := _SHAKE.match(line)) else -1
            blocks[-1][1][k] = words
    return blocks


def _lammps(lines: list[str], source: str, expected: Sequence[str]) -> _Found:
    """A log has a table for each run. Those with the most `expected` names are joined."""
    blocks = _thermo_tables(lines)
    wanted = set(map(folded, expected))
    scores = [len(wanted.intersection(map(folded, names))) for names, _ in blocks]
    blocks = [own for own, score in zip(blocks, scores, strict=True) if score == max(scores)]
    names = [n for n in blocks[-1][0] if all(n in own for own, _ in blocks)] if blocks else []
    rows, others = {}, []
    for header, body in blocks:
        for k, words in body.items():
            if not all(is_number(word) or is_gap(word) for word in words):
                others.append(k + 1)
            elif len(words) == len(header):
                rows[k] = " ".join(words[header.index(name)] for name in names)
            else:
                raise ValueError(
                    f"{source}, line {k + 1}: the row has {len(words)} cells, not {len(header)}"
                )
    if not others:
        return _Found(names, rows)
    noun = "lines" if len(others) > 1 else "line"
    return _Found(names, rows, [f"left out {noun} {listed(others)} (messages among the rows)"])


def _comsol(lines: list[str], source: str, expected: Sequence[str]) -> _Found:
    """A text export in which a long name is parted from the next by only one space.

    Any other export has a plain header, and no rows are returned for it.
    """
    start = next((k for k, line in enumerate(lines) if _is_row(line, "%")), 0)
    rows = {k: line for k, line in enumerate(lines[start:], start) if line.strip()}
    header, width = lines[start - 1].lstrip("% ").rstrip(), len(lines[start].split())
    fields = re.split(r" {2,}|\t", header)
    run_together = len(fields) < width < len(header.split()) and not fields[0].endswith(":")
    if not run_together or any(line.startswith("%") for line in rows.values()):
        return _Found([], {})
    names = _COMSOL_BREAK.split(header)
    if len(names) != width:  # Only the names before the first long one are sure of their columns.
        names = list(takewhile(lambda name: len(name) <= _COMSOL_FIELD, fields))
    return _Found(names, rows)


def _second_table(source: str, index: int, line: str) -> str:
    return (
        f"{source}, line {index + 1}: a second table starts here, at {quoted(line.strip())}; "
        "save each table on its own"
    )
