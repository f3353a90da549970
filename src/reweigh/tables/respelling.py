"""Rarer ways to separate or quote cells, rewritten as usual ones.

Each rewriting would harm some ordinary table, so it is tried only where the plain reading fails.
"""

import re
from collections.abc import Callable, Iterator

_REWRITINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    # A spreadsheet that opened the file as one column has quoted each whole line.
    r'(?m)^"((?:[^"\n]|"")*)"$': lambda line: line[1].replace('""', '"'),
    r"(?<![^,;\s])'([^'\n]*)'(?![^,;\s])": r'"\1"',
    r"[\xa0\u2007\u202f\u3000]": " ",  # pasted from a page
    r", +": "\t",  # between numbers with decimal commas
    r"(?<=\S) {2,}(?=\S)": "\t",  # between cells that hold single spaces
}
_HEAD = 1 << 16


def respellings(text: str) -> Iterator[str]:
    """Other readings of `text`, with the same lines."""
    for pattern, replacement in _REWRITINGS.items():
        if re.search(pattern, text[:_HEAD]):
            yield re.sub(pattern, replacement, text)
