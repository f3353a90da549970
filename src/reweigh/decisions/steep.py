"""A better fit of a quantity that is steep at one end of a range.

A beam's margin, its strength less its stress, plunges as the beam gets thin. A fit of such values
spends itself on the plunge, and is poor near the best settings, where the margin is about 0. The
logarithm of the stress would be easy to fit, but the margin changes sign and has no logarithm. So
it is fitted as its distance from an origin just beyond its short tail, which has one. The usual
fits on the quantity's own scale still compete with that.
"""

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.setting import Setting
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.fitted import Fitted, weighted_sum
from reweigh.surrogates.links import Clipping, limits_of
from reweigh.tuning import ORIGIN, STEEP


def for_steep_ranges(setting: Setting) -> Setting:
    """The same runs, with each steep quantity fitted from its `origin_of`."""
    return setting.with_emulator(_Shifting(setting.emulator))


def origin_of(values: FloatArray) -> float | None:
    """From where to measure these `values` for a logarithm, or None if that would not help."""
    median = np.median(values)
    ends = sorted([values.min(), values.max()], key=lambda end: abs(end - median))
    short, long = np.array(ends) - median
    if not short or abs(long) < STEEP * abs(short):
        return None
    if limits_of(values) != Clipping():  # a floor or a ceiling has a fit of its own
        return None
    if ends[0] and ends[1] / ends[0] > STEEP:  # the quantity's own 0 is such an origin
        return None
    return float(ends[0] + ORIGIN * short)


class _Shifting(Emulator):
    """It shares its runs, and the fits that it leaves as they are, with a `plain` emulator."""

    def __init__(self, plain: Emulator) -> None:
        vars(self).update(vars(plain))
        self._expressions, self._events = {}, {}
        self._shifted: dict[bytes, Fitted] = {}

    def fit(self, values: FloatArray) -> Fitted:
        if (origin := origin_of(values)) is None:
            return super().fit(values)
        if (key := values.tobytes()) not in self._shifted:
            distance = super().fit(values - origin)
            self._shifted[key] = weighted_sum(np.ones(1), [distance], values[self.design.first])
        return self._shifted[key]
