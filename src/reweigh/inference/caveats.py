"""When an interval may not hold, in plain words and with what to run next."""

import math

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.probabilities import unseen_mass
from reweigh.surrogates.replicates import GROUPS, REPLICATES

FEWEST_BEYOND = 2  # runs past a limit or a quantile, to bear the fit out there
SURPRISE = 10.0  # a held-out residual over the upper quartile of their sizes
MATERIAL = 2.0  # and over the geometric mean of that and the output's interquartile range
ROUNDING = 1e-6  # of that range, below which a residual is no larger than any other
FEW, MOST_SHARE = 3, 0.2  # of an answer's variance, from so many such runs
MOST_UNSEEN = 0.4  # of an output's variance, from values beyond those of the runs

CONSTANT = "the quantity is constant"


def unpredicted(values: FloatArray, held_out: FloatArray, drawn: BoolArray) -> BoolArray:
    """The runs that the others miss by far more than usual, and by enough to matter."""
    misses = np.abs(values - held_out)
    spread = np.ptp(np.quantile(values[drawn], [0.25, 0.75])) or np.ptp(values) / len(values)
    usual = max(np.quantile(misses, 0.75), ROUNDING * spread)
    event = np.isin(values, [0, 1]).all()  # whose interval allows for a few runs at its edge
    return (misses > max(SURPRISE * usual, MATERIAL * np.sqrt(usual) * np.sqrt(spread))) & ~event


def on_few_runs(terms: FloatArray, values: FloatArray, groups: IntArray) -> str | None:
    """For an answer with these `terms`, given the `values` and `groups` of the unpredicted runs.

    The models' disagreement is left out of the comparison, since such runs are what causes it.
    """
    squares = np.square(terms / (np.abs(terms).max() or 1.0))
    rest = squares[:GROUPS].sum() + squares[REPLICATES:].sum()
    if np.sort(squares[np.unique(groups)])[-FEW:].sum() <= MOST_SHARE * rest:
        return None
    leading = values[np.argsort(-np.abs(terms[groups]), kind="stable")[:FEW]]
    shown = ", ".join(f"{value:.4g}" for value in leading)
    count = "one run" if len(values) == 1 else f"{len(values):,} runs"
    return (
        f"it rests on {count} that the others could not predict (with {shown}"
        f"{', …' * (len(values) > FEW)}), as where a simulator changes regime or has a long tail; "
        "make more runs, at best near those"
    )


def beyond_the_runs(beyond: int, runs: int, chance: float) -> str | None:
    """For a quantile or an event that has so many runs, and this `chance`, on its rarer side."""
    if beyond >= FEWEST_BEYOND:
        return None
    needed = runs_to_reach(chance, runs)
    advice = f"make about {needed:,} runs, or choose" if needed < 1e5 else "choose"
    return (
        f"{'only one' if beyond else 'none'} of the {runs:,} runs lies that far out, so it rests "
        f"on the fit going on past them; {advice} further runs there"
    )


def runs_to_reach(chance: float, runs: int) -> int:
    """How many plain runs would bear the fit out in a tail of this `chance`."""
    return max(2 * runs, 2 ** math.ceil(math.log2(2 * FEWEST_BEYOND / max(chance, 1e-9))))


def on_the_tail(share: float) -> str | None:
    """For a spread, or a share of it, of which this `share` comes from beyond the runs."""
    if share < MOST_UNSEEN:
        return None
    return (
        f"{100 * share:.0f} % of the variance comes from values beyond those of any run, so it "
        "rests on the fit going on past them; make more runs, at best in that tail"
    )


def on_a_constant(value: float, runs: int) -> str:
    unseen = unseen_mass(runs, 0.95)
    return (
        f"{CONSTANT}: it is {value:z.6g} in all {runs:,} runs, which cannot show "
        f"whether it differs in up to {100 * unseen:.2g} % of cases; if it may, make more runs"
    )
