"""One `Estimate` from what each setting of an `Analysis` answers or predicts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reweigh.analysis.reading.points import checked_points
from reweigh.arguments import FloatArray
from reweigh.functionals.along import answer_along, middle_of
from reweigh.functionals.bands import stacked_curves
from reweigh.functionals.setting import Setting
from reweigh.questions.expressions import Expression
from reweigh.questions.parser import Question
from reweigh.report.numbers import named
from reweigh.result import Estimate, gathered
from reweigh.runs.table import Runs


def answers_at(settings: Sequence[Setting], question: Question) -> Estimate:
    """With several `settings`, it has a first axis with an entry for each."""
    answers = [setting.answer(question).estimate for setting in settings]
    if len(answers) == 1:
        return answers[0]
    if question.curves:
        return stacked_curves(answers)
    points = [dict(setting.point) for setting in settings]
    return gathered(answers, (-1,), _weights(settings, answers), points)


def answers_along(settings: Sequence[Setting], question: Question, ranged: str) -> Estimate:
    """A curve along the setting `ranged`. Any other range is held at its middle."""
    answers = [answer_along(setting, ranged, question) for setting in settings]
    if held := named({k: value for k, value in middle_of(settings[0]).items() if k != ranged}):
        answers = [replace(answer, note=f"it is for {held}") for answer in answers]
    return answers[0] if len(answers) == 1 else stacked_curves(answers)


def predictions(runs: Runs, settings: Sequence[Setting], of: Expression, at: Any) -> Estimate:
    """At the points `at`. Those that name no setting are predicted at every one."""
    points = [dict(setting.point) for setting in settings]
    held = {name: value for name, value in points[0].items() if name in runs.inputs.ranged}
    if held and hasattr(at, "items"):
        at = held | dict(at.items())
    x, places = checked_points(runs, at, points)  # `places` has the setting of each entry
    rows = np.broadcast_to(range(len(x)), places.shape)
    entries = np.empty(places.shape, dtype=object)
    for k in np.unique(places):
        entries[places == k] = settings[k].answers.predict(of, x[rows[places == k]])
    if of.curves:
        each = [stacked_curves(own) for own in np.atleast_2d(entries).tolist()]
        return stacked_curves(each, squeeze=True)
    labels = [
        (points[k] if places.ndim > 1 else {}) | {"point": row}
        for k, row in zip(places.flat, rows.flat, strict=True)
    ]
    return gathered([*entries.flat], places.shape, entries.flat[0].weights, labels)


def _weights(settings: Sequence[Setting], answers: Sequence[Estimate]) -> FloatArray:
    """A row for each run and a column for each setting, which is 0 but for its own runs."""
    weights = np.zeros((1 + max(setting.rows.max() for setting in settings), len(answers)))
    for column, setting, answer in zip(weights.T, settings, answers, strict=True):
        every = len(answer.weights) == len(setting.rows)
        column[setting.rows if every else setting.fitted] = answer.weights
    return weights
