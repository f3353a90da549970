import numpy as np
import pytest

from reweigh.studies import statistics
from reweigh.studies.verdicts import Claim, Interval, bootstrap

EXPERIMENTS = 2000


@pytest.mark.parametrize(
    "statistic",
    [
        lambda a, b: statistics.mean(a),
        lambda a, b: statistics.root_mean(a**2),
        lambda a, b: statistics.quantile(a, 0.25),
        lambda a, b: statistics.ratio_of_means(a**2, (a + b / 3) ** 2),
    ],
)
def test_a_standard_error_is_the_spread_over_repeated_experiments(statistic):
    value, stderr = statistic(*np.random.default_rng(0).standard_normal((2, 1000, EXPERIMENTS)))
    assert stderr.mean() == pytest.approx(value.std(), rel=4 / np.sqrt(2 * EXPERIMENTS))


def test_the_slope_of_a_power_is_its_exponent():
    x = np.array([3.0, 10, 200])
    assert statistics.slope(x, 7 * x**-0.75) == pytest.approx(-0.75)


def test_the_bootstrap_of_a_mean_is_the_normal_interval_and_keeps_pairs_together():
    sample = np.random.default_rng(1).standard_normal(900)
    _, low, high = bootstrap(np.mean, sample)
    # Each end is a 2.5 % quantile of 1,000 resamples, which errs by 0.085 standard deviations.
    assert (high - low) / (sample.std() / 30) == pytest.approx(2 * 1.96, abs=4 * 0.085 * 2**0.5)
    assert bootstrap(lambda a, b: a.var() / b.var(), 2 * sample, sample) == (4, 4, 4)


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        (Interval(1.5, 1.1, 1.9), "holds"),
        (Interval(1.1, 0.9, 1.3), "inconclusive"),
        (Interval(1.5, 0.5, 2.5), "inconclusive"),
        (Interval(0.5, 0.1, 0.9), "does not hold"),
        (Interval(3.0, 2.1, 3.9), "does not hold"),
        (None, "not tested"),
    ],
)
def test_a_verdict_needs_the_whole_interval_on_one_side(interval, verdict):
    assert Claim("", "", interval, above=1, below=2).verdict == verdict
