"""The methods for runs of a model whose x has a known law."""

import math
from dataclasses import replace
from typing import Any

from reweigh.declarations import parameters as kinds
from reweigh.declarations.entries import Method, Step, Values
from reweigh.declarations.parameters import Parameter
from reweigh.methods import needs

INDEPENDENT = Step("methods.adapters.independent:draw")


def weighting(weights: Step, **options: Any) -> Method:
    """A method whose weights follow from x alone, and sum to 1."""
    return Method(weights=weights, error=Step("weights.errors:weighting_error"), **options)


def _wasserstein(delta: float, colour: str) -> Method:
    parameters = {"delta": Parameter(kinds.real(at_least=0), delta)}
    step = Step("weights.wasserstein:wasserstein_weights", parameters)
    return weighting(step, library={}, needs=(needs.ONE_IF_DISCRETE,), colour=colour)


def _rank(N: int, values: Values) -> float:
    """About the numerical rank of the L² method's kernel."""
    return min(N, 20 + 20 / math.sqrt(values["h"])) if values["h"] else 1


def _count_or_edges(value: Any, where: str) -> int | list[float]:
    if not isinstance(value, list):
        return kinds.whole(at_most=10_000_000)(value, where)
    edges = [kinds.real()(edge, f"{where}[{i}]") for i, edge in enumerate(value)]
    if not edges or edges != sorted(set(edges)):
        raise kinds.refuse(where, value, "a count, or edges in increasing order")
    return edges


def _sampler(function: str, stream: str, **parameters: Parameter) -> Step:
    return Step(f"methods.adapters.samplers:{function}", parameters, stream=stream)


def _by_ratios(sampler: Step, parameters: dict[str, Parameter], **options: Any) -> Method:
    return Method(
        sampler=sampler,
        weights=Step("methods.adapters.samplers:ratio_weights", parameters),
        estimator=Step("methods.adapters.samplers:ratio_mean", parameters),
        **options,
    )


def _by_strata(sampler: Step, **options: Any) -> Method:
    return Method(
        sampler=sampler,
        weights=Step("sampling.stratified:stratum_weights"),
        estimator=Step("sampling.stratified:stratified_mean"),
        **options,
    )


def _proposal(default: object) -> Parameter:
    return Parameter(kinds.law, default)  # or a function that returns a mixture


def _designed(design: str, method: Method, colour: str) -> Method:
    """`method` on the runs of a design. With a fit or without, it gets the same ones."""
    sampler = Step(f"methods.adapters.designs:{design}", stream=design)
    return replace(method, sampler=sampler, needs=(needs.CHOSEN_X,), colour=colour)


_AUTO = Method(
    estimator=Step("functionals.statistics:auto_estimate"),
    fitted=True,
    seconds=lambda N, _: 0.05 + 1e-5 * N,
    numbers=lambda N, _: 3e7 + 50 * N,
)
_PLAIN = Step("result:plain_error")
_DEGREE = {"degree": kinds.count(1, at_most=50, shown=True)}
_STRATA = {"strata": kinds.count(10, at_most=10**6, shown=True), "proposal": _proposal(None)}
_CONTROLS = {
    "x": "methods.adapters.controls:identity",
    "exp": "methods.adapters.controls:exponential",
    "negative": "methods.adapters.controls:negative",
}
_CONTROL = {
    "control": Parameter(kinds.choice(_CONTROLS), "x", functions=_CONTROLS, arguments=("x",))
}

RUNS = {
    "naive": Method(error=_PLAIN, library={}, baseline=True),
    "wasserstein": _wasserstein(delta=0, colour="#D55E00"),
    "smoothed": _wasserstein(delta=1, colour="#E69F00"),
    "l2": weighting(
        Step(
            "weights.l2:l2_weights",
            {
                "h": Parameter(kinds.real(at_least=0, below=1)),
                "delta": Parameter(kinds.real(at_least=0), 0),
                "solver": Parameter(kinds.choice(("auto", "quadprog")), "auto"),
            },
        ),
        library={"h": 0.5, "delta": 0.3},
        needs=(needs.CONTINUOUS,),
        colour="#0072B2",
        symbol="L²",
        seconds=lambda N, v: (
            4e-4 + (3e-9 * N**3 if v["solver"] == "quadprog" else 6e-10 * N * _rank(N, v) ** 2)
        ),
        numbers=lambda N, v: 5 * N * (N if v["solver"] == "quadprog" else _rank(N, v)),
    ),
    "poststratification": weighting(
        Step(
            "weights.poststratification:poststratification_weights",
            {"strata": Parameter(_count_or_edges, 10, always_shown=True)},
        ),
        library={},
        needs=(needs.ONE_CONTROL,),
        colour="#009E73",
    ),
    "regression": Method(
        weights=Step("weights.polynomial:polynomial_weights", _DEGREE),
        estimator=Step("methods.adapters.regression:mean", _DEGREE),
        library={},
        colour="#8C510A",
    ),
    "auto": replace(_AUTO, library={}, colour="#882255"),
    "control_variate": Method(
        prepare=Step("methods.adapters.controls:true_mean", _CONTROL),
        estimator=Step(
            "methods.adapters.controls:controlled_mean",
            {
                **_CONTROL,
                "form": Parameter(kinds.choice(("linear", "ratio", "exponential")), "linear"),
                "coefficient": Parameter(kinds.real(), None),
            },
        ),
        fitted=True,
        needs=(needs.ONE_CONTROL, needs.CONTINUOUS),
        colour="#44AA99",
    ),
    "conditioning": Method(
        error=_PLAIN, conditions=True, needs=(needs.CONDITIONAL,), colour="#CC6677"
    ),
    "antithetic": Method(
        sampler=_sampler("antithetic", stream="antithetic"),
        estimator=Step("sampling.antithetic:antithetic_mean"),
        needs=(needs.CHOSEN_X, needs.EVEN_N),
        colour="#999933",
    ),
    "importance": _by_ratios(
        _sampler("importance", stream="importance", proposal=_proposal(kinds.REQUIRED)),
        {"self_normalised": Parameter(kinds.flag, False)},
        needs=(needs.CHOSEN_X,),
        colour="#332288",
    ),
    "cross_entropy": _by_ratios(
        _sampler("cross_entropy", stream="cross_entropy", pilot=kinds.positive(0.2, below=1)),
        {},
        adapts=True,
        needs=(needs.CHOSEN_X, needs.ONE_INTEGRAND),
        colour="#CC79A7",
    ),
    "multilevel": _by_ratios(
        _sampler("multilevel", stream="multilevel", pilot=kinds.positive(0.1, below=1)),
        {},
        adapts=True,
        needs=(needs.CHOSEN_X, needs.EVENT),
        colour="#AA4499",
    ),
    "stratified": _by_strata(
        _sampler("stratified", stream="stratified", **_STRATA),
        needs=(needs.CHOSEN_X, needs.FULL_STRATA),
        colour="#117733",
    ),
    "neyman": _by_strata(
        _sampler("neyman", stream="neyman", **_STRATA, pilot=kinds.positive(0.1, below=1)),
        adapts=True,
        needs=(needs.CHOSEN_X, needs.ONE_INTEGRAND, needs.FULL_STRATA, needs.FULL_PILOT),
        colour="#225555",
    ),
    "latin": _designed("latin", Method(error=_PLAIN), "#DDCC77"),
    "sobol": _designed("sobol", Method(error=_PLAIN), "#88CCEE"),
    "latin_auto": _designed("latin", _AUTO, "#666633"),
    "sobol_auto": _designed("sobol", _AUTO, "#222255"),
}
