"""Real spherical harmonics of even degree, orthonormal on the sphere of any dimension.

They are built one coordinate at a time. A harmonic polynomial of degree m in the first k − 1
coordinates, times a Gegenbauer polynomial of degree j in the k-th, is a harmonic polynomial of
degree m + j in k coordinates, and these products are an orthogonal basis. So no matrix is
factored, and only a three-term recurrence is needed. Odd degrees are left out: a transport cost
is the same at θ and −θ, and has no part along them.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray


def harmonic_count(d: int, degree: int) -> int:
    """How many harmonics of d variables have degree 2, 4, …, `degree`, which is even."""
    # With the constant, they span the homogeneous polynomials of that degree.
    return math.comb(degree + d - 1, degree) - 1


def highest_degree(d: int, count: float) -> int:
    """The highest even degree that takes at most `count` harmonics of d ≥ 2 variables."""
    degree = 0
    while d > 1 and harmonic_count(d, degree + 2) <= count:
        degree += 2
    return degree


def even_harmonics(directions: FloatArray, degree: int) -> FloatArray:
    """The harmonics of degree 2, 4, …, `degree` at (n, d) unit vectors, as (n, count).

    Under the uniform law each has mean 0 and variance 1, and no two are correlated.
    """
    n, d = directions.shape
    if harmonic_count(d, degree) == 0:
        return np.empty((n, 0))
    coordinates = np.ascontiguousarray(directions.T)
    squared_radii = np.cumsum(coordinates**2, axis=0)
    values, degrees = np.stack([np.ones(n), coordinates[0]]), np.arange(2)
    for k in range(2, d + 1):
        highest = int(degrees.max())
        factors = _gegenbauer(coordinates[k - 1], squared_radii[k - 1], k, highest, degree)
        products, totals = [], []
        for j, factor in enumerate(factors):
            total = degrees + j
            keep = total <= degree
            if k == d:
                keep &= (total > 0) & (total % 2 == 0)
            products.append(values[keep] * factor[degrees[keep]])
            totals.append(total[keep])
        values, degrees = np.concatenate(products), np.concatenate(totals)
    return values.T


def _gegenbauer(
    x: FloatArray, squared_radius: FloatArray, k: int, highest_m: int, highest_j: int
) -> Iterator[FloatArray]:
    """For j = 0, 1, …: rʲ C_j(x/r) with the parameter m + k/2 − 1, in one row for each m.

    Each is scaled so that its product with a unit harmonic of degree m in k − 1 variables has
    mean square 1 on the sphere of k variables.
    """
    m = np.arange(highest_m + 1)[:, None]
    order = m + k / 2 - 1
    # This is Γ(k/2 + m)Γ((k − 1)/2) / (Γ(k/2)Γ((k − 1)/2 + m)), or 1/E(1 − x²)ᵐ.
    squared_scale = special.poch((k - 1) / 2 + m, 0.5) / special.poch((k - 1) / 2, 0.5)
    current = np.sqrt(squared_scale) * np.ones_like(x)
    below = np.zeros_like(current)
    step = np.sqrt(0.5 / (order + 1))
    for j in range(1, highest_j + 2):
        yield current
        current, below = (x * current - below) / step, step * squared_radius * current
        step = np.sqrt((j + 1) * (j + 2 * order) / (4 * (j + 1 + order) * (j + order)))
