"""Error bars for given weights.

Write each value as f(x) + noise. The error of Σw·values is then Σw·noise, whose variance follows
from residuals, plus the error of the weights on f. That second part is measured against reference
weights which integrate f well: it is the gap between the two estimates, less the gap's own noise.

With one control, B samples can go at once as a block. The runs stay on the first axis and the
outputs on the last, so that a sum over a few runs is still a few long vector operations.

For one control the residuals come from each run's two neighbours, the reference is the Wasserstein
estimate, and a further term allows for the slope past each end. For several, a polynomial fit gives
both. Regression uses its leave-one-out residuals, and from degree 3 on, if two more degrees fit
better, also allows for the misfit past the last runs.
"""

from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.joint import Law
from reweigh.laws.marginal import Marginal
from reweigh.laws.runs import fitting_scores, per_output, standardise
from reweigh.result import weighted_sum
from reweigh.weights.polynomial import (
    exponents,
    polynomial_count,
    polynomial_regression,
    polynomials,
)
from reweigh.weights.regression import Regression
from reweigh.weights.wasserstein import cell_masses

FEWEST_RUNS = 4
STEEPENING = 1.5  # allowed for in the slope past the last run, as where a law has a long tail
RUNS_PER_POLYNOMIAL = 6
MOST_POLYNOMIALS = 130
HIGHEST_DEGREE = 6
STEEP_DEGREE = 3  # from here on, most of what a polynomial misses can lie past the last runs
MISFIT_MARGIN = 1.5  # a misfit grows faster in the tails than the polynomials do


def weighting_error(
    values: FloatArray, x: FloatArray, weights: FloatArray, law: Law
) -> tuple[Any, Any]:
    """The standard error of `weights @ values`, and its degrees of freedom.

    `values` is (N,) or (N, K) and `x` is (N, p), both already checked. The weights sum to 1, may
    be signed, and must not depend on the values. A block has `values` (N, B, K), `x` (N, B, 1)
    and `weights` (N, B).
    """
    N, p = len(x), x.shape[-1]
    fewest = max(FEWEST_RUNS, p + 3)
    if fewest > N:
        raise ValueError(f"this error bar needs at least {fewest} runs, and there are only {N}")
    y, _, spread = standardise(values)
    variance, df = (_along_one if p == 1 else _among_several)(y, x, weights, law)
    return per_output(spread * np.sqrt(variance), values), per_output(df, values)


def regression_error(
    values: FloatArray, x: FloatArray, law: Law, degree: int, fit: Regression
) -> tuple[Any, Any]:
    """The same for control variates, where the jackknife also sees what the fit has missed."""
    y, _, spread = standardise(values)
    variance, df = noise_variance(fit.weights[:, None], _left_out(y, fit) ** 2)
    if degree >= STEEP_DEGREE:
        variance *= np.where(_misfits(y, x, law, degree, fit), _reach(x, law, degree), 1.0)
    return per_output(spread * np.sqrt(variance), values), per_output(df, values)


