"""Gather the `EXPERIMENT` of every folder here, so that a new one is named nowhere else."""

import pkgutil
from dataclasses import fields
from pathlib import Path
from typing import Any

from reweigh.declarations.entries import Catalog, Experiment
from reweigh.experiments.shared import plugin_model
from reweigh.methods.runs import weighting
from reweigh.references import load
from reweigh.simulation.section import SIMULATIONS


def _gathered() -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {field.name: {} for field in fields(Experiment)}
    for folder in (m.name for m in pkgutil.iter_modules([str(Path(__file__).parent)]) if m.ispkg):
        for kind, entries in vars(load(f"experiments.{folder}:EXPERIMENT")).items():
            if taken := sorted(tables[kind].keys() & entries):
                raise ValueError(f'experiments/{folder}: "{taken[0]}" is already among the {kind}')
            tables[kind] |= entries
    return tables


CATALOG = Catalog(
    **_gathered(),
    reference="experiments.catalog:CATALOG",
    sections={"simulations": SIMULATIONS},
    plugin_model=plugin_model,
    plugin_weighting=weighting,
    coordinates=("h", "delta"),
    reporters={
        "summary": "studies.summary:run",
        "claims": "studies.claims:run",
        "figure": "studies.figures.saving:run",
    },
)
