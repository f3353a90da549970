"""Proposals: the laws that points are drawn from, in place of the law that is averaged over.

A proposal is a map from standard normal scores to points and their log ratios,
log(law's density / proposal's density). Independent scores give importance sampling, and
stratified scores give stratified importance sampling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reweigh.arguments import FloatArray, IntArray, finite_array, first_index
from reweigh.laws.given import as_law
from reweigh.laws.joint import Law
from reweigh.laws.typing import LawLike

# Beyond this score 1 − Φ rounds to nothing, and laws that invert only their cdf give up.
LAST_SCORE = 8.1


@dataclass(frozen=True)
class Proposal:
    """`transport` turns (n, dimension) normal scores into (n, p) points and (n,) log ratios."""

    dimension: int
    transport: Callable[[FloatArray], tuple[FloatArray, FloatArray]]

    def draw(self, n: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """`n` independent points and their log ratios."""
        return self.transport(rng.standard_normal((n, self.dimension)))


def as_proposal(law: LawLike, proposal: LawLike | Proposal = None) -> Proposal:
    """Draw from `proposal`, which is anything that `law` may be, or from the law if it is None."""
    if isinstance(proposal, Proposal):
        return proposal
    target = as_law(law)
    if proposal is None:
        return Proposal(target.dimension, lambda z: (points(target, z), np.zeros(len(z))))
    source = _like(target, proposal)

    def transport(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        x = points(source, z)
        return x, _log_ratio(x, target.log_density(x), source.log_density(x))

    return Proposal(source.dimension, transport)


def mixture_proposal(law: LawLike, components: Sequence[LawLike], shares: ArrayLike) -> Proposal:
    """Draw from a mixture of laws. One further score, the last, picks the component."""
    target = as_law(law)
    sources = [_like(target, component) for component in components]
    masses = finite_array(shares, "shares")
    if masses.shape != (len(sources),) or masses.min() <= 0:
        raise ValueError(f"shares is {masses}; give one positive number for each component")
    masses = masses / masses.sum()

    def transport(z: FloatArray) -> tuple[FloatArray, FloatArray]:
        picked = pick(masses, z[:, -1])
        x = np.empty((len(z), target.width))
        for k in np.unique(picked):
            x[picked == k] = points(sources[k], z[picked == k, :-1])
        densities = np.column_stack([source.log_density(x) for source in sources])
        mixed = special.logsumexp(densities + np.log(masses), axis=1)
        return x, _log_ratio(x, target.log_density(x), mixed)

    return Proposal(target.dimension + 1, transport)


def pick(shares: FloatArray, z: FloatArray) -> IntArray:
    """Index k with probability shares[k], for each standard normal score in `z`."""
    return np.searchsorted(np.cumsum(shares[:-1]), special.ndtr(z))


def points(law: Law, z: FloatArray) -> FloatArray:
    """The finite points of `law` whose normal scores are `z`, (n, p)."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        x = law.from_scores(z)
    if not np.isfinite(x).all():
        x = np.where(np.isfinite(x), x, law.from_scores(np.clip(z, -LAST_SCORE, LAST_SCORE)))
    return finite_array(x, "the law's quantile x")


def _like(target: Law, proposal: LawLike) -> Law:
    try:
        source = as_law(proposal)
    except ValueError as error:
        raise ValueError(f"proposal is not a usable law: {error}") from None
    if source.width != target.width:
        raise ValueError(
            f"proposal describes {source.width} input(s) and law describes "
            f"{target.width}; give a proposal for each input"
        )
    if not target.comparable(source):
        raise ValueError(
            "proposal must be discrete where law is, and continuous where law is, with the same "
            "levels of text in the same order, and a dirichlet for each dirichlet"
        )
    return source


def _log_ratio(x: FloatArray, log_law: FloatArray, log_proposal: FloatArray) -> FloatArray:
    undefined = ~(np.isfinite(log_proposal) & (log_law < np.inf))
    if undefined.any():
        i = first_index(undefined)
        raise ValueError(
            f"at the point {x[i]} the log density of law is {log_law[i]} and that of proposal is "
            f"{log_proposal[i]}, so they have no ratio; use a proposal with a bounded density"
        )
    return log_law - log_proposal
