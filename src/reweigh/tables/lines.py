"""The lines of a text file, sorted into content, comments and blanks, and split into cells."""

import csv
import re
from dataclasses import dataclass

from reweigh.tables.numbers import SPREADSHEET_ERROR
from reweigh.tables.table import spread

SPACES = " "  # as a separator: any run of spaces and tabs
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}

_NOT_CONTENT = re.compile(
    rf"(?P<comment>\s*(?!{SPREADSHEET_ERROR})(?:[#%!]+|//))"
    r"|(?P<empty>[\s,;|\"]*$)"
    r"|(?=[-=+|:\s]*$).*(?:---|===)|```"  # a rule, or a code fence
)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_END_COMMENT = re.compile(r"(?m)(?<=[\d.])[ \t]+(?:#+|!) (?!.*[,;\t] *[-+]?\d)[^\"\n]*$")
_TAGGED = re.compile(r"\s*#[\da-fA-F]+[,;\t ]")  # a run's number, or a colour
_TOUCHING = re.compile(r"([EeDd][-+]\d\d)(?=-\d?\.\d)")  # a minus fills Fortran's field
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*" *(?:[,;\t|]|$)')


@dataclass(frozen=True)
class Lines:
    """`texts` holds every line, and the other lists hold indices into it.

    The mark that starts a comment is blanked in `texts`, since a header may be a comment.
    """

    texts: list[str]
    content: list[int]
    comments: list[int]
    empty_rows: list[int]


def sort_lines(text: str, source: str) -> Lines:
    """Lines of `text`. A quoted cell that spans lines is moved onto the first of them."""
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if any(mark in text for mark in (" # ", "\t# ", " ! ")):
        text = _END_COMMENT.sub("", text)
    if _TOUCHING.search(text, endpos=1 << 16):
        text = _TOUCHING.sub(r"\1 ", text)
    lines = Lines(text.split("\n"), [], [], [])
    texts, quotes = lines.texts, '"' in text
    sample = spread(list(filter(None, texts)), 200)
    tagged = 2 * sum(bool(_TAGGED.match(line)) for line in sample) > len(sample)
    for index, line in enumerate(texts):
        other = _NOT_CONTENT.match(line)
        if other is None or (tagged and _TAGGED.match(line)):
            if quotes and line.count('"') % 2:
                _join_quoted(texts, index, source)
            lines.content.append(index)
        elif other["comment"]:
            texts[index] = " " * other.end() + line[other.end() :]
            lines.comments.append(index)
        elif other["empty"] and line.strip():
            lines.empty_rows.append(index)
    return lines


def _join_quoted(texts: list[str], first: int, source: str) -> None:
    """If line `first` ends inside a quoted cell, move the rest of its row onto it."""
    if not _OPEN_QUOTE.search(texts[first]):
        return  # a mark for inches or seconds
    unpaired = (i for i in range(first + 1, len(texts)) if texts[i].count('"') % 2)
    last = next(unpaired, None)
    if last is None or not _CLOSING_QUOTE.match(texts[last]):
        raise ValueError(f"{source}, line {first + 1}: a quotation mark is never closed")
    texts[first : last + 1] = [" ".join(texts[first : last + 1])] + [""] * (last - first)


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, unquoted and trimmed."""
    if separator == SPACES:
        line = spaced(line)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
        if separator == SPACES:
            cells = list(filter(None, cells))
    return [cell.strip() for cell in cells]


def spaced(line: str) -> str:
    """A row between spaces, without tabs, margins, or the last comma or semicolon of a matrix."""
    return line.replace("\t", " ").lstrip(" ").rstrip(" ,;")


def trimmed(cells: list[str]) -> list[str]:
    """`cells` without the empty ones at the end."""
    return cells[: max((j + 1 for j, cell in enumerate(cells) if cell), default=0)]
