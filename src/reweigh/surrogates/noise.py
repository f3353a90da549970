"""How much of a fit's residuals is the simulator's own noise, and how much is the fit's error.

Noise is rough at every scale, and a fit's error is a function. So a Matérn process is tuned with a
nugget and without one, and their likelihoods are compared, as in Andrianakis and Challenor, "The
effect of the nugget on Gaussian process emulators of computer models".
"""

from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.surrogates.bases import Family, axis_of
from reweigh.surrogates.design import Design
from reweigh.surrogates.matern import nugget_test
from reweigh.surrogates.stacking import loss_of
from reweigh.tuning import DISPROVED, FEWEST_STACKED, NOISE_RANGE, NOISY, TUNING_RUNS


class Noise(NamedTuple):
    """Shares of the residuals' variance: the likeliest, and the range that the runs allow."""

    share: float
    least: float
    most: float


def noise_in(values: FloatArray, residuals: FloatArray, design: Design) -> Noise:
    if len(values) < FEWEST_STACKED or not (spread := np.ptp(values)):
        return Noise(1.0, 0.0, 1.0)
    rows = np.argsort(np.linalg.norm(design.z, axis=1), kind="stable")[:TUNING_RUNS]
    y, axes = values[rows], [*map(axis_of, design.law.marginals)]
    scales = [(y / spread, np.full(len(y), 1 / spread), Family(axes, [a.tame for a in axes]))]
    if (y * np.sign(y[0]) > 0).all():
        scales.append((np.log(np.abs(y)), 1 / y, Family(axes, [a.logarithmic for a in axes])))
    tests = []
    for t, slopes, family in scales:
        loss, evidence, variance = nugget_test(t, design.z[rows], family)
        share = variance / max(loss_of(slopes * residuals[rows]), 1e-300)
        tests.append((loss - np.log(np.abs(slopes)).sum(), evidence, share))
    _, evidence, share = min(tests)
    if share > DISPROVED:  # the process itself is the poorer fit, and its nugget tells nothing
        return Noise(0.0, 0.0, 1.0)
    least, likely, most = np.minimum(share * NOISE_RANGE ** np.arange(3), 1.0).tolist()
    # The less a fit explains, the likelier it was from the start that the simulator is noisy.
    if evidence > NOISY * max(1 - np.std(residuals / spread) / np.std(values / spread), 0.1):
        return Noise(likely, least, most)
    return Noise(0.0, 0.0, likely)
