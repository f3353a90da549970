"""A simulation's runs.nc, as the runs of an analysis."""

import json
import unicodedata
from pathlib import Path

import numpy as np

from reweigh.laws.inputs import as_inputs
from reweigh.questions.settings import Runs
from reweigh.sweep.dataset import open_dataset


def read_runs(path: Path) -> Runs:
    data = open_dataset(path)
    config = json.loads(data.attrs["config"])
    points, outputs = config.pop("settings"), config.pop("outputs")
    inputs, count = as_inputs(config), data.sizes["run"] // len(points)
    # NetCDF spells a name its own way, and has one type for all the values of a setting.
    columns = {
        name: data[unicodedata.normalize("NFC", name)].values for name in (*inputs.names, *outputs)
    }
    for name in points[0]:
        columns[name] = np.array([point[name] for point in points], dtype=object).repeat(count)
    notes = json.loads(data.attrs.get("warnings", "[]"))
    name, origin = data.attrs["simulation"], data.attrs.get("history", "")
    return Runs(
        inputs, columns, outputs, list(points[0]), data["status"].values, name, origin, notes
    )
