import itertools
import math

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose
from scipy.special import eval_hermitenorm

from reweigh import chain_mean, train_martingale, unadjusted_langevin, zero_variance
from reweigh.mcmc import martingale
from reweigh.mcmc.hermite import hermite_coefficient, normal_moments
from reweigh.mcmc.monomials import monomials

H = 0.1
NODES, MASSES = hermegauss(12)
MASSES = MASSES / MASSES.sum()


def hermite(k, x):
    return eval_hermitenorm(k, x) / math.sqrt(math.factorial(k))


def skewed(x):
    return np.tanh(x[..., ::-1] + 1) / 2 - x


def run(seed, M, n, d=1, gradient=np.negative):
    return unadjusted_langevin(gradient, np.zeros((M, d)), step_size=H, n=n, burn_in=100, rng=seed)


def design(control, x):
    u = (x - control.centre) / control.scale
    terms = monomials(x.shape[-1], control.degree).index
    return np.stack([u[..., list(term)].prod(axis=-1) for term in terms], axis=-1)


def test_hermite_coefficients_match_quadrature():
    m, sigma = np.array([-1.3, 0.0, 2.0]), np.array(0.7)
    moments = normal_moments(m, sigma, 7)
    for k, s in itertools.combinations_with_replacement(range(8), 2):
        expected = (m[:, None] + sigma * NODES) ** s @ (hermite(k, NODES) * MASSES)
        assert_allclose(hermite_coefficient(moments, sigma, s, k), expected, atol=1e-10)


@pytest.mark.parametrize("K", [1, 2, 3, 5])
def test_the_correction_is_the_sum_over_every_hermite_index(K):
    training, chain = run(0, 20, 50, 2, skewed), run(1, 1, 8, 2, skewed)[0]
    control = train_martingale(np.sin(training.x).prod(-1), training, truncation=5, degree=3, K=K)
    grid = np.stack(np.meshgrid(NODES, NODES, indexing="ij"), axis=-1)
    correction = 0
    for step, (x, z) in enumerate(zip(chain.x, chain.noise, strict=True)):
        after_any_noise = x + math.sqrt(2 * H) * (grid - z)
        q = design(control, after_any_noise) @ control.coefficients[min(7 - step, 4)]
        for i, j in set(itertools.product(range(K + 1), repeat=2)) - {(0, 0)}:
            a = (hermite(i, NODES) * MASSES) @ q @ (hermite(j, NODES) * MASSES)
            correction += a * hermite(i, z[0]) * hermite(j, z[1])
    assert control.estimate(np.zeros(8), chain).value == pytest.approx(-correction / 8, abs=1e-12)


@pytest.mark.parametrize("algorithm", [1, 2])
def test_training_solves_the_regressions_of_the_report(algorithm):
    chains, n, lags = run(0, 30, 12, 2, skewed), 12, 4
    f = np.sin(chains.x).sum(axis=-1)
    control = train_martingale(f, chains, truncation=lags, degree=2, algorithm=algorithm)
    rows = design(control, chains.x)
    if algorithm == 1:
        pairs = [(rows[:, : n - r].reshape(-1, 6), f[:, r:].ravel()) for r in range(lags)]
        expected = np.cumsum([np.linalg.lstsq(*pair)[0] for pair in pairs], axis=0)
    else:
        pairs = [(rows[:, i], f[:, i : i + lags + 1].sum(axis=1)) for i in reversed(range(n))]
        expected = np.array([np.linalg.lstsq(*pair)[0] for pair in pairs])
    assert_allclose(control.coefficients[:, 1:], expected[:, 1:], atol=1e-7)


@pytest.mark.parametrize("algorithm", [1, 2])
def test_the_correction_has_mean_zero_however_poor_the_training(algorithm):
    training, chains = run(0, 15, 20, 2), run(1, 5000, 20, 2, skewed)
    control = train_martingale(
        np.exp(training.x[..., 0]), training, truncation=5, degree=2, K=2, algorithm=algorithm
    )
    corrections = control.estimate(np.zeros((5000, 20)), chains).value
    assert abs(corrections.mean()) < 4 * corrections.std() / np.sqrt(5000)


