import numpy as np
import pytest
from scipy import stats

from reweigh.result import plain_mean


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_plain_mean_has_students_interval_at_any_scale(scale):
    values = np.random.default_rng(0).standard_normal(7)
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    np.testing.assert_allclose(plain_mean(scale * values).interval(0.9), scale * np.array(expected))
