"""The next round of runs for one setting, where there are measurements to match.

Most runs are drawn from the posterior, a little widened, at the inputs of a measured case. While
the emulator is poor, that posterior is wide and leads downhill. Some runs look for another mode.
Where inputs differ from case to case, some more go where the questions need them.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reweigh.acquisition.choosing import is_new, most_needed, turns_of
from reweigh.acquisition.goals import Goal
from reweigh.acquisition.rounds import NextRun
from reweigh.arguments import FloatArray
from reweigh.functionals.belief import misfit_of
from reweigh.functionals.calibrated import Calibration
from reweigh.functionals.needs import need_of
from reweigh.laws.design import at_scores
from reweigh.measures.calibration.experiments import TWIN
from reweigh.measures.calibration.posterior import Posterior
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import scores_at
from reweigh.tuning import ASKING, BARRIER, SEARCHING, SHYNESS


class _Pool(NamedTuple):
    """Standard normal points, from which a `share` of a round is drawn."""

    share: float
    u: FloatArray
    weights: FloatArray | float = 1.0
    near: bool = True  # whether distances are in the posterior's own spreads


def matching_round(
    calibration: Calibration, place: int, goals: Sequence[Goal], level: float, count: int, seed: int
) -> list[NextRun]:
    """So many runs for the setting at that `place`, and none if no answer needs them."""
    posterior, setting = calibration.posterior, calibration.priors[place]
    measured = place in posterior.experiments.compared
    # Runs at a measured setting sharpen the posterior, and with it the answers at every setting.
    served = range(len(calibration.priors)) if measured else [place]
    if _are_met(calibration, served, goals, level):
        return []
    rng = np.random.default_rng([seed, len(setting.rows)])
    pools = [*_pools(calibration, place, goals, rng)]
    # A discrete input takes one of its atoms, so that no run is chosen twice.
    atoms = [scores_at(posterior.experiments.axes, own.u) for own in pools]
    successes = [posterior.success(place, z) ** SHYNESS for z in atoms]
    made, chosen = setting.scores, []
    for turn in turns_of([own.share for own in pools], len(setting.rows), count):
        for k in (turn, 0):  # a small pool may be used up
            pool, z = pools[k], atoms[k]
            points, others = (posterior.scaled(own) if pool.near else own for own in (z, made))
            weights = pool.weights * successes[k] * is_new(z, made)
            if (row := most_needed(points, weights, others, rng)) is not None:
                made = np.vstack([made, z[row]])
                chosen.append(NextRun(_inputs(posterior, place, pool.u[row])))
                break
    if measured and len(chosen) > 1 and (twin := _twin(posterior, place)) is not None:
        chosen[-1] = NextRun(_inputs(posterior, place, twin))
    return chosen


def _are_met(
    calibration: Calibration, places: Sequence[int], goals: Sequence[Goal], level: float
) -> bool:
    if not all(goal.precision.half for goal in goals):
        return False
    settings = (calibration.settings[k] for k in places)
    return all(
        own.answerable and goal.is_met(own.answer(goal.question).estimate, level)
        for own in settings
        for goal in goals
    )


def _pools(
    calibration: Calibration, place: int, goals: Sequence[Goal], rng: np.random.Generator
) -> Iterator[_Pool]:
    """Pools for the posterior and for other modes if it was measured, and for the questions."""
    posterior, experiments = calibration.posterior, calibration.posterior.experiments
    asking = 1.0  # the share of the round that serves the questions
    varying = len(experiments.learned) < len(experiments.axes)
    if place in experiments.compared:
        rivals, dips = posterior.rivals
        rivals = rivals[dips > BARRIER]
        if poor := bool(misfit_of(posterior)):  # so perhaps nothing but the laws can be trusted
            anywhere = rng.standard_normal((len(rivals) // 4 + 16, experiments.dimension))
            rivals = np.vstack([rivals, anywhere])
        searching = SEARCHING[poor] if len(rivals) else 0.0
        asking = (1 - searching) * ASKING if varying else 0.0
        yield _Pool(1 - searching - asking, _in_cases(posterior, place, posterior.widened, rng))
        if searching:
            yield _Pool(searching, _in_cases(posterior, place, rivals, rng), near=False)
    # What a question needs can be told only once the posterior has settled.
    settled = varying and not calibration.caveat and calibration.priors[place].answerable
    needs = [*_needs(calibration, place, goals)] if settled else []
    plain = rng.standard_normal((len(posterior.widened), len(experiments.axes)))
    plain[:, experiments.learned] = posterior.learned(posterior.widened)
    yield _Pool(asking / 2 if needs else asking, plain)
    yield from (_Pool(asking / 2 / len(needs), u, weights) for u, weights in needs)


def _needs(
    calibration: Calibration, place: int, goals: Sequence[Goal]
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """For each question about a number, points and how much it needs each."""
    answers, law = calibration.settings[place].answers, calibration.priors[place].inputs.law
    for question in (goal.question for goal in goals):
        if not (question.curves or "status" in question.columns):
            need = need_of(answers, question)
            u = law.any_scores(answers.inputs.law.from_scores(need.u.clip(-REACH, REACH)))
            yield u.clip(-REACH, REACH), need.masses * need.doubts


def _in_cases(
    posterior: Posterior, place: int, u: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """The inputs' scores for points of the sampler, each in one of the setting's experiments."""
    each = [own for own in posterior.experiments.each if own.setting == place]
    z = np.empty((len(u), len(posterior.experiments.axes)))
    which = rng.integers(len(each), size=len(u))
    for k, own in enumerate(each):
        every = own.at(u[which == k])
        z[which == k] = every[np.arange(len(every)), rng.integers(len(own.base), size=len(every))]
    return z


def _twin(posterior: Posterior, place: int) -> FloatArray | None:
    """A run right beside the best, if what passes for noise matters and has not been tested."""
    compared, axes = posterior.experiments.compared[place], posterior.experiments.axes
    noise = posterior.likelihood.typical[place].noise * posterior.unsure(place, compared.rows).sum()
    if compared.repeatable is not None or noise < 1 or all(axis.discrete for axis in axes):
        return None
    return compared.z[posterior.waves.cores[place][0]] + TWIN


def _inputs(posterior: Posterior, place: int, u: FloatArray) -> dict[str, Any]:
    """The inputs at the point `u`.

    A case's known inputs come back from their scores a little off, and are put right.
    """
    experiments, inputs = posterior.experiments, posterior.experiments.inputs
    values = {k: own for k, (own,) in at_scores(inputs, u.clip(-REACH, REACH)[None]).items()}
    for each in (own for own in experiments.each if own.setting == place and own.cases[0].known):
        known = experiments.scores_of([*dict(each.cases[0].known)])
        if np.array_equal(u[known], each.base[0, known]):
            laws = dict(zip(inputs.names, inputs.law.columns, strict=True))
            return values | {k: x for k, x in each.cases[0].known if not laws[k].discrete}
    return values
