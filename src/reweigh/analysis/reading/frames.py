"""Runs that are in memory, as the table that a file of them would give."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reweigh.tables.table import Column, Table


def as_table(runs: Any) -> Table:
    """From a DataFrame, an xarray Dataset or a mapping of columns."""
    if hasattr(runs, "data_vars"):
        runs = runs.to_dataframe()
    if hasattr(runs, "reset_index") and any(runs.index.names):
        runs = runs.reset_index(drop=not set(runs.index.names).isdisjoint(runs.columns))
    if not (isinstance(runs, Mapping) or hasattr(runs, "columns")):
        raise ValueError(
            f"runs is a {type(runs).__name__}; give a DataFrame, a mapping, a Dataset or a path"
        )
    columns = [Column(str(name), _cells(cells, str(name))) for name, cells in runs.items()]
    if len({len(column.cells) for column in columns}) != 1:
        lengths = ", ".join(f"{column.name} {len(column.cells):,}" for column in columns)
        raise ValueError(f"the columns of runs must be of one length, and are: {lengths or 'none'}")
    return Table("runs", columns, np.arange(len(columns[0].cells)), "index")


def _cells(column: Any, name: str) -> Any:
    cells = column.astype(float).filled(np.nan) if np.ma.is_masked(column) else np.asarray(column)
    if cells.ndim != 1:
        raise ValueError(f'runs["{name}"] has shape {cells.shape}; it must have one value a run')
    if cells.dtype.kind in "biuf":
        return cells
    return np.array([cell if type(cell) is float else str(cell) for cell in cells.tolist()], object)
