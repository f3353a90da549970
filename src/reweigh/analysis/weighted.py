"""The distribution of an output, from one set of non-negative weights."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, element, first_index, real_array
from reweigh.diagnostics.law import check_law
from reweigh.laws.joint import Law
from reweigh.laws.runs import as_runs, fitting_scores, per_output
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.surrogates.grid import score_law
from reweigh.surrogates.tensor_basis import product_model
from reweigh.weights import nnls
from reweigh.weights.wasserstein import wasserstein_weights

PENALTY = 0.15  # on Σw²; an indicator of an output is noisy, however smooth the output
MOST_FEATURES = 200
MOST_NUMBERS = 30_000_000  # in the features of a large sample


def probability_weights(x: ArrayLike, *, law: LawLike = None) -> FloatArray:
    """One set of weights that serves every output, and the whole of its distribution.

    One continuous control gets the smoothed Wasserstein weights with δ = 1, and one discrete
    control the plain ones. Several get the weights that best balance smooth functions of them,
    under a penalty on Σw².

    Parameters
    ----------
    x
        The controls: (N,), (N, p), or (M, N, p) for M samples at once.
    law
        Their law, N(0, 1) by default.

    Returns
    -------
    Non-negative weights that sum to 1, (N,) or (M, N), in the order of `x`.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> weights = reweigh.probability_weights(x)
    >>> print(f"{np.mean(x > 0):.3f} becomes {weights @ (x > 0):.3f}")
    0.510 becomes 0.496
    """
    controls = as_controls(x, law)
    joint = controls.law
    if joint.dimension == 1:
        return wasserstein_weights(x, law=joint, delta=0.0 if joint.discrete else 1.0)
    return controls.unbatch([_balancing_weights(sample, joint) for sample in controls.x])


def _balancing_weights(x: FloatArray, law: Law) -> FloatArray:
    """The L² problem for a kernel of few features, which any law and any N can afford."""
    N, p = len(x), law.dimension
    size = max(p, min(MOST_FEATURES, MOST_NUMBERS // N))
    marginals = [score_law(marginal) for marginal in law.marginals]
    model = product_model("spline", marginals, np.full(p, 0.1), size, slopes=False)
    u = nnls.solve(model.features(fitting_scores(x, law)).T, np.full(N, PENALTY))
    return u / u.sum()


def weighted_quantile(values: ArrayLike, x: ArrayLike, q: ArrayLike, *, law: LawLike = None) -> Any:
    """The least value of each output at which `weighted_cdf` reaches `q`.

    Parameters
    ----------
    values, x, law
        As in `estimate`.
    q
        One or more levels in [0, 1].

    Returns
    -------
    Quantiles in the shape of `q`, with a last axis for the outputs if `values` is (N, K).

    Warns
    -----
    LawWarning
        If `x` is clearly not from `law`, or leaves much of it uncovered.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> reweigh.weighted_quantile(10 + x, x, [0.05, 0.5, 0.95]).round(2)
    array([ 8.51, 10.  , 11.65])
    """
    levels = real_array(q, "q")
    outside = ~((levels >= 0) & (levels <= 1))
    if outside.any():
        where = first_index(outside)
        raise ValueError(f"{element('q', where)} is {levels[where]:g}; q must lie in [0, 1]")
    outputs, controls, joint = as_runs(values, x, law)
    steps = _steps(outputs, controls, joint)
    check_law(controls, joint)
    # A sum of N weights may fall short, by rounding, of a level that it should just reach.
    levels = np.where(levels < 1, levels * (1 - (len(outputs) + 4) * np.finfo(float).eps), levels)
    quantiles = [points[np.searchsorted(cdf[1:], levels)] for points, cdf in steps]
    return per_output(np.stack(quantiles, axis=-1), outputs)


def weighted_cdf(values: ArrayLike, x: ArrayLike, at: ArrayLike, *, law: LawLike = None) -> Any:
    """P(output ≤ `at`) under `probability_weights`.

    Parameters
    ----------
    values, x, law
        As in `estimate`.
    at
        One or more thresholds.

    Returns
    -------
    Probabilities in the shape of `at`, with a last axis for the outputs if `values` is (N, K).

    Warns
    -----
    LawWarning
        If `x` is clearly not from `law`, or leaves much of it uncovered.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> reweigh.weighted_cdf(10 + x, x, at=[9, 10, 11]).round(2)
    array([0.17, 0.5 , 0.84])
    """
    thresholds = real_array(at, "at")
    if np.isnan(thresholds).any():
        raise ValueError(f"{element('at', first_index(np.isnan(thresholds)))} is NaN")
    outputs, controls, joint = as_runs(values, x, law)
    steps = _steps(outputs, controls, joint)
    check_law(controls, joint)
    shares = [cdf[np.searchsorted(points, thresholds, side="right")] for points, cdf in steps]
    return per_output(np.stack(shares, axis=-1), outputs)


def _steps(values: FloatArray, x: FloatArray, law: Law) -> list[tuple[FloatArray, FloatArray]]:
    """For each output, its sorted values and the N + 1 levels of its cdf, from 0 to exactly 1."""
    weights = probability_weights(x, law=law)
    steps = []
    for column in values.reshape(len(x), -1).T:
        order = np.argsort(column)
        cumulative = np.append(0.0, np.cumsum(weights[order]))
        steps.append((column[order], cumulative / cumulative[-1]))
    return steps
