"""Rare events by the multilevel cross-entropy method.

No draw of the law lands in a rare event, so there is nothing to fit a proposal to. Approach it in
levels instead: fit to the draws with the highest scores, draw again, and so raise the level until
it meets the threshold. A last, fresh sample then gives an unbiased estimate. If a wide search finds
a part of the event that the levels missed, the proposal gains that part and is drawn from again.
"""

from __future__ import annotations

import copy
import math

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray, Seed, real_number, whole_number
from reweigh.exceptions import WeightWarning, warn
from reweigh.laws.given import as_law
from reweigh.laws.joint import Law
from reweigh.laws.typing import LawLike
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate, effective_sample_size
from reweigh.sampling.cross_entropy import FittedProposal
from reweigh.sampling.gaussians import Mixture, fit_mixture, standard_mixture
from reweigh.sampling.importance import importance_mean, normalised
from reweigh.sampling.integrand import Integrand, evaluate
from reweigh.sampling.missed import missed_part
from reweigh.sampling.proposal import points

ELITE_SHARE = 0.1
MAX_LEVELS = 50
MAX_REPAIRS = 3
DEFENSIVE_SHARE = 0.5
LEAST_ESS = 10
LEAST_PROBABILITY = 1e-100


def rare_event_probability(
    score: Integrand, threshold: float, *, law: LawLike, n: int, rng: Seed = None
) -> Estimate:
    """P(score(X) ≥ threshold), down to about 1e-100.

    Parameters
    ----------
    score
        Maps (n, p) points to (n,) numbers that grow towards the event. A 0 or 1 for the event
        itself will not do: it shows no way there.
    threshold
        The least score in the event.
    law
        Text, a SciPy distribution or a list of independent laws, as for `estimate`.
    n
        The number of draws at each level, 100 or more. A probability of 1e-8 takes five to
        seven levels, the last sample included. The search for other parts of the event adds
        from a fraction of one to a few more.
    rng
        A seed or a `numpy.random.Generator`.

    Returns
    -------
    An `Estimate` whose weights are those of the last sample, and zero outside the event.

    Raises
    ------
    ValueError
        If the score stalls below the threshold.

    Warns
    -----
    WeightWarning
        If a few draws dominate at any level, or the search keeps finding new parts of the event.
        Some of it may then have been missed.

    References
    ----------
    De Boer et al., "A Tutorial on the Cross-Entropy Method".

    Examples
    --------
    >>> import reweigh
    >>> result = reweigh.rare_event_probability(lambda x: x[:, 0], 6, law="norm", n=2000, rng=0)
    >>> print(f"{result.value:.2e} ± {result.stderr:.0e}")  # the truth is 9.87e-10
    9.78e-10 ± 3e-11
    """
    n, rng = whole_number(n, "n", at_least=100), np.random.default_rng(rng)
    fit = fit_rare_event(score, threshold, law, n, rng, defensive_share=DEFENSIVE_SHARE)
    if fit.ess < LEAST_ESS:
        warn(
            f"a few weights dominate: one level had an effective sample size of {fit.ess:.3g}, so "
            "part of the event may have been missed and the estimate be far too low; raise n",
            WeightWarning,
        )
    joint, mixture = as_law(law), fit.mixture
    # A search that finds nothing must leave the caller's stream where it was.
    searching = np.random.default_rng(copy.deepcopy(rng).integers(2**63))
    for repairs in range(MAX_REPAIRS + 1):
        x, log_ratio = mixture.proposal(joint).draw(n, rng)
        hit = evaluate(score, x, "score", one=True, infinite=True) >= threshold
        if not hit.any():
            raise ValueError(f"none of the last {n} draws reached threshold {threshold}; raise n")
        terms = np.where(hit, np.exp(log_ratio), 0.0)
        missed = _search(score, threshold, joint, mixture, terms, searching)
        if missed is None:
            break
        share, z = missed
        if repairs == MAX_REPAIRS:
            warn(
                f"the event has more parts than the proposal could follow: {100 * share:.0f} % "
                "of it was still missed, so the estimate may be too low; raise n",
                WeightWarning,
            )
        addition = fit_mixture(z, np.ones(len(z)), searching).defended(1.0)
        mixture = mixture.joined(addition, float(np.clip(share, 0.2, 0.8)))
    if hit.all() or terms.mean() > 1:  # so nearly sure that the ratios' noise is all of the error
        result = importance_mean(hit, log_ratio)
        value = 1 - result.weights[~hit].sum()
        result = Estimate(value, result.stderr, result.weights * hit, result.df)
    else:
        result = importance_mean(hit, np.where(hit, log_ratio, -np.inf), self_normalised=False)
    return as_probabilities(result, hit.astype(float))


