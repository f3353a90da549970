"""A result as tables and as JSON, for programs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from reweigh.functionals.answers import Answer
from reweigh.report.numbers import as_json, finite
from reweigh.report.result import Result, Row
from reweigh.tables.names import kept_apart

Records = tuple[list[str], list[list[Any]]]  # a header, and rows
COLUMNS = ("question", "value", "stderr", "low", "high", "caveat")
CURVE_PARTS = ("value", "stderr", "low", "high", "band_low", "band_high", "runs")
CURVE_COLUMNS = ("question", "along", *CURVE_PARTS, "caveat")


def answers(result: Result) -> Records:
    rows = [
        [*row.point.values(), *_cells(a, result.level)] for row in result.rows for a in row.answers
    ]
    return _header(result, *COLUMNS), rows


def differences(result: Result) -> Records:
    names = result.settings
    rows = [
        [*own.second.values(), *own.first.values(), *_cells(answer, result.level)]
        for own in result.differences
        for answer in own.answers
    ]
    return _header(result, *(f"less {name}" for name in names), *COLUMNS), rows


def sensitivities(result: Result) -> Records:
    """Inputs that one law joins each have their group's shares."""
    ends = [f"{kind}{end}" for kind in ("first", "total") for end in ("", "_low", "_high")]
    rows = [
        [*row.point.values(), output, name]
        + [
            x
            for own in (share.first, share.total)
            for x in (own.value, *own.interval(result.level))
        ]
        + [unexplained, share.first.caveat or share.total.caveat]
        for row in result.rows
        for output, (shares, unexplained) in row.shares.items()
        for share in shares
        for name in share.names
    ]
    return _header(result, "output", "input", *ends, "unexplained", "caveat"), rows


def curves(result: Result) -> Records:
    """A row for each point. A share has no value where its curve is the same in every run."""
    rows = [
        [*row.point.values(), *cells]
        for row in result.rows
        for text, estimate in curves_of(row).items()
        for cells in _points(text, estimate, result.level)
    ]
    return _header(result, *CURVE_COLUMNS), rows


def curve_differences(result: Result) -> Records:
    rows = [
        [*own.second.values(), *own.first.values(), *cells]
        for own in result.differences
        for answer in own.curves
        for cells in _points(answer.question.text, answer.estimate, result.level)
    ]
    return _header(result, *(f"less {name}" for name in result.settings), *CURVE_COLUMNS), rows


def _points(text: str, estimate: Any, level: float) -> Iterator[list[Any]]:
    numbers = np.transpose([estimate.along, *curve_parts(estimate, level).values()])
    for along, *cells, runs in numbers.tolist():
        cells = [None if math.isnan(cells[0]) else cell for cell in cells]
        yield [text, along, *cells, int(runs), estimate.caveat]


def _header(result: Result, *ours: str) -> list[str]:
    return [*kept_apart(result.settings, ours, "setting"), *ours]


def curves_of(row: Row) -> dict[str, Any]:
    """The answers that are curves, and each input's total share along each curve."""
    found = {answer.question.text: answer.estimate for answer in row.curves}
    found |= {f"{own.question.text} along {own.estimate.axis}": own.estimate for own in row.along}
    for name, shares in row.curve_shares.items():
        found |= {f"share of {', '.join(own.names)} in {name}": own.total for own in shares.along}
    return found


def curve_parts(estimate: Any, level: float) -> dict[str, Any]:
    ends = *estimate.interval(level), *estimate.band(level)
    return dict(
        zip(CURVE_PARTS, (estimate.value, estimate.stderr, *ends, estimate.runs), strict=True)
    )


def _curve_as_json(estimate: Any, level: float) -> dict[str, Any]:
    parts = {"along": estimate.along} | curve_parts(estimate, level)
    return {name: [*map(finite, own)] for name, own in parts.items()} | {"caveat": estimate.caveat}


def _cells(answer: Answer, level: float) -> list[Any]:
    own = answer.estimate
    return [answer.question.text, own.value, own.stderr, *own.interval(level), own.caveat]


def row_as_json(result: Result, row: Row, *, sensitivity: bool) -> dict[str, Any]:
    """What was asked of one setting."""
    keys: dict[str, Any] = {}
    if row.curves:
        keys["curves"] = curves_as_json(row.curves, result.level)
    for own in row.along:
        curves = keys.setdefault("along", {}).setdefault(own.estimate.axis, {})
        curves[own.question.text] = _curve_as_json(own.estimate, result.level)
    if result.numbers_asked and row.answers:
        keys["answers"] = answers_as_json(row.answers[: result.numbers_asked], result.level)
    for goal, reached, met, more, *_ in row.standings:
        keys.setdefault("precision", {})[goal.question.text] = {
            "wanted": goal.precision.half,
            "reached": finite(reached),
            "relative": goal.precision.relative,
            "met": met,
            "more_runs": finite(more),
        }
    for output, (shares, unexplained) in row.shares.items() if sensitivity else ():
        keys.setdefault("sensitivity", {})[output] = {
            name: {kind: as_json(getattr(share, kind), result.level) for kind in ("first", "total")}
            for share in shares
            for name in share.names
        }
        keys.setdefault("unexplained", {})[output] = unexplained
    return keys


def curves_as_json(answers: list[Answer], level: float) -> dict[str, Any]:
    return {answer.question.text: _curve_as_json(answer.estimate, level) for answer in answers}


def answers_as_json(answers: list[Answer], level: float) -> dict[str, Any]:
    return {answer.question.text: as_json(answer.estimate, level) for answer in answers}