def _misfits(y: FloatArray, x: FloatArray, law: Law, degree: int, fit: Regression) -> BoolArray:
    """For each output, whether two more degrees fit better, by Fisher's test, or may do so."""
    untested = np.ones(y.shape[1], dtype=bool)
    if polynomial_count(law.dimension, degree + 2) > min(len(y) // 2, 4 * MOST_POLYNOMIALS):
        return untested
    try:
        higher = polynomial_regression(x, degree + 2, law)
    except ValueError:  # the controls take too few values for this degree
        return untested
    before, after = (np.square(each.residuals(y)).sum(axis=0) for each in (fit, higher))
    added = max(fit.df - higher.df, 1)
    return (before - after) / added > special.fdtri(added, higher.df, 0.95) * after / higher.df


def _reach(x: FloatArray, law: Law, degree: int) -> float:
    """How much more a polynomial's misfit weighs under the law than among the runs.

    It is largest in the tails, past the last runs, where a new run would have a high leverage. So
    take a new run's mean leverage over that of the runs, from the orthonormal polynomials.
    """
    design = np.column_stack(
        [np.ones(len(x)), polynomials(x, exponents(law.dimension, degree), law)]
    )
    eigenvalues = np.linalg.eigvalsh(design.T @ design / len(x))
    return MISFIT_MARGIN * max(np.mean(1 / eigenvalues[eigenvalues > 1e-13 * eigenvalues[-1]]), 1.0)


def noise_variance(
    weights: FloatArray, noise: FloatArray, extra: FloatArray | float = 0.0
) -> tuple[FloatArray, FloatArray]:
    """Σw²·noise + `extra` for each output, and Satterthwaite's degrees of freedom for it."""
    terms = np.square(weights) * noise
    variance = terms.sum(axis=0) + extra
    # The square of a normal residual has a variance of two thirds of its own mean square.
    scatter = np.einsum("i...,i...->...", terms, terms) / 3
    df = np.square(variance) / np.maximum(scatter, 1e-300)
    return variance, np.clip(df, 1, len(noise) - 1)


def _against(
    reference: FloatArray, weights: FloatArray, y: FloatArray, noise: FloatArray, extra: Any = 0.0
) -> tuple[FloatArray, FloatArray]:
    change = weights - reference
    bias = np.square(weighted_sum(change, y)) - weighted_sum(np.square(change), noise)
    return noise_variance(weights[..., None], noise, np.maximum(bias, 0.0) + extra)


def _along_one(
    y: FloatArray, x: FloatArray, weights: FloatArray, law: Law
) -> tuple[FloatArray, FloatArray]:
    """The reference is the Wasserstein weights, and the noise comes from neighbours."""
    marginal = law.marginals[0]
    t = x[..., 0] if marginal.discrete else np.clip(_scores(x, law), -40, 40)
    order = np.argsort(t, axis=0, kind="stable"), *np.indices(t.shape[1:], sparse=True)
    t, y, weights = t[order], y[order], weights[order]
    reference, noise = cell_masses(t, marginal), neighbour_noise(t, y)
    if (constant := t[0] == t[-1]).any():  # such a control says nothing, so all of y is noise
        reference = np.where(constant, weights, reference)
        noise = np.where(constant[..., None], np.square(y) * len(y) / (len(y) - 1), noise)
    low, high = STEEPENING * _overshoots(t, marginal)[..., None]
    beyond = np.square(low * _end_slope(-t[::-1], y[::-1])) + np.square(high * _end_slope(t, y))
    return _against(reference, weights, y, noise, beyond)


def _scores(x: FloatArray, law: Law) -> FloatArray:
    if law.marginals[0].normal:
        return law.scores(x)[..., 0]
    if x.ndim == 2:
        return fitting_scores(x, law)[:, 0]
    # The score of a point on the edge of the support depends on the rest of its own sample.
    return np.stack([_scores(sample, law) for sample in x.swapaxes(0, 1)], axis=1)


def neighbour_noise(t: FloatArray, y: FloatArray) -> FloatArray:
    """Squared residuals against the line through two neighbours, scaled to be unbiased.

    From Gasser, Sroka and Jennen-Steinmetz, "Residual variance and residual pattern in nonlinear
    regression". An end point has one neighbour, and takes its residual.
    """
    span = t[2:] - t[:-2]
    left = np.divide(t[2:] - t[1:-1], span, out=np.full(span.shape, 0.5), where=span > 0)[..., None]
    right = 1 - left
    squares = np.square(left * y[:-2] + right * y[2:] - y[1:-1]) / (1 + left**2 + right**2)
    return np.concatenate([squares[:1], squares, squares[-1:]])


def _end_slope(t: FloatArray, y: FloatArray) -> FloatArray:
    """The least-squares slope of the last few points, which reach a little way into the sample."""
    reach = np.minimum(0.5, (t[-1] - t[0]) / 4)
    count = np.maximum(3, 1 + (t >= t[-1] - reach).sum(axis=0))
    t, y = t[-count.max() :], y[-count.max() :]
    used = np.less_equal.outer(np.arange(len(t), 0, -1), count)
    centred = used * (t - (used * t).sum(axis=0) / count)
    squares = np.where(reach > 0, np.square(centred).sum(axis=0), np.inf)
    return weighted_sum(centred, y) / squares[..., None]


def _overshoots(t: FloatArray, marginal: Marginal) -> FloatArray:
    """How far the law is expected to pass below the first point, and above the last."""
    ends = np.array([-t[0], t[-1]])
    if not marginal.discrete:
        return np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi) - ends * special.ndtr(-ends)
    atoms, masses = marginal.atoms
    # One end at a time, since a law may have a million atoms.
    means = [
        [np.maximum(sign * atoms - end, 0.0) @ masses for end in side.flat]
        for sign, side in zip((-1, 1), ends, strict=True)
    ]
    return np.reshape(means, ends.shape)


def _among_several(
    y: FloatArray, x: FloatArray, weights: FloatArray, law: Law
) -> tuple[FloatArray, FloatArray]:
    """Neighbours are too far apart here, so a polynomial gives both reference and noise."""
    N, p = len(x), law.dimension
    most = min(N // RUNS_PER_POLYNOMIAL, MOST_POLYNOMIALS)
    degrees = [d for d in range(HIGHEST_DEGREE, 1, -1) if polynomial_count(p, d) <= most]
    for degree in [*degrees, 1]:
        try:
            fit = polynomial_regression(x, degree, law)
        except ValueError:  # the controls take too few values for this degree
            continue
        noise = _left_out(y, fit) * fit.residuals(y)
        return _against(fit.weights, weights, y, noise)
    raise ValueError("a control is constant, or follows from the others, so there is no error bar")


def _left_out(y: FloatArray, fit: Regression) -> FloatArray:
    """The residual of each run from a fit to all the others."""
    return fit.residuals(y) / np.maximum(1 - fit.leverages(), 1e-6)[:, None]
