"""Li's lecture: each method keeps the value, and lowers the variance at equal evaluations."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.report.claims.verdicts import Claim, Interval, bootstrap, claim, gain, normal
from reweigh.report.results import Results
from reweigh.report.statistics import mean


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
    return normal(mean(cell.errors(observable, estimator) / cell.known(observable)))


def _gain(cell: Results, observable: str, estimator: str) -> Interval:
    kinds = {entry["label"]: entry["name"] for entry in cell.config["observables"]}
    if kinds[observable] != "exceeds":
        return gain(cell, observable, estimator)
    # Plain draws hardly ever meet a rare event, but their variance is known.
    p = cell.known(observable)
    return bootstrap(lambda costs: p * (1 - p) / np.mean(costs), cell.costs(observable, estimator))
