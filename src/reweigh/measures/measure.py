"""The law that an answer is about, as evenly spread points at which any fit can be evaluated.

It need not be the law of the runs: a user may ask what would happen under another law, at fixed
values, or under a posterior. The points are then translated into the scores of the runs' law, in
which the fits were made. They and the values at them are large, so only the last few are cached.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.joint import Law
from reweigh.laws.pinned import rows_of, sampled_in, score_of
from reweigh.surrogates.bases import Axis, axis_of
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.quadrature import quasi_scores, scores_at, seed_of
from reweigh.surrogates.replicates import ALL, BATCHES, FIT, SIGNS, Source, Which
from reweigh.tuning import MOST_NODES, POINTS, REPLICATED_POINTS, WIDE

MOST_NUMBERS = 2**19  # in the points, for many inputs
PROBES = 1024  # points that show how wide a law is, beside a fit's error


class Places(NamedTuple):
    """Inputs, as the scores of the nearest points that the runs' law can produce."""

    nearest: FloatArray
    outside: BoolArray  # which had to move
    mirrors: FloatArray  # the reflections of those, through the nearest points

    @classmethod
    def of(cls, design: Design, x: FloatArray) -> "Places":
        ends = np.transpose([column.support for column in design.law.columns])
        nearest = np.clip(x, *ends)
        outside = (nearest != x).any(axis=1)
        mirrored = np.clip(2 * nearest - x, *ends)[outside]
        return cls(
            design.scores(nearest), outside, design.scores(mirrored) if outside.any() else mirrored
        )

    def values(self, fit: Fitted, which: Which = FIT, width: float = 1.0) -> FloatArray:
        """The values here of a fit with no pieces, under a law of this `width`.

        Past the end of the runs' law a fit goes on as its own reflection through that end. It
        might as well level off there, and that is one more source of error.
        """
        values = fit(self.nearest, which)
        if len(self.mirrors):
            rise = values[self.outside] - fit(self.mirrors, which)
            values[self.outside] += rise * (1 + SIGNS[Source.BEYOND, which] / 2)
        if which != FIT and width < 1:
            values += np.sqrt(1 - width) * fit.misfit(self.nearest)
        return values


@dataclass(frozen=True)
class Measure:
    """The `law` that is asked about, for fits of runs with this `design`."""

    design: Design
    law: Law

    @classmethod
    def of(cls, fit: Fitted, law: Law | None = None) -> "Measure":
        return cls(fit.design, law or fit.design.law)

    @property
    def is_own(self) -> bool:
        return self.law is self.design.law

    @property
    def axes(self) -> list[Axis]:
        return [axis_of(marginal) for marginal in self.law.marginals]

    @property
    def z(self) -> FloatArray:
        """The points, as scores of the `law`. There are at least as many as runs."""
        return _points(self)

    def at(self, fit: Fitted, z: FloatArray, which: Which = FIT) -> FloatArray:
        """The values of a fit at any scores `z` of the `law`."""
        if self.is_own:
            return fit(z, which)
        places = _places(self) if z is self.z else Places.of(self.design, self.law.from_scores(z))
        return fit.through(lambda own: places.values(own, which, self.width(own)))

    def at_normal(self, fit: Fitted, u: FloatArray, which: Which = FIT) -> FloatArray:
        """Its values at standard normal numbers, which a discrete input's scores are not."""
        return self.at(fit, scores_at(self.axes, u), which)

    def values(self, fit: Fitted, which: Which = FIT) -> FloatArray:
        """The fit at all the points, or with its replicates at the first few."""
        table = fit.through(lambda own: _values(self, own, which != FIT))
        if which == FIT or not (pin := sampled_in(self.law)):
            return table
        rows = rows_of(self.z[: len(table), score_of(self.law, pin)], len(pin.tilts))
        return _resampled(table, pin.tilts[rows])

    def width(self, fit: Fitted) -> float:
        """How wide the law is, beside the distance over which the fit's error changes.

        It is 0 where that error is the same at all the points, and 1 where it varies about as much
        as it does under the runs' own law.
        """
        return 1.0 if self.is_own else max(_width(self, own) for own in fit.fits)


@lru_cache(maxsize=4)
def _points(measure: Measure) -> FloatArray:
    x, axes = measure.design.x, measure.axes
    size = max(min(POINTS, MOST_NUMBERS / len(axes)), len(x), PROBES)
    if (pin := sampled_in(measure.law)) and len(pin) == measure.law.width:
        size = len(pin.tilts)  # more would only repeat its draws
    z = quasi_scores(axes, 2 ** int(np.ceil(np.log2(size))), seed_of(x[np.lexsort(x.T), 0]))
    if pin:  # each batch gets chains of its own, to show their error
        j, batches = score_of(measure.law, pin), np.arange(len(z)) * BATCHES // len(z)
        z[:, j] = special.ndtri((batches + special.ndtr(z[:, j])) / BATCHES)
    return z


def _resampled(table: FloatArray, tilts: FloatArray) -> FloatArray:
    """Each column resampled by its log weights in `tilts`, in the order of the fit's values."""
    order, marks = np.argsort(table[:, FIT]), (np.arange(len(table)) + 0.5) / len(table)
    shares, result = np.cumsum(special.softmax(tilts[order], axis=0), axis=0), np.empty_like(table)
    for k, column in enumerate(table[order].T):
        result[order, k] = column[np.searchsorted(shares[:-1, k], marks)]
    return result


@lru_cache(maxsize=2)
def _places(measure: Measure) -> Places:
    return Places.of(measure.design, measure.law.from_scores(measure.z))


@lru_cache(maxsize=2 * MOST_NODES + 4)
def _values(measure: Measure, fit: Fitted, replicated: bool) -> FloatArray:
    if replicated:
        return measure.at(fit, measure.z[:REPLICATED_POINTS], ALL)
    return measure.at(fit, measure.z)


@lru_cache(maxsize=2 * MOST_NODES)
def _width(measure: Measure, fit: Fitted) -> float:
    shares = []
    for z in (_places(measure).nearest, Measure.of(fit).z):
        errors = fit.misfit(z[:PROBES])
        errors /= np.abs(errors).max() or 1.0
        shares.append(errors.var(axis=0).sum() / (np.square(errors).mean(axis=0).sum() or 1.0))
    return float(min(shares[0] / (WIDE * shares[1]), 1.0)) if shares[1] else 1.0
