"""Tell a designed sample from independent runs, by its points alone.

A Latin hypercube and a low-discrepancy set, such as Sobol's or Halton's, spread each input far
more evenly than chance would. The second kind also spreads the pairs of inputs evenly.
"""

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores

LEVEL = 1e-5  # independent runs are taken for a design at most this often
MOST_PAIRED = 12  # later inputs of a low-discrepancy set are much less even in pairs
FEWEST_RUNS = 8


def design_of(x: FloatArray, law: Law) -> str | None:
    """What kind of design the runs `x`, (N, p), are, in words; None if they may be independent."""
    continuous = [not marginal.discrete for marginal in law.marginals]
    if len(x) < FEWEST_RUNS or not any(continuous):
        return None
    u = special.ndtr(fitting_scores(x, law)[:, continuous])
    N, p = u.shape
    offsets = np.sort(u, axis=0) - (np.arange(N)[:, None] + 0.5) / N
    if _log_chance_so_even(np.square(offsets).sum() + p / (12 * N), p) > np.log(LEVEL):
        return None
    if p > 1 and _even_in_pairs(u[:, :MOST_PAIRED]):
        return "a low-discrepancy design, such as Sobol' points"
    if np.mean(np.abs(offsets) < 0.51 / N) > 0.95:
        return "a Latin hypercube" if p > 1 else "a stratified design"
    return "an evenly spread design"


def unexplained_by_sobol(
    pairs: list[tuple[int, int]], x: FloatArray, law: Law
) -> list[tuple[int, int]]:
    """Those of the `pairs` of scores whose dependence in the runs `x` is not their design's own.

    In many dimensions, the first points of Sobol's sequence repeat the leading binary digits of one
    coordinate in another. No scrambling undoes that, and it biases nothing.
    """
    if not pairs or not (design_of(x, law) or all(own.discrete for own in law.marginals)):
        return pairs
    from scipy.stats import qmc  # slow to import

    power = (len(x) - 1).bit_length()
    points = qmc.Sobol(law.dimension, scramble=False).random_base2(power)
    if len(x) < 0.9 * len(points):  # the first half then counts for most of the runs
        points = points[: len(points) // 2]
    quarters = (4 * points).astype(int)
    return [(i, j) for i, j in pairs if len(np.unique(4 * quarters[:, i] + quarters[:, j])) == 16]


def _log_chance_so_even(statistic: float, p: int) -> float:
    """Chernoff's bound on the lower tail of a sum of p Cramér-von Mises statistics.

    Each has the Laplace transform √(r / sinh r) at r²/2.
    """
    r = np.geomspace(0.1, 1e4, 200)
    log_transform = (np.log(2 * r) - r - np.log1p(-np.exp(-2 * r))) / 2
    return float((statistic * r**2 / 2 + p * log_transform).min())


def _even_in_pairs(u: FloatArray) -> bool:
    """Whether the products of two inputs' slowest waves average out better than by chance."""
    N, p = u.shape
    waves = np.cos(np.pi * u), np.cos(2 * np.pi * u)
    sums = np.array([(a.T @ b)[np.triu_indices(p, 1)] for a in waves for b in waves])
    small = np.sum(4 * np.square(sums) / N < special.chdtri(1, 0.75))  # by chance, a quarter are
    return bool(special.bdtrc(small - 1, sums.size, 0.25) < 0.005)
