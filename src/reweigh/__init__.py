"""Variance reduction by reweighting samples.

Every public name is imported on first use, so that a short job pays only for what it calls.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reweigh.estimation.distribution import weighted_cdf as weighted_cdf
    from reweigh.estimation.distribution import weighted_quantile as weighted_quantile
    from reweigh.estimation.methods import estimate as estimate
    from reweigh.exceptions import BiasWarning as BiasWarning
    from reweigh.exceptions import ConvergenceError as ConvergenceError
    from reweigh.exceptions import LawWarning as LawWarning
    from reweigh.result import Estimate as Estimate
    from reweigh.sliced.distance import pairwise_sliced_wasserstein as pairwise_sliced_wasserstein
    from reweigh.sliced.distance import sliced_wasserstein as sliced_wasserstein
    from reweigh.weights.distances import wasserstein_distance as wasserstein_distance
    from reweigh.weights.l2 import l2_weights as l2_weights
    from reweigh.weights.norm import h_norm as h_norm
    from reweigh.weights.poststratification import poststratification_weights as poststratification_weights
    from reweigh.weights.regression import regression_weights as regression_weights
    from reweigh.weights.wasserstein import wasserstein_weights as wasserstein_weights

__version__ = "0.1.0"

_HOMES = {
    "BiasWarning": "exceptions",
    "ConvergenceError": "exceptions",
    "Estimate": "result",
    "LawWarning": "exceptions",
    "estimate": "estimation.methods",
    "h_norm": "weights.norm",
    "l2_weights": "weights.l2",
    "pairwise_sliced_wasserstein": "sliced.distance",
    "poststratification_weights": "weights.poststratification",
    "regression_weights": "weights.regression",
    "sliced_wasserstein": "sliced.distance",
    "wasserstein_distance": "weights.distances",
    "wasserstein_weights": "weights.wasserstein",
    "weighted_cdf": "estimation.distribution",
    "weighted_quantile": "estimation.distribution",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reweigh' has no attribute {name!r}")
    return getattr(import_module(f"reweigh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
