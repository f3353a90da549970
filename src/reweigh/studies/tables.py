"""Tables written as text, as Markdown and as HTML, in which every cell stays plain text."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reweigh.studies import html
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
    content = [html.paragraph(introduction)]
    for table in tables:
        content += [html.heading(table.title), html.paragraph(table.note)]
        content += [html.table(table.header, table.rows)]
    html.write_page(path, title, content, wide=True)
