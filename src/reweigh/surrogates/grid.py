"""Curves of a normal score, held as their values at fixed nodes.

A sample enters a fit only through its sums against the nodes, so the cost is linear in N, and
whatever depends on the nodes alone is computed once.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.marginal import STANDARD_NORMAL, Marginal

REACH = 7.0  # the law has a mass of 3e-12 beyond, where curves are taken as constant
SPACING = 0.1


def nodes(spacing: float) -> FloatArray:
    return np.linspace(-REACH - spacing, REACH + spacing, round(2 * REACH / spacing) + 3)


NODES = nodes(SPACING)


def interpolation(z: FloatArray, spacing: float = SPACING) -> sparse.csr_array:
    """The matrix that takes a curve's values at the nodes to its cubic interpolant at `z`."""
    cells = round(2 * REACH / spacing)
    position = (np.clip(z, -REACH, REACH) + REACH) / spacing
    cell = np.minimum(position.astype(np.int32), cells - 1)
    t = position - cell
    inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    entries = np.stack([inner * (2 - t), outer * (t - 1), -outer * t, inner * (t + 1)], axis=1)
    columns = np.stack([cell, cell + 1, cell + 2, cell + 3], axis=1)
    starts = np.arange(0, entries.size + 1, 4, dtype=np.int32)
    return sparse.csr_array((entries.ravel(), columns.ravel(), starts), (len(z), cells + 3))


def in_blocks(function: Callable[[FloatArray], FloatArray], z: FloatArray) -> FloatArray:
    """`function` of the scores `z`, (n, p), a few rows at a time to bound its memory."""
    return np.concatenate([function(z[rows]) for rows in blocks_of(np.arange(len(z)), z.shape[1])])


def blocks_of(rows: IntArray, width: int = 1) -> list[IntArray]:
    size = max(2**19 // max(width, 64), 64)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def score_law(marginal: Marginal) -> Marginal:
    """A marginal whose scores have the same law. Continuous ones all share one, and its caches."""
    return marginal if marginal.discrete else STANDARD_NORMAL


@lru_cache(maxsize=32)
def node_moments(marginal: Marginal) -> tuple[FloatArray, FloatArray]:
    """m and M such that curves f and g of the score have E f = m·f and E fg = f'Mg."""
    if marginal.discrete:
        atoms, masses = marginal.atoms
        z = marginal.scores(atoms)
    else:  # Gauss's rule on each cell, where the interpolant is one polynomial
        offsets, shares = np.polynomial.legendre.leggauss(5)
        z = np.add.outer(np.arange(-90, 90) + 0.5, offsets / 2) * SPACING
        z, masses = z.ravel(), (shares * np.exp(-z * z / 2)).ravel()
        masses /= masses.sum()
    design = interpolation(z)
    return masses @ design, (design.T @ design.multiply(masses[:, None])).toarray()
