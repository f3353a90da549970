"""What the experiments and users' models share: observables and figures that suit any model."""

from dataclasses import replace
from typing import Any

from reweigh.declarations import parameters as kinds
from reweigh.declarations.entries import Experiment, Model, Observable, Report, Step
from reweigh.declarations.parameters import OPTIONAL, Parameter
from reweigh.methods.runs import INDEPENDENT, RUNS

BOXES = "Boxes span the quartiles, and whiskers the 5 % and 95 % quantiles."
BARS = "Bars are 95 % intervals."
ENVELOPES = "The 5, 25, 75 and 95 % quantiles over the replicates"

DRAW = Parameter(kinds.whole(at_least=0), 0)  # names the random stream of a problem's data
OF_X = {
    "x": "experiments.shared.gaussian:identity",
    "cos": "experiments.shared.gaussian:cosine",
    "abs": "experiments.shared.gaussian:absolute",
    "step": "experiments.shared.gaussian:step",
}
# The observables of a model whose control is N(0, 1), with their targets.
NORMAL_CONTROL = {
    **{name: f"{function}_target" for name, function in OF_X.items()},
    "j": "experiments.shared.cgf:gaussian_cgf",
    "k_cv": None,
}
FIGURES = (
    *("methods_boxplots", "quantiles_against_t", "l2_bandwidth_boxplots"),
    *("rmse_against_bandwidth", "rmse_against_N", "rmse_against_parameters"),
)


def runs_model(step: Step, targets: dict[str, Any], takes_x: bool = True, **options: Any) -> Model:
    """A model of independent runs, with the observables that any such model has."""
    targets = dict.fromkeys(("y", "exceeds", "k", "squared_h_norm")) | targets
    sampler = INDEPENDENT if takes_x else None
    return replace(Model(step, RUNS, targets, sampler=sampler, figures=FIGURES), **options)


def plugin_model(step: Step, takes_x: bool, normal: bool) -> Model:
    """A user's model. With the default law, N(0, 1), the functions of x alone have targets."""
    return runs_model(
        replace(step, parameters={**step.parameters, "law": Parameter(kinds.law, OPTIONAL)}),
        NORMAL_CONTROL if normal else dict.fromkeys([*OF_X, "j"]),
        takes_x,
        law=lambda values: values.get("law"),
        seconds=lambda _: 1e-2,  # unknown, so allow for a real simulation
        numbers=lambda _: 10,
    )


_LOGARITHM = Step("experiments.shared.cgf:logarithm")

EXPERIMENT = Experiment(
    observables={
        "y": Observable(Step("experiments.shared.outputs:output"), title="y"),
        "exceeds": Observable(
            Step("experiments.shared.outputs:exceeds", {"threshold": Parameter(kinds.real())}),
            event=True,
            title="P(y ≥ {threshold})",
        ),
        **{
            name: Observable(Step(OF_X[name]), title=title)
            for name, title in {
                "x": "x",
                "cos": "cos x",
                "abs": "|x|",
                "step": "1{{|x| > 1}}",
            }.items()
        },
        "j": Observable(Step("experiments.shared.cgf:tilted_control"), _LOGARITHM, over_t=True),
        "k": Observable(Step("experiments.shared.cgf:tilted_output"), _LOGARITHM, over_t=True),
        "k_cv": Observable(
            Step("experiments.shared.cgf:tilted_pair"),
            Step("experiments.shared.cgf:controlled_logarithm"),
            over_t=True,
        ),
        "squared_h_norm": Observable(
            Step(
                "experiments.shared.norms:squared_h_norm",
                {"h": Parameter(kinds.real(above=0, below=1))},
            ),
            statistic=True,
        ),
    },
    figures={
        "methods_boxplots": Report(
            "studies.figures.boxes:methods",
            f"The estimates of every method, and their absolute errors on a log scale. {BOXES}",
            over_t=False,
        ),
        "methods_violins": Report(
            "studies.figures.boxes:violins",
            "The distribution of each method's estimates, and a closer view of the better methods.",
            over_t=False,
        ),
        "error_boxplots_by_N": Report(
            "studies.figures.boxes:by_size",
            f"The errors of every method for each sample size. {BOXES}",
            along=("N",),
            over_t=False,
        ),
        "quantiles_against_t": Report(
            "studies.figures.envelopes:quantiles", f"{ENVELOPES} of each estimate.", over_t=True
        ),
        "rmse_against_N": Report(
            "studies.figures.errors:rmse_against_size",
            f"The error against the sample size, with fitted slopes. {BARS}",
            along=("N",),
            several=("N",),
        ),
        "mse_against_N": Report(
            "studies.figures.errors:mse_against_size",
            f"The mean squared error against the sample size, with fitted slopes. {BARS}",
            along=("N",),
            several=("N",),
        ),
        "rmse_against_parameters": Report(
            "studies.figures.errors:against_parameters",
            f"The error at each point of the model's grid. {BARS}",
            along=("*",),
            several=("*",),
        ),
        "gain_over_plain_mean": Report(
            "studies.figures.errors:gains",
            f"The plain mean's squared error over each method's, at equal evaluations. {BARS}",
            methods=("naive",),
            over_t=False,
        ),
    },
)
