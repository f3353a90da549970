import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reweigh import weighted_cdf, weighted_quantile
from reweigh.analysis.weighted import probability_weights

X, NOISE = np.random.default_rng(0).standard_normal((2, 200))
VALUES = np.column_stack([X + NOISE, np.round(X)])


def test_quantiles_are_numpys_under_the_same_weights():
    q, w = [0, 0.1, 0.5, 0.99, 1], probability_weights(X)
    expected = np.quantile(VALUES, q, axis=0, weights=w, method="inverted_cdf")
    assert_array_equal(weighted_quantile(VALUES, X, q), expected)
    assert weighted_quantile(VALUES[:, 0], X, 0.5) == expected[2, 0]


def test_the_cdf_is_the_weight_at_or_below():
    at = [-np.inf, -1, 0, 0.3, np.inf]
    expected = [probability_weights(X) @ (point >= VALUES) for point in at]
    assert_allclose(weighted_cdf(VALUES, X, at), expected)


@pytest.mark.parametrize(
    "laws",
    [[stats.gamma(2)], [stats.poisson(3)], [stats.norm()] * 2, [stats.norm(), stats.binom(4, 0.5)]],
)
def test_the_weights_are_probabilities_and_beat_the_plain_cdf(laws):
    rng, excess = np.random.default_rng(1), []

    def runs(N):
        x = np.column_stack([law.rvs(N, random_state=rng) for law in laws])
        return x.sum(axis=1) + 0.3 * rng.standard_normal(N), x

    median = np.median(runs(400_000)[0])
    for _ in range(150):
        values, x = runs(150)
        w, below = probability_weights(x, law=laws), values <= median
        assert w.min() >= 0
        assert w.sum() == pytest.approx(1)
        excess.append((w @ below - 0.5) ** 2 - (below.mean() - 0.5) ** 2)
    assert np.mean(excess) < -3 * stats.sem(excess)


def test_bad_levels_are_named():
    with pytest.raises(ValueError, match=r"q\[1\] is 95; q must lie in \[0, 1\]"):
        weighted_quantile(X, X, [0.5, 95])
    with pytest.raises(ValueError, match="at is NaN"):
        weighted_cdf(X, X, np.nan)
