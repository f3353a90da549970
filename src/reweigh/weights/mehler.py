"""The kernel of the L² method, in a form that cannot overflow.

With ρ = 1 − h, the squared h-norm of a weighted sample's gap to N(0, I) is w'Qw − 1, where Q is
a product over the controls of the Mehler kernel

    Q(a, b) = exp((2ρab − ρ²(a² + b²)) / (2(1 − ρ²))) / √(1 − ρ²).

Its diagonal grows like exp(a²/2), but Q(a, b) = √Q(a, a) · G(a, b) · √Q(b, b) with G a Gaussian
kernel. So the solvers work with G, whose entries lie in [0, 1], and the diagonal's logarithm.
"""

import math
from dataclasses import dataclass

import numpy as np

from reweigh.arguments import FloatArray


@dataclass(frozen=True)
class Mehler:
    """The kernel for a bandwidth h in (0, 1). Points are normal scores of shape (N, p)."""

    h: float

    @property
    def length(self) -> float:
        """The ℓ of G(a, b) = exp(−|a − b|²/(2ℓ²))."""
        return math.sqrt(self.h * (2 - self.h) / (1 - self.h))

    def log_diagonal(self, z: FloatArray) -> FloatArray:
        """log Q(a, a) at each point."""
        h = self.h
        return (1 - h) / (2 - h) * np.square(z).sum(axis=1) - z.shape[1] * math.log(h * (2 - h)) / 2

    def log_correlation(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """log G for every pair of a point of `a` and a point of `b`."""
        squares = np.subtract.outer(a[:, 0], b[:, 0])
        np.square(squares, out=squares)
        for j in range(1, a.shape[1]):
            squares += np.square(np.subtract.outer(a[:, j], b[:, j]))
        with np.errstate(over="ignore"):
            squares /= -2 * self.length**2
        return squares

    def correlation(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """G for every pair of a point of `a` and a point of `b`."""
        exponent = self.log_correlation(a, b)
        # Smaller entries count for nothing, and subnormal numbers slow the factorisation.
        np.maximum(exponent, -80.0, out=exponent)
        return np.exp(exponent, out=exponent)

    def rank_estimate(self, z: FloatArray) -> int:
        """The numerical rank of G, erring high: a few directions for each length that z covers.

        For one control it is a bound. For several, only products of low total order count.
        """
        gaps = np.diff(np.sort(z, axis=0), axis=0) / self.length
        lengths = np.minimum(gaps, 8).sum(axis=0)
        orders = np.arange(1, z.shape[1] + 1)
        return int(min(len(z), math.prod(np.maximum((3 * lengths + 16) / orders, 2).tolist())))
