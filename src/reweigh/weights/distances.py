"""How far a weighted sample is from its law in Wasserstein distance."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reweigh.arguments import FloatArray, finite_array
from reweigh.laws.samples import Controls, as_controls
from reweigh.laws.typing import LawLike


def wasserstein_distance(
    x: ArrayLike, weights: ArrayLike | None = None, *, law: LawLike = None
) -> Any:
    """W₁ between the weighted normal scores of one control and N(0, 1), in closed form.

    Parameters
    ----------
    x
        The control: (N,), (N, 1), or (M, N, 1) for M samples at once.
    weights
        (N,) or (M, N), non-negative and summing to 1. They are uniform by default.
    law
        The continuous law of `x`, N(0, 1) by default.

    Returns
    -------
    A float, or one for each sample.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> before = reweigh.wasserstein_distance(x)
    >>> after = reweigh.wasserstein_distance(x, reweigh.wasserstein_weights(x))
    >>> print(f"{before:.3f} becomes {after:.3f}")
    0.061 becomes 0.024
    """
    controls = as_controls(x, law)
    controls.require_one_control("wasserstein_distance")
    w = as_weights(weights, controls)
    if w.min() < 0:
        raise ValueError(f"weights has the negative entry {w.min():g}; W₁ needs a probability")
    z = controls.scores()[..., 0]
    order = np.argsort(z)
    rows = np.arange(len(z))[:, None]
    z, w = z[rows, order], w[rows, order]
    # The optimal coupling sends each point to an interval of its own mass.
    cumulative = np.zeros((len(z), z.shape[1] + 1))
    np.cumsum(w, axis=-1, out=cumulative[:, 1:])
    edges = special.ndtri(cumulative / cumulative[:, -1:])
    nearest = np.clip(z, edges[:, :-1], edges[:, 1:])
    # z·Φ(a) + φ(a) is a primitive of (z − a)·φ(a). Neighbouring intervals share an edge.
    mass, density = special.ndtr(edges), _density(edges)
    costs = 2 * (z * special.ndtr(nearest) + _density(nearest))
    costs -= z * mass[:, :-1] + density[:, :-1]
    costs -= z * mass[:, 1:] + density[:, 1:]
    return controls.unbatch(costs.sum(axis=-1))


def _density(a: FloatArray) -> FloatArray:
    with np.errstate(over="ignore"):
        return np.exp(-a * a / 2) / math.sqrt(2 * math.pi)


def as_weights(weights: ArrayLike | None, controls: Controls) -> FloatArray:
    """`weights` checked against `controls`, as (M, N). None stands for uniform weights."""
    M, N, _ = controls.x.shape
    if weights is None:
        return np.full((M, N), 1 / N)
    w = finite_array(weights, "weights")
    expected = (M, N) if controls.batched else (N,)
    if w.shape != expected:
        raise ValueError(f"weights has shape {w.shape}; for this x it must be {expected}")
    w = w.reshape(M, N)
    totals = w.sum(axis=1, keepdims=True)
    worst = totals.flat[np.abs(totals - 1).argmax()]
    if abs(worst - 1) > 1e-6:
        raise ValueError(f"weights sum to {worst:.8g}; they must sum to 1")
    return w / totals
