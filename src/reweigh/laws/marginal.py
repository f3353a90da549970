"""The law of one control, behind one interface for SciPy's two generations of distributions.

A continuous control is seen through its normal score z = Φ⁻¹(F(x)), which is standard normal
whatever the law. Weights therefore ignore units and increasing transformations.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, element, first_index

Function = Callable[[Any], FloatArray]

# A point on the edge of a bounded support would score ±∞. It gets the score of the smallest
# probability that rounding can tell from 1 instead.
EDGE_PROBABILITY = 2.0**-53
MAX_ATOMS = 2**19  # that a discrete law lists on each side of its median


@dataclass(frozen=True)
class Marginal:
    """A univariate law. `pmf` is None where it is continuous."""

    cdf: Function
    sf: Function
    ppf: Function
    isf: Function
    support: tuple[float, float] = (-np.inf, np.inf)
    pmf: Function | None = None
    normal: tuple[float, float] | None = None  # mean and spread, where the law is normal
    table: FloatArray | None = field(default=None, compare=False)  # atoms, where they are listed

    @property
    def discrete(self) -> bool:
        return self.pmf is not None

    @cached_property
    def atoms(self) -> tuple[FloatArray, FloatArray]:
        """The points of a discrete law and their masses; a very wide law is thinned evenly."""
        assert self.pmf is not None
        points = self.table
        if points is None:
            low, median, high = self.ppf(np.array([0.25, 0.5, 0.75]))
            stride, reach = max(1.0, (high - low) // 10_000), 32
            while True:
                points = median + stride * np.arange(-reach, reach + 1)
                if reach >= MAX_ATOMS or stride * self.pmf(points).sum() > 1 - 1e-12:
                    break
                reach *= 4
        masses = self.pmf(points)
        return points[masses > 0], masses[masses > 0] / masses.sum()

    def check_support(self, x: FloatArray, name: str) -> None:
        """Raise if the law cannot produce some point of `x`."""
        low, high = self.support
        if self.normal is not None:
            return
        outside = (x < low) | (x > high)
        reason = f"outside the law's support [{low:g}, {high:g}]"
        if self.pmf is not None and not outside.any():
            outside = self.pmf(x) == 0
            reason = "outside the law's support: this discrete law gives it no probability"
        if outside.any():
            where = first_index(outside)
            raise ValueError(f"{element(name, where)} is {x[where]:.10g}, {reason}")

    def scores(self, x: FloatArray) -> FloatArray:
        """Normal scores of points in the support. An atom gets that of the middle of its mass."""
        if self.discrete:
            points, masses = self.atoms
            below, above = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
            z = special.ndtri(np.maximum(np.minimum(below, above) - masses / 2, EDGE_PROBABILITY))
            return np.interp(x, points, np.where(below > above, -z, z))
        if self.normal == (0.0, 1.0):
            return x
        if self.normal is not None:
            return (x - self.normal[0]) / self.normal[1]
        tail = np.array(self.cdf(x), dtype=float)
        upper = tail > 0.5
        tail[upper] = self.sf(x[upper])  # 1 − cdf has lost its digits there
        if np.isnan(tail).any():
            raise ValueError(f"the law's cdf is NaN at {x[first_index(np.isnan(tail))]:.10g}")
        tail[tail <= 0] = tail[tail > 0].min(initial=EDGE_PROBABILITY * 2) / 2
        z = special.ndtri(np.maximum(tail, np.finfo(float).tiny))
        return np.where(upper, -z, z)

    def from_scores(self, z: FloatArray) -> FloatArray:
        """The points whose normal scores are `z`."""
        if self.normal is not None:
            return self.normal[0] + self.normal[1] * z
        upper = z > 0
        x = np.empty_like(z)
        x[upper] = self.isf(special.ndtr(-z[upper]))
        x[~upper] = self.ppf(special.ndtr(z[~upper]))
        return x


STANDARD_NORMAL = Marginal(
    cdf=special.ndtr,
    sf=lambda x: special.ndtr(-x),
    ppf=special.ndtri,
    isf=lambda q: -special.ndtri(q),
    normal=(0.0, 1.0),
)


def as_marginal(law: Any) -> Marginal:
    """Wrap a SciPy distribution, frozen or of the newer classes. None is N(0, 1)."""
    if law is None:
        return STANDARD_NORMAL
    if isinstance(law, Marginal):
        return law
    if isinstance(law, type) or getattr(law, "numargs", 0) > 0:
        name = getattr(law, "name", None) or law.__name__
        raise ValueError(f"law is the family {name}; call it with its parameters, as {name}(...)")
    if hasattr(law, "ppf"):
        functions = law.cdf, law.sf, law.ppf, law.isf
        discrete = not hasattr(getattr(law, "dist", law), "pdf")
        normal = getattr(getattr(law, "dist", law), "name", None) == "norm"
    elif hasattr(law, "icdf"):
        functions = law.cdf, law.ccdf, law.icdf, law.iccdf
        # These classes all have both a pdf and a pmf; only an atom tells them apart.
        # The pdf is asked first, since SciPy's transformed laws recurse for ever in their pmf.
        median = law.median()
        discrete = bool(np.all(np.isinf(law.pdf(median))) and np.all(law.pmf(median) > 0))
        if discrete:  # their cdf interpolates between the whole numbers
            functions = _stepped(law.cdf), _stepped(law.ccdf), law.icdf, law.iccdf
        normal = type(law).__name__ in ("Normal", "StandardNormal")
    else:
        raise ValueError(
            f"law is {law!r}; law must be a SciPy distribution such as scipy.stats.lognorm(s=0.5), "
            "a list of them, or scipy.stats.multivariate_normal(mean, cov)"
        )
    low, high = law.support()
    if np.ndim(low) or np.ndim(high):
        raise ValueError("law has arrays as parameters; give a list of laws, one for each control")
    if not low <= high:
        raise ValueError("law has invalid parameters, such as a scale that is not positive")
    moments = None
    if normal:
        spread = law.std() if hasattr(law, "std") else law.standard_deviation()
        moments = float(law.mean()), float(spread)
    listed = getattr(getattr(law, "dist", law), "xk", None)
    table = None if listed is None else listed - listed[0] + float(low)
    pmf = law.pmf if discrete else None
    return Marginal(*functions, (float(low), float(high)), pmf, moments, table)


def _stepped(function: Function) -> Function:
    return lambda x: function(np.floor(x))
