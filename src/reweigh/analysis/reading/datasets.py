"""Finished curves, from arrays with a further dimension, and back to those."""

import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.analysis.description import Description
from reweigh.tables.axes import NO_DATES
from reweigh.tables.curves import Curves
from reweigh.tables.names import variable_name
from reweigh.tables.raw_curves import Points, check_size, gathered_curves, points_of
from reweigh.tables.reading import NETCDF
from reweigh.tables.table import quoted


def checked_curves(
    name: str,
    along: str,
    runs: Iterable[tuple[Any, Any, Any]],
    dates: str | None,
    faults: Mapping[int, str] | None = None,
) -> Curves:
    """Curves from each run's label, axis and values. A run with a fault gets none."""
    found, faults = list[Points | None](), dict(faults or {})
    for k, (label, axis, values) in enumerate(runs):
        found.append(None)
        try:
            if k not in faults and not np.isnan(np.asarray(values, dtype=float)).all():
                found[k] = points_of(axis, values, padded=True)
        except ValueError as error:
            faults[k] = f"the curve {quoted(name)} of run {label} cannot be used: {error}"
    return gathered_curves(name, along, found, dates, faults)


def dataset_at(path: str, described: Description, *, always: bool) -> Any:
    """The NetCDF file at `path`, or the one beside a simulation's runs.csv, if it has curves.

    With `always`, any further dimension is a curve's. Otherwise a question must name the variable,
    or the variable must have our attribute `along`.
    """
    file = Path(path)
    if described.simulation and file.name == "runs.csv":
        file, always = file.with_suffix(".nc"), False
    if not file.is_file():
        return None
    with file.open("rb") as stream:
        if not NETCDF.match(stream.read(4)):
            return None
    import xarray as xr  # slow to import

    # The reader of tables says what is wrong with a file that cannot be opened.
    with (
        suppress(OSError, ValueError),
        xr.open_dataset(file, decode_times=False, decode_timedelta=False) as data,
    ):
        words = set(re.findall(r"\w+", " ".join(described.questions)))
        wide = [own for own in data.data_vars.values() if own.ndim == 2]
        if any(always or own.name in words or "along" in own.attrs for own in wide):
            return _with_dates(data.load()) if sum(own.size for own in wide) < 1e8 else data
    return None


def _with_dates(data: Any) -> Any:
    """Another program's coordinates may count time since a date. In our files a unit is a label."""
    import xarray as xr  # slow to import

    if "simulation" in data.attrs:
        return data
    for name in [*data.coords]:
        with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            alone = xr.Dataset({"own": data[name].variable.to_base_variable()})
            data.coords[name] = xr.decode_cf(alone)["own"].variable.load()
    return data


def from_dataset(
    data: Any, inputs: Sequence[str], dates: str | None
) -> tuple[Any, dict[str, Curves]]:
    """Split a Dataset into the variables with one value a run, and the curves."""
    dims: Any = next((data[name].dims for name in inputs if name in data.variables), ())
    wide = {
        k: v
        for k, v in data.data_vars.items()
        if len(dims) == 1 and v.ndim == 2 and dims[0] in v.dims and v.dtype.kind in "iuf"
    }
    axes, curves = {own.attrs.get("axis") for own in wide.values()}, {}
    for name, variable in ((name, own) for name, own in wide.items() if name not in axes):
        check_size(name, variable.size)
        variable = variable.transpose(*dims, ...)
        own = [k for k, coordinate in variable.coords.items() if coordinate.ndim == 2]
        axis = data[variable.attrs.get("axis", own[0] if own else variable.dims[1])]
        places = np.broadcast_to(
            axis.transpose(*variable.dims, missing_dims="ignore"), variable.shape
        )
        runs = zip(data[dims[0]].values, places, variable.values, strict=True)
        along, unit = str(variable.attrs.get("along", axis.name)), axis.attrs.get("units", "")
        # The form of dates is settled before we write a curve.
        found = checked_curves(name, along, runs, NO_DATES if "along" in variable.attrs else dates)
        curves[name] = replace(found, unit=found.unit or unit)
    return data.drop_dims([dim for dim in data.dims if dim not in dims]) if curves else data, curves


def from_cells(runs: Any, dates: str | None) -> tuple[Any, dict[str, Curves]]:
    """Split off, as curves, the columns whose cells are lists, arrays, Series or DataArrays."""
    curves = {}
    for name, column in runs.items():
        plain = getattr(getattr(column, "dtype", None), "kind", "O") != "O" and np.ndim(column) < 2
        cells = [] if plain or not np.iterable(column) else list(column)
        if np.ndim(next((own for own in cells if np.ndim(own)), 0)) != 1:
            continue
        along, axes = "", []
        for cell in cells:
            index = (
                cell.to_series().index if hasattr(cell, "dims") else getattr(cell, "index", None)
            )
            along = along or str(getattr(index, "name", "") or "")
            axes.append(index if hasattr(index, "name") else range(np.size(cell)))
        labelled = zip(range(len(cells)), axes, map(np.atleast_1d, cells), strict=True)
        curves[name] = checked_curves(name, along or "point", labelled, dates)
    others = {name: own for name, own in runs.items() if name not in curves}
    return others if curves else runs, curves


def to_dataset(curves: Mapping[str, Curves], taken: Collection[str], dim: str = "run") -> Any:
    """The curves as `from_dataset` reads them, with the runs along `dim`. NaN pads a short run.

    An axis keeps its own name in an attribute, since that may be `taken`, or unfit for NetCDF.
    """
    import xarray as xr  # slow to import

    data, taken = xr.Dataset(), {dim, *taken, *curves}
    for name, own in curves.items():
        longest = max((run[0] for run in own.runs if run), key=len)
        axes, values = np.full((2, len(own), len(longest)), np.nan)
        for k, (t, y) in ((k, run) for k, run in enumerate(own.runs) if run):
            axes[k, : len(t)], values[k, : len(t)] = t, y
        units, axis = {"units": own.unit} if own.unit else {}, variable_name(own.along, taken)
        free = axis not in data.variables or (
            np.array_equal(data[axis], longest) and data[axis].attrs == units
        )
        if own.shared and free and (np.diff(longest) > 0).all():
            data.coords[axis], dims = (axis, longest, units), (dim, axis)
        else:
            used = {*taken, *map(str, data.variables), *map(str, data.dims)}
            axis = variable_name(f"{name}_{own.along}", used)
            dims = dim, variable_name(f"{name}_point", {*used, axis})
            data.coords[axis] = dims, axes, units
        data[name] = dims, values, {"along": own.along, "axis": axis}
    return data
