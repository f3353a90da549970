"""The decision, and the objective and each limit against each setting."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.decisions.choice import Choice
from reweigh.report.decision import Decision
from reweigh.report.numbers import interval_name
from reweigh.report.page import charts
from reweigh.report.page.answers import asked, in_figures
from reweigh.report.page.canvas import Canvas, extent
from reweigh.report.result import Result
from reweigh.studies.html import Html, Part, figures, heading, notes, paragraph, table, tag
from reweigh.sweep.study import text

POINTS, DRAWN = 25, 120  # along a range: those that are worked out, and those drawn between them


def decision_opening(result: Result, decision: Decision) -> Iterator[Html]:
    yield tag("p", tag("b", decision.title), class_="decision")
    header = ["objective and limits", "answer", interval_name(result.level), ""]
    rows: list[list[Part]] = []
    for answer, remark in zip(decision.choice.best.answers, decision.remarks(), strict=True):
        value, interval = in_figures(result, answer)
        cells = tag("b", value), tag("small", interval, class_="interval")
        rows.append([asked(result, answer), *cells, remark])
    yield table(header, rows, "answers")
    yield notes([decision.caveat] if decision.caveat else [], "Do not rely on these settings yet")
    yield from map(paragraph, decision.notes)


def decision_sections(decision: Decision) -> Iterator[Html]:
    choice = decision.choice
    ranges, point = choice.best.setting.inputs.ranged, choice.best.setting.point
    listed = [
        k
        for k in point
        if k not in ranges and any(own.setting.point[k] != point[k] for own in choice.trials)
    ]
    for j, name in enumerate(ranges):
        yield heading(f"Against {name}")
        yield paragraph(
            f"The band is the {interval_name(choice.level)}, the dashed line is the limit, and the "
            "dot is the choice.",
            " The other settings are held at theirs." if len(point) > 1 else "",
        )
        yield figures(_along(decision, j, name))
    for name in listed:
        yield heading(f"Against {name}")
        yield paragraph(
            "Each value has its own best choice of the others. The dashed line is the limit."
        )
        yield figures(_listed(decision, name))
    if len(ranges) == 2 and choice.aims.limits:
        yield heading("Where the limits are met")
        yield paragraph(
            "The emulator meets every limit in the shaded region, and the dot is the choice."
        )
        yield figures([_map(choice)])


def _between(known: FloatArray, wanted: FloatArray) -> FloatArray:
    """The matrix that interpolates linearly."""
    return np.transpose([np.interp(wanted, known, own) for own in np.eye(len(known))])


def _along(decision: Decision, j: int, name: str) -> Iterator[Html]:
    choice = decision.choice
    best, reach = choice.best, special.ndtri((1 + choice.level) / 2)
    shares, heights, errors = best.along(j, POINTS)
    assert best.search
    surface = best.search.surface
    between = _between(shares[:, j], np.linspace(0, 1, DRAWN))
    x, heights, errors = (
        between @ own for own in (surface.values_of(shares)[:, j], heights, errors)
    )
    for k, question in enumerate(choice.aims.questions):
        if question.text == name:  # the setting against itself
            continue
        low, middle, high = (
            surface.answer(k, heights[:, k] + z * errors[:, k]) for z in (-reach, 0, reach)
        )
        bounds, value = [choice.aims.limits[k - 1].bound] if k else [], best.ends[1, k]
        y = extent(low, high, bounds)
        # A small limit would be lost at the foot of a chart that went up to 1.
        if bounds and question.is_probability and bounds[0] < 0.2:
            y = extent(0, min(y[1], 5 * max(bounds[0], value)), bounds)
        canvas = Canvas(extent(x), y, label=best.setting.inputs.labelled(name))
        canvas.path("fan", np.append(x, x[::-1]), np.append(low, high[::-1]))
        inside = np.flatnonzero(np.diff(middle <= y[1], prepend=False, append=False))
        for start, stop in inside.reshape(-1, 2):
            canvas.path("line", x[start:stop], middle[start:stop])
        for bound in bounds:
            canvas.path("limit", canvas.x, [bound, bound])
        canvas.dots("readings", [best.setting.point[name]], [value])
        yield canvas.figure(decision.label(question))


def _listed(decision: Decision, name: str) -> Iterator[Html]:
    choice = decision.choice
    ranked = sorted(choice.trials, key=lambda own: own.merit, reverse=True)
    each = {own.setting.point[name]: own for own in (*choice.trials, *ranked)}
    numeric = name in choice.best.setting.runs.numbers
    for k, question in enumerate(choice.aims.questions):
        line = {x if numeric else text(x): own.answers[k].estimate for x, own in each.items()}
        remark = f"the choice is {text(choice.best.setting.point[name])}"
        limit = choice.aims.limits[k - 1].bound if k else None
        title = decision.label(question)
        yield charts.against(title, remark, name, [line], choice.level, limit=limit)


def _map(choice: Choice) -> Html:
    best = choice.best
    assert best.search
    surface, (first, second) = best.search.surface, best.search.surface.ranges
    here, margins = np.atleast_2d(np.asarray(best.shares)), best.corrections()
    margins = margins + surface(here)
    surface.focus(None)
    margins -= surface(here)  # so that the map agrees with the full answers at the choice
    xs, ys = (np.union1d(np.linspace(0, 1, POINTS), own) for own in here.T)
    heights = np.array([surface(np.column_stack([xs, np.full(len(xs), y)])) + margins for y in ys])
    middles = (np.arange(DRAWN) + 0.5) / DRAWN
    heights = _between(xs, middles) @ np.tensordot(_between(ys, middles), heights, 1)
    ends = surface.values_of(np.array([[0.0, 0.0], [1.0, 1.0]])).T
    canvas = Canvas(tuple(ends[0]), tuple(ends[1]), label=best.setting.inputs.labelled(first))
    for row, safe in enumerate((heights[..., 1:] <= 0).all(axis=-1)):
        edges = np.flatnonzero(np.diff(safe, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            corners = np.array([[start, stop, stop, start], [row, row, row + 1, row + 1]])
            canvas.path("region", *surface.values_of(corners.T / DRAWN).T)
    canvas.dots("readings", [best.setting.point[first]], [best.setting.point[second]])
    return canvas.figure(f"{best.setting.inputs.labelled(second)} against {first}")
