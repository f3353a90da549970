"""For each kind of question, the points at which its answer is in doubt.

A point matters as far as its part in the answer is in doubt, and the replicates show that doubt.
Drawing runs in proportion to it is Neyman's allocation. For a probability it falls on the points
that may lie on either side of the limit, as in Echard, Gayton and Lemaire, "AK-MCS: an active
learning reliability method combining Kriging and Monte Carlo simulation". All points here are
standard normal numbers, of which the inputs are a function.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.functionals.answers import Answers
from reweigh.measures.tails import Depth, Tail, tail_around, tail_past
from reweigh.questions.expressions import Moment, Probability, Quantile
from reweigh.questions.parser import Question
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.quadrature import sobol_points
from reweigh.surrogates.replicates import ALL, FIT
from reweigh.tuning import CANDIDATES, FARTHEST_SOUGHT, LEAST_SEEN


@dataclass(frozen=True)
class Need:
    """Points `u` with their `masses`, and the `doubts` of their parts in an answer."""

    u: FloatArray
    masses: FloatArray
    doubts: FloatArray
    mass: float = 0.5  # of the tail that decides the answer
    blank: bool = False  # whether every run that was drawn from the law gave the same value

    @property
    def plain_share(self) -> float:
        """The share of the runs that may as well be drawn from the law.

        It is twice their efficiency beside Neyman's allocation, and so 1 where noise is the limit.
        """
        doubts = self.doubts / (self.doubts.max() or 1.0)
        squares = self.masses @ np.square(doubts)
        return min(float(2 * (self.masses @ doubts) ** 2 / squares), 1.0) if squares else 1.0


def need_of(answers: Answers, question: Question) -> Need:
    """The need of a question. Where the fit explains little, all points are in equal doubt."""
    emulator, measure = answers.emulator, answers.measure
    u = special.ndtri(sobol_points(measure.law.dimension, CANDIDATES, len(emulator.x)))
    masses, mass, blank = np.full(len(u), 1 / len(u)), 0.5, False
    match None if question.curves else question.ratio or answers.leading(question):
        case (of, over):
            above = emulator.of(of)
            below = emulator.of(over)
            ratio = answers.answer(question).estimate.value
            if min(above.usefulness, below.usefulness) == 1:
                values = measure.at_normal(above, u, ALL) - ratio * measure.at_normal(below, u, ALL)
                noise = np.hypot(_typical_miss(above), ratio * _typical_miss(below))
                return Need(u, masses, np.hypot(_errors(values), noise))
        case Moment(kind, of) if (fit := emulator.of(of)).usefulness == 1:
            values = measure.at_normal(fit, u, ALL)
            doubts = np.hypot(_errors(values), _typical_miss(fit))
            if kind == "sd":
                distances = np.hypot(values[:, FIT] - values[:, FIT].mean(), _typical_miss(fit))
                doubts *= distances / (distances.max() or 1.0)
            return Need(u, masses, doubts)
        case Quantile(of, q):
            fit, mass = emulator.of(of), min(q, 1 - q)
            if fit.usefulness == 1:
                tail = tail_past(fit, measure, q, 1)
                edge = tail.depth(np.array(tail.whole.quantile(q)))
                return _need_of_limit(tail, lambda values: tail.depth(values) - edge, mass)
        case Probability(event):
            fit, window = emulator.event(event)
            if fit.usefulness == 1:
                tail, within = tail_around(fit, measure, window.low, window.high, 1)
                return _need_of_limit(tail, tail.depth, within(tail.whole))
            share = window.holds(window.values[emulator.drawn]).mean()
            mass = min(share, 1 - share) or 1 / len(emulator.x) ** 2
            blank = not np.ptp(window.values[emulator.drawn])
    return Need(u, masses, np.ones(len(u)), mass, blank)


def surprises(answers: Answers, question: Question) -> FloatArray:
    """The scores of the runs that the others could not predict, if they err towards the tail."""
    drawn = answers.emulator.design.drawn
    match answers.leading(question):
        case Probability(event):
            fit, window = answers.emulator.event(event)
            side = 1 if window.holds(fit.values[drawn]).mean() < 0.5 else -1
            towards = side * window.margin(fit.values) > side * window.margin(fit.held_out)
        case Quantile(of, q):
            towards = ((fit := answers.emulator.of(of)).residuals > 0) == (q > 0.5)
        case Moment(_, of):
            fit, towards = answers.emulator.of(of), np.ones(len(drawn), dtype=bool)
        case None:
            return answers.emulator.design.z[:0]
    if not np.ptp(usual := fit.values[drawn]):
        return fit.design.z[fit.values != usual[0]]
    return fit.design.z[towards & fit.unpredicted & (fit.usefulness == 1)]


def _need_of_limit(tail: Tail, depth: Depth, mass: float) -> Need:
    """The need of a tail that has this `mass`, and in which an outcome's `depth` is above 0."""
    count = len(tail.replicated)
    depths, masses = depth(tail.replicated[:, FIT]), tail.masses[:count] * len(tail.u) / count
    order = np.argsort(-depths)
    past = order[: 1 + np.searchsorted(np.cumsum(masses[order]), max(mass, LEAST_SEEN))]
    if mass < LEAST_SEEN:
        depths = depths - min(depths[past[-1]], 0.0)
    # A close fit would leave too few points in doubt to choose from.
    least = np.average(np.abs(depths[past]), weights=masses[past]) / 10 + 1e-300
    errors = np.maximum(np.hypot(_errors(tail.replicated), tail.miss), least)
    # Runs on the limit alone would confirm the fit where it is right, and those where the
    # answer varies most would all fall short of the limit. So each kind gets half.
    chances = special.ndtr(-np.abs(depths) / [np.minimum(errors, 4 * least), errors])
    narrow, wide = (chances * (1 - chances)) ** [[1.0], [0.5]]
    doubts = narrow / (masses @ narrow or 1.0) + wide / (masses @ wide or 1.0)
    return Need(tail.u[:count].copy(), masses, doubts, max(mass, LEAST_SEEN))


def _typical_miss(fit: Fitted) -> float:
    """The standard deviation of what the fit misses in a typical run."""
    return float(np.median(np.abs(fit.residuals)) / special.ndtri(0.75))


def _errors(replicated: FloatArray) -> FloatArray:
    changes = replicated[:, 1:] - replicated[:, :1]
    unit = np.abs(changes).max() or 1.0
    return unit * np.sqrt(np.square(changes / unit).mean(axis=1))


def score_of(mass: float) -> float:
    """The normal score beyond which this `mass` lies, but no farther out than runs are sought."""
    return float(min(-special.ndtri(mass), FARTHEST_SOUGHT))
