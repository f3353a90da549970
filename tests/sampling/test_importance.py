import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from reweigh import WeightWarning, importance_mean, importance_sampling, importance_weights
from reweigh.sampling.proposal import mixture_proposal


def test_weights_are_the_softmax_and_a_batch_equals_a_loop():
    logs = np.random.default_rng(0).standard_normal((3, 50))
    assert_allclose(importance_weights(logs), special.softmax(logs, axis=1))
    assert_array_equal(importance_weights(logs)[1], importance_weights(logs[1]))


@pytest.mark.parametrize("shift", [-1500, 1500])
def test_a_shift_of_the_log_ratios_changes_nothing(shift):
    values, logs = np.random.default_rng(0).standard_normal((2, 200))
    before, after = importance_mean(values, logs), importance_mean(values, logs + shift)
    assert_allclose(importance_weights(logs + shift), before.weights, rtol=1e-11)
    assert_allclose([after.value, after.stderr], [before.value, before.stderr], rtol=1e-10)
    with pytest.raises(ValueError, match="the largest log_ratio is"):
        importance_mean(values, logs + shift, self_normalised=False)


def test_minus_infinity_is_a_zero_weight():
    assert_array_equal(importance_weights([3, -np.inf, 3]), [0.5, 0, 0.5])


@pytest.mark.parametrize(
    ("logs", "message"),
    [
        ([-np.inf, -np.inf], "every value of log_ratio is -inf"),
        ([[0, 1], [-np.inf, -np.inf]], r"every value of log_ratio\[1\] is -inf"),
        ([0, np.nan], r"log_ratio\[1\] is NaN"),
        ([np.inf, 0], r"log_ratio\[0\] is \+inf"),
        (1.0, "shape"),
    ],
)
def test_bad_log_ratios_are_refused(logs, message):
    with pytest.raises(ValueError, match=message):
        importance_weights(logs)


def test_a_few_dominant_weights_warn_unless_their_values_are_zero():
    logs = np.append([20.0, 20.0], np.zeros(98))
    with pytest.warns(WeightWarning, match="effective sample size is 2 of 100"):
        importance_weights(logs)
    with pytest.warns(WeightWarning):
        importance_mean(np.ones(100), logs, self_normalised=False)
    assert importance_mean(logs == 0, logs, self_normalised=False).value == pytest.approx(0.98)


def test_variance_and_effective_size_under_a_shifted_normal():
    n, shift = 100_000, 0.5
    result = importance_sampling(np.ones_like, proposal=stats.norm(shift), n=n, rng=0)
    second, fourth = np.exp(shift**2), np.exp(6 * shift**2)  # moments of the ratio
    tolerance = 4 * np.sqrt((fourth - second**2) / n)
    assert n * result.stderr**2 == pytest.approx(second - 1, abs=tolerance)
    assert n / result.ess == pytest.approx(second, abs=tolerance)


@pytest.mark.parametrize("self_normalised", [False, True])
def test_the_error_bar_is_honest(assert_honest, self_normalised):
    options = {"proposal": stats.norm(0.5, 1.5), "n": 2000, "self_normalised": self_normalised}
    assert_honest(lambda rng: importance_sampling(np.cos, rng=rng, **options), np.exp(-0.5))


@pytest.mark.parametrize(
    ("law", "proposal", "truth"),
    [
        ("gamma(3)", "expon(scale=4)", 3),
        (stats.poisson(2), stats.poisson(3), 2),
        (stats.Normal(mu=1, sigma=2), stats.t(3, 1, 2), 1),
        ([stats.expon(), stats.norm(2)], [stats.expon(scale=2), stats.norm(2, 2)], 2),
        (stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]]), [stats.norm(1.5, 2)] * 2, 2.5),
    ],
)
def test_every_kind_of_law_serves(law, proposal, truth):
    result = importance_sampling(lambda x: x.prod(1), law=law, proposal=proposal, n=20_000, rng=0)
    assert abs(result.value - truth) < 4 * result.stderr < 0.1 * truth


def test_f_sees_only_the_support_and_may_have_many_outputs():
    result = importance_sampling(
        lambda u: np.sqrt(u) ** [1, 2], law="uniform", proposal="norm(0.5, 0.5)", n=5000, rng=0
    )
    assert np.all(abs(result.value - [2 / 3, 1 / 2]) < 4 * result.stderr)
    assert result.weights.shape == (5000, 2)


def test_a_mixture_that_equals_the_integrand_has_no_variance():
    parts = [stats.norm(-2, 0.5), stats.norm(1, 0.2)]
    result = importance_sampling(
        lambda x: (parts[0].pdf(x) + 3 * parts[1].pdf(x)) / stats.norm.pdf(x),
        proposal=mixture_proposal(None, parts, [1, 3]),
        n=100,
        rng=0,
    )
    assert_allclose([result.value, result.stderr], [4, 0], atol=1e-13)


def test_a_mixture_draws_its_components_in_their_shares():
    proposal = mixture_proposal(None, ["norm(-9)", "norm(9)"], [1, 3])
    x, _ = proposal.draw(10_000, np.random.default_rng(0))
    assert np.mean(x > 0) == pytest.approx(0.75, abs=4 * np.sqrt(0.75 * 0.25 / 10_000))
    assert proposal.draw(1, np.random.default_rng(0))[0].shape == (1, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"proposal": ["norm", "norm"]}, "proposal describes 2 input"),
        ({"proposal": "poisson(3)"}, "proposal must be discrete where law is"),
        ({"proposal": 3}, "proposal is not a usable law"),
        ({"law": "uniform", "proposal": "uniform(5, 1)"}, "none of 50 draws"),
        ({"n": 1}, "n is 1"),
        ({"f": lambda x: np.full(len(x), np.nan)}, "f returned nan at the point"),
        ({"f": lambda x: np.full(len(x), np.inf)}, "f returned inf at the point"),
        ({"f": np.sum}, r"f returned shape \(\) for points of shape \(50, 1\)"),
        ({"f": np.transpose}, r"f returned shape \(1, 50\)"),
        ({"f": np.ones(50)}, "must be a function"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        importance_sampling(**{"f": np.cos, "proposal": "norm", "n": 50, "rng": 0} | options)
