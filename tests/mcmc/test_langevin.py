import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from reweigh import unadjusted_langevin


def test_the_kept_noise_and_gradients_rebuild_the_chain():
    chains = unadjusted_langevin(lambda x: -(x**3), np.ones((3, 2)), step_size=0.02, n=50, rng=0)
    x, gradient = chains.x, chains.grad_log_density
    assert_array_equal(gradient, -(x**3))
    assert_allclose(x[:, 0], 1 - 0.02 + 0.2 * chains.noise[:, 0])
    assert_allclose(x[:, 1:], x[:, :-1] + 0.02 * gradient[:, :-1] + 0.2 * chains.noise[:, 1:])
    assert_array_equal(chains[1].x, x[1])


def test_burn_in_drops_the_first_steps_of_a_single_chain():
    whole = unadjusted_langevin(np.negative, [0, 0], step_size=0.1, n=30, rng=0)
    late = unadjusted_langevin(np.negative, [0, 0], step_size=0.1, n=20, burn_in=10, rng=0)
    assert late.x.shape == (20, 2)
    assert_array_equal(late.x, whole.x[10:])


@pytest.mark.parametrize("h", [0.1, 1.0, 1.95])
def test_a_stable_chain_reaches_its_own_variance_from_far_away(h):
    start = np.full((5000, 1), 1e6)
    x = unadjusted_langevin(np.negative, start, step_size=h, n=1, burn_in=500, rng=0).x
    assert np.mean(x**2) == pytest.approx(1 / (1 - h / 2), rel=4 * np.sqrt(2 / 5000))


@pytest.mark.parametrize(
    ("gradient", "h"),
    [(np.negative, 2.05), (np.positive, 0.1), (lambda x: -(x**3), 0.9), (np.sqrt, 0.01)],
)
def test_divergence_names_the_step_size(gradient, h):
    with pytest.raises(ValueError, match=f"diverged at step .* with step_size {h}"):
        unadjusted_langevin(gradient, np.zeros((20, 1)), step_size=h, n=300, rng=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step_size": 0}, "step_size is 0"),
        ({"burn_in": -1}, "burn_in is -1"),
        ({"start": 0.0}, "start has shape"),
        ({"start": [np.nan]}, r"start\[0\] is NaN"),
        ({"grad_log_density": np.sum}, r"returned shape \(\)"),
        ({"grad_log_density": lambda x: x * np.nan}, "returned .*nan.* its start"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    usual = {"grad_log_density": np.negative, "start": [0.0], "step_size": 0.1, "n": 10, "rng": 0}
    with pytest.raises(ValueError, match=message):
        unadjusted_langevin(**usual | options)
