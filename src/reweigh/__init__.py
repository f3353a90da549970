"""Variance reduction by reweighting samples.

Every public name is imported on first use, so that a short job pays only for what it calls.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reweigh.exceptions import BiasWarning as BiasWarning
    from reweigh.exceptions import ConvergenceError as ConvergenceError
    from reweigh.result import Estimate as Estimate
    from reweigh.weights.distances import h_norm as h_norm
    from reweigh.weights.distances import wasserstein_distance as wasserstein_distance
    from reweigh.weights.l2 import l2_weights as l2_weights
    from reweigh.weights.poststratification import (
        poststratification_weights as poststratification_weights,
    )
    from reweigh.weights.regression import regression_weights as regression_weights
    from reweigh.weights.wasserstein import wasserstein_weights as wasserstein_weights

__version__ = "0.1.0"

_HOMES = {
    "BiasWarning": "exceptions",
    "ConvergenceError": "exceptions",
    "Estimate": "result",
    "h_norm": "weights.distances",
    "l2_weights": "weights.l2",
    "poststratification_weights": "weights.poststratification",
    "regression_weights": "weights.regression",
    "wasserstein_distance": "weights.distances",
    "wasserstein_weights": "weights.wasserstein",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'reweigh' has no attribute {name!r}")
    return getattr(import_module(f"reweigh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
