"""The figures of a page, each from plain arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.indices import Share
from reweigh.report.numbers import percentages
from reweigh.report.page.canvas import LARGE, LINE, SMALL, Canvas, Ticks, captioned, extent, placed
from reweigh.result import Estimate
from reweigh.studies.html import Html, Part, table, tag

MOST_DOTS = 400
MOST_MARKS = 6
MOST_LINES = 5  # in one chart, each of which the style gives a colour and a dash
BINS = 20
DECADES = 100  # the ratio of a setting's values from which its axis is logarithmic
ZOOM = 5  # widths of an interval


@dataclass(frozen=True, eq=False)
class Bins:
    """The `edges` of a histogram's bars. Each bar is one value, if they are `separate`."""

    edges: FloatArray
    separate: bool = False
    names: Ticks | None = None

    @property
    def centres(self) -> FloatArray:
        return self.edges[1:] / 2 + self.edges[:-1] / 2

    def shares(self, values: FloatArray) -> FloatArray:
        return np.histogram(values, self.edges)[0] / len(values)


def bins_for(values: FloatArray, low: float, high: float, count: int = BINS) -> Bins:
    """Bars from `low` to `high`. For whole `values`, each holds equally many whole numbers."""
    low, high = min(low, values.min()), max(high, values.max())
    if (values == values.round()).all() and max(-low, high) < 1e12:
        low, high = np.round([low, high])
        step = np.ceil((high - low + 1) / count)
        names = {value: f"{value:.0f}" for value in np.arange(low, high + 1)[:6]}
        edges = np.arange(low, high + step + 1, step) - 0.5
        return Bins(edges, step == 1, names if high - low < 6 else None)
    return Bins(np.linspace(*((low, high) if low < high else extent(low)), count + 1))


def histogram(
    title: str,
    remark: str,
    bins: Bins,
    seen: FloatArray,
    expected: FloatArray | None,
    marks: Mapping[float, str] | None = None,
    *,
    small: bool = False,
) -> Html:
    """The shares `seen` as bars and those `expected` as a line, with limits at the `marks`."""
    shown = [mark for mark in (marks or {}).items() if np.isfinite(mark[0])][:MOST_MARKS]
    x = extent(bins.edges, [place for place, _ in shown])
    top = max(seen.max(), 0 if expected is None else expected.max())
    size = SMALL if small else LARGE
    canvas = Canvas(x, (0, top), size, names=bins.names, scale=False, headroom=len(shown))
    gap = np.diff(bins.edges) * (0.15 if bins.separate else 0.04)
    sides = np.column_stack([bins.edges[:-1] + gap, bins.edges[1:] - gap])
    canvas.path("runs", sides.repeat(2), np.outer(seen, [0, 1, 1, 0]).ravel())
    if expected is not None:
        if bins.separate:
            canvas.dots("points", bins.centres, expected)
        else:
            canvas.path("line", bins.centres, expected)
    # Labels point inwards, and the outermost is on top, so that few labels cross a line.
    shown.sort(key=lambda mark: -abs(mark[0] - np.mean(x)))
    for row, (place, text) in enumerate(shown, 1):
        at, leftward = canvas.across(place), place > np.mean(x)
        rule = f"M{at:.1f} {LINE * row - 8}V{canvas.bottom}"
        canvas.marks.append(tag("path", d=rule, class_="limit"))
        side, anchor = (-4, "end") if leftward else (4, "start")
        canvas.text(at, LINE * row + 2, text, anchor, class_="mark", dx=f"{side}")
    return canvas.figure(title, remark)


def effect(
    title: str,
    name: str,
    runs: tuple[FloatArray, FloatArray],
    curve: tuple[FloatArray, FloatArray],
    names: Ticks | None,
) -> Html:
    """The `runs` as dots and the mean output as a `curve`, against the input called `name`."""
    x = extent(runs[0], curve[0]) if names is None else (min(names) - 0.5, max(names) + 0.5)
    canvas = Canvas(x, extent(runs[1], curve[1]), names=names)
    canvas.dots("dots", *map(_thinned, runs))
    if names is None:
        canvas.path("line", *curve)
    else:
        canvas.dots("points", *curve)
    return canvas.figure(title, f"against {name}")


