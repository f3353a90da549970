"""The mean, the spread, a quantile and a probability, of one fit under one measure.

A mean is the fit's own integral. The others are functions of its outcomes: those over the bulk of
the law, or those in a tail if runs were chosen there. Each is taken of the fit for its value, and
of the replicates for its error. Far beyond the runs the fit is not believed, and the interval is
then only what the runs themselves can rule out.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.diagnostics.ties import shared_among_repeats
from reweigh.functionals import caveats
from reweigh.functionals.intervals import Jackknifed, jackknifed, plain_ends, positive_ends, within
from reweigh.laws.joint import Law
from reweigh.laws.pinned import sampled_in
from reweigh.measures.atoms import bounds_of, nearest_outcome
from reweigh.measures.bulk import bulk_of
from reweigh.measures.measure import Measure
from reweigh.measures.outcomes import Functional, Outcomes, Replicated
from reweigh.measures.subsets import RAREST
from reweigh.measures.tails import is_tail, tail_around, tail_past
from reweigh.probabilities import counted_ends, unseen_mass
from reweigh.questions.windows import Window
from reweigh.result import Estimate, gathered, plain_error
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitted import Fitted, matching
from reweigh.surrogates.fitting import fit_distinct
from reweigh.surrogates.replicates import ALL, BATCHES, FIT, error_terms, groups_of, perturbed
from reweigh.tuning import (
    DESIGN_GAIN,
    FEWEST_BEYOND,
    FEWEST_EXPECTED,
    FEWEST_FITTED,
    FINER,
    MOST_NODES,
)


def auto_estimate(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    """The default method, for checked `values`, (N,) or (N, K), and `x`, (N, p)."""
    rows = np.arange(len(x))
    design = Design(x, law, groups_of(x), np.ones(len(x), dtype=bool), rows, rows + 1)
    fits = fit_distinct(values.reshape(len(x), -1), design)
    means = [caveats.qualified_mean(fit, _own_mean(fit)) for fit in fits]
    return means[0] if values.ndim == 1 else gathered(means)


def mean(fit: Fitted, measure: Measure) -> Jackknifed:
    """The mean. Another law and the runs' own share their points, so a small change is sharp.

    What the runs add to the fit's own integral counts only as far as the law is wide.
    """
    answer, width = _own_mean(fit), measure.width(fit)
    if width < 1 and not fit.mean:  # a kink makes noise move the mean
        answer = _answer(fit, measure, lambda own: own.values.mean())
    elif sampled_in(measure.law):  # the runs near a posterior are no sample of any law
        answer = jackknifed(*_integral(fit, measure), bulk_of(fit, measure).weights)
    elif not measure.is_own:
        (new, terms), (old, old_terms) = (_integral(fit, m) for m in (measure, Measure.of(fit)))
        value = new + width * (answer.value - old)
        terms = terms + width * (answer.terms - old_terms)
        answer = jackknifed(value, terms, bulk_of(fit, measure).weights)
    # Under another law, a mean may well lie outside the range of the runs.
    qualified = caveats.qualified_mean if measure.is_own else caveats.qualified
    return finished(qualified(fit, within(answer, bounds_of(fit.values))), measure)


def _integral(fit: Fitted, measure: Measure) -> tuple[float, FloatArray]:
    """The mean over the points, and its error terms.

    That of a weighted sum follows from its pieces, so a whole curve need not be held at once.
    """
    means = fit.through(partial(_means, measure=measure)) if fit.mean else _means(fit, measure)
    batches, replicated = np.split(means, [BATCHES])
    return batches[0] + np.mean(batches - batches[0]), error_terms(replicated, batches)


@lru_cache(maxsize=4 * MOST_NODES)
def _means(fit: Fitted, measure: Measure) -> FloatArray:
    """The fit's mean over each batch of the points, and then the mean of each replicate."""
    centre = fit.values[0]
    fitted, replicated = (measure.values(fit, which) - centre for which in (FIT, ALL))
    return centre + np.append(fitted.reshape(BATCHES, -1).mean(axis=1), replicated.mean(axis=0))


