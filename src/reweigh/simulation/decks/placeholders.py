"""Fill `{{ name }}`, `{{ name:format }}` and their arithmetic in."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reweigh.tables.encoding import detect_encoding

PLACEHOLDER = re.compile(
    r"""\{\{[ \t\r\n]*(?:(?P<quote>["'])(?P<braces>[{}]+)(?P=quote)\s*"""
    r"|(?P<name>[^{}:\s](?:[^{}:\n]*[^{}:\s])?)\s*(?::(?P<format>[^{}\n]*)\s*)?)\}\}"
)
WIDEST = 20  # CalculiX, for one, reads no more characters of a number, and says nothing


def read_template(path: Path) -> tuple[str, str]:
    """A template's text, and the encoding with which `encoded` gives back the same bytes."""
    content = path.read_bytes()
    encoding = detect_encoding(content)
    if not encoding.startswith(("utf-16", "utf-32")):
        is_utf8 = content.decode(errors="ignore").encode() == content
        encoding = "utf-8" if is_utf8 else "cp1252"
    return content.decode(encoding, "surrogateescape"), encoding


def encoded(text: str, encoding: str) -> bytes:
    return text.encode(encoding, "surrogateescape")


def written(value: Any, form: str) -> str:
    """Without a format, a number reads back exactly, or has as many digits as fit in `WIDEST`."""
    if isinstance(value, bool):
        value = str(value).lower()
    text, digits = format(value, form), 16
    while isinstance(value, float) and not form and len(text) > WIDEST:
        text, digits = f"{value:.{digits - 1}e}", digits - 1
    return text


def spelt(placeholder: re.Match[str], values: Mapping[str, Any]) -> str:
    """The text that replaces a placeholder. Double braces that name no value stay as they are.

    `values` also has the result of each placeholder's arithmetic, under the text of that.
    """
    if placeholder["name"] not in values:
        return placeholder["braces"] or placeholder[0]
    return written(values[placeholder["name"]], (placeholder["format"] or "").strip())


def fill(template: str, values: Mapping[str, Any]) -> str:
    return PLACEHOLDER.sub(lambda placeholder: spelt(placeholder, values), template)
