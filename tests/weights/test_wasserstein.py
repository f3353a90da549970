import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from reweigh import wasserstein_distance, wasserstein_weights


def test_a_weight_is_the_mass_between_midpoints():
    below, above = stats.norm.cdf(-0.5), stats.norm.sf(1)
    expected = [above / 2, below, 1 - below - above, above / 2]
    assert_allclose(wasserstein_weights([2, -1, 0, 2]), expected)


def test_far_cells_keep_their_digits():
    assert_allclose(wasserstein_weights([-20, 0, 20])[[0, 2]], stats.norm.sf(10), rtol=1e-12)


def test_a_discrete_law_keeps_its_own_scale():
    # 1 is as near to 0 as to 2, so they share it.
    pmf = stats.binom(5, 0.4).pmf(range(6))
    expected = [pmf[0] + pmf[1] / 2, pmf[1] / 2 + pmf[2] + pmf[3], pmf[4] + pmf[5]]
    assert_allclose(wasserstein_weights([0, 2, 5], law=stats.binom(5, 0.4)), expected)


def test_the_noise_factor_tends_to_three_halves():
    w = wasserstein_weights(np.random.default_rng(0).standard_normal((100, 2000, 1)))
    factors = 2000 * np.square(w).sum(axis=1)
    assert abs(factors.mean() - 1.5) < 4 * stats.sem(factors)


def penalised_cost(w, z, delta):
    """W₂² + δΣw² for sorted z, from W₂² = E z² − 2 E zZ + 1 under the monotone coupling."""
    density = stats.norm.pdf(special.ndtri(np.clip(np.cumsum(w)[:-1], 0, 1)))
    return w @ z**2 - 2 * density @ np.diff(z) + 1 + delta * w @ w


@pytest.mark.parametrize("delta", [0.01, 1, 100])
@pytest.mark.parametrize(
    "z", [[-1.3, -0.2, -0.1, 0.4, 1.9], [0.5, 1, 1, 1, 2.5], [2, 2.1, 2.2, 3], [-1, 0.3]]
)
def test_smoothed_weights_match_a_general_optimiser(z, delta):
    z = np.array(z)
    found = optimize.minimize(
        lambda logits: penalised_cost(special.softmax(logits), z, delta),
        np.zeros(len(z)),
        method="BFGS",
        jac="3-point",
        options={"gtol": 1e-10},
    )
    w = wasserstein_weights(z, delta=delta)
    assert penalised_cost(w, z, delta) <= found.fun + 1e-12
    assert_allclose(w, special.softmax(found.x), atol=1e-5)


@pytest.mark.parametrize("shift", [0, 1])
def test_a_large_smoothed_sample_is_stationary(shift):
    z = np.sort(np.random.default_rng(1).standard_normal(100_000)) + shift
    w = wasserstein_weights(z, delta=1)
    below, above = np.cumsum(w)[:-1], np.cumsum(w[::-1])[::-1][1:]
    edges = np.sign(above - below) * special.ndtri(np.minimum(below, above))
    assert_allclose(np.diff(z) * (edges - (z[1:] + z[:-1]) / 2), np.diff(w), atol=1e-12)


def test_smoothing_runs_from_the_plain_to_the_uniform_weights():
    z = np.random.default_rng(2).standard_normal(50)
    assert_allclose(wasserstein_weights(z, delta=1e-14), wasserstein_weights(z), atol=1e-10)
    assert_allclose(wasserstein_weights(z, delta=1e300), 1 / 50)


@pytest.mark.parametrize(("x", "law"), [([1, 2], stats.poisson(2)), (np.eye(2), [None] * 2)])
def test_smoothing_takes_one_continuous_control(x, law):
    with pytest.raises(ValueError, match="smoothing takes one continuous control"):
        wasserstein_weights(x, law=law, delta=1)


def test_voronoi_cells_of_a_grid_are_products():
    a, b = [-1.0, 0.2, 1.5], [-0.3, 0.8]
    points = [(u, v) for u in a for v in b]
    masses = np.outer(wasserstein_weights(a), wasserstein_weights(b)).ravel()
    w = wasserstein_weights([*points, points[0]], law=[None] * 2)
    assert w[0] == w[-1]
    # Quasi-random counting does no worse than a standard error of random counting.
    assert_allclose(w[:-1] * [2, 1, 1, 1, 1, 1], masses, atol=0.5 / 2**7)


def test_distance_is_the_area_between_the_cdfs():
    rng = np.random.default_rng(3)
    z, w = rng.standard_normal(8), rng.dirichlet(np.ones(8))
    grid, step = np.linspace(-9, 9, 180_001, retstep=True)
    area = step * np.abs(w @ (z[:, None] <= grid) - stats.norm.cdf(grid)).sum()
    assert wasserstein_distance(z, w) == pytest.approx(area, abs=step)
    assert wasserstein_distance([0.0]) == pytest.approx(np.sqrt(2 / np.pi))


def test_no_nearby_weights_have_a_smaller_distance():
    rng = np.random.default_rng(4)
    z = rng.standard_normal(10)
    w = wasserstein_weights(z)
    rivals = 0.99 * w + 0.01 * rng.dirichlet(np.ones(10), size=200)
    distances = wasserstein_distance(np.tile(z, (200, 1))[..., None], rivals)
    assert distances.min() > wasserstein_distance(z, w)


@pytest.mark.parametrize(
    ("weights", "message"), [([1], "shape"), ([1, 1], "sum to 2"), ([2, -1], "negative entry")]
)
def test_distance_refuses_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        wasserstein_distance([0, 1], weights)
