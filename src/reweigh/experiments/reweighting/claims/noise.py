"""Bound (7) of Rousset, Xu and Zitt, and the noise at which reweighting stops paying.

With noise of variance v, the squared error of weights that depend on x alone is v·EΣw², the noise
term, plus their squared error without noise, the distance term.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.studies.results import NotTested, Results
from reweigh.studies.tables import Table, number
from reweigh.studies.verdicts import Claim, Interval, bootstrap, claim, rms, several


def claims(results: Results) -> Iterator[Claim | Table]:
    for part in results.each("noise"):
        for observable in part.observables(over_t=False):
            for estimator in papers_methods(part):
                yield claim(
                    part,
                    f"The MSE of {estimator} for {observable} is a noise term plus a distance term",
                    "the MSE over their sum, averaged over the noise levels,",
                    partial(_over_split, part, observable, estimator),
                    above=0.9,
                    below=1.1,
                )
                corollary = "1.16" if estimator == "wasserstein" else "1.13"
                yield claim(
                    part,
                    f"Corollary {corollary}: {estimator} beats the plain mean of {observable} up "
                    "to a noise variance of Var E[φ|X]/(C − 1), where C is N·EΣw² at this N",
                    "the variance at which their errors cross, over that,",
                    partial(_over_threshold, part, observable, estimator),
                    above=0.75,
                    below=1.33,
                )
            for h in sorted({part.setting(estimator, "h") for estimator in part.estimators("l2")}):
                yield claim(
                    part,
                    f"The best δ for {observable} grows with the noise, at h = {h}",
                    "the best δ at the most noise, less that at the least,",
                    partial(_rise_of_delta, part, observable, h),
                    above=0,
                )
            yield _crossings(part, observable)


def papers_methods(part: Results) -> list[str]:
    return part.estimators("wasserstein", delta=0) + part.estimators("l2", delta=0)


def _levels(part: Results) -> FloatArray:
    return np.array(several(part.grid("noise"), "noise", 3))


def terms(part: Results, observable: str, estimator: str) -> tuple[FloatArray, FloatArray]:
    """Each replicate's noise terms, (M, levels), and its distance term, (M,)."""
    quiet = part.at(noise=0).errors(observable, estimator)
    return _levels(part) ** 2 / part.values("ess", estimator), quiet**2


def _over_split(part: Results, observable: str, estimator: str) -> Interval:
    noisy = _levels(part) > 0
    return bootstrap(
        lambda mse, noise, distance: np.mean(
            (mse.mean(0) / (noise.mean(0) + distance.mean()))[noisy]
        ),
        part.errors(observable, estimator) ** 2,
        *terms(part, observable, estimator),
    )


def crossing(levels: FloatArray, own: FloatArray, plain: FloatArray) -> FloatArray:
    """The noise variance at which two methods' squared errors, (M, levels), have equal means.

    Their difference is linear in that variance. Each level counts by its precision.
    """
    gaps = own - plain
    rise, start = np.polyfit(levels**2, gaps.mean(axis=0), 1, w=1 / gaps.std(axis=0))
    return -start / rise if rise > 0 else np.array(np.inf)


def _squares(part: Results, observable: str, estimator: str) -> list[FloatArray]:
    return [part.errors(observable, name) ** 2 for name in (estimator, "naive")]


def _over_threshold(part: Results, observable: str, estimator: str) -> Interval:
    levels, N = _levels(part), part.parameter("N")
    variances = N * part.at(noise=0).values(f"{observable}_stderr", "naive") ** 2
    return bootstrap(
        lambda own, plain, v, c: crossing(levels, own, plain) * (c.mean() - 1) / v.mean(),
        *_squares(part, observable, estimator),
        variances,
        N / part.values("ess", estimator),
    )


def _rise_of_delta(part: Results, observable: str, h: float) -> Interval:
    estimators = part.estimators("l2", h=h)
    deltas = np.array(several([part.setting(e, "delta") for e in estimators], "delta"))
    levels = _levels(part)
    errors = np.stack([part.errors(observable, e) for e in estimators], axis=1)
    ends = errors[..., levels.argmax()], errors[..., levels.argmin()]
    return bootstrap(lambda a, b: deltas[rms(a).argmin()] - deltas[rms(b).argmin()], *ends)


def _crossings(part: Results, observable: str) -> Table:
    rows = []
    for estimator in part.estimators():
        try:
            inflation = part.parameter("N") * np.mean(1 / part.values("ess", estimator))
            if inflation > 1 + 1e-9 and part.replicates > 1:
                variance = crossing(_levels(part), *_squares(part, observable, estimator))
                level = (
                    "beyond the grid"
                    if variance > _levels(part).max() ** 2
                    else number(np.sqrt(variance.clip(0)))
                )
                rows.append((estimator, number(inflation), level))
        except NotTested:
            continue
    header = "Method", "N·EΣw²", "Standard deviation of the noise"
    title = f"Where the plain mean of {observable} takes over, at N = {part.parameter('N')}"
    return Table(title, header, rows)
