"""Each kind of question, put to the fit that suits it."""

import ast
import math
from dataclasses import replace

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.inference.jackknife import Jackknifed, ratio
from reweigh.inference.output import Output
from reweigh.probabilities import as_run_probabilities
from reweigh.questions.events import fitted_event
from reweigh.questions.expressions import Expression, columns_of, walk
from reweigh.questions.fits import Fits
from reweigh.questions.parser import Moment, Probability, Quantile, Question, Ratio
from reweigh.result import deviation
from reweigh.tables.table import printable, quoted

STEP = 0.25  # in normal scores, on either side of a quantile, to find its slope


def statistic_of(fits: Fits, question: Question) -> tuple[Jackknifed, float]:
    """The estimate, and its spread: √N times the standard error that N plain runs would give."""
    for one in (one for part in question.parts for one in walk(part)):
        if isinstance(one, Expression) and one.terms:
            _check_finite(fits, one)
    match question.statistic:
        case Moment("mean", of):
            values = of.values(fits.columns)
            mean, column = fits.fit(values).mean(), isinstance(of.tree, ast.Name)
            # A column that is always 0 may be an event that no run has met.
            if values.min() < values.max() or (column and not values.any()):
                mean = as_run_probabilities(mean, values, int(fits.drawn.sum()))
            return mean, _spread(fits, values)
        case Moment(_, of):
            values = of.values(fits.columns)
            estimate = fits.fit(values).std()
            values = values[fits.drawn]
            squares = np.square((values - values.mean()) / (deviation(values) or 1.0))
            return estimate, estimate.value * squares.std() / 2
        case Quantile(of, q):
            fit = fits.fit(of.values(fits.columns))
            return fit.quantile(q), math.sqrt(q * (1 - q)) * _slope(fit, q)
        case Probability(event):
            p = fitted_event(fits, event).probability()
            return p, math.sqrt(p.value * (1 - p.value))
        case Ratio(of, over):
            return _ratio(fits, of, over)
    raise AssertionError(question)


def _check_finite(fits: Fits, side: Expression) -> None:
    columns = fits.columns
    if (wrong := ~np.isfinite(side.values(columns))).any():
        names = [name for name in columns_of(side) if name in side.terms.values()]
        first = ", ".join(f"{printable(name)} = {columns[name][wrong][0]:.6g}" for name in names)
        raise ValueError(
            f"{quoted(side.text)} has no finite value in {wrong.sum():,} of {len(wrong):,} runs"
            + f"; the first has {first}" * bool(first)
        )


def _spread(fits: Fits, values: FloatArray) -> float:
    if fits.as_run is fits and fits.drawn.all():
        return deviation(values)
    return fits.fit(values).std().value


def _slope(fit: Output, q: float) -> float:
    """Of the quantile against q: one over the density there."""
    z = special.ndtri(q)
    low, high = np.quantile(fit.law.ordered, special.ndtr([z - STEP, z + STEP]))
    return (high - low) / (2 * STEP) * math.sqrt(2 * math.pi) * math.exp(z**2 / 2)


def _ratio(fits: Fits, of: Expression, over: Expression) -> tuple[Jackknifed, float]:
    y, x = of.values(fits.columns), over.values(fits.columns)
    above, below = fits.fit(y).mean(), fits.fit(x).mean()
    if below.value == 0:
        raise ValueError(f"the mean of {over.text} is 0")
    # A constant side is no reason to distrust the other.
    sides = (
        replace(m, caveat=m.caveat if np.ptp(v) else None) for m, v in ((above, y), (below, x))
    )
    estimate = ratio(*sides)
    return estimate, deviation((y - estimate.value * x)[fits.drawn]) / abs(below.value)
