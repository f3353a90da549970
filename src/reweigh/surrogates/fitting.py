"""Fit each output against the inputs, by whatever suits their number and that of the runs.

Very few runs get their plain mean, a single input gets splines, and several inputs get a stack of
competing fits. All of those work on standardised outputs, which are put back in their units here.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.diagnostics.levels import check_levels
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores, standardise
from reweigh.result import plain_mean
from reweigh.surrogates.bases import axis_of
from reweigh.surrogates.candidates import Sample, candidates
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitted import Fitted, Mean, matching
from reweigh.surrogates.model_averaging import Rule
from reweigh.surrogates.one_input import fit_one_input
from reweigh.surrogates.replicates import FIT, GROUPS, SIGNS, Source, Surrogate, Which
from reweigh.surrogates.stacking import Candidate, stack
from reweigh.surrogates.tensor_spline import surfaces
from reweigh.tuning import FEWEST_FITTED, RESOLUTION

progress = logging.getLogger("reweigh.progress")


def fit_outputs(values: FloatArray, design: Design) -> list[Fitted]:
    """A fit for each column of checked `values`, with a row for each run as it was given."""
    means = design.averaged(values)
    check_levels(means, design.x, design.law)
    pairs = zip(fit_distinct(means, design), values[design.first].T, strict=True)
    return [replace(fit, values=own) for fit, own in pairs]


def fit_distinct(values: FloatArray, design: Design) -> list[Fitted]:
    """A fit for each column of `values`, with a row for each distinct run."""
    x, law, groups, drawn = design.x, design.law, design.groups, design.drawn
    if (left_out := _alone_on_an_end(x, law)).any():
        rest = fit_distinct(values[~left_out], design.part(~left_out))
        return [
            _with_weightless(*pair, design, left_out) for pair in zip(rest, values.T, strict=True)
        ]
    N, (y, centres, scales) = len(x), standardise(values)
    rule: Rule | None = None
    if N < FEWEST_FITTED or (x == x[0]).all():
        plain, weights = plain_mean(y[drawn]), np.zeros(y.shape)
        weights[drawn] = plain.weights
        rule = Rule(weights, plain.stderr**2, np.full(len(scales), plain.df))
        fits = _linear([_zero] * len(scales), rule, y, y * N / (N - 1), groups)
    elif law.dimension == 1 and law.marginals[0].levels is None:
        rule, residuals, splines = fit_one_input(y, x, law, groups)
        fits = _linear(splines, rule, y, residuals, groups)
    else:
        sample = Sample(fitting_scores(x, law), list(map(axis_of, law.marginals)), groups, drawn)
        fits = _stacked(y, sample, law, -centres / np.where(scales > 0, scales, 1.0))

    results = []
    for k, (fit, centre, scale) in enumerate(zip(fits, centres, scales, strict=True)):
        mean = Mean(
            centre + scale * fit.mean[FIT],
            scale * (fit.mean - fit.mean[FIT]),
            fit.weights,
            rule.df[k] if rule else None,
        )
        held_out = values[:, k] - scale * fit.residuals
        function = partial(_in_units, fit.function, centre, scale)
        results.append(Fitted(design, values[:, k], held_out, function, mean=mean))
    return results


def _in_units(
    function: Surrogate, centre: float, scale: float, z: FloatArray, which: Which = FIT
) -> FloatArray:
    return centre + scale * function(z, which)


def _zero(z: FloatArray, which: Which = FIT) -> FloatArray:
    return np.zeros((len(z), SIGNS.shape[1]))[:, which]


def _linear(
    functions: Sequence[Surrogate],
    rule: Rule,
    y: FloatArray,
    residuals: FloatArray,
    groups: IntArray,
) -> list[Candidate]:
    """Fits whose means have a variance of their own, which the groups share as the runs do."""
    fits = []
    for k, function in enumerate(functions):
        weights = rule.weights[:, k]
        weights = weights + (1 - weights.sum()) / len(y)  # the sum is 1 but for rounding
        terms = np.bincount(groups, weights * residuals[:, k], GROUPS) + 1e-100
        terms *= np.sqrt(rule.variance[k]) / np.linalg.norm(terms)
        mean = weights @ y[:, k] + terms @ SIGNS[:GROUPS]
        fits.append(Candidate(function, mean, weights, residuals[:, k]))
    return fits


def _alone_on_an_end(x: FloatArray, law: Law) -> BoolArray:
    """Runs exactly on an end of a continuous law, such as Sobol's first point, which have no score.

    Several on one end come from rounding, and stand for the mass near it.
    """
    alone = np.zeros(len(x), dtype=bool)
    for column, marginal in zip(x.T, law.columns, strict=True):
        for end in () if marginal.discrete else filter(np.isfinite, marginal.support):
            if np.count_nonzero(column == end) == 1:
                alone |= column == end
    return alone & (alone.sum() <= min(len(x) / 4, len(x) - FEWEST_FITTED))


def _with_weightless(
    fit: Fitted, values: FloatArray, design: Design, left_out: BoolArray
) -> Fitted:
    """A fit of the other runs, as one in which those that were `left_out` weigh nothing."""
    assert fit.mean
    weights, held_out = np.zeros((2, len(left_out)))
    weights[~left_out], held_out[~left_out] = fit.mean.weights, fit.held_out
    held_out[left_out] = fit(fitting_scores(design.x, design.law)[left_out])
    return Fitted(design, values, held_out, fit.function, mean=fit.mean._replace(weights=weights))


def _stacked(y: FloatArray, sample: Sample, law: Law, zeros: FloatArray) -> list[Candidate]:
    """The fits for several controls. `zeros` has where each output's 0 lies once standardised."""
    order = np.lexsort(sample.z.T)  # so that subsets are spread out, whatever the order of the runs
    (N, K), y, back, fits = y.shape, y[order], np.argsort(order), []
    sample = Sample(sample.z[order], sample.axes, sample.groups[order], sample.drawn[order])
    for k, surface in enumerate(surfaces(y, sample.z, law.marginals, sample.groups)):
        made = []
        for candidate in chain([surface], candidates(y[:, k], sample, zeros[k], surface.loss)):
            made.append(candidate)
            progress.info("output %d of %d: made fit %d", k + 1, K, len(made))
        blend = stack(made, sample.axes)
        # The mean of a fit through a link is not linear in y. These are the nearest weights to it.
        weights = blend.weights + (1 - blend.weights.sum()) / N
        weights = matching(weights, y[:, k], blend.mean[FIT])
        mean = blend.mean + RESOLUTION * SIGNS[Source.COMMON]
        fits.append(Candidate(blend.function, mean, weights[back], blend.residuals[back]))
    return fits
