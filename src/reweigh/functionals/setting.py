"""The runs that share one value of each setting, some of which may have failed or been chosen.

Answers come from an emulator of the runs that finished. A `Setting` adds what that emulator cannot
know: where runs fail, how far the failures could move a chance, and which parts of a tail the
chosen runs have not seen.
"""

import copy
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.diagnostics.failures import failing_region
from reweigh.diagnostics.law import check_law
from reweigh.diagnostics.notices import collected, with_names
from reweigh.functionals.answers import Answer, Answers
from reweigh.functionals.blind_spots import unexplored, where_runs_fail
from reweigh.functionals.failures import either_way
from reweigh.functionals.needs import Need, need_of
from reweigh.laws.changes import with_changes
from reweigh.laws.inputs import Inputs
from reweigh.measures.measure import Measure, Places
from reweigh.questions.expressions import Probability, Quantile
from reweigh.questions.parser import Question
from reweigh.runs.table import OK, Runs, points
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.replicates import shared_groups
from reweigh.tables.table import printable


class Setting:
    """The `rows` of the `runs` at one `point`, asked about the law of `inputs`."""

    def __init__(
        self, runs: Runs, point: Mapping[str, Any], rows: IntArray, groups: IntArray | None
    ) -> None:
        self.runs, self.point, self.rows, self.inputs = runs, point, rows, runs.inputs
        self.status = np.full(len(rows), OK) if runs.status is None else runs.status[rows]
        self.failed = failed = self.status != OK
        self.fitted = rows[~failed]  # those that the answers rest on
        self.rounds = np.zeros(len(rows), int) if runs.rounds is None else runs.rounds[rows]
        self.drawn = drawn = np.ones(len(rows), bool) if runs.chosen is None else ~runs.chosen[rows]
        # Later rounds keep away from failures, so they say nothing of how common those are.
        self.sampled = drawn & (self.rounds == 0) if failed.any() else drawn
        self.given = {
            name: runs.columns[name][rows] for name in (*runs.inputs.names, *runs.numbers)
        }
        self._answers: dict[str, Answer] = {}
        self._needs: dict[str, Need] = {}

        def of(kept: Any, further: Mapping[str, Any]) -> Answers:
            columns = {name: own[kept] for name, own in {**self.given, **further}.items()}
            marks = None if groups is None else groups[kept], drawn[kept], np.flatnonzero(kept) + 1
            return Answers(Emulator(runs.inputs, columns, *marks), runs.inputs)

        outputs = {name: runs.columns[name][rows] for name in (*runs.outputs, *runs.curves)}
        self._good = of(~failed, outputs) if (drawn & ~failed).sum() > 1 else None
        self._every = None if runs.status is None else of(self.sampled, {"status": failed})

    @property
    def answerable(self) -> bool:
        return self._good is not None

    @property
    def answers(self) -> Answers:
        """The answers from the runs that did not fail."""
        if self._good is None:
            raise ValueError(f"{self.failed.sum():,} of its {len(self.rows):,} runs failed")
        return self._good

    @property
    def emulator(self) -> Emulator:
        return self.answers.emulator

    def under(self, inputs: Inputs) -> "Setting":
        other = copy.copy(self)
        other.inputs, other._answers, other._needs = inputs, {}, {}
        other._good, other._every = (own and own.under(inputs) for own in (self._good, self._every))
        return other

    def at(self, values: Mapping[str, Any]) -> "Setting":
        """The same runs, with some ranged settings held at those `values`."""
        other = self.under(with_changes(self.inputs, values.items()))
        every = {**self.point, **values}
        other.point = {
            k: every[k] for k in (*self.runs.settings, *self.inputs.ranged) if k in every
        }
        return other

    def first(self, count: int) -> "Setting":
        """The setting as it was after so many runs."""
        if count >= len(self.rows):
            return self
        rows = np.sort(np.argsort(self.rounds, kind="stable")[:count])
        return Setting(self.runs, self.point, self.rows[rows], None).under(self.inputs)

    def answer(self, question: Question) -> Answer:
        if self._every and "status" in question.columns:
            return self._every.answer(question)
        if question.text not in self._answers:
            answer = self.answers.answer(question)
            if caveat := self._blind_spot(answer):
                estimate = replace(answer.estimate, caveat=caveat, note=None)
                answer = replace(answer, estimate=estimate)
            self._answers[question.text] = answer
        return self._answers[question.text]

    def need(self, question: Question) -> Need:
        if question.text not in self._needs:
            try:
                self._needs[question.text] = need_of(self.answers, question)
            except ValueError as error:
                raise ValueError(f"{printable(question.text)}: {error}") from None
        return self._needs[question.text]

    @property
    def scores(self) -> FloatArray:
        """The normal scores of every run, failed or not."""
        z = self.runs.inputs.law.any_scores(points(self.runs.inputs, self.given))
        return np.nan_to_num(z).clip(-REACH, REACH)

    def success(self, u: FloatArray) -> FloatArray:
        """The chance that a run would not fail, at standard normal points."""
        if not self.failed.any():
            return np.ones(len(u))
        fit = self._failures.fit(self.failed.astype(float))
        return np.clip(1 - Measure.of(fit, self.inputs.law).at_normal(fit, u), 0.01, 1)

    def failure_at(self, x: FloatArray) -> FloatArray:
        """The chance that a run would fail, at points of the inputs."""
        if not self.failed.any():
            return np.zeros(len(x))
        fit = self._failures.fit(self.failed.astype(float))
        return np.clip(fit(Places.of(fit.design, x).nearest), 0, 0.99)

    @cached_property
    def _failures(self) -> Emulator:
        return Emulator(self.runs.inputs, self.given, drawn=self.sampled)

    def unexplored(self, mass: float) -> str | None:
        inputs = self.runs.inputs if self.inputs.ranges else self.inputs
        return unexplored(inputs, self.scores, mass, self.success)

    def lost(self, need: Need) -> float:
        """The share of the points in doubt that lie where runs fail."""
        weights = need.masses * need.doubts
        return float(weights @ (self.success(need.u) < 0.5) / (weights.sum() or 1.0))

    def _blind_spot(self, answer: Answer) -> str | None:
        """Why chosen runs may have missed a part of a tail."""
        if self.drawn.all() or answer.question.curves:
            return None
        if not isinstance(self.answers.leading(answer.question), Quantile | Probability):
            return None
        need = self.need(answer.question)
        return (
            where_runs_fail(self.lost(need)) or answer.estimate.caveat or self.unexplored(need.mass)
        )

    @property
    def warnings(self) -> list[str]:
        """What is wrong with the sample, and so with every answer."""
        return [with_names(message, self.inputs.names) for message in self.findings]

    @property
    def findings(self) -> list[str]:
        """The `warnings` in the library's words, which number the inputs."""
        emulator = self.emulator
        emulator.fit_all([emulator.columns[name] for name in self.runs.outputs])
        return [*emulator.remarks, *self.law_findings]

    @cached_property
    def law_findings(self) -> list[str]:
        design, law = self.emulator.design, self.runs.inputs.uncertain.law
        with collected() as messages:
            check_law(design.x[design.drawn, : law.width], law)
        return messages

    def failure_notes(self) -> Iterator[str]:
        if (failed := self.failed).any():
            causes = Counter(self.status[failed].tolist()).most_common(3)
            listed = "; ".join(f"{cause} ({count:,})" for cause, count in causes)
            yield f"{failed.sum():,} of {len(failed):,} runs failed, and are left out: {listed}."
            inputs = {name: self.given[name] for name in self.inputs.names}
            yield from filter(None, [failing_region(inputs, failed)])

    def bounds(self, question: Question) -> Iterator[str]:
        """A note on a probability, where runs have failed."""
        failed = self.failed & self.sampled
        if (
            failed.any()
            and question.is_probability
            and not (question.curves or "status" in question.columns)
        ):
            lost = points(self.runs.inputs, {name: own[failed] for name, own in self.given.items()})
            as_run = (
                self.answers
                if self.inputs is self.runs.inputs
                else self.answers.under(self.runs.inputs)
            )
            never, always = either_way(as_run, question, lost, self.sampled.sum())
            yield (
                f"With the failed runs counted either way, {question.text} lies between "
                f"{never.value:.3g} and {always.value:.3g}, or with their intervals between "
                f"{never.interval()[0]:.3g} and {always.interval()[1]:.3g}."
            )


def split(runs: Runs) -> list[Setting]:
    """A `Setting` for each. Runs with equal inputs share a group, so their errors can cancel."""
    x, each = points(runs.inputs, runs.columns), [*runs.by_setting()]
    # Without pairs to keep together, the groups are those of the library's other doors.
    groups = shared_groups([x[rows] for _, rows in each]) if len(each) > 1 else [None]
    return [Setting(runs, *own, grouped) for own, grouped in zip(each, groups, strict=True)]
