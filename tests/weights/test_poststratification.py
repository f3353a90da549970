import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh import poststratification_weights


@pytest.mark.parametrize(
    ("x", "strata", "expected"),
    [
        pytest.param([0.1, 0.2, 0.3, 0.9], 2, [1 / 6, 1 / 6, 1 / 6, 1 / 2], id="count"),
        pytest.param([0.1, 0.2, 0.5], [0.2], [0.1, 0.1, 0.8], id="an edge belongs below"),
        pytest.param([0.3, 0.5, 0.7], 5, [0.4, 0.2, 0.4], id="empty ends"),
        pytest.param([0.1, 0.5, 0.9], 5, [0.2, 0.6, 0.2], id="ties go towards the middle"),
    ],
)
def test_points_share_the_mass_of_their_stratum(x, strata, expected):
    assert_allclose(poststratification_weights(x, strata, law=stats.uniform()), expected)


def test_a_discrete_law_has_strata_of_whole_atoms():
    w = poststratification_weights([0, 0, 1], 10, law=stats.bernoulli(0.3))
    assert_allclose(w, [0.35, 0.35, 0.3])


@pytest.mark.parametrize("strata", [0, 2.5, 10**9, [1, 0], [0, np.nan]])
def test_bad_strata_are_named(strata):
    with pytest.raises(ValueError, match="strata is"):
        poststratification_weights([0.0], strata)
