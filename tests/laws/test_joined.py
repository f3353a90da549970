"""Copulas, shares and levels: their scores, their densities and the test of a sample."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reweigh
from reweigh.diagnostics.law import check_law
from reweigh.laws.given import as_law
from reweigh.laws.joint import Group
from reweigh.laws.samples import as_controls
from reweigh.weights.polynomial import polynomial_weights

R = np.array([[1, 0.7, -0.2], [0.7, 1, 0], [-0.2, 0, 1]])
ALPHA = np.array([7.0, 2.0, 0.8])
COPULA = reweigh.correlated([stats.gamma(2), "uniform(min=2, max=5)", "norm"], R)
SOIL = 'choice(["clay", "sand", "rock"], p=[0.5, 0.3, 0.2])'


def copula_draws(rng, N, correlation=R):
    z = rng.multivariate_normal(np.zeros(3), correlation, N)
    u = stats.norm.cdf(z)
    return np.column_stack([stats.gamma(2).ppf(u[:, 0]), 2 + 3 * u[:, 1], z[:, 2]])


def test_blocks_beside_each_other_have_independent_normal_scores():
    rng, N = np.random.default_rng(0), 20_000
    law = as_law([stats.dirichlet(ALPHA), COPULA, "expon", "dirichlet([1, 2])"])
    parts = rng.dirichlet(ALPHA, N), copula_draws(rng, N), rng.exponential(size=N)
    x = np.column_stack([*parts, rng.dirichlet([1, 2], N)])
    z = law.scores(x)
    assert_allclose(z.mean(axis=0), 0, atol=4 / np.sqrt(N))
    assert_allclose(z.T @ z / N, np.eye(7), atol=4 * np.sqrt(2 / N))
    assert_allclose(law.from_scores(z), x, atol=1e-9)
    assert law.groups == (
        Group((0, 1, 2), (0, 1)),
        Group((3, 4, 5), (2, 3, 4)),
        Group((6,), (5,)),
        Group((7, 8), (6,)),
    )
    assert_allclose([column.source.mean() for column in law.columns[:3]], ALPHA / ALPHA.sum())


def test_densities_agree_with_scipys():
    rng = np.random.default_rng(1)
    x = rng.dirichlet(ALPHA, 20)
    theirs = stats.dirichlet(ALPHA)
    assert_allclose(as_law(theirs).log_density(x), theirs.logpdf(x.T))
    x = rng.lognormal(size=(20, 3))
    expected = stats.multivariate_normal(cov=R).logpdf(np.log(x)) - np.log(x).sum(axis=1)
    assert_allclose(reweigh.correlated(["lognorm(1)"] * 3, R).log_density(x), expected)
    assert COPULA.log_density(np.array([[1.0, 6.0, 0.0]])) == -np.inf


@pytest.mark.parametrize(
    ("laws", "correlation", "message"),
    [
        (["norm"] * 3, 0.5, r"must be \(3, 3\)"),
        (["norm"] * 2, [[1, 0.5], [0, 1]], "not symmetric"),
        (["norm"] * 2, [[4, 1], [1, 4]], "correlations, not covariances"),
        (["norm"] * 2, 1.5, "between -1 and 1"),
        (["norm"] * 2, 1, "singular"),
        (["norm"] * 2, np.nan, "NaN"),
        (["norm"] * 3, [[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]], "contradict each other"),
        (["norm", SOIL], 0.5, "input 1 is discrete"),
        ([COPULA], R, "joined only once"),
    ],
)
def test_impossible_correlations_are_refused(laws, correlation, message):
    with pytest.raises(ValueError, match=message):
        reweigh.correlated(laws, correlation)


def test_a_correlation_that_the_runs_do_not_show_is_named():
    x = copula_draws(np.random.default_rng(0), 60, np.eye(3))
    with pytest.warns(
        reweigh.LawWarning, match=r"controls 0 and 1 .* states 0.7, .* show -?0\.[01]"
    ):
        check_law(x, COPULA)


def test_a_wrong_law_is_blamed_on_its_own_column():
    rng = np.random.default_rng(0)
    shares, law = rng.dirichlet(ALPHA, 200), as_law([stats.dirichlet(ALPHA), COPULA])
    with pytest.warns(reweigh.LawWarning, match="control 5 of x is unlikely"):
        check_law(np.column_stack([shares, copula_draws(rng, 200) * [1, 1, 1.5]]), law)
    with pytest.warns(reweigh.LawWarning, match="control 0 of x"):
        check_law(np.column_stack([rng.dirichlet(4 * ALPHA, 200), copula_draws(rng, 200)]), law)
    x = copula_draws(rng, 200)
    x[:, 2] = np.sort(x[:, 2])[shares[:, 0].argsort().argsort()]
    with pytest.warns(reweigh.LawWarning, match="controls 0 and 3 of x do not look independent"):
        check_law(np.column_stack([shares, x[:, 2]]), as_law([stats.dirichlet(ALPHA), "norm"]))


@pytest.mark.parametrize("N", [12, 100])
def test_runs_of_the_stated_law_seldom_warn(N):
    rng, law = np.random.default_rng(N), as_law([COPULA, stats.dirichlet(ALPHA), SOIL])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(100):
            soil = rng.choice(3, N, p=[0.5, 0.3, 0.2])
            check_law(np.column_stack([copula_draws(rng, N), rng.dirichlet(ALPHA, N), soil]), law)
    assert len(caught) <= 2  # at one in 1000, three have a chance of 1.5e-4


def test_shares_may_be_rounded_but_must_sum_to_one():
    x = np.random.default_rng(0).dirichlet([7, 2, 0.8], 300).round(3)
    assert (x == 0).any()
    result = reweigh.estimate(x[:, 0] * x[:, 1], x, law="dirichlet([7, 2, 0.8])")
    assert abs(result.value - 14 / (9.8 * 10.8)) < 4 * result.stderr < 4e-3
    x[5, 0] -= 0.1
    with pytest.raises(ValueError, match=r"controls 0 to 2 of x\[5\] sum to 0.[89]"):
        as_controls(x, "dirichlet([7, 2, 0.8])")


def test_text_comes_in_any_container():
    frame = pd.DataFrame({"soil": ["sand", " Clay", "rock"], "load": [0.5, 1, 2]})
    for x in (frame, frame.astype({"soil": "category"}), frame.to_numpy().tolist()):
        assert as_controls(x, [SOIL, "norm"]).x.tolist() == [[[1, 0.5], [0, 1], [2, 2]]]
    assert as_controls(np.array(["rock", "sand"]), SOIL).x.ravel().tolist() == [2, 1]
    assert as_controls(["gre\u0300s"], "choice(['clay', 'grès'])").x.item() == 1
    assert as_controls([20, 10], "choice(['10', '20'])").x.ravel().tolist() == [20, 10]
    with pytest.raises(ValueError, match=r"x\[1\] is 'snad', .* did you mean \"sand\""):
        as_controls(["clay", "snad"], SOIL)
    with pytest.raises(ValueError, match="stands for none of the levels"):
        as_controls([0, 3], SOIL)


@pytest.mark.parametrize("method", ["wasserstein", "poststratification", "regression"])
def test_each_level_gets_its_own_mean_whatever_their_order(method):
    rng = np.random.default_rng(0)
    soil = rng.choice(["clay", "sand", "rock"], 80, p=[0.5, 0.3, 0.2])
    y = 10.0 * (soil == "sand") + rng.standard_normal(80)
    expected = pd.Series(y).groupby(soil).mean()[["clay", "sand", "rock"]] @ [0.5, 0.3, 0.2]
    for law in (SOIL, 'choice(["sand", "rock", "clay"], p=[0.3, 0.2, 0.5])'):
        assert reweigh.estimate(y, soil, law=law, method=method).value == pytest.approx(expected)


def test_all_levels_share_the_mass_of_a_missing_one():
    assert_allclose(reweigh.wasserstein_weights(["clay", "sand"], law=SOIL), [5 / 8, 3 / 8])
    with pytest.raises(ValueError, match='no run has the level "rock"'):
        polynomial_weights(["clay", "sand"] * 5, 1, law=SOIL)


def test_regression_of_degree_two_gives_each_level_a_slope():
    law = as_law([SOIL, "norm", "choice(['a', 'b'])"])
    x = law.rvs(150, random_state=0)
    y = np.array([1, -3, 2])[x[:, 0].astype(int)] * (x[:, 1] + 2 * x[:, 2])
    result = reweigh.estimate(y, x, law=law, method="regression", degree=2)
    assert result.value == pytest.approx(0.5 - 0.9 + 0.4, abs=1e-12)
    with pytest.raises(ValueError, match="makes 10 polynomials"):
        reweigh.estimate(y[:11], x[:11], law=law, method="regression", degree=2)
