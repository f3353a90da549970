"""The estimators of SW_p^p: exact rules, bias, error bars and gains."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.spatial import SphericalVoronoi

from reweigh.analysis.sliced import METHODS
from reweigh.experiments.clouds.shapes import gaussian_clouds, reference_cost
from reweigh.sliced.directions import independent_directions
from reweigh.sliced.methods import harmonic_degree, harmonic_estimate
from reweigh.sliced.moments import moment_controls
from reweigh.sliced.neighbours import neighbour_estimate
from reweigh.sliced.transport import cloud_pair

RUNS = 200


def run(method, pair, n, rng):
    draw, estimate, needs = METHODS[method]
    directions = draw(rng, n, pair.d)
    given = {"pair": pair, "rng": rng, "degree": None}
    return estimate(directions, pair.costs(directions), **{name: given[name] for name in needs})


@cache
def problem(d, p):
    rng = np.random.default_rng(0)
    pair = cloud_pair(*gaussian_clouds(rng, d, 40), p=p)
    return pair, reference_cost(pair, rng, 4000 if d == 2 else 20_000)


@cache
def replicates(method, d, p):
    rng = np.random.default_rng(1)
    return [run(method, problem(d, p)[0], 100, rng) for _ in range(RUNS)]


def squared_errors(method, d, p):
    values = np.array([result.value for result in replicates(method, d, p)])
    return (values - problem(d, p)[1].value) ** 2


@pytest.mark.parametrize(("d", "degree"), [(2, 10), (3, 6), (6, 4)])
def test_shcv_is_exact_for_a_polynomial_of_its_degree_and_no_higher(d, degree):
    directions = independent_directions(np.random.default_rng(0), 200, d)
    heights = directions.sum(axis=1) / np.sqrt(d)
    exact = stats.beta(1 / 2, (d - 1) / 2).moment(degree // 2)
    result = harmonic_estimate(directions, heights**degree, degree)
    assert result.value == pytest.approx(exact, abs=1e-14)
    assert result.stderr < 1e-14
    assert abs(harmonic_estimate(directions, heights**degree, degree - 2).value - exact) > 1e-9


@pytest.mark.parametrize(
    ("method", "d"), [("shcv", 2), ("shcv", 3), ("shcv", 6), ("auto", 3), ("auto", 40)]
)
def test_the_error_for_p_2_does_not_depend_on_the_means(method, d):
    X, Y = gaussian_clouds(np.random.default_rng(1), d, 50)
    shift = X.mean(axis=0) - Y.mean(axis=0)
    # Above three dimensions auto fits controls from the means, which pairwise weights leave out.
    draw, estimate, _ = METHODS[method]
    directions = draw(np.random.default_rng(2), 200, d)
    apart, centred = (
        estimate(directions, cloud_pair(X, Z).costs(directions)).value for Z in (Y, Y + shift)
    )
    assert apart - centred == pytest.approx(shift @ shift / d, rel=1e-11)


@pytest.mark.parametrize("method", ["cv_low", "cv_up"])
def test_one_control_gives_the_intercept_of_a_straight_line(method):
    rng = np.random.default_rng(3)
    X, Y = gaussian_clouds(rng, 4, 30)
    m = X.mean(axis=0) - Y.mean(axis=0)
    S = np.outer(m, m) + (np.cov(X.T, ddof=0) + np.cov(Y.T, ddof=0)) * (method == "cv_up")
    pair, directions = cloud_pair(X, Y), independent_directions(rng, 50, 4)
    control, costs = np.vecdot(directions @ S, directions) - np.trace(S) / 4, pair.costs(directions)
    value = METHODS[method].estimate(directions, costs, pair=pair).value
    assert value == pytest.approx(stats.linregress(control, costs).intercept, rel=1e-12)


def test_cvnn_matches_its_formula_with_exact_voronoi_cells():
    rng, n = np.random.default_rng(4), 200
    directions = independent_directions(rng, n, 3)
    costs = problem(3, 2)[0].costs(directions)
    nearest = (directions @ directions.T - 2 * np.eye(n)).argmax(axis=1)
    cells = SphericalVoronoi(directions).calculate_areas() / (4 * np.pi)
    values = [neighbour_estimate(directions, costs, rng).value for _ in range(50)]
    exact = costs.mean() - costs[nearest].mean() + cells @ costs
    assert np.mean(values) == pytest.approx(exact, abs=4 * stats.sem(values))


@pytest.mark.parametrize("d", [4, 30])
def test_moment_controls_have_mean_zero(d):
    directions = independent_directions(np.random.default_rng(5), 200_000, d)
    controls = np.array(moment_controls(directions, problem(d, 2)[0]))
    assert len(controls) == 10
    assert np.all(np.abs(controls.mean(axis=1)) < 4.5 * stats.sem(controls, axis=1))


def test_default_degree_is_the_authors_own_at_500_directions():
    assert [harmonic_degree(500, d) for d in (3, 6, 100)] == [16, 4, 0]


@pytest.mark.parametrize("method", ["mc", "cvnn", "rqmc", "shcv", "auto"])
def test_weights_that_are_free_of_the_clouds_leave_no_bias(method):
    values, truth = [result.value for result in replicates(method, 3, 2)], problem(3, 2)[1]
    assert np.mean(values) == pytest.approx(
        truth.value, abs=4 * np.hypot(stats.sem(values), truth.stderr)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("d", "p"), [(2, 1), (3, 2), (6, 1), (100, 2)])
def test_intervals_cover(method, d, p):
    low, high = np.transpose([result.interval(0.9) for result in replicates(method, d, p)])
    truth = problem(d, p)[1].value
    coverage, margin = np.mean((low < truth) & (truth < high)), 4 * np.sqrt(0.9 * 0.1 / RUNS)
    assert coverage > 0.9 - margin
    assert coverage < 0.9 + margin or method == "rqmc"  # which is documented to overstate


@pytest.mark.parametrize("rival", [method for method in METHODS if method != "auto"])
@pytest.mark.parametrize(("d", "p"), [(2, 1), (3, 2), (6, 1), (100, 2)])
def test_no_method_is_clearly_better_than_auto(rival, d, p):
    ours, theirs = squared_errors("auto", d, p), squared_errors(rival, d, p)
    margin = 3 * np.hypot(stats.sem(ours), stats.sem(theirs))
    assert ours.mean() < theirs.mean() + (-margin if rival == "mc" else margin)
