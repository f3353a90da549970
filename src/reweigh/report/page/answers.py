"""Answers as tables, in which no unbounded or doubtful one looks like a sound one."""

import math
from collections.abc import Iterator, Sequence

from reweigh.functionals.answers import Answer
from reweigh.report.numbers import interval_name, supported
from reweigh.report.page.caveats import Caveats
from reweigh.report.result import Result
from reweigh.report.wording import gloss, runs_worth, unit_of
from reweigh.studies.html import Html, Part, table, tag

MOST_ACROSS = 5  # settings, as the columns of a table
MOST_QUESTIONS = 4  # likewise

Labelled = Sequence[tuple[str, Sequence[Answer]]]  # lists of answers to the same questions


def one_setting(result: Result, caveats: Caveats, answers: Sequence[Answer]) -> Iterator[Html]:
    header = ["question", "answer", interval_name(result.level), "plain runs"]
    # The words in a span show only on a narrow screen, which has no room for the header.
    rows = [
        [
            asked(result, answer),
            *_cells(result, caveats, answer),
            tag("div", tag("span", "plain runs: "), runs_worth(answer.worth)),
        ]
        for answer in answers
    ]
    if result.calibration:  # no plain runs can be drawn from a posterior
        header, rows = header[:-1], [row[:-1] for row in rows]
    yield table(header, rows, "answers")
    yield caveats.explanation()


def several(result: Result, caveats: Caveats, lists: Labelled) -> Iterator[Html]:
    """A column for each of a few lists, or a row for each of many."""
    if len(lists) <= MOST_ACROSS:
        yield _across(result, caveats, lists)
    else:
        yield from _down(result, caveats, lists)
    yield caveats.explanation()


def _across(result: Result, caveats: Caveats, lists: Labelled) -> Html:
    """A row for each question, and a column for each list."""
    labels, columns = zip(*lists, strict=True)
    rows = [
        [asked(result, same[0])]
        + [
            tag("div", tag("span", label), *_cells(result, caveats, own, label))
            for label, own in zip(labels, same, strict=True)
        ]
        for same in zip(*columns, strict=True)
    ]
    return table(["question", *labels], rows, "answers across")


def _down(result: Result, caveats: Caveats, lists: Labelled) -> Iterator[Html]:
    first = lists[0][1]
    size = math.ceil(len(first) / math.ceil(len(first) / MOST_QUESTIONS))
    for part in (slice(start, start + size) for start in range(0, len(first), size)):
        header = ["setting", *(result.label(answer.question) for answer in first[part])]
        rows: list[list[Part]] = [
            [label, *(tag("div", *_cells(result, caveats, own, label)) for own in answers[part])]
            for label, answers in lists
        ]
        yield table(header, rows, "many")


def asked(result: Result, answer: Answer) -> Html:
    question = answer.question
    return tag("div", result.label(question), tag("small", gloss(result, question)))


def in_figures(result: Result, answer: Answer) -> tuple[str, str]:
    """The value with its unit, and the interval."""
    ends, unit = answer.estimate.interval(result.level), unit_of(answer.question, result.inputs)
    value, low, high = supported([answer.estimate.value, *ends], (ends[1] - ends[0]) / 2)
    if not answer.question.parts:  # arithmetic of the settings alone
        return value, "exact"
    interval = {
        (True, True): f"{low} to {high}",
        (True, False): f"{low} to ∞, with no upper bound",
        (False, True): f"−∞ to {high}, with no lower bound",
        (False, False): "no bound on either side",
    }[math.isfinite(ends[0]), math.isfinite(ends[1])]
    return f"{value} {unit}".strip(), interval


def _cells(result: Result, caveats: Caveats, answer: Answer, place: str = "") -> tuple[Html, Html]:
    estimate, (value, interval) = answer.estimate, in_figures(result, answer)
    if estimate.caveat:
        mark = {"class_": "caveat", "title": estimate.caveat}
        number = f"caveat {caveats.number(answer, place)}"
        # A table of several settings has no room for more.
        words = f"{interval} ({number})" if place else f"{interval}; may not hold ({number})"
        return tag("b", f"⚠ {value}", **mark), tag("small", words, **mark)
    if estimate.note:
        words = f"{interval}; a little beyond the runs"
        return tag("b", value), tag("small", words, class_="interval", title=estimate.note)
    return tag("b", value), tag("small", interval, class_="interval")
