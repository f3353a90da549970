import numpy as np
import pytest
from scipy import stats

from reweigh import estimate


@pytest.mark.filterwarnings("ignore::reweigh.LawWarning")
def test_regression_of_degree_four_covers_where_no_quartic_fits():
    rng, replicates, covered = np.random.default_rng(0), 300, 0
    for x, noise in rng.standard_normal((replicates, 2, 100)):
        low, high = estimate(
            np.cos(2 * x) + 0.2 * noise, x, method="regression", degree=4
        ).interval()
        covered += low < np.exp(-2) < high
    assert covered >= stats.binom.ppf(1e-3, replicates, 0.95)
