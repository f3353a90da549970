"""Statistics over the replicates, which run along the first axis, and their standard errors."""

import math
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray


class Measured(NamedTuple):
    value: FloatArray
    stderr: FloatArray  # NaN for a single replicate


def mean(samples: FloatArray) -> Measured:
    M = len(samples)
    value = samples.mean(axis=0)
    return Measured(value, samples.std(axis=0, ddof=1) / math.sqrt(M) if M > 1 else value * np.nan)


def root_mean(squares: FloatArray) -> Measured:
    value, stderr = mean(squares)
    root = np.sqrt(value)
    return Measured(root, stderr / np.where(root > 0, 2 * root, 1.0))


def ratio_of_means(above: FloatArray, below: FloatArray) -> Measured:
    """By the delta method, which allows for the two coming from the same draws."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = above.mean(axis=0) / below.mean(axis=0)
        return Measured(value, mean(above - value * below).stderr / below.mean(axis=0))


def quantile(samples: FloatArray, level: float) -> Measured:
    """Its error follows from the order statistics that bound it 95 times in 100."""
    reach = 1.96 * math.sqrt(level * (1 - level) / len(samples))
    low, value, high = np.quantile(
        samples, np.clip([level - reach, level, level + reach], 0, 1), axis=0
    )
    return Measured(value, (high - low) / (2 * 1.96) if len(samples) > 1 else value * np.nan)


def slope(x: FloatArray | list[float], y: FloatArray) -> FloatArray:
    """The least-squares slope of log y on log x, along the first axis of y."""
    centred = np.log(x) - np.log(x).mean()
    return np.tensordot(centred / (centred @ centred), np.log(y), 1)
