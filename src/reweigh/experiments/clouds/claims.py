"""The convergence rates and the ranking of Leluc, Dieuleveut, Portier, Segers and Zhuman."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.studies.results import Results
from reweigh.studies.statistics import slope
from reweigh.studies.tables import Table, number
from reweigh.studies.verdicts import Claim, Interval, bootstrap, claim, gain, rms, several

RIVALS = ("mc", "cv_low", "cv_up", "cvnn", "rqmc")


def claims(results: Results) -> Iterator[Claim | Table]:
    for part in results.each("N"):
        rate = partial(_rate, part)
        quantity = "the slope of its RMSE in N"
        yield claim(
            part,
            "MC converges like N^(−1/2)",
            quantity,
            partial(rate, "mc"),
            above=-0.6,
            below=-0.4,
        )
        yield claim(
            part, "SHCV converges faster than MC", quantity, partial(rate, "shcv"), below=-0.5
        )
        if part.config["model"]["name"] == "gaussian_clouds" and part.parameter("d") == 3:
            statement = "In three dimensions SHCV converges like N^(−3/4), or faster"
            yield claim(part, statement, quantity, partial(rate, "shcv"), below=-0.75)
        largest = part.at(N=max(part.grid("N")))
        for rival in RIVALS:
            measure = partial(gain, largest, "sw", "shcv", rival)
            yield claim(
                largest, f"SHCV beats {rival}", f"the MSE of {rival} over SHCV's", measure, above=1
            )
        yield claim(
            part,
            "The reference value is far more accurate than every method",
            "its standard error over the least RMSE",
            partial(_reference_share, part),
            below=0.3,
        )
    for part in results.each("N"):
        yield _table(part)


def _rate(part: Results, estimator: str) -> Interval:
    sizes = several(part.grid("N"), "N", 3)
    return bootstrap(lambda errors: slope(sizes, rms(errors)), part.errors("sw", estimator))


def _reference_share(part: Results) -> Interval:
    stderr = part.known("sw", "target_stderr").max()
    errors = np.hstack([part.errors("sw", estimator) for estimator in part.estimators()])
    return bootstrap(lambda e: stderr / rms(e).min(), errors)


def _table(part: Results) -> Table:
    sizes, rows = part.grid("N"), []
    for estimator in part.estimators():
        errors = rms(part.errors("sw", estimator))
        rate = slope(sizes, errors) if len(sizes) > 1 and errors.all() else np.nan
        rows.append((estimator, *(number(e**2, digits=2) for e in errors), number(rate, digits=2)))
    place = "".join(f", {name} = {value}" for name, value in part.place.items())
    header = "Method", *(f"N = {N}" for N in sizes), "Rate of the RMSE"
    return Table(f"Mean squared error{place}", header, rows)
