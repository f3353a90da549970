"""Langevin chains as a model of the sweep, and martingale control variates as a method.

A replicate is one chain of N steps. Each seed trains on chains of its own, so the spread between
seeds is that between training sets.
"""

from collections.abc import Callable

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.mcmc.langevin import LangevinChains
from reweigh.mcmc.martingale import MartingaleControl
from reweigh.mcmc.training import train_martingale
from reweigh.models.posteriors import (
    GaussianMixture,
    LogisticRegression,
    coordinate_sum,
    run_chains,
)
from reweigh.result import Estimate
from reweigh.sweep.storage import Arrays, replicate

Posterior = GaussianMixture | LogisticRegression


def simulate(
    rng: np.random.Generator,
    N: int,
    replicates: int,
    problem: Posterior,
    step_size: float,
    burn_in: int,
) -> Arrays:
    chains = run_chains(problem, replicates, rng, n=N, step_size=step_size, burn_in=burn_in)
    return {
        "x": chains.x,
        "y": coordinate_sum(chains.x),
        "grad_log_density": chains.grad_log_density,
        "innovations": chains.noise,
    }


def true_mean(rng: np.random.Generator, problem: Posterior) -> dict[str, float]:
    value, stderr = problem.true_mean(rng)
    return {"value": value, "stderr": stderr}


def train(
    training_rng: np.random.Generator,
    simulate: Callable[..., Arrays],
    integrand: Callable[..., FloatArray],
    step_size: float,
    algorithm: int,
    degree: int,
    K: int,
    truncation: int,
    training_chains: int,
    training_steps: int | None,
) -> MartingaleControl:
    length = {"N": training_steps} if training_steps else {}
    runs = simulate(rng=training_rng, replicates=training_chains, **length)
    values = np.array([integrand(**replicate(runs, m)) for m in range(training_chains)])
    chains = LangevinChains(runs["x"], runs["grad_log_density"], runs["innovations"], step_size)
    return train_martingale(
        values, chains, truncation=truncation, degree=degree, K=K, algorithm=algorithm
    )


def martingale(
    values: FloatArray,
    x: FloatArray,
    grad_log_density: FloatArray,
    innovations: FloatArray,
    step_size: float,
    prepared: MartingaleControl,
) -> Estimate:
    return prepared.estimate(values, LangevinChains(x, grad_log_density, innovations, step_size))
