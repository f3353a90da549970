"""How near `auto` comes to the least possible error, and how honest the error bars are."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.experiments.efficiency.cases import CASES
from reweigh.studies.results import NotTested, Results
from reweigh.studies.tables import Table, number
from reweigh.studies.verdicts import Claim, Interval, Statistic, bootstrap, claim, rms

# For each number of controls and N: the aims for the geometric mean, and for the worst case.
AIMS = {(1, 100): (1.3, 1.7), (1, 1000): (1.05, 1.2), (2, 500): (1.25, None), (4, 500): (1.5, None)}


def claims(results: Results) -> Iterator[Claim | Table]:
    groups: dict[int, list[str]] = {}
    for case in results.grid("case"):
        if not CASES[case].faint:
            law = CASES[case].law
            groups.setdefault(len(law) if isinstance(law, list) else 1, []).append(case)
    for part in results.each("case"):
        for controls, cases in groups.items():
            yield from _aims(part, controls, cases)
    for part in results.each("case"):
        yield _table(part, groups.get(1, []))


def _aims(part: Results, controls: int, cases: list[str]) -> Iterator[Claim]:
    def measure(statistic: Statistic, *reads: Callable[..., FloatArray]) -> Interval:
        samples = (
            np.column_stack([read(part.at(case=c), "y", "auto") for c in cases]) for read in reads
        )
        return bootstrap(statistic, *samples)

    N = part.parameter("N")
    scope = f"With {controls} control{'s' * (controls > 1)} and noise that is not faint, auto"
    typical, worst = AIMS.get((controls, N), (None, None))
    if typical:
        ratio = partial(measure, lambda a: _geometric_mean(a.mean(axis=0)), Results.over_bound)
        quantity = f"the MSE over the bound, as a geometric mean of {len(cases)} case(s),"
        yield claim(part, f"{scope} is near the bound", quantity, ratio, below=typical)
    if worst:
        ratio = partial(measure, lambda a: a.mean(axis=0).max(), Results.over_bound)
        quantity = "the largest MSE over the bound"
        yield claim(part, f"{scope} is never far from the bound", quantity, ratio, below=worst)
    if N >= 100:
        coverage = partial(measure, lambda a: a.mean(axis=0).min(), Results.covered)
        quantity = "the least coverage"
        yield claim(part, f"{scope} has honest 95 % intervals", quantity, coverage, above=0.92)
    if N >= 100 and controls == 1:
        excess = partial(
            measure,
            lambda width, errors: np.max(width.mean(axis=0) / (1.96 * rms(errors))),
            Results.half_widths,
            Results.errors,
        )
        quantity = "the largest mean half-width over 1.96·RMSE"
        yield claim(part, f"{scope} has tight intervals", quantity, excess, below=1.3)


def _geometric_mean(values: FloatArray) -> np.float64:
    return np.exp(np.log(values).mean())


def _table(part: Results, typical: list[str]) -> Table:
    if "y" not in part.observables():
        raise NotTested("the observable y")
    estimators = part.estimators()
    ratios = {
        case: [part.at(case=case).over_bound("y", e).mean() for e in estimators]
        for case in part.grid("case")
    }
    if len(typical) > 1:
        columns = np.transpose([ratios[case] for case in typical])
        ratios["geometric mean, faint noise apart"] = [_geometric_mean(c) for c in columns]
    rows = [(case, *map(number, values)) for case, values in ratios.items()]
    note = f"Each has a relative standard error of about {(2 / part.replicates) ** 0.5:.1%}."
    return Table(
        f"MSE over the bound at N = {part.parameter('N')}", ("Case", *estimators), rows, note
    )
