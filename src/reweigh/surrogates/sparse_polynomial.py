"""Sparse polynomials, grown one term at a time.

A term is a product of orthonormal polynomials in a few inputs, so the mean of a fit is its
constant. The next term is the best among the neighbours of those so far, and pays a price for the
size of that search. Residuals from leaving a run out are blind to the search, so it is
repeated without some folds of the runs, to measure by how much they flatter.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.surrogates.bases import Family
from reweigh.surrogates.grid import in_blocks
from reweigh.surrogates.replicates import FIT, Which, perturbed
from reweigh.tuning import FEE, LEAST_OPTIMISM

MOST_TERMS = 120
MOST_FACTORS = 4
MOST_CANDIDATES = 3000
MOST_PAIRED = 24  # with more inputs, a pair is tried only once one of its two is in use
PATIENCE = 12  # terms that are added in vain before the search stops
FOLDS = 5  # of a tenth of the runs each

Term = tuple[tuple[int, int], ...]  # an input and its degree for each factor, sorted


@dataclass(frozen=True)
class Polynomial:
    """A fit to n runs. Its first term is the constant."""

    family: Family
    y: FloatArray
    terms: list[Term]
    coefficients: FloatArray  # (terms, 1), or with replicates (terms, 65)
    solver: FloatArray  # which takes the runs' values to the coefficients
    residuals: FloatArray  # of each run, from a fit of the same terms to the others

    @property
    def mean(self) -> FloatArray:
        return self.coefficients[0]

    @property
    def weights(self) -> FloatArray:
        return self.solver[0]

    def main_effects(self) -> list[FloatArray]:
        """For each input, the fit's mean given that input, less its mean, at the nodes."""
        effects = [np.zeros(len(table)) for table in self.family.tables]
        for term, coefficient in zip(self.terms, self.coefficients[:, FIT], strict=True):
            if len(term) == 1:
                ((j, degree),) = term
                effects[j] += coefficient * self.family.tables[j][:, degree - 1]
        return effects

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        degree = max((d for term in self.terms for _, d in term), default=0)
        in_use = Family(self.family.axes, [table[:, :degree] for table in self.family.tables])

        def values(rows: FloatArray) -> FloatArray:
            return _Terms(in_use.at(rows)).values(self.terms).T @ self.coefficients[:, which]

        return in_blocks(values, z)

    def replicated(self, z: FloatArray, groups: IntArray) -> "Polynomial":
        """With replicates, and with residuals that allow for the search."""
        residuals = _optimism(self, self.y, z) * self.residuals
        coefficients = self.solver @ perturbed(self.y, residuals, groups)
        return replace(self, coefficients=coefficients, residuals=residuals)


def fit_polynomial(y: FloatArray, z: FloatArray, family: Family) -> Polynomial:
    return Polynomial(family, y, *_search(y, _Terms(family.at(z))))


def _optimism(fit: Polynomial, y: FloatArray, z: FloatArray) -> float:
    """By how much the residuals of `fit` grow when the search does not see their runs either.

    The worst fold is ignored, since a search can go astray for want of a few runs.
    """
    curves, ratios = fit.family.at(z), []
    for fold in range(FOLDS if len(y) <= 200 else 3):
        out = np.arange(len(y)) % 10 == 2 * fold
        terms, coefficients, *_ = _search(y[~out], _Terms([c[~out] for c in curves]))
        misses = y[out] - coefficients[:, FIT] @ _Terms([c[out] for c in curves]).values(terms)
        ratios.append(misses @ misses / (np.square(fit.residuals[out]).sum() + 1e-100))
    return max(math.sqrt(np.sort(ratios)[:-1].mean()), LEAST_OPTIMISM)


