"""`sliced_wasserstein` and `pairwise_sliced_wasserstein`, as a user calls them."""

import re
import subprocess
import sys
import tracemalloc
from itertools import combinations

import numpy as np
import ot
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reweigh import pairwise_sliced_wasserstein, sliced_wasserstein
from reweigh.analysis.sliced import METHODS
from reweigh.experiments.clouds.shapes import gaussian_clouds
from reweigh.sliced.directions import independent_directions

X, Y = gaussian_clouds(np.random.default_rng(0), 5, 30)
every_method = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("p", [1, 2, 3])
def test_mc_equals_pot_on_the_same_directions(p):
    directions = independent_directions(np.random.default_rng(1), 500, 5)
    theirs = ot.sliced_wasserstein_distance(X, Y[:17], p=p, projections=directions.T)
    assert sliced_wasserstein(X, Y[:17], p=p, method="mc", rng=1).value == pytest.approx(
        theirs, rel=1e-12
    )


@every_method
def test_the_value_is_the_root_of_the_weighted_costs(method):
    directions = METHODS[method].draw(np.random.default_rng(2), 100, 5)
    costs = ot.wasserstein_1d(X @ directions.T, Y @ directions.T, p=3)
    result = sliced_wasserstein(X, Y, p=3, n_projections=100, method=method, rng=2)
    assert result.weights.sum() == pytest.approx(1, abs=1e-13)
    assert result.value**3 == pytest.approx(result.weights @ costs, rel=1e-12)


@pytest.mark.parametrize("p", [1, 4])
def test_stderr_is_that_of_the_distance_and_not_of_its_power(p):
    results = [
        sliced_wasserstein(X, Y, p=p, n_projections=200, method="mc", rng=k) for k in range(300)
    ]
    ratio = np.std([r.value for r in results], ddof=1) / np.mean([r.stderr for r in results])
    assert ratio == pytest.approx(1, abs=4 / np.sqrt(2 * len(results)))


@pytest.mark.parametrize(
    ("method", "d"),
    [("shcv", 2), ("shcv", 3), ("shcv", 10), ("auto", 2), ("auto", 3), ("auto", 6), ("auto", 100)],
)
@pytest.mark.parametrize("alpha", [0.3, 1, 2.5])
def test_a_scaled_and_shifted_copy_is_exact_for_p_2(method, d, alpha):
    cloud = gaussian_clouds(np.random.default_rng(3), d, 40)[0]
    copy = alpha * cloud + np.arange(d)
    result = sliced_wasserstein(cloud, copy, method=method, rng=0)
    assert result.value == pytest.approx(np.sqrt(np.mean((cloud - copy) ** 2)), rel=1e-11)
    assert result.stderr < 1e-11 * result.value


@every_method
def test_one_dimension_is_exact(method):
    result = sliced_wasserstein(X[:, 0], Y[:7, :1], p=1, method=method)
    assert result.value == pytest.approx(stats.wasserstein_distance(X[:, 0], Y[:7, 0]), rel=1e-13)
    assert result.interval() == (result.value, result.value)


@every_method
def test_identical_clouds_are_at_distance_zero(method):
    result = sliced_wasserstein(X, X, method=method, rng=0)
    assert (result.value, result.stderr) == (0, 0)


@pytest.mark.parametrize("p", [1, 2, 20])
def test_one_measure_written_in_two_ways_is_at_distance_zero(p):
    counts = np.random.default_rng(4).integers(4, size=len(X))
    repeated = np.repeat(X, counts, axis=0)[::-1]
    assert sliced_wasserstein(X, repeated, a=0.1 * counts, p=p, rng=0).value < 1e-14


@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32])
def test_other_number_types_give_the_answer_of_doubles(dtype):
    first, second = np.random.default_rng(5).integers(256, size=(2, 20, 3))
    result = sliced_wasserstein(first.astype(dtype), second.astype(dtype), rng=0)
    assert result.value == sliced_wasserstein(1.0 * first, 1.0 * second, rng=0).value > 0


def test_the_order_of_the_points_and_the_total_mass_do_not_matter():
    a, b = np.random.default_rng(6).dirichlet(np.ones(30), size=2)
    reordered = sliced_wasserstein(X[::-1], Y, a=7 * a[::-1], b=1e-200 * b, rng=0)
    assert reordered.value == pytest.approx(
        sliced_wasserstein(X, Y, a=a, b=b, rng=0).value, rel=1e-11
    )


def test_the_inputs_are_left_as_they_were():
    first, second, a = X.copy(), Y.copy(), np.arange(30.0)
    sliced_wasserstein(first, second, a=a, rng=0)
    assert_array_equal([first, second], [X, Y])
    assert_array_equal(a, np.arange(30))


@every_method
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_distance_scales_with_the_units(method, unit):
    plain, scaled = (sliced_wasserstein(k * X, k * Y, method=method, rng=0) for k in (1, unit))
    assert_allclose(
        [scaled.value / unit, scaled.stderr / unit], [plain.value, plain.stderr], rtol=1e-8
    )


def test_clouds_far_from_the_origin_lose_no_digits():
    first, second = np.round(8 * X), np.round(8 * Y)
    far = sliced_wasserstein(first + 1e15, second + 1e15, rng=0)
    assert far.value == sliced_wasserstein(first, second, rng=0).value


