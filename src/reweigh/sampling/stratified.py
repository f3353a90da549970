"""Stratified sampling: cut one input's range into strata, and give each a set number of draws.

Only the variance within strata remains. Proportional allocation gives a stratum draws in
proportion to its mass, and is never worse than plain sampling but for rounding. Neyman's gives
them in proportion to mass times spread, which is the best choice; a pilot run finds the spreads.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reweigh.arguments import FloatArray, IntArray, Seed, one_of, whole_number
from reweigh.laws.given import as_law
from reweigh.laws.joint import Law
from reweigh.laws.typing import LawLike
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate, weighted_estimate
from reweigh.sampling.importance import evaluate_on_support, ratios, warn_if_few_dominate
from reweigh.sampling.integrand import Integrand, as_values, scale_rows
from reweigh.sampling.proposal import Proposal, as_proposal
from reweigh.weights.poststratification import strata_of

# A pilot can miss all the variation in a stratum, so this share of the draws stays proportional.
PROPORTIONAL_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class StratifiedDraws:
    """Points, the stratum of each, the mass of each stratum, and the points' log ratios."""

    x: FloatArray  # (N, p)
    labels: IntArray  # (N,)
    masses: FloatArray  # (strata,)
    log_ratio: FloatArray  # (N,), zero without a proposal


def stratified_sampling(
    f: Integrand,
    *,
    law: LawLike = None,
    n: int,
    strata: ArrayLike = 10,
    axis: int = 0,
    allocation: str = "proportional",
    pilot: int | None = None,
    proposal: LawLike = None,
    rng: Seed = None,
) -> Estimate:
    """E f(X) under `law`, from `n` evaluations spread over strata of one input.

    Parameters
    ----------
    f
        Maps (n, p) points to (n,) or (n, K) values.
    law
        Text, a SciPy distribution or a list of independent laws, as for `estimate`. The default
        is N(0, 1).
    n
        The number of evaluations of `f`, the pilot's included. Each stratum needs two.
    strata
        A count of strata of equal mass, or their increasing inner edges on the input's scale.
    axis
        The input to stratify. For one that is joined to others it is its independent score.
    allocation
        "proportional" or "neyman". For several outputs, Neyman's minimises the summed variance.
    pilot
        The evaluations that Neyman allocation spends on the spreads: by default a tenth of `n`,
        and at least two a stratum.
    proposal
        A law to draw from, as in `importance_sampling`. The strata are then those of this law.
    rng
        A seed or a `numpy.random.Generator`.

    Returns
    -------
    An `Estimate` from the draws after any pilot.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> result = reweigh.stratified_sampling(np.exp, law="uniform", n=1000, rng=0)  # e - 1
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    1.715 ± 0.002
    """
    n, rng = whole_number(n, "n"), np.random.default_rng(rng)
    source = as_proposal(law, proposal)
    drawn_from = law if proposal is None else proposal
    masses = stratum_masses(strata, drawn_from, axis)
    if not isinstance(drawn_from, Proposal):
        axis = _score_of(axis, as_law(drawn_from))
    if one_of(allocation, "allocation", ("proportional", "neyman")) == "neyman":
        counts = neyman_counts(f, source, masses, n, rng, pilot=pilot, axis=axis)
    elif pilot is not None:
        raise ValueError(f'pilot is {pilot}, but only allocation="neyman" runs a pilot')
    else:
        counts = allocate(masses, n)
    draws = draw_stratified(source, masses, counts, rng, axis=axis)
    values = evaluate_on_support(f, draws.x, draws.log_ratio)
    result = stratified_mean(values, draws.labels, masses, draws.log_ratio)
    return as_probabilities(result, values, result.ess)


def stratum_masses(strata: ArrayLike, law: LawLike = None, axis: int = 0) -> FloatArray:
    """The masses of a count of equal strata, or of those between edges on one input of `law`."""
    if np.ndim(strata) == 0:
        count = whole_number(strata, "strata")
        return np.broadcast_to(1 / count, count)
    joint = as_law(law)
    score = _score_of(axis, joint)
    if any(score in group.scores and len(group.columns) > 1 for group in joint.groups):
        raise ValueError("strata must be a count, not edges, for an input that is joined to others")
    _, masses = strata_of(strata, joint.marginals[score])
    if masses.min() <= 0:
        raise ValueError(
            f"strata is {strata!s}, and the law gives stratum {masses.argmin()} no mass"
        )
    return masses


def allocate(shares: FloatArray, n: int, name: str = "n") -> IntArray:
    """Whole counts of 2 or more that sum to `n`, as near as can be in proportion to `shares`."""
    if n < 2 * len(shares):
        raise ValueError(
            f"{name} is {n}, and {len(shares)} strata need {2 * len(shares)}: two draws each"
        )
    excess = np.maximum(n * shares / shares.sum() - 2, 1e-12)
    quotas = 2 + excess * (n - 2 * len(shares)) / excess.sum()
    counts = quotas.astype(np.intp)
    counts[np.argsort(counts - quotas, kind="stable")[: n - counts.sum()]] += 1
    return counts


