"""Caveats on a tail for which runs were chosen: what they cannot have seen."""

from collections.abc import Callable

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.functionals.caveats import Caveat, percent
from reweigh.functionals.needs import score_of
from reweigh.laws.inputs import Inputs
from reweigh.tables.table import printable
from reweigh.tuning import EXPLORED, MOST_LOST, RARE


class Unexplored(Caveat):
    cause = "No run has been far enough out"


class WhereRunsFail(Caveat):
    cause = "The answer is decided where runs fail"


def unexplored(
    inputs: Inputs, scores: FloatArray, mass: float, success: Callable[[FloatArray], FloatArray]
) -> str | None:
    """The caveat that some input has not been nearly as far out as a tail of this `mass`.

    The runs have these `scores`. None need go where it has little chance of `success`.
    """
    if mass >= RARE:
        return None
    law, reach, sides = inputs.law, EXPLORED * score_of(mass), []
    uncertain = np.arange(law.dimension) < law.dimension - len(inputs.ranges)
    for sign, word in ((1, "high"), (-1, "low")):
        u = sign * reach * np.eye(law.dimension)
        with np.errstate(all="ignore"):  # a discrete input cannot go past its last atom
            wanted = np.minimum(sign * law.any_scores(law.from_scores(u)).diagonal(), reach)
        open_ = success(u) >= success(0 * u[:1]) / 2
        short = np.flatnonzero(uncertain & open_ & ((sign * scores).max(axis=0) < wanted - 1e-6))
        sides += [f"a very {word} {printable(inputs.names[law.places[j]])}" for j in short]
    if not sides:
        return None
    words = " or ".join(sides[:2]) + (" (among others)" if len(sides) > 2 else "")
    return Unexplored(
        f"no run has had {words}, where a second "
        "way into this tail could lie unseen; choose further runs"
    )


def where_runs_fail(share: float) -> str | None:
    if share <= MOST_LOST:
        return None
    return WhereRunsFail(
        f"{percent(share)} of the cases that decide it lie where runs fail, so it rests on the "
        "fit going on there; mend the cause of those failures"
    )
