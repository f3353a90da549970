"""Tables written as text, as Markdown and as HTML, in which every cell stays plain text."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reweigh.questions.typed import terminal_width
from reweigh.sweep.files import atomically

_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; margin: 1.5em; color: #222; background: white }
table { border-collapse: collapse; margin-bottom: 2em }
th, td { padding: .3em .7em; border-bottom: 1px solid #ddd; text-align: left; vertical-align: top }
th { position: sticky; top: 0; background: #f2f2f2 }
td { font-variant-numeric: tabular-nums }
"""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


def number(value: Any, stderr: Any = math.nan, digits: int = 3) -> str:
    """A figure for reading. One that does not apply is left blank."""
    if math.isnan(value):
        return ""
    text = f"{value:.{digits}g}"
    if 10**digits <= abs(float(text)) < 1e6:
        text = f"{float(text):,.0f}"
    return text if math.isnan(stderr) else f"{text} ± {number(stderr, digits=2)}"


def aligned(rows: list[list[str]]) -> list[str]:
    """Names flush left, and numbers flush right."""
    widths = [max(map(terminal_width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            [name + " " * (widths[0] - terminal_width(name))]
            + [cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True)]
        )
        for name, *cells in rows
    ]


def write_markdown(path: Path, title: str, introduction: str, tables: Sequence[Table]) -> None:
    def plain(text: str) -> str:
        # An underscore within a word is no emphasis, and "<" before a space opens no tag.
        return re.sub(r"[\\`*\[\]|&]|<(?! )|(?<!\w)_|_(?!\w)", r"\\\g<0>", " ".join(text.split()))

    def row(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(plain, cells))} |"

    parts = [f"# {plain(title)}", plain(introduction)]
    for table in tables:
        lines = [row(table.header), "|---" * len(table.header) + "|", *map(row, table.rows)]
        parts += [f"## {plain(table.title)}", plain(table.note), "\n".join(lines)]
    _write(path, "\n\n".join(filter(None, parts)))


def write_html(path: Path, title: str, introduction: str, tables: Sequence[Table]) -> None:
    def tag(name: str, text: str) -> str:
        return f"<{name}>{html.escape(text)}</{name}>"

    def row(name: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(tag(name, cell) for cell in cells)}</tr>"

    parts = ['<!DOCTYPE html><html lang="en"><meta charset="utf-8">', tag("title", title)]
    parts += [f"<style>{_STYLE}</style>", tag("h1", title), tag("p", introduction)]
    for table in tables:
        parts += [tag("h2", table.title), tag("p", table.note), "<table>", row("th", table.header)]
        parts += [*(row("td", cells) for cells in table.rows), "</table>"]
    _write(path, "\n".join(parts))


def _write(path: Path, text: str) -> None:
    with atomically(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
