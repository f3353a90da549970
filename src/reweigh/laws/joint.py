"""The law of all the controls.

Every law is a map from independent standard normal scores to the controls, in three steps. The
scores are mixed, where a correlation is stated. Each then becomes a coordinate, by the quantiles
of its marginal. Coordinates are the controls themselves, except in a block of k shares, which
are made from k − 1 of them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, Seed, finite_array
from reweigh.laws.correlation import (
    checked_correlation,
    joined_groups,
    split_covariance,
    symmetric_root,
)
from reweigh.laws.marginal import Marginal, as_marginal
from reweigh.laws.shares import Shares, from_fractions, remainders, to_fractions


class Group(NamedTuple):
    """Columns that are independent of all others, and the scores that they are made from."""

    columns: tuple[int, ...]
    scores: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Law:
    """A marginal for each coordinate, the `correlation` of their scores, and blocks of shares."""

    marginals: tuple[Marginal, ...]
    correlation: FloatArray | None = None
    shares: tuple[Shares, ...] = ()

    @property
    def dimension(self) -> int:
        """The number of scores."""
        return len(self.marginals)

    @property
    def width(self) -> int:
        """The number of controls, which are the columns of a sample."""
        return len(self.marginals) + len(self.shares)

    @property
    def discrete(self) -> bool:
        return any(marginal.discrete for marginal in self.marginals)

    @cached_property
    def places(self) -> IntArray:
        """The column of each coordinate. The last share of a block has none."""
        return np.delete(np.arange(self.width), [block.columns.stop - 1 for block in self.shares])

    @cached_property
    def columns(self) -> tuple[Marginal, ...]:
        """The law of each column by itself."""
        laws = dict(zip(self.places.tolist(), self.marginals, strict=True))
        for block in self.shares:
            laws.update(enumerate(block.share_laws(), block.start))
        return tuple(laws[j] for j in range(self.width))

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """Every column, in a group with those that it is joined to."""
        joined = [self.places[scores] for scores, _ in self._roots]
        joined += [np.arange(self.width)[block.columns] for block in self.shares]
        alone = set(range(self.width)).difference(*joined)
        return tuple(
            Group(tuple(columns), tuple(np.flatnonzero(np.isin(self.places, columns)).tolist()))
            for columns in sorted([*(group.tolist() for group in joined), *([j] for j in alone)])
        )

    @cached_property
    def _roots(self) -> list[tuple[IntArray, FloatArray]]:
        """Each set of correlated scores, and the matrix that mixes them."""
        if (matrix := self.correlation) is None:
            return []
        return [(j, symmetric_root(matrix[np.ix_(j, j)])) for j in joined_groups(matrix)]

    def coordinates(self, x: FloatArray) -> FloatArray:
        """What follows the `marginals`, for `x` whose last axis runs over the controls."""
        if not self.shares:
            return x
        fractions = x.copy()
        for block in self.shares:
            fractions[..., block.columns] = to_fractions(x[..., block.columns])
        return fractions[..., self.places]

    def decorrelate(self, z: FloatArray) -> FloatArray:
        """Independent scores, from those of the coordinates."""
        white = z.copy() if self._roots else z
        for j, root in self._roots:
            white[..., j] = z[..., j] @ np.linalg.inv(root)
        return white

    def scores(self, x: FloatArray) -> FloatArray:
        """Independent standard normal scores of `x`, whose last axis runs over the controls."""
        if self.discrete:
            raise ValueError(
                "this method needs a continuous law, and law is discrete; "
                "one discrete control suits the Wasserstein weights and post-stratification, "
                'and any number of them the methods "auto" and "regression" of estimate'
            )
        if self.width == 1:
            return self.marginals[0].scores(x)
        return self.any_scores(x)

    def any_scores(self, x: FloatArray) -> FloatArray:
        """As `scores`, for any law. Those of a discrete control are independent but not normal."""
        u = self.coordinates(x)
        z = np.stack([m.scores(u[..., j]) for j, m in enumerate(self.marginals)], axis=-1)
        return self.decorrelate(z)

    def from_scores(self, z: FloatArray) -> FloatArray:
        """The inverse of `scores`. Standard normal `z` gives a sample of the law."""
        mixed = z.copy() if self._roots else z
        for group, root in self._roots:
            mixed[..., group] = z[..., group] @ root
        x = np.ones((*z.shape[:-1], self.width))
        for j, marginal in enumerate(self.marginals):
            x[..., self.places[j]] = marginal.from_scores(mixed[..., j])
        for block in self.shares:
            x[..., block.columns] = from_fractions(x[..., block.columns])
        return x

    def rvs(self, size: int | None = None, random_state: Seed = None) -> FloatArray:
        """Independent draws, one to a row, under the names that SciPy uses."""
        rng = np.random.default_rng(random_state)
        x = self.from_scores(rng.standard_normal((1 if size is None else size, self.dimension)))
        return x[0] if size is None else x

    def log_density(self, x: FloatArray) -> FloatArray:
        """The log density at (n, width) points, with masses for the discrete controls."""
        u = self.coordinates(x)
        own = np.array([m.log_density(u[:, j]) for j, m in enumerate(self.marginals)])
        inside = ~(own == -np.inf).any(axis=0)
        total, x, u = np.full(len(x), -np.inf), x[inside], u[inside]
        terms = own[:, inside].sum(axis=0)
        for j, root in self._roots:
            z = np.column_stack([self.marginals[k].scores(u[:, k]) for k in j])
            white = z @ np.linalg.inv(root)
            terms += ((z - white) * (z + white)).sum(axis=1) / 2 - np.linalg.slogdet(root)[1]
        for block in self.shares:
            with np.errstate(divide="ignore", invalid="ignore"):
                terms -= np.log(remainders(x[:, block.columns])[:, :-1]).sum(axis=1)
        total[inside] = terms
        return total

    def comparable(self, other: Law) -> bool:
        """Whether the two densities have a ratio: they count and measure the same things."""

        def kinds(law: Law) -> Any:
            blocks = [block.columns for block in law.shares]
            return [(m.discrete, m.levels) for m in law.marginals], blocks

        return kinds(self) == kinds(other)


def wrapped(law: Any) -> Law:
    """One of SciPy's distributions, or of ours, as a `Law`."""
    if isinstance(law, Law):
        return law
    if type(law).__name__ == "multivariate_normal_frozen":
        return _jointly_normal(finite_array(law.mean, "mean"), finite_array(law.cov, "cov"))
    if type(law).__name__ == "dirichlet_frozen":
        block = Shares(tuple(finite_array(law.alpha, "alpha").tolist()))
        if len(block.alpha) < 2:
            raise ValueError("law is a dirichlet with one share, which is always 1")
        return Law(block.fraction_laws(), shares=(block,))
    return Law((as_marginal(law),))


