"""The gains that Shagadatov's report prints, beside ours."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import mean
from reweigh.studies.tables import Table, number
from reweigh.studies.verdicts import Claim, Interval, bootstrap, claim, several

REPORTED_STEPS = 1000
PLAIN_VARIANCES = {
    ("mixture", 2): 0.0930,
    ("mixture", 8): 0.325,
    ("logistic", 2): 2.18e-4,
    ("logistic", 8): 1.44e-3,
}
SETTINGS = ("algorithm", "degree", "K", "truncation", "training_chains")
GAINS = {
    ("mixture", 2): {
        (1, 3, 1, 100, 100): 109.1,
        (1, 3, 2, 100, 100): 107.1,
        (2, 2, 1, 60, 1000): 23.34,
        (2, 2, 2, 60, 1000): 24.76,
    },
    ("mixture", 8): {(1, 1, 1, 100, 50): 33.2, (2, 1, 1, 60, 1000): 20.1},
    ("logistic", 2): {(1, 3, 1, 10, 50): 117.44, (2, 2, 1, 3, 50): 9.4},
    ("logistic", 8): {(1, 1, 1, 100, 50): 38.67, (2, 1, 1, 3, 500): 19.5},
}
AGREEMENT = 1.5  # the report has one training set, and gives no error


def claims(results: Results) -> Iterator[Claim | Table]:
    for cell in results.each():
        problem = cell.config["model"]["name"], cell.parameter("d")
        printed = GAINS.get(problem, {}) if cell.parameter("N") == REPORTED_STEPS else {}
        if printed:
            yield claim(
                cell,
                f"The plain mean has a variance of {PLAIN_VARIANCES[problem]}",
                "ours over that",
                partial(_plain_variance, cell, PLAIN_VARIANCES[problem]),
                above=1 / AGREEMENT,
                below=AGREEMENT,
            )
        for settings, value in printed.items():
            yield claim(
                cell,
                f"Algorithm {settings[0]} with K = {settings[2]} gains {value}",
                "our gain, as a geometric mean over training sets,",
                partial(_over_training_sets, cell, settings),
                above=value / AGREEMENT,
                below=value * AGREEMENT,
            )
        yield from _conclusions(cell, printed)
        yield _table(cell, {_find(cell, settings): value for settings, value in printed.items()})


def _conclusions(cell: Results, printed: dict[Any, float]) -> Iterator[Claim]:
    first, second = (next((s for s in printed if s[0] == k), None) for k in (1, 2))
    if first and second:
        yield claim(
            cell,
            "Algorithm 1 is more effective than Algorithm 2",
            "the ratio of their gains",
            partial(_over_training_sets, cell, first, second),
            above=1,
        )
    if first and _find(cell, shorter := (*first[:3], first[3] // 10, first[4])):
        yield claim(
            cell,
            "The truncation has only a slight influence on Algorithm 1",
            f"its gain at ñ = {shorter[3]} over that at ñ = {first[3]}",
            partial(_over_training_sets, cell, shorter, first),
            above=1 / AGREEMENT,
            below=AGREEMENT,
        )
    for method, name in (("zero_variance", "ZV"), ("brosse", "Brosse's CV")):
        yield claim(
            cell,
            f"{name} is more effective than the martingale control variates",
            "its best gain over theirs at the report's settings",
            partial(_best_over, cell, method, [_find(cell, settings) for settings in printed]),
            above=1,
        )


def _find(cell: Results, settings: tuple[int, ...]) -> str | None:
    found = cell.estimators("martingale", **dict(zip(SETTINGS, settings, strict=True)))
    return found[0] if found else None


def _gains(cell: Results, estimator: str | None) -> FloatArray:
    """The variance of the plain mean over the estimator's, for each seed."""
    if estimator is None or cell.data.sizes["replicate"] < 2:
        raise NotTested("the report's settings, and several chains for each seed")
    by_seed = cell.values("y", estimator).reshape(cell.data.sizes["seed"], -1)
    return cell.values("y", "naive").var(ddof=1) / by_seed.var(axis=1, ddof=1)


def _plain_variance(cell: Results, printed: float) -> Interval:
    return bootstrap(lambda values: np.var(values) / printed, cell.values("y", "naive"))


def _over_training_sets(
    cell: Results, settings: tuple[int, ...], other: tuple[int, ...] | None = None
) -> Interval:
    logs = np.log(_gains(cell, _find(cell, settings)))
    if other:
        logs -= np.log(_gains(cell, _find(cell, other)))
    several(list(logs), "seed", 3)
    centre, stderr = mean(logs)
    shared = 0.0 if other else np.sqrt(2 / cell.replicates)  # the plain variance's own error
    reach = special.stdtrit(len(logs) - 1, 0.975) * np.hypot(stderr, shared)
    return Interval(*np.exp([centre, centre - reach, centre + reach]))


def _best_over(cell: Results, method: str, rivals: list[str | None]) -> Interval:
    groups = cell.estimators(method), [rival for rival in rivals if rival]
    if not all(groups):
        raise NotTested(f"the method {method}, and martingale at the report's settings")
    own, theirs = (np.column_stack([cell.values("y", e) for e in group]) for group in groups)
    return bootstrap(lambda a, b: b.var(axis=0).min() / a.var(axis=0).min(), own, theirs)


def _table(cell: Results, printed: dict[str | None, float]) -> Table:
    rows = []
    for estimator in cell.estimators():
        gains = _gains(cell, estimator)
        rows.append(
            (
                estimator,
                number(cell.values("y", "naive").var() / cell.values("y", estimator).var()),
                f"{number(gains.min())} to {number(gains.max())}",
                number(printed.get(estimator, np.nan)),
                number(*cell.bias("y", estimator), digits=2),
                number(1000 * cell.seconds("y", estimator).item(), digits=2),
            )
        )
    header = "Method", "Gain", "Over the seeds", "The report's", "Bias", "Time (ms)"
    note = (
        "As in the report, the gain is a ratio of variances, with the training left out. Each seed "
        "has a training set of its own. The bias is from the true mean, not the chain's own. The "
        "time is for one chain, with its sampling and its share of the training."
    )
    return Table(f"Gain, bias and run time at d = {cell.parameter('d')}", header, rows, note)