def _search(
    score: Integrand,
    threshold: float,
    law: Law,
    mixture: Mixture,
    terms: FloatArray,
    rng: np.random.Generator,
) -> tuple[float, FloatArray] | None:
    """The share of the event that a sample with these `terms` cannot see, and its points."""
    # One lucky draw in a missed part can dwarf all the others, so judge by the typical hit.
    n, terms = len(terms), np.minimum(terms, np.quantile(terms[terms > 0], 0.99))
    p = terms.mean()
    distance = -special.ndtri(min(p, 0.5))

    def unreached(z: FloatArray) -> BoolArray:
        inside = mixture.log_ratio(z) > math.log(p * math.sqrt(n))
        if inside.any():
            # So far out a model may be undefined, which is no sign of the event.
            with np.errstate(all="ignore"):
                x = points(law, np.clip(z[inside], -distance - 2, distance + 2))
                inside[inside] = np.ravel(score(x)) >= threshold
        return inside

    least = p * np.clip((terms / p).std() / math.sqrt(n), 1e-3, 0.05)
    try:
        found = missed_part(unreached, law.dimension, distance, least, n, rng)
    except Exception as error:  # the estimate stands without the search
        warn(
            f"score raised {error!r} far from the event, so other parts of the event were not "
            "searched for and may have been missed; return NaN where the score is undefined",
            WeightWarning,
        )
        return None
    return found and (found[0] / (found[0] + p), found[1])


def fit_rare_event(
    score: Integrand,
    threshold: float,
    law: LawLike,
    n: int,
    rng: np.random.Generator,
    *,
    defensive_share: float = 1.0,
) -> FittedProposal:
    """Fit a proposal to the event score ≥ threshold, with `n` evaluations at each level.

    `defensive_share` of the draws come from normal laws with no variance below 1. All of them is
    the usual method; fewer lets the rest follow a thin event, such as that of a large ratio.
    """
    joint, threshold = as_law(law), real_number(threshold, "threshold")
    mixture, level, ess = standard_mixture(joint.dimension), -math.inf, math.inf
    for count in range(1, MAX_LEVELS + 1):
        z, log_ratio = mixture.transport(rng.standard_normal((n, joint.dimension + 1)))
        scores = evaluate(score, points(joint, z), "score", one=True, infinite=True)
        if scores.max() <= level:
            raise _stalled(level, threshold, f"none of {n} draws scored higher")
        level = min(_next_level(scores, level), threshold)
        elite = scores >= level
        if special.logsumexp(log_ratio[elite]) < math.log(n * LEAST_PROBABILITY):
            raise _stalled(level, threshold, f"that has a probability below {LEAST_PROBABILITY:g}")
        weights = normalised(log_ratio[elite])
        ess = min(ess, effective_sample_size(weights))
        mixture = fit_mixture(z[elite], weights, rng).defended(defensive_share)
        if level == threshold:
            return FittedProposal(mixture.proposal(joint), mixture, count * n, ess)
    raise _stalled(level, threshold, f"{MAX_LEVELS} levels rose no further")


def _next_level(scores: FloatArray, level: float) -> float:
    """The least score of the elite. It exceeds `level` even where many scores are tied there."""
    higher = np.sort(scores[scores > level])
    return float(higher[-math.ceil(ELITE_SHARE * len(scores)) :][0])


def _stalled(level: float, threshold: float, reason: str) -> ValueError:
    return ValueError(
        f"the score stalled at {level:.6g}, short of threshold {threshold:.6g}: {reason}. Either "
        "the event is impossible, or the score is flat on the way to it; give a score that keeps "
        "growing towards the event"
    )