def side_by_side(parts: Sequence[Law]) -> Law:
    marginals = tuple(marginal for part in parts for marginal in part.marginals)
    linked = any(part.correlation is not None for part in parts)
    correlation = np.eye(len(marginals)) if linked else None
    shares: list[Shares] = []
    score = column = 0
    for part in parts:
        own = slice(score, score + part.dimension)
        if correlation is not None and part.correlation is not None:
            correlation[own, own] = part.correlation
        shares += [block.moved(column) for block in part.shares]
        score, column = own.stop, column + part.width
    return Law(marginals, correlation, tuple(shares))


def _jointly_normal(mean: FloatArray, covariance: FloatArray) -> Law:
    spreads, correlation = split_covariance(covariance)
    moments = zip(mean.tolist(), spreads.tolist(), strict=True)
    marginals = tuple(_normal(*pair) for pair in moments)
    return Law(marginals, correlation if len(mean) > 1 else None)


@lru_cache(maxsize=256)
def _normal(mean: float, spread: float) -> Marginal:
    from scipy import stats  # slow to import

    return as_marginal(stats.norm(mean, spread))


def joined(law: Law, correlation: ArrayLike) -> Law:
    """`law` with this matrix, or for two inputs this number, between its scores."""
    matrix = finite_array(correlation, "correlation")
    if matrix.ndim == 0 and law.width == 2:
        matrix = np.where(np.eye(2), 1.0, matrix)
    if matrix.shape != (law.width, law.width):
        raise ValueError(
            f"correlation has shape {matrix.shape}; laws describes {law.width} input(s), "
            f"so it must be ({law.width}, {law.width})"
        )
    return with_correlation(law, matrix, [f"input {j}" for j in range(law.width)])


def with_correlation(law: Law, matrix: FloatArray, names: Sequence[str]) -> Law:
    """`law`, with `matrix` between the scores of its columns, which messages call `names`."""
    matrix = checked_correlation(matrix, names)
    linked = (matrix != 0).sum(axis=1) > 1
    for group in law.groups:
        for j in (j for j in group.columns if linked[j]):
            if law.columns[j].discrete:
                raise ValueError(f"{names[j]} is discrete; a correlation joins continuous laws")
            if len(group.columns) > 1:
                raise ValueError(f"{names[j]} is part of a block, and can be joined only once")
    if not linked.any():
        return law
    added = matrix[np.ix_(law.places, law.places)]
    known = 0.0 if law.correlation is None else law.correlation - np.eye(law.dimension)
    return replace(law, correlation=added + known)
