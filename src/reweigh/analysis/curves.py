"""Finished curves, from arrays with a further dimension or a table with a row for each point."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.analysis.description import Description
from reweigh.tables.curves import Curves, check_size, checked_curve, gathered_curves
from reweigh.tables.joining import RUN_COLUMN
from reweigh.tables.numbers import is_gap
from reweigh.tables.reading import NETCDF
from reweigh.tables.table import Column, Kind, Table, quoted


def checked_curves(name: str, along: str, runs: Iterable[tuple[Any, Any, Any]]) -> Curves:
    """From each run's label, axis and values. Missing values at its ends are no part of it."""
    checked = []
    for label, axis, values in runs:
        there = np.flatnonzero(~np.isnan(values := np.asarray(values, dtype=float)))
        own = (
            slice(there[0], there[-1] + 1)
            if len(there) and len(axis) == len(values)
            else slice(None)
        )
        try:
            checked.append(checked_curve(axis[own], values[own]) if len(there) else None)
        except ValueError as error:
            raise ValueError(
                f"the curve {quoted(name)} of run {label} cannot be used: {error}"
            ) from None
    return gathered_curves(name, along, checked)


def dataset_at(path: str, described: Description, *, always: bool) -> Any:
    """The NetCDF file at `path`, or the one beside a simulation's runs.csv, if it has curves.

    Unless that is `always` so, a further dimension is a curve's only where something says so.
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
    with suppress(OSError, ValueError), xr.open_dataset(file) as data:
        words = set(re.findall(r"\w+", " ".join(described.questions)))
        wide = [own for own in data.data_vars.values() if own.ndim == 2]
        if any(always or own.name in words or "along" in own.attrs for own in wide):
            return data.load() if sum(own.size for own in wide) < 1e8 else data
    return None


def from_dataset(data: Any, inputs: Sequence[str]) -> tuple[Any, dict[str, Curves]]:
    """The variables with one value a run, and the curves."""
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
        curves[name] = checked_curves(name, str(variable.attrs.get("along", axis.name)), runs)
        curves[name] = replace(curves[name], unit=curves[name].unit or axis.attrs.get("units", ""))
    return data.drop_dims([dim for dim in data.dims if dim not in dims]) if curves else data, curves


def from_cells(runs: Any) -> tuple[Any, dict[str, Curves]]:
    """The same for columns whose cells are lists, arrays or pandas Series."""
    curves = {}
    for name, column in runs.items():
        if not np.iterable(column) or np.ndim(next(iter(column), 0)) != 1:
            continue
        cells = list(column)
        axes = [cell.index if hasattr(cell, "iloc") else range(len(cell)) for cell in cells]
        labelled = zip(range(len(cells)), map(np.asarray, axes), cells, strict=True)
        curves[name] = checked_curves(name, str(getattr(axes[0], "name", "") or "point"), labelled)
    others = {name: own for name, own in runs.items() if name not in curves}
    return others if curves else runs, curves


def from_long_table(
    table: Table, described: Description, along: str
) -> tuple[Table, Mapping[str, Curves]]:
    """A row for each run, and the columns that vary within a run as curves.

    Rows are of one run if they agree in the inputs, the settings and any column that names runs.
    """
    axis = table.column(along)
    keys = [table.column(name) for name in (*described.inputs.names, *described.settings)]
    keys += [own for own in table.columns if RUN_COLUMN.fullmatch(own.name) and own is not axis][:1]
    _check_cells(table, described, axis)
    cells = (own.cells.astype(str) if own.cells.dtype.kind == "O" else own.cells for own in keys)
    codes = [np.unique(own, return_inverse=True)[1] for own in cells]
    _, first, run = np.unique(np.transpose(codes), axis=0, return_index=True, return_inverse=True)
    first, run = np.sort(first), np.argsort(np.argsort(first))[run.ravel()]
    rows = np.split(np.argsort(run, kind="stable"), np.cumsum(np.bincount(run))[:-1])
    places = axis.values if axis.kind is Kind.NUMBERS else axis.cells
    labels = [f"{k + 1} (from {table.where(row)})" for k, row in enumerate(first)]
    curves, columns = {}, list[Column]()
    for column in (own for own in table.columns if own is not axis):
        varies = (
            np.isfinite(column.values).mean() > 0.5
            and column not in keys
            and not np.array_equal(column.values, column.values[first][run], equal_nan=True)
        )
        if varies:
            for row in table.incomplete_rows([column]).tolist():
                if not is_gap(str(column.cells[row])):  # which would pass for the curve's end
                    raise ValueError(table.complaint(row, [column]))
            runs = (
                (label, places[own], column.values[own])
                for label, own in zip(labels, rows, strict=True)
            )
            curves[column.name] = checked_curves(column.name, axis.name, runs)
        else:
            columns.append(replace(column, cells=column.cells[first]))
    if not curves:
        raise ValueError(f"{table.source}: no column varies along {quoted(axis.name)} within a run")
    return Table(table.source, columns, table.places[first], table.unit, notes=table.notes), curves


def _check_cells(table: Table, described: Description, axis: Column) -> None:
    """A bad cell of an input would cut its run in two."""
    laws = zip(described.inputs.names, described.inputs.law.columns, strict=True)
    columns = [table.column(name) for name, law in laws if law.levels is None]
    columns += [axis] * bool(np.isfinite(axis.values).mean() > 0.5)
    if len(rows := table.incomplete_rows(columns)):
        raise ValueError(table.complaint(rows[0], columns))


def to_dataset(curves: Mapping[str, Curves]) -> Any:
    """Along the dimension "run", as `from_dataset` reads them. NaN pads a run that is shorter."""
    import xarray as xr  # slow to import

    data = xr.Dataset()
    for name, own in curves.items():
        longest = max((run[0] for run in own.runs if run), key=len)
        axes, values = np.full((2, len(own), len(longest)), np.nan)
        for k, (t, y) in ((k, run) for k, run in enumerate(own.runs) if run):
            axes[k, : len(t)], values[k, : len(t)] = t, y
        units, axis = {"units": own.unit} if own.unit else {}, own.along
        free = axis not in data.variables or np.array_equal(data[axis], longest)
        if own.shared and free and (np.diff(longest) > 0).all():
            data.coords[axis], dims = (axis, longest, units), ("run", axis)
        else:
            axis, dims = f"{name}_{own.along}", ("run", f"{name}_point")
            data.coords[axis] = dims, axes, units
        data[name] = dims, values, {"along": own.along, "axis": axis}
    return data