@pytest.mark.parametrize("algorithm", [1, 2])
def test_martingales_aim_at_the_chains_value_and_zero_variance_at_the_true_one(algorithm):
    training, chains = run(0, 500, 500), run(1, 600, 500)
    control = train_martingale(
        training.x[..., 0] ** 2, training, truncation=25, degree=2, K=2, algorithm=algorithm
    )
    f, own = chains.x[..., 0] ** 2, 1 / (1 - H / 2)
    result = control.estimate(f, chains)
    assert abs(result.value.mean() - own) < 4 * result.value.std() / np.sqrt(600) < (own - 1) / 5
    assert result.value.var() < f.mean(axis=1).var() / 10
    low, high = result.interval()
    assert np.mean((low < own) & (own < high)) == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / 600))
    assert zero_variance(f[0], chains.x[0], chains.grad_log_density[0]).value == pytest.approx(1)


def test_a_perfect_fit_leaves_only_the_pull_of_the_start():
    chains = run(0, 1000, 100)
    # E[X_{l+r} | X_l] = (1 − h)ʳ X_l.
    slopes = np.cumsum((1 - H) ** np.arange(100))
    control = martingale.MartingaleControl(
        1, 1, np.zeros(1), np.ones(1), np.column_stack([np.zeros(100), slopes])
    )
    pull = slopes[-1] * (chains.x - math.sqrt(2 * H) * chains.noise)[:, 0, 0] / 100
    result = control.estimate(chains.x[..., 0], chains)
    assert_allclose(result.value, pull, atol=1e-13)
    assert 0.5 < np.median(result.stderr) / pull.std() < 1.2  # short chains underrate their spread


def test_algorithm_1_trains_on_one_long_chain():
    training, chain = run(0, 1, 30_000)[0], run(1, 1, 5000)[0]
    control = train_martingale(training.x[:, 0], training, truncation=40)
    result = control.estimate(chain.x[:, 0], chain)
    assert abs(result.value) < 4 * result.stderr < chain_mean(chain.x[:, 0]).stderr


def test_a_batch_equals_a_loop_whatever_the_blocks(monkeypatch):
    chains = run(0, 3, 2500, 2, skewed)
    f = np.cos(chains.x[..., 0])
    control = train_martingale(f, chains, truncation=600, degree=2)
    together = control.estimate(f, chains)
    monkeypatch.setattr(martingale, "BLOCK", 1)
    for i in range(3):
        alone = control.estimate(f[i], chains[i])
        assert_allclose([alone.value, alone.stderr], [together.value[i], together.stderr[i]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 12}, "basis of 125,970 monomials, and the limit is 500"),
        ({"degree": 10**9}, "degree is 1000000000"),
        ({"algorithm": 3}, "algorithm is 3"),
        ({"algorithm": 2}, "only 2; use more chains"),
        ({"truncation": 20}, "truncation 20 leaves 2 pair"),
        ({"K": 0}, "K is 0"),
        ({"values": np.zeros(20)}, r"values has shape \(20,\)"),
        ({"values": np.full((2, 20), np.nan)}, "is NaN"),
        ({"chains": np.zeros((2, 20, 8))}, "result of unadjusted_langevin"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    usual = {"values": np.zeros((2, 20)), "chains": run(0, 2, 20, 8), "truncation": 3}
    with pytest.raises(ValueError, match=message):
        train_martingale(**usual | options)


def test_chains_of_another_dimension_are_refused():
    control = train_martingale(np.zeros((2, 20)), run(0, 2, 20), truncation=3)
    with pytest.raises(ValueError, match="chains have 2 dimension"):
        control.estimate(np.zeros((2, 20)), run(1, 2, 20, 2))
