"""The numerical parts of a calibration, each against another way to the same number."""

import numpy as np
import pytest
from scipy import optimize

from reweigh.measures.calibration.serial import Serial
from reweigh.surrogates import shared_kernel


def test_the_filter_whitens_as_choleskys_factor_does():
    t, y = np.sort(np.random.default_rng(0).uniform(0, 9, (2, 30)))
    t[5] = t[4]
    covariance = 0.7 * np.exp(-np.abs(t[:, None] - t) / 2) + 0.3 * np.eye(30)
    white = Serial(2.0, 0.7, 0.0).whitened(t, y[:, None])[:, 0]
    np.testing.assert_allclose(white, np.linalg.solve(np.linalg.cholesky(covariance), y))


def test_the_kernels_loss_has_its_gradient():
    rng = np.random.default_rng(0)
    theta, rest = (
        rng.normal(size=8),
        (rng.normal(size=(20, 2)), np.array([1, 0.4]), rng.normal(size=(20, 3))),
    )
    steps = optimize.approx_fprime(theta, lambda own: shared_kernel._loss(own, *rest)[0], 1e-6)
    np.testing.assert_allclose(shared_kernel._loss(theta, *rest)[1], steps, atol=1e-4)


@pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")
def test_the_likelihood_has_its_gradient(linear):
    readings = {"far": [1.0, "<2"], "at(pit, 3)": [0.5, 0.9]}
    errors = {"far": 0.5, "pit": "lognormal(median=0.3, gsd=2)"}
    posterior = linear.given(readings, errors, ["a"])._calibration.posterior
    u, likelihood = posterior.u[:4], posterior.likelihood
    steps = [(likelihood(u + h) - likelihood(u - h)) / 2e-3 for h in 1e-3 * np.eye(u.shape[1])]
    np.testing.assert_allclose(likelihood.gradient(u), np.transpose(steps), rtol=1e-2, atol=1e-2)
