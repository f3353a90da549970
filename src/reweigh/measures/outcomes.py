"""The law of one quantity as weighted outcomes, of which every statistic is a small function."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.surrogates.replicates import error_terms


class Outcomes(NamedTuple):
    """The law of a weighted value plus an independent residual.

    If it is `proportional`, the value is multiplied by the residual's exponential instead.
    """

    values: FloatArray  # sorted
    below: FloatArray  # the mass before each, and then all of it
    residuals: FloatArray = np.zeros(1)
    shares: FloatArray = np.ones(1)  # of each residual
    proportional: bool = False

    def within(self, low: float, high: float, *, inside: bool = True) -> float:
        """The mass with low < outcome ≤ high, or else the rest."""
        upper, lower = (
            np.searchsorted(self.values, self._moved(x, -1), "right") for x in (high, low)
        )
        mass = self.below[upper] - self.below[lower]
        return float(np.clip(self.shares @ (mass if inside else self.below[-1] - mass), 0, 1))

    def quantile(self, q: float) -> float:
        """The least outcome at which the cdf reaches `q`."""
        if len(self.residuals) == 1:
            return float(self.values[np.searchsorted(self.below[1:-1], q)])
        low, high = self._moved(self.values[0]).min(), self._moved(self.values[-1]).max()
        for _ in range(60):
            middle = low / 2 + high / 2
            mass = self.within(-math.inf, middle, inside=q < 0.5)
            low, high = (middle, high) if (mass < q if q < 0.5 else mass > 1 - q) else (low, middle)
        return float(high)

    def sd(self) -> float:
        """The standard deviation, for equally likely values with no further residual."""
        unit = self.values[-1] - self.values[0] or 1.0
        return float(unit * np.std((self.values - self.values[len(self.values) // 2]) / unit))

    def _moved(self, x: float, sign: int = 1) -> FloatArray:
        return x * np.exp(sign * self.residuals) if self.proportional else x + sign * self.residuals


Functional = Callable[[Outcomes], float]


class Replicated(Protocol):
    """The outcomes of a fit and of its replicates: in the bulk of a law, or in a tail."""

    @property
    def whole(self) -> Outcomes: ...

    def terms(self, functional: Functional) -> FloatArray:
        """The terms of the error of a `functional` of the `whole`."""


def terms_over(
    functional: Functional, replicates: Iterable[Outcomes], batches: Iterable[Outcomes]
) -> FloatArray:
    return error_terms(*(np.array([*map(functional, own)]) for own in (replicates, batches)))