def _own_mean(fit: Fitted) -> Jackknifed:
    """The fit's integral, plus the mean of what it misses in the runs that were drawn."""
    design, skew = fit.design, _skew(fit)
    if not fit.mean:
        seen = fit.through(lambda own: perturbed(own.values, own.residuals, design.groups))
        missed = (seen - fit(design.z, ALL))[design.drawn].mean(axis=0)
        value, terms = _integral(fit, Measure.of(fit))
        value, terms = value + missed[FIT], terms + error_terms(missed)
        return jackknifed(
            value, terms, matching(design.drawn / design.drawn.sum(), fit.values, value)
        )
    value, changes, weights, df = fit.mean
    answer = jackknifed(value, error_terms(changes), weights, partial(plain_ends, skew=skew))
    if df is None:
        return answer
    if len(weights) < FEWEST_FITTED:
        skew = 0.0
    return replace(answer, df=df, ends=partial(plain_ends, value, answer.stderr, df, skew=skew))


def _skew(fit: Fitted) -> float:
    """The skewness of the quantity's mean, as far as its residuals share it.

    A close fit leaves a few large residuals of either sign, which say nothing of a long tail.
    """
    both = np.array([fit.values - fit.values.mean(), fit.residuals]) / (np.ptp(fit.values) or 1.0)
    return float(np.median([0.0, *(np.square(a) @ a / (a @ a + 1e-100) ** 1.5 for a in both)]))


def sd(fit: Fitted, measure: Measure) -> Jackknifed:
    answer = within(_answer(fit, measure, Outcomes.sd, positive_ends), (0.0, math.inf))
    return finished(caveats.qualified(fit, answer, caveats.on_the_tail(fit, measure)), measure)


def quantile(fit: Fitted, measure: Measure, q: float) -> Jackknifed:
    values, chance, side = fit.values, min(q, 1 - q), 1 if q > 0.5 else -1
    functional = partial(Outcomes.quantile, q=q)
    if not is_tail(fit, measure, q):
        answer = _answer(fit, measure, functional)
    else:
        answer = _refined(
            lambda k: _answer(fit, measure, functional, outcomes=tail_past(fit, measure, q, k))
        )
        answer = replace(answer, value=nearest_outcome(answer.value, fit.residuals, values))
    answer = within(answer, bounds_of(values))
    beyond = int(np.sum(side * values >= side * answer.value))
    if beyond < FEWEST_BEYOND and _is_unseen(fit, side * values, chance):
        whole = bulk_of(fit, measure).whole.values[::side]
        far = whole[-np.geomspace(1, len(whole), 256).astype(int)]
        ends = partial(_unbounded_ends, answer, far, len(whole), side, int(fit.design.drawn.sum()))
        answer = replace(answer, ends=ends, counted=True)
    answer = caveats.beyond_the_runs(fit, measure, answer, side * values, beyond, chance)
    return finished(answer, measure)


def probability(fit: Fitted, measure: Measure, window: Window) -> Jackknifed:
    low, high = window.low, window.high
    share = partial(Outcomes.within, low=low, high=high, inside=window.inside)
    answer = _answer(fit, measure, share, counted_ends)
    side = 1 if answer.value < 0.5 else -1
    if is_tail(fit, measure, answer.value):
        answer = _refined(partial(_tail_probability, fit, measure, window, side))
    answer, p = replace(answer, bounds=(0.0, 1.0)), answer.value
    if (low, high) == (-math.inf, math.inf):
        return finished(replace(answer, ends=None), measure)
    rarer = int(np.sum(window.holds(fit.values) == (side > 0)))
    depths, chance = side * replace(window, values=fit.values).depth(fit.values), min(p, 1 - p)
    if (not rarer and _is_unseen(fit, depths, chance)) or not answer.stderr:
        drawn = int(fit.design.drawn.sum())
        stderr = math.sqrt(max(p * (1 - p), 1 / drawn) / drawn)
        ends = partial(_unseen_ends, p, drawn)
        answer = replace(answer, stderr=stderr, df=math.inf, ends=ends, counted=True)
    if np.ptp(fit.values):  # or else the fit adds nothing to the runs' own bound
        answer = caveats.beyond_the_runs(fit, measure, answer, depths, rarer, chance)
    return finished(answer, measure)


