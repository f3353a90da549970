"""The cost along given directions, against POT and SciPy."""

import numpy as np
import ot
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh.sliced.directions import independent_directions
from reweigh.sliced.transport import cloud_pair


@pytest.mark.parametrize("p", [1, 2, 3.5])
@pytest.mark.parametrize(("N", "M"), [(40, 40), (40, 27), (1, 9), (1, 1), (900, 1200)])
@pytest.mark.parametrize("weighted", ["", "a", "ab"])
def test_same_directions_give_the_costs_of_pot(p, N, M, weighted):
    rng = np.random.default_rng(0)
    X, Y = rng.normal(size=(N, 4)), rng.exponential(size=(M, 4))
    a = rng.dirichlet(np.ones(N)) if "a" in weighted else None
    b = rng.dirichlet(np.ones(M)) if "b" in weighted else None
    directions = independent_directions(rng, 60, 4)
    _, log = ot.sliced_wasserstein_distance(X, Y, a, b, p=p, projections=directions.T, log=True)
    costs = cloud_pair(X, Y, a=a, b=b, p=p).costs(directions)
    assert_allclose(costs, log["projected_emds"], rtol=1e-10)


def test_tied_points_and_zero_masses_give_the_cost_of_scipy():
    rng = np.random.default_rng(1)
    x, y, a, b = rng.integers(4, size=(4, 50))
    cost = cloud_pair(x, y, a=a, b=b, p=1).costs(np.ones((1, 1)))
    assert_allclose(cost, stats.wasserstein_distance(x, y, a, b), rtol=1e-13)


@pytest.mark.parametrize(("N", "d"), [(50, 3), (4, 9)])
def test_spread_is_a_factor_of_the_weighted_covariance(N, d):
    rng = np.random.default_rng(2)
    X, a = rng.normal(size=(N, d)), rng.random(N)
    spread = cloud_pair(X, X, a=a).x.spread
    assert len(spread) <= min(N, d)
    assert_allclose(spread.T @ spread, np.cov(X.T, aweights=a, ddof=0), atol=1e-13)
