"""The simulator's value at given inputs, or its mean there if it is noisy."""

from dataclasses import replace

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.intervals import Jackknifed, jackknifed, within
from reweigh.measures.atoms import bounds_of
from reweigh.measures.measure import Places
from reweigh.questions.spans import Span
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.replicates import ALL, FIT, error_terms
from reweigh.tuning import FAR_SCORE

MOST_DRAWS = 64  # of the noise, where it moves the mean


def predictions(fit: Fitted, x: FloatArray, bounds: Span) -> list[Jackknifed]:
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
    answers = []
    for k, (value, terms) in enumerate(zip(table[:, FIT], error_terms(table), strict=True)):
        answer = within(within(jackknifed(value, terms, weights), bounds), seen)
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