def agreement(title: str, remark: str, predicted: FloatArray, values: FloatArray) -> Html:
    """Each run's value against its prediction, with the line on which they are equal."""
    both = extent(predicted, values)
    canvas = Canvas(both, both, label="predicted without the run")
    canvas.path("guide", both, both)
    worst = np.argsort(np.abs(values - predicted))[-MOST_DOTS // 10 :]
    shown = np.union1d(_thinned(np.arange(len(values), dtype=float)), worst).astype(int)
    canvas.dots("dots", predicted[shown], values[shown])
    return canvas.figure(title, remark)


def against(
    title: str,
    remark: str,
    name: str,
    lines: Sequence[Mapping[Any, Estimate]],
    level: float,
    *,
    zoom: bool = False,
    limit: float | None = None,
) -> Html:
    """Estimates with their intervals, against the values of the setting called `name`.

    With `zoom`, an interval that dwarfs the last one is cut short.
    """
    settings = list(dict.fromkeys(setting for line in lines for setting in line))
    numeric = all(type(setting) in (int, float) for setting in settings)
    places, names = _numeric_places(settings) if numeric else _named_places(settings)
    heights = [[own.value, *own.interval(level)] for line in lines for own in line.values()]
    limits = [] if limit is None else [limit]
    if zoom:
        values, (last, low, high) = [own[0] for own in heights], heights[-1]
        most = ZOOM * (high - low) + np.ptp(values)
        heights = np.clip(heights, last - most, last + most).tolist()
    reach = extent([*places.values()]) if numeric else (-0.5, len(places) - 0.5)
    canvas = Canvas(reach, extent(heights, limits), names=names, label=name)
    for y in limits:
        canvas.path("limit", reach, [y, y])
    for k, line in enumerate(lines):
        # Each line is moved aside a little, so that no interval hides another.
        nudge = (k - (len(lines) - 1) / 2) * np.ptp(reach) / 100
        ordered = sorted(line, key=places.__getitem__)
        points = {places[setting] + nudge: line[setting] for setting in ordered}
        if numeric:
            canvas.path(f"line{k or ''}", [*points], [own.value for own in points.values()])
        _draw_estimates(canvas, f"points{k or ''}", points, level)
    return canvas.figure(title, remark)


def _numeric_places(settings: Sequence[float]) -> tuple[dict[Any, float], Ticks | None]:
    """Values that span decades, as mesh sizes and tolerances do, are placed by their logarithm."""
    if len(settings) < 3 or min(settings) <= 0 or max(settings) < DECADES * min(settings):
        return {x: float(x) for x in settings}, None
    places = {x: float(np.log10(float(x))) for x in sorted(settings)}
    labelled = [*places][:: 1 + (len(places) - 1) // 5]
    return places, {places[x]: f"{x:.3g}" for x in labelled}


def _named_places(settings: Sequence[Any]) -> tuple[dict[Any, float], Ticks | None]:
    return {setting: float(k) for k, setting in enumerate(settings)}, placed(settings)


def _draw_estimates(
    canvas: Canvas, kind: str, points: Mapping[float, Estimate], level: float
) -> None:
    for x, estimate in points.items():
        low, high = estimate.interval(level)
        canvas.path("whisker", [x, x], [low, high])
        if low < canvas.y[0]:
            canvas.arrow(x, low, up=False)
        if high > canvas.y[1]:
            canvas.arrow(x, high, up=True)
    canvas.dots(kind, [*points], [own.value for own in points.values()])
    if doubtful := {x: own.value for x, own in points.items() if own.caveat}:
        canvas.dots("hollow", [*doubtful], [*doubtful.values()])


def legend(labels: Sequence[str]) -> Html:
    """For the lines of `against`."""
    keys = (
        tag("svg", tag("path", d="M0 5H28", class_=f"line{k or ''}"), viewBox="0 0 28 10")
        for k in range(len(labels))
    )
    return tag(
        "p",
        *(tag("span", key, label) for key, label in zip(keys, labels, strict=True)),
        class_="legend",
    )


def shares(title: str, remark: str, shares: Sequence[Share], level: float) -> Html:
    """A bar for each input or group, with its two indices and their intervals."""
    rows: list[list[Part]] = []
    for share in shares:
        numbers = share.first.value, share.total.value, *share.total.interval(level)
        first, total, low, high = (f"{x:.1%}" for x in np.clip(numbers, 0, 1))
        bar = tag(
            "svg",
            tag("rect", width=total, height="70%", class_="total"),
            tag("rect", width=first, height="70%", class_="first"),
            tag("line", x1=low, x2=high, y1="90%", y2="90%", class_="whisker"),
            aria_hidden="true",
        )
        cells = index_cell(share.first, level), index_cell(share.total, level)
        rows.append([", ".join(share.names), bar, *cells])
    return captioned(title, remark, table(["input", "", "alone", "in all"], rows, "shares"))


def index_cell(index: Estimate, level: float) -> Html:
    value, interval = percentages(index, level)
    return tag("div", value, tag("small", interval))


def _thinned(values: FloatArray) -> FloatArray:
    """A random part, the same for equally many runs. Every k-th run of a design is not typical."""
    if len(values) <= MOST_DOTS:
        return values
    return np.random.default_rng(0).choice(values, MOST_DOTS, replace=False)
