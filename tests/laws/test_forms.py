"""Each way to state a law, against a density that is written out here and integrated."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from reweigh.laws.given import as_law, parse_law
from reweigh.laws.text import spell_law

INF = math.inf


def lognormal(mu, sigma):
    return lambda x: math.exp(-((math.log(x) - mu) ** 2) / (2 * sigma**2)) / x


def normal(mean, sd):
    return lambda x: math.exp(-((x - mean) ** 2) / (2 * sd**2))


def integral(f, low, high):
    return integrate.quad(f, low, high, epsabs=0, epsrel=1e-10, limit=200)[0]


@pytest.mark.parametrize(
    ("text", "density", "low", "high"),
    [
        ("normal(mean=10, sd=1.5)", normal(10, 1.5), -INF, INF),
        ("normal(mean=-10, cv=0.15)", normal(-10, 1.5), -INF, INF),
        ("lognormal(median=2, gsd=1.5)", lognormal(math.log(2), math.log(1.5)), 0, INF),
        ("lognormal(mu=0.7, sigma=0.4)", lognormal(0.7, 0.4), 0, INF),
        ("lognormal(mean=exp(0.78), cv=sqrt(exp(0.16) - 1))", lognormal(0.7, 0.4), 0, INF),
        ("gamma(mean=6, sd=sqrt(12))", lambda x: x**2 * math.exp(-x / 2), 0, INF),
        ("weibull(mean=sqrt(pi), cv=sqrt(4/pi - 1))", lambda x: x * math.exp(-x * x / 4), 0, INF),
        (
            "gumbel(mean=0.5772156649015329, sd=pi/sqrt(6))",
            lambda x: math.exp(-x - math.exp(min(-x, 700))),
            -INF,
            INF,
        ),
        ("beta(mean=0.4, sd=0.2)", lambda x: x * (1 - x) ** 2, 0, 1),
        ("beta(mean=3, sd=1, min=1, max=6)", lambda x: (x - 1) * (6 - x) ** 2, 1, 6),
        ("beta(2, 3, min=1, max=6)", lambda x: (x - 1) * (6 - x) ** 2, 1, 6),
        ("uniform(min=2, max=5)", lambda x: 1.0, 2, 5),
        ("loguniform(min=1e-2, max=10^2)", lambda x: 1 / x, 0.01, 100),
        ("triangular(min=1, mode=2, max=5)", lambda x: min(x - 1, (5 - x) / 3), 1, 5),
        ("triangular(min=1, mode=1, max=5)", lambda x: 5 - x, 1, 5),
        ("pert(min=1, mode=2, max=5)", lambda x: (x - 1) * (5 - x) ** 3, 1, 5),
        ("normal(mean=30, sd=8, min=15)", normal(30, 8), 15, INF),
        ("normal(mean=0, sd=1, min=9, max=inf)", normal(0, 1), 9, INF),
        ("norm(0, 1, min=-11, max=-10)", normal(0, 1), -11, -10),
        ("lognormal(mu=0.7, sigma=0.4, min=-1, max=3)", lognormal(0.7, 0.4), 0, 3),
        ("expon(scale=2, min=1, max=5)", lambda x: math.exp(-x / 2), 1, 5),
        ("cauchy(min=-3, max=20)", lambda x: 1 / (1 + x * x), -3, 20),
        ("t(5, min=0)", lambda x: (1 + x * x / 5) ** -3, 0, INF),
        ("truncnorm(-1,inf,1,1)", normal(1, 1), 0, INF),
        ("uniform(2, 5)", lambda x: 1.0, 2, 7),
        ("gamma(3, scale=2)", lambda x: x**2 * math.exp(-x / 2), 0, INF),
        ("beta(2, 3)", lambda x: x * (1 - x) ** 2, 0, 1),
        ("loguniform(1, 4)", lambda x: 1 / x, 1, 4),
    ],
)
def test_a_form_has_the_moments_and_quantiles_of_its_density(text, density, low, high):
    law, total = parse_law(text), integral(density, low, high)
    mean = integral(lambda x: x * density(x), low, high) / total
    variance = integral(lambda x: (x - mean) ** 2 * density(x), low, high) / total
    assert law.support() == pytest.approx((low, high))
    assert (law.mean(), law.var()) == pytest.approx((mean, variance), rel=1e-7)
    z = np.array([[-3.0], [-0.5], [1.0], [4.0]])
    x = as_law(text).from_scores(z)
    below = [integral(density, low, point) / total for point in x[:, 0]]
    assert_allclose(below, special.ndtr(z[:, 0]), rtol=1e-7)
    assert_allclose(as_law(text).scores(x), z, rtol=1e-7)
    densities = [density(point) / total for point in x[:, 0]]
    assert_allclose(np.exp(as_law(text).log_density(x)), densities, rtol=1e-7)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "gumbel", "weibull", "beta"])
@pytest.mark.parametrize(("mean", "cv"), [(0.5, 0.001), (0.3, 0.25), (1e-9, 1), (0.02, 3)])
def test_mean_and_spread_are_those_of_the_quantity(name, mean, cv):
    z, masses = np.polynomial.hermite_e.hermegauss(60)
    z, masses = z[np.abs(z) < 9], masses[np.abs(z) < 9] / masses.sum()
    for spread in (f"cv={cv}", f"sd={mean * cv}"):
        x = as_law(f"{name}(mean={mean}, {spread})").from_scores(z[:, None])[:, 0]
        moments = masses @ x, math.sqrt(masses @ (x - mean) ** 2)
        assert moments == pytest.approx((mean, mean * cv), rel=1e-4, abs=0)


def test_a_truncated_count_keeps_both_its_ends():
    k = np.arange(1.0, 6)
    masses = 3**k / special.factorial(k)
    masses /= masses.sum()
    for text in ("poisson(3, min=1, max=5)", "poisson(3, min=0.5, max=5.5)"):
        assert_allclose(as_law(text).marginals[0].atoms, [k, masses])
        assert parse_law(text).mean() == pytest.approx(masses @ k)
        z = special.ndtri(np.cumsum(masses) - masses / 2)
        assert_allclose(as_law(text).from_scores(np.r_[-30, z, 30][:, None])[:, 0], [1, *k, 5])
    assert parse_law("poisson(3, min=1)").mean() == pytest.approx(3 / (1 - math.exp(-3)))


def test_a_heavy_tail_that_truncation_leaves_has_no_moments():
    assert parse_law("t(2, min=0)").var() == INF
    assert math.isnan(parse_law("cauchy(min=0)").mean())


@pytest.mark.parametrize("text", ["normal(mean=3, sd=2, min=2)", "poisson(3, min=2)"])
def test_a_truncated_law_draws_and_pickles_like_any_of_scipys(text):
    law = pickle.loads(pickle.dumps(parse_law(text)))
    x = law.rvs(size=4000, random_state=np.random.default_rng(0))
    assert x.min() >= 2
    assert abs(x.mean() - law.mean()) < 4 * law.std() / math.sqrt(len(x))


def test_a_choice_has_its_masses_in_any_order():
    law = as_law("choice([5, 1, 7, 2], p=[1/2, 0.2, 0, 0.3])")
    assert_allclose(law.marginals[0].atoms, [[1, 2, 5], [0.2, 0.3, 0.5]])
    z = special.ndtri([1e-300, 0.19, 0.21, 0.49, 0.51, 1 - 1e-16])
    assert law.from_scores(z[:, None])[:, 0].tolist() == [1, 1, 2, 2, 5, 5]
    assert_allclose(as_law("choice([1, 2, 5])").marginals[0].atoms[1], 1 / 3)


def test_a_level_stands_for_its_position_unless_it_is_a_number():
    assert as_law('choice(["sand", "clay"])').marginals[0].levels == {"sand": 0, "clay": 1}
    assert as_law("choice(['a', '1', 'b'])").marginals[0].levels == {"a": 0, "1": 1, "b": 2}


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("normal(sd = 1/4,\xa0mean=−2^2)", "normal(mean=-4, sd=0.25)"),
        ("scipy.stats.uniform(0, 2×1e3)", "uniform(0, 2000)"),
        ("norm(log(exp(2)), max(1, abs(-3), sqrt(4)))", "norm(2, 3)"),
        ("choice([“a^b”, ‘it’])", "choice(['a^b', 'it'])"),
        ("truncnorm(-∞, 1)", "truncnorm(-inf, 1)"),
        ("correlated(['norm', expon()], .5)", "correlated([norm(), expon()], 0.5)"),
    ],
)
def test_a_law_has_one_spelling(typed, plain):
    assert spell_law(typed) == plain == spell_law(plain)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("beta(mean=0.9, sd=0.4)", "spread is too large for the mean.*below 0.3"),
        ("beta(mean=30, sd=4)", "mean is 30; it must lie between min=0 and max=1"),
        ("normal(mean=1, sd=0)", "sd is 0; it must be above 0"),
        ("normal(mean=0, cv=0.1)", "the mean, which is 0"),
        ("normal(mean=1, sd=1, cv=1)", r"write normal\(mean=, sd=\)"),
        ("normal(mean=inf, sd=1)", "must be finite"),
        ("normal(mean=1, sd=1, min=3, max=2)", "min must be below max"),
        ("normal(mean=1, sd=1, min=100)", "no mass between min and max"),
        ("gamma(mean=1, sd=1, max=-1)", "no mass between min and max"),
        ("poisson(1, min=1.2, max=1.8)", "no mass between min and max"),
        ("nbinom(1e9, 1e-300)", "too large to be counted"),
        ("geom(0.5, min=100)", "too far in a tail"),
        ("normal(mean=0, sd=1e300)", "change units"),
        ("binom(5, 0.5, min=1)", "already has the ends 0 and 5"),
        ("lognormal(mean=-1, sd=1)", "mean is -1; it must be above 0"),
        ("lognormal(mean=2, sigma=1)", r"lognormal\(mu=, sigma=\)"),
        ("lognormal(median=2, gsd=0.5)", "gsd is 0.5; it must be above 1"),
        ("lognormal(mu=2e5, sigma=1)", "too large"),
        ("weibull(2, 3)", r"weibull_min\(c, loc=0, scale=1\)"),
        ("uniform(min=5, max=2)", "min must be below max"),
        ("uniform(2, max=5)", r"write uniform\(min=, max=\)"),
        ("uniform(min=0, max=inf)", "must be finite"),
        ("uniform(0, inf)", "out of range"),
        ("loguniform(min=0, max=1)", "min is 0; it must be above 0"),
        ("triangular(min=0, mode=3, max=2)", "mode is 3"),
        ("choice([1, 2], p=[0.5, 0.6])", "sum to 1.1"),
        ("choice([1, 2], p=[1.5, -0.5])", "negative mass"),
        ("choice([1, 2], p=[1])", "2 values, and p has 1"),
        ("choice([1, 1.0])", "1.0 is listed twice"),
        ("choice([1, 'a'])", "mix numbers and text"),
        ("choice([clay, sand])", "text needs quotes"),
        ("choice(1, 2, 5)", r"write choice\(values, p\)"),
        ("dirichlet([1, 0])", "a positive number for each"),
        ("multivariate_normal([0, 0], [[1, 2], [2, 1]])", "input 0 and input 1 is 2"),
        ("multivariate_normal([0, 0], [[1, 1], [1, 1]])", "singular"),
        ("multivariate_normal([0, 0, 0], [1, 2])", "for 3 inputs"),
        ("correlated([norm, poisson(1)], 0.5)", "input 1 is discrete"),
        ("norm(1/0)", "1 / 0 has no finite value"),
        ("norm(9**9**9**9)", "no finite value"),
        ("norm(loc=1, loc=2)", "only once"),
        ("normal(mean=1, sd=2", "incomplete"),
        ("normal(mean=1, cv=15%)", "goes wrong at"),
        ("norm(lgo(2))", 'did you mean "log"'),
        ("norm('1')", "must be one number"),
        ("lognromal(mean=1, sd=1)", 'did you mean "lognormal"'),
    ],
)
def test_an_impossible_law_gets_its_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        as_law(text)


@pytest.mark.parametrize(
    "text",
    [
        "multivariate_normal()",
        "multivariate_normal([1, 2])",
        "multivariate_normal([1, 2], 4)",
        "multivariate_normal([0, 0], cov=[1, 4])",
        "multivariate_normal(3, 4)",
        "multivariate_normal((1, 2), [[2, 1], [1, 2]], allow_singular=True, seed=1)",
        "binom(7, 0.2, 3)",
        "t(inf)",
    ],
)
def test_scipys_spellings_keep_their_meaning(text):
    theirs = eval(text, {**vars(stats), "inf": INF})
    draws = [law.rvs(size=3, random_state=0) for law in (parse_law(text), theirs)]
    np.testing.assert_array_equal(*draws)
