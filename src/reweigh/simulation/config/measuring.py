"""A simulation's measurements: checked before any run, and carried to the jobs that use them."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from reweigh.declarations.parameters import ConfigError
from reweigh.laws.inputs import Inputs
from reweigh.measurements.given import KEYS, Measured, as_measured, paths_in
from reweigh.measurements.headers import roles_of
from reweigh.runs.table import Runs
from reweigh.sweep.fingerprint import file_digest
from reweigh.tables.curves import Curves


def check_measuring(
    given: Mapping[str, Any],
    where: str,
    inputs: Inputs,
    settings: Collection[str],
    outputs: Mapping[str, Mapping[str, Any]],
) -> dict[str, Any] | None:
    """For a job's spec, which then changes with the files. A function's `outputs` are not known."""
    own = {key: given[key] for key in KEYS if key in given}
    try:
        if not (measured := as_measured(inputs, **own)):
            return None
        curves = {name: Curves(k["along"], []) for name, k in outputs.items() if "along" in k}
        numbers = [name for name in outputs if name not in curves]
        columns = curves | dict.fromkeys(settings, np.zeros(0))
        for table in measured.tables if outputs else ():
            roles_of(table, Runs(inputs, columns, numbers, [*settings]))
    except ValueError as error:
        names_its_key = str(error).startswith(KEYS)
        place = f"{where}." if names_its_key else f"{where}.measured: "
        raise ConfigError(f"{place}{error}") from None
    digests = [*map(file_digest, paths_in(own["measured"]))]
    return {"given": json.dumps(own, default=str), "dates": given.get("dates"), "digests": digests}


def measured_in(spec: Mapping[str, Any], inputs: Inputs) -> Measured | None:
    own = spec["measuring"]
    return own and as_measured(inputs, **json.loads(own["given"]), dates=own["dates"])
