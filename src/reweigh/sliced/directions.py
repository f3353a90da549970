"""Ways to draw n unit vectors in d dimensions, as (n, d).

Every draw has the same law after any rotation. So each direction is uniform on the sphere, and
weights that depend only on the angles between directions give an unbiased estimate.
"""

import math

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.sliced.designs import even_design, largest_design, normalised

_FEWEST_SETS = 5  # more would steady the error bar, but one large set beats several small ones


def independent_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Independent uniform directions."""
    return normalised(rng.standard_normal((n, d)))


def quasi_random_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Sobol' points through the normal quantile, normalised and turned by one random rotation."""
    from scipy.stats import qmc  # which takes most of a second to import

    cube = qmc.Sobol(d, bits=30, rng=rng).random_base2((n - 1).bit_length())[:n]
    # Half a step of the points' grid keeps them off 0, where the quantile is infinite.
    return rotated(rng, normalised(special.ndtri(cube + 2.0**-31)))


def spread_directions(rng: np.random.Generator, n: int, d: int) -> FloatArray:
    """Evenly spread sets of `set_sizes(n, d)` directions, each under a rotation of its own."""
    return np.concatenate([rotated(rng, even_design(size, d)) for size in set_sizes(n, d)])


def set_sizes(n: int, d: int) -> list[int]:
    """How `spread_directions` divides n directions into independent sets, as evenly as it can."""
    sets = min(n, max(_FEWEST_SETS, math.ceil(n / largest_design(d))))
    size, larger = divmod(n, sets)
    return [size + 1] * larger + [size] * (sets - larger)


def rotated(rng: np.random.Generator, directions: FloatArray) -> FloatArray:
    """`directions` under one uniformly random orthogonal map."""
    n, d = directions.shape
    if n < d:  # only their span needs turning, which spares a d × d matrix
        directions = np.linalg.qr(directions.T).R.T
    q, r = np.linalg.qr(rng.standard_normal((d, min(n, d))))
    return directions @ (q * np.copysign(1.0, r.diagonal())).T  # LAPACK's signs are not uniform
