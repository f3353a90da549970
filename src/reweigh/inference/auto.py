"""The default method: fit each output against the controls, and integrate the fit."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed, plain_ends
from reweigh.inference.output_law import Runs
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores, standardise
from reweigh.result import Estimate, gathered, plain_mean
from reweigh.surrogates.bases import axis_of
from reweigh.surrogates.candidates import Sample, candidates
from reweigh.surrogates.model_averaging import Rule
from reweigh.surrogates.replicates import FIT, GROUPS, SIGNS, Surrogate, Which, groups_of
from reweigh.surrogates.spline import spline_rule
from reweigh.surrogates.stacking import Candidate, stack
from reweigh.surrogates.tensor_spline import surfaces
from reweigh.weights.errors import weighting_error
from reweigh.weights.wasserstein import wasserstein_weights

MARGIN = 2.5  # by which the fit's variance must lose, since both variances are only estimates
FEWEST_RUNS = 8  # below this a fit cannot be told from noise, and the plain mean is returned
RESOLUTION = 1e-6  # of a mean, in standard deviations of the output, for curves held on a grid

progress = logging.getLogger("reweigh.progress")


@dataclass(frozen=True)
class Fitted:
    """One output, which is `centre + scale·surrogate`."""

    surrogate: Surrogate
    centre: float
    scale: float
    runs: Runs
    mean: Jackknifed


def auto_estimate(values: FloatArray, x: FloatArray, law: Law) -> Estimate:
    """The estimate for checked `values`, (N,) or (N, K), and `x`, (N, p), with no law test."""
    fits = auto_fit(values.reshape(len(x), -1), x, law, groups_of(x), np.ones(len(x), dtype=bool))
    return fits[0].mean if values.ndim == 1 else gathered([fit.mean for fit in fits])


def auto_fit(
    values: FloatArray, x: FloatArray, law: Law, groups: IntArray, drawn: BoolArray
) -> list[Fitted]:
    """A fit for each column of `values`."""
    if (left_out := _alone_on_an_end(x, law)).any():
        rest = auto_fit(values[~left_out], x[~left_out], law, groups[~left_out], drawn[~left_out])
        z = fitting_scores(x, law)[left_out]
        pairs = zip(rest, values.T, strict=True)
        return [
            _with_weightless(fit, Runs(own, own, groups, drawn), left_out, z) for fit, own in pairs
        ]
    N, (y, centres, scales) = len(x), standardise(values)
    own_rule: Rule | None = None
    if N < FEWEST_RUNS or (x == x[0]).all():
        plain, weights = plain_mean(y[drawn]), np.zeros(y.shape)
        weights[drawn] = plain.weights
        own_rule = weights, plain.stderr**2, np.full(len(scales), plain.df)
        fits = _linear([_zero] * len(scales), own_rule, y, y * N / (N - 1), groups)
    elif law.dimension == 1 and law.marginals[0].levels is None:
        z = fitting_scores(x, law)[:, 0]
        rule, residuals, splines = spline_rule(y, x[:, 0], z, law.marginals[0], groups)
        own_rule = _with_fallback(rule, residuals, y, x, law)
        fits = _linear(splines, own_rule, y, residuals, groups)
    else:
        sample = Sample(fitting_scores(x, law), list(map(axis_of, law.marginals)), groups, drawn)
        fits = _stacked(y, sample, law, -centres / np.where(scales > 0, scales, 1.0))

    results = []
    for k, (fit, centre, scale) in enumerate(zip(fits, centres, scales, strict=True)):
        value, skew = centre + scale * fit.mean[FIT], _skew(y[:, k], fit.residuals)
        terms = scale * error_terms(fit.mean)
        mean = jackknifed(value, terms, fit.weights, partial(plain_ends, skew=skew))
        if own_rule:
            df = own_rule[2][k]
            ends = partial(plain_ends, value, mean.stderr, df, skew=skew * (N >= FEWEST_RUNS))
            mean = replace(mean, df=df, ends=ends)
        runs = Runs(values[:, k], values[:, k] - scale * fit.residuals, groups, drawn)
        results.append(Fitted(fit.function, centre, scale, runs, runs.qualified(mean)))
    return results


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
        weights = rule[0][:, k] + (1 - rule[0][:, k].sum()) / len(
            y
        )  # the sum is 1 but for rounding
        terms = np.bincount(groups, weights * residuals[:, k], GROUPS) + 1e-100
        terms *= np.sqrt(rule[1][k]) / np.linalg.norm(terms)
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
    return alone & (alone.sum() <= min(len(x) / 4, len(x) - FEWEST_RUNS))


def _with_weightless(fit: Fitted, runs: Runs, left_out: BoolArray, z: FloatArray) -> Fitted:
    """A fit of the other `runs`, as one in which those at the scores `z` weigh nothing."""
    weights, held_out = np.zeros((2, len(left_out)))
    weights[~left_out], held_out[~left_out] = fit.mean.weights, fit.runs.held_out
    held_out[left_out] = fit.centre + fit.scale * fit.surrogate(z)
    return replace(
        fit, runs=replace(runs, held_out=held_out), mean=replace(fit.mean, weights=weights)
    )


def _stacked(y: FloatArray, sample: Sample, law: Law, zeros: FloatArray) -> list[Candidate]:
    """The fits for several controls. The original 0 of each output lies at its one of `zeros`."""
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
        weights += (blend.mean[FIT] - weights @ y[:, k]) * y[:, k] / N
        mean = blend.mean + RESOLUTION * SIGNS[-1]
        fits.append(Candidate(blend.function, mean, weights[back], blend.residuals[back]))
    return fits


def _with_fallback(
    rule: Rule, residuals: FloatArray, y: FloatArray, x: FloatArray, law: Law
) -> Rule:
    """Fall back on non-negative weights for the outputs where their error bar is far shorter.

    An output that swings faster than the sparse runs of a tail can follow makes any fit
    extrapolate wildly, and these weights never extrapolate.
    """
    weights, variance, df = rule
    safe = wasserstein_weights(x, law=law, delta=0.0 if law.discrete else 1.0)
    stderr, safe_df = weighting_error(y, x, safe, law)
    ceiling = MARGIN * stderr**2  # kept as the variance: the bar was chosen for being short
    worse = variance > ceiling
    # Where the fit's bar is no shorter than theirs, the tails are uncertain, and the gap shows it.
    change = weights - safe[:, None]
    gap = np.einsum("ij,ij->j", change, y) ** 2 - np.square(change * residuals).sum(axis=0)
    extra = np.maximum(gap, 0.0) * np.minimum(variance / (stderr**2 + 1e-300), 1.0) ** 3
    weights[:, worse] = safe[:, None]
    variance = np.where(worse, ceiling + np.minimum(extra, ceiling), variance + extra)
    return weights, variance, np.where(worse, safe_df, df)


def _skew(y: FloatArray, residuals: FloatArray) -> float:
    """The skewness of the output's mean, as far as its residuals share it.

    A close fit leaves a few large residuals of either sign, which say nothing of a long tail.
    """
    return sorted(
        [0.0, *(float(np.square(a) @ a / (a @ a + 1e-100) ** 1.5) for a in (y, residuals))]
    )[1]
