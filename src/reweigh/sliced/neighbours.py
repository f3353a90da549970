"""Nearest neighbours as a control variate.

From Leluc, Portier, Segers and Zhuman, "Speeding up Monte Carlo integration: control neighbors
for optimal convergence". The control at a direction is the cost at the nearest other one. Its
mean is that of the nearest-neighbour interpolant, which fresh directions measure without any
further transport problem.
"""

import math

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.result import Estimate, weighted_estimate
from reweigh.sliced.directions import independent_directions

_MOST_PROBES = 500  # for each direction; the paper's n^(2/d) would make d = 2 quadratic in n
_BLOCK = 2**20  # coordinates of the probes that are held at a time


def neighbour_estimate(
    directions: FloatArray, costs: FloatArray, rng: np.random.Generator
) -> Estimate:
    """The mean over the sphere, from `costs`, (n,) or (n, K), at independent `directions`."""
    from scipy.spatial import KDTree

    n, d = directions.shape
    tree = KDTree(directions)
    nearest = tree.query(directions, k=[2])[1][:, 0]
    probes = math.ceil(n * min(n ** (2 / d), _MOST_PROBES))
    hits, size = np.zeros(n), max(1, _BLOCK // d)
    for start in range(0, probes, size):
        fresh = independent_directions(rng, min(size, probes - start), d)
        hits += np.bincount(tree.query(fresh)[1], minlength=n)
    weights = (1 - np.bincount(nearest, minlength=n)) / n + hits / probes
    variance = (costs - costs[nearest]).var(axis=0, ddof=1) / n + costs.var(axis=0, ddof=1) / probes
    return weighted_estimate(costs, weights, np.sqrt(variance), n - 1)
