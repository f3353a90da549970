"""Warn where a level of a discrete control counts, and the runs hardly show it."""

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.exceptions import SampleWarning, warn
from reweigh.laws.joint import Law
from reweigh.laws.marginal import Marginal
from reweigh.weights.regression import FEW_RUNS, noise_is_unknown

FEW_LEVELS = 6  # a list of so few levels is one of categories, which say nothing of each other
ISOLATED = 0.2  # the share of its control's variance that a level adds by lying apart


def check_levels(values: FloatArray, x: FloatArray, law: Law) -> None:
    """Emit a `SampleWarning` if the runs cannot show the outputs' mean or noise at some level."""
    for j, marginal in enumerate(law.columns):
        if not marginal.discrete or len(marginal.atoms[0]) == 1:
            continue
        atoms, masses = marginal.atoms
        nearest = np.searchsorted(atoms[1:] / 2 + atoms[:-1] / 2, x[:, j])
        counts = np.bincount(nearest, minlength=len(atoms))
        for k in np.flatnonzero((counts <= FEW_RUNS) & _on_their_own(marginal, atoms[counts > 0])):
            if noise_is_unknown(values, nearest == k):
                name = "x" if law.width == 1 else f"control {j} of x"
                texts = {number: f'"{text}"' for text, number in (marginal.levels or {}).items()}
                warn(
                    f"{name} takes the level {texts.get(atoms[k], f'{atoms[k]:.10g}')}, of "
                    f"probability {masses[k]:.3g}, in {counts[k]} of {len(x):,} runs, too few to "
                    "show the outputs' mean and noise there; the interval may be far too short, "
                    "so add runs",
                    SampleWarning,
                )
                return


def _on_their_own(marginal: Marginal, seen: FloatArray) -> BoolArray:
    """The levels for which no run at a neighbouring level can stand in."""
    atoms, masses = marginal.atoms
    if marginal.levels or (marginal.table is not None and len(atoms) <= FEW_LEVELS):
        return np.ones(len(atoms), dtype=bool)
    seen = np.concatenate([[-np.inf], seen, [np.inf]])
    below = seen[np.searchsorted(seen, atoms) - 1]
    above = seen[np.searchsorted(seen, atoms, "right")]
    gaps = np.minimum(atoms - below, above - atoms)
    return masses * gaps**2 > ISOLATED * (masses @ np.square(atoms - masses @ atoms))
