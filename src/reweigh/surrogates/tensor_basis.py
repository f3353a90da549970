"""Models of several controls, whose features are products of curves along one axis each.

A prior on curves has modes, which are orthonormal under the law and have mean zero. Products of
modes along independent axes keep both properties, so a model's integral is its constant. A
product's prior variance is that of its factors multiplied, and only the largest are kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.marginal import Marginal
from reweigh.surrogates.grid import NODES, interpolation, node_moments
from reweigh.surrogates.priors import AXIS_PRIORS
from reweigh.tuning import FADING

MOST_MODES = 24


@dataclass(frozen=True)
class Product:
    """A trend, of the constant and perhaps a slope for each control, and then the products."""

    tables: list[FloatArray]  # for each axis, the modes in use, (modes, nodes)
    indices: IntArray  # (products, p): the number of each axis's mode, or 0 for the constant
    scales: FloatArray  # the products' prior standard deviations
    centres: FloatArray  # the means of the scores that have slopes: all or none
    rotation: FloatArray | None  # from the scores to the axes

    @property
    def trend(self) -> int:
        return 1 + len(self.centres)

    def features(self, z: FloatArray) -> FloatArray:
        """The features at scores `z`, (N, p), as columns. All but the first have mean zero."""
        return next(features_of([self], z))

    @cached_property
    def factors(self) -> list[list[tuple[int, int]]]:
        """For each product, the axis of each factor and its row in that axis's table."""
        return [[(j, k - 1) for j, k in enumerate(row) if k] for row in self.indices.tolist()]


def features_of(models: Sequence[Product], z: FloatArray) -> Iterator[FloatArray]:
    """The features of each model. Those on the same axes share the work of interpolating."""
    matrices: dict[int, list[sparse.csr_array]] = {}
    for model in models:
        if (key := id(model.rotation)) not in matrices:
            axes = z if model.rotation is None else z @ model.rotation
            matrices[key] = [interpolation(scores) for scores in axes.T]
        pairs = zip(matrices[key], model.tables, strict=True)
        modes = [[matrix @ mode for mode in table] for matrix, table in pairs]
        rows = np.empty((model.trend + len(model.scales), len(z)))
        rows[0] = 1.0
        rows[1 : model.trend] = (z[:, : len(model.centres)] - model.centres).T
        products = zip(rows[model.trend :], model.scales, model.factors, strict=True)
        for row, scale, ((j, k), *others) in products:
            np.multiply(modes[j][k], scale, out=row)
            for j, k in others:
                row *= modes[j][k]
        yield rows.T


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
    highest = indices[kept].max(axis=0, initial=0)
    tables = [table[:, 1 : k + 1].T.copy() for table, k in zip(tables, highest, strict=True)]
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
