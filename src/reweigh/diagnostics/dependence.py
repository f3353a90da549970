"""Test the correlations that a law states against those of a sample."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law

FEWEST_RUNS = 5


def stated_correlations(z: FloatArray, law: Law) -> Iterator[tuple[float, str]]:
    """A p-value and its words for each joined pair, from the scores `z` of each column by itself.

    Under the law the scores are jointly normal, so Fisher's atanh(r) is nearly normal with
    variance 1/(N − 3). Student's tails allow for its slightly heavier ones in a small sample.
    """
    N = len(z)
    if law.correlation is None or N < FEWEST_RUNS:
        return
    y = np.clip(z, -8, 8)  # an outlier has a test of its own
    y = y - y.mean(axis=0)
    products = y.T @ y
    for group in law.groups:
        if len(group.scores) < len(group.columns):  # shares, whose correlations follow from alpha
            continue
        for (i, k), (j, m) in combinations(zip(group.columns, group.scores, strict=True), 2):
            if products[i, i] * products[j, j] == 0:
                continue
            stated = law.correlation[k, m]
            seen = products[i, j] / math.sqrt(products[i, i] * products[j, j])
            gap = math.atanh(np.clip(seen, -1 + 1e-15, 1 - 1e-15)) - math.atanh(stated)
            words = (
                f"controls {i} and {j} of x do not have the law's correlation: it states "
                f"{stated:.3g}, and the normal scores of the runs show {seen:.3g}"
            )
            yield 2 * special.stdtr(2 * N, -abs(gap) * math.sqrt(N - 3)), words
