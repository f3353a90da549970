import numpy as np
import pytest
from scipy import stats

from reweigh import conditional_sampling


def test_only_the_variance_of_the_conditional_mean_remains(assert_honest):
    law, mean = stats.uniform(), np.e - 1
    values = assert_honest(
        lambda rng: conditional_sampling(lambda u: mean * np.exp(u), law=law, n=200, rng=rng),
        mean**2,
    )
    variance = mean**2 * ((np.e**2 - 1) / 2 - mean**2)
    assert values.var() == pytest.approx(variance / 200, rel=4 * np.sqrt(2 / 300))


def test_an_error_names_the_function():
    with pytest.raises(ValueError, match="conditional_mean returned shape"):
        conditional_sampling(np.mean, n=10, rng=0)
