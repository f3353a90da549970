"""The mean of a function under a law, by quadrature on normal scores."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law

LAST_SCORE = 8.0  # the law has a mass of 1e-15 beyond it
HERMITE_NODES = 24


def expectation(f: Callable[[FloatArray], FloatArray], law: Law) -> float:
    """E f(X), where `f` maps (n, p) points to (n,). With several controls it must be smooth."""
    if law.dimension > 1:
        nodes, masses = np.polynomial.hermite_e.hermegauss(HERMITE_NODES)
        index = np.array(list(itertools.product(range(HERMITE_NODES), repeat=law.dimension)))
        return float((masses / masses.sum())[index].prod(axis=1) @ f(law.from_scores(nodes[index])))

    from scipy import integrate  # slow to import

    def integrand(z: float) -> float:
        return float(f(law.from_scores(np.array([[z]])))[0]) * math.exp(-z * z / 2)

    breaks = np.arange(-3, 3.5, 0.5)
    total, _ = integrate.quad(integrand, -LAST_SCORE, LAST_SCORE, points=breaks, limit=500)
    return total / math.sqrt(2 * math.pi)
