"""The cross-entropy method: fit a proposal to the ideal one, which is proportional to |f|·law.

The fit is a normal law on normal scores. See de Boer et al., "A Tutorial on the Cross-Entropy
Method".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reweigh.arguments import Seed, whole_number
from reweigh.laws.given import as_law
from reweigh.laws.typing import LawLike
from reweigh.result import Estimate, effective_sample_size
from reweigh.sampling.gaussians import Mixture, fit_gaussian
from reweigh.sampling.importance import importance_sampling
from reweigh.sampling.integrand import Integrand, evaluate
from reweigh.sampling.proposal import Proposal, points

DEFENSIVE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class FittedProposal:
    """A proposal, the mixture on normal scores behind it, and the evaluations it cost."""

    proposal: Proposal
    mixture: Mixture
    evaluations: int
    ess: float  # the least effective size of any sample that it was fitted to


def cross_entropy_sampling(
    f: Integrand, *, law: LawLike = None, n: int, pilot: int | None = None, rng: Seed = None
) -> Estimate:
    """E f(X) under `law`, by importance sampling from a proposal fitted on a pilot run.

    It suits an `f` of one sign with most of its mass in one region that the pilot can find. For
    a region that is too rare for that, see `rare_event_probability`.

    Parameters
    ----------
    f
        Maps (n, p) points to (n,) or (n, K) values.
    law
        Text, a SciPy distribution or a list of independent laws, as for `estimate`. The default
        is N(0, 1).
    n
        The number of evaluations of `f`, the pilot's included.
    pilot
        The evaluations spent on the fit, a fifth of `n` by default.
    rng
        A seed or a `numpy.random.Generator`.

    Returns
    -------
    An `Estimate` from the draws after the pilot.

    References
    ----------
    De Boer et al., "A Tutorial on the Cross-Entropy Method".

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> result = reweigh.cross_entropy_sampling(np.exp, n=2000, rng=0)  # exp(1/2)
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    1.647 ± 0.002
    """
    n, rng = whole_number(n, "n", at_least=10), np.random.default_rng(rng)
    pilot = n // 5 if pilot is None else whole_number(pilot, "pilot", at_least=2)
    if pilot > n - 2:
        raise ValueError(f"pilot is {pilot}; it must leave at least 2 of the n = {n} evaluations")
    fit = fit_cross_entropy(f, law, pilot, rng)
    return importance_sampling(f, proposal=fit.proposal, n=n - pilot, rng=rng)


def fit_cross_entropy(
    f: Integrand, law: LawLike, n: int, rng: np.random.Generator
) -> FittedProposal:
    """Fit a normal law on the scores of `n` draws of `law`, weighted by |f|."""
    joint = as_law(law)
    z = rng.standard_normal((n, joint.dimension))
    sizes = np.abs(evaluate(f, points(joint, z))).reshape(n, -1).max(axis=1)
    if not sizes.any():
        raise ValueError(
            f"f is zero at all {n} points of the pilot, so there is nothing to fit a proposal to; "
            "use a larger pilot, or rare_event_probability"
        )
    weights = sizes / sizes.max()
    mixture = Mixture((fit_gaussian(z, weights),), np.ones(1)).defended(DEFENSIVE_SHARE)
    return FittedProposal(mixture.proposal(joint), mixture, n, effective_sample_size(weights))
