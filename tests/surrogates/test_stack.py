"""`auto` on simulators with many inputs and little noise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import reweigh
from reweigh import estimate
from reweigh.functionals.statistics import auto_estimate
from reweigh.laws.given import as_law
from reweigh.surrogates import candidates, gaussian_process, kernels, matern
from reweigh.surrogates.bases import Family, axis_of
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitting import fit_outputs

FAMILIES = "own", "tame", "logarithmic", "rough"


def runs(laws, N=128, seed=0):
    return as_law(laws).rvs(N, random_state=seed)


def gain(result, values, truth):
    """Over the plain mean, after checking that the error bar is honest."""
    assert abs(result.value - truth) < 4 * result.stderr
    return (stats.sem(values) / result.stderr) ** 2


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "law", ["uniform(2, 3)", "lognorm(0.8)", "t(3)", "poisson(4)", 'choice(["a", "b", "c"])']
)
def test_the_curves_of_an_input_are_orthonormal(law, family):
    axis = axis_of(as_law(law).marginals[0])
    table = np.column_stack([np.ones(len(axis.z)), getattr(axis, family)])
    assert_allclose(table.T @ (axis.masses[:, None] * table), np.eye(table.shape[1]), atol=1e-6)


def test_a_uniform_input_gets_legendres_polynomials():
    u = np.linspace(0.01, 0.99, 50)
    axis = axis_of(as_law("uniform").marginals[0])
    expected = np.polynomial.legendre.legvander(2 * u - 1, 4)[:, 1:] * np.sqrt([3, 5, 7, 9])
    assert_allclose((axis.rows(stats.norm.ppf(u)) @ axis.tame)[:, :4], expected, atol=1e-4)


def test_the_likelihoods_gradient_is_that_of_its_differences():
    rng = np.random.default_rng(0)
    axes = [axis_of(marginal) for marginal in as_law(["norm", "uniform", "poisson(2)"]).marginals]
    family, z = Family(axes, [axis.tame for axis in axes]), rng.standard_normal((30, 3))
    prior = gaussian_process._Prior(family, rough=False)
    rest = rng.standard_normal(30), gaussian_process._padded(family.at(z)), prior
    theta = np.append(prior.centre[:-1], -3) + 0.1 * rng.standard_normal(8)

    def at(theta):
        return gaussian_process._Point(theta, *rest)

    differences = [(at(theta + h).loss - at(theta - h).loss) / 2e-5 for h in 1e-5 * np.eye(8)]
    assert_allclose(at(theta).derivatives()[0], differences, atol=1e-5)


def ishigami(x):
    return np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2


CALL = np.sqrt(6) * stats.norm.pdf(1 / np.sqrt(6)) - stats.norm.sf(1 / np.sqrt(6))
CASES = {
    "a sparse function": (["uniform(min=-pi, max=pi)"] * 3, ishigami, 3.5, 1e6),
    "a product": (["lognorm(0.4)"] * 9, lambda x: -x.prod(axis=1), -np.exp(9 * 0.08), 1e6),
    "a payoff": (["norm"] * 6, lambda x: np.maximum(x.sum(axis=1) - 1, 0), CALL, 1e3),
    "a ratio": (
        ["uniform(1, 1)"] * 8,
        lambda x: x[:, :7].sum(axis=1) / x[:, 7] - 7,
        10.5 * np.log(2) - 7,
        1e4,
    ),
    "few of many": (["uniform"] * 60, lambda x: x[:, 9] * x[:, 30] - x[:, 50] ** 3, 0, 1e6),
    "skewed costs": (["gamma(2)"] * 5, lambda x: x[:, 0] * x[:, 1] - x[:, 2:].sum(1), -2, 1e6),
    "a bend along a mix": (["norm"] * 6, lambda x: np.tanh(x.sum(axis=1)) + 1, 1, 1e3),
    "levels": (
        ['choice(["a", "b", "c", "d"])', "uniform", "poisson(3)"],
        lambda x: np.array([1, 7, -2, 2])[x[:, 0].astype(int)] * x[:, 1] + x[:, 2],
        4,
        1e4,
    ),
    "joined inputs": (
        [reweigh.correlated(["lognorm(0.5)"] * 2, 0.6), "dirichlet([2, 3, 5])"],
        lambda x: x[:, 0] * x[:, 1] * (1 + x[:, 4]),
        1.5 * np.exp(0.4),
        1e3,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_simulator_without_noise_gains_orders_of_magnitude(case):
    laws, function, truth, least = CASES[case]
    x = runs(laws)
    values = function(x)
    result = auto_estimate(values, x, as_law(laws))
    assert gain(result, values, truth) > least
    assert result.weights.sum() == pytest.approx(1)
    assert result.weights @ values == pytest.approx(result.value)


def test_held_out_residuals_are_as_large_as_fresh_ones():
    law, rng = as_law(["uniform"] * 5), np.random.default_rng(1)
    x = law.rvs(2200, random_state=rng)
    y = np.sin(3 * x[:, 0]) * x[:, 1] + x[:, 2] + 0.05 * rng.standard_normal(2200)
    (fitted,) = fit_outputs(y[:200, None], Design.of(x[:200], law))
    fresh, held_out = y[200:] - fitted(fitted.design.scores(x[200:])), fitted.residuals
    assert held_out.std() == pytest.approx(fresh.std(), rel=4 / np.sqrt(2 * 200))


def test_the_gradient_of_the_matern_likelihood_is_that_of_its_differences():
    rng = np.random.default_rng(0)
    y, u, theta = rng.normal(size=30), rng.normal(size=(30, 3)), rng.normal(size=10) - 1
    expected = optimize.approx_fprime(theta, lambda own: matern._loss(own, y, u)[0])
    assert_allclose(matern._loss(theta, y, u)[1], expected, atol=1e-4)


def test_a_kernel_without_a_cholesky_factor_is_an_error():
    for kernel in (np.array([[1.0, 9.0], [9.0, 1.0]]), np.full((2, 2), np.nan)):
        with pytest.raises(reweigh.ConvergenceError, match="no Cholesky factor"):
            kernels.cholesky(kernel, 0.0)


def test_a_materns_residuals_are_those_of_solving_without_each_run():
    rng = np.random.default_rng(0)
    y, u, theta = rng.normal(size=12), rng.normal(size=(12, 2)), np.array([0.0, 1.0, -3.0])
    r = np.sqrt(5 * np.square(u[:, None] - u) @ np.exp(theta[:2]))
    kernel = (1 + r + r**2 / 3) * np.exp(-r) + np.exp(theta[-1]) * np.eye(12)
    predictions = [
        kernel[k, rest] @ np.linalg.solve(kernel[np.ix_(rest, rest)], y[rest])
        for k, rest in enumerate(~np.eye(12, dtype=bool))
    ]
    assert_allclose(matern._Solver(u, theta)(y)[1], y - predictions, atol=1e-8)


def test_neither_order_nor_units_nor_other_outputs_matter():
    laws = ["uniform(1, 1)", "lognorm(0.3)", "norm"]
    x = runs(laws, 60)
    y = np.sqrt(x[:, 0] * x[:, 1] + x[:, 2] ** 2)
    alone = estimate(y, x, law=laws)
    other = estimate(np.column_stack([x[:, 2], 1e-9 * y])[::-1], x[::-1], law=laws)
    assert other.value[1] * 1e9 == pytest.approx(alone.value, abs=1e-3 * alone.stderr)
    assert other.stderr[1] * 1e9 == pytest.approx(alone.stderr, rel=1e-3)


def test_runs_beyond_those_that_are_fitted_still_count(monkeypatch):
    monkeypatch.setattr(candidates, "MOST_RUNS", 40)
    laws = ["uniform"] * 6
    x = runs(laws, 600)
    values = np.exp(x.sum(axis=1))
    assert gain(estimate(values, x, law=laws), values, (np.e - 1) ** 6) > 1e4


def coverage(draw, truth, law, replicates):
    rng, law, covered = np.random.default_rng(2), as_law(law), 0
    for _ in range(replicates):
        low, high = auto_estimate(*draw(rng), law).interval()
        covered += low <= truth <= high
    return covered


def test_as_many_runs_as_slopes_do_not_look_exact():
    def draw(rng):
        x = rng.standard_normal((9, 8))
        return x[:, 0] + np.cos(2 * x[:, 1]), x

    assert coverage(draw, np.exp(-2), [None] * 8, 40) >= stats.binom.ppf(1e-4, 40, 0.95)


def test_an_interval_reaches_into_the_long_tail():
    def draw(rng):
        return np.exp(1.8 * rng.standard_normal(60)), rng.standard_normal((60, 1))

    assert coverage(draw, np.exp(1.62), None, 150) >= stats.binom.ppf(1e-3, 150, 0.9)


def test_a_run_on_the_end_of_the_law_changes_nothing():
    u = np.arange(128) / 128
    result = estimate(np.exp(u), u, law="uniform")
    assert result.weights[0] == 0
    assert abs(result.value - (np.e - 1)) < 4 * result.stderr < 1e-3
    assert result.interval() == estimate(np.exp(u[1:]), u[1:], law="uniform").interval()


def test_the_order_of_text_levels_means_nothing():
    rng = np.random.default_rng(3)
    names = rng.choice(list("abcdef"), 300)
    means = dict(zip("abcdef", [0, 9, 1, 8, 2, 4], strict=True))
    values = np.array([means[name] for name in names]) + 0.1 * rng.standard_normal(300)
    first, second = (
        estimate(values, names, law=f"choice({list(order)})") for order in ("abcdef", "acefdb")
    )
    assert abs(first.value - 4) < 4 * first.stderr < 6 * 0.1 / np.sqrt(300)
    assert first.value == pytest.approx(second.value, abs=0.1 * first.stderr)


def test_chosen_runs_do_not_crowd_out_the_drawn_ones():
    drawn = np.arange(3000) % 100 == 0
    kept = candidates._learnt_from(np.ones(3000, dtype=bool), drawn)
    assert (len(kept), drawn[kept].sum()) == (candidates.MOST_RUNS, 30)
