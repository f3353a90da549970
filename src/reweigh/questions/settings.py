"""Runs, some of which may have failed, split by the settings at which they were made."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.diagnostics.failures import failing_region
from reweigh.inference.choosing import Need
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import Levels
from reweigh.questions.blind_spots import unexplored, where_runs_fail
from reweigh.questions.expressions import Expression
from reweigh.questions.failures import either_way
from reweigh.questions.fits import Fits, points, shared_groups
from reweigh.questions.inquiry import Answer, Inquiry
from reweigh.questions.needs import need_of
from reweigh.questions.parser import (
    Probability,
    Quantile,
    Question,
    levels_of,
    mean_of,
    parse_expression,
    parse_question,
)
from reweigh.questions.typed import spelt
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import scores_at
from reweigh.tables.curves import Curves
from reweigh.tables.table import printable

OK = "ok"
STATUS: dict[str, Levels] = {"status": {OK: 0.0, "failed": 1.0}}  # as a question sees that column


@dataclass(frozen=True)
class Runs:
    """`columns` hold the inputs, the settings and the outputs, which a failed run may lack."""

    inputs: Inputs
    columns: Mapping[str, Any]
    outputs: Sequence[str]  # those that are single numbers
    settings: Sequence[str] = ()
    status: NDArray[Any] | None = None  # `OK`, or the cause of failure
    name: str = ""  # of the simulation or the table
    origin: str = ""  # a sentence on what was run, and when
    notes: Sequence[str] = ()
    rounds: IntArray | None = None  # in which each was made, with 0 for the first design
    chosen: BoolArray | None = None  # which were put where they are, and not drawn from the law

    @property
    def curves(self) -> list[str]:
        return [name for name, column in self.columns.items() if isinstance(column, Curves)]

    @property
    def numbers(self) -> list[str]:
        """The settings that a question may use."""
        kinds = {name: {*map(type, self.columns[name].tolist())} for name in self.settings}
        return [name for name in self.settings if kinds[name] <= {int, float}]

    @property
    def names(self) -> list[str]:
        return [*self.inputs.names, *self.numbers, *self.outputs, *self.curves]

    @property
    def means(self) -> list[Question]:
        """The question of each output's mean."""
        return [*map(mean_of, self.outputs), *(mean_of(name, curve=True) for name in self.curves)]

    def expression(self, text: str) -> Expression:
        return parse_expression(
            spelt(text) if text in self.names else text,
            self.names,
            levels_of(self.inputs),
            self.curves,
        )

    def question(self, text: str) -> Question:
        names = self.names
        if self.status is None:
            return parse_question(text, names, levels_of(self.inputs), self.curves)
        return question_on_runs(
            text, names, self.inputs, [*self.outputs, *self.curves], self.curves
        )


def question_on_runs(
    text: str,
    names: Sequence[str],
    inputs: Inputs,
    outputs: Sequence[str],
    curves: Sequence[str] | None,
) -> Question:
    """It may be about `status`, and then about none of the `outputs`, which failed runs lack."""
    question = parse_question(text, [*names, *STATUS], levels_of(inputs) | STATUS, curves)
    if "status" in question.columns and (lacking := set(outputs).intersection(question.columns)):
        raise ValueError(
            f"{question.text} has both status and {min(lacking)}, which a failed run lacks; ask "
            "about each alone, since a probability is given with the failed runs counted either way"
        )
    return question


