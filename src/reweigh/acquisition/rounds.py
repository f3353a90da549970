"""The next round of runs for one setting. The workflow, the library and the command all ask here.

Each question that is short of its precision gets an equal part of the round. That part is shared
between plain runs, which continue the design, runs where the answer is in doubt, runs near any
that the fit could not predict, and runs that look elsewhere for a second regime.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.acquisition.choosing import least_explored, most_needed, need_near, outposts, turns_of
from reweigh.acquisition.goals import Goal
from reweigh.arguments import FloatArray
from reweigh.functionals.needs import Need, surprises
from reweigh.functionals.setting import Setting
from reweigh.laws.design import at_scores, design
from reweigh.laws.runs import fitting_scores
from reweigh.runs.table import points
from reweigh.surrogates.grid import REACH
from reweigh.tuning import CHECKED, EXPLORING, FEWEST_STACKED, FOLLOWING, MOST_LOST, RARE, SHYNESS

BATCH = 16
SAME = 1e-3  # a distance in scores, within which a run of the design has been made already


@dataclass(frozen=True)
class Choice:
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
) -> list[Choice]:
    """So many runs for the `goals` that are not met, and none if all are.

    `seed` and `kind` are those of the design. Nothing else is random. `draws` are the numbers in
    it of the runs so far, if those are known.
    """
    plain = _plain_runs(setting, seed, kind, draws)
    tasks = [task for goal in goals for task in _tasks(setting, goal, level)]
    if not tasks:
        return []
    law, done = setting.inputs.law, len(setting.rows)
    rng, made = np.random.default_rng([seed, done]), setting.scores
    turns, choices = turns_of([task.share for task in tasks], done, count), []
    for task in (tasks[k] for k in sorted(turns, key=lambda k: tasks[k].need is not None)):
        if (u := task.point(made, rng)) is None:
            choices.append(next(plain))
        else:
            choices.append(Choice({k: v for k, (v,) in at_scores(setting.inputs, u[None]).items()}))
        x = points(setting.inputs, {name: [value] for name, value in choices[-1].inputs.items()})
        made = np.vstack([made, law.any_scores(x).clip(-REACH, REACH)])
    return choices


class _Task:
    """A `share` of a round: for plain runs, for a `need`, or for `exploring` its tail."""

    def __init__(
        self, share: float, setting: Setting, need: Need | None = None, *, exploring: bool = False
    ) -> None:
        self.share, self.need, self.exploring, law = share, need, exploring, setting.inputs.law
        if need:
            self.u = outposts(law.dimension, need.mass, len(setting.rows)) if exploring else need.u
            success = setting.success(self.u)
            likely = success >= success.max() / 2
            weights = likely if exploring else need.masses * need.doubts * success**SHYNESS
            with np.errstate(all="ignore"):
                x = law.from_scores(self.u)
                # A discrete input takes one of its atoms, so that no run is chosen twice.
                self.z = law.any_scores(x).clip(-REACH, REACH) if law.discrete else self.u
            self.weights = weights * np.isfinite(x).all(axis=1)

    def point(self, made: FloatArray, rng: np.random.Generator) -> FloatArray | None:
        if self.need is None:
            return None
        if not self.exploring:
            k = most_needed(self.z, self.weights, made, rng)
        else:
            k = least_explored(self.z, self.weights, made, self.need.mass)
        return None if k is None or cdist(self.z[[k]], made).min() < 1e-9 else self.u[k]


def is_blocked(setting: Setting, need: Need) -> bool:
    """Whether runs that were chosen for an answer have shown that it lies where runs fail."""
    return bool(
        (setting.failed & ~setting.drawn).sum() >= BATCH // 4 and setting.lost(need) > 1 - MOST_LOST
    )


def _tasks(setting: Setting, goal: Goal, level: float) -> Iterator[_Task]:
    question = goal.question
    if "status" in question.columns:
        return
    if not setting.answerable:
        yield _Task(1.0, setting)
        return
    answer = setting.answer(question) if goal.precision.half else None
    met = answer and goal.is_met(answer.estimate, level)
    if answer and met and goal.is_counted(answer, level, int(setting.drawn.sum())):
        return
    if (~setting.failed).sum() < FEWEST_STACKED or question.curves:
        yield from [] if met else [_Task(1.0, setting)]
        return
    need = setting.need(question)
    if is_blocked(setting, need):
        return
    rare = need.mass < RARE
    outer = need if rare else replace(need, mass=CHECKED)
    unexplored = bool((rare or met or need.plain_share < 1) and setting.unexplored(outer.mass))
    if met:  # but only if the fit holds in places that no run has been to
        yield from [_Task(1.0, setting, outer, exploring=True)] * unexplored
        return
    sharp = answer and goal.reached(answer.estimate, level) <= goal.precision.half
    exploring = 1 - EXPLORING if sharp and unexplored else EXPLORING * (rare or unexplored)
    odd = surprises(setting.answers, question)
    following = (1 - exploring) * FOLLOWING * bool(len(odd))
    if rare and need.blank:  # so plain runs would tell nothing either
        exploring, following = (EXPLORING, 1 - EXPLORING) if len(odd) else (1.0, 0.0)
    rest = 1 - exploring - following
    yield _Task(rest * need.plain_share, setting)
    if need.plain_share < 1:
        yield _Task(rest * (1 - need.plain_share), setting, need)
    if following:
        yield _Task(following, setting, need_near(odd, len(setting.rows)))
    if exploring:
        yield _Task(exploring, setting, outer, exploring=True)


def _plain_runs(
    setting: Setting, seed: int, kind: str, draws: Collection[int] | None
) -> Iterator[Choice]:
    """The design goes on, but for runs that have been made, or would probably fail."""
    inputs, start = setting.inputs, int(setting.drawn.sum())
    if draws is not None:  # a first design that has shrunk leaves a gap, whose runs may be stored
        start = next(k for k in range(start + 1) if k + 1 not in draws)
    smooth = not all(marginal.discrete for marginal in inputs.law.marginals)
    while True:
        end = 2 * start + 64
        columns = {k: own[start:] for k, own in design(inputs, end, seed, kind).items()}
        z = fitting_scores(points(inputs, columns), inputs.law)
        success = setting.success(z) if smooth else np.ones(len(z))
        wanted = success >= success.max() / 2
        wanted &= (cdist(z, setting.scores).min(axis=1) > SAME) | (not smooth)
        wanted &= ~np.isin(np.arange(start, end) + 1, list(draws or ()))
        for k in np.flatnonzero(wanted).tolist():
            yield Choice({name: own[k] for name, own in columns.items()}, start + k + 1)
        start = end
