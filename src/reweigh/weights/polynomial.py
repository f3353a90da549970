"""Linear and polynomial control variates, as weights.

The controls are products of polynomials that are orthonormal under each marginal, so all have
mean zero: Hermite's in the normal score of a continuous control, and the law's own in the value
of a discrete one. Levels of text have no order, so each has an indicator, of degree 1.
"""

import math
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, whole_number
from reweigh.laws.joint import Law
from reweigh.laws.levels import level_texts
from reweigh.laws.marginal import Marginal
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.weights.regression import Regression, regress

FARTHEST_SCORE = 1e3  # keeps the polynomials of a wild outlier finite


def polynomial_weights(x: ArrayLike, degree: int, *, law: LawLike = None) -> FloatArray:
    """The most even weights that integrate every polynomial up to a total `degree` exactly.

    Parameters
    ----------
    x
        The controls: (N,), (N, p), or (M, N, p) for M samples at once.
    degree
        1 gives the classical linear control variates. The polynomials are in the normal scores
        of continuous controls, and in the values of discrete ones.
    law
        The law of `x`, N(0, 1) by default.

    Returns
    -------
    Signed weights that sum to 1, (N,) or (M, N), in the order of `x`.
    """
    degree = whole_number(degree, "degree")
    controls = as_controls(x, law)
    fits = (polynomial_regression(sample, degree, controls.law) for sample in controls.x)
    return controls.unbatch([fit.weights for fit in fits])


def polynomial_regression(x: FloatArray, degree: int, law: Law) -> Regression:
    """The regression on the polynomials of one checked sample, (N, p)."""
    N, p = x.shape
    count = _term_count(law, degree)
    if count > N - 2:
        raise ValueError(
            f"degree {degree} in {p} control(s) makes {count:,} polynomials, which need at least "
            f"{count + 2:,} runs, and there are {N}; lower the degree"
        )
    return regress(polynomials(x, _terms(law, degree), law))


def polynomial_count(p: int, degree: int) -> int:
    """How many monomials in p variables have a total degree from 1 to `degree`."""
    return math.comb(p + degree, p) - 1


def exponents(p: int, degree: int) -> IntArray:
    """The exponents of those monomials, one to a row, by increasing total degree."""
    rows = np.zeros((polynomial_count(p, degree), p), dtype=np.intp)
    monomials = (
        factors
        for total in range(1, degree + 1)
        for factors in combinations_with_replacement(range(p), total)
    )
    for row, factors in zip(rows, monomials, strict=True):
        for j, power in Counter(factors).items():
            row[j] = power
    return rows


def _contrasts(law: Law) -> dict[int, int]:
    """For each coordinate with levels, how many indicators it takes to tell them apart."""
    return {j: len(m.atoms[0]) - 1 for j, m in enumerate(law.marginals) if m.levels}


def _term_count(law: Law, degree: int) -> int:
    contrasts = _contrasts(law)
    products = [1]  # how many there are of k indicators, each from another control
    for count in contrasts.values():
        products = [a + count * b for a, b in zip([*products, 0], [0, *products], strict=True)]
    p = law.dimension - len(contrasts)
    return sum(n * math.comb(p + degree - k, p) for k, n in enumerate(products[: degree + 1])) - 1


def _terms(law: Law, degree: int) -> IntArray:
    """The exponents, but for a control with levels the number of an indicator, or 0."""
    rows = exponents(law.dimension, degree)
    for j, count in _contrasts(law).items():
        linear = rows[rows[:, j] == 1]
        each = np.repeat(linear, count, axis=0)
        each[:, j] = np.tile(np.arange(1, count + 1), len(linear))
        rows = np.concatenate([rows[rows[:, j] == 0], each])
    return rows


def polynomials(x: FloatArray, powers: IntArray, law: Law) -> FloatArray:
    """The polynomial for each row of `powers`, as the columns of an array."""
    values, z = law.coordinates(x), law.any_scores(x)
    products = np.ones((len(powers), len(x)))
    for j, marginal in enumerate(law.marginals):
        degree = int(powers[:, j].max(initial=0))
        if marginal.levels:
            atoms, masses = marginal.atoms
            if len(unseen := np.setdiff1d(atoms, values[:, j])):
                level = level_texts(unseen, marginal.levels)[0]
                raise ValueError(f'no run has the level "{level}", so its effect cannot be fitted')
            table = (values[:, j] == atoms[:, None]) - masses[:, None]
        elif marginal.discrete:
            table = _discrete_polynomials(values[:, j], degree, marginal)
        else:
            table = hermite(np.clip(z[:, j], -FARTHEST_SCORE, FARTHEST_SCORE), degree)
        involved = np.flatnonzero(powers[:, j])
        products[involved] *= table[powers[involved, j]]
    return products.T


def hermite(z: FloatArray, degree: int) -> FloatArray:
    """He_k(z)/√k! for k from 0 to `degree`, along a new first axis."""
    table = np.ones((degree + 1, *z.shape))
    for k in range(degree):
        table[k + 1] = (z * table[k] - math.sqrt(k) * table[k - 1]) / math.sqrt(k + 1)
    return table


def _discrete_polynomials(x: FloatArray, degree: int, marginal: Marginal) -> FloatArray:
    """Stieltjes' recurrence on the atoms. Degrees that so few atoms cannot carry stay zero."""
    atoms, masses = marginal.atoms
    n = len(atoms)
    points = np.concatenate([atoms, x]) - masses @ atoms
    table = np.zeros((degree + 1, len(points)))
    table[0], norm = 1.0, 0.0
    for k in range(min(degree, n - 1)):
        centre = masses @ (points * table[k] ** 2)[:n]
        following = (points - centre) * table[k] - norm * table[k - 1]
        norm = math.sqrt(masses @ following[:n] ** 2)
        table[k + 1] = following / norm
    return table[:, n:]
