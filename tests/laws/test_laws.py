import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh.laws.given import as_law
from reweigh.laws.marginal import as_marginal
from reweigh.laws.samples import as_controls

Z = np.linspace(-20, 20, 9)[:, None]


@pytest.mark.parametrize(
    ("law", "x"),
    [
        (stats.norm(3, 2), 3 + 2 * Z),
        (stats.Normal(mu=3, sigma=2), 3 + 2 * Z),
        (stats.multivariate_normal([3], [[4]]), 3 + 2 * Z),
        (stats.lognorm(s=0.5), np.exp(Z / 2)),
        (stats.exp(stats.Normal()), np.exp(Z)),
        ("lognorm(s=0.5)", np.exp(Z / 2)),
    ],
)
def test_scores_keep_their_digits_in_both_tails(law, x):
    assert_allclose(as_law(law).scores(x), Z, atol=1e-10)
    assert_allclose(as_law(law).from_scores(Z), x, rtol=1e-10)


def test_the_edges_of_a_support_have_finite_ordered_scores():
    z = as_marginal(stats.uniform()).scores(np.array([0, 1e-30, 0.5, 1]))
    assert np.isfinite(z).all()
    assert (np.diff(z) > 0).all()


def test_joint_scores_are_white():
    law = stats.multivariate_normal([1, 2], [[4, -1], [-1, 9]])
    root = as_law(law).from_scores(np.eye(2)) - law.mean
    assert_allclose(root.T @ root, law.cov)
    assert_allclose(as_law(law).scores(root + law.mean), np.eye(2), atol=1e-14)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(1e6),
        stats.binom(7, 0.2, loc=0.5),
        stats.geom(0.001),
        stats.rv_discrete(values=([0.1, 0.25, 7], [0.2, 0.5, 0.3]))(),
    ],
)
def test_atoms_have_the_moments_of_their_law(law):
    points, masses = as_marginal(law).atoms
    assert masses @ points == pytest.approx(law.mean(), rel=1e-8)
    assert masses @ (points - law.mean()) ** 2 == pytest.approx(law.var(), rel=1e-6)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="new in SciPy 1.16")
def test_the_newer_discrete_classes_are_recognised():
    law = as_marginal(stats.Binomial(n=5, p=0.3))
    assert_allclose(law.atoms[1], stats.binom(5, 0.3).pmf(range(6)))
    assert law.cdf(1.5) == pytest.approx(stats.binom(5, 0.3).cdf(1))


def test_an_atom_scores_as_the_middle_of_its_mass():
    z = as_marginal(stats.bernoulli(0.3)).scores(np.array([0.0, 1.0]))
    assert_allclose(z, stats.norm.ppf([0.35, 0.85]))


@pytest.mark.parametrize(
    ("x", "law", "message"),
    [
        ([1], stats.lognorm, "call it with its parameters"),
        ([1], stats.norm(0, -1), "invalid parameters"),
        ([1], stats.norm([0, 1]), "arrays as parameters"),
        ([1], 3, "must be a SciPy distribution"),
        ([1], [], "empty list"),
        ([1], "normal(0, 1)", r"write normal\(mean=, sd=\) or norm\(loc=0, scale=1\)"),
        ([1], "norm(len('a'))", "cannot be read"),
        ([1.5], stats.poisson(1), "gives it no probability"),
        ([[1, 2]], [stats.norm(), stats.uniform()], r"control 1 of x\[0\] is 2, outside"),
        ([[1, 2]], None, "a law for each column"),
        ([[1, 1]], stats.multivariate_normal(cov=np.ones((2, 2)), allow_singular=True), "singular"),
    ],
)
def test_bad_laws_are_explained(x, law, message):
    with pytest.raises(ValueError, match=message):
        as_controls(x, law)
