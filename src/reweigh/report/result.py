"""All that an analysis has found. Text, JSON, CSV and the page are views of it."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reweigh.acquisition.goals import Goal
from reweigh.acquisition.settling import Standing, standing
from reweigh.functionals.along import answer_along, free_in
from reweigh.functionals.answers import Answer
from reweigh.functionals.calibrated import Calibrated, Calibration
from reweigh.functionals.curves import Shares
from reweigh.functionals.indices import Share
from reweigh.functionals.setting import Setting
from reweigh.laws.inputs import Inputs
from reweigh.laws.pinned import unpinned
from reweigh.questions.expressions import Expression
from reweigh.questions.names import Names
from reweigh.questions.on_runs import means_on, question_on
from reweigh.questions.parser import Question
from reweigh.questions.typed import spelt
from reweigh.report.decision import Decision
from reweigh.runs.table import Runs


@dataclass(frozen=True, eq=False)
class Row:
    """One setting's answers: those that were asked, and then each output's mean."""

    setting: Setting
    answers: list[Answer] = field(default_factory=list)  # none, if too many runs failed
    notes: list[str] = field(default_factory=list)  # on failed runs
    curves: list[Answer] = field(default_factory=list)  # likewise, the answers that are curves
    standings: list[Standing] = field(default_factory=list)  # of those with a precision
    along: list[Answer] = field(default_factory=list)  # the `answers` as curves along each range

    @property
    def point(self) -> Mapping[str, Any]:
        return self.setting.point

    @property
    def warnings(self) -> list[str]:
        """On the runs, and so on all the answers."""
        short = [str(own) for own in self.standings if not own.met]
        return [*self.notes, *(self.setting.warnings if self.answers else ()), *short]

    @cached_property
    def before(self) -> list[Answer]:
        """The `answers` without the measurements, if there are any and that can be had."""
        with suppress(ValueError):
            if isinstance(self.setting, Calibrated):
                return [self.setting.prior.answer(own.question) for own in self.answers]
        return []

    @cached_property
    def shares(self) -> dict[str, tuple[list[Share], float]]:
        """For each output, the inputs' shares in its variance, and what they leave unexplained."""
        if not self.answers or isinstance(self.setting, Calibrated):
            return {}
        answers, outputs = self.setting.answers, self.setting.runs.outputs
        shares = {name: answers.shares(Expression.named(name)) for name in outputs}
        return shares | {
            k: (own.whole, own.unexplained) for k, own in self.curve_shares.items() if own.whole
        }

    @cached_property
    def curve_shares(self) -> dict[str, Shares]:
        names = dict.fromkeys(answer.question.curves[0] for answer in self.curves)
        if isinstance(self.setting, Calibrated):
            return dict.fromkeys(names, Shares([], [], np.nan))
        return {k: self.setting.answers.curve_shares(Expression.named(k, [k])) for k in names}


class Difference(NamedTuple):
    first: Mapping[str, Any]
    second: Mapping[str, Any]
    answers: list[Answer]  # the second's less the first's
    curves: list[Answer]  # likewise


@dataclass(frozen=True)
class Result:
    runs: Runs
    inputs: Inputs  # those of the runs, or the changed ones
    asked: Sequence[Question]
    level: float
    rows: Sequence[Row]
    unchanged: "Result | None" = None  # the same under the law of the runs, if this is another
    calibration: Calibration | None = None  # which both are then given
    decision: Decision | None = None  # which the one row then is at
    names: Names = field(default_factory=dict)  # of the questions that have one

    def label(self, question: Question) -> str:
        return self.names.get(question.text, question.text)

    def with_name(self, sentence: str) -> str:
        """A `sentence` that starts with a question, with that question's name in its place."""
        texts = [text for text in self.names if sentence.startswith((f"{text} ", f"{text}:"))]
        if not texts:
            return sentence
        return self.names[text := max(texts, key=len)] + sentence.removeprefix(text)

    @property
    def settings(self) -> list[str]:
        return [*self.runs.settings, *self.runs.inputs.ranged]

    @property
    def as_run(self) -> "Result":
        return self.unchanged or self

    @property
    def numbers_asked(self) -> int:
        """How many of a row's answers were asked for."""
        return sum(not question.curves for question in self.asked)

    @property
    def changes(self) -> list[int]:
        """The positions of the inputs whose law is not that of the runs."""
        pairs = zip(self.inputs.uncertain.texts, self.runs.inputs.uncertain.texts, strict=True)
        return [j for j, (new, old) in enumerate(pairs) if new != old]

    @property
    def new_correlations(self) -> list[str]:
        """In words, those that are not as in the runs."""
        laws = [unpinned(own.law)[0] for own in (self.inputs, self.runs.inputs)]
        new, old = (np.eye(w.dimension) if w.correlation is None else w.correlation for w in laws)
        names = [self.inputs.names[j] for j in laws[0].places]
        pairs = np.argwhere(np.triu(new != old))
        return [f"{names[i]} and {names[j]} have the correlation {new[i, j]:.6g}" for i, j in pairs]

    @property
    def answered(self) -> list[Row]:
        return [row for row in self.rows if row.answers]

    def lines_along(self, name: str) -> list[list[Row]]:
        """The groups of answered settings that differ only in `name`."""
        lines: dict[str, list[Row]] = {}
        for row in self.answered:
            lines.setdefault(repr({**row.point, name: None}), []).append(row)
        return list(lines.values())

    @cached_property
    def differences(self) -> list[Difference]:
        """From each value of a setting to its next, with the other settings held."""
        lines = (line for name in self.runs.settings for line in self.lines_along(name))
        return [
            Difference(
                first.point,
                second.point,
                [*map(Answer.less, second.answers, first.answers)],
                [*_curve_differences(second.curves, first.curves)],
            )
            for line in lines
            for first, second in itertools.pairwise(line)
        ]


def _curve_differences(second: Sequence[Answer], first: Sequence[Answer]) -> Iterator[Answer]:
    for pair in zip(second, first, strict=True):
        with suppress(ValueError):  # where the two have no stretch in common
            yield Answer.less(*pair)


def curves_along(setting: Setting, row: Row) -> list[Answer]:
    """The row's answers along each range that the `setting` leaves free."""
    pairs = itertools.product(free_in(setting), (own.question for own in row.answers))
    return [Answer(question, answer_along(setting, name, question)) for name, question in pairs]


def unanswered(setting: Setting) -> Row:
    return Row(setting, [], list(setting.failure_notes()))


def rows_of(
    runs: Runs,
    settings: Sequence[Setting],
    asked: Sequence[Question],
    goals: Sequence[Goal] = (),
    level: float = 0.95,
) -> Iterator[Row]:
    """A setting that cannot be answered costs no other. If none can, that is an error."""
    means = means_on(runs)
    if not runs.outputs:
        means += [question_on(runs, f"mean(max({spelt(name)}))") for name in runs.curves[:1]]
    questions = {own.text: own for own in [*asked, *means]}.values()
    errors = []
    for setting in settings:
        notes = list(setting.failure_notes())
        try:
            setting.emulator.fit_all([setting.emulator.columns[name] for name in runs.outputs])
            answers, curves = (
                [setting.answer(q) for q in questions if bool(q.curves) == kind]
                for kind in (False, True)
            )
            bounds = itertools.chain(*map(setting.bounds, asked))
            standings = [standing(setting, goal, level) for goal in goals]
            yield Row(setting, answers, [*notes, *bounds], curves, standings)
        except ValueError as error:
            errors.append(error)
            yield Row(setting, [], [*notes, f"No answer can be given: {error}."])
    if len(errors) == len(settings):
        raise errors[0]
