"""Axes in SVG. Written directly, a figure takes a few kilobytes and its text stays text.

A figure has a fixed height and takes whatever width the page gives it. Its lines are stretched to
that width, while its text is placed by percentages, and so keeps its size on any screen.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray
from reweigh.studies.html import Html, tag

WIDE, LARGE, SMALL = (320, 250), (300, 190), (160, 100)  # the least width and the height, in pixels
ACROSS = 1000  # units along the x axis, whatever its width
LETTER = 7  # the width of one
LINE = 14  # the height of one
Ticks = Mapping[float, str]


def extent(*numbers: ArrayLike) -> tuple[float, float]:
    """A range that holds all the finite `numbers`, with a margin."""
    every = np.concatenate([np.ravel(part) for part in numbers]).astype(float)
    low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
    margin = max(high / 25 - low / 25, 1e-12 * abs(high)) if low < high else abs(low) / 10 or 1
    return low - margin, high + margin


def round_ticks(low: float, high: float, most: int) -> Ticks:
    """At `most` so many round numbers between `low` and `high`, with their labels."""
    power = math.floor(math.log10((high - low) / most))
    for step in (factor * 10.0**power for factor in (1, 2, 5, 10, 20)):
        places = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        if len(places) <= most:
            break
    first = math.floor(math.log10(max(abs(low), abs(high))))
    last = math.floor(math.log10(step * 1.01))
    form = f"z.{max(0, -last)}f" if -4 < first < 6 else f".{max(1, first - last + 1)}g"
    texts = (re.sub(r"e\+?(-?)0*", r"e\1", f"{place:{form}}") for place in places)
    return {place: text.replace("-", "−") for place, text in zip(places, texts, strict=True)}


def placed(names: Iterable[str]) -> Ticks:
    """`names` at 0, 1, 2 and so on."""
    return dict(enumerate(names))


class Canvas:
    """A panel over the ranges `x` and `y`. `names` stand in for the round numbers along x."""

    def __init__(
        self,
        x: tuple[float, float],
        y: tuple[float, float],
        size: tuple[int, int] = LARGE,
        *,
        names: Ticks | None = None,
        label: str = "",
        scale: bool = True,
        headroom: int = 0,
    ) -> None:
        self.x, self.y, self.size = x, y, size
        rungs = round_ticks(*y, 5) if scale else {}
        self.margin = 8 + LETTER * max(map(len, rungs.values()), default=0)
        self.top, self.bottom = 6 + LINE * headroom, size[1] - 20 - (LINE if label else 0)
        self.marks: list[Html] = []  # which stretch with the figure
        self.labels: list[Html] = []  # which do not
        for place, text in rungs.items():
            self.path("grid", x, [place, place])
            self.text(0, self.down(place) + 4, text, "end", dx="-5")
        self._x_axis(names)
        if label:
            self.text(ACROSS / 2, size[1] - 4, _cut(label, 36), "middle")

    def _x_axis(self, names: Ticks | None) -> None:
        room = (self.size[0] - self.margin) // LETTER
        if names is None:
            longest = max(map(len, round_ticks(*self.x, 6).values()))
            most = int(np.clip(room // (longest + 3), 2, 6))
            names = round_ticks(*self.x, most)
            if len(names) < 2:  # one number gives no scale
                finer = list(round_ticks(*self.x, 6).items())
                names = dict([finer[0], finer[-1]])
        else:
            names = {place: _cut(text, room // len(names)) for place, text in names.items()}
        strokes = "".join(f"M{self.across(place):.0f} {self.bottom}v4" for place in names)
        self.marks.append(tag("path", d=f"M0 {self.bottom}H{ACROSS}{strokes}", class_="axis"))
        for place, text in names.items():
            overhangs = (ACROSS - self.across(place)) / ACROSS * room < len(text) / 2 - 1
            shift = {"dx": f"{LETTER * (1 - len(text) / 2):g}"} if overhangs else {}
            self.text(self.across(place), self.bottom + 16, text, "middle", **shift)

    def across(self, x: ArrayLike) -> FloatArray:
        return np.interp(np.asarray(x, dtype=float), self.x, (0, ACROSS))

    def down(self, y: ArrayLike) -> FloatArray:
        return np.interp(np.asarray(y, dtype=float), self.y, (self.bottom, self.top))

    def text(self, across: Any, down: Any, text: str, anchor: str, **style: str) -> None:
        self.labels.append(tag("text", text, **_place(across, down), text_anchor=anchor, **style))

    def arrow(self, x: float, y: float, *, up: bool) -> None:
        """The head of one, with its tip at the point."""
        rise = 7 if up else -7
        head = tag("path", d=f"M-4 {rise}L0 0L4 {rise}", class_="arrow")
        self.labels.append(tag("svg", head, **_place(self.across(x), self.down(y))))

    def path(self, kind: str, x: ArrayLike, y: ArrayLike) -> None:
        """A line through the points, or the area that it encloses, as `kind` is styled."""
        self.marks.append(tag("path", d="M" + " ".join(self._points(x, y)), class_=kind))

    def dots(self, kind: str, x: ArrayLike, y: ArrayLike) -> None:
        strokes = "".join(f"M{point}h0" for point in self._points(x, y))
        self.marks.append(tag("path", d=strokes, class_=kind))

    def _points(self, x: ArrayLike, y: ArrayLike) -> list[str]:
        pairs = zip(self.across(x).round(), self.down(y).round(1), strict=True)
        return [f"{a:g} {b:g}" for a, b in pairs]

    def figure(self, title: str, remark: str = "") -> Html:
        return captioned(title, remark, self.picture(title))

    def picture(self, title: str) -> Html:
        height = self.size[1]
        box = {"viewBox": f"0 0 {ACROSS} {height}", "preserveAspectRatio": "none"}
        parts = tag("svg", *self.marks, **box), *self.labels
        whole = tag("svg", *parts, height=height, role="img", aria_label=title)
        return tag("div", whole, class_="chart", style=f"padding-left: {self.margin}px")


def _place(across: Any, down: Any) -> dict[str, str]:
    return {"x": f"{across / ACROSS:.1%}", "y": f"{down:.0f}"}


def captioned(title: str, remark: str, content: Html) -> Html:
    return tag("figure", tag("figcaption", title, tag("small", remark)), content)


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: max(1, length - 1)] + "…"
