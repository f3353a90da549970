"""The monomials of d variables up to a total degree: the basis of every control in this package."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from reweigh.arguments import FloatArray

MAX_DEGREE = 20


@dataclass(frozen=True, eq=False)
class Monomials:
    """Monomials in order of degree, from the constant. Each is the tuple of its variables.

    So (0, 0, 2) is x₀²x₂. `derivatives[j]` lists (variable, power, k) for each variable of the
    j-th monomial: its derivative in that variable is `power` times the k-th monomial.
    """

    degree: int
    index: dict[tuple[int, ...], int]
    derivatives: tuple[tuple[tuple[int, int, int], ...], ...]

    def __len__(self) -> int:
        return len(self.index)

    def at(self, x: FloatArray) -> FloatArray:
        """Their values, (len(self), N), at N points given as (d, N)."""
        powers = [np.ones_like(x)]
        for _ in range(self.degree):
            powers.append(powers[-1] * x)
        return self.products(powers)

    def products(self, powers: list[FloatArray]) -> FloatArray:
        """The same with powers[s][i] standing in for xᵢˢ, for s from 1 up."""
        values = np.ones((len(self), *powers[0].shape[1:]))
        for variables, j in self.index.items():
            if variables:
                last, power, _ = self.derivatives[j][-1]
                values[j] = values[self.index[variables[:-power]]] * powers[power][last]
        return values


@lru_cache(maxsize=32)
def monomials(d: int, degree: int) -> Monomials:
    """All C(d + degree, d) monomials."""
    terms = [t for s in range(degree + 1) for t in combinations_with_replacement(range(d), s)]
    index = {variables: j for j, variables in enumerate(terms)}
    derivatives = tuple(
        tuple(
            (i, power, index[term[: term.index(i)] + term[term.index(i) + 1 :]])
            for i, power in Counter(term).items()
        )
        for term in terms
    )
    return Monomials(degree, index, derivatives)


def limited_monomials(d: int, degree: int, limit: int) -> Monomials:
    """The same, unless there are more than `limit`."""
    if degree > MAX_DEGREE:
        raise ValueError(f"degree is {degree}; it must be {MAX_DEGREE} or less")
    if (size := math.comb(d + degree, d)) > limit:
        raise ValueError(
            f"degree {degree} in {d} dimensions needs a basis of {size:,} monomials, and the limit "
            f"is {limit:,}; use a lower degree"
        )
    return monomials(d, degree)
