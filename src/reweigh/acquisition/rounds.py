"""The next round of runs for one setting. The workflow, the library and the command all ask here.

Each question that is short of its precision gets an equal part of the round. That part is shared
between plain runs, which continue the design, runs where the answer is in doubt, runs near any
that the fit could not predict, and runs that look elsewhere for a second regime.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.acquisition.choosing import (
    is_new,
    least_explored,
    most_needed,
    need_near,
    outposts,
    turns_of,
)
from reweigh.acquisition.goals import Goal
from reweigh.arguments import BoolArray, FloatArray
from reweigh.functionals.needs import Need, surprises
from reweigh.functionals.setting import Setting
from reweigh.laws.design import at_scores, design
from reweigh.laws.runs import fitting_scores
from reweigh.questions.parser import Question
from reweigh.runs.table import points
from reweigh.surrogates.grid import REACH
from reweigh.tuning import CHECKED, EXPLORING, FEWEST_STACKED, FOLLOWING, MOST_LOST, RARE, SHYNESS

BATCH = 16
SAME = 1e-3  # a distance in scores, within which a run of the design has been made already


@dataclass(frozen=True)
class NextRun:
    """One run to make."""

    inputs: dict[str, Any]
    draw: int = 0  # its number in the design, from 1; 0 if it was chosen, or -1 if drawn elsewhere

    @property
    def is_chosen(self) -> bool:
        return not self.draw


def next_round(
    setting: Setting,
    goals: Sequence[Goal],
    level: float,
    count: int,
    seed: int,
    kind: str,
    draws: Collection[int] | None = None,
) -> list[NextRun]:
    """So many runs for the `goals` that are not met, and none if all are.

    `seed` and `kind` are those of the design, and nothing else is random. `draws` has the number
    in that design of each run so far, if those are known.
    """
    plain = _plain_runs(setting, seed, kind, draws)
    tasks = [task for goal in goals for task in _tasks(setting, goal, level)]
    if not tasks:
        return []
    law, done = setting.inputs.law, len(setting.rows)
    rng, made = np.random.default_rng([seed, done]), setting.scores
    pools = [tasks[k].pool for k in turns_of([task.share for task in tasks], done, count)]
    choices = []
    # The plain runs come first, so that the chosen ones keep away from them.
    for pool in sorted(pools, key=lambda own: own is not None):
        if pool is None or (u := pool.point(made, rng)) is None:
            choices.append(next(plain))
        else:
            choices.append(
                NextRun({k: v for k, (v,) in at_scores(setting.inputs, u[None]).items()})
            )
        x = points(setting.inputs, {name: [value] for name, value in choices[-1].inputs.items()})
        made = np.vstack([made, law.any_scores(x).clip(-REACH, REACH)])
    return choices


class _Pool:
    """Candidates for chosen runs: the points of a `need`, or for `exploring` its tail."""

    def __init__(self, setting: Setting, need: Need, *, exploring: bool = False) -> None:
        law, self.mass, self.exploring = setting.inputs.law, need.mass, exploring
        self.u = outposts(law.dimension, need.mass, len(setting.rows)) if exploring else need.u
        success = setting.success(self.u)
        if exploring:
            weights = _likely(success).astype(float)
        else:
            weights = need.masses * need.doubts * success**SHYNESS
        with np.errstate(all="ignore"):
            x = law.from_scores(self.u)
            # A discrete input takes one of its atoms, so that no run is chosen twice.
            self.z = law.any_scores(x).clip(-REACH, REACH) if law.discrete else self.u
        self.weights = weights * np.isfinite(x).all(axis=1)

    def point(self, made: FloatArray, rng: np.random.Generator) -> FloatArray | None:
        """The next one after the runs that have been `made`, or None if it has no new one."""
        if self.exploring:
            k: int | None = least_explored(self.z, self.weights, made, self.mass)
        else:
            k = most_needed(self.z, self.weights, made, rng)
        return self.u[k] if k is not None and is_new(self.z[[k]], made).all() else None


class _Task(NamedTuple):
    """A `share` of a round, for runs from a `pool`, or else for plain runs."""

    share: float
    pool: _Pool | None = None


def _likely(success: FloatArray) -> BoolArray:
    """Which points have at least half the best chance of `success`."""
    return success >= success.max() / 2


def is_blocked(setting: Setting, need: Need) -> bool:
    """Whether runs that were chosen for an answer have shown that it lies where runs fail."""
    return bool(
        (setting.failed & ~setting.drawn).sum() >= BATCH // 4 and setting.lost(need) > 1 - MOST_LOST
    )


def _tasks(setting: Setting, goal: Goal, level: float) -> list[_Task]:
    """What one `goal` still needs. The shares add up to 1, unless it needs nothing."""
    question, plain = goal.question, [_Task(1.0)]
    if "status" in question.columns:  # only the first design tells how often runs fail
        return []
    if not setting.answerable:
        return plain
    met = sharp = False
    if goal.precision.half:
        answer = setting.answer(question)
        met = goal.is_met(answer.estimate, level)
        sharp = goal.reached(answer.estimate, level) <= goal.precision.half
        if met and goal.is_counted(answer, level, int(setting.drawn.sum())):
            return []
    if (~setting.failed).sum() < FEWEST_STACKED or question.curves:
        return [] if met else plain
    need = setting.need(question)
    if is_blocked(setting, need):
        return []
    if not met:
        return [*_sharpening(setting, question, need, sharp=sharp)]
    # The precision counts only if the fit holds in places that no run has been to.
    outer = _outer(need)
    if setting.unexplored(outer.mass):
        return [_Task(1.0, _Pool(setting, outer, exploring=True))]
    return []


def _outer(need: Need) -> Need:
    """With the mass of the tail that the runs should reach in each input."""
    return need if need.mass < RARE else replace(need, mass=CHECKED)


def _sharpening(
    setting: Setting, question: Question, need: Need, *, sharp: bool
) -> Iterator[_Task]:
    """For a precision that is not met. If `sharp`, the interval is short enough but in doubt."""
    rare, outer = need.mass < RARE, _outer(need)
    unexplored = (rare or need.plain_share < 1) and setting.unexplored(outer.mass)
    unpredicted = surprises(setting.answers, question)
    if rare and need.blank:  # so plain runs would tell nothing either
        exploring, following = (EXPLORING, 1 - EXPLORING) if len(unpredicted) else (1.0, 0.0)
    else:
        if sharp and unexplored:
            exploring = 1 - EXPLORING
        else:
            exploring = EXPLORING if rare or unexplored else 0.0
        following = (1 - exploring) * FOLLOWING if len(unpredicted) else 0.0
    rest = 1 - exploring - following
    yield _Task(rest * need.plain_share)
    if need.plain_share < 1:
        yield _Task(rest * (1 - need.plain_share), _Pool(setting, need))
    if following:
        yield _Task(following, _Pool(setting, need_near(unpredicted, len(setting.rows))))
    if exploring:
        yield _Task(exploring, _Pool(setting, outer, exploring=True))


def _plain_runs(
    setting: Setting, seed: int, kind: str, draws: Collection[int] | None
) -> Iterator[NextRun]:
    """The next runs of the design, without those that have been made or would probably fail."""
    inputs, start = setting.inputs, int(setting.drawn.sum())
    if draws is not None:  # a first design that has shrunk leaves a gap, whose runs may be stored
        start = next(k for k in range(start + 1) if k + 1 not in draws)
    all_discrete = all(marginal.discrete for marginal in inputs.law.marginals)
    while True:
        end = 2 * start + 64
        columns = {k: own[start:] for k, own in design(inputs, end, seed, kind).items()}
        wanted = ~np.isin(np.arange(start, end) + 1, list(draws or ()))
        if not all_discrete:  # or else the design is bound to repeat its runs
            z = fitting_scores(points(inputs, columns), inputs.law)
            wanted &= _likely(setting.success(z)) & (cdist(z, setting.scores).min(axis=1) > SAME)
        for k in np.flatnonzero(wanted).tolist():
            yield NextRun({name: own[k] for name, own in columns.items()}, start + k + 1)
        start = end
