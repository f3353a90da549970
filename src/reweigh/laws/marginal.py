"""The law of one control, behind one interface for SciPy's two generations of distributions.

A continuous control is seen through its normal score z = Φ⁻¹(F(x)), which is standard normal
whatever the law. Weights therefore ignore units and increasing transformations.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray, element, first_index
from reweigh.laws.atoms import ROUNDING, Listed, Shifted, location, snapped
from reweigh.laws.levels import Levels

Function = Callable[[Any], FloatArray]

# A point on the edge of a bounded support would score ±∞. It gets the score of the smallest
# probability that rounding can tell from 1 instead.
EDGE_PROBABILITY = 2.0**-53
FARTHEST_SCORE = 30.0  # whose tail is still a double
CDF_ERROR = 1e-6  # by which a cdf that SciPy integrates numerically may leave [0, 1]
MAX_ATOMS = 2**19  # that a discrete law lists on each side of its median


@dataclass(frozen=True)
class Marginal:
    """A univariate law. `pmf` is None where it is continuous.

    A law on text has `levels`: the number that stands for each text. Their order means nothing.
    """

    cdf: Function
    sf: Function
    ppf: Function
    isf: Function
    support: tuple[float, float] = (-np.inf, np.inf)
    pmf: Function | None = None
    normal: tuple[float, float] | None = None  # mean and spread, where the law is normal
    table: FloatArray | None = field(default=None, compare=False)  # atoms, where they are listed
    levels: Levels | None = field(default=None, compare=False)
    source: Any = field(default=None, compare=False)  # the SciPy distribution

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

    def unrounded(self, x: FloatArray) -> FloatArray:
        """`x`, with the points that miss an end or an atom only by rounding put on it."""
        if self.table is not None:
            return snapped(x, self.table)
        for end, side in zip(self.support, (-1, 1), strict=True):
            if not np.isfinite(end):
                continue
            beyond = side * (x - end)
            near = (beyond >= -ROUNDING / 10 * abs(end)) & (beyond != 0)
            if near.any():
                # SciPy finds an end as loc + scale·a, whose terms may be far larger than it.
                slack = ROUNDING * max(abs(end), abs(float(self.ppf(0.5))))
                x = np.where(near & (beyond <= slack), end, x)
        return x

    def outside(self, x: FloatArray) -> BoolArray:
        """Where the law cannot produce the points of `x`."""
        low, high = self.support
        return (x < low) | (x > high) if self.pmf is None else self.pmf(x) == 0

    def check_support(self, x: FloatArray, name: str) -> None:
        """Raise if the law cannot produce some point of `x`."""
        if self.normal is not None:
            return
        outside = self.outside(x)
        if outside.any():
            where, (low, high) = first_index(outside), self.support
            reason = f"outside the law's support [{low:.15g}, {high:.15g}]"
            if self.levels is not None:
                reason = f"which stands for none of the levels {dict(self.levels)}"
            elif low <= x[where] <= high:
                reason = "outside the law's support: this discrete law gives it no probability"
            raise ValueError(f"{element(name, where)} is {x[where]:.15g}, {reason}")
        self._check_cdf(x)

    def _check_cdf(self, x: FloatArray) -> None:
        """A law on a circle claims the whole line, and its cdf counts the turns."""
        if self.discrete or self.normal or np.isfinite(self.support).any():
            return
        ends = np.array([x.min(), x.max()])
        with np.errstate(all="ignore"):
            for end, mass in zip(ends, self.cdf(ends), strict=True):
                if abs(mass - 0.5) > 0.5 + CDF_ERROR:
                    raise ValueError(
                        f"the law's cdf is {mass:.3g} at {end:.6g}, outside [0, 1]; if the law is "
                        "that of an angle, bring the angles within half a turn of its centre, "
                        "and use vonmises_line for vonmises"
                    )

    def log_density(self, x: FloatArray) -> FloatArray:
        """The log of the density, or of the mass."""
        with np.errstate(divide="ignore"):
            if self.normal is not None:
                return -(self.scores(x) ** 2 + np.log(2 * np.pi)) / 2 - np.log(self.normal[1])
            if self.pmf is not None and (self.table is not None or location(self.source) % 1):
                return np.log(self.pmf(x))
            method = "logpmf" if self.discrete else "logpdf"
            if not hasattr(self.source, method):
                kind = type(self.source).__name__
                raise ValueError(f"a {kind} has no {method}; pass the SciPy distribution")
            self._check_cdf(x)
            return getattr(self.source, method)(x)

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


def narrowed(marginal: Marginal, centre: float, spread: float) -> Marginal:
    """The continuous law under which the scores of `marginal` have this mean and deviation."""

    def scores(x: Any) -> FloatArray:
        return (marginal.scores(np.atleast_1d(x)).reshape(np.shape(x)) - centre) / spread

    def points(z: Any) -> FloatArray:
        z = np.clip(centre + spread * z, -FARTHEST_SCORE, FARTHEST_SCORE)
        return marginal.from_scores(np.atleast_1d(z)).reshape(np.shape(z))

    return Marginal(
        lambda x: special.ndtr(scores(x)),
        lambda x: special.ndtr(-scores(x)),
        lambda q: points(special.ndtri(q)),
        lambda q: points(-special.ndtri(q)),
        marginal.support,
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
            'text such as "lognormal(mean=205, sd=15)", or a list of them'
        )
    low, high = law.support()
    if np.ndim(low) or np.ndim(high):
        raise ValueError("law has arrays as parameters; give a list of laws, one for each control")
    if not low <= high:
        raise ValueError("law has invalid parameters, such as a scale that is not positive")
    moments = None
    if normal:
        with np.errstate(over="ignore"):
            spread = law.std() if hasattr(law, "std") else law.standard_deviation()
            moments = float(law.mean()), float(spread)
        if not 0 < spread < np.inf:
            raise ValueError("law has a variance too large or too small for a double; change units")
    if hasattr(getattr(law, "dist", law), "xk"):
        return _listed(law)
    marginal = Marginal(*functions, (float(low), float(high)), normal=moments, source=law)
    if discrete and location(law) % 1:
        shifted = Shifted(law)
        return replace(marginal, cdf=shifted.cdf, sf=shifted.sf, pmf=shifted.pmf)
    return replace(marginal, pmf=law.pmf) if discrete else marginal


@lru_cache(maxsize=256)  # one law gives one marginal, and so finds what was computed for it
def _listed(law: Any) -> Marginal:
    family = getattr(law, "dist", law)
    possible = family.pk > 0
    points = family.xk[possible] + location(law)
    atoms = Listed(points, family.pk[possible].astype(float))
    return Marginal(
        *(atoms.cdf, atoms.sf, atoms.ppf, atoms.isf),
        support=(float(points[0]), float(points[-1])),
        pmf=atoms.pmf,
        table=points,
        levels=getattr(law, "levels", None),
        source=law,
    )


def _stepped(function: Function) -> Function:
    return lambda x: function(np.floor(x))
