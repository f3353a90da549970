import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from reweigh import BiasWarning, ConvergenceError, h_norm, l2_weights
from reweigh.weights import dense, l2, nnls

OPTIMA = json.loads((Path(__file__).parents[1] / "data" / "l2_optima.json").read_text())


def mehler(z, h):
    """The paper's formula, as a product over the columns of z."""
    rho, Q = 1 - h, 1.0
    for a in z.reshape(len(z), -1).T:
        exponent = 2 * rho * np.outer(a, a) - rho**2 * np.add.outer(a**2, a**2)
        Q = Q * np.exp(exponent / (2 - 2 * rho**2)) / np.sqrt(1 - rho**2)
    return Q


def optimality_gap(z, w, h, delta):
    """By convexity, no weights on the simplex have an objective lower by more than this."""
    gradient = 2 * (mehler(z, h) @ w + delta * w)
    return gradient @ w - gradient.min()


@pytest.mark.parametrize("case", OPTIMA, ids=lambda case: f"{case['h']}-{case['delta']}")
def test_certified_optima(case):
    x, h, delta = case["x"], case["h"], case["delta"]
    w = l2_weights(x, h, delta=delta)
    assert h_norm(x, w, h=h) ** 2 + delta * w @ w == pytest.approx(case["objective"], abs=1e-12)
    if delta:
        assert_allclose(w, case["weights"], rtol=0, atol=1e-7)


@pytest.mark.parametrize("delta", [0, 1e-6, 0.01, 10])
@pytest.mark.parametrize("h", [0.005, 0.1, 0.8])
@pytest.mark.parametrize("shape", [(40, 1), (500, 1), (150, 3)])
def test_weights_are_optimal(shape, h, delta):
    z = np.random.default_rng(0).standard_normal(shape)
    w = l2_weights(z, h, delta=delta, law=[stats.norm()] * shape[1])
    assert optimality_gap(z, w, h, delta) < 1e-8


@pytest.mark.parametrize(("p", "h", "delta"), [(2, 0.7, 0.01), (3, 0.1, 0.01), (3, 0.3, 0)])
def test_large_samples_of_several_controls_are_optimal(p, h, delta):
    z = np.random.default_rng(1).standard_normal((1100, p))
    w = l2_weights(z, h, delta=delta, law=[stats.norm()] * p)
    assert optimality_gap(z, w, h, delta) < 1e-8


def test_agreement_with_quadprog():
    pytest.importorskip("quadprog")
    x = np.random.default_rng(2).standard_normal(80)
    ours, theirs = (l2_weights(x, 0.2, delta=0.01, solver=s) for s in ("auto", "quadprog"))
    assert_allclose(ours, theirs, atol=1e-9)
    ours, theirs = (l2_weights(x, 0.2, solver=s) for s in ("auto", "quadprog"))
    assert h_norm(x, ours, h=0.2) ** 2 == pytest.approx(h_norm(x, theirs, h=0.2) ** 2, abs=1e-9)


def test_quadprog_is_not_imported_unless_asked_for():
    code = "import sys, reweigh; reweigh.l2_weights([0, 1], 0.5); print('quadprog' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_zero_bandwidth_has_a_closed_form_and_warns():
    x = np.array([-1.0, 0.2, 2.0])
    with pytest.warns(BiasWarning, match="biased"):
        w = l2_weights(x, 0)
    assert_allclose(w, stats.norm.pdf(x) / stats.norm.pdf(x).sum())


@pytest.mark.parametrize("outlier", [40, -1e6, 1e300])
def test_a_far_outlier_changes_nothing(outlier):
    x = np.random.default_rng(3).standard_normal(50)
    w = l2_weights(np.append(x, outlier), 0.3, delta=0.01)
    assert_allclose(w, np.append(l2_weights(x, 0.3, delta=0.01), 0), atol=1e-12)


def test_an_unfinished_solve_raises(monkeypatch):
    monkeypatch.setattr(nnls, "MAX_STEPS", 1)
    z = np.random.default_rng(4).standard_normal((2000, 1))
    with pytest.raises(ConvergenceError):
        l2_weights(z, 0.1)
    with pytest.raises(ConvergenceError):
        dense.solve(mehler(z[:100], 0.1), np.ones(100), np.zeros(100))


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        (1, {"h": 1e-9}, "GiB of memory.*a larger h"),
        (3, {"h": 0.1}, "GiB of memory.*a larger h"),
        (1, {"h": 0.5, "solver": "quadprog"}, 'use solver="auto"'),
    ],
)
def test_problems_that_would_exhaust_memory_are_refused(p, options, message):
    z = np.random.default_rng(5).standard_normal((50_000, p))
    assert 8 * len(z) ** 2 > l2.MEMORY_LIMIT
    with pytest.raises(ValueError, match=message):
        l2_weights(z, law=[None] * p, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h": 1}, "h is 1; h must be at least 0 and below 1"),
        ({"h": -0.1}, "h is -0.1"),
        ({"h": np.nan}, "h is nan"),
        ({"h": "0.5"}, "h must be a real number"),
        ({"h": 0.5, "delta": -1}, "delta is -1"),
        ({"h": 0.5, "delta": np.inf}, "delta is inf"),
        ({"h": 0.5, "solver": "quadprg"}, 'did you mean "quadprog"'),
        ({"h": 0.5, "law": stats.poisson(2)}, "needs a continuous law"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        l2_weights([0, 1], **options)


@pytest.mark.parametrize("shape", [(20, 1), (3000, 1), (30, 2)])
def test_h_norm_is_the_quadratic_form(shape):
    rng = np.random.default_rng(6)
    z, w = rng.standard_normal(shape), rng.dirichlet(np.ones(shape[0]))
    norm = h_norm(z, w, h=0.4, law=[None] * shape[1])
    assert norm**2 == pytest.approx(w @ mehler(z, 0.4) @ w - 1, rel=1e-9)


def test_h_norm_keeps_its_digits_below_rounding():
    # Gauss's rule on n points first fails at He_2n, whose sum is −n! in size.
    n, rho = 10, 0.05
    z, w = np.polynomial.hermite_e.hermegauss(n)
    leading = rho ** (2 * n) / np.prod(np.arange(n + 1, 2 * n + 1) / np.arange(1, n + 1))
    assert h_norm(z, w / w.sum(), h=1 - rho) ** 2 == pytest.approx(leading, rel=0.1, abs=0)


def test_h_norm_refuses_zero_bandwidth():
    with pytest.raises(ValueError, match="h above 0"):
        h_norm([0.0], h=0)
