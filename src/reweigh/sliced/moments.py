"""Controls of mean zero that come from the means and covariances of two clouds.

For normal laws with means m apart and covariances A and B, the cost for p = 2 is

    f(θ) = (θ'm)² + (√θ'Aθ − √θ'Bθ)².

So f follows three quadratic forms, whose means and mean products over the sphere are known in
any dimension. Each form is held as a factor R, and its value is |Rθ|².
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.sliced.transport import CloudPair


def lower_control(directions: FloatArray, pair: CloudPair) -> FloatArray:
    """(θ'm)², which bounds the normal cost from below, scaled and centred (Nguyen and Ho)."""
    return _form(directions, _unit(_shift(pair)))


def upper_control(directions: FloatArray, pair: CloudPair) -> FloatArray:
    """θ'(mm' + A + B)θ, which bounds it from above, scaled and centred (Nguyen and Ho)."""
    return _form(directions, _unit(np.vstack([_shift(pair), pair.x.spread, pair.y.spread])))


def moment_controls(directions: FloatArray, pair: CloudPair) -> FloatArray:
    """The three forms, their six products and |θ'm|ᵖ, each less its mean, as (n, 10)."""
    d, p = pair.d, pair.p
    factors = [_unit(factor) for factor in (_shift(pair), pair.x.spread, pair.y.spread)]
    forms = [_form(directions, factor) for factor in factors]
    products = [
        forms[i] * forms[j] - _covariance(factors[i], factors[j])
        for i, j in combinations_with_replacement(range(3), 2)
    ]
    mean_power = special.beta((p + 1) / 2, d / 2) / special.beta(0.5, (d + p) / 2)
    return np.column_stack([*forms, *products])


def _shift(pair: CloudPair) -> FloatArray:
    return (pair.x.mean - pair.y.mean)[None]


def _unit(factor: FloatArray) -> FloatArray:
    """`factor` scaled so that its form has trace 1, unless it is zero."""
    if not factor.any():
        return factor
    factor = factor / np.abs(factor).max()
    return factor / np.linalg.norm(factor)


def _form(directions: FloatArray, factor: FloatArray) -> FloatArray:
    """|Rθ|² less its mean."""
    images = directions @ factor.T
    return np.vecdot(images, images) - np.vdot(factor, factor) / directions.shape[1]


def _covariance(first: FloatArray, second: FloatArray) -> float:
    """Covariance of θ'Aθ and θ'Bθ over the sphere: 2(tr AB − tr A tr B/d) / (d(d + 2))."""
    d = first.shape[1]
    cross = first @ second.T
    traces = np.vdot(first, first) * np.vdot(second, second)
    return 2 * (np.vdot(cross, cross) - traces / d) / (d * (d + 2))
