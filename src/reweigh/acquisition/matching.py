"""The next round of runs for one setting, where there are measurements to match.

Most runs are drawn from the posterior, a little widened, at the inputs of a measured case. While
the emulator is poor, that posterior is wide and leads downhill. Some runs look for another mode.
Where inputs differ from case to case, some more take those from their laws, for the questions.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.acquisition.choosing import most_needed
from reweigh.acquisition.goals import Goal
from reweigh.acquisition.rounds import GOLDEN, Choice
from reweigh.arguments import FloatArray
from reweigh.functionals.belief import misfit_of
from reweigh.functionals.calibrated import Calibration
from reweigh.laws.design import at_scores
from reweigh.measures.calibration.experiments import TWIN
from reweigh.measures.calibration.posterior import Posterior
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.quadrature import scores_at
from reweigh.tuning import ASKING, BARRIER, SEARCHING, SHYNESS


def matching_round(
    calibration: Calibration, place: int, goals: Sequence[Goal], level: float, count: int, seed: int
) -> list[Choice]:
    """So many runs for the setting at that `place`, and none if no answer needs them."""
    posterior, setting = calibration.posterior, calibration.priors[place]
    measured = place in posterior.experiments.compared
    if _are_met(calibration, range(len(calibration.priors)) if measured else [place], goals, level):
        return []
    done, rng = len(setting.rows), np.random.default_rng([seed, len(setting.rows)])
    pools = _pools(posterior, place, rng)
    edges = np.cumsum([share for share, _, _ in pools])
    turns = np.searchsorted(edges, np.arange(done, done + count) * GOLDEN % 1 * edges[-1], "right")
    made, chosen = setting.scores, []
    # A discrete input takes one of its atoms, so that no run is chosen twice.
    atoms = [scores_at(posterior.experiments.axes, u) for _, u, _ in pools]
    weights = [posterior.success(place, z) ** SHYNESS for z in atoms]
    for turn in turns.tolist():
        for k in (turn, 0):  # a small pool may be used up
            (_, u, near), z = pools[k], atoms[k]
            points, others = (posterior.scaled(own) if near else own for own in (z, made))
            fresh = cdist(z, made).min(axis=1) > 1e-9
            if (row := most_needed(points, weights[k] * fresh, others, rng)) is not None:
                made = np.vstack([made, z[row]])
                chosen.append(Choice(_inputs(posterior, place, u[row])))
                break
    if measured and len(chosen) > 1 and (twin := _twin(posterior, place)) is not None:
        chosen[-1] = Choice(_inputs(posterior, place, twin))
    return chosen


def _twin(posterior: Posterior, place: int) -> FloatArray | None:
    """A run right beside the best, if what passes for noise matters and has not been tested."""
    compared, axes = posterior.experiments.compared[place], posterior.experiments.axes
    noise = posterior.likelihood.typical[place].noise * posterior.unsure(place, compared.rows).sum()
    if compared.repeatable is not None or noise < 1 or all(axis.discrete for axis in axes):
        return None
    return compared.z[posterior.waves.cores[place][0]] + TWIN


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
    posterior: Posterior, place: int, rng: np.random.Generator
) -> list[tuple[float, FloatArray, bool]]:
    """A share of the round, standard normal points, and whether those are near the posterior."""
    experiments = posterior.experiments
    own = [each for each in experiments.each if each.setting == place]

    def in_cases(u: FloatArray) -> FloatArray:
        z = np.empty((len(u), len(experiments.axes)))
        for k, each in enumerate(own):
            rows = np.arange(k % len(u), len(u), len(own))
            z[rows] = each.at(u[rows])[
                np.arange(len(rows)), rng.integers(len(each.base), size=len(rows))
            ]
        return z

    asked = rng.standard_normal((len(posterior.widened), len(experiments.axes)))
    asked[:, experiments.learned] = posterior.learned(posterior.widened)
    if not own:
        return [(1.0, asked, True)]
    rivals, dips = posterior.rivals
    rivals = rivals[dips > BARRIER]
    if poor := bool(misfit_of(posterior)):  # so perhaps nothing but the laws can be trusted
        rivals = np.vstack(
            [rivals, rng.standard_normal((len(rivals) // 4 + 16, experiments.dimension))]
        )
    searching = SEARCHING[poor] * bool(len(rivals))
    asking = (1 - searching) * ASKING * (len(experiments.learned) < len(experiments.axes))
    pools = [(1 - searching - asking, in_cases(posterior.widened), True), (asking, asked, True)]
    return pools + ([(searching, in_cases(rivals), False)] if searching else [])


def _inputs(posterior: Posterior, place: int, u: FloatArray) -> dict[str, Any]:
    """A case's known inputs come back from their scores a little off, and are put right."""
    experiments = posterior.experiments
    inputs = {
        k: own for k, (own,) in at_scores(experiments.inputs, u.clip(-REACH, REACH)[None]).items()
    }
    for each in (own for own in experiments.each if own.setting == place and own.cases[0].known):
        known = experiments.scores_of([*dict(each.cases[0].known)])
        if np.array_equal(u[known], each.base[0, known]):
            laws = dict(zip(experiments.inputs.names, experiments.inputs.law.columns, strict=True))
            return inputs | {k: x for k, x in each.cases[0].known if not laws[k].discrete}
    return inputs