AXES = np.concatenate([np.eye(5), -np.eye(5)])
DEGENERATE = {
    "single points": (X[:1], Y[:1]),
    "isotropic, one mean": (AXES, np.concatenate([AXES / 2, 3 * AXES])),
    "two lines in a plane": (X[:, :1] * AXES[0], Y[:, :1] * AXES[1]),
    "nearly a scaled copy": (X, 2 * X + 1e-6 * Y),
}


@pytest.mark.parametrize("method", ["cv_low", "cv_up", "shcv", "auto"])
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_moments_bias_no_control(method, case):
    clouds = DEGENERATE[case]
    truth = sliced_wasserstein(*clouds, p=1, n_projections=20_000, method="mc", rng=0)
    result = sliced_wasserstein(*clouds, p=1, method=method, rng=1)
    # The controls may remove error, but must add none to that of 500 plain directions.
    assert result.value == pytest.approx(truth.value, abs=4 * truth.stderr * np.sqrt(20_000 / 500))


@every_method
@pytest.mark.parametrize(("n", "p"), [(3, 2), (4, 1), (7, 2), (30, 60), (100, 1000)])
def test_few_directions_or_a_high_order_still_give_a_positive_distance(method, n, p):
    for seed in range(10):
        result = sliced_wasserstein(X, Y, p=p, n_projections=n, method=method, rng=seed)
        assert 0 < result.value < 2 * np.ptp([X, Y]) * np.sqrt(5)
        assert 0 < result.stderr < np.inf


def peak_bytes(*clouds, **options):
    tracemalloc.start()
    try:
        sliced_wasserstein(*clouds, rng=0, **options)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_million_points_take_a_few_copies_of_the_input():
    clouds = np.random.default_rng(7).random((2, 10**6, 3))
    assert peak_bytes(*clouds, n_projections=25) < 4 * clouds.nbytes


def test_a_high_dimension_makes_no_square_matrix():
    clouds = np.random.default_rng(8).random((2, 10, 5000))
    assert peak_bytes(*clouds, n_projections=100) < 8 * 5000**2 / 10


def test_the_default_method_does_not_import_scipy_stats():
    code = (
        "import sys, reweigh; reweigh.sliced_wasserstein([[0, 1]], [[2, 3]]); "
        "print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Y": Y[:, :2]}, "X has dimension 5 and Y has dimension 2"),
        ({"X": np.where(X[3, 1] == X, np.nan, X)}, "X[3, 1] is NaN"),
        ({"Y": np.full((2, 5), np.inf)}, "Y[0, 0] is infinite"),
        ({"X": X[:0]}, "X is empty"),
        ({"X": X[None]}, "X has shape (1, 30, 5)"),
        ({"a": np.arange(30) - 1}, "a[0] is -1; masses must not be negative"),
        ({"b": np.zeros(30)}, "every mass in b is zero"),
        ({"b": np.ones(29)}, "one mass for each of the 30 points of Y"),
        ({"p": 0.5}, "p is 0.5"),
        ({"p": np.inf}, "p is inf"),
        ({"n_projections": 2}, "n_projections is 2"),
        ({"method": "shvc"}, 'did you mean "shcv"'),
        ({"rng": "seed"}, "rng is 'seed'"),
        ({"degree": 4}, 'degree is 4, but method is "auto"'),
        ({"method": "shcv", "degree": 3}, "degree must be even"),
        ({"method": "shcv", "degree": 10**9}, "only up to degree 8"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        sliced_wasserstein(**{"X": X, "Y": Y} | change)


@pytest.mark.parametrize(
    ("method", "d"), [("mc", 5), ("cvnn", 5), ("rqmc", 5), ("shcv", 5), ("auto", 3), ("auto", 1)]
)
def test_pairwise_equals_a_loop(method, d):
    clouds = [X[:, :d], Y[:20, :d], Y[:, :d] ** 2, X[:, :d]]
    masses = [None, np.arange(20), None, None]
    options = {"p": 1.5, "n_projections": 100, "method": method, "rng": 0}
    result = pairwise_sliced_wasserstein(clouds, masses=masses, **options)
    for i, j in combinations(range(4), 2):
        one = sliced_wasserstein(clouds[i], clouds[j], a=masses[i], b=masses[j], **options)
        assert_allclose(result.value[[i, j], [j, i]], one.value, rtol=1e-11)
        assert_allclose(result.stderr[[i, j], [j, i]], one.stderr, rtol=1e-7)
        assert_allclose(result.weights, one.weights, atol=1e-14)
    assert not result.value.diagonal().any()


def test_pairwise_auto_is_a_metric_in_a_high_dimension():
    clouds = np.random.default_rng(9).normal(size=(6, 15, 50)) * np.arange(1, 7)[:, None, None]
    result = pairwise_sliced_wasserstein(clouds, rng=0)
    assert result.weights.min() > 0
    assert np.all(result.value[:, None] <= result.value[:, :, None] + result.value + 1e-13)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"clouds": [X]}, "clouds has length 1"),
        ({"clouds": 3}, "clouds is of type int"),
        ({"clouds": [X, Y, Y[:, :2]]}, "clouds[2] has dimension 2"),
        ({"masses": [None]}, "masses has length 1"),
        ({"masses": [None, -np.ones(30)]}, "masses[1][0] is -1"),
        ({"method": "cv_up"}, "weights depend on the clouds"),
    ],
)
def test_bad_pairwise_input_is_named(change, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        pairwise_sliced_wasserstein(**{"clouds": [X, Y]} | change)
