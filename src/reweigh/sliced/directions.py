"""Ways to draw n unit vectors in d dimensions, as (n, d).

Each set has the same law after any rotation. So every direction is uniform on the sphere, and
weights that depend only on the angles between directions give an unbiased estimate.
"""

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray


def independent_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Independent uniform directions."""
    return _normalised(rng.standard_normal((n, d)))


def quasi_random_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Sobol' points through the normal quantile, normalised and turned by one random rotation."""
    from scipy.stats import qmc  # which takes most of a second to import

    cube = qmc.Sobol(d, rng=rng).random_base2((n - 1).bit_length())[:n]
    # The points lie on a grid that includes 0, where the quantile is infinite.
    return _rotated(rng, _normalised(special.ndtri(cube + 2.0**-31)))


def orthogonal_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Independent orthonormal bases, one after another; the last may be incomplete."""
    bases, rest = divmod(n, d)
    last = _frames(rng, 1, rest, d)
    return np.concatenate([_frames(rng, bases, d, d), last]) if bases else last


def _frames(rng: np.random.Generator, count: int, size: int, d: int) -> FloatArray:
    """`count` independent sets of `size` orthonormal vectors, as (count·size, d)."""
    q, r = np.linalg.qr(rng.standard_normal((count, d, size)))
    signs = np.copysign(1.0, r.diagonal(axis1=1, axis2=2))  # LAPACK's own are not uniform
    return (q * signs[:, None]).mT.reshape(-1, d)


def _rotated(rng: np.random.Generator, directions: FloatArray) -> FloatArray:
    n, d = directions.shape
    if n < d:  # only their span needs turning, which spares a d × d matrix
        directions = np.linalg.qr(directions.T, mode="r").T
    return directions @ _frames(rng, 1, min(n, d), d)


def _normalised(vectors: FloatArray) -> FloatArray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
