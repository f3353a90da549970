"""The law of all the controls, and samples checked against it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, finite_array
from reweigh.laws.marginal import STANDARD_NORMAL, Marginal, as_marginal
from reweigh.laws.text import parse_law


@dataclass(frozen=True)
class Law:
    """Independent controls with a law each, or jointly normal ones.

    Jointly normal controls are `mean + z @ root`, where z has the standard normal `marginals`.
    """

    marginals: tuple[Marginal, ...]
    mean: FloatArray | float = 0.0
    root: FloatArray | None = None

    @property
    def dimension(self) -> int:
        return len(self.marginals)

    @property
    def discrete(self) -> bool:
        return any(marginal.discrete for marginal in self.marginals)

    def scores(self, x: FloatArray) -> FloatArray:
        """Independent standard normal scores of `x`, whose last axis runs over the controls."""
        if self.discrete:
            raise ValueError(
                "this method needs a continuous law, and law is discrete; "
                "one discrete control suits the Wasserstein weights and post-stratification, "
                'and any number of them the methods "auto" and "regression" of estimate'
            )
        if self.root is not None:
            return (x - self.mean) @ np.linalg.inv(self.root)
        if self.dimension == 1:
            return self.marginals[0].scores(x)
        return np.stack([m.scores(x[..., j]) for j, m in enumerate(self.marginals)], axis=-1)

    def from_scores(self, z: FloatArray) -> FloatArray:
        """The inverse of `scores`. Standard normal `z` gives a sample of the law."""
        if self.root is not None:
            return self.mean + z @ self.root
        return np.stack([m.from_scores(z[..., j]) for j, m in enumerate(self.marginals)], axis=-1)


def as_law(law: Any) -> Law:
    """Wrap whatever the `law` argument of a public function may be."""
    if isinstance(law, Law):
        return law
    if isinstance(law, str):
        return as_law(parse_law(law))
    if isinstance(law, list | tuple):
        if not law:
            raise ValueError("law is an empty list; give one law for each control")
        return Law(tuple(as_marginal(parse_law(m) if isinstance(m, str) else m) for m in law))
    if type(law).__name__ == "multivariate_normal_frozen":
        return _jointly_normal(np.asarray(law.mean, float), np.asarray(law.cov, float))
    return Law((as_marginal(law),))


def _jointly_normal(mean: FloatArray, covariance: FloatArray) -> Law:
    spread = np.sqrt(np.diag(covariance))
    if len(mean) == 1 and spread[0] > 0:
        return as_law(f"norm({float(mean[0])!r}, {float(spread[0])!r})")
    if spread.min() > 0:
        # The symmetric root of the correlation ignores the controls' order and units.
        eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
        if eigenvalues[0] > 1e-12:
            root = (vectors * np.sqrt(eigenvalues)) @ vectors.T * spread
            return Law((STANDARD_NORMAL,) * len(mean), mean, root)
    raise ValueError("law has a singular covariance; drop the controls that the others determine")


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
        if self.law.dimension > 1:
            raise ValueError(f"{method} takes one control, and x has {self.law.dimension}")


def as_controls(x: ArrayLike, law: Any) -> Controls:
    """Check `x`, of shape (N,), (N, p) or (M, N, p), against `law`."""
    points = finite_array(x, "x")
    if not 1 <= points.ndim <= 3:
        raise ValueError(f"x has shape {points.shape}; it must be (N,), (N, p) or (M, N, p)")
    joint = as_law(law)
    p = 1 if points.ndim == 1 else points.shape[-1]
    if p != joint.dimension:
        hint = "; for a batch of samples of one control, pass x[..., None], of shape (M, N, 1)"
        raise ValueError(
            f"x has shape {points.shape}, which means {p} control(s), but law describes "
            f"{joint.dimension}; give a law for each column{hint if points.ndim == 2 else ''}"
        )
    for j, marginal in enumerate(joint.marginals):
        if p == 1:
            marginal.check_support(points, "x")
        else:
            marginal.check_support(points[..., j], f"control {j} of x")
    batched = points.ndim == 3
    return Controls(points if batched else points.reshape(1, -1, p), joint, batched)
