"""Warn where a sample is clearly not from its law, since a wrong law biases every weighting."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.diagnostics.dependence import stated_correlations
from reweigh.diagnostics.designs import unexplained_by_sobol
from reweigh.diagnostics.ties import piles
from reweigh.exceptions import LawWarning, warn
from reweigh.laws.joint import Law
from reweigh.laws.marginal import Marginal
from reweigh.laws.runs import fitting_scores

LEVEL = 1e-3  # a correct law fails at most this often, over all the tests together
PILE_LEVEL = 5e-3  # only rounded controls have ties, so most samples cannot fail this test
MOST_UNCOVERED = 0.5  # more mass than this beyond the sample's range warns, even if N explains it
WIDEST_HOLE = 0.05  # rounding makes narrower ones; those that matter also fail the cdf's test

Finding = tuple[float, str]  # a p-value, and what to say if it is small


def check_law(x: FloatArray, law: Law) -> None:
    """Emit a `LawWarning` if `x` (N, p) belies `law`."""
    if faults := faults_of_law(x, law):
        warn(f"{faults[0]}; if the law is not that of the runs, the result is biased", LawWarning)


def faults_of_law(x: FloatArray, law: Law) -> list[str]:
    """In words, each way in which `x` belies `law`."""
    z = fitting_scores(x, Law(law.columns))  # of each control by itself
    findings, failed = list(stated_correlations(z, law)), []
    for j, marginal in enumerate(law.columns):
        name = "x" if law.width == 1 else f"control {j} of x"
        tests = _atoms(x[:, j], marginal) if marginal.discrete else _continuum(z[:, j])
        findings += [(p, f"{name} {text}") for p, text in tests]
        if not marginal.discrete:
            found = piles(x[:, j], marginal)
            failed += [f"{name} {text}" for p, text in found if p < PILE_LEVEL / law.width]
    pairs = dict(_dependence(z if len(law.groups) == law.width else fitting_scores(x, law), law))
    level = LEVEL / (len(findings) + len(pairs))
    dependent = [pair for pair, (p, _) in pairs.items() if p < level]
    failed += [text for p, text in findings if p < level]
    return failed + [pairs[pair][1] for pair in unexplained_by_sobol(dependent, x, law)]


def _continuum(z: FloatArray) -> Iterator[Finding]:
    N = len(z)
    scores, counts = np.unique(z, return_counts=True)
    below = special.ndtr(scores)
    yield from _coverage(below, below, N)
    clipped = np.clip(z, -1e6, 1e6)
    mean, squares = clipped.mean(), clipped @ clipped
    moments = (
        f"is unlikely under its law: its normal scores have mean {mean:.3g} and "
        f"standard deviation {clipped.std():.3g}, where 0 and 1 are expected"
    )
    yield 2 * special.ndtr(-abs(mean) * math.sqrt(N)), moments
    yield 2 * min(special.chdtr(N, squares), special.chdtrc(N, squares)), moments
    # Ties under a continuous law come from rounding, so each stands in the middle of its group.
    yield _shape((np.cumsum(counts) - counts / 2) / N, below, counts / (2 * N), N)
    farthest = np.abs(scores[[0, -1]]).max()
    yield 2 * N * special.ndtr(-farthest), f"has an outlier, with a normal score of ±{farthest:.3g}"


def _atoms(x: FloatArray, marginal: Marginal) -> Iterator[Finding]:
    assert marginal.pmf is not None
    N = len(x)
    points, counts = np.unique(x, return_counts=True)
    through = marginal.cdf(points)
    below = np.maximum(through - marginal.pmf(points), 0.0)
    yield from _coverage(below, through, N)
    seen = np.cumsum(counts)
    yield _shape(np.append(seen, seen - counts) / N, np.append(through, below), 0.0, N)


def _coverage(below: FloatArray, through: FloatArray, N: int) -> Iterator[Finding]:
    """Mass with no point near, given the law's mass below and up to each distinct point."""
    outside = float(np.clip(below[0] + 1 - through[-1], 0, 1))
    chance = special.bdtr(1, N, outside) if outside > WIDEST_HOLE else 1.0
    chance *= outside <= MOST_UNCOVERED
    yield chance, f"leaves {100 * outside:.3g} % of its law's mass uncovered, beyond its range"
    hole = float((below[1:] - through[:-1]).max(initial=0))
    chance = N * (1 - hole) ** N if hole > WIDEST_HOLE else 1.0
    yield chance, f"leaves {100 * hole:.3g} % of its law's mass uncovered, between two points"


def _shape(seen: FloatArray, expected: FloatArray, slack: FloatArray | float, N: int) -> Finding:
    """Berk and Jones's test of the cdf, by Chernoff's bound at every point."""
    expected = np.clip(expected, 1e-15, 1 - 1e-15)
    seen = np.clip(expected, seen - slack, seen + slack)
    surprise = special.rel_entr(seen, expected) + special.rel_entr(1 - seen, 1 - expected)
    worst = surprise.argmax()
    return math.log(3 * N) * math.exp(-N * max(surprise[worst], 0)), (
        f"is unlikely under its law: {100 * seen[worst]:.3g} % of the runs lie where "
        f"the law puts its lowest {100 * expected[worst]:.3g} %"
    )


def _dependence(z: FloatArray, law: Law) -> Iterator[tuple[tuple[int, int], Finding]]:
    N, p = z.shape
    if p == 1 or N < 4:
        return
    # Bounded scores keep the test valid for rare atoms, and blind to a single outlier.
    y = np.clip(z, -3, 3)
    y = y - y.mean(axis=0)
    products, squares = y.T @ y, np.square(y).T @ np.square(y)
    joined = {pair for group in law.groups for pair in combinations(group.scores, 2)}
    variances = np.diag(products)
    for i, j in combinations(range(p), 2):
        variance = max(variances[i] * variances[j] / (N - 1), squares[i, j])
        chance = 2 * special.ndtr(-abs(products[i, j]) / math.sqrt(variance)) if variance else 1.0
        cause = "have the law's correlation" if (i, j) in joined else "look independent"
        yield (i, j), (chance, f"controls {law.places[i]} and {law.places[j]} of x do not {cause}")
