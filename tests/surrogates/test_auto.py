import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from reweigh import estimate
from reweigh.functionals.statistics import auto_estimate
from reweigh.laws.given import as_law
from reweigh.surrogates import tensor_spline
from reweigh.surrogates.model_averaging import RIDGES, fit_model


def check_accuracy(draw, truth, sigma, law, replicates, most):
    """The MSE is at most `most` times the bound, and intervals cover, within sampling error."""
    rng, law, ratios, covered = np.random.default_rng(0), as_law(law), [], 0
    for _ in range(replicates):
        x, signal = draw(rng)
        noise = np.array(sigma) * rng.standard_normal(signal.shape)
        result = auto_estimate(signal + noise, x, law)
        excess = (result.value - truth) ** 2 - noise.mean(axis=0) ** 2
        ratios.append(1 + len(x) * excess / np.square(sigma))
        low, high = result.interval()
        covered += (low <= truth) & (truth <= high)
    # A wild error would inflate its own standard error, so that is capped as well.
    allowance = 3 * np.minimum(stats.sem(ratios), most * np.sqrt(2 / replicates))
    assert (np.mean(ratios, axis=0) < most + allowance).all()
    assert covered.min() >= stats.binom.ppf(1e-4, replicates, 0.95)


@pytest.mark.parametrize(("N", "replicates", "most"), [(100, 200, 1.7), (1000, 80, 1.2)])
def test_one_control_comes_near_the_bound(N, replicates, most):
    def draw(rng):
        x = rng.standard_normal((N, 1))
        return x, np.hstack([np.cos(x), np.abs(x), np.exp(x / 2), x > 1, 0 * x])

    truth = [np.exp(-1 / 2), np.sqrt(2 / np.pi), np.exp(1 / 8), special.ndtr(-1), 0]
    check_accuracy(draw, truth, [0.025, 0.03, 0.03, 0.15, 1], None, replicates, most)


def test_a_discrete_control_comes_near_the_bound():
    def draw(rng):
        x = rng.poisson(3, (300, 1)).astype(float)
        return x, np.hstack([x, x % 2])

    check_accuracy(draw, [3, (1 - np.exp(-6)) / 2], [0.2, 0.2], stats.poisson(3), 100, 1.3)


@pytest.mark.parametrize(("p", "most"), [(2, 1.25), (4, 1.5)])
def test_several_controls_come_near_the_bound(p, most):
    def draw(rng):
        x = rng.standard_normal((500, p))
        return x, np.column_stack([np.cos(x.sum(axis=1) / np.sqrt(p)), x[:, 0] * x[:, 1]])

    check_accuracy(draw, [np.exp(-1 / 2), 0], [0.05, 0.1], [None] * p, 16, most)


def test_many_useless_controls_cost_little():
    def draw(rng):
        return rng.standard_normal((60, 40)), np.zeros((60, 1))

    check_accuracy(draw, [0], [1], [None] * 40, 10, 1.1)


def test_a_binary_control_gives_the_stratified_mean_and_its_error():
    rng = np.random.default_rng(8)
    x = rng.random(2000) < 0.3
    values = x + 0.1 * rng.standard_normal(2000)
    result = estimate(values, x, law=stats.bernoulli(0.3))
    groups, masses = (values[x], values[~x]), np.array([0.3, 0.7])
    stderr = np.linalg.norm(masses * [stats.sem(group) for group in groups])
    assert result.value == pytest.approx(masses @ [g.mean() for g in groups], abs=0.05 * stderr)
    assert result.stderr == pytest.approx(stderr, rel=0.02)


def test_a_continuous_and_a_discrete_control():
    rng = np.random.default_rng(1)
    x = np.column_stack([rng.standard_normal(400), rng.random(400) < 0.3])
    values = x[:, 0] ** 2 * x[:, 1] + 0.1 * rng.standard_normal(400)
    result = estimate(values, x, law=[stats.norm(), stats.bernoulli(0.3)])
    assert abs(result.value - 0.3) < 4 * result.stderr < 8 * 0.1 / np.sqrt(400)


def test_a_sample_larger_than_the_pilot(monkeypatch):
    monkeypatch.setattr(tensor_spline, "PILOT", 300)
    law = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 2]])
    rng = np.random.default_rng(2)
    x = law.rvs(1000, random_state=rng)
    result = estimate(x[:, 0] * x[:, 1] + 0.1 * rng.standard_normal(1000), x, law=law)
    assert abs(result.value - 2.5) < 4 * result.stderr < 6 * 0.1 / np.sqrt(1000)


def test_polynomials_without_noise_are_exact():
    x = np.random.default_rng(3).standard_normal(100)
    assert_allclose(estimate(np.column_stack([x, x**2, x**3]), x).value, [0, 1, 0], atol=1e-6)


def test_a_jump_without_noise_is_placed_between_its_two_runs():
    x = np.random.default_rng(4).standard_normal(5000)
    ends = special.ndtr([-x[x <= 0.7].max(), -x[x > 0.7].min()])
    assert estimate(x + (x > 0.7), x).value == pytest.approx(ends.mean(), abs=1e-7)


def test_detail_finer_than_the_fit_is_still_removed():
    x = np.random.default_rng(5).standard_normal(20_000)
    values = np.sin(100 * x)
    result = estimate(values, x)
    assert abs(result.value) < 4 * result.stderr < stats.sem(values)


def test_controls_rounded_onto_the_edges_of_their_support():
    rng = np.random.default_rng(6)
    x = rng.random(2000)
    result = estimate(x**2 + 0.05 * rng.standard_normal(2000), x.round(2), law=stats.uniform())
    assert abs(result.value - 1 / 3) < 4 * result.stderr < 6 * 0.05 / np.sqrt(2000)


def test_a_model_matches_ridge_regression():
    rng = np.random.default_rng(7)
    F, y = np.column_stack([np.ones(30), rng.standard_normal((30, 5))]), rng.standard_normal(30)
    y, means = stats.zscore(y), np.append(1, rng.standard_normal(5) / 10)
    fit = fit_model(F.T @ F, F.T @ y[:, None], means, 1, 30)
    largest = np.linalg.norm(F[:, 1:] - F[:, 1:].mean(axis=0), 2) ** 2
    gaps = []
    for row in (1, 3, 6):
        ridge = RIDGES[row] * largest
        A = F.T @ F + ridge * np.diag([0, 1, 1, 1, 1, 1])
        coefficients = np.linalg.solve(A, F.T @ y)
        assert fit.gains[row] @ (fit.means * fit.moments[:, 0]) == pytest.approx(
            means @ coefficients
        )
        volume = np.linalg.slogdet(A)[1] - 5 * np.log(ridge)
        gaps.append(fit.evidence[row, 0] + (volume + 29 * np.log(y @ (y - F @ coefficients))) / 2)
    assert_allclose(gaps, gaps[0])  # the restricted likelihood, up to a constant


def test_a_tail_that_swings_too_fast_does_not_throw_the_estimate():
    rng, law, errors = np.random.default_rng(9), stats.t(3), []
    truth = (1 + np.sqrt(3)) * np.exp(-np.sqrt(3))  # the characteristic function at 1
    for x in law.rvs((60, 1000), random_state=rng):
        values = np.cos(x) + 0.03 * rng.standard_normal(1000)
        errors.append([auto_estimate(values, x[:, None], as_law(law)).value, values.mean()])
    ours, plain = np.square(np.array(errors) - truth).T
    assert np.mean(4 * ours - plain) < -2 * stats.sem(4 * ours - plain)
