"""Wasserstein weights: each point takes the mass of the part of the law that is nearest to it.

Among all weights on the given points these minimise every Wasserstein distance to the law
(Rousset, Xu and Zitt, "Reducing variance by reweighting samples", Proposition 4.1). They cost
one sort and have nothing to tune.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, real_number
from reweigh.laws.marginal import Marginal
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.weights.smoothing import normal_masses, smoothed_masses
from reweigh.weights.voronoi import voronoi_masses


def wasserstein_weights(x: ArrayLike, *, law: LawLike = None, delta: float = 0.0) -> FloatArray:
    """Weights that bring the sample `x` nearest to `law` in Wasserstein distance.

    Parameters
    ----------
    x
        The controls: (N,), (N, p), or (M, N, p) for M samples at once.
    law
        Their law, N(0, 1) by default. Distances are taken between normal scores
        for a continuous law, and on the law's own scale for one discrete control.
    delta
        With δ > 0 the weights minimise W₂² + δΣw², for one continuous control. They are then
        more even, which suits noisy outputs; δ = 1 serves widely.

    Returns
    -------
    Non-negative weights that sum to 1, (N,) or (M, N), in the order of `x`. Equal points share
    their mass equally. For several controls the masses of the cells are found by quasi-random
    counting, and each is accurate to about a tenth of the mean weight.

    References
    ----------
    Rousset, Xu and Zitt, "Reducing variance by reweighting samples", Proposition 4.1.

    Examples
    --------
    >>> import reweigh
    >>> reweigh.wasserstein_weights([-1.0, 0.0, 2.0]).round(3)
    array([0.309, 0.533, 0.159])
    """
    delta = real_number(delta, "delta", at_least=0)
    controls = as_controls(x, law)
    if delta and (controls.law.dimension > 1 or controls.law.discrete):
        raise ValueError(
            f"delta is {delta:g}, but smoothing takes one continuous control; "
            "use delta=0, or for several continuous controls the L² weights with delta > 0"
        )
    if controls.law.dimension > 1:
        return controls.unbatch(voronoi_masses(controls.scores()))
    marginal = controls.law.marginals[0]
    points = controls.x if marginal.discrete else controls.scores()
    return controls.unbatch([_weigh(sample[:, 0], marginal, delta) for sample in points])


def _weigh(points: FloatArray, marginal: Marginal, delta: float) -> FloatArray:
    order = np.argsort(points)
    weights = np.empty(len(points))
    weights[order] = cell_masses(points[order], marginal, delta)
    return weights


def cell_masses(points: FloatArray, marginal: Marginal, delta: float = 0.0) -> FloatArray:
    """The weights of sorted `points`: normal scores, or the values of a discrete control.

    `points` is (N,), or (N, B) for B samples.
    """
    differs = points[1:] != points[:-1]
    tied, counts = not differs.all(), None
    if points.ndim == 2 and (tied or delta or marginal.discrete):
        return np.stack([cell_masses(sample, marginal, delta) for sample in points.T], axis=1)
    if tied:
        is_new = np.concatenate([[True], differs])
        counts = np.diff(np.flatnonzero(is_new), append=len(points))
        points = points[is_new]
    if delta and len(points) > 1:
        masses = smoothed_masses(points, counts, delta)
    elif marginal.levels:  # no level is nearer than another, so all share the mass of a missing one
        masses = np.exp(marginal.log_density(points))
        masses /= masses.sum()
    else:
        edges = points[1:] / 2 + points[:-1] / 2
        masses = _atoms_between(edges, marginal) if marginal.discrete else normal_masses(edges)
    return masses if counts is None else np.repeat(masses / counts, counts)


def _atoms_between(edges: FloatArray, marginal: Marginal) -> FloatArray:
    assert marginal.pmf is not None
    # An atom exactly on an edge is as near to one neighbour as to the other.
    cumulative = marginal.cdf(edges) - marginal.pmf(edges) / 2
    return np.maximum(np.diff(cumulative, prepend=0.0, append=1.0), 0.0)
