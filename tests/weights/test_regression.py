import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reweigh import regression_weights
from reweigh.weights.regression import regress


@pytest.fixture
def controls():
    return np.random.default_rng(0).standard_normal((60, 4))


@pytest.mark.parametrize("redundant", [False, True])
def test_the_fit_is_that_of_ordinary_least_squares(controls, redundant):
    values = np.random.default_rng(1).standard_normal((60, 3))
    design = np.column_stack([np.ones(60), controls])
    inverse = np.linalg.pinv(design)
    fit = regress(np.column_stack([controls, controls[:, 0]]) if redundant else controls)
    assert_allclose(fit.weights, inverse[0], atol=1e-14)
    assert_allclose(fit.residuals(values), values - design @ inverse @ values, atol=1e-13)
    assert_allclose(fit.leverages(), np.diag(design @ inverse), atol=1e-13)
    assert fit.df == 55


def test_one_control_has_the_textbook_weights(controls):
    c = controls[:, 0]
    expected = 1 / 60 - c.mean() * (c - c.mean()) / np.sum((c - c.mean()) ** 2)
    assert_allclose(regression_weights(c), expected)


@pytest.mark.parametrize("scales", [[1e-12, 1, 1e12, -3], [1e-300, 1e300, 1, 1]])
def test_scales_do_not_matter(controls, scales):
    assert_allclose(regression_weights(controls * scales), regression_weights(controls), atol=1e-14)


def test_zero_and_collinear_columns_do_not_matter(controls):
    mixed = controls @ np.random.default_rng(1).standard_normal((4, 100)) * np.logspace(-9, 9, 100)
    padded = np.column_stack([np.zeros(60), mixed, controls])
    assert_allclose(regression_weights(padded), regression_weights(controls), atol=1e-13)


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-6, 1e-9])
def test_a_nearly_collinear_control_still_counts(controls, gap):
    close = controls.copy()
    close[:, 1] = controls[:, 0] + gap * controls[:, 1]
    weights = regression_weights(close)
    assert_allclose(weights, regression_weights(controls), atol=1e-15 / gap)
    assert_allclose(weights @ close, 0, atol=1e-14)


def test_raw_powers_give_the_weights_of_orthogonal_polynomials():
    u = np.random.default_rng(2).random(500)
    powers = np.arange(1, 11)
    legendre = np.polynomial.legendre.legvander(2 * u - 1, 10)[:, 1:]
    weights = regression_weights(u[:, None] ** powers - 1 / (powers + 1))
    assert_allclose(weights, regression_weights(legendre), atol=1e-9)
    assert weights @ np.exp(u) == pytest.approx(np.e - 1, abs=1e-12)


def test_zero_controls_give_the_plain_mean():
    assert_allclose(regression_weights(np.zeros((5, 2))), 0.2)


def test_a_sample_carries_two_controls_fewer_than_its_points():
    controls = np.random.default_rng(3).standard_normal((10, 30))
    assert regress(controls[:, :8]).df == 1
    for s in (9, 10, 30):
        with pytest.raises(ValueError, match=r"too many for 10 points.* at most 8"):
            regression_weights(controls[:, :s])


@pytest.mark.parametrize("order", ["C", "F"])
def test_the_input_is_left_alone(controls, order):
    given = controls.copy(order)
    regression_weights(given)
    assert_array_equal(given, controls)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (np.full(9, 0.1), "non-zero constant"),
        (np.column_stack([np.arange(9), np.arange(9) + 1]), "non-zero constant"),
        ([0, 1, np.nan, 2], r"controls\[2\] is NaN"),
        (np.zeros((4, 2, 2)), r"shape \(4, 2, 2\)"),
        ([], "empty"),
    ],
)
def test_bad_controls_are_refused(bad, message):
    with pytest.raises(ValueError, match=message):
        regression_weights(bad)
