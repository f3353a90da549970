"""Laws that rounding, units or a circle once made wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reweigh
from reweigh.laws.given import as_law
from reweigh.laws.samples import as_controls

SCALES = np.array([[1e20, 5e6], [5e6, 1e-6]])


def test_a_listed_atom_keeps_its_mass():
    law = stats.rv_discrete(values=([0.2, 0.5, 0.9], [0.3, 0.3, 0.4]))
    x = np.repeat([0.2, 0.5, 0.9], [10, 8, 12])
    for method in ("regression", "wasserstein", "poststratification"):
        assert reweigh.estimate(x, x, law=law, method=method).value == pytest.approx(0.57)


def test_no_atom_is_lost_at_any_shift():
    rng = np.random.default_rng(0)
    for _ in range(40):
        points, loc = np.sort(rng.choice(99, 4, replace=False) + 1) / 10, rng.integers(1, 99) / 100
        listed, counts = stats.rv_discrete(values=(points, [0.25] * 4)), stats.binom(3, 0.5, loc)
        for law, atoms, masses in (
            (listed(loc=loc), points, [0.25] * 4),
            (counts, np.arange(4), np.array([1, 3, 3, 1]) / 8),
        ):
            typed = (atoms + loc).round(2)
            assert_allclose(as_law(law).marginals[0].atoms, [typed, masses])
            assert_allclose(reweigh.wasserstein_weights(typed, law=law), masses)


def test_both_ends_of_a_support_belong_to_it():
    for low, width in np.random.default_rng(0).integers([-30, 1], 30, (60, 2)) / 10:
        ends = np.array([low, low + width]).round(1)
        for law in (
            stats.uniform(low, width),
            stats.truncnorm(-3, 7, low + 0.3 * width, width / 10),
        ):
            assert_allclose(as_controls(ends, law).x.ravel(), ends, atol=1e-14)
            with pytest.raises(ValueError, match="outside"):
                as_controls(ends + 1e-9, law)


def test_tiny_draws_are_not_taken_for_the_end_at_zero():
    assert as_controls([1e-200, 1e-20], "gamma(0.01)").x.ravel().tolist() == [1e-200, 1e-20]


@pytest.mark.parametrize("N", [20, 60, 1000, 100_000])
def test_a_quantile_on_the_top_of_a_step_is_that_step(N):
    k = (np.arange(N) < N // 20).astype(float)
    quantiles = reweigh.weighted_quantile(1000 * k, k, [0.95, 0.95 + 1e-9], law="bernoulli(0.05)")
    assert quantiles.tolist() == [0, 1000]


def test_a_covariance_must_be_symmetric_in_any_units():
    for cov in ([[1, 0.25], [0, 1]], [[1, 0], [0.25, 1]], [[1e-12, 0], [1e-13, 1e-12]]):
        with pytest.raises(ValueError, match="not symmetric"):
            as_law(stats.multivariate_normal([0, 0], cov))


def test_scores_and_densities_ignore_units():
    text = f"multivariate_normal([2e11, 0.01], {SCALES.tolist()})"
    plain = stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]])
    u = plain.rvs(5, random_state=0)
    x = [2e11, 0.01] + u * [1e10, 1e-3]
    for law in (text, stats.multivariate_normal([2e11, 0.01], SCALES, allow_singular=True)):
        assert_allclose(as_law(law).scores(x), as_law(plain).scores(u))
        assert_allclose(as_law(law).log_density(x), plain.logpdf(u) - np.log(1e7))


def test_importance_sampling_sees_an_input_of_small_variance():
    law, proposal = (
        stats.multivariate_normal([2e5, mean], [1e8, 1e-4], allow_singular=True)
        for mean in (0.3, 0.33)
    )
    result = reweigh.importance_sampling(
        lambda x: x[:, 1] > 0.33, law=law, proposal=proposal, n=4000, rng=0
    )
    assert abs(result.value - stats.norm.sf(3)) < 4 * result.stderr < 2e-4


@pytest.mark.filterwarnings("ignore:the mean. it rests on")
def test_a_cdf_that_leaves_the_unit_interval_is_refused():
    law = stats.vonmises(2, loc=3)
    x = law.rvs(200, random_state=0)
    for method in ("auto", "poststratification"):
        with pytest.raises(ValueError, match=r"cdf is -0.\d+ at .* outside \[0, 1\]"):
            reweigh.estimate(np.cos(x), x, law=law, method=method)
    with pytest.raises(ValueError, match=r"outside \[0, 1\]"):
        reweigh.importance_sampling(np.cos, law=law, proposal="norm(3, 2)", n=200, rng=0)
    turned = (x - 3 + np.pi) % (2 * np.pi) + 3 - np.pi
    result = reweigh.estimate(turned, turned, law=law)
    assert abs(result.value - 3) < 4 * result.stderr
