"""Finished curves, from a table with a row for each run and point."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reweigh.analysis.description import Description
from reweigh.analysis.reading.datasets import checked_curves
from reweigh.arguments import IntArray
from reweigh.tables.curves import Curves
from reweigh.tables.joining import RUN_COLUMN
from reweigh.tables.numbers import is_gap
from reweigh.tables.raw_curves import mixed_series, series_column
from reweigh.tables.table import Column, Kind, Table, quoted


def from_long_table(
    table: Table, described: Description, along: str
) -> tuple[Table, Mapping[str, Curves]]:
    """A row for each run, and the columns that vary within a run as curves.

    Rows are of one run if they agree in the inputs, the settings and any column that names runs.
    """
    axis = table.column(along)
    keys = [table.column(name) for name in (*described.inputs.names, *described.settings)]
    laws = zip(keys, described.inputs.law.columns, strict=False)
    numbers = [column for column, law in laws if law.levels is None]
    if len(damaged := table.incomplete_rows(numbers)):  # which would cut its run in two
        raise ValueError(table.complaint(damaged[0], numbers))
    rows = _runs(table, keys, axis)
    if mixed := series_column(table, rows[0], axis):
        raise ValueError(
            f"{table.source}: within a run, {mixed_series(mixed, rows[0])}; name that column "
            "with --settings, or keep the rows of one series"
        )
    first = np.array([own[0] for own in rows])
    labels = [f"{k + 1} (from {table.where(row)})" for k, row in enumerate(first)]
    timed = axis.kind is Kind.NUMBERS
    places, faults = (axis.values, _faults(table, rows, axis)) if timed else (axis.cells, {})
    curves, columns = {}, list[Column]()
    for column in (own for own in table.columns if own is not axis):
        values = [column.values[own] for own in rows]
        if column in keys or not any(np.fmin.reduce(own) < np.fmax.reduce(own) for own in values):
            # A number of the whole run may stand in just one of its rows.
            filled = [own[np.isfinite(v).argmax()] for own, v in zip(rows, values, strict=True)]
            columns.append(replace(column, cells=column.cells[filled]))
            continue
        runs = zip(labels, (places[own] for own in rows), values, strict=True)
        unread = _faults(table, rows, column, gaps=False) | faults
        curves[column.name] = checked_curves(column.name, axis.name, runs, described.dates, unread)
    if not curves:
        raise ValueError(f"{table.source}: no column varies along {quoted(axis.name)} within a run")
    return Table(table.source, columns, table.places[first], table.unit), curves


def _runs(table: Table, keys: Sequence[Column], axis: Column) -> list[IntArray]:
    """The rows of each run. A column such as `step` may name runs, or only count their points."""
    for column in table.columns:
        if RUN_COLUMN.fullmatch(column.name) and column is not axis:
            rows = _groups([*keys, column])
            if any(len(np.unique(axis.cells[own].astype(str))) > 1 for own in rows):
                return rows
    return _groups(keys)


def _groups(keys: Sequence[Column]) -> list[IntArray]:
    """The rows that agree in all the `keys`, in the order in which they first appear."""
    codes = []
    for key in keys:
        plain = np.isfinite(key.values).all()  # so that 1.5 and 1.50 are alike
        codes.append(np.unique(key.values if plain else key.cells.astype(str), return_inverse=True))
    together = np.transpose([code for _, code in codes])
    _, first, run = np.unique(together, axis=0, return_index=True, return_inverse=True)
    run = np.argsort(np.argsort(first))[run.ravel()]
    return np.split(np.argsort(run, kind="stable"), np.cumsum(np.bincount(run))[:-1])


def _faults(
    table: Table, runs: Sequence[IntArray], column: Column, *, gaps: bool = True
) -> dict[int, str]:
    """For each run, its first cell that is no number. Without `gaps`, an empty one is no fault."""
    wrong = np.zeros(len(table), dtype=bool)
    for row in table.incomplete_rows([column]).tolist():
        wrong[row] = gaps or not is_gap(str(column.cells[row]))
    faulty = ((k, rows[wrong[rows]]) for k, rows in enumerate(runs))
    return {k: table.complaint(rows[0], [column]) for k, rows in faulty if len(rows)}
