"""The precision that is wanted of an answer, and how far the runs are from it."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

from reweigh.decisions.aims import Aims, aims_of
from reweigh.functionals.answers import Answer
from reweigh.questions.on_runs import means_on, question_on
from reweigh.questions.parser import Question
from reweigh.result import Estimate
from reweigh.runs.table import Runs
from reweigh.tuning import SHRINKING


@dataclass(frozen=True)
class Precision:
    """Half of an interval's width: a share of the answer, or in its units. 0 is never reached."""

    half: float = 0.0
    relative: bool = False

    def __str__(self) -> str:
        return self.spelt(self.half)

    def spelt(self, half: float) -> str:
        """Any half-width in the same terms, such as "±20 %"."""
        if not math.isfinite(half) or (self.relative and half > max(1, self.half)):
            return "±100 % or more" if self.relative else "±∞"
        digits = 10 if half == self.half else 2
        number = float(f"{100 * half if self.relative else half:.{digits}g}")
        return f"±{number:.10g} %" if self.relative else f"±{number:.10g}"


def as_precision(given: Any) -> Precision:
    """From a number, or from a text such as "20%"."""
    text = str(given) if isinstance(given, str | Real) and not isinstance(given, bool) else ""
    found = re.fullmatch(r"\s*(?:±|\+/?-)?\s*([\d.]+(?:[eE][-+]?\d+)?)\s*(%?)\s*", text)
    try:
        half = float(found[1] if found else "nan")
    except ValueError:
        half = math.nan
    if not (found and 0 < half < math.inf):
        raise ValueError(
            f"{given!r:.40} is no precision; give half the interval's width, above 0: a share of "
            "the answer, as in 20%, or a number in the answer's units"
        )
    return Precision(half / 100 if found[2] else half, bool(found[2]))


def as_precisions(given: Any) -> dict[str, Precision]:
    """The precision of each question, by its text."""
    if not isinstance(given, Mapping) or not all(isinstance(text, str) for text in given):
        raise ValueError(
            f"precision is {given!r:.60}; give one for each question, as in P(y > 3): 20%"
        )
    found = {}
    for text, own in given.items():
        try:
            found[text] = own if isinstance(own, Precision) else as_precision(own)
        except ValueError as error:
            raise ValueError(f"precision of {text}: {error}") from None
    return found


@dataclass(frozen=True)
class Goal:
    """A question that further runs should serve, and the precision at which they may stop."""

    question: Question
    precision: Precision = Precision()

    def __post_init__(self) -> None:
        if self.precision.half and (curves := self.question.curves):
            raise ValueError(
                f"{self.question.text} is a curve, and a precision is for one number; ask about "
                f"a feature, such as max({curves[0]})"
            )
        absolute = 0.0 if self.precision.relative else self.precision.half
        if self.question.is_probability and absolute >= 1:
            raise ValueError(
                f"{self.question.text} is a probability, so any answer meets a precision of "
                f"{self.precision.half:g}; write {self.precision.half:g}% for a share of the answer"
            )
        if self.precision.half and "status" in self.question.columns:
            raise ValueError(
                f"{self.question.text} can have no precision, since later rounds keep away from "
                "failures and only the first design answers it; give that more runs"
            )

    def reached(self, estimate: Estimate, level: float) -> float:
        """Half of the interval's width, as a share of the answer if the precision is one."""
        low, high = estimate.interval(level)
        if not self.precision.relative:
            return float(high - low) / 2
        return float(high - low) / 2 / abs(estimate.value) if estimate.value else math.inf

    def is_met(self, estimate: Estimate, level: float) -> bool:
        """Stopping favours samples that have missed a tail, so it trusts no fit beyond the runs."""
        half, doubted = self.precision.half, estimate.caveat or estimate.note
        return bool(half and not doubted and self.reached(estimate, level) <= half)

    def is_counted(self, answer: Answer, level: float, runs: int) -> bool:
        """Whether so many plain runs would meet it without a fit."""
        gain = math.sqrt(answer.worth / runs) if answer.worth > runs else 1.0
        return self.reached(answer.estimate, level) * gain <= self.precision.half


def goals_of(runs: Runs, ask: Sequence[str], precision: Mapping[str, Precision]) -> list[Goal]:
    """The questions with a `precision`, or else all that is asked, or else each output's mean."""
    asked = [question_on(runs, text) for text in ask]
    if precision:
        return [Goal(question_on(runs, text), own) for text, own in precision.items()]
    return list(map(Goal, asked or means_on(runs)))


def aims_on(runs: Runs, aiming: Mapping[str, Any], precision: Mapping[str, Any]) -> Aims | None:
    """The objective and its limits, checked against the `runs`, or None if there is none."""
    aims = aims_of(aiming, partial(question_on, runs))
    check_aims(aims, bool(runs.settings), [*runs.inputs.ranged], precision)
    return aims


def check_aims(
    aims: Aims | None, listed: bool, ranges: Sequence[str], precision: Mapping[str, Any]
) -> None:
    if aims and not (listed or ranges):
        key = "minimize" if aims.side > 0 else "maximize"
        raise ValueError(f"{key} needs settings to choose from; give a list or a range")
    if precision and ranges and not aims:
        raise ValueError(
            f"precision is for one number, and each answer is a curve along {ranges[0]}; "
            "leave it out, or add minimize or maximize"
        )


def runs_for(half: float, now: tuple[int, float], before: tuple[int, float] | None) -> float:
    """How many runs would reach a half-width of `half`, if that falls as a power of their number.

    `now` and `before` each hold a number of runs and the half-width that it gave.
    """
    runs, reached = now
    slowest, fastest = SHRINKING
    power = slowest
    if before and before[0] < runs and 0 < reached < before[1] < math.inf:
        power = math.log(before[1] / reached) / math.log(runs / before[0])
    return runs * min(reached / half, 1e9) ** (1 / min(max(power, slowest), fastest))
