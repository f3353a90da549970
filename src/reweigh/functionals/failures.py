"""A probability's bounds where some runs failed, so that nothing is known of their outputs.

A fit of the finished runs also covers the inputs at which runs fail. So each bound takes back what
the fit expects of the failed runs, and counts them one way instead.
"""

import math
from dataclasses import replace

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.answers import Answers
from reweigh.functionals.arithmetic import difference
from reweigh.functionals.intervals import Jackknifed
from reweigh.questions.expressions import Probability
from reweigh.questions.parser import Question
from reweigh.result import Estimate, plain_mean

MOST_RESIDUALS = 1000


def either_way(
    answers: Answers, question: Question, failed: FloatArray, count: int
) -> tuple[Estimate, Estimate]:
    """The probability if no run with the `failed` inputs met the event, and if all did.

    They are among a `count` of runs that were drawn from the law.
    """
    if not isinstance(question.statistic, Probability):
        raise ValueError(f"{question.text} is not a probability")
    fit, window = answers.emulator.event(question.statistic.of)
    residuals = fit.residuals[:: math.ceil(len(fit.values) / MOST_RESIDUALS)]
    predictions = fit(fit.design.scores(failed))
    expected = np.array([window.holds(one + residuals).mean() for one in predictions])
    estimate, finished = answers.answer(question).estimate, np.zeros(count - len(expected))
    never, always = (np.append(finished, outcome - expected) for outcome in (0, 1))
    return _corrected(estimate, never), _corrected(estimate, always)


def _corrected(estimate: Jackknifed, changes: FloatArray) -> Estimate:
    change = plain_mean(-changes)
    # The failed runs may all happen to fall on one side of the event's edge.
    stderr = math.hypot(change.stderr, 0.5 / len(changes))
    counted = Jackknifed(
        change.value, stderr, changes, change.df, terms=0 * estimate.terms, counted=True
    )
    result = difference(estimate, counted)
    return replace(result, value=min(max(result.value, 0.0), 1.0), bounds=(0.0, 1.0))
