"""The simulator's value at given inputs, or its mean there if it is noisy."""

from dataclasses import replace
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.intervals import Jackknifed, jackknifed, within
from reweigh.measures.atoms import bounds_of, is_ladder, nearest_outcome
from reweigh.measures.measure import Places
from reweigh.questions.spans import Span
from reweigh.result import deviation
from reweigh.surrogates.fitted import ROUNDING, Fitted
from reweigh.surrogates.replicates import ALL, FIT, error_terms
from reweigh.tuning import FAR_SCORE

MOST_DRAWS = 64  # of the noise, where it moves the mean


def predictions(fit: Fitted, x: FloatArray, bounds: Span) -> list[Jackknifed]:
    """An estimate at each row of the inputs `x`, with a caveat if it lies far from the runs."""
    design, places = fit.design, Places.of(fit.design, x)
    known = {own: places.values(own, ALL, width=0.0) for own in fit.fits}
    table = fit.through(known.__getitem__)
    if not fit.mean and fit.noise.share:  # a step or a kink does not average noise away
        runs = np.linspace(0, len(fit.values) - 1, min(len(fit.values), MOST_DRAWS)).astype(int)
        noise = {own: np.sqrt(own.noise.share) * own.residuals for own in known}
        table = np.zeros_like(table)
        for k in runs:
            table += fit.through({own: known[own] + noise[own][k] for own in known}.__getitem__)
        table /= len(runs)
    weights, seen = np.full(len(design.rows), 1 / len(design.rows)), bounds_of(fit.values)
    excess = np.maximum(
        places.nearest - design.z.max(axis=0), design.z.min(axis=0) - places.nearest
    )
    every, answers, ladder = error_terms(table), [], is_ladder(fit.values, fit.residuals)
    every[:, -1] = ROUNDING * np.hypot(deviation(fit.values), table[:, FIT] - fit.values.mean())
    for k, (value, terms) in enumerate(zip(table[:, FIT], every, strict=True)):
        answer = jackknifed(value, terms, weights)
        answer = replace(answer, ends=partial(_to_rungs, answer, fit)) if ladder else answer
        answer = within(within(answer, bounds), seen)
        name = design.input_name(design.law.places[excess[k].argmax()])
        if places.outside[k] or excess[k].max() > FAR_SCORE:
            where = (
                "outside the law of the runs"
                if places.outside[k]
                else f"far beyond the runs in {name}"
            )
            answer = replace(
                answer, caveat=f"it lies {where}, where the fit can only guess; add runs there"
            )
        elif excess[k].max() > 0:
            answer = replace(answer, note=f"it lies a little beyond the runs in {name}")
        answers.append(answer)
    return answers


def _to_rungs(answer: Jackknifed, fit: Fitted, level: float) -> Span:
    """The interval, widened to the nearest values that a simulator with few digits can print."""
    ends = answer.interval(level)
    low, high = (nearest_outcome(end, fit.residuals, fit.values) for end in ends)
    return min(low, ends[0]), max(high, ends[1])
