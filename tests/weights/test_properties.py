"""What every non-negative weighting promises, whatever the sample."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reweigh import l2_weights, poststratification_weights, wasserstein_weights

WEIGHTINGS = {
    "wasserstein": wasserstein_weights,
    "smoothed": partial(wasserstein_weights, delta=1.0),
    "l2": partial(l2_weights, h=0.2),
    "penalised l2": partial(l2_weights, h=0.05, delta=0.01),
    "poststratification": partial(poststratification_weights, strata=5),
}
NORMAL = np.random.default_rng(0).standard_normal(60)
AWKWARD = {
    "nearly equal": np.append(NORMAL, NORMAL + 1e-13),
    "all nearly equal": 0.3 + 1e-15 * np.arange(20),
    "one-sided": 2 + np.abs(NORMAL),
    "far away": 50 + NORMAL,
    "outliers": np.append(NORMAL, [-1e308, 1e8, 1e308]),
    "two points": np.array([-0.5, 3.0]),
}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
samples = st.lists(st.floats(-9, 9) | st.sampled_from([-1.0, 0.0, 2.5]), min_size=1, max_size=40)


@pytest.fixture(params=WEIGHTINGS, scope="module")
def weigh(request):
    return WEIGHTINGS[request.param]


def assert_on_simplex(w):
    assert w.dtype == np.float64
    assert w.min() >= 0
    assert w.sum() == pytest.approx(1, abs=1e-12)


@seeded
@given(x=samples, random=st.randoms(use_true_random=False))
def test_weights_are_probabilities_that_follow_their_points(weigh, x, random):
    x = np.array(x)
    x.flags.writeable = False  # so any write to the input raises
    w = weigh(x)
    assert_on_simplex(w)
    order = random.sample(range(len(x)), len(x))
    assert_array_equal(weigh(x[order]), w[order])
    assert all(np.ptp(w[x == point]) == 0 for point in x)


@seeded
@given(x=samples, h=st.floats(1e-3, 0.999), exponent=st.integers(-16, 12))
def test_any_bandwidth_and_penalty_converge(x, h, exponent):
    assert_on_simplex(l2_weights(x, h, delta=10.0**exponent))
    assert_on_simplex(wasserstein_weights(x, delta=10.0**exponent))


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_samples(weigh, name):
    assert_on_simplex(weigh(AWKWARD[name]))


@pytest.mark.parametrize("N", [1, 7])
def test_equal_points_have_equal_weights(weigh, N):
    assert_allclose(weigh(np.full(N, 1.3)), np.full(N, 1 / N))


@pytest.mark.parametrize("convert", [list, np.array, np.float32])
def test_lists_integers_and_single_precision(weigh, convert):
    assert_array_equal(weigh(convert([2, -1, 0, 1])), weigh(np.array([2.0, -1.0, 0.0, 1.0])))


def test_a_batch_equals_a_loop(weigh):
    batch = NORMAL.reshape(3, 20)
    assert_array_equal(weigh(batch[..., None]), [weigh(x) for x in batch])


def test_a_price_and_its_logarithm_get_the_same_weights(weigh):
    law = stats.lognorm(s=0.5, scale=100)
    assert_allclose(weigh(100 * np.exp(NORMAL / 2), law=law), weigh(NORMAL), atol=1e-7)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([0, np.nan], r"x\[1\] is NaN"),
        ([-np.inf, 0], r"x\[0\] is infinite"),
        ([], "x is empty"),
        (["a"], "real numbers"),
        ([1j], "real numbers"),
        (np.zeros((4, 10)), r"for a batch .* x\[..., None\]"),
    ],
)
def test_bad_samples_are_named(weigh, x, message):
    with pytest.raises(ValueError, match=message):
        weigh(x)


def test_a_point_outside_the_support_is_an_error(weigh):
    with pytest.raises(ValueError, match=r"x\[1\] is -2, outside the law's support"):
        weigh([1, -2], law=stats.expon())
