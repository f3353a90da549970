"""Each model's exact value, against its own simulation or an independent computation."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from reweigh.experiments.efficiency import model as noisy
from reweigh.experiments.lecture import call
from reweigh.experiments.lecture import examples as lecture
from reweigh.experiments.overdamped import model as overdamped
from reweigh.experiments.reweighting import langevin, sine
from reweigh.laws.given import as_law

T = np.array([0.1, 0.25, 0.5, 0.7])


def assert_mean(samples, expected):
    stderr = samples.std(axis=0) / math.sqrt(len(samples))
    assert np.all(np.abs(samples.mean(axis=0) - expected) < 4 * stderr)


@pytest.mark.parametrize(
    ("r", "expected"),
    [
        (0.1, [0.004901534012, 0.030628975851, 0.122435901473, 0.239774393577]),
        (1, [0.001464946203, 0.009144098070, 0.036409536460, 0.070952516865]),
    ],
)
def test_the_sine_series_matches_independent_values_on_both_sides(r, expected):
    for sign in (1, -1):
        np.testing.assert_allclose(sine.cgf(sign * T, d=10, r=r), expected, atol=2e-12, rtol=0)


@pytest.mark.parametrize("r", [1e-3, 0.02, 0.3, 3])
def test_the_sine_target_matches_quadrature_in_two_dimensions(r):
    g = np.linspace(-9, 9, 901)
    masses = np.outer(*[stats.norm.pdf(g) * 0.02] * 2)
    y = np.sin(np.add.outer(np.sin(r * g), np.sin(r * g)) / math.sqrt(2)) / r
    expected = [math.log(np.sum(masses * np.exp(t * y))) for t in T]
    np.testing.assert_allclose(sine.cgf(T, d=2, r=r), expected, atol=1e-9)


def test_the_sine_simulation_follows_its_target():
    rng = np.random.default_rng(0)
    y = sine.simulate(rng, rng.standard_normal(200_000), d=10, r=1)["y"]
    assert_mean(np.cosh(np.outer(y, T)), np.exp(sine.cgf(T, d=10, r=1)))


def test_the_langevin_twin_is_standard_normal_even_with_a_large_step():
    run = langevin.simulate(np.random.default_rng(1), 5, 8000, 3, 0.0, step_size=1.0, spacing=10)
    assert_mean((run["x"] ** 2).mean(axis=1), 1)
    assert_mean(np.cosh(0.7 * run["y"]).mean(axis=1), np.exp(langevin.twin_cgf(T[-1:], 3)))
    assert not run["gap"].any()


def test_the_langevin_target_matches_the_gibbs_law_in_one_dimension():
    # There the outer force is a gradient. The small step keeps the integrator's bias out.
    q = np.linspace(-9, 9, 18_001)
    force = np.sin(np.sin(q))
    density = np.exp(-(q**2) / 2 + 0.3 * (np.cumsum(force) - force / 2) / 1000)
    expected = math.log(density @ np.exp(0.7 * force) / density.sum())
    found = langevin.cgf(np.random.default_rng(2), T[-1:], 1, 0.3, step_size=0.05, spacing=3)
    assert abs(found["value"] - expected) < 4 * found["stderr"]
    assert abs(langevin.twin_cgf(T[-1:], 1) - expected) > 20 * found["stderr"]


def test_the_overdamped_limit_matches_finite_differences():
    n = 400
    q, step = 1 + 2 * math.pi * np.arange(n) / n, 2 * math.pi / n
    up, down = np.roll(np.eye(n), 1, axis=1), np.roll(np.eye(n), -1, axis=1)
    generator = np.sin(q)[:, None] * (up - down) / (2 * step) + (up + down - 2 * np.eye(n)) / (
        2 * step**2
    )
    expected = (linalg.expm(0.7 * generator) @ np.cos(q))[0]
    assert overdamped.limit(beta=2, start=1, duration=0.7) == pytest.approx(expected, abs=step**2)
    assert overdamped.limit(beta=1, start=1, duration=1) == pytest.approx(
        -0.15574633007286, abs=1e-12
    )


def test_a_long_overdamped_run_reaches_the_gibbs_law_and_its_control_is_standard_normal():
    run = overdamped.simulate(np.random.default_rng(3), 20_000, 1, 0.5, "none", 0.25, 2, 1, 20)
    assert_mean(run["y"][0], stats.vonmises(2, loc=math.pi).expect(np.cos, lb=0, ub=2 * math.pi))
    assert_mean(run["x"][0] ** 2, 1)


@pytest.mark.parametrize("case", noisy.CASES)
def test_each_noisy_case_has_its_mean_and_its_bound(case):
    rng, law = np.random.default_rng(4), as_law(noisy.CASES[case].law)
    x = law.from_scores(rng.standard_normal((50_000, law.dimension)))
    y, target = noisy.simulate(rng, x, case)["y"], noisy.target(case, law)
    assert_mean(y, target["value"])
    assert_mean((y - noisy.conditional_mean(x, case)) ** 2, target["bound"])
    share = noisy.CASES[case].noise / y.std()
    assert noisy.CASES[case].faint == (share < (0.4 if "jump" in case else 0.05))


def test_the_call_and_its_conditional_mean_have_the_same_target():
    rng, settings = np.random.default_rng(5), {"sigma": 0.5, "noise": 0.3, "strike": 1.2}
    x = rng.standard_normal(400_000)
    y = call.simulate(rng, x, **settings)["y"]
    assert_mean(y, call.target(**settings))
    assert_mean((y - call.conditional_mean(x, **settings)) * np.exp(x), 0)


def test_the_lectures_integrals_and_mixture():
    assert lecture.bell_target() == pytest.approx(2.5066282746, abs=1e-10)
    assert lecture.bumps_target() == pytest.approx(0.1258439999, abs=1e-10)
    _, shares = lecture.bumps_proposal()
    assert shares[0] / sum(shares) == pytest.approx(0.4641, abs=1e-4)
