"""Wasserstein weights: each point takes the mass of the part of the law that is nearest to it.

Among all weights on the given points these minimise every Wasserstein distance to the law
(Rousset, Xu and Zitt, "Reducing variance by reweighting samples", Proposition 4.1). They cost
one sort and have nothing to tune.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.laws.joint import as_controls
from reweigh.laws.marginal import Marginal


def wasserstein_weights(x: ArrayLike, *, law: Any = None) -> FloatArray:
    """Weights that bring the sample `x` nearest to `law` in Wasserstein distance.

    Parameters
    ----------
    x
        The control: (N,), (N, 1), or (M, N, 1) for M samples at once.
    law
        Its SciPy distribution, N(0, 1) by default. Distances are taken between normal scores
        for a continuous law, and on the law's own scale for a discrete one.

    Returns
    -------
    Non-negative weights that sum to 1, (N,) or (M, N), in the order of `x`. Equal points share
    their mass equally.
    """
    controls = as_controls(x, law)
    controls.require_one_control("wasserstein_weights")
    marginal = controls.law.marginals[0]
    points = controls.x if marginal.discrete else controls.scores()
    return controls.unbatch([_weigh(sample[:, 0], marginal) for sample in points])


def _weigh(points: FloatArray, marginal: Marginal) -> FloatArray:
    order = np.argsort(points)
    distinct = points[order]
    is_new = np.concatenate([[True], distinct[1:] != distinct[:-1]])
    tied = not is_new.all()
    if tied:
        distinct = distinct[is_new]
    midpoints = distinct[1:] / 2 + distinct[:-1] / 2
    masses = _atoms_between(midpoints, marginal) if marginal.discrete else normal_masses(midpoints)
    if tied:
        counts = np.diff(np.flatnonzero(is_new), append=len(points))
        masses = np.repeat(masses / counts, counts)
    weights = np.empty_like(masses)
    weights[order] = masses
    return weights


def normal_masses(edges: FloatArray) -> FloatArray:
    """Mass that N(0, 1) gives to each of the cells into which sorted `edges` cut the line."""
    # Differences of the nearer tail keep their digits on both sides.
    tails = np.zeros(len(edges) + 2)
    special.ndtr(-np.abs(edges), out=tails[1:-1])
    masses = np.abs(np.diff(tails))
    centre = np.searchsorted(edges, 0.0)
    masses[centre] = (0.5 - tails[centre]) + (0.5 - tails[centre + 1])
    return masses


def _atoms_between(edges: FloatArray, marginal: Marginal) -> FloatArray:
    assert marginal.pmf is not None
    # An atom exactly on an edge is as near to one neighbour as to the other.
    cumulative = marginal.cdf(edges) - marginal.pmf(edges) / 2
    return np.maximum(np.diff(cumulative, prepend=0.0, append=1.0), 0.0)
