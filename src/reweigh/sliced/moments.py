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


def lower_controls(directions: FloatArray, pair: CloudPair) -> list[FloatArray]:
    """(θ'm)², which bounds the normal cost from below (Nguyen and Ho), unless it is constant."""
    return [_form(directions, factor) for factor in _independent(_factors(pair)[:1])]


def upper_controls(directions: FloatArray, pair: CloudPair) -> list[FloatArray]:
    """θ'(mm' + A + B)θ, which bounds it from above (Nguyen and Ho), unless it is constant."""
    return [_form(directions, factor) for factor in _independent([np.vstack(_factors(pair))])]


def moment_controls(directions: FloatArray, pair: CloudPair) -> list[FloatArray]:
    """Up to ten controls: the three forms, then their six products, then |θ'm|."""
    factors = _independent(_factors(pair))
    forms = [_form(directions, factor) for factor in factors]
    products = [
        forms[i] * forms[j] - _covariance(factors[i], factors[j])
        for i, j in combinations_with_replacement(range(len(forms)), 2)
    ]
    mean_height = special.poch(0.5, 0.5) / special.poch(pair.d / 2, 0.5)  # E|θ₁|
    heights = [np.abs(directions @ m[0]) - mean_height for m in _independent(_factors(pair)[:1])]
    return forms + products + heights


def _factors(pair: CloudPair) -> list[FloatArray]:
    """Those of mm', A and B."""
    return [(pair.x.mean - pair.y.mean)[None], pair.x.spread, pair.y.spread]


def _independent(factors: list[FloatArray]) -> list[FloatArray]:
    """The factors at unit norm, less those whose form is constant or follows from earlier ones.

    What is left of such a form is rounding, which need not have the mean zero.
    """
    kept: list[FloatArray] = []
    for factor in filter(np.any, factors):
        scaled = factor / np.abs(factor).max()
        trial = [*kept, scaled / np.linalg.norm(scaled)]
        covariances = [[_covariance(first, second) for first in trial] for second in trial]
        if np.linalg.eigvalsh(covariances)[0] > 1e-10 / factor.shape[1] ** 2:
            kept = trial
    return kept


def _form(directions: FloatArray, factor: FloatArray) -> FloatArray:
    """|Rθ|² less its mean, for R of unit norm."""
    images = directions @ factor.T
    return np.vecdot(images, images) - 1 / directions.shape[1]


def _covariance(first: FloatArray, second: FloatArray) -> float:
    """Covariance over the sphere of two forms of trace 1, which is 2(tr AB − 1/d)/(d(d + 2))."""
    d = first.shape[1]
    return float(2 * (np.square(first @ second.T).sum() - 1 / d) / (d * (d + 2)))
