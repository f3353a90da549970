"""A simulation's NetCDF files: its runs as those of an analysis, and its answers about curves."""

import json
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from reweigh.analysis.curves import from_dataset
from reweigh.laws.inputs import as_inputs
from reweigh.questions.result import Result
from reweigh.questions.settings import Runs
from reweigh.report import records
from reweigh.sweep.dataset import FORMAT_VERSION, coordinate, open_dataset
from reweigh.sweep.layout import slug


def read_runs(path: Path) -> Runs:
    return as_runs(open_dataset(path))


def as_runs(data: xr.Dataset) -> Runs:
    config = json.loads(data.attrs["config"])
    points, outputs = config.pop("settings"), config.pop("outputs")
    counts = config.pop("counts", None)  # of each setting's runs, where there are rounds
    inputs, count = as_inputs(config), counts or data.sizes["run"] // len(points)
    # NetCDF spells a name its own way, and has one type for all the values of a setting.
    columns: dict[str, Any] = {
        name: data[unicodedata.normalize("NFC", name)].values for name in (*inputs.names, *outputs)
    }
    columns |= from_dataset(data, [unicodedata.normalize("NFC", inputs.names[0])])[1]
    for name in points[0]:
        columns[name] = np.array([point[name] for point in points], dtype=object).repeat(count)
    notes = json.loads(data.attrs.get("warnings", "[]"))
    name, origin = data.attrs["simulation"], data.attrs.get("history", "")
    runs = Runs(inputs, columns, outputs, [*points[0]], data["status"].values, name, origin, notes)
    if not counts:
        return runs
    return replace(runs, rounds=data["round"].values, chosen=data["chosen"].values > 0)


def curve_answers(result: Result) -> xr.Dataset:
    """A variable for each, over the settings, the parts of an answer and its axis."""
    rows = [row for row in result.rows if row.curves]
    settings = {
        k: ("setting", coordinate([row.point[k] for row in rows])) for k in result.runs.settings
    }
    data = xr.Dataset(
        coords=settings | {"part": [*records.CURVE_PARTS]},
        attrs={"format_version": FORMAT_VERSION, "level": result.level},
    )
    found = [records.curves_of(row) for row in rows]
    for text in (text for text in (found[0] if found else ()) if all(text in own for own in found)):
        each = [own[text] for own in found]
        arrays = [
            xr.DataArray(
                [*records.curve_parts(own, result.level).values()],
                dims=("part", "t"),
                coords={"t": own.along},
            )
            for own in each
        ]
        array, name, axis = (
            xr.concat(arrays, "setting", join="outer"),
            f"{slug(text)}".lstrip("+"),
            each[0].axis,
        )
        while name in data.variables:
            name += "_"
        axis = (
            axis
            if axis not in data.variables or np.array_equal(data[axis], array.t)
            else f"{name}_{axis}"
        )
        caveat = next(filter(None, (own.caveat for own in each)), "")
        data[name] = array.rename(t=axis).assign_attrs(question=text, caveat=caveat)
    return data
