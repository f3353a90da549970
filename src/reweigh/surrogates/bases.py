"""Curves along one input, orthonormal under its law.

A curve is held as its values at nodes of the input's normal score: a fine grid for a continuous
law, and the atoms of a discrete one. The score is seldom the best scale to fit on. A function that
is a polynomial in a uniform input is a hard one in its score, and a power law is linear in the
logarithms. So each family of curves picks its own scale.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse, special

from reweigh.arguments import FloatArray
from reweigh.laws.marginal import Marginal
from reweigh.surrogates.grid import NODES, interpolation, nodes

SPACING = 0.025
FINE_NODES = nodes(SPACING)
MOST_DEGREE = 16
MOST_WAVES = 24
MOST_LEVELS = 64
FARTHEST = 5.0  # a polynomial that lives beyond this score cannot be learnt from runs
LAST_BEND = 3.5  # beyond this score a logarithm goes on straight, or its exponential could explode


@dataclass(frozen=True, eq=False)
class Axis:
    """One input. Each family of curves is a table, (nodes, curves), from smooth to rough."""

    z: FloatArray
    x: FloatArray
    masses: FloatArray
    discrete: bool
    ordered: bool

    def rows(self, z: FloatArray) -> sparse.csr_array:
        """The matrix that takes a table to its values at the scores `z`."""
        if not self.discrete:
            return interpolation(z, SPACING)
        nearest = np.searchsorted((self.z[1:] + self.z[:-1]) / 2, z)
        starts = np.arange(len(z) + 1)
        return sparse.csr_array((np.ones(len(z)), nearest, starts), (len(z), len(self.z)))

    def draw(self, u: FloatArray, masses: FloatArray) -> FloatArray:
        """The scores of the nodes at the quantiles `u` of other `masses`."""
        return self.z[np.searchsorted(np.cumsum(masses)[:-1], u * masses.sum())]

    @cached_property
    def own(self) -> FloatArray:
        """Polynomials in the input itself, as far as its tails allow."""
        table = self._polynomials(self.x)
        beyond = (self.masses * (np.abs(self.z) > FARTHEST)) @ np.square(table)
        degree = int(np.cumprod(beyond < 0.25).sum())
        return table[:, :degree] if degree >= 2 or self.discrete else self.tame

    @cached_property
    def tame(self) -> FloatArray:
        """Polynomials on the scale where the law has the lightest tails."""
        return self._polynomials(self._tame_scale)

    @cached_property
    def logarithmic(self) -> FloatArray:
        """Polynomials in the logarithm of a positive input, for that of an output."""
        t = self._tame_scale
        # A normal input far above zero counts as positive.
        if (least := self.x[np.searchsorted(self.z, -FARTHEST)]) > 0:
            logarithm = np.log(np.maximum(self.x, least))
            t = logarithm if self._kurtosis(logarithm) < 6 else t
        table = self._polynomials(t)
        if self.discrete:
            return table
        for side in (-1, 1):
            last = np.abs(self.z - side * LAST_BEND).argmin()
            slopes = (table[last] - table[last - side]) / (t[last] - t[last - side])
            outer = side * self.z > LAST_BEND
            table[outer] = table[last] + np.outer(t[outer] - t[last], slopes)
        return self._orthonormal(table)

    @cached_property
    def rough(self) -> FloatArray:
        """A parabola and then waves, which follow a kink and stay level in the tails."""
        if self.discrete:
            return self.tame
        waves = np.cos(np.pi * np.outer(special.ndtr(self.z), np.arange(3, MOST_WAVES + 1)))
        return self._orthonormal(np.hstack([self.logarithmic[:, :2], waves]))

    @cached_property
    def _tame_scale(self) -> FloatArray:
        scales = [self.x, self.z] + ([np.log(self.x)] if self.x[0] > 0 else [])
        kurtoses = np.array([self._kurtosis(t) for t in scales])
        kurtoses[0] -= 0.5  # the simulator was written in the input's own scale
        return scales[kurtoses.argmin()]

    def _kurtosis(self, t: FloatArray) -> float:
        squares = np.square(self._standard(t))
        return float(self.masses @ np.square(squares))

    def _standard(self, t: FloatArray) -> FloatArray:
        t = t - self.masses @ t
        t = t / (np.abs(t).max() or 1.0)
        return t / (np.sqrt(self.masses @ np.square(t)) or 1.0)

    def _polynomials(self, t: FloatArray) -> FloatArray:
        """By Stieltjes's procedure. Levels that have no order get an indicator each."""
        if not self.ordered:
            likeliest = np.argsort(-self.masses, kind="stable")[1:MOST_LEVELS]
            return self._orthonormal(np.equal.outer(np.arange(len(t)), likeliest) * 1.0)
        t, rows = self._standard(t), np.ones((1, len(t)))
        for _ in range(MOST_DEGREE):
            curve = t * rows[-1]
            curve -= (rows @ (self.masses * curve)) @ rows
            norm = np.sqrt(self.masses @ np.square(curve))
            if norm < 1e-4:  # the atoms are used up
                break
            rows = np.vstack([rows, curve / norm])
        return np.ascontiguousarray(rows[1:].T)

    def _orthonormal(self, table: FloatArray) -> FloatArray:
        table = table - self.masses @ table
        triangle = np.linalg.qr(np.sqrt(self.masses)[:, None] * table, mode="r")
        return table @ np.linalg.inv(triangle)


@lru_cache(maxsize=256)
def axis_of(marginal: Marginal) -> Axis:
    if marginal.discrete:
        atoms, masses = marginal.atoms
        z = marginal.scores(atoms)
        # Atoms that are too light to tell apart share a node.
        _, node = np.unique(np.round(np.clip(z, -7, 7) / 0.002), return_inverse=True)
        totals = np.bincount(node, masses).astype(float)
        z, x = (np.bincount(node, masses * t) / totals for t in (z, atoms))
        return Axis(z, x, totals, discrete=True, ordered=marginal.levels is None)
    masses = np.exp(-np.square(FINE_NODES) / 2)
    # A quantile function can be slow, and can fail far out, where the score then serves.
    with np.errstate(all="ignore"):
        x = interpolation(FINE_NODES) @ marginal.from_scores(NODES)
    if not (np.isfinite(x).all() and (np.diff(x[np.abs(FINE_NODES) < LAST_BEND + 1]) > 0).all()):
        x = FINE_NODES
    return Axis(FINE_NODES, x, masses / masses.sum(), discrete=False, ordered=True)


@dataclass(frozen=True)
class Family:
    """One family of curves for every input."""

    axes: list[Axis]
    tables: list[FloatArray]

    def at(self, z: FloatArray) -> list[FloatArray]:
        """For each input, its curves at the scores `z`, (N, p), as an array (N, curves)."""
        parts = zip(self.axes, self.tables, z.T, strict=True)
        return [axis.rows(scores) @ table for axis, table, scores in parts]