def towards_count(fit: Fitted, measure: Measure, answer: Jackknifed, counted: float) -> Jackknifed:
    """`answer`, moved towards what the runs give when simply `counted`, if the fit misses a regime.

    The two are weighed by the errors of their means. Each unpredicted run counts against the fit.
    """
    design = fit.design
    if not (measure.is_own and design.drawn.all() and fit.unpredicted.any()):
        return answer
    gain = DESIGN_GAIN if design.is_even else 1.0
    odds = (gain * fit.unpredicted.sum() * _own_mean(fit).stderr / plain_error(fit.values)[0]) ** 2
    shift = (counted - answer.value) * odds / (1 + odds)

    def ends(level: float) -> tuple[float, float]:
        low, high = answer.interval(level)
        return low + min(shift, 0.0), high + max(shift, 0.0)

    return replace(answer, value=answer.value + shift, ends=ends)


def finished(answer: Jackknifed, measure: Measure) -> Jackknifed:
    """`answer` with a weight for each run as it was given, and with any caveat on the law."""
    answer = shared_among_repeats(answer, measure.design.rows)
    caveat = caveats.on_the_law(measure)
    return replace(answer, caveat=caveat, note=None) if caveat else answer


def _answer(
    fit: Fitted,
    measure: Measure,
    functional: Functional,
    ends: Callable[..., Any] | None = None,
    outcomes: Replicated | None = None,
) -> Jackknifed:
    bulk = bulk_of(fit, measure)
    outcomes = outcomes or bulk
    return jackknifed(functional(outcomes.whole), outcomes.terms(functional), bulk.weights, ends)


def _tail_probability(
    fit: Fitted, measure: Measure, window: Window, side: int, finer: int
) -> Jackknifed:
    tail, mass = tail_around(fit, measure, window.low, window.high, finer)
    p, terms = mass(tail.whole), tail.terms(lambda own: math.log(mass(own) + RAREST / 1000))
    weights = bulk_of(fit, measure).weights
    return jackknifed(p if side > 0 else 1 - p, side * p * terms, weights, counted_ends)


def _refined(of_tail: Callable[[int], Jackknifed]) -> Jackknifed:
    """The answer of a tail, taken again on more points if their number gives most of its error."""
    sizes = np.abs((answer := of_tail(1)).terms)
    return of_tail(FINER) if sizes[-BATCHES:].max() > 2 * sizes[:-BATCHES].max() else answer


def _is_unseen(fit: Fitted, depths: FloatArray, chance: float) -> bool:
    """Whether a tail lies so far out that only the runs' own bound can be given."""
    return chance * len(depths) < FEWEST_EXPECTED and not caveats.reaches(fit, depths, chance)


def _unseen_ends(p: float, runs: int, level: float) -> tuple[float, float]:
    unseen = unseen_mass(runs, level)
    if min(p, 1 - p) < unseen:
        return (0.0, unseen) if p < 0.5 else (1 - unseen, 1.0)
    return p * (1 - unseen), p + (1 - p) * unseen


def _unbounded_ends(
    answer: Jackknifed, far: FloatArray, count: int, side: int, runs: int, level: float
) -> tuple[float, float]:
    """An interval that is open on one `side`. `far` samples `count` outcomes, outermost first."""
    ranks = np.geomspace(1, count, len(far)).astype(int)
    seen = np.interp(count * unseen_mass(runs, level), ranks, far)
    low, high = answer.interval(level)
    return (min(low, seen), math.inf) if side > 0 else (-math.inf, max(high, seen))
