"""The fit of a curve, from fits at some of its points.

Every point of a short curve is fitted, just as a single number is. Of a long curve, points are
fitted in the order of a pivoted QR decomposition, until each of the others is a linear function of
them to within the error of those fits. Principal components would mix a hard stretch into the rest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.fitted import ROUNDING, Fitted, weighted_sum
from reweigh.tuning import MOST_NODES, NODE_RUNS, SHORT_CURVE, SKELETON_ERROR


@dataclass(frozen=True, eq=False)
class CurveFit:
    """The `fits` at the `nodes` of a `table`, which has a row for each distinct run."""

    table: FloatArray
    nodes: IntArray
    fits: list[Fitted]

    @cached_property
    def anchors(self) -> dict[int, Fitted]:
        """The points that are answered in full: the nodes, and others that are evenly spread."""
        known = dict(zip(self.nodes.tolist(), self.fits, strict=True))
        spread = np.linspace(0, self.table.shape[1] - 1, MOST_NODES).astype(int).tolist()
        return {
            j: known.get(j) or weighted_sum(self.shapes[:, j], self.fits, self.table[:, j])
            for j in sorted({*known, *spread})
        }

    @cached_property
    def shapes(self) -> FloatArray:
        """Each node's factor at each point. Held-out predictions keep a poor fit's factor small."""
        held_out = _centred(np.transpose([fit.held_out for fit in self.fits]))
        units = np.abs(held_out).max(axis=0) + 1e-300
        shapes = np.linalg.lstsq(held_out / units, _centred(self.table), rcond=1e-9)[0]
        shapes /= np.where(held_out.any(axis=0), units, np.inf)[:, None]
        shapes[:, self.nodes] = np.eye(len(self.nodes))
        return shapes

    def spread_over(self, numbers: FloatArray, points: IntArray) -> FloatArray:
        """The curve at some `points`, from its `numbers` at the nodes, along the last axis."""
        means = self.table[self.fits[0].design.drawn].mean(axis=0)
        return means[points] + (numbers - means[self.nodes]) @ self.shapes[:, points]


def fit_curve(emulator: Emulator, table: FloatArray) -> CurveFit:
    """`table` has a row for each run as it was given, and a column for each point."""
    (runs, points), distinct = table.shape, table[emulator.design.first]
    short = MOST_NODES // 2 if emulator.tolerance else min(SHORT_CURVE, 2 * NODE_RUNS // runs)
    if points <= short:
        return CurveFit(distinct, np.arange(points), emulator.fit_all([*table.T]))
    left = _centred(distinct)
    sizes = np.abs(left).max(axis=0)
    left /= np.where(sizes > 0, sizes, 1.0)
    enough = emulator.tolerance * np.linalg.norm(left, axis=0)
    found, errors = dict[int, Fitted](), dict[int, float]()
    wanted, most = np.zeros(points), np.clip(NODE_RUNS // runs, MOST_NODES // 4, MOST_NODES)
    while len(found) < min(most, 1 + len(distinct) // 3):
        missing = np.linalg.norm(left, axis=0)
        # The root of a point's size weighs it, so that a quiet stretch is not ignored.
        j = int(np.argmax((missing > wanted) * missing * np.sqrt(sizes)))
        if found and missing[j] <= wanted[j]:
            break
        found[j] = fit = emulator.fit(table[:, j])
        errors[j] = np.log(np.linalg.norm(fit.residuals / (sizes[j] or 1.0)) + ROUNDING)
        places, logarithms = np.transpose(sorted(errors.items()))
        wanted = SKELETON_ERROR * np.exp(np.interp(np.arange(points), places, logarithms))
        wanted = np.maximum(wanted, enough)
        direction = left[:, j] / (missing[j] or 1.0)
        left -= np.outer(direction, direction @ left)
    return CurveFit(distinct, np.array([*found]), [*found.values()])


def _centred(table: FloatArray) -> FloatArray:
    """Less its mean, and exactly 0 at a point that is the same in every run."""
    table = table - table[0]
    return table - table.mean(axis=0)
