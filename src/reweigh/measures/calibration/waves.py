"""Which runs the readings are fitted to.

Runs that are far from the readings spoil a fit near them. So the fit is made in waves, as in
history matching (Vernon, Goldstein and Bower, "Galaxy formation: a Bayesian uncertainty analysis").
Each wave ranks its runs by their posterior density, and hands the better ones to the next. The wave
that best predicts the last few runs, without them, is the one that is used.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.measures.calibration.experiments import Experiments
from reweigh.measures.calibration.likelihood import Likelihood
from reweigh.measures.calibration.local import Local
from reweigh.tuning import FEWEST_STACKED, MOST_RUNS, NARROWING, WAVE_RUNS

ERROR_SCORES = np.linspace(-4, 4, 17)  # at which each unknown error is tried


class Waves(NamedTuple):
    first: dict[int, Local]  # by setting
    best: dict[int, Local]
    cores: dict[int, IntArray]  # the runs that come nearest the readings, the nearest first


def waves_of(experiments: Experiments) -> Waves:
    fewest = max(FEWEST_STACKED, int(WAVE_RUNS * len(experiments.axes)))
    kept = {k: _least_misses(own.misses) for k, own in experiments.compared.items()}
    waves: list[dict[int, Local]] = []
    while not waves or any(len(kept[k]) < len(own.kept) for k, own in waves[-1].items()):
        last = waves[-1] if waves else {}
        waves.append({k: Local.of(experiments, k, own, last.get(k)) for k, own in kept.items()})
        cores = {k: own[: fewest // 2] for k, own in kept.items()} if last else kept
        likelihood = Likelihood(experiments, waves[-1], cores)
        for k, own in kept.items():
            order = np.argsort(_ranks(likelihood, experiments.compared[k].z[own]), kind="stable")
            kept[k] = own[order[: max(fewest, int(NARROWING * len(own)))]]
    cores = {k: own[: max(fewest // 2, FEWEST_STACKED * 3 // 4)] for k, own in kept.items()}
    best = {k: min((own[k] for own in waves), key=lambda fit: _loss(fit, cores[k])) for k in cores}
    return Waves(waves[0], best, cores)


def _least_misses(misses: FloatArray) -> IntArray:
    return np.sort(np.argsort(np.log1p(np.abs(misses)).sum(axis=1), kind="stable")[:MOST_RUNS])


def _loss(fit: Local, core: IntArray) -> float:
    return float(np.log1p(np.square(fit.residuals[np.isin(fit.kept, core)]).sum(axis=1)).mean())


def _ranks(likelihood: Likelihood, z: FloatArray) -> FloatArray:
    """The runs' ranks. One need suit only one of the cases with unknown inputs of their own."""
    each = [*_depths(likelihood, z)]
    return np.min([np.argsort(np.argsort(own, kind="stable")) for own in each], axis=0)


def _depths(likelihood: Likelihood, z: FloatArray) -> Iterator[FloatArray]:
    """−2 times the log posterior, with each unknown error at its best."""
    experiments, shared, own = likelihood.experiments, list[FloatArray](), list[Any]()
    u, trials = experiments.as_sampled(z), np.zeros((len(ERROR_SCORES), experiments.dimension))
    trials[:, experiments.errors] = ERROR_SCORES[:, None]
    sizes = experiments.error_sizes(trials if len(experiments.errors) else trials[:1])
    for experiment, components, _, misses, *_ in likelihood.parts(u):
        variances = np.square(sizes)[:, components.groups] + components.variances
        members = np.eye(sizes.shape[1])[components.groups]
        terms = np.array([components.terms(misses, each) @ members for each in variances])
        (own if experiment.is_latent else shared).append(terms)
    common = likelihood.unreachable(sizes)[:, None] + sum(shared)
    common[..., :-1] += np.square(ERROR_SCORES[: len(sizes)])[:, None, None]
    prior = np.square(z[:, experiments.learned]).sum(axis=1)
    for terms in own or [0.0]:
        yield prior + (common + terms).min(axis=0).sum(axis=-1)
