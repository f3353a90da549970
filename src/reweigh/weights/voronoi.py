"""Masses that N(0, I) gives to the Voronoi cells of points in several dimensions.

They have no closed form. Quasi-random probes of the law are sent to their nearest points
instead, and counted. The probes are always the same, so the result is reproducible.
"""

import math

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray

PROBES_PER_POINT = 32
BLOCK = 2**14  # probes at a time, and the fewest in all
FARTHEST_SCORE = 1e100  # keeps the squared distances finite


def voronoi_masses(z: FloatArray) -> FloatArray:
    """The masses, (M, N), for M samples of normal scores, (M, N, p)."""
    from scipy.spatial import KDTree  # both are slow to import, and one control needs neither
    from scipy.stats import qmc

    M, N, p = z.shape
    blocks = 2 ** max(0, math.ceil(math.log2(PROBES_PER_POINT * N / BLOCK)))
    probes = qmc.Sobol(p, rng=np.random.default_rng(0))
    masses = np.empty((M, N))
    for row, sample in zip(masses, np.clip(z, -FARTHEST_SCORE, FARTHEST_SCORE), strict=True):
        distinct, inverse, ties = np.unique(sample, axis=0, return_inverse=True, return_counts=True)
        tree, counts = KDTree(distinct), np.zeros(len(distinct))
        probes.reset()
        for _ in range(blocks):
            # Half of the generator's resolution keeps a probe off 0, whose score is −∞.
            nearest = tree.query(special.ndtri(probes.random(BLOCK) + 2.0**-31))[1]
            np.add.at(counts, nearest, 1.0)
        row[:] = (counts / (ties * blocks * BLOCK))[inverse.ravel()]
    return masses
