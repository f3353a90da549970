import warnings

import numpy as np
import pytest
from scipy import stats

from reweigh import LawWarning, estimate, weighted_cdf
from reweigh.diagnostics.law import LEVEL, check_law
from reweigh.laws.given import as_law

Z = np.random.default_rng(0).standard_normal((500, 2))
X = Z[:, 0]
CORRELATED = np.column_stack([X, (X + Z[:, 1]) / np.sqrt(2)])


@pytest.mark.parametrize(
    ("x", "law", "message"),
    [
        (X + 0.3, None, "unlikely under its law"),
        (1.25 * X, None, "unlikely under its law"),
        (np.abs(X), None, "uncovered, beyond its range"),
        (X[X < 1.5], None, "uncovered, beyond its range"),
        (X[np.abs(X) > 0.2], None, "uncovered, between two points"),
        (np.append(X, 7), None, "outlier"),
        (stats.poisson(4).ppf(stats.norm.cdf(X)), stats.poisson(3), "unlikely under its law"),
        (CORRELATED, [None, None], "do not look independent"),
        (Z, stats.multivariate_normal(cov=[[1, 0.3], [0.3, 1]]), "law's correlation"),
    ],
)
def test_a_wrong_law_warns_at_the_callers_line(x, law, message):
    with pytest.warns(LawWarning, match=message) as caught:
        estimate(np.arange(len(x)), x, law=law, method="regression")
    assert [warning.filename for warning in caught] == [__file__]


def test_the_cdf_warns_too():
    with pytest.warns(LawWarning):
        weighted_cdf(X, X + 1, 0)


@pytest.mark.parametrize(
    ("laws", "N", "decimals"),
    [
        ([stats.norm()], 30, 15),
        ([stats.norm()], 3000, 1),
        ([stats.uniform()], 1000, 2),
        ([stats.poisson(2)], 100, 0),
        ([stats.norm(), stats.bernoulli(0.02), stats.expon()], 100, 15),
    ],
)
def test_a_correct_law_rarely_warns_even_after_rounding(laws, N, decimals):
    rng, law, replicates = np.random.default_rng(1), as_law(laws), 600
    samples = np.stack([m.rvs((replicates, N), random_state=rng) for m in laws], axis=-1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for x in samples.astype(float).round(decimals):
            check_law(x, law)
    assert len(caught) <= stats.binom.isf(1e-4, replicates, LEVEL)
