"""The sliced Wasserstein distance between point clouds."""

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import Seed, one_of, whole_number
from reweigh.result import Estimate
from reweigh.sliced.methods import METHODS
from reweigh.sliced.transport import cloud_pair


def sliced_wasserstein(
    X: ArrayLike,
    Y: ArrayLike,
    *,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    p: float = 2,
    n_projections: int = 500,
    method: str = "auto",
    rng: Seed = None,
    degree: int | None = None,
) -> Estimate:
    """SW_p between two clouds."""
    pair = cloud_pair(X, Y, a=a, b=b, p=p)
    draw, estimate, needs = METHODS[one_of(method, "method", METHODS)]
    rng = np.random.default_rng(rng)
    directions = draw(rng, whole_number(n_projections, "n_projections", at_least=3), pair.d)
    given = {"pair": pair, "rng": rng, "degree": degree}
    power = estimate(directions, pair.costs(directions), **{name: given[name] for name in needs})
    value = max(power.value, 0) ** (1 / pair.p)
    stderr = (max(power.value, 0) + power.stderr) ** (1 / pair.p) - value
    return Estimate(value, stderr, power.weights, power.df)
