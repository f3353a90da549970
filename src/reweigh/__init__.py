"""Precise answers from few runs of a costly simulator, by reweighting and fitting them.

Every public name is imported on first use, so that a short job pays only for what it calls.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reweigh.analysis.analysis import Analysis as Analysis
    from reweigh.analysis.analyze import analyze as analyze
    from reweigh.analysis.estimate import estimate as estimate
    from reweigh.analysis.fit import Fit as Fit
    from reweigh.analysis.fit import Sensitivity as Sensitivity
    from reweigh.analysis.fit import fit as fit
    from reweigh.analysis.optimum import Optimum as Optimum
    from reweigh.analysis.sliced import pairwise_sliced_wasserstein as pairwise_sliced_wasserstein
    from reweigh.analysis.sliced import sliced_wasserstein as sliced_wasserstein
    from reweigh.analysis.weighted import probability_weights as probability_weights
    from reweigh.analysis.weighted import weighted_cdf as weighted_cdf
    from reweigh.analysis.weighted import weighted_quantile as weighted_quantile
    from reweigh.exceptions import BiasWarning as BiasWarning
    from reweigh.exceptions import ChainWarning as ChainWarning
    from reweigh.exceptions import ConvergenceError as ConvergenceError
    from reweigh.exceptions import GradientWarning as GradientWarning
    from reweigh.exceptions import LawWarning as LawWarning
    from reweigh.exceptions import SampleWarning as SampleWarning
    from reweigh.exceptions import WeightWarning as WeightWarning
    from reweigh.laws.given import correlated as correlated
    from reweigh.mcmc.autocorrelation import chain_mean as chain_mean
    from reweigh.mcmc.langevin import LangevinChains as LangevinChains
    from reweigh.mcmc.langevin import unadjusted_langevin as unadjusted_langevin
    from reweigh.mcmc.martingale import MartingaleControl as MartingaleControl
    from reweigh.mcmc.stein import brosse_control_variates as brosse_control_variates
    from reweigh.mcmc.stein import zero_variance as zero_variance
    from reweigh.mcmc.training import train_martingale as train_martingale
    from reweigh.result import Estimate as Estimate
    from reweigh.sampling.antithetic import antithetic_sampling as antithetic_sampling
    from reweigh.sampling.conditioning import conditional_sampling as conditional_sampling
    from reweigh.sampling.controls import control_variates as control_variates
    from reweigh.sampling.cross_entropy import cross_entropy_sampling as cross_entropy_sampling
    from reweigh.sampling.importance import importance_mean as importance_mean
    from reweigh.sampling.importance import importance_sampling as importance_sampling
    from reweigh.sampling.importance import importance_weights as importance_weights
    from reweigh.sampling.rare_events import rare_event_probability as rare_event_probability
    from reweigh.sampling.stratified import stratified_sampling as stratified_sampling
    from reweigh.simulation.in_process import simulate as simulate
    from reweigh.weights.distances import wasserstein_distance as wasserstein_distance
    from reweigh.weights.l2 import l2_weights as l2_weights
    from reweigh.weights.norm import h_norm as h_norm
    from reweigh.weights.poststratification import (
        poststratification_weights as poststratification_weights,
    )
    from reweigh.weights.regression import regression_weights as regression_weights
    from reweigh.weights.wasserstein import wasserstein_weights as wasserstein_weights

__version__ = "0.1.0"

_HOMES = {
    "Analysis": "analysis.analysis",
    "BiasWarning": "exceptions",
    "ChainWarning": "exceptions",
    "ConvergenceError": "exceptions",
    "Estimate": "result",
    "Fit": "analysis.fit",
    "GradientWarning": "exceptions",
    "LangevinChains": "mcmc.langevin",
    "LawWarning": "exceptions",
    "MartingaleControl": "mcmc.martingale",
    "SampleWarning": "exceptions",
    "Optimum": "analysis.optimum",
    "Sensitivity": "analysis.fit",
    "WeightWarning": "exceptions",
    "analyze": "analysis.analyze",
    "antithetic_sampling": "sampling.antithetic",
    "brosse_control_variates": "mcmc.stein",
    "chain_mean": "mcmc.autocorrelation",
    "conditional_sampling": "sampling.conditioning",
    "control_variates": "sampling.controls",
    "correlated": "laws.given",
    "cross_entropy_sampling": "sampling.cross_entropy",
    "estimate": "analysis.estimate",
    "fit": "analysis.fit",
    "h_norm": "weights.norm",
    "importance_mean": "sampling.importance",
    "importance_sampling": "sampling.importance",
    "importance_weights": "sampling.importance",
    "l2_weights": "weights.l2",
    "pairwise_sliced_wasserstein": "analysis.sliced",
    "poststratification_weights": "weights.poststratification",
    "probability_weights": "analysis.weighted",
    "rare_event_probability": "sampling.rare_events",
    "regression_weights": "weights.regression",
    "simulate": "simulation.in_process",
    "sliced_wasserstein": "analysis.sliced",
    "stratified_sampling": "sampling.stratified",
    "train_martingale": "mcmc.training",
    "unadjusted_langevin": "mcmc.langevin",
    "wasserstein_distance": "weights.distances",
    "wasserstein_weights": "weights.wasserstein",
    "weighted_cdf": "analysis.weighted",
    "weighted_quantile": "analysis.weighted",
    "zero_variance": "mcmc.stein",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reweigh' has no attribute {name!r}")
    return getattr(import_module(f"reweigh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
