"""The fit against a single input: splines, with two safeguards for where they mislead.

A spline may extrapolate wildly into a tail, and the Wasserstein weights then take its place. It may
also pass through a lone run whatever that run gave, which hides its error there. Such a run is
left out, and the spline is fitted again.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.diagnostics.levels import FEW_LEVELS
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores
from reweigh.surrogates.model_averaging import Rule
from reweigh.surrogates.replicates import Surrogate
from reweigh.surrogates.spline import spline_rule
from reweigh.tuning import FALLBACK, SURPRISE, WILD
from reweigh.weights.errors import weighting_error
from reweigh.weights.wasserstein import wasserstein_weights


def fit_one_input(
    y: FloatArray, x: FloatArray, law: Law, groups: IntArray
) -> tuple[Rule, FloatArray, Sequence[Surrogate]]:
    """The rule, the held-out residuals and the curves of the standardised outputs `y`, (N, K)."""
    z = fitting_scores(x, law)[:, 0]
    rule, residuals, splines = spline_rule(y, x[:, 0], z, law.marginals[0], groups)
    rule = _with_fallback(rule, residuals, y, x, law)
    for run, k in _passed_through(y, z, rule.weights, splines, law):
        miss, shift = _without(run, y[:, k], x[:, 0], z, law, groups, rule.weights[:, k])
        residuals[run, k] = max(residuals[run, k], miss, key=abs)
        rule.variance[k] = max(rule.variance[k], shift**2)
    return rule, residuals, splines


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
    ceiling = FALLBACK * stderr**2  # kept as the variance: the bar was chosen for being short
    worse = variance > ceiling
    # Where the fit's bar is no shorter than theirs, the tails are uncertain, and the gap shows it.
    change = weights - safe[:, None]
    gap = np.einsum("ij,ij->j", change, y) ** 2 - np.square(change * residuals).sum(axis=0)
    extra = np.maximum(gap, 0.0) * np.minimum(variance / (stderr**2 + 1e-300), 1.0) ** 3
    weights[:, worse] = safe[:, None]
    variance = np.where(worse, ceiling + np.minimum(extra, ceiling), variance + extra)
    return Rule(weights, variance, np.where(worse, safe_df, df))


def _passed_through(
    y: FloatArray, z: FloatArray, weights: FloatArray, splines: Sequence[Surrogate], law: Law
) -> Iterator[tuple[int, int]]:
    """The runs and outputs where a spline may pass through a value whatever that is.

    No formula gives its residual there, so it must be fitted again. That happens at a level which
    one run alone has, and at the end runs of a spline that has had to bend wildly.
    """
    if not (wild := (np.abs(weights).sum(axis=0) > WILD) | law.discrete).any():
        return
    _, first, counts = np.unique(z, return_index=True, return_counts=True)
    alone = first[counts == 1]
    if len(alone) > (FEW_LEVELS if law.discrete else 2):
        alone = alone[[0, -1]]
    for run in alone:
        for k in np.flatnonzero(wild).tolist():
            if abs(y[run, k] - splines[k](z[[run], None])[0]) < 1e-3:
                yield run, k


def _without(
    run: int,
    y: FloatArray,
    x: FloatArray,
    z: FloatArray,
    law: Law,
    groups: IntArray,
    weights: FloatArray,
) -> tuple[float, float]:
    """By how much the other runs miss that one, and how far it moves their mean.

    Both are 0 for an end run that moves it by no more than their own error led one to expect. A
    smooth output is passed through too, and is none the worse for it.
    """
    rest = np.arange(len(y)) != run
    y = y - y[rest].mean()
    (others, variance, _), _, (spline,) = spline_rule(
        y[rest, None], x[rest], z[rest], law.marginals[0], groups[rest]
    )
    miss = y[run] - spline(z[[run], None])[0]
    if law.discrete:
        return miss, weights[run] * miss
    shift = weights @ y - others[:, 0] @ y[rest]
    return (miss, shift) if abs(shift) > SURPRISE * np.sqrt(variance[0]) else (0.0, 0.0)
