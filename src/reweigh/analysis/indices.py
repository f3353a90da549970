"""The Sobol' indices of an `Analysis`, gathered over its inputs and its settings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reweigh.analysis.estimate import announced
from reweigh.analysis.fit import Sensitivity
from reweigh.functionals.bands import stacked_curves
from reweigh.functionals.indices import Share
from reweigh.functionals.setting import Setting
from reweigh.questions.expressions import Expression
from reweigh.result import gathered

Points = Sequence[Mapping[str, Any]]  # the values of each setting, which label its entries


def sensitivity_of(
    of: Expression, settings: Sequence[Setting], inputs: Sequence[str], points: Points
) -> Sensitivity:
    """With an entry for each of the `inputs`, and a first axis if there are several `settings`."""
    if not of.curves:
        return _of_number([setting.answers.shares(of) for setting in settings], inputs, points)
    found = [setting.answers.curve_shares(of) for setting in settings]
    if not all(own.whole for own in found):
        raise ValueError(f"too few runs share a stretch of {of.text} for it to be fitted")
    whole = _of_number([(own.whole, own.unexplained) for own in found], inputs, points)
    along = [_in_order(own.along, inputs) for own in found]
    first, total = (
        stacked_curves(
            [stacked_curves([getattr(s, kind) for s in own]) for own in along], squeeze=True
        )
        for kind in ("first", "total")
    )
    return Sensitivity(first, total, whole.unexplained, whole)


def _of_number(
    found: Sequence[tuple[Sequence[Share], float]], inputs: Sequence[str], points: Points
) -> Sensitivity:
    """From each setting's shares, and what they leave unexplained."""
    shares = [share for own, _ in found for share in _in_order(own, inputs)]
    shape: tuple[int, ...] = (len(found), len(inputs))
    if len(found) == 1:
        shape, points = shape[1:], [{}]
    labels = [{**point, "input": name} for point in points for name in inputs]
    weights = shares[0].first.weights
    first, total = (
        announced(
            gathered([getattr(own, kind) for own in shares], shape, weights, labels), "the index"
        )
        for kind in ("first", "total")
    )
    return Sensitivity(first, total, np.reshape([own for _, own in found], shape[:-1])[()])


def _in_order(shares: Sequence[Share], inputs: Sequence[str]) -> list[Share]:
    """One for each input. Inputs that are joined in one law have the share of their group."""
    return [next(share for share in shares if name in share.names) for name in inputs]
