"""The figures of each subject of a page: an output, or an expression that was asked about."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.answers import Answer
from reweigh.functionals.setting import Setting
from reweigh.measures.bulk import bulk_of
from reweigh.questions.expressions import Above, Expression, Moment, Quantile, walk
from reweigh.questions.names import Names
from reweigh.questions.parser import Question
from reweigh.questions.windows import window_on
from reweigh.report.page import charts
from reweigh.report.page.canvas import placed
from reweigh.report.page.inputs import TAIL, categories
from reweigh.result import deviation
from reweigh.studies.html import Html

MOST_BARS = 10
MOST_EFFECTS = 3
LEAST_BAR, LEAST_EFFECT = 0.005, 0.05  # as shares of the variance
SLICES = 16
SHORT_FORMULA = 20  # characters, such as "max(flow)" has


@dataclass(frozen=True, eq=False)
class Subject:
    """With its value in each run, and a label for each place that a question has marked."""

    text: str
    of: Expression
    values: FloatArray
    marks: dict[float, str] = field(default_factory=dict)

    @property
    def varies(self) -> bool:
        return bool(np.ptp(self.values))


def subjects_of(setting: Setting, answers: Sequence[Answer], names: Names) -> list[Subject]:
    """What the questions are about, in their order, and then the other outputs."""
    emulator, found = setting.emulator, dict[bytes, Subject]()
    outputs = {emulator.columns[name].tobytes(): name for name in reversed(setting.runs.outputs)}

    def marks_of(of: Expression, question: Question | None = None) -> dict[float, str]:
        key = (values := of.values(emulator.columns)).tobytes()
        title = outputs.get(key) or _title(of, question, names)
        return found.setdefault(key, Subject(title, of, values)).marks

    for answer in (own for own in answers if "status" not in own.question.columns):
        if isinstance(asked := answer.question.statistic, Quantile):
            label = f"{100 * asked.q:.10g} % below"
            marks_of(asked.of, answer.question)[answer.estimate.value] = label
        for part in answer.question.parts:
            if isinstance(part, Expression):
                marks_of(part, answer.question)
                continue
            for comparison in (one for one in walk(part) if isinstance(one, Above)):
                window = window_on(
                    comparison, emulator.constants, lambda of: of.values(emulator.columns)
                )
                limits = filter(math.isfinite, (window.low, window.high))
                assert window.of
                labels = {x: f"{x:z.6g}" if abs(x) > 1e-300 else "0" for x in limits}
                marks_of(window.of, answer.question).update(labels)
    for name in setting.runs.outputs:
        marks_of(Expression.named(name))
    return list(found.values())


def _title(of: Expression, question: Question | None, names: Names) -> str:
    """A formula that a name was given to hide stays hidden in the figures too."""
    if question is None or question.text not in names or len(of.text) <= SHORT_FORMULA:
        return of.text
    if isinstance(asked := question.statistic, Moment) and asked.kind == "mean":
        return names[question.text]
    return f"What “{names[question.text]}” is about"


def outcomes(setting: Setting, subject: Subject) -> FloatArray:
    """Its values under the setting's law, as the fit gives them."""
    return bulk_of(setting.emulator.of(subject.of), setting.answers.measure).whole.values


def distribution(setting: Setting, subject: Subject) -> Html:
    sample = outcomes(setting, subject)
    values = subject.values[setting.emulator.drawn]
    bins = charts.bins_for(values, *np.quantile(sample, [TAIL, 1 - TAIL]))
    seen, expected = bins.shares(values), bins.shares(sample)
    return charts.histogram(
        setting.inputs.labelled(subject.text), "", bins, seen, expected, subject.marks
    )


def sensitivities(setting: Setting, subject: Subject, level: float) -> Html:
    rows, unexplained = setting.answers.shares(subject.of)
    count = int(np.clip(sum(row.total.value >= LEAST_BAR for row in rows), 3, MOST_BARS))
    shown, rest = rows[:count], rows[count:]
    remark = f"The inputs leave {100 * unexplained:.1f} % unexplained."
    if rest:
        most = math.ceil(max(1000 * rest[0].total.value, 1)) / 10
        subject_words = f"Each of the other {len(rest):,}" if rest[1:] else ", ".join(rest[0].names)
        remark += f" {subject_words} causes about {most:.1f} % or less."
    if any(row.first.caveat or row.total.caveat for row in shown):
        remark = f"⚠ These rest on a few runs, and may not hold. {remark}"
    return charts.shares(subject.text, remark, shown, level)


def effects(setting: Setting, subject: Subject) -> list[Html]:
    """The mean of the fit within slices of each input that matters, and of at least one."""
    rows, _ = setting.answers.shares(subject.of)
    rows = [row for row in rows if row.total.value >= LEAST_EFFECT] or rows[:1]
    measure, figures = setting.answers.measure, []
    cloud = measure.law.from_scores(measure.z)
    fitted = measure.values(setting.emulator.of(subject.of))
    for name in [name for row in rows for name in row.names][:MOST_EFFECTS]:
        j = setting.inputs.names.index(name)
        x, along = setting.emulator.x[setting.emulator.drawn, j], cloud[:, j]
        named, names = categories(setting.inputs.law.columns[j], x), None
        if named:
            place = np.vectorize({value: float(k) for k, value in enumerate(named)}.get)
            x, along, names = place(x), place(along), placed(named.values())
        # The slices narrow towards the tails, so that the curve reaches as far as the runs.
        cuts = np.quantile(along, (1 - np.cos(np.linspace(0, np.pi, SLICES + 1)[1:-1])) / 2)
        _, slices = np.unique(along if named else np.digitize(along, cuts), return_inverse=True)
        centres, means = (np.bincount(slices, v) / np.bincount(slices) for v in (along, fitted))
        figures.append(
            charts.effect(
                setting.inputs.labelled(subject.text),
                setting.inputs.labelled(name),
                (x, subject.values[setting.emulator.drawn]),
                (centres, means),
                names,
            )
        )
    return figures


def check(setting: Setting, subject: Subject) -> Html:
    runs = setting.emulator.of(subject.of)
    miss = deviation(runs.residuals) / deviation(subject.values)
    remark = f"Typical miss: {100 * miss:.1f} % of the runs' spread."
    return charts.agreement(subject.text, remark, runs.held_out, runs.values)
