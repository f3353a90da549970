"""How far a weighted sample is from its law, in the two distances that the weights minimise."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reweigh.arguments import FloatArray, finite_array, real_number
from reweigh.laws.joint import Controls, as_controls
from reweigh.weights.mehler import Mehler


def wasserstein_distance(x: ArrayLike, weights: ArrayLike | None = None, *, law: Any = None) -> Any:
    """W₁ between the weighted normal scores of one control and N(0, 1), in closed form.

    `x` and `law` are as for the weights, and `weights`, uniform by default, are non-negative
    and sum to 1. Returns a float, or one for each sample of a batch.
    """
    controls = as_controls(x, law)
    controls.require_one_control("wasserstein_distance")
    w = _as_weights(weights, controls)
    if w.min() < 0:
        raise ValueError(f"weights has the negative entry {w.min():g}; W₁ needs a probability")
    z = controls.scores()[..., 0]
    order = np.argsort(z)
    z, w = np.take_along_axis(z, order, -1), np.take_along_axis(w, order, -1)
    # The optimal coupling sends each point to an interval of its own mass.
    cumulative = np.cumsum(w, axis=-1)
    edges = special.ndtri(np.pad(cumulative / cumulative[:, -1:], ((0, 0), (1, 0))))
    low, high = edges[:, :-1], edges[:, 1:]

    def primitive(a: FloatArray) -> FloatArray:  # of (z − a) times the normal density
        with np.errstate(over="ignore"):
            return z * special.ndtr(a) + np.exp(-a * a / 2) / math.sqrt(2 * math.pi)

    costs = 2 * primitive(np.clip(z, low, high)) - primitive(low) - primitive(high)
    return controls.unbatch(costs.sum(axis=-1))


def h_norm(x: ArrayLike, weights: ArrayLike | None = None, *, h: float, law: Any = None) -> Any:
    """‖η_w − γ‖_h = √(w'Qw − 1), the distance that `l2_weights` minimises, for h in (0, 1).

    `weights`, uniform by default, sum to 1 and may be signed. Returns a float, or one for each
    sample of a batch; it is infinite where weight on a far outlier takes it out of range.
    """
    if not 0 < real_number(h, "h") < 1:
        raise ValueError(f"h is {h}; the h-norm needs h above 0 and below 1")
    controls = as_controls(x, law)
    pairs = zip(controls.scores(), _as_weights(weights, controls), strict=True)
    squares = [_squared_norm(z[w != 0], w[w != 0], Mehler(float(h))) for z, w in pairs]
    return controls.unbatch(np.sqrt(squares))


def _as_weights(weights: ArrayLike | None, controls: Controls) -> FloatArray:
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


def _squared_norm(z: FloatArray, w: FloatArray, kernel: Mehler) -> float:
    with np.errstate(over="ignore"):
        v = np.sign(w) * np.exp(np.log(np.abs(w)) + kernel.log_diagonal(z) / 2)
        if not np.isfinite(np.abs(v).sum() ** 2):
            return math.inf
    # Cramér's bound |He_k(z)| ≤ 1.09·√k!·exp(z²/4) says how many Hermite terms matter.
    envelope = np.logaddexp.reduce(np.log(np.abs(w)) + z[:, 0] ** 2 / 4)
    terms = (2 * envelope + 60 - math.log(kernel.h)) / -math.log1p(-kernel.h)
    has_series = z.shape[1] == 1 and terms < 1e6
    if not has_series or len(z) ** 2 < terms * (len(z) + 1000):
        rows = max(1, 2**20 // len(z))
        blocks = (slice(i, i + rows) for i in range(0, len(z), rows))
        square = sum(v[b] @ np.exp(kernel.log_correlation(z[b], z)) @ v for b in blocks) - 1
        if square > 1e-7 or not has_series:  # below that, subtracting 1 has cost too many digits
            return max(float(square), 0.0)
    return _hermite_sum(z[:, 0], w, 1 - kernel.h, math.ceil(terms))


def _hermite_sum(z: FloatArray, w: FloatArray, rho: float, terms: int) -> float:
    """Σ_k ρ^k (Σ_n w_n h_k(z_n))² over k ≥ 1: equation (26) of Rousset, Xu and Zitt."""
    total, previous, current = 0.0, np.zeros_like(w), w
    for k in range(1, terms + 1):
        following = math.sqrt(rho / k) * z * current - rho * math.sqrt((k - 1) / k) * previous
        previous, current = current, following
        total += float(current.sum()) ** 2
    return total
