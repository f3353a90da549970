"""`Optimum`: the best settings, as the library returns them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from reweigh.report.decision import Decision, as_text
from reweigh.result import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Optimum:
    """The best settings that the runs show to meet every limit. `Analysis.optimum` makes one.

    Attributes
    ----------
    settings
        A dict with the value of every setting.
    objective
        An `Estimate` of the objective there.
    constraints
        A dict with an `Estimate` for each limit, by its text.
    regret
        How much better the objective may be at the true best settings, at the level of the
        intervals, in the objective's own units.
    caveat
        None if the settings meet all the limits at that level, allowing for their having been
        picked from many. Otherwise a sentence on why not, or on why an answer may not hold.
    notes
        Sentences on what a posterior leaves open, on any end of a range, on settings that are about
        as good, and on what a looser limit would save.

    Examples
    --------
    >>> import reweigh
    >>> settings = {"d": {"min": 0, "max": 3, "step": 1}}
    >>> analysis = reweigh.simulate(lambda x, d: {"y": x + d}, {"x": "norm"}, settings=settings)
    >>> analysis.optimum(minimize="d", subject_to=["P(y < 0) <= 10%"]).settings
    {'d': 2}
    """

    settings: dict[str, Any]
    objective: Estimate
    constraints: dict[str, Estimate]
    regret: float
    caveat: str | None
    notes: Sequence[str]
    _decision: Decision = field(kw_only=True)

    def __repr__(self) -> str:
        return as_text(self._decision)


def optimum_of(decision: Decision) -> Optimum:
    choice = decision.choice
    objective, *others = (own.estimate for own in choice.best.answers)
    constraints = dict(zip((own.text for own in choice.aims.limits), others, strict=True))
    point = dict(choice.best.setting.point)
    return Optimum(
        point,
        objective,
        constraints,
        choice.regret,
        decision.caveat,
        decision.notes,
        _decision=decision,
    )
