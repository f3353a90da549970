"""The figures of each subject of a page: an output, or an expression that was asked about."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.questions.expressions import Above, Expression, walk
from reweigh.questions.inquiry import Answer, Inquiry
from reweigh.questions.parser import Probability, Quantile
from reweigh.questions.ranking import ranked
from reweigh.questions.windows import compared
from reweigh.report.page import charts
from reweigh.report.page.canvas import placed
from reweigh.report.page.inputs import TAIL, categories
from reweigh.result import deviation
from reweigh.studies.html import Html

MOST_BARS = 10
MOST_EFFECTS = 3
LEAST_BAR, LEAST_EFFECT = 0.005, 0.05  # as shares of the variance
SLICES = 16


@dataclass(frozen=True, eq=False)
class Subject:
    """A value for each run, and a label for each place that a question has marked."""

    text: str
    values: FloatArray
    marks: dict[float, str] = field(default_factory=dict)

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.values))


def subjects_of(inquiry: Inquiry, answers: Sequence[Answer]) -> list[Subject]:
    """What the questions are about, in their order, and then the other outputs."""
    columns, inputs = inquiry.columns, inquiry.inputs.names
    outputs = {columns[name].tobytes(): name for name in reversed(inquiry.outputs)}
    found: dict[bytes, Subject] = {}

    def marks_of(text: str, values: FloatArray) -> dict[float, str]:
        key = values.tobytes()
        return found.setdefault(key, Subject(outputs.get(key, text), values)).marks

    for answer in answers:
        match answer.question.statistic:
            case Quantile(of, q):
                value = answer.estimate.value
                marks_of(of.text, of.values(columns))[value] = f"{100 * q:.10g} % below"
            case Probability(event):
                for comparison in (one for one in walk(event) if isinstance(one, Above)):
                    text, values, limit, _ = compared(comparison, columns, inputs)
                    marks_of(text, values)[limit] = f"{limit:z.6g}"
            case _:
                for part in answer.question.parts:
                    assert isinstance(part, Expression)
                    marks_of(part.text, part.values(columns))
    for name in inquiry.outputs:
        marks_of(name, columns[name])
    return list(found.values())


def distribution(inquiry: Inquiry, subject: Subject) -> Html:
    sample = inquiry.fit(subject.values).law.ordered
    values = subject.values[inquiry.drawn]
    bins = charts.bins_for(values, *np.quantile(sample, [TAIL, 1 - TAIL]))
    seen, expected = bins.shares(values), bins.shares(sample)
    return charts.histogram(
        inquiry.inputs.labelled(subject.text), "", bins, seen, expected, subject.marks
    )


def sensitivities(inquiry: Inquiry, subject: Subject, level: float) -> Html:
    rows, unexplained = ranked(inquiry, subject.values)
    count = int(np.clip(sum(row.total.value >= LEAST_BAR for row in rows), 3, MOST_BARS))
    shown, rest = rows[:count], rows[count:]
    numbers = np.array([[r.first.value, r.total.value, *r.total.interval(level)] for r in shown])
    remark = f"The inputs leave {100 * unexplained:.1f} % unexplained."
    if rest:
        most = math.ceil(max(1000 * rest[0].total.value, 1)) / 10
        subject_words = f"Each of the other {len(rest):,}" if rest[1:] else ", ".join(rest[0].names)
        remark += f" {subject_words} causes about {most:.1f} % or less."
    if any(row.first.caveat or row.total.caveat for row in shown):
        remark = f"⚠ These rest on a few runs, and may not hold. {remark}"
    return charts.shares(subject.text, remark, [", ".join(row.names) for row in shown], numbers)


def effects(inquiry: Inquiry, subject: Subject) -> list[Html]:
    """The mean of the fit within slices of each input that matters, and of at least one."""
    rows, _ = ranked(inquiry, subject.values)
    rows = [row for row in rows if row.total.value >= LEAST_EFFECT] or rows[:1]
    output, figures = inquiry.fit(subject.values), []
    cloud, fitted = inquiry.inputs.law.from_scores(output.population.z), output.at_points[0]
    for name in [name for row in rows for name in row.names][:MOST_EFFECTS]:
        j = inquiry.inputs.names.index(name)
        x, along = inquiry.x[inquiry.drawn, j], cloud[:, j]
        named, names = categories(inquiry.inputs.law.columns[j], x), None
        if named:
            place = np.vectorize({value: float(k) for k, value in enumerate(named)}.get)
            x, along, names = place(x), place(along), placed(named.values())
        # The slices narrow towards the tails, so that the curve reaches as far as the runs.
        cuts = np.quantile(along, (1 - np.cos(np.linspace(0, np.pi, SLICES + 1)[1:-1])) / 2)
        _, slices = np.unique(along if named else np.digitize(along, cuts), return_inverse=True)
        centres, means = (np.bincount(slices, v) / np.bincount(slices) for v in (along, fitted))
        figures.append(
            charts.effect(
                inquiry.inputs.labelled(subject.text),
                inquiry.inputs.labelled(name),
                (x, subject.values[inquiry.drawn]),
                (centres, means),
                names,
            )
        )
    return figures


def check(inquiry: Inquiry, subject: Subject) -> Html:
    runs = inquiry.fit(subject.values).runs
    miss = deviation(runs.values - runs.held_out) / deviation(subject.values)
    remark = f"Typical miss: {100 * miss:.1f} % of the runs' spread."
    return charts.agreement(subject.text, remark, runs.held_out, runs.values)