class Setting:
    """The `rows` of the runs that share one value of each setting."""

    def __init__(
        self, runs: Runs, point: Mapping[str, Any], rows: IntArray, groups: IntArray | None
    ) -> None:
        self.point, self.rows, inputs = point, rows, runs.inputs
        self.status = np.full(len(rows), OK) if runs.status is None else runs.status[rows]
        self.failed = failed = self.status != OK
        self.runs, self.inputs = runs, inputs
        self.rounds = np.zeros(len(rows), int) if runs.rounds is None else runs.rounds[rows]
        self.drawn = drawn = np.ones(len(rows), bool) if runs.chosen is None else ~runs.chosen[rows]
        # Later rounds keep away from failures, so they say nothing of how common those are.
        self.sampled = drawn & (self.rounds == 0) if failed.any() else drawn
        self._answers: dict[str, Answer] = {}
        self._needs: dict[str, Need] = {}
        self.given = {name: runs.columns[name][rows] for name in (*inputs.names, *runs.numbers)}
        self._good: Inquiry | None = None
        self._every: Inquiry | None = None  # the `sampled` runs, failed or not, with no outputs
        if runs.status is not None:
            own = {k: v[self.sampled] for k, v in (self.given | {"status": failed}).items()}
            self._every = Inquiry(inputs, own, (), None if groups is None else groups[self.sampled])
        if (drawn & ~failed).sum() > 1:
            columns = self.given | {
                name: runs.columns[name][rows] for name in (*runs.outputs, *runs.curves)
            }
            good = {name: column[~failed] for name, column in columns.items()}
            groups = None if groups is None else groups[~failed]
            self._good = Inquiry(inputs, good, runs.outputs, groups, drawn[~failed])

    @property
    def answerable(self) -> bool:
        return self._good is not None

    @property
    def inquiry(self) -> Inquiry:
        """Of the runs that did not fail."""
        if self._good is None:
            raise ValueError(f"{self.failed.sum():,} of its {len(self.rows):,} runs failed")
        return self._good

    def under(self, inputs: Inputs) -> "Setting":
        other = copy.copy(self)
        other.inputs, other._answers, other._needs = inputs, {}, {}
        other._good, other._every = (own and own.under(inputs) for own in (self._good, self._every))
        return other

    def answer(self, question: Question) -> Answer:
        if self._every and "status" in question.columns:
            return self._every.answer(question)
        if question.text not in self._answers:
            answer = self.inquiry.answer(question)
            if not (self.drawn.all() or question.curves or answer.estimate.caveat):
                estimate = replace(answer.estimate, caveat=self._blind_spot(question))
                answer = replace(answer, estimate=estimate)
            self._answers[question.text] = answer
        return self._answers[question.text]

    def first(self, count: int) -> "Setting":
        """As it was after so many runs."""
        if count >= len(self.rows):
            return self
        rows = np.sort(np.argsort(self.rounds, kind="stable")[:count])
        earlier = Setting(self.runs, self.point, self.rows[rows], None)
        return earlier if self.inputs is self.runs.inputs else earlier.under(self.inputs)

    def need(self, question: Question) -> Need:
        if question.text not in self._needs:
            try:
                self._needs[question.text] = need_of(self.inquiry, question)
            except ValueError as error:
                raise ValueError(f"{printable(question.text)}: {error}") from None
        return self._needs[question.text]

    @property
    def scores(self) -> FloatArray:
        """Of every run, failed or not."""
        z = self.inputs.law.any_scores(points(self.runs.inputs, self.given))
        return np.nan_to_num(z).clip(-REACH, REACH)

    def success(self, u: FloatArray) -> FloatArray:
        """The chance that a run would not fail, at standard normal points."""
        if not self.failed.any():
            return np.ones(len(u))
        fit = self._failures.under(self.inputs).fit(self.failed.astype(float))
        return np.clip(1 - fit.at(scores_at(fit.population.axes, u)), 0.01, 1)

    @cached_property
    def _failures(self) -> Fits:
        return Fits(self.runs.inputs, self.given, drawn=self.sampled)

    def unexplored(self, mass: float) -> str | None:
        return unexplored(self.inputs, self.scores, mass, self.success)

    def _blind_spot(self, question: Question) -> str | None:
        """Why chosen runs may have missed a part of a tail."""
        if not isinstance(question.statistic, Probability | Quantile):
            return None
        need = self.need(question)
        weights = need.masses * need.doubts
        lost = weights @ (self.success(need.u) < 0.5) / (weights.sum() or 1.0)
        return where_runs_fail(float(lost)) or self.unexplored(need.mass)

    def failure_notes(self) -> Iterator[str]:
        if (failed := self.failed).any():
            causes = Counter(self.status[failed].tolist()).most_common(3)
            listed = "; ".join(f"{cause} ({count:,})" for cause, count in causes)
            yield f"{failed.sum():,} of {len(failed):,} runs failed, and are left out: {listed}."
            assert self._every is not None
            inputs = {name: self.given[name] for name in self._every.inputs.names}
            yield from filter(None, [failing_region(inputs, failed)])

    def bounds(self, question: Question) -> Iterator[str]:
        """A note on a probability, where runs have failed."""
        if (
            (failed := self.failed & self.sampled).any()
            and question.is_probability
            and not (question.curves or "status" in question.columns)
        ):
            lost = {name: column[failed] for name, column in self.given.items()}
            never, always = either_way(self.inquiry.as_run, question, lost, self.sampled.sum())
            yield (
                f"With the failed runs counted either way, {question.text} lies between "
                f"{never.value:.3g} and {always.value:.3g}, or with their intervals between "
                f"{never.interval()[0]:.3g} and {always.interval()[1]:.3g}."
            )


def split(runs: Runs) -> list[Setting]:
    """In the order in which the settings first appear."""
    x, rows = points(runs.inputs, runs.columns), defaultdict(list)
    columns = (runs.columns[name].tolist() for name in runs.settings)
    for row, *values in zip(range(len(x)), *columns, strict=True):
        rows[tuple((type(value), value) for value in values)].append(row)
    # Without pairs to keep together, the groups are those of the library's other doors.
    groups = shared_groups([x[own] for own in rows.values()]) if len(rows) > 1 else [None]
    return [
        Setting(
            runs,
            {name: value for name, (_, value) in zip(runs.settings, key, strict=True)},
            np.array(own),
            grouped,
        )
        for (key, own), grouped in zip(rows.items(), groups, strict=True)
    ]
