"""Errors that run together along a curve.

A share of each error is an Ornstein–Uhlenbeck process, and the rest is independent. A Kalman
filter turns such errors into independent ones in a single pass, however unevenly they are spaced.
The share and the length are those of the greatest restricted likelihood (Patterson and Thompson,
"Recovery of inter-block information when block sizes are unequal"), which allows for the part of
the errors that the calibration has absorbed.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray

GRID, ZOOMS = 7, 5
FEWEST = 10  # readings in a series


class Serial(NamedTuple):
    length: float
    share: float
    gain: float  # in log-likelihood over independent errors, less Schwarz's fee for two parameters

    def whitened(self, t: FloatArray, y: FloatArray) -> FloatArray:
        """`y` with its errors made independent. It has a row for each of the rising places `t`."""
        return _filtered(t, y, np.array([self.length]), np.array([self.share]))[0][0]

    def worth(self, t: FloatArray) -> float:
        """How many independent readings would fix a level as well as these do."""
        return float(np.square(self.whitened(t, np.ones((len(t), 1)))).sum())


def serial_in(t: FloatArray, residuals: FloatArray, absorbed: FloatArray, *, known: bool) -> Serial:
    """The likeliest process for those `residuals`. If their size is `known`, it is 1.

    The columns of `absorbed` are the shapes that the calibration could take out of them.
    """
    y = np.column_stack([absorbed, residuals])
    ends = np.array([np.log([np.ptp(t) / len(t) / 4, np.ptp(t)]), [-3.0, 7.0]])
    low, high = ends.T
    for _ in range(ZOOMS):
        grid = np.reshape(np.meshgrid(*np.linspace(low, high, GRID).T), (2, -1))
        lengths, shares = np.exp(grid[0]), special.expit(grid[1])
        best = grid[:, _losses(t, y, lengths, shares, known=known).argmin()]
        low, high = np.clip(best + np.outer([-1, 1], (high - low) / 4), *ends.T)
    length, share = float(np.exp(best[0])), float(special.expit(best[1]))
    # Errors that are merely smaller than stated must not pass for errors that run together.
    alone, together = _losses(t, y, np.full(2, length), np.array([0, share]), known=False)
    return Serial(length, share, alone - together - np.log(len(t)))


def _losses(t: FloatArray, y: FloatArray, lengths: Any, shares: Any, *, known: bool) -> FloatArray:
    white, volumes = _filtered(t, y, lengths, shares)
    *fitted, left = np.log(np.abs(np.diagonal(np.linalg.qr(white, "r"), 0, 1, 2)) + 1e-150).T
    misfit = np.exp(2 * left) / 2 if known else (len(t) - len(fitted)) * left
    return volumes + np.sum(fitted, axis=0) + misfit


def _filtered(
    t: FloatArray, y: FloatArray, lengths: FloatArray, shares: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each length and share: the standardised innovations, and their log volume."""
    white, volumes = np.empty((len(shares), *y.shape)), np.zeros(len(shares))
    mean, variance = np.zeros((len(shares), y.shape[1])), shares
    for k, decay in enumerate(np.exp(-np.outer(np.diff(t, prepend=t[0]), 1 / lengths))):
        mean, variance = decay[:, None] * mean, shares + np.square(decay) * (variance - shares)
        total = variance + 1 - shares
        white[:, k] = (innovation := y[k] - mean) / np.sqrt(total)[:, None]
        mean = mean + (variance / total)[:, None] * innovation
        variance = variance * (1 - shares) / total
        volumes += np.log(total) / 2
    return white, volumes
