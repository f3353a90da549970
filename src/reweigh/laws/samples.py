"""Samples of the controls, checked against their law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, element, finite_array, first_index
from reweigh.laws.given import as_law
from reweigh.laws.joint import Law
from reweigh.laws.levels import with_numbers


@dataclass(frozen=True)
class Controls:
    """M samples of N points of p controls, all in the support of their law."""

    x: FloatArray  # (M, N, p)
    law: Law
    batched: bool

    def scores(self) -> FloatArray:
        return self.law.scores(self.x)

    def unbatch(self, results: Any) -> Any:
        """One result a sample, shaped as the caller's input asks."""
        if self.batched:
            return np.asarray(results)
        return results[0]

    def require_one_control(self, method: str) -> None:
        if self.law.width > 1:
            raise ValueError(f"{method} takes one control, and x has {self.law.width}")


def as_controls(x: ArrayLike, law: Any) -> Controls:
    """Check `x`, of shape (N,), (N, p) or (M, N, p), against `law`."""
    joint = as_law(law)
    points = finite_array(with_numbers(x, [column.levels for column in joint.columns]), "x")
    if not 1 <= points.ndim <= 3:
        raise ValueError(f"x has shape {points.shape}; it must be (N,), (N, p) or (M, N, p)")
    p = 1 if points.ndim == 1 else points.shape[-1]
    if p != joint.width:
        hint = "; for a batch of samples of one control, pass x[..., None], of shape (M, N, 1)"
        raise ValueError(
            f"x has shape {points.shape}, which means {p} control(s), but law describes "
            f"{joint.width}; give a law for each column{hint if points.ndim == 2 else ''}"
        )
    points = _in_support(points, joint)
    batched = points.ndim == 3
    return Controls(points if batched else points.reshape(1, -1, p), joint, batched)


def _in_support(x: FloatArray, law: Law) -> FloatArray:
    """`x`, but for rounding at the ends and atoms, if `law` can produce it."""
    given = [x] if law.width == 1 else list(np.moveaxis(x, -1, 0))
    columns = [m.unrounded(column) for m, column in zip(law.columns, given, strict=True)]
    for j, (marginal, column) in enumerate(zip(law.columns, columns, strict=True)):
        marginal.check_support(column, "x" if law.width == 1 else f"control {j} of x")
    for block in law.shares:
        if (wrong := block.miss_their_sum(x)).any():
            row = first_index(wrong)
            raise ValueError(
                f"controls {block.start} to {block.columns.stop - 1} of {element('x', row)} sum "
                f"to {x[row][block.columns].sum():.6g}; the shares of a dirichlet law sum to 1"
            )
    if all(column is own for column, own in zip(columns, given, strict=True)):
        return x
    return columns[0] if law.width == 1 else np.stack(columns, axis=-1)
