"""When not to believe a posterior, and what else a reader should know of it.

A sampler returns draws whether or not they mean anything. So a posterior gets a caveat if the
simulator cannot match the readings, if much of it lies where runs fail, if the emulator's error
could still move it, or if another mode has not been ruled out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.functionals.caveats import percent
from reweigh.measures.calibration.posterior import Posterior
from reweigh.tables.table import listed, printable
from reweigh.tuning import FEWEST_WORTH, MISFIT_CHANCE, MOST_ELSEWHERE, MOST_LOST, MOST_SHIFT

TAIL = 0.12  # of a normal law, whose mean is its 5 % point
MOST_NAMED = 3  # readings, in a caveat


class Match(NamedTuple):
    """How far the calibrated simulator lies above each reading, in its standard deviations."""

    bands: FloatArray  # (3, readings): the 5, 50 and 95 % points
    errors: FloatArray  # the size of its error, which is 1 where that is known
    scores: FloatArray  # its miss, over all that may account for that


def match_of(posterior: Posterior) -> Match:
    measurements, experiments = posterior.measurements, posterior.experiments
    bands, (means, others) = np.empty((3, len(measurements))), np.empty((2, len(measurements)))
    for _, rows, experiment in posterior.series():
        misses = posterior.misses(experiment, rows)
        bands[:, rows], means[rows] = np.quantile(misses, [0.05, 0.5, 0.95], axis=0), misses.mean(0)
        varied = misses.reshape(-1, len(experiment.base), len(rows)).var(axis=1).mean(axis=0)
        others[rows] = varied + posterior.unsure(experiment.setting, rows)
    errors = np.median(experiments.error_sizes(posterior.u), axis=0)[measurements.groups]
    scores = means / np.sqrt(np.square(errors) + others)
    return Match(bands, errors, np.where(measurements.column("side") * scores > 0, 0.0, scores))


def caveat_on(posterior: Posterior) -> str | None:
    """Its gravest caveat. A poor emulator may cause a misfit, so those two come together."""
    unsettled, misfit = _unsettled(posterior), misfit_of(posterior)
    both = f"{misfit}. Also, {unsettled}" if misfit and unsettled else None
    return both or misfit or _lost(posterior) or unsettled or _other_mode(posterior)


def misfit_of(posterior: Posterior) -> str | None:
    """The caveat that no inputs explain the readings, or only ones far out in their laws."""
    scores = match_of(posterior).scores
    far, readings = [*_far_out(posterior)], posterior.measurements.readings
    advice = "check those readings, their stated error and the simulator"
    if far:
        cause = f"the readings are matched only with {listed(far, 2)}"
        laws = "that law" if len(far) == 1 else "those laws"
        advice = f"check {laws}, the readings and the simulator"
    elif (
        _chance_of_misfit(posterior) < MISFIT_CHANCE
        or 2 * len(scores) * special.ndtr(-np.abs(scores).max()) < MISFIT_CHANCE
    ):
        cause = "no inputs that were found explain the readings within their errors"
    elif name := _pattern(posterior):
        cause = f"the readings of {name} are missed in a pattern, as if the simulator lacked a term"
    else:
        return None
    worst = (
        f"{readings[k].subject} ({readings[k].where}), which is {abs(scores[k]):.2g} errors "
        f"{'below' if scores[k] > 0 else 'above'} the fit"
        for k in np.argsort(-np.abs(scores), kind="stable")[:MOST_NAMED]
    )
    return printable(f"{cause}. The worst are {'; '.join(worst)}. So {advice}")


def _chance_of_misfit(posterior: Posterior) -> float:
    """The least sum of squares of the readings and the scores together is chi-squared.

    That is exact for a linear simulator, and the posterior adds 1 for each of its dimensions.
    """
    likelihood, u = posterior.likelihood, posterior.u
    sizes = posterior.experiments.error_sizes(u)
    squares = np.square(u).sum(axis=1) + (likelihood.left[0] / np.square(sizes)).sum(axis=1)
    count = likelihood.left[1].sum() + len(posterior.experiments.errors)
    for part in likelihood.parts(u):
        squares += (np.square(part.misses) / part.variances) @ (part.components.sides == 0)
        count += np.sum(part.components.sides == 0)
    return float(special.chdtrc(count, max(squares.mean() - u.shape[1], 0))) if count else 1.0


def _far_out(posterior: Posterior) -> Iterator[str]:
    """Words for each input or stated error that the posterior puts far out in its law."""
    experiments, medians = posterior.experiments, np.median(posterior.u, axis=0)
    inputs, names = experiments.inputs, dict[int, str]()
    for own in experiments.each:
        names |= {
            k: inputs.names[inputs.law.places[j]]
            for k, j in zip(own.slots, own.scores, strict=True)
        }
    for k, (name, error) in zip(
        experiments.errors.tolist(), posterior.measurements.unknown.items(), strict=True
    ):
        if error.stated and medians[k] > 0:
            names[k] = f"error of {name}"
    for k, name in names.items():
        if 2 * len(names) * special.ndtr(-abs(medians[k])) < MISFIT_CHANCE:
            side = "high" if medians[k] > 0 else "low"
            yield f"a very {side} {name}, {abs(medians[k]):.2g} standard deviations out in its law"


def _pattern(posterior: Posterior) -> str | None:
    return next((name for name, _, worth in _serials(posterior) if worth < FEWEST_WORTH), None)


def _serials(posterior: Posterior) -> Iterator[tuple[str, int, float]]:
    """For each series whose errors run together: its name, its readings, and their worth."""
    measurements = posterior.measurements
    for k, serial in posterior.likelihood.serials.items():
        rows = measurements.series[k]
        worth = serial.worth(measurements.column("place")[rows])
        yield measurements.readings[rows[0]].of.text, len(rows), worth


def shifts_of(posterior: Posterior) -> FloatArray:
    """How far the emulator's error may move each learned input's 5 or 95 % point, in its sd."""
    experiments, weights = posterior.experiments, special.softmax(posterior.tilts, axis=0)
    columns = posterior.x[:, experiments.inputs.law.places[experiments.learned]].T
    return np.array([max(_tail_shift(side * x, weights) for side in (1, -1)) for x in columns])


def _tail_shift(draws: FloatArray, weights: FloatArray) -> float:
    """The mean of the lowest draws moves like their end, and does so even if they are discrete."""
    order = np.argsort(draws)
    shares = np.diff(np.minimum(np.cumsum(weights[order], axis=0), TAIL), axis=0, prepend=0) / TAIL
    fitted, *replicates = draws[order] @ shares
    return float(
        np.sqrt(np.square(np.subtract(replicates, fitted)).mean()) / (draws.std() or np.inf)
    )


def _unsettled(posterior: Posterior) -> str | None:
    if (shifts := shifts_of(posterior)).max() <= MOST_SHIFT:
        return None
    inputs, learned = posterior.experiments.inputs, posterior.experiments.learned
    name = inputs.names[inputs.law.places[learned[shifts.argmax()]]]
    return (
        f"the runs do not yet pin the posterior down: the emulator's error may move "
        f"{printable(name)} by {shifts.max():.2g} of its standard deviation; raise the budget, so "
        "that more runs are made where the readings are matched"
    )


def _other_mode(posterior: Posterior) -> str | None:
    if posterior.elsewhere <= MOST_ELSEWHERE:
        return None
    return (
        "quite other inputs may match the readings too, where there are too few runs to tell; "
        "raise the budget, so that more runs look there"
    )


def _lost(posterior: Posterior) -> str | None:
    if posterior.lost <= MOST_LOST:
        return None
    return (
        f"{percent(posterior.lost)} of the posterior lies where runs fail, so it rests on the fit "
        "going on there; mend the cause of those failures, or cut the laws short of them"
    )


def remarks_on(posterior: Posterior) -> Iterator[str]:
    """Sentences on what was assumed about the readings and the failed runs."""
    yield from posterior.measurements.notes
    if any(map(len, posterior.failed)):
        share = f"{percent(posterior.lost)} of it lies" if posterior.lost else "none of it lies"
        yield (
            "The posterior does not rule out inputs at which runs fail: the readings are taken to "
            f"go on there as they do nearby, and {share} there."
        )
    measurements, assumed = posterior.measurements, posterior.likelihood.serials
    hinted = (k for k, own in posterior.serials.items() if own.gain > 0 and k not in assumed)
    for name in dict.fromkeys(
        measurements.readings[measurements.series[k][0]].of.text for k in hinted
    ):
        yield (
            f"Neighbouring errors of {name} show some sign of running together, but too little to "
            "measure. They are taken as independent, so the posterior may be too narrow."
        )
    for name, count, worth in {own[0]: own for own in _serials(posterior)}.values():
        yield (
            f"Neighbouring errors of {name} run together, so its {count:,} readings count as about "
            f"{max(worth, 1):,.0f} independent ones."
        )
