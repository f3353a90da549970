"""Li's lecture: each method keeps the value, and lowers the variance at equal evaluations."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import mean
from reweigh.studies.verdicts import FEWEST_REPLICATES, Claim, Interval, claim, gain, normal


def claims(results: Results) -> Iterator[Claim]:
    for cell in results.each():
        for observable in cell.observables(over_t=False):
            for estimator in cell.estimators():
                yield claim(
                    cell,
                    f"{estimator} finds the exact value of {observable}",
                    "its relative bias",
                    partial(_relative_bias, cell, observable, estimator),
                    above=-0.02,
                    below=0.02,
                )
                if estimator != "naive":
                    yield claim(
                        cell,
                        f"{estimator} reduces the variance",
                        "its gain at equal evaluations",
                        partial(_gain, cell, observable, estimator),
                        above=1,
                    )


def _relative_bias(cell: Results, observable: str, estimator: str) -> Interval:
    _require_hits(cell, observable, estimator)
    return normal(mean(cell.errors(observable, estimator) / cell.known(observable)))


def _gain(cell: Results, observable: str, estimator: str) -> Interval:
    _require_hits(cell, observable, estimator)
    return gain(cell, observable, estimator)


def _require_hits(cell: Results, observable: str, estimator: str) -> None:
    """Replicates that all miss a rare event agree with each other, and show nothing."""
    if np.count_nonzero(cell.values(observable, estimator)) < FEWEST_REPLICATES:
        raise NotTested(f"{FEWEST_REPLICATES} estimates that are not zero")