def neyman_counts(
    f: Integrand,
    proposal: Proposal,
    masses: FloatArray,
    n: int,
    rng: np.random.Generator,
    *,
    pilot: int | None = None,
    axis: int = 0,
) -> IntArray:
    """Spend `pilot` of `n` evaluations on the spreads of `f`, and allocate the rest."""
    least = 2 * len(masses)
    pilot = max(n // 10, least) if pilot is None else whole_number(pilot, "pilot")
    if n < pilot + least:
        raise ValueError(
            f"n is {n}; a pilot of {pilot} and two draws a stratum need {pilot + least}"
        )
    trial = draw_stratified(proposal, masses, allocate(masses, pilot, "pilot"), rng, axis=axis)
    terms = scale_rows(evaluate_on_support(f, trial.x, trial.log_ratio), ratios(trial.log_ratio))
    best = masses * np.sqrt(_variances(terms, trial.labels).sum(axis=1))
    best = best / best.sum() if best.any() else masses
    return allocate((1 - PROPORTIONAL_SHARE) * best + PROPORTIONAL_SHARE * masses, n - pilot)


def draw_stratified(
    proposal: Proposal,
    masses: FloatArray,
    counts: IntArray,
    rng: np.random.Generator,
    *,
    axis: int = 0,
) -> StratifiedDraws:
    """counts[k] points from the k-th of consecutive strata of the normal score `axis`."""
    labels = np.repeat(np.arange(len(masses)), counts)
    z = rng.standard_normal((len(labels), proposal.dimension))
    score = z[:, _as_axis(axis, proposal.dimension)]
    # The mass on each side of a point is summed from its own end, so both tails keep their digits.
    before = np.append(0.0, np.cumsum(masses[:-1]))
    after = np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)
    below = before[labels] + masses[labels] * special.ndtr(score)
    above = after[labels] + masses[labels] * special.ndtr(-score)
    score[:] = np.where(below < above, 1, -1) * special.ndtri(np.minimum(below, above))
    x, log_ratio = proposal.transport(z)
    return StratifiedDraws(x, labels, masses, log_ratio)


def stratified_mean(
    values: ArrayLike, labels: IntArray, masses: FloatArray, log_ratio: FloatArray | None = None
) -> Estimate:
    """Σ mass·(the stratum's mean of ratio·values), for `labels` that index `masses`."""
    outputs = as_values(values)
    counts = np.bincount(labels, minlength=len(masses))
    if len(labels) != len(outputs) or len(counts) != len(masses) or counts.min() < 2:
        raise ValueError(
            f"labels must put each of {len(outputs)} values in one of {len(masses)} strata, "
            f"and two or more in each; their counts are {counts}"
        )
    weights = stratum_weights(labels, masses, log_ratio)
    if log_ratio is not None and log_ratio.any():
        warn_if_few_dominate(np.abs(scale_rows(outputs, ratios(log_ratio))))
    parts = counts[:, None] * _variances(scale_rows(outputs, weights), labels)
    variance = parts.sum(axis=0)
    shares = np.divide(parts, variance, out=np.full_like(parts, 1 / len(parts)), where=variance > 0)
    df = 1 / (1 / (counts - 1) @ shares**2)  # Welch and Satterthwaite
    shape = outputs.shape[1:]
    stderr = np.sqrt(variance).reshape(shape)[()]
    return weighted_estimate(outputs, weights, stderr, df.reshape(shape)[()])


def stratum_weights(
    labels: IntArray, masses: FloatArray, log_ratio: FloatArray | None
) -> FloatArray:
    """The mass of each point's stratum over its count, times the point's ratio."""
    return (masses / np.bincount(labels))[labels] * (
        1.0 if log_ratio is None else ratios(log_ratio)
    )


def _variances(terms: FloatArray, labels: IntArray) -> FloatArray:
    """The sample variance of each output within each stratum, (strata, K)."""
    counts = np.bincount(labels)
    squares = [
        np.bincount(labels, np.square(column - (np.bincount(labels, column) / counts)[labels]))
        for column in terms.reshape(len(terms), -1).T
    ]
    return np.transpose(squares / (counts - 1))


def _score_of(axis: int, law: Law) -> int:
    """Which score belongs to the input `axis`."""
    column = _as_axis(axis, law.width) % law.width
    if column not in law.places:
        raise ValueError(f"axis is {axis}, a last share, which the others determine; take another")
    return int(np.searchsorted(law.places, column))


def _as_axis(axis: int, dimension: int) -> int:
    if whole_number(axis, "axis", at_least=-dimension) >= dimension:
        raise ValueError(f"axis is {axis}; with {dimension} input(s) it must be below {dimension}")
    return int(axis)
