"""Models of several controls, whose features are products of curves along one axis each.

A prior on curves has modes, which are orthonormal under the law and have mean zero. Products of
modes along independent axes keep both properties, so a model's integral is its constant. A
product's prior variance is that of its factors multiplied, and only the largest are kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.marginal import Marginal
from reweigh.surrogates.grid import NODES, interpolation, node_moments
from reweigh.surrogates.priors import AXIS_PRIORS
from reweigh.tuning import FADING

MOST_MODES = 24


@dataclass(frozen=True)
class Product:
    """A trend, of the constant and perhaps a slope for each control, and then the products."""

    tables: list[FloatArray]  # for each axis, the constant and the modes at the nodes
    indices: IntArray  # (products, p): a column of each axis's table
    scales: FloatArray  # the products' prior standard deviations
    centres: FloatArray  # the means of the scores that have slopes: all or none
    rotation: FloatArray | None  # from the scores to the axes

    @property
    def trend(self) -> int:
        return 1 + len(self.centres)

    def features(self, z: FloatArray) -> FloatArray:
        """The features at scores `z`, (N, p), as columns. All but the first have mean zero."""
        rows = np.ones((self.trend + len(self.scales), len(z)))
        rows[1 : self.trend] = (z[:, : len(self.centres)] - self.centres).T
        products = rows[self.trend :]
        products *= self.scales[:, None]
        axes = z if self.rotation is None else z @ self.rotation
        for scores, table, indices in zip(axes.T, self.tables, self.indices.T, strict=True):
            involved = np.flatnonzero(indices)
            values = np.ascontiguousarray((interpolation(scores) @ table).T)
            products[involved] *= values[indices[involved]]
        return rows.T


def product_model(
    prior: str,
    marginals: Sequence[Marginal],
    strengths: FloatArray,
    size: int,
    *,
    slopes: bool = True,
    rotation: FloatArray | None = None,
) -> Product:
    """At most `size` products of the modes of one of `AXIS_PRIORS`.

    `strengths` are the variances of each axis's first mode, relative to the constant's. Small
    ones make interactions unlikely, and an axis that is weaker than another is smoother too.
    """
    tables, indices, variances = [], np.zeros((1, 0), dtype=np.intp), np.ones(1)
    for marginal, strength in zip(marginals, strengths, strict=True):
        table, spectrum = _modes(prior, marginal)
        fading = np.arange(1, len(spectrum) + 1) ** (FADING * np.log(strength / strengths.max()))
        candidates = np.multiply.outer(variances, np.append(1.0, strength * spectrum * fading))
        largest = np.argsort(-candidates, axis=None, kind="stable")[: size + 2]
        earlier, mode = np.unravel_index(largest, candidates.shape)
        indices, variances = np.column_stack([indices[earlier], mode]), candidates[earlier, mode]
        tables.append(table)
    # Products that tie with the first one left out go too, so that no control is favoured.
    floor = variances[-1] * (1 + 1e-9) if len(variances) == size + 2 else 0.0
    kept = (variances > floor) & indices.any(axis=1)
    centres = np.array([node_moments(marginal)[0] @ NODES for marginal in marginals if slopes])
    return Product(tables, indices[kept], np.sqrt(variances[kept]), centres, rotation)


@lru_cache(maxsize=128)
def _modes(prior: str, marginal: Marginal) -> tuple[FloatArray, FloatArray]:
    """The constant and the modes at the nodes, and each mode's variance over the first's."""
    means, products = node_moments(marginal)
    curves = AXIS_PRIORS[prior]()
    curves = curves - means @ curves
    variances, directions = np.linalg.eigh(curves.T @ products @ curves)
    kept = np.flatnonzero(variances > max(1e-12 * variances[-1], 1e-20))[::-1][:MOST_MODES]
    modes = curves @ directions[:, kept] / np.sqrt(variances[kept])
    return np.column_stack([np.ones(len(NODES)), modes]), variances[kept] / variances[-1]