class _Terms:
    """The values of any terms at some points."""

    def __init__(self, curves: list[FloatArray]) -> None:
        self.degrees = [c.shape[1] for c in curves]
        self.starts = np.cumsum([0, *self.degrees]).tolist()
        self.rows = np.vstack([np.ones(len(curves[0])), *(c.T for c in curves)])

    def values(self, terms: list[Term]) -> FloatArray:
        padding = [0] * MOST_FACTORS
        rows = [([self.starts[j] + d for j, d in term] + padding)[:MOST_FACTORS] for term in terms]
        first, *others = np.array(rows).T[: max(1, *map(len, terms))]
        values = self.rows[first]
        for factor in others:
            values *= self.rows[factor]
        return values

    def first(self) -> list[Term]:
        """The terms that a search starts from: the constant, low degrees and simple pairs."""
        inputs = [j for j, degree in enumerate(self.degrees) if degree]
        degrees = range(1, 7 if len(inputs) <= MOST_PAIRED else 4)
        terms: list[Term] = [((j, d),) for d in degrees for j in inputs if d <= self.degrees[j]]
        pairs = combinations(inputs, 2) if len(inputs) <= MOST_PAIRED else ()
        return [(), *terms, *(((i, 1), (j, 1)) for i, j in pairs)]

    def neighbours(self, term: Term, inputs: set[int]) -> Iterator[Term]:
        """A degree or two more in one factor, since a function may be even, or a factor more."""
        for k, (j, d) in enumerate(term):
            for degree in range(max(d - 1, 1), min(d + 2, self.degrees[j]) + 1):
                yield (*term[:k], (j, degree), *term[k + 1 :])
        if len(term) < MOST_FACTORS:
            for j in sorted(inputs.difference(j for j, _ in term)):
                yield tuple(sorted((*term, (j, 1))))


def _search(y: FloatArray, source: _Terms) -> tuple[list[Term], FloatArray, FloatArray, FloatArray]:
    """Forward selection, by Gram and Schmidt. Returns the last fields of a `Polynomial`."""
    n = len(y)
    most = min(MOST_TERMS, int(0.6 * n))
    pool, fresh, seen = list[Term](), source.first()[:MOST_CANDIDATES], set[Term]()
    values, norms = np.empty((MOST_CANDIDATES, n)), np.empty(MOST_CANDIDATES)
    fees = np.empty(MOST_CANDIDATES)
    basis, residuals = np.empty((most, n)), y.copy()
    chosen, inputs, losses, paid = list[int](), set[int](), list[float](), 0.0
    for k in range(most):
        if fresh := fresh[: MOST_CANDIDATES - len(pool)]:
            new = slice(len(pool), len(pool) + len(fresh))
            values[new] = source.values(fresh)
            norms[new] = np.square(values[new]).sum(1) - np.square(values[new] @ basis[:k].T).sum(1)
            fees[new] = [sum(d + 1 for _, d in term) for term in fresh]
            pool += fresh
            seen.update(fresh)
        m, squares = len(pool), residuals @ residuals + 1e-300
        # A term that the runs hardly tell from the others would get a wild coefficient.
        gains = np.square(values[:m] @ residuals) / (norms[:m] + 0.02 * n)
        merits = (n - k) * gains / squares - FEE * fees[:m]
        best = int(np.where(norms[:m] > 1e-3 * n, merits, -np.inf).argmax()) if k else 0
        if norms[best] <= 1e-3 * n:
            break
        direction = values[best] - (basis[:k] @ values[best]) @ basis[:k]
        basis[k] = direction / math.sqrt(direction @ direction)
        residuals -= (basis[k] @ residuals) * basis[k]
        norms[:m] -= np.square(values[:m] @ basis[k])
        chosen.append(best)

        paid += math.log(len(source.degrees) * 2 if fees[best] <= 2 else m) / (n - k)
        losses.append(math.log(residuals @ residuals / (n - k - 1) + 1e-15) + paid)
        if k - np.argmin(losses) >= PATIENCE:
            break
        used = {j for j, _ in pool[best]}
        parents = [best] if used <= inputs else chosen
        inputs |= used
        near = (t for i in parents for t in source.neighbours(pool[i], inputs) if t not in seen)
        fresh = list(dict.fromkeys(near))

    chosen = chosen[: np.argmin(losses) + 1]
    basis = basis[: len(chosen)]
    solver: Any = np.linalg.solve(basis @ values[chosen].T, basis)
    left_out = (y - (basis @ y) @ basis) / np.maximum(1 - np.square(basis).sum(axis=0), 1e-3)
    return [pool[i] for i in chosen], solver @ y[:, None], solver, left_out
