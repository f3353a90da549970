"""A simulation's NetCDF files: its runs, there and back, and its answers about curves."""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from reweigh.analysis.reading.datasets import from_dataset, to_dataset
from reweigh.laws.inputs import as_inputs, with_ranges
from reweigh.laws.ranges import Range
from reweigh.report import posterior, records
from reweigh.report.result import Result
from reweigh.runs.table import Runs
from reweigh.simulation.outputs.gathering import Outputs
from reweigh.simulation.storage.choices import Entry
from reweigh.sweep.dataset import FORMAT_VERSION, coordinate, open_dataset
from reweigh.sweep.files import atomically
from reweigh.sweep.layout import slug
from reweigh.tables.names import variable_name


def runs_table(
    spec: Mapping[str, Any], outputs: Outputs, later: Sequence[Sequence[Entry]]
) -> dict[str, list[Any]]:
    """The columns of runs.csv. With a budget, each setting has the entries of its `later` runs."""
    columns: dict[str, list[Any]] = defaultdict(list)
    first = len(spec["design"][0][1])
    for point, entries in zip(spec["settings"], later or [()] * len(spec["settings"]), strict=True):
        columns["run"] += range(1, first + len(entries) + 1)
        for key, value in point:
            columns[key] += [value] * (first + len(entries))
        if later:
            columns["round"] += [0] * first + [entry.round for entry in entries]
            columns["chosen"] += [0] * first + [int(not entry.draw) for entry in entries]
        for key, column in spec["design"]:
            columns[key] += column + [entry.inputs[key] for entry in entries]
    for name, values in outputs.numbers.items():
        columns[name] = [None if np.isnan(value) else value for value in values.tolist()]
    return {**columns, "status": outputs.statuses}


def runs_dataset(
    spec: Mapping[str, Any],
    table: Mapping[str, list[Any]],
    outputs: Outputs,
    notes: Sequence[str],
    history: str,
) -> xr.Dataset:
    config = {
        **spec["laws"],
        "settings": [*map(dict, spec["settings"])],
        "outputs": [*outputs.numbers],
    }
    config |= {"ranges": spec["ranges"]} if spec["ranges"] else {}
    if "budget" in spec and "round" in table:
        starts = np.flatnonzero(np.equal(table["run"], 1))
        config["counts"] = np.diff([*starts, len(table["run"])]).tolist()
    attrs = {
        "format_version": FORMAT_VERSION,
        "simulation": spec["name"],
        "config": json.dumps(config),
        "warnings": json.dumps(notes),
        "history": history,
    }
    words = as_inputs(spec["laws"])
    attrs |= {"title": words.title} if words.title else {}
    variables = {key: ("run", coordinate(column)) for key, column in table.items()}
    data = xr.Dataset(variables, attrs=attrs).merge(to_dataset(outputs.curves, table))
    axes = {data[name].attrs["axis"]: own.along for name, own in outputs.curves.items()}
    for name, variable in data.variables.items():
        if (unit := words.units.get(axes.get(name, str(name)))) and "units" not in variable.attrs:
            # Other programs would take such `units` for dates, and change the numbers or fail.
            label = {"long_name": f"{name} ({unit})"} if " since " in unit else {"units": unit}
            variable.attrs |= label
    return data


def read_runs(path: Path) -> Runs:
    return as_runs(open_dataset(path))


def as_runs(data: xr.Dataset) -> Runs:
    config = json.loads(data.attrs["config"])
    points, outputs = config.pop("settings"), config.pop("outputs")
    counts = config.pop("counts", None)  # of each setting's runs, where there are rounds
    ranges = {name: Range(*own) for name, *own in config.pop("ranges", ())}
    seen = {name: data[unicodedata.normalize("NFC", name)].values for name in ranges}
    inputs, count = (
        with_ranges(as_inputs(config), ranges, seen),
        counts or data.sizes["run"] // len(points),
    )
    # NetCDF spells a name its own way, and has one type for all the values of a setting.
    columns: dict[str, Any] = {
        name: data[unicodedata.normalize("NFC", name)].values for name in (*inputs.names, *outputs)
    }
    columns |= from_dataset(data, [unicodedata.normalize("NFC", inputs.names[0])], None)[1]
    for name in points[0]:
        columns[name] = np.array([point[name] for point in points], dtype=object).repeat(count)
    notes = json.loads(data.attrs.get("warnings", "[]"))
    name, origin = data.attrs["simulation"], data.attrs.get("history", "")
    runs = Runs(inputs, columns, outputs, [*points[0]], data["status"].values, name, origin, notes)
    if not counts:
        return runs
    return replace(runs, rounds=data["round"].values, chosen=data["chosen"].values > 0)


def write_posterior(result: Result, path: Path) -> None:
    """Without measurements it has no groups."""
    groups = posterior.as_groups(result.calibration) if result.calibration else {}
    tree = xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs={"format_version": FORMAT_VERSION})} | groups
    )
    with atomically(path) as scratch:
        tree.to_netcdf(scratch, engine="netcdf4")


def curve_answers(result: Result) -> xr.Dataset:
    """A variable for each, over the settings, the parts of an answer and its axis."""
    rows = [row for row in result.rows if row.curves]
    taken = {"setting", "part"}
    data = xr.Dataset(
        coords={"part": [*records.CURVE_PARTS]},
        attrs={"format_version": FORMAT_VERSION, "level": result.level},
    )
    for key in result.rows[0].point:
        taken.add(name := variable_name(key, taken))
        data.coords[name] = "setting", coordinate([row.point[key] for row in rows])
    axes: dict[str, str] = {}  # the name that each has in the file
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
        array, along = xr.concat(arrays, "setting", join="outer"), each[0].axis
        taken.add(name := variable_name(f"{slug(text)}".lstrip("+"), taken))
        axis = axes.setdefault(along, variable_name(along, taken))
        if axis in data.variables and not np.array_equal(data[axis], array.t):
            axis = variable_name(f"{name}_{along}", taken)
        taken.add(axis)
        caveat = next(filter(None, (own.caveat for own in each)), "")
        data[name] = array.rename(t=axis).assign_attrs(question=text, caveat=caveat)
    return data
