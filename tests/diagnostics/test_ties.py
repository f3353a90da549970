import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from reweigh import LawWarning, SampleWarning, estimate
from reweigh.analysis.estimate import METHODS
from reweigh.diagnostics.ties import merge_repeats
from reweigh.laws.given import as_law

X, OTHER, NOISE = np.random.default_rng(0).standard_normal((3, 80))
Y = np.column_stack([X + NOISE, X > 1])


@pytest.mark.parametrize("method", METHODS)
def test_repeated_runs_count_once(method):
    rows = np.append(np.arange(80), np.random.default_rng(1).integers(80, size=50))
    with pytest.warns(SampleWarning, match="50 of the 130 runs repeat") as caught:
        result = estimate(Y[rows], X[rows], method=method)
    assert [warning.filename for warning in caught] == [__file__]
    assert_allclose(result.interval(), estimate(Y, X, method=method).interval())
    assert_allclose((result.weights * Y[rows]).sum(axis=0), result.value)


def test_runs_that_share_their_controls_are_averaged():
    x = np.column_stack([X, OTHER > 0]).repeat(2, axis=0)
    y = np.column_stack([X + NOISE, X + OTHER])
    with pytest.warns(SampleWarning, match="repeat"):
        result = estimate(y.ravel(), x, law=["norm", "bernoulli(0.5)"], method="naive")
    assert result.stderr == pytest.approx(stats.sem(y.mean(axis=1)))


def digits(x, count):
    return np.vectorize(lambda number: float(f"{number:.{count}g}"))(x)


@pytest.mark.parametrize("N", [30, 300, 3000])
@pytest.mark.parametrize(
    "saved",
    [
        lambda x: x.round(1),
        lambda x: x.round(2).astype(np.float32).astype(float),
        lambda x: (25.4 * x).round() / 25.4,
        lambda x: (100 + 15 * x).round(),  # whatever the stated law
        lambda x: digits(x, 2),
        lambda x: np.exp(x.round(2)),
        lambda x: np.clip(x, -0.5, 0.5),
    ],
)
def test_rounding_and_clipping_make_no_repeats(saved, N):
    for x in saved(np.random.default_rng(N).standard_normal((5, N, 1))):
        assert merge_repeats(x, x, as_law(None))[2] is None


def test_ties_of_a_discrete_law_are_no_repeats():
    k = np.tile(stats.poisson(3).ppf(special.ndtr(X)), 2)
    assert estimate(k, k, law="poisson(3)", method="naive").df == len(k) - 1


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.maximum(X, -1.5), f"{np.sum(X < -1.5)} runs piled on -1.5, as if it was clipped"),
        (np.minimum(X, 1).round(2), "piled on 1, as if it was clipped"),
        (np.where(np.arange(80) < 8, 0.123, X), "8 runs piled on 0.123, as if by a default"),
    ],
)
def test_a_pile_is_named(x, message):
    with pytest.warns(LawWarning, match=message):
        estimate(x, x, method="regression")


@pytest.mark.parametrize("engine", [stats.qmc.Sobol, stats.qmc.LatinHypercube])
@pytest.mark.parametrize("decimals", [3, 15])
def test_designs_give_no_warning(engine, decimals):
    law = as_law(["norm", "uniform", "poisson(3)", "bernoulli(0.2)"])
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(20):
            x = law.from_scores(special.ndtri(engine(4, rng=seed).random(128))).round(decimals)
            estimate(x.sum(axis=1), x, law=law, method="regression")
    assert not caught
