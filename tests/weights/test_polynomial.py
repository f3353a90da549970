import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh.weights.polynomial import polynomial_weights


def test_the_estimate_is_the_mean_of_the_fitted_polynomial():
    x, y = np.random.default_rng(0).standard_normal((2, 50))
    coefficients = np.polynomial.polynomial.polyfit(x, y, 4)
    assert polynomial_weights(x, 4) @ y == pytest.approx(coefficients @ [1, 0, 1, 0, 3])


def test_jointly_normal_controls_get_their_moments():
    law = stats.multivariate_normal([1, -2], [[2, 0.6], [0.6, 1]])
    x = law.rvs(40, random_state=1)
    w = polynomial_weights(x, 2, law=law)
    assert_allclose(w @ x, law.mean)
    assert_allclose((x - law.mean).T * w @ (x - law.mean), law.cov)


def test_discrete_controls_get_their_moments():
    laws = [stats.poisson(4), stats.bernoulli(0.3)]
    rng = np.random.default_rng(2)
    count, flag = (law.rvs(200, random_state=rng) for law in laws)
    w = polynomial_weights(np.column_stack([count, flag]), 3, law=laws)
    assert_allclose([w @ count**3, w @ (count**2 * flag)], [laws[0].moment(3), 20 * 0.3])


def test_a_batch_equals_a_loop():
    batch = np.random.default_rng(3).standard_normal((3, 20, 1))
    assert_allclose(polynomial_weights(batch, 2), [polynomial_weights(x, 2) for x in batch])


@pytest.mark.parametrize(("degree", "message"), [(0, "degree is 0"), (10**9, "lower the degree")])
def test_bad_degrees_are_named(degree, message):
    with pytest.raises(ValueError, match=message):
        polynomial_weights(np.arange(5), degree)
