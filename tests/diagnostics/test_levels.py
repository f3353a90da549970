import warnings

import numpy as np
import pytest
from scipy import stats

from reweigh import SampleWarning, control_variates, estimate

NOISE = np.random.default_rng(0).standard_normal(60)


def events(count):
    return 1.0 * (np.arange(60) < count)


@pytest.mark.parametrize("method", ["naive", "wasserstein", "poststratification"])
@pytest.mark.parametrize("count", [0, 1, 2, 3])
def test_a_noisy_level_in_few_runs_warns(method, count):
    k = events(count)
    with pytest.warns(SampleWarning, match=f"level 1, of probability 0.02, in {count} of 60 runs"):
        estimate(NOISE * (1 + 1000 * k), k, law="bernoulli(0.02)", method=method)


@pytest.mark.parametrize(("count", "coefficient"), [(0, 1), (1, None), (2, None)])
def test_control_variates_warn_too(count, coefficient):
    k = events(count)
    with pytest.warns(SampleWarning, match=f"control 0 differs from 0 in {count} of 60 runs"):
        control_variates(NOISE * (1 + 1000 * k), k, means=0.02, coefficient=coefficient)


def test_three_runs_will_do_where_the_noise_is_as_elsewhere():
    k = events(3)
    result = estimate(NOISE + 100 * k, k, law="bernoulli(0.05)", method="regression")
    assert result.value == pytest.approx(5, abs=4 / np.sqrt(60))


def test_no_category_stands_in_for_another():
    law = stats.rv_discrete(values=([0, 1, 2], [0.49, 0.02, 0.49]))
    with pytest.warns(SampleWarning, match="control 1 of x takes the level 1"):
        estimate(NOISE, np.column_stack([NOISE, 2 * events(30)]), law=[None, law], method="naive")


def test_a_level_of_text_is_named():
    with pytest.warns(SampleWarning, match='takes the level "peat"'):
        estimate(
            NOISE, ["clay", "sand"] * 30, law='choice(["clay", "peat", "sand"])', method="naive"
        )


@pytest.mark.parametrize("law", [stats.poisson(2), stats.geom(0.3), stats.randint(0, 100)])
def test_the_sparse_levels_of_a_count_give_no_warning(law):
    with warnings.catch_warnings(record=True, action="always") as caught:
        for k in law.rvs((50, 60), random_state=0):
            estimate(k + NOISE, k, law=law, method="naive")
    assert not caught
