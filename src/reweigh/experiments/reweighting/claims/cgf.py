"""Sections 6.1.3 and 6.2.3 of Rousset, Xu and Zitt, at the t that is nearest to 0.5."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.experiments.reweighting.langevin import twin_cgf
from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import Measured
from reweigh.studies.verdicts import Claim, Interval, bootstrap, claim, exact, normal

NAMES = {"j": "the Gaussian reference", "k": "k", "k_cv": "k with the control variate"}
PLAIN, WEIGHTED = "naive", "wasserstein"

Series = tuple[str, str]  # an observable and an estimator


def sine(results: Results) -> Iterator[Claim]:
    for cell in results.each():
        yield claim(
            cell,
            "The target differs substantially from the Gaussian reference",
            f"1 − k/(t²/2) at t = {_t(cell)}",
            partial(_gap_to_gaussian, cell),
            above=0.1,
        )
        yield from _improvements(cell)
        if cell.parameter("r") == 1:
            yield from _nonlinear(cell)
    if 1 not in results.grid("r"):
        yield Claim(
            "The factors 2 and 5, and the control variate's failure", "", None, 0, 0, "r = 1"
        )


def langevin(results: Results) -> Iterator[Claim]:
    for cell in results.each():
        yield claim(
            cell,
            "The outer force increases the variance",
            f"k over its value for ε = 0, less 1, at t = {_t(cell)}",
            partial(_rise_over_twin, cell),
            above=0,
        )
        yield from _improvements(cell)
        yield _ratio(
            cell,
            "With weights, the error is similar with and without the control variate",
            ("k_cv", WEIGHTED),
            ("k", WEIGHTED),
            above=0.8,
            below=1.25,
        )
        yield _ratio(
            cell, "Weighting beats the control variate", ("k_cv", PLAIN), ("k", WEIGHTED), above=1
        )


def _improvements(cell: Results) -> Iterator[Claim]:
    for observable, name in NAMES.items():
        pair = (observable, PLAIN), (observable, WEIGHTED)
        yield _ratio(cell, f"Weighting narrows the tails of {name}", *pair, tail=0.1, above=1)
        yield _ratio(cell, f"Weighting reduces the typical error of {name}", *pair, above=1)
    yield claim(
        cell,
        "The reduction is greater for the Gaussian reference than for k",
        "that of the interquartile range of j over that of k",
        lambda: bootstrap(
            lambda a, b, c, d: _range(a) / _range(b) * _range(d) / _range(c),
            *(_values(cell, (name, e)) for name in ("j", "k") for e in (PLAIN, WEIGHTED)),
        ),
        above=1,
    )


def _nonlinear(cell: Results) -> Iterator[Claim]:
    k, j = (((name, PLAIN), (name, WEIGHTED)) for name in ("k", "j"))
    yield _ratio(
        cell, "The typical error of k falls by a factor of almost 2", *k, above=1.6, below=2.5
    )
    yield _ratio(
        cell, "The typical error of j falls by a factor of about 5", *j, above=4, below=6.25
    )
    yield _ratio(cell, "The typical error of j falls by a factor of 5 or more", *j, above=5)
    controlled = "k_cv", PLAIN
    yield _ratio(cell, "The control variate is useless, or worse", controlled, k[0], above=1)
    yield _ratio(cell, "Weighting beats the control variate", controlled, k[1], above=1)


def _ratio(
    cell: Results, statement: str, top: Series, bottom: Series, tail: float = 0.25, **bounds: float
) -> Claim:
    def measure() -> Interval:
        samples = _values(cell, top), _values(cell, bottom)
        return bootstrap(lambda a, b: _range(a, tail) / _range(b, tail), *samples)

    span = "interquartile range" if tail == 0.25 else f"{tail:.0%} to {1 - tail:.0%} range"
    quantity = f"{span} of {' '.join(top[::-1])} over {' '.join(bottom[::-1])} at t = {_t(cell)}"
    return claim(cell, statement, quantity, measure, **bounds)


def _range(values: FloatArray, tail: float = 0.25) -> float:
    """A bootstrap calls this thousands of times, and `np.quantile` takes ten times as long."""
    ordered = np.sort(values)
    i, share = divmod(tail * (len(values) - 1), 1)
    outer, inner = (ordered[-1 - k] - ordered[k] for k in (int(i), int(i) + 1))
    return outer + share * (inner - outer)


def _column(cell: Results) -> int:
    plain = set(cell.observables(over_t=False))
    if plain & set(NAMES) or "t" not in cell.data.dims or not cell.data["t"].values.any():
        raise NotTested("the observables j, k and k_cv, at some t other than 0")
    t = cell.data["t"].values
    return int(np.where(t == 0, np.inf, np.abs(t - 0.5)).argmin())


def _t(cell: Results) -> float:
    column = _column(cell)
    return float(cell.data["t"][column])


def _values(cell: Results, series: Series) -> FloatArray:
    return cell.values(*series)[:, _column(cell)]


def _gap_to_gaussian(cell: Results) -> Interval:
    return exact(1 - cell.known("k")[_column(cell)] / (_t(cell) ** 2 / 2))


def _rise_over_twin(cell: Results) -> Interval:
    value, stderr = (cell.known("k", what)[_column(cell)] for what in ("target", "target_stderr"))
    (twin,) = twin_cgf(np.array([_t(cell)]), cell.parameter("d"))
    return normal(Measured(value / twin - 1, stderr / twin))
