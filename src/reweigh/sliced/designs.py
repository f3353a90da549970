"""Fixed sets of directions that cover the sphere evenly, where θ and −θ count as one.

The distance between the lines along θ and φ is the sine of their angle, √(1 − (θ'φ)²). Expanded
in harmonics, it has a negative coefficient at every even degree from 2 on, and the lowest degrees
count the most. So a set that maximises the sum of its distances nearly cancels the harmonics of
low degree in a plain mean, with no weights to fit.

A set has equal angles for d = 2, and is a Fibonacci spiral for d = 3 from 250 directions on.
Otherwise it is orthonormal, or has up to 500 directions that repel each other.
"""

import math
from functools import lru_cache

import numpy as np

from reweigh.arguments import FloatArray

_LARGEST_REPELLED = 500  # since a step takes time n²
_SMALLEST_SPIRAL = 250  # from here on the spiral is nearly as even, and it costs nothing
_STEPS = 100


def largest_design(d: int) -> float:
    """The most directions that `even_design` spreads quickly."""
    return math.inf if d <= 3 else max(d, _LARGEST_REPELLED)


def even_design(n: int, d: int) -> FloatArray:
    """n evenly spread unit vectors, (n, d), always the same ones."""
    if n <= d:
        return np.eye(n, d)
    if d == 1:
        return np.ones((n, 1))
    if d == 2:
        angles = np.pi * np.arange(n) / n
        return np.column_stack([np.cos(angles), np.sin(angles)])
    if d == 3 and n >= _SMALLEST_SPIRAL:
        return _spiral(n)
    return _repelled(n, d)


def normalised(vectors: FloatArray) -> FloatArray:
    """Each row scaled to length 1."""
    return vectors / np.sqrt(np.vecdot(vectors, vectors))[:, None]


def _spiral(n: int) -> FloatArray:
    """The Fibonacci lattice on a hemisphere."""
    heights = (np.arange(n) + 0.5) / n
    around = np.sqrt(1 - heights**2) * np.exp(1j * np.pi * (3 - math.sqrt(5)) * np.arange(n))
    return np.column_stack([around.real, around.imag, heights])


@lru_cache(maxsize=16)
def _repelled(n: int, d: int) -> FloatArray:
    """Gradient ascent on the sum of sines, with momentum and a step that shrinks to zero."""
    points = normalised(np.random.default_rng(0).standard_normal((n, d)))
    velocity = np.zeros((n, d))
    spacing = n ** (-1 / (d - 1))
    cosines, sines = np.empty((2, n, n))
    for step in 0.15 * spacing * np.linspace(1, 0, _STEPS, endpoint=False) ** 2:
        np.matmul(points, points.T.copy(), out=cosines)  # the copy avoids a slow symmetric path
        np.fill_diagonal(cosines, 0.0)
        np.sqrt(np.subtract(1 + 1e-9, np.square(cosines, out=sines), out=sines), out=sines)
        pull = np.divide(cosines, sines, out=cosines) @ points
        pull -= np.vecdot(pull, points)[:, None] * points
        velocity = 0.8 * velocity - step * math.sqrt(n) / np.linalg.norm(pull) * pull
        points = normalised(points + velocity)
    points.flags.writeable = False
    return points
