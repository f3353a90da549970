"""Error and coverage of rare_event_probability. Run: python benchmarks/rare_events.py [runs]"""

from timing import header, row  # isort: skip

import sys
import warnings

import numpy as np
from scipy import stats

import reweigh

P, N = 1e-8, 10_000


def total(x):
    return x.sum(axis=1)


def ratio(x):
    return x[:, 0] / x[:, 1]


def heavy_sum(law, count, threshold):
    """P(sum ≥ threshold) by conditioning on all terms but the largest."""
    others = law.rvs((1_000_000, count - 1), random_state=0)
    needed = np.maximum(threshold - others.sum(axis=1), others.max(axis=1))
    return count * law.sf(needed).mean()


def problems():
    """Name, score, laws, threshold and true probability."""
    expon, lognorm, chi2 = stats.expon(), stats.lognorm(1), stats.chi2(1)
    for name, score, laws, exact in [
        ("sum of 5 exponentials", total, [expon] * 5, stats.gamma(5)),
        ("sum of 20 exponentials", total, [expon] * 20, stats.gamma(20)),
        ("sum of 4 χ²(1)", total, [chi2] * 4, stats.chi2(4)),
        ("sum of 3 Lévy", total, [stats.levy()] * 3, stats.levy(scale=9)),
        ("ratio of 2 lognormals", ratio, [lognorm] * 2, stats.lognorm(np.sqrt(2))),
        ("ratio of 2 exponentials", ratio, [expon] * 2, stats.lomax(1)),
        (
            "5 exponentials over 5 more",
            lambda x: total(x[:, :5]) / total(x[:, 5:]),
            [expon] * 10,
            stats.betaprime(5, 5),
        ),
    ]:
        threshold = exact.isf(P)
        yield name, score, laws, threshold, exact.sf(threshold)
    for name, law, count, threshold in [
        ("sum of 5 lognormals", lognorm, 5, 370),
        ("sum of 10 lognormals", lognorm, 10, 420),
        ("sum of 5 Weibull(1/2)", stats.weibull_min(0.5), 5, 410),
        ("sum of 15 lognormals", lognorm, 15, 450),
    ]:
        yield name, total, [law] * count, threshold, heavy_sum(law, count, threshold)


def run(score, threshold, laws, rng):
    """The estimate, the ends of its interval, and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reweigh.rare_event_probability(score, threshold, law=laws, n=N, rng=rng)
    return result.value, *result.interval(), bool(caught)


def main(runs=100):
    header(f"Median error of rare_event_probability, n = {N:,} a level, {runs} runs")
    for index, (name, score, laws, threshold, truth) in enumerate(problems()):
        rng = np.random.default_rng(index)
        values, low, high, warned = np.transpose(
            [run(score, threshold, laws, rng) for _ in range(runs)]
        )
        covered = np.mean((low <= truth) & (truth <= high))
        detail = f"p = {truth:.2g}; 95 % intervals cover {covered:.0%}; {warned.mean():.0%} warn"
        row(name, 100 * np.median(abs(values / truth - 1)), at_most=5, unit=" %", detail=detail)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
