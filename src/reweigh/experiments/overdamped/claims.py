"""The overdamped limit of Xu's thesis, Theorem 3.1.1 and Example 3.1.3."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.studies.results import Results
from reweigh.studies.statistics import Measured, mean
from reweigh.studies.tables import Table, number
from reweigh.studies.verdicts import Claim, Interval, claim, normal, several

NEAR = 0.03  # a tenth of the gap at ε = 1
STATEMENTS = {
    "none": "With a smooth potential, E cos Q tends to its overdamped limit",
    "vanishing": "With a crystal of height k^(−3/2), it still does",
    "persistent": "With a crystal of height 1, it does not",
}


def claims(results: Results) -> Iterator[Claim | Table]:
    for part in results.each("crystal", "epsilon", "step_size"):
        epsilons, steps = sorted(part.grid("epsilon"), reverse=True), part.grid("step_size")
        for crystal in part.grid("crystal"):
            finest = part.at(crystal=crystal, epsilon=min(epsilons), step_size=min(steps))
            bounds = {"above": NEAR} if crystal == "persistent" else {"above": -NEAR, "below": NEAR}
            measure = partial(lambda cell: normal(mean(gaps(cell))), finest)
            yield claim(finest, STATEMENTS[crystal], "the gap to the limit", measure, **bounds)
            for epsilon in epsilons:
                cell = part.at(crystal=crystal, epsilon=epsilon)
                yield claim(
                    cell,
                    "The time step does not drive the result",
                    "the change from the smallest step to the largest",
                    partial(_effect_of_step, cell),
                    above=-NEAR,
                    below=NEAR,
                )
        rows = [
            (
                crystal,
                str(step),
                *(
                    number(*mean(gaps(part.at(crystal=crystal, step_size=step, epsilon=e))))
                    for e in epsilons
                ),
            )
            for crystal in part.grid("crystal")
            for step in steps
        ]
        header = "Crystal", "step_size", *(f"ε = {epsilon}" for epsilon in epsilons)
        yield Table("The gap to the limit", header, rows, "± is one standard error.")


def gaps(cell: Results) -> FloatArray:
    """Each replicate's estimate less the limit, by the method that varies least."""
    return min((cell.errors("y", estimator) for estimator in cell.estimators()), key=np.var)


def _effect_of_step(cell: Results) -> Interval:
    steps = several(cell.grid("step_size"), "step_size")
    coarse, fine = (mean(gaps(cell.at(step_size=step))) for step in (max(steps), min(steps)))
    return normal(Measured(coarse.value - fine.value, np.hypot(coarse.stderr, fine.stderr)))
