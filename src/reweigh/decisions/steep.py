"""A better fit of a quantity that is steep at one end of a range.

A beam's margin, its strength less its stress, plunges as the beam gets thin. A fit of such values
spends itself on the plunge, and is poor near the best settings, where the margin is about 0. The
logarithm of the stress would be easy to fit, but the margin changes sign and has no logarithm. So
it is fitted as its distance from an origin beyond its short tail, which has one. The usual
fits on the quantity's own scale still compete with that.
"""

import numpy as np
from scipy import linalg

from reweigh.arguments import FloatArray
from reweigh.functionals.setting import Setting
from reweigh.surrogates.bases import Family, axis_of
from reweigh.surrogates.design import Design
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.fitted import Fitted, weighted_sum
from reweigh.surrogates.links import Clipping, limits_of
from reweigh.tuning import STEEP

GAPS = 1e-4, 8.0  # the least and the greatest from the short tail to the origin, over its length


def for_steep_ranges(setting: Setting) -> Setting:
    """The same runs, with each steep quantity fitted from its `origin_of`."""
    return setting.with_emulator(_Shifting(setting.emulator))


def origin_of(values: FloatArray, design: Design) -> float | None:
    """From where to measure `values` for their logarithm, or None if that would not help.

    It is the origin at which that logarithm is likeliest to be a sum of simple curves in the
    inputs, as for Box and Cox's shifted transformation. For a constant less a power law, it is
    that constant.
    """
    from scipy.optimize import minimize_scalar  # slow to import

    if not _is_steep(values):
        return None
    end, short = _short_tail(values)
    axes = [*map(axis_of, design.law.marginals)]
    curves = Family(axes, [axis.logarithmic for axis in axes]).at(design.z)
    degree = 2 if len(values) > 4 * len(axes) else 1
    basis = linalg.orth(np.column_stack([np.ones(len(values)), *(c[:, :degree] for c in curves)]))

    def loss(log_gap: float) -> float:
        """The negative log-likelihood of one run, with the transformation's Jacobian."""
        t = np.log((end - values) / short + np.exp(log_gap))
        return np.log(np.std(t - basis @ (basis.T @ t)) + 1e-300) + t.mean()

    return float(end + short * np.exp(minimize_scalar(loss, bounds=np.log(GAPS)).x))


def _short_tail(values: FloatArray) -> tuple[float, float]:
    """The extreme value that is nearer the median, and that value less the median."""
    median = np.median(values)
    end = min(values.min(), values.max(), key=lambda own: abs(own - median))
    return end, end - median


def _is_steep(values: FloatArray) -> bool:
    """Whether one tail is far the longer, and the usual fits have no scale that suits it."""
    end, short = _short_tail(values)
    other = values.min() if short > 0 else values.max()
    if not short or np.ptp(values) - abs(short) < STEEP * abs(short):
        return False
    has_logarithm = end != 0 and other / end > STEEP
    return not has_logarithm and limits_of(values) == Clipping()  # a floor has a fit of its own


class _Shifting(Emulator):
    """It shares its runs, and the fits that it leaves as they are, with a `plain` emulator."""

    def __init__(self, plain: Emulator) -> None:
        vars(self).update(vars(plain))
        self._expressions, self._events = {}, {}
        self._shifted: dict[bytes, Fitted] = {}

    def fit(self, values: FloatArray) -> Fitted:
        if (key := values.tobytes()) not in self._shifted:
            distinct = values[self.design.first]
            if (origin := origin_of(distinct, self.design)) is None:
                return super().fit(values)
            self._shifted[key] = weighted_sum(np.ones(1), [super().fit(values - origin)], distinct)
        return self._shifted[key]
