"""Post-stratification: the points of a stratum share that stratum's known mass equally."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, IntArray, real_array, whole_number
from reweigh.laws.marginal import Marginal
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.weights.wasserstein import wasserstein_weights

MAX_STRATA = 10_000_000


def poststratification_weights(
    x: ArrayLike, strata: ArrayLike, *, law: LawLike = None
) -> FloatArray:
    """Weights equal to the mass of a point's stratum over the number of points in it.

    Parameters
    ----------
    x
        The control: (N,), (N, 1), or (M, N, 1) for M samples at once.
    strata
        A count of strata of equal mass, or their increasing edges on the scale of `x`. The two
        outer strata reach to the ends of the support, and a point on an edge belongs to the
        stratum below it. Levels of text are a stratum each, whatever the count.
    law
        The law of `x`, N(0, 1) by default.

    Returns
    -------
    Non-negative weights that sum to 1, (N,) or (M, N). An empty stratum is merged with the
    nearest one that holds a point; of two that are as near, with the one towards the middle.

    Examples
    --------
    >>> import reweigh
    >>> reweigh.poststratification_weights([0.1, 0.2, 0.9], strata=2, law="uniform")
    array([0.25, 0.25, 0.5 ])
    """
    controls = as_controls(x, law)
    controls.require_one_control("poststratification_weights")
    marginal = controls.law.marginals[0]
    edges, masses = strata_of(strata, marginal)
    if marginal.levels:  # each is a stratum
        return wasserstein_weights(x, law=controls.law)
    labels = np.searchsorted(edges, controls.x[..., 0])
    return controls.unbatch([_share(row, masses) for row in labels])


def strata_of(strata: ArrayLike, marginal: Marginal) -> tuple[FloatArray, FloatArray]:
    """The inner edges of the strata, and the mass of each stratum."""
    if np.ndim(strata) == 0:
        count = whole_number(strata, "strata")
        if count > MAX_STRATA:
            raise ValueError(f"strata is {count}; at most {MAX_STRATA:,} are allowed")
        edges = np.unique(marginal.ppf(np.arange(1, count) / count))
    elif marginal.levels:
        raise ValueError("strata must be a count, not edges, for levels that have no order")
    else:
        edges = real_array(strata, "strata")
        if edges.ndim != 1 or np.isnan(edges).any() or not (edges[1:] > edges[:-1]).all():
            raise ValueError(f"strata is {strata!s}; edges must be numbers in increasing order")
    return edges, np.maximum(np.diff(marginal.cdf(edges), prepend=0.0, append=1.0), 0.0)


def _share(labels: IntArray, masses: FloatArray) -> FloatArray:
    occupied, inverse, counts = np.unique(labels, return_inverse=True, return_counts=True)
    halfway = (occupied[1:] + occupied[:-1]) / 2
    towards_middle = np.where(halfway < (len(masses) - 1) / 2, -0.25, 0.25)
    heir = np.searchsorted(halfway + towards_middle, np.arange(len(masses)))
    return (np.bincount(heir, masses) / counts)[inverse]
