"""Answers as tables and charts, in which no unbounded or doubtful one looks like a sound one."""

import math
from collections.abc import Iterator, Sequence

from reweigh.functionals.answers import Answer
from reweigh.report.numbers import interval_name, named, rounded
from reweigh.report.page import charts
from reweigh.report.result import Result, Row
from reweigh.report.wording import meaning, runs_worth, unit_of, varying
from reweigh.studies.html import Html, Part, figures, paragraph, table, tag
from reweigh.sweep.study import text

MOST_ACROSS = 5  # settings, as the columns of a table


def one_setting(result: Result, answers: Sequence[Answer]) -> Html:
    header = ["question", "answer", interval_name(result.level), "plain runs"]
    # The words in a span show only on a narrow screen, which has no room for the header.
    rows = [
        [
            _asked(a),
            *_shown(result, a),
            tag("div", tag("span", "plain runs: "), runs_worth(a.worth)),
        ]
        for a in answers
    ]
    return table(header, rows, "answers")


def across(result: Result, columns: Sequence[tuple[str, Sequence[Answer]]]) -> Html:
    """A row for each question, and a column for each of a few labelled lists of answers."""
    labels, lists = zip(*columns, strict=True)
    rows = [
        [_asked(same[0])]
        + [
            tag("div", tag("span", label), *_shown(result, a))
            for label, a in zip(labels, same, strict=True)
        ]
        for same in zip(*lists, strict=True)
    ]
    return table(["question", *labels], rows, "answers across")


def down(result: Result, rows: Sequence[tuple[str, Sequence[Answer]]]) -> Iterator[Html]:
    """The same for many lists, with a row for each and a few questions to a table."""
    count = len(rows[0][1])
    size = math.ceil(count / math.ceil(count / 4))
    for part in (slice(start, start + size) for start in range(0, count, size)):
        header = ["setting", *(answer.question.text for answer in rows[0][1][part])]
        cells: list[list[Part]] = [
            [label, *(tag("div", *_shown(result, a)) for a in own[part])] for label, own in rows
        ]
        yield table(header, cells, "many")


def against_settings(result: Result) -> Iterator[Html]:
    """A chart for each question, against the setting that has the most values."""
    name = min(result.runs.settings, key=lambda name: len(result.lines_along(name)))
    lines = result.lines_along(name)
    for start in range(0, len(lines), charts.MOST_LINES):
        shown = lines[start : start + charts.MOST_LINES]
        points = (varying(result, line[0].point) for line in shown)
        held = [named({k: v for k, v in point.items() if k != name}) for point in points]
        yield charts.legend(held) if len(lines) > 1 else paragraph()
        yield figures(_chart(result, name, shown, k) for k in range(len(shown[0][0].answers)))


def _chart(result: Result, name: str, lines: Sequence[Sequence[Row]], k: int) -> Html:
    numeric, question = name in result.runs.numbers, lines[0][0].answers[k].question
    series = [
        {
            row.point[name] if numeric else text(row.point[name]): row.answers[k].estimate
            for row in line
        }
        for line in lines
    ]
    unit, along = unit_of(question, result.inputs), result.inputs.labelled(name)
    return charts.against(
        question.text, meaning(question) + f", in {unit}" * bool(unit), along, series, result.level
    )


def _asked(answer: Answer) -> Html:
    return tag("div", answer.question.text, tag("small", meaning(answer.question)))


def _shown(result: Result, answer: Answer) -> tuple[Html, Html]:
    """The value with its unit, and the interval."""
    estimate, unit = answer.estimate, unit_of(answer.question, result.inputs)
    ends = estimate.interval(result.level)
    value, low, high = rounded([estimate.value, *ends], (ends[1] - ends[0]) / 2)
    interval = {
        (True, True): f"{low} to {high}",
        (True, False): f"{low} to ∞, with no upper bound",
        (False, True): f"−∞ to {high}, with no lower bound",
        (False, False): "no bound on either side",
    }[math.isfinite(ends[0]), math.isfinite(ends[1])]
    if not estimate.caveat:
        note = {"title": estimate.note} if estimate.note else {}
        words = interval + "; a little beyond the runs" * bool(note)
        return tag("b", f"{value} {unit}".strip()), tag("small", words, class_="interval", **note)
    mark = {"class_": "caveat", "title": estimate.caveat}
    return tag("b", f"⚠ {value} {unit}".strip(), **mark), tag(
        "small", f"{interval}; may not hold", **mark
    )
