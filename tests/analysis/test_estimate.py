import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import reweigh
from reweigh import estimate
from reweigh.analysis.estimate import METHODS, apply
from reweigh.declarations.entries import Step
from reweigh.laws.given import as_law
from reweigh.methods.runs import weighting

every_method = pytest.mark.parametrize("method", METHODS)
X, NOISE = np.random.default_rng(0).standard_normal((2, 120))
VALUES = np.column_stack([np.cos(X), X > 0.3, X]) + 0.1 * NOISE[:, None]


@every_method
def test_many_outputs_equal_a_loop_and_are_weighted_sums(method):
    together = estimate(VALUES, X, method=method)
    assert_allclose((together.weights * VALUES).sum(axis=0), together.value)
    assert_allclose(together.weights.sum(axis=0), 1)
    for k, column in enumerate(VALUES.T):
        alone = estimate(column, X, method=method)
        assert isinstance(alone.value, float)
        assert isinstance(alone.stderr, float)
        assert_allclose(alone.weights, together.weights[:, k], atol=1e-9)
        assert_allclose(alone.interval(), np.array(together.interval())[:, k], atol=1e-9)


@every_method
@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-9), (0, -1e9)])
def test_units_do_not_matter(method, offset, scale):
    plain, moved = (estimate(v, X, method=method) for v in (VALUES, offset + scale * VALUES))
    assert_allclose((moved.value - offset) / scale, plain.value, atol=1e-5)
    assert_allclose(moved.stderr / abs(scale), plain.stderr, rtol=1e-4)


@every_method
def test_neither_the_order_of_the_runs_nor_the_scale_of_the_control_matters(method):
    plain = estimate(VALUES, X, method=method)
    other = estimate(VALUES[::-1], np.exp(X[::-1]), law=stats.lognorm(1), method=method)
    assert_allclose(other.weights[::-1], plain.weights, atol=1e-8)
    assert_allclose(other.stderr, plain.stderr, rtol=1e-6)


@every_method
def test_a_constant_output_has_no_error(method):
    assert_allclose(estimate(np.full(len(X), 0.1), X, method=method).interval(), 0.1, rtol=1e-14)


@every_method
@pytest.mark.filterwarnings("ignore::reweigh.LawWarning")
@pytest.mark.parametrize("levels", [1, 2, 100])
@pytest.mark.parametrize("N", [1, 2, 3, 4, 8, 9, 12])
def test_tiny_and_tied_samples_give_an_answer_or_a_reason(method, N, levels):
    x = X[np.arange(N) % levels]
    if N == 1 or (N < 4 and method not in ("auto", "naive", "regression")):
        with pytest.raises(ValueError, match="at least"):
            estimate(x + NOISE[:N], x, method=method)
    elif method == "regression" and (N == 2 or levels == 1):
        with pytest.raises(ValueError, match=r"at least|constant"):
            estimate(x + NOISE[:N], x, method=method)
    else:
        result = estimate(x + NOISE[:N], x, method=method)
        assert np.isfinite(result.interval()).all()
        assert result.stderr > 0


@pytest.mark.parametrize(
    ("method", "p"),
    [*((method, 1) for method in METHODS if method != "auto"), ("l2", 2), ("regression", 3)],
)
def test_intervals_cover(method, p):
    rng, replicates, covered = np.random.default_rng(1), 400, 0
    law, truth = as_law([None] * p), [0, np.exp(-1 / 2), 0]
    for _ in range(replicates):
        x, noise = rng.standard_normal((150, p)), rng.standard_normal((150, 1))
        s = x.sum(axis=1, keepdims=True) / np.sqrt(p)
        values = np.hstack([s + 0.1 * noise, np.cos(s) + 0.2 * noise, s * noise])
        low, high = apply(METHODS[method], values, x, law).interval()
        covered += (low <= truth) & (truth <= high)
    assert covered.min() >= stats.binom.ppf(1e-4, replicates, 0.95)


def test_the_plain_interval_is_students():
    expected = stats.ttest_1samp(NOISE, 0).confidence_interval(0.9)
    assert_allclose(estimate(NOISE, X, method="naive").interval(0.9), expected)


@pytest.mark.parametrize("method", ["wasserstein", "smoothed", "l2"])
def test_the_error_bar_of_a_linear_output_is_that_of_its_noise(method):
    N = 4000
    x, noise = np.random.default_rng(2).standard_normal((2, N))
    result = estimate(x + 0.3 * noise, x, method=method)
    # Neighbours' residuals are worth about N/2 independent ones, and uneven weights halve that.
    assert result.stderr == pytest.approx(0.3 / np.sqrt(result.ess), rel=4 / np.sqrt(N / 2))


def test_pandas_and_xarray_give_the_same_answer():
    expected = estimate(VALUES, X).value
    frame, series = pd.DataFrame(VALUES, columns=list("abc")), pd.Series(X)
    control = xr.DataArray(X, dims="run")
    for values, x in [
        (frame, series),
        (frame.convert_dtypes(), series.to_frame()),
        (xr.DataArray(VALUES.T, dims=("output", "run")), control),
        (xr.Dataset({name: ("run", frame[name]) for name in frame}), control),
    ]:
        assert_array_equal(estimate(values, x).value, expected)


@pytest.mark.parametrize(
    ("values", "x", "options", "message"),
    [
        (VALUES.T, X, {}, "transpose values"),
        (VALUES[..., None], X, {}, r"must be \(N,\) or \(N, K\)"),
        (X, X[None, :, None], {}, "must be one sample"),
        ([1, np.nan], [0, 1], {}, r"values\[1\] is NaN"),
        (pd.Series(X), pd.Series(X)[::-1], {}, "label their runs differently"),
        (X, X, {"method": "wasserstien"}, 'did you mean "wasserstein"'),
        (X, X, {"method": "smoothed", "detla": 1}, 'no parameter "detla"; did you mean "delta"'),
        (X, X, {"h": 0.5}, 'method "auto" has no parameter "h"'),
        (X, X, {"law": stats.expon()}, "outside the law's support"),
    ],
)
def test_bad_input_is_explained(values, x, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(values, x, **options)


def test_weights_that_do_not_sum_to_one_are_refused():
    x = np.arange(10.0)[:, None]
    with pytest.raises(ValueError, match="weights sum to 45, and must sum to 1"):
        apply(weighting(Step("experiments.shared.gaussian:identity")), x, x, as_law(None))


def test_a_payoff_that_no_run_reaches_is_warned_of_but_an_event_is_not():
    x = np.random.default_rng(0).normal(size=50)
    with pytest.warns(reweigh.SampleWarning, match="0 in every run"):
        reweigh.estimate(x * (x > 9), x)
    assert reweigh.estimate(x > 9, x).interval()[1] == pytest.approx(1 - 0.025 ** (1 / 50))
