"""Tables written as text, as Markdown and as HTML, in which every cell stays plain text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reweigh.questions.typed import terminal_width
from reweigh.report.page import parts
from reweigh.sweep.files import atomically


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

    blocks = [f"# {plain(title)}", plain(introduction)]
    for table in tables:
        lines = [row(table.header), "|---" * len(table.header) + "|", *map(row, table.rows)]
        blocks += [f"## {plain(table.title)}", plain(table.note), "\n".join(lines)]
    with atomically(path) as scratch:
        scratch.write_text("\n\n".join(filter(None, blocks)) + "\n", encoding="utf-8")


def write_html(path: Path, title: str, introduction: str, tables: Sequence[Table]) -> None:
    content = [parts.paragraph(introduction)]
    for table in tables:
        content += [parts.heading(table.title), parts.paragraph(table.note)]
        content += [parts.table(table.header, table.rows)]
    parts.write_page(path, title, content, wide=True)
