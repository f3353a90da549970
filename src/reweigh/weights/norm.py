"""How far a weighted sample is from its law in the h-norm, which the L² weights minimise."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, real_number
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.weights.distances import as_weights
from reweigh.weights.mehler import Mehler


def h_norm(x: ArrayLike, weights: ArrayLike | None = None, *, h: float, law: LawLike = None) -> Any:
    """‖η_w − γ‖_h = √(w'Qw − 1): the distance from the law that `l2_weights` minimises.

    Parameters
    ----------
    x
        The controls: (N,), (N, p), or (M, N, p) for M samples at once.
    weights
        (N,) or (M, N), summing to 1. They may be signed, and are uniform by default.
    h
        The bandwidth, above 0 and below 1.
    law
        The continuous law of `x`, N(0, 1) by default.

    Returns
    -------
    A float, or one for each sample. Weight on a far outlier can make it infinite.

    References
    ----------
    Rousset, Xu and Zitt, "Reducing variance by reweighting samples".

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> before = reweigh.h_norm(x, h=0.5)
    >>> after = reweigh.h_norm(x, reweigh.l2_weights(x, h=0.5), h=0.5)
    >>> print(f"{before:.3f} becomes {after:.3f}")
    0.042 becomes 0.010
    """
    if not 0 < real_number(h, "h") < 1:
        raise ValueError(f"h is {h}; the h-norm needs h above 0 and below 1")
    controls = as_controls(x, law)
    pairs = zip(controls.scores(), as_weights(weights, controls), strict=True)
    squares = [_squared_norm(z[w != 0], w[w != 0], Mehler(float(h))) for z, w in pairs]
    return controls.unbatch(np.sqrt(squares))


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
