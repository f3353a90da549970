import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh import antithetic_sampling
from reweigh.sampling.antithetic import draw_antithetic


def test_pairs_sit_at_opposite_quantiles():
    laws = [stats.uniform(), stats.gamma(2)]
    x = draw_antithetic(laws, 2000, np.random.default_rng(0))
    for column, law in zip(x.T, laws, strict=True):
        assert_allclose(law.cdf(column[::2]), law.sf(column[1::2]))
        assert stats.kstest(column[::2], law.cdf).pvalue > 1e-4


def test_a_linear_function_of_joint_normals_is_exact():
    law = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 2]])
    result = antithetic_sampling(lambda x: x, law=law, n=10, rng=0)
    assert_allclose([result.value, result.stderr], [[1, 2], [0, 0]], atol=1e-14)


def test_the_variance_is_that_of_a_pair(assert_honest):
    law = stats.uniform()
    values = assert_honest(
        lambda rng: antithetic_sampling(np.exp, law=law, n=200, rng=rng), np.e - 1
    )
    variance, covariance = (np.e**2 - 1) / 2 - (np.e - 1) ** 2, np.e - (np.e - 1) ** 2
    assert values.var() == pytest.approx((variance + covariance) / 200, rel=4 * np.sqrt(2 / 300))


@pytest.mark.parametrize(("n", "message"), [(11, "n is 11.*even"), (2, "n is 2.*4 or more")])
def test_a_bad_count_is_refused(n, message):
    with pytest.raises(ValueError, match=message):
        antithetic_sampling(np.exp, n=n)
