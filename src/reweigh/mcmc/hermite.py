"""Powers of one Langevin step, m + σξ, expanded in the Hermite polynomials of its noise ξ.

With H_k = He_k/√(k!), which are orthonormal under N(0, 1),

    (m + σξ)ˢ = Σ_k a_{s,k} H_k(ξ),    a_{s,k} = C(s, k) √(k!) σᵏ E(m + σξ)ˢ⁻ᵏ.
"""

import math

import numpy as np

from reweigh.arguments import FloatArray


def normal_moments(m: FloatArray, sigma: FloatArray, degree: int) -> list[FloatArray]:
    """E(m + σξ)ˢ for s from 0 to `degree`."""
    moments = [np.ones_like(m), m]
    for s in range(1, degree):
        moments.append(m * moments[s] + s * sigma**2 * moments[s - 1])
    return moments[: degree + 1]


def hermite_coefficient(moments: list[FloatArray], sigma: FloatArray, s: int, k: int) -> FloatArray:
    """a_{s,k} = E[H_k(ξ)(m + σξ)ˢ] for k ≤ s, given the `normal_moments` of m and σ."""
    return math.comb(s, k) * math.sqrt(math.factorial(k)) * sigma**k * moments[s - k]


def truncated_powers(
    moments: list[FloatArray], sigma: FloatArray, noise: FloatArray, K: int
) -> list[FloatArray]:
    """Each (m + σ·noise)ˢ without its terms in H_k for k > K."""
    hermite = [np.ones_like(noise), noise]
    for k in range(1, min(K, len(moments) - 1)):
        hermite.append((noise * hermite[k] - math.sqrt(k) * hermite[k - 1]) / math.sqrt(k + 1))
    return [
        sum(
            (
                hermite_coefficient(moments, sigma, s, k) * hermite[k]
                for k in range(1, min(K, s) + 1)
            ),
            start=moments[s],
        )
        for s in range(len(moments))
    ]
