"""Antithetic variables: pair each point with its mirror image, so that their errors cancel.

The mirror image of x has the opposite normal scores. That is 1 − U for a uniform input, and the
opposite quantile for any other. A pair is never worse than two independent points where f is
monotone in each input, and it is worth only one point where f is symmetric.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, Seed, whole_number
from reweigh.laws.given import as_law
from reweigh.laws.typing import LawLike
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate, plain_mean, weighted_estimate
from reweigh.sampling.integrand import Integrand, as_values, evaluate
from reweigh.sampling.proposal import points


def antithetic_sampling(f: Integrand, *, law: LawLike = None, n: int, rng: Seed = None) -> Estimate:
    """E f(X) under `law`, from n/2 antithetic pairs.

    Parameters
    ----------
    f
        Maps (n, p) points to (n,) or (n, K) values.
    law
        Text, a SciPy distribution or a list of independent laws, as for `estimate`. The default
        is N(0, 1).
    n
        The number of evaluations of `f`: even, and 4 or more.
    rng
        A seed or a `numpy.random.Generator`.

    Returns
    -------
    An `Estimate` whose standard error is that of the pairs' means.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> result = reweigh.antithetic_sampling(np.exp, law="uniform", n=1000, rng=0)  # e - 1
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    1.719 ± 0.003
    """
    values = evaluate(f, draw_antithetic(law, n, np.random.default_rng(rng)))
    return as_probabilities(antithetic_mean(values), values, len(values) / 2)


def draw_antithetic(law: LawLike, n: int, rng: np.random.Generator) -> FloatArray:
    """(n, p) points of `law`, in which rows 2i and 2i + 1 mirror each other."""
    joint = as_law(law)
    z = rng.standard_normal((_pairs(n, "n"), joint.dimension)).repeat(2, axis=0)
    z[1::2] *= -1
    return points(joint, z)


def antithetic_mean(values: ArrayLike) -> Estimate:
    """The mean of `values` whose rows 2i and 2i + 1 are a pair, with the pairs' error bar."""
    outputs = as_values(values)
    N = 2 * _pairs(len(outputs), "the number of values")
    pairs = plain_mean((outputs[::2] + outputs[1::2]) / 2)
    return weighted_estimate(outputs, np.full(N, 1 / N), pairs.stderr, pairs.df)


def _pairs(n: int, name: str) -> int:
    pairs, odd = divmod(whole_number(n, name, at_least=4), 2)
    if odd:
        raise ValueError(f"{name} is {n}; antithetic points come in pairs, so it must be even")
    return pairs
