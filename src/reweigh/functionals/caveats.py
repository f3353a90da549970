"""When an interval may not hold, in plain words and with what to run next.

A caveat is text, as the library returns it. Its type says what causes it, so that a page can show
those with one cause together.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.intervals import Jackknifed
from reweigh.laws.pinned import sampled_in
from reweigh.measures.bulk import bulk_of
from reweigh.measures.measure import Measure, Places
from reweigh.probabilities import unseen_mass
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.replicates import GROUPS, REPLICATES
from reweigh.tuning import (
    APART,
    FEW,
    FEWEST_BEYOND,
    MOST_BEYOND,
    MOST_FOREIGN,
    MOST_SHARE,
    MOST_UNEXPLAINED,
    MOST_UNSEEN,
    OUTER_MISS,
    OUTER_RUNS,
    REACHED,
    RUNS_PER_INPUT,
)

RAREST_IN_POSTERIOR = 1e-3  # a chance that only a handful of a posterior's draws can show


class Caveat(str):
    """The sentence for one answer. The `cause` is the same for all of its kind."""

    cause = ""


class Constant(Caveat):
    cause = "The result never varies"


class Unpredicted(Caveat):
    cause = "A few runs behave unlike the rest"


class BeyondTheRuns(Caveat):
    cause = "The answer lies beyond the runs"


class TooFewRuns(Caveat):
    cause = "There are too few runs for so many inputs"


class Unbounded(Caveat):
    cause = "The answer has no bound"


class UnequalSpans(Caveat):
    cause = "The runs do not cover the same span"


class BeyondTheLaw(Caveat):
    cause = "The inputs go where no run has been"


def placed(where: str, caveat: str) -> str:
    """`caveat`, of the same type, after words on `where` it applies."""
    return type(caveat)(f"{where}, {caveat}")


def qualified(fit: Fitted, estimate: Jackknifed, caveat: str | None = None) -> Jackknifed:
    """`estimate` with the first caveat that applies to it. That leaves no need for a note."""
    if not np.ptp(fit.values):
        unseen = unseen_mass(len(fit.values), 0.95)
        caveat = Constant(
            f"the quantity is constant: it is {fit.values[0]:z.6g} in all {len(fit.values):,} "
            f"runs, which cannot show whether it differs in up to {100 * unseen:.2g} % of cases; "
            "if it may, make more runs"
        )
    caveat = caveat or _on_few_runs(fit, estimate.terms)
    return replace(estimate, caveat=caveat, note=None if caveat else estimate.note)


def qualified_mean(fit: Fitted, estimate: Jackknifed) -> Jackknifed:
    """`qualified`, and in doubt too where the mean or its error exceeds the runs' whole range."""
    estimate, low, high = qualified(fit, estimate), fit.values.min(), fit.values.max()
    if estimate.caveat or (low <= estimate.value <= high and estimate.stderr <= high - low):
        return estimate
    caveat = BeyondTheRuns(
        f"the runs all lie between {low:.4g} and {high:.4g}, and it rests on the fit going on far "
        "past them; if the tail is that long, ask for a quantile, or else make more runs"
    )
    return replace(estimate, caveat=caveat, note=None)


def _on_few_runs(fit: Fitted, terms: FloatArray) -> str | None:
    """The models' disagreement is left out of the comparison, since such runs cause it."""
    rows = np.flatnonzero(fit.unpredicted)
    groups, squares = fit.design.groups[rows], np.square(terms / (np.abs(terms).max() or 1.0))
    rest = squares[:GROUPS].sum() + squares[REPLICATES:].sum()
    if np.sort(squares[np.unique(groups)])[-FEW:].sum() <= MOST_SHARE * rest:
        return None
    k = rows[np.abs(fit.residuals[rows]).argmax()]
    more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
    gave = f" It gave {fit.values[k]:.4g}, and they expected {fit.held_out[k]:.4g}."
    return Unpredicted(
        f"it rests on {fit.design.run_name(k)}{more}, "
        f"which the other runs could not predict.{'' if fit.pieces else gave} The simulator may "
        "behave differently there: check that run, or make more runs near it, as a budget would"
    )


