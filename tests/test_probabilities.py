import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import reweigh
from reweigh.analysis.estimate import METHODS
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate, plain_mean

X = np.random.default_rng(0).standard_normal(200)


@pytest.mark.parametrize("level", [0.8, 0.99])
@pytest.mark.parametrize("count", [0, 1, 3, 20, 197, 200])
def test_a_plain_count_gets_clopper_and_pearsons_interval(count, level):
    result = reweigh.estimate(np.arange(200) < count, X, method="naive")
    # The sample variance divides by N − 1, and so the count is worth 199 trials.
    expected = stats.binomtest(count, 200).proportion_ci(level)
    assert_allclose(result.interval(level), expected, rtol=0.03)


def test_other_outputs_and_common_events_keep_students_interval():
    values = np.column_stack([X > 2, X > 0, X, np.full(200, 7)])
    result = pickle.loads(pickle.dumps(reweigh.estimate(values, X, method="naive")))
    assert_array_equal(
        np.array(result.interval())[:, 1:], np.array(plain_mean(values).interval())[:, 1:]
    )


def test_a_tiny_probability_gets_the_interval_of_a_poisson_count():
    result = as_probabilities(Estimate(4e-90, 2e-90, np.ones(2)), np.array([0.0, 1.0]))
    assert_allclose(result.interval(), 1e-90 * stats.gamma([4, 5]).ppf([0.025, 0.975]))


SAMPLERS = {
    **{m: lambda f, m=m: reweigh.estimate(f(X), X, method=m) for m in METHODS},
    "controls": lambda f: reweigh.control_variates(f(X), X),
    "antithetic": lambda f: reweigh.antithetic_sampling(f, n=200, rng=0),
    "stratified": lambda f: reweigh.stratified_sampling(f, n=200, rng=0),
    "conditional": lambda f: reweigh.conditional_sampling(f, n=200, rng=0),
    "importance": lambda f: reweigh.importance_sampling(f, proposal="norm(0, 2)", n=200, rng=0),
    "self-normalised": lambda f: reweigh.importance_mean(f(X), 0.1 * X),
    "chain": lambda f: reweigh.chain_mean(f(X)),
    "zero variance": lambda f: reweigh.zero_variance(f(X), X, -X),
}


@pytest.mark.parametrize("name", SAMPLERS)
@pytest.mark.filterwarnings("ignore::reweigh.WeightWarning", "ignore::reweigh.ChainWarning")
def test_every_interval_of_a_probability_lies_within_0_and_1_and_has_a_width(name):
    result = SAMPLERS[name](lambda x: x.reshape(-1, 1) > [-20, -2.2, 0, 1.9, 20])
    low, high = result.interval()
    assert np.all((low >= 0) & (low <= result.value) & (result.value <= high) & (high <= 1))
    assert np.all(high - low > 1e-3)


def test_an_integral_of_an_indicator_is_no_probability():
    square = np.random.default_rng(0).uniform(-1, 1, (2, 1000))
    area = reweigh.importance_mean(
        np.hypot(*square) < 1, np.full(1000, np.log(4)), self_normalised=False
    )
    assert area.value == pytest.approx(np.pi, abs=4 * area.stderr)
