"""Answers in figures and words, for a terminal and a page alike."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from reweigh.functionals.answers import Answer
from reweigh.laws.inputs import Inputs
from reweigh.questions.expressions import Event, Joined, Level, Moment, Probability, Quantile
from reweigh.questions.names import Names
from reweigh.questions.parser import Question
from reweigh.report.numbers import named
from reweigh.report.result import Difference, Result
from reweigh.tables.table import listed, printable

CAVEAT_MARK = " (!)"
LONG_QUESTION = 30  # characters


def runs_worth(runs: float) -> str:
    if math.isnan(runs):
        return "-"
    return "over 1e9" if runs > 1e9 else f"{float(f'{runs:.3g}'):,.0f}"


def marked(answer: Answer, names: Names) -> str:
    label = printable(names.get(answer.question.text, answer.question.text))
    return label + CAVEAT_MARK if answer.estimate.caveat else label


def varying(result: Result, point: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of `point` that are not the same in all the runs."""
    return {k: v for k, v in point.items() if any(row.point[k] != v for row in result.rows)}


def place_of(result: Result, point: Mapping[str, Any]) -> str:
    """What tells one setting of a sweep from the others, as "Q = 8000 m³/d"."""
    return named(varying(result, point), result.inputs.units)


def changed(difference: Difference) -> str:
    first, second, *_ = difference
    return (
        f"{named(second)}, less {named({k: v for k, v in first.items() if v != second.get(k, v)})}"
    )


def unit_of(question: Question, inputs: Inputs) -> str:
    """That of a column, if the answer is in it."""
    asked = question.statistic
    return (
        inputs.units.get(asked.of.column or "", "") if isinstance(asked, Moment | Quantile) else ""
    )


def findings(result: Result, answers: Sequence[Answer], kind: str = "caveat") -> list[str]:
    """Each caveat, or each note, once, after the questions that it concerns."""
    concerned: dict[str, list[str]] = {}
    for answer in answers:
        if message := getattr(answer.estimate, kind):
            concerned.setdefault(message, []).append(printable(result.label(answer.question)))
    return [f"{listed(texts, 3)}: {message}" for message, texts in concerned.items()]


def gloss(result: Result, question: Question) -> str:
    """The words under a question's label. A name hides a long formula, and a setting needs none."""
    hidden = question.text in result.names and len(question.text) > LONG_QUESTION
    return "" if hidden or not question.parts else meaning(question)


def meaning(question: Question) -> str:
    """What `question` asks, for a reader who has not seen its notation."""
    match question.statistic:
        case Moment(kind, of):
            return f"the {'average' if kind == 'mean' else 'standard deviation'} of {of.text}"
        case Quantile(of, q):
            return f"the value that {of.text} stays below in {100 * q:.10g} % of cases"
        case Probability(event):
            return f"the chance that {_in_words(event)}"
    if sides := question.ratio:
        return f"the average of {sides[0].text}, divided by that of {sides[1].text}"
    return "worked out from the answers that it names"


def _in_words(event: Event) -> str:
    if isinstance(event, Joined):
        parts = [
            f"({_in_words(p)})" if isinstance(p, Joined) else _in_words(p) for p in event.parts
        ]
        return (" and " if event.every else " or ").join(parts)
    if isinstance(event, Level):
        return f"{event.column} is {'' if event.equal else 'not '}{event.name}"
    upper, lower = event.upper, event.lower
    if upper.terms:
        return f"{upper.text} is {'above' if event.strict else 'at least'} {lower.text}"
    return f"{lower.text} is {'below' if event.strict else 'at most'} {upper.text}"
