"""The theorems and the conjecture of Rousset, Xu and Zitt, on the weights alone."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.experiments.reweighting.claims.bandwidth import by_bandwidth, errors_by_bandwidth
from reweigh.studies.results import Results
from reweigh.studies.statistics import mean, slope
from reweigh.studies.verdicts import Claim, Interval, bootstrap, claim, normal, rms, several

ROUNDING = 1e-12  # a squared h-norm below this is set by the solver's tolerance, not by N


def rates(results: Results) -> Iterator[Claim]:
    for part in results.each("N"):
        yield from _norms(part)
        yield from _distances(part)
        yield from _weights(part)


def h_norms(results: Results) -> dict[str, float]:
    """The observables that are squared h-norms, each with its h."""
    entries = results.config["observables"]
    return {entry["label"]: entry["h"] for entry in entries if entry["name"] == "squared_h_norm"}


def _norms(part: Results) -> Iterator[Claim]:
    def uniform(name: str, h: float) -> Interval:
        return bootstrap(np.mean, part.values(name, "naive") * part.grid("N") / (1 / h - 1))

    for name, h in h_norms(part).items():
        tails = "; the summand's variance is infinite, so means run low" * (h <= 2 / 3)
        yield claim(
            part,
            f"Uniform weights have E‖η − γ‖² = (1/h − 1)/N, at h = {h}{tails}",
            "the measured mean over that formula, pooled over N,",
            partial(uniform, name, h),
            above=0.8,
            below=1.25,
        )
        yield claim(
            part,
            f"Theorem 1.9: optimal L² weights have E‖η − γ‖² = o(1/N), at h = {h}",
            "its slope in N, above rounding,",
            partial(_slope_in_size, part, partial(part.values, name, f"l2(h={h})"), ROUNDING),
            below=-1,
        )


def _distances(part: Results) -> Iterator[Claim]:
    yield claim(
        part,
        "Corollary 1.10: the L² weights converge when h = 1/√N",
        "the slope of E W₁ in N",
        partial(_shrinking_bandwidth, part),
        below=0,
    )
    yield claim(
        part,
        "Theorem 1.15: Wasserstein weights have E W₁ = O(1/N), up to logarithms",
        "the slope of E W₁/log N in N",
        partial(
            _slope_in_size,
            part,
            lambda: part.values("distance", "wasserstein") / np.log(part.grid("N")),
        ),
        below=-0.9,
    )


def _weights(part: Results) -> Iterator[Claim]:
    sizes = part.grid("N")

    def inflation(estimator: str) -> FloatArray:
        return sizes / part.values("ess", estimator)

    def limit(estimator: str) -> Interval:
        return normal(mean(inflation(estimator)[:, np.argmax(sizes)]))

    largest = f"N·EΣw² at N = {max(sizes)}"
    yield claim(
        part,
        "Theorem 1.15: Wasserstein weights have EΣw² ≤ 6/N",
        "the largest N·EΣw²",
        lambda: bootstrap(lambda a: a.mean(axis=0).max(), inflation("wasserstein")),
        below=6,
    )
    for statement, estimator, value in (
        ("Remark 1.17: for Wasserstein weights NΣw² → 3/2", "wasserstein", 1.5),
        ("Remark 1.12: for h = 0, NΣw² → 2/√3", "l2(h=0)", 2 / math.sqrt(3)),
    ):
        measure = partial(limit, estimator)
        yield claim(part, statement, largest, measure, above=0.98 * value, below=1.02 * value)
    for estimator in part.estimators("l2"):
        if part.setting(estimator, "h") > 0:
            source = "With a penalty," if part.setting(estimator, "delta") else "Conjecture 1.11:"
            yield claim(
                part,
                f"{source} NΣw² stays bounded for {estimator}",
                "the slope of N·EΣw² in N",
                partial(_slope_in_size, part, partial(inflation, estimator)),
                below=0.1,
            )


def _slope_in_size(part: Results, read: Callable[[], FloatArray], floor: float = 0.0) -> Interval:
    samples = read()
    kept = samples.mean(axis=0) > floor
    sizes = several(np.array(part.grid("N"))[kept].tolist(), "N", 3)
    return bootstrap(lambda a: slope(sizes, a.mean(axis=0)), samples[:, kept])


def _shrinking_bandwidth(part: Results) -> Interval:
    pairs = {N: f"l2(h={N**-0.5:.6g})" for N in part.grid("N")}
    pairs = {N: estimator for N, estimator in pairs.items() if estimator in part.estimators()}
    sizes = several(list(pairs), "N with h = 1/√N", 3)
    distances = np.column_stack([part.at(N=N).values("distance", e) for N, e in pairs.items()])
    return bootstrap(lambda a: slope(sizes, a.mean(axis=0)), distances)


def roughness(results: Results) -> Iterator[Claim]:
    def measure(cell: Results, smooth: str, rough: str) -> Interval:
        h = np.array([cell.setting(estimator, "h") for estimator in by_bandwidth(cell)])
        errors = (errors_by_bandwidth(cell, observable) for observable in (smooth, rough))
        return bootstrap(lambda a, b: h[rms(a).argmin()] / h[rms(b).argmin()], *errors)

    for cell in results.each():
        for smooth, rough in (("cos", "abs"), ("abs", "step"), ("cos", "step")):
            yield claim(
                cell,
                f"The best h falls as the function gets rougher, from {smooth} to {rough}",
                f"the best h for {smooth} over that for {rough}",
                partial(measure, cell, smooth, rough),
                above=1,
            )


def twins(results: Results) -> Iterator[Claim]:
    def measure(part: Results) -> Interval:
        epsilons = several([e for e in part.grid("epsilon") if e > 0], "epsilon", 3)
        gaps = [part.at(epsilon=e).values("twin_gap", "naive") for e in epsilons]
        return bootstrap(lambda a: slope(epsilons, a.mean(axis=0)), np.column_stack(gaps))

    for part in results.each("epsilon"):
        yield claim(
            part,
            "The system stays within O(ε) of its unperturbed twin",
            "the slope of their mean distance in ε",
            partial(measure, part),
            above=0.9,
        )