def reaches(fit: Fitted, depths: FloatArray, chance: float) -> bool:
    """Whether the fit has shown that it can be followed into a tail of this `chance`.

    The runs have these `depths` into it. The deepest must have been well predicted without
    them, beside their distance from the middle, and the tail must not lie far beyond them.
    """
    outer = np.argsort(depths, kind="stable")[-max(OUTER_RUNS, len(depths) // 16) :]
    distance = depths[outer].mean() - np.median(depths[fit.design.drawn])
    near = chance * fit.design.drawn.sum() >= REACHED and fit.usefulness == 1
    return bool(near and np.abs(fit.residuals[outer]).max() < OUTER_MISS * distance)


def beyond_the_runs(
    fit: Fitted,
    measure: Measure,
    estimate: Jackknifed,
    depths: FloatArray,
    beyond: int,
    chance: float,
) -> Jackknifed:
    """For a quantile or an event that has so many runs, and this `chance`, on its rarer side."""
    if beyond >= FEWEST_BEYOND:
        return qualified(fit, estimate)
    is_posterior = bool(sampled_in(measure.law))
    runs = f"{len(depths):,} runs" + (" near the posterior" if is_posterior else "")
    start = f"{'only one' if beyond else 'none'} of the {runs} lies that far out"
    if reaches(fit, depths, chance) and not estimate.counted:
        note = f"{start}, but the fit predicts the outermost runs well without them"
        return qualified(fit, replace(estimate, note=note))
    needed, farthest = runs_to_reach(chance, len(depths)), fit.design.run_name(int(depths.argmax()))
    advice = "let a budget choose further runs there"
    if is_posterior and chance < RAREST_IN_POSTERIOR:
        least = percent(RAREST_IN_POSTERIOR)
        advice = (
            f"with measurements, further runs seldom settle a chance under {least}, so ask instead "
            f"for a quantile that has {least} or more beyond it"
        )
    elif needed < 1e5 and not is_posterior:
        advice = f"make about {needed:,} runs, or {advice}"
    caveat = BeyondTheRuns(f"{start}, so it rests on the fit going on past {farthest}; {advice}")
    return qualified(fit, estimate, caveat)


def runs_to_reach(chance: float, runs: int) -> int:
    """How many plain runs would bear the fit out in a tail of this `chance`."""
    return max(2 * runs, 2 ** math.ceil(math.log2(2 * FEWEST_BEYOND / max(chance, 1e-9))))


def on_the_tail(fit: Fitted, measure: Measure) -> str | None:
    """For a spread, or a share of it."""
    outcomes = (bulk_of(fit, measure).whole.values - fit.values.min()) / (np.ptp(fit.values) or 1.0)
    if (share := 1 - outcomes.clip(0, 1).var() / (outcomes.var() or math.nan)) >= MOST_UNSEEN:
        return BeyondTheRuns(
            f"{percent(share)} of the variance comes from values beyond those of any run, so it "
            "rests on the fit going on past them; make more runs, at best in that tail"
        )
    return None


def on_few_for_indices(fit: Fitted) -> str | None:
    (runs, inputs), unexplained = fit.design.x.shape, max(own.unexplained for own in fit.fits)
    if runs >= RUNS_PER_INPUT * inputs or unexplained <= MOST_UNEXPLAINED:
        return None
    return TooFewRuns(
        f"{runs:,} runs are too few to share the variance among {inputs:,} inputs, where the fit "
        f"misses {percent(unexplained)} of it; make {RUNS_PER_INPUT * inputs:,} runs or more"
    )


@lru_cache(maxsize=64)
def on_the_law(measure: Measure) -> str | None:
    """Where a law that is asked about has real mass that no run is near."""
    if measure.is_own:
        return None
    if (posterior := sampled_in(measure.law)) and posterior.caveat:
        return posterior.caveat
    design, x = measure.design, measure.law.from_scores(measure.z)
    own = design.law.from_scores(Measure(design, design.law).z)
    # No design has a run on the very end of a setting's range, and none need have.
    low, high, k = design.x.min(axis=0), design.x.max(axis=0), design.settings
    reach = APART * (high - low) * (np.arange(len(low)) >= len(low) - k)
    masses, usual = (((a < low - reach) | (a > high + reach)).mean(axis=0) for a in (x, own))
    foreign = np.any(
        [law.outside(a) for law, a in zip(design.law.columns, x.T, strict=True)], axis=0
    )
    # Each input can stay in its range while together they go where the runs are sparse.
    scores = Places.of(design, x).nearest, design.z
    radii, most = (np.linalg.norm(z[:, : -k or None], axis=1) for z in scores)
    if (share := foreign.mean()) > MOST_FOREIGN:
        where = "outside the law of the runs"
    elif (masses - usual).max() > MOST_BEYOND:
        j = int((masses - usual).argmax())
        share, where = masses[j], f"beyond the range of {design.input_name(j)} in the runs"
    elif (share := (radii > most.max()).mean()) > 2 * MOST_BEYOND + 4 / len(most):
        where = "farther out than any run"
    else:
        return None
    return BeyondTheLaw(
        f"the {'posterior' if posterior else 'other law'} puts {percent(share)} of its mass "
        f"{where}, where the fit can only guess; add runs there"
    )


def percent(share: float) -> str:
    return "all" if share >= 0.995 else f"{100 * share:.2g} %"
