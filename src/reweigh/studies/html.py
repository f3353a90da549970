"""The parts of a page. Every `str` is shown as text, and only `Html` passes as markup."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from reweigh.sweep.files import atomically
from reweigh.tables.table import printable

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"""


@dataclass(frozen=True)
class Html:
    markup: str


Part = Html | str


def tag(name: str, *content: Part, **attributes: object) -> Html:
    """An element. An attribute such as `class_` or `aria_label` becomes class or aria-label."""
    settings = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_markup(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{settings}>{''.join(map(_markup, content))}</{name}>")


def _markup(part: Part) -> str:
    return part.markup if isinstance(part, Html) else html.escape(printable(part))


def heading(text: str, depth: int = 2) -> Html:
    return tag(f"h{depth}", text)


def paragraph(*content: Part) -> Html:
    return tag("p", *content)


def notes(texts: Sequence[str], title: str) -> Html:
    """A box that stands out, or nothing if there are no `texts`."""
    items = (tag("li", text) for text in texts)
    return tag("aside", tag("strong", title), tag("ul", *items)) if texts else Html("")


def table(header: Sequence[Part], rows: Iterable[Sequence[Part]], kind: str = "plain") -> Html:
    """A table that scrolls sideways where it does not fit. `kind` is its class in the style."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=kind), class_="scrolling")


def figures(charts: Iterable[Html], kind: str = "large") -> Html:
    """Figures side by side. `kind` is "large" or "small", or "wide" for one to a row."""
    return tag("div", *charts, class_=f"figures {kind}")


def folded(summary: str, content: Iterable[Part]) -> Html:
    """Parts that open on a click."""
    return tag("details", tag("summary", summary), *content)


def write_page(path: Path, title: str, content: Iterable[Part], *, wide: bool = False) -> None:
    style = Html(files(__package__).joinpath("style.css").read_text(encoding="utf-8"))
    widening = Html("body { max-width: none; font-size: 14px }" * wide)
    everything = [tag("title", title), tag("style", style, widening), tag("h1", title), *content]
    with atomically(path) as scratch:
        scratch.write_text(_HEAD + "\n".join(map(_markup, everything)) + "\n", encoding="utf-8")
