"""For each kind of question, the points at which its answer is in doubt."""

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.inference.caveats import unpredicted
from reweigh.inference.choosing import CANDIDATES, Need, need_of_limit, need_of_mean, noise_of
from reweigh.inference.output import Output
from reweigh.questions.events import fitted_event
from reweigh.questions.fits import Fits
from reweigh.questions.parser import Moment, Probability, Quantile, Question, Ratio
from reweigh.surrogates.quadrature import scores_at, sobol_points
from reweigh.surrogates.replicates import ALL, FIT


def need_of(fits: Fits, question: Question) -> Need:
    """Where the fit explains little, no point is in more doubt than another."""
    u = special.ndtri(sobol_points(fits.inputs.law.dimension, CANDIDATES, len(fits.x)))

    def replicated(fit: Output) -> FloatArray:
        return fit.at(scores_at(fit.population.axes, u), ALL)

    masses, mass, blank = np.full(len(u), 1 / len(u)), 0.5, False
    match None if question.curves else question.statistic:
        case Moment(kind, of) if (fit := fits.fit(of.values(fits.columns))).runs.usefulness == 1:
            values = replicated(fit)
            need = need_of_mean(u, values, noise_of(fit.runs))
            if kind == "mean":
                return need
            distances = np.hypot(values[:, FIT] - values[:, FIT].mean(), noise_of(fit.runs))
            return Need(u, masses, need.doubts * (distances / (distances.max() or 1.0)))
        case Ratio(of, over):
            above, below = (fits.fit(side.values(fits.columns)) for side in (of, over))
            if min(above.runs.usefulness, below.runs.usefulness) == 1 and below.mean().value:
                ratio = above.mean().value / below.mean().value
                noise = np.hypot(noise_of(above.runs), ratio * noise_of(below.runs))
                return need_of_mean(u, replicated(above) - ratio * replicated(below), noise)
        case Quantile(of, q):
            fit, mass = fits.fit(of.values(fits.columns)), min(q, 1 - q)
            if fit.runs.usefulness == 1:
                tail, side = fit.tails.past(q), np.sign(q - 0.5) or -1.0
                limit = tail.whole.quantile(q)
                return need_of_limit(tail, lambda values: side * (values - limit), mass)
        case Probability(event):
            fitted = fitted_event(fits, event)
            tails, window = fitted.tails, fitted.window
            if tails.law.runs.usefulness == 1:
                tail, depth, within = tails.around(window.low, window.high)
                return need_of_limit(tail, depth, within(tail.whole))
            share = window.holds(window.values[fits.drawn]).mean()
            mass = min(share, 1 - share) or 1 / len(fits.x) ** 2
            blank = not np.ptp(window.values[fits.drawn])
    return Need(u, masses, np.ones(len(u)), mass, blank)


def surprises(fits: Fits, question: Question) -> FloatArray:
    """The scores of the runs that the others could not predict, if they err towards the tail."""
    match None if question.curves else question.statistic:
        case Probability(event):
            fitted = fitted_event(fits, event)
            runs, window, population = fitted.tails.law.runs, fitted.window, fitted.tails.population
            side = 1 if window.holds(runs.values[runs.drawn]).mean() < 0.5 else -1
            towards = side * window.margin(runs.values) > side * window.margin(runs.held_out)
        case Quantile(of, q):
            runs, population = (fit := fits.fit(of.values(fits.columns))).runs, fit.population
            towards = (runs.values > runs.held_out) == (q > 0.5)
        case Moment(_, of) | Ratio(of, _):
            runs, population = (fit := fits.fit(of.values(fits.columns))).runs, fit.population
            towards = np.ones(len(runs.values), dtype=bool)
        case _:
            return np.empty((0, 0))
    rows = towards & unpredicted(runs.values, runs.held_out, runs.drawn) & (runs.usefulness == 1)
    if not np.ptp(usual := runs.values[runs.drawn]):
        rows = runs.values != usual[0]
    return population.scores(population.x)[rows]
