"""Sections 5.2 and 5.3 of Rousset, Xu and Zitt. "Much" is a factor of 2, "similar" is less."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.studies.results import Results
from reweigh.studies.verdicts import (
    Claim,
    Interval,
    bootstrap,
    claim,
    rms,
    rmse_ratio,
    several,
)

NARROW, WIDE = "l2(h=0.05)", "l2(h=0.5)"
BETTER, MUCH, SIMILAR = {"above": 1}, {"above": 2}, {"above": 0.5, "below": 2}

# The statement, its observable, and the RMSE of one method over that of another.
COMPARISONS = (
    ("For cos, h = 0.8 is not as good as h = 0.5", "cos", "l2(h=0.8)", WIDE, BETTER),
    ("For cos, L² with h = 0.05 beats the plain mean", "cos", "naive", NARROW, BETTER),
    ("For cos, L² with h = 0.5 beats the plain mean", "cos", "naive", WIDE, BETTER),
    (
        "For cos, Wasserstein is much better than the plain mean",
        "cos",
        "naive",
        "wasserstein",
        MUCH,
    ),
    ("For cos, Wasserstein is similar to L² with h = 0.05", "cos", NARROW, "wasserstein", SIMILAR),
    ("For cos, Wasserstein is much worse than L² with h = 0.5", "cos", "wasserstein", WIDE, MUCH),
    (
        "For the step, the plain mean is much better than L² with h = 0.5",
        "step",
        WIDE,
        "naive",
        MUCH,
    ),
    (
        "For the step, the plain mean is similar to L² with h = 0.05",
        "step",
        "naive",
        NARROW,
        SIMILAR,
    ),
    (
        "For the step, Wasserstein is much better than the plain mean",
        "step",
        "naive",
        "wasserstein",
        MUCH,
    ),
    ("For the step, Wasserstein beats L² with h = 0.05", "step", NARROW, "wasserstein", BETTER),
    ("For the step, Wasserstein beats L² with h = 0.5", "step", WIDE, "wasserstein", BETTER),
)


def claims(results: Results) -> Iterator[Claim]:
    for cell in results.each():
        yield claim(
            cell,
            "For x, the L² estimate is unbiased",
            "the largest |bias|/RMSE over h",
            partial(_bias_share, cell, "x"),
            below=0.15,
        )
        yield claim(
            cell,
            "For x, a larger h is always better",
            "the largest RMSE over that at the next smaller h",
            partial(_worst_rise, cell),
            below=1,
        )
        yield claim(
            cell,
            "For cos, a bias appears",
            "the largest |bias|/RMSE over h",
            partial(_bias_share, cell, "cos"),
            above=0.15,
        )
        for observable, name, best in (("cos", "cos", WIDE), ("step", "the step", NARROW)):
            yield claim(
                cell,
                f"For {name}, the best bandwidth is {best[3:-1].replace('=', ' = ')}",
                "its RMSE over the least at another h",
                partial(_against_others, cell, observable, best),
                below=1,
            )
        for statement, observable, above, below, bounds in COMPARISONS:
            measure = partial(rmse_ratio, cell, observable, above, below)
            yield claim(cell, statement, f"RMSE of {above} over {below}", measure, **bounds)


def by_bandwidth(cell: Results) -> list[str]:
    """The paper's L² estimators, by rising h."""
    found = cell.estimators("l2", delta=0, solver="auto")
    several([cell.setting(estimator, "h") for estimator in found], "h")
    return sorted(found, key=lambda estimator: cell.setting(estimator, "h"))


def errors_by_bandwidth(cell: Results, observable: str) -> np.ndarray:
    return np.column_stack([cell.errors(observable, e) for e in by_bandwidth(cell)])


def _bias_share(cell: Results, observable: str) -> Interval:
    errors = errors_by_bandwidth(cell, observable)
    return bootstrap(lambda e: np.max(np.abs(e.mean(axis=0)) / rms(e)), errors)


def _worst_rise(cell: Results) -> Interval:
    return bootstrap(lambda e: np.max(rms(e)[1:] / rms(e)[:-1]), errors_by_bandwidth(cell, "x"))


def _against_others(cell: Results, observable: str, best: str) -> Interval:
    own = cell.errors(observable, best)
    others = errors_by_bandwidth(cell, observable)[:, np.array(by_bandwidth(cell)) != best]
    return bootstrap(lambda a, b: rms(a) / rms(b).min(), own, others)
