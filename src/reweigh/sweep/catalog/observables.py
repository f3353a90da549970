"""The observables. Each model lists those that it has."""

from reweigh.sweep import parameters as kinds
from reweigh.sweep.catalog.entries import Observable, Step
from reweigh.sweep.parameters import Parameter

_LOGARITHM = Step("models.cgf:logarithm")

OBSERVABLES = {
    "y": Observable(Step("models.outputs:output")),
    "exceeds": Observable(Step("models.outputs:exceeds", {"threshold": Parameter(kinds.real())})),
    "x": Observable(Step("models.gaussian:identity")),
    "cos": Observable(Step("models.gaussian:cosine")),
    "abs": Observable(Step("models.gaussian:absolute")),
    "step": Observable(Step("models.gaussian:step")),
    "j": Observable(Step("models.cgf:tilted_control"), _LOGARITHM, over_t=True),
    "k": Observable(Step("models.cgf:tilted_output"), _LOGARITHM, over_t=True),
    "k_cv": Observable(
        Step("models.cgf:tilted_pair"), Step("models.cgf:controlled_logarithm"), over_t=True
    ),
    "sw": Observable(Step("models.projections:cost_column"), Step("models.projections:root")),
    "twin_gap": Observable(Step("models.langevin:twin_gap")),
    "squared_h_norm": Observable(
        Step("models.norms:squared_h_norm", {"h": Parameter(kinds.real(above=0, below=1))}),
        statistic=True,
    ),
}
