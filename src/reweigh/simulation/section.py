"""The `simulations` of a config, as the sweep is told of them."""

from reweigh.declarations.entries import Section
from reweigh.sweep.layout import JOBS, RECEIPT

OUTPUTS: dict[str, tuple[str, ...]] = {
    "simulate": (f"{JOBS}/simulate/{{job}}/{RECEIPT}",),
    "collect": ("{study}/runs.csv", "{study}/runs.nc"),
    "answer": (
        *(f"{{study}}/{name}.csv" for name in ("answers", "differences", "sensitivity", "what_if")),
        *("{study}/curves.csv", "{study}/curves.nc", "{study}/curve_differences.csv"),
        *("{study}/posterior.nc", "{study}/optimum.json", "{study}/report.html"),
    ),
}
CHOOSE = (f"{JOBS}/choose/{{job}}/{RECEIPT}",)  # a rule only where a simulation has a budget
SIMULATIONS = Section("simulation", "simulation.planning:SimulationPlan", OUTPUTS)
