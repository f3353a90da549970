"""A probability's bounds where some runs failed, so that nothing is known of their outputs.

A fit of the finished runs also covers the inputs at which runs fail. So each bound takes back what
the fit expects of the failed runs, and counts them one way instead.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.inference.jackknife import Jackknifed, difference
from reweigh.questions.events import fitted_event
from reweigh.questions.fits import points
from reweigh.questions.inquiry import Inquiry
from reweigh.questions.parser import Probability, Question
from reweigh.result import Estimate, plain_mean
from reweigh.surrogates.replicates import FIT

MOST_RESIDUALS = 1000


def either_way(
    inquiry: Inquiry, question: Question, failed: Mapping[str, Any], count: int
) -> tuple[Estimate, Estimate]:
    """The probability if no run with the `failed` inputs met the event, and if all did.

    They are among a `count` of runs that were drawn from the law.
    """
    if not isinstance(question.statistic, Probability):
        raise ValueError(f"{question.text} is not a probability")
    fit = fitted_event(inquiry, question.statistic.of)
    window, runs = fit.window, fit.tails.law.runs
    residuals = (runs.values - runs.held_out)[:: math.ceil(len(runs.values) / MOST_RESIDUALS)]
    predictions = fit.predict(points(inquiry.inputs, failed), FIT)
    expected = np.array([window.holds(one + residuals).mean() for one in predictions])
    estimate, finished = inquiry.answer(question).estimate, np.zeros(count - len(expected))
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
