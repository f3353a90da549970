"""The answers to questions about one sample of named runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from reweigh.arguments import BoolArray, IntArray
from reweigh.diagnostics.law import check_law
from reweigh.inference.auto import progress
from reweigh.inference.jackknife import difference
from reweigh.laws.inputs import Inputs
from reweigh.questions.curve_doubts import with_doubts
from reweigh.questions.curves import CurveFits, FittedCurve
from reweigh.questions.expressions import Expression
from reweigh.questions.fits import Fits
from reweigh.questions.notices import collected, with_names
from reweigh.questions.parser import Question, mean_of
from reweigh.questions.statistics import statistic_of
from reweigh.result import Estimate
from reweigh.tables.table import printable


@dataclass(frozen=True)
class Answer:
    """`worth` is how many plain runs would be as precise as the `estimate`, or NaN."""

    question: Question
    estimate: Any  # `Jackknifed`, or for a curve a `CurveEstimate`
    worth: float = math.nan

    def less(self, other: "Answer") -> "Answer":
        return Answer(self.question, difference(self.estimate, other.estimate))


def plain_runs(estimate: Estimate, spread: float) -> float:
    """How many would be as precise, if N of them have the standard error `spread`/√N."""
    if not (spread > 0 and np.isfinite(estimate.interval()).all()):
        return math.nan
    with np.errstate(all="ignore"):
        return np.square(np.divide(spread, estimate.stderr))


class Inquiry(Fits):
    def __init__(
        self,
        inputs: Inputs,
        columns: Mapping[str, Any],
        outputs: Sequence[str],
        groups: IntArray | None = None,
        drawn: BoolArray | None = None,
    ) -> None:
        super().__init__(inputs, columns, groups, drawn)
        self.outputs = tuple(outputs)
        self._answers: dict[str, Answer] = {}
        self._curves = CurveFits(self)

    def under(self, inputs: Inputs) -> Self:
        other = super().under(inputs)
        other._answers, other._curves = {}, CurveFits(other)
        return other

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is wrong with the sample, and so with every answer."""
        return tuple(with_names(message, self.inputs.names) for message in self.findings())

    def findings(self) -> list[str]:
        """The same in the library's words, which number the inputs."""
        on_the_law = self._law_findings  # whose fits may add to the remarks
        return [*self.remarks, *on_the_law]

    @cached_property
    def _law_findings(self) -> list[str]:
        first, *_ = (self.fit(self.columns[name]) for name in self.outputs or self.inputs.names[:1])
        with collected() as messages:
            check_law(first.population.x[first.runs.drawn], first.population.law)
        return messages

    def curve(self, of: str | Expression) -> FittedCurve:
        return self._curves.of(mean_of(of, curve=True).parts[0] if isinstance(of, str) else of)

    def answer(self, question: Question) -> Answer:
        if question.text not in self._answers:
            progress.info("answering %s", printable(question.text))
            try:
                answer = self._answered(question)
            except ValueError as error:
                raise ValueError(f"{printable(question.text)}: {error}") from None
            answer = replace(answer, estimate=with_doubts(answer.estimate, question, self.columns))
            if caveat := answer.estimate.caveat:
                caveat = with_names(caveat, self.inputs.names)
                answer = replace(answer, estimate=replace(answer.estimate, caveat=caveat))
            self._answers[question.text] = answer
        return self._answers[question.text]

    def _answered(self, question: Question) -> Answer:
        if question.curves:
            return Answer(question, self._curves.answer(question))
        estimate, spread = statistic_of(self, question)
        return Answer(
            question, estimate, math.nan if estimate.counted else plain_runs(estimate, spread)
        )
