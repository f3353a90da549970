"""From a table and the user's choice of columns to complete runs within their law's support."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.analysis.controls import Control, checked_points, controls_of, with_level_numbers
from reweigh.analysis.description import Description
from reweigh.analysis.rounds import rounds_of
from reweigh.arguments import BoolArray, IntArray
from reweigh.questions.parser import parse_question
from reweigh.questions.settings import OK, STATUS, Runs
from reweigh.tables.curves import Curves
from reweigh.tables.dummies import dummy_values
from reweigh.tables.joining import numbers_runs
from reweigh.tables.table import Column, Kind, Table, listed, quoted


@dataclass(frozen=True, eq=False)
class Selection:
    """The `rows` of `table` that have become the `runs`."""

    table: Table
    rows: IntArray
    runs: Runs


def asked_columns(
    texts: Sequence[str], table: Table, controls: Sequence[Control], curves: Mapping[str, Curves]
) -> list[str]:
    """Those that the questions name."""
    names = [*(column.name for column in table.columns), *curves]
    levels = {table.column(c.name).name: c.marginal.levels for c in controls if c.marginal.levels}
    levels |= STATUS if _status(table) else {}
    return [name for text in texts for name in parse_question(text, names, levels, curves).columns]


def select_runs(
    table: Table,
    described: Description,
    values: Sequence[str],
    asked: Sequence[str],
    curves: Mapping[str, Curves],
    *,
    drop: bool,
) -> Selection:
    """The runs in `table`. With no `values`, every other column of numbers is an output.

    So is any column that a question has `asked` about, unless it is an input or a setting.
    """
    controls = controls_of(described.inputs)
    table = with_level_numbers(table, controls)
    inputs = [table.column(control.name) for control in controls]
    for column, count in Counter(inputs).items():
        if count > 1:
            raise ValueError(f"column {quoted(column.name)} is given as a control {count} times")
    status = _status(table)
    settings = [*dict.fromkeys(map(table.column, described.settings))]
    used = (table.column(name) for name in (*values, *asked) if name not in curves)
    rounds = rounds_of(table, [*inputs, *settings, *used])
    marks = rounds.columns if rounds else []
    settings = settings or [own for own in _own_settings(table, inputs) if own not in marks]
    if both := set(settings) & set(inputs):
        raise ValueError(f"column {quoted(both.pop().name)} is both an input and a setting")
    known = [*inputs, *settings, *marks, *([table.column("run"), status] if status else [])]
    curves = {name: own for name, own in curves.items() if not values or name in (*values, *asked)}
    named, further = (
        [table.column(k) for k in names if k not in curves] for names in (values, asked)
    )
    further = [column for column in further if column not in known]
    outputs = named if values else _other_numbers(table, known, further, enough=bool(curves))
    outputs = list(dict.fromkeys(outputs + further))
    failed = np.zeros(len(table), dtype=bool) if status is None else status.cells != OK
    rows = _complete_rows(table, inputs, outputs, failed, drop)
    if len(rows) < 2:
        raise ValueError(f"{table.source} has {len(rows)} complete row(s); an error bar needs more")
    x = checked_points(table, rows, controls, described.inputs.law)
    for column in outputs:
        _warn_of_dummies(table, rows[~failed[rows]], column)
    names, labels = _labels(table, inputs), _labels(table, outputs)
    columns: dict[str, Any] = {column.name: _setting_values(column)[rows] for column in settings}
    columns |= {name: column.values[rows] for name, column in zip(labels, outputs, strict=True)}
    for name, own in curves.items():
        if lacking := [row for row in rows if not (own.runs[row] or failed[row])]:
            raise ValueError(f"{table.where(lacking[0])}: the curve {quoted(name)} has no value")
        columns[name] = own[rows]
    runs = Runs(
        replace(described.inputs, names=tuple(names)),
        columns | dict(zip(names, x.T, strict=True)),
        labels,
        [column.name for column in settings],
        None if status is None else status.cells[rows].astype(str),
        described.simulation or f"Answers from {table.source}",
        f"They come from {table.source}." * (table.source != "runs"),
    )
    if rounds:
        runs = replace(runs, rounds=rounds.numbers[rows], chosen=rounds.chosen[rows])
    return Selection(table, rows, runs)


def _status(table: Table) -> Column | None:
    """That column, if the table is a simulation's own."""
    named = {column.name: column for column in table.columns}
    own = {"run", "status"} <= named.keys() and OK in named["status"].cells.tolist()
    return named["status"] if own else None


def _own_settings(table: Table, inputs: Sequence[Column]) -> list[Column]:
    """In a simulation's table, the columns that change only where the runs start again from 1."""
    if not _status(table) or (number := table.column("run")).kind is Kind.TEXT:
        return []
    going_on = np.diff(number.values) > 0
    first = min(map(table.columns.index, inputs))
    before = (column for column in table.columns[:first] if column is not number)
    steady = [c for c in before if (c.cells[1:] == c.cells[:-1])[going_on].all()]
    return [] if going_on.all() else steady


def _setting_values(column: Column) -> NDArray[Any]:
    if column.kind is Kind.NUMBERS and np.isfinite(column.values).all():
        numbers = column.values.tolist()
        return np.array(
            [int(x) if x.is_integer() and abs(x) < 2**53 else x for x in numbers], object
        )
    return np.array([str(cell).strip() for cell in column.cells], dtype=object)


def _other_numbers(
    table: Table, inputs: Sequence[Column], asked: Sequence[Column], *, enough: bool
) -> list[Column]:
    others = [c for c in table.columns if c not in inputs and not numbers_runs(c)]
    for kind in (Kind.MIXED, Kind.TRUTHS, Kind.EMPTY):  # those that a user might take for outputs
        if names := [quoted(c.name) for c in others if c.kind is kind and c not in asked]:
            warnings.warn(
                f"left out column {listed(names)} ({kind.value}); --values selects any column",
                stacklevel=1,
            )
    numbers = [column for column in others if column.kind is Kind.NUMBERS]
    # With nothing else to estimate, a column such as 1.5M is worth asking about.
    numbers = numbers or [column for column in others if column.undecided]
    if not (numbers or asked or enough):
        raise ValueError(
            f"{table.source} has no column of numbers besides the controls; "
            f"the columns are {listed([quoted(column.name) for column in table.columns], 20)}"
        )
    return numbers


def _complete_rows(
    table: Table, inputs: list[Column], outputs: list[Column], failed: BoolArray, drop: bool
) -> IntArray:
    """A failed run lacks its outputs with good reason, and is kept."""
    columns, lacking = inputs + outputs, table.incomplete_rows(outputs)
    incomplete = np.union1d(table.incomplete_rows(inputs), lacking[~failed[lacking]])
    if len(incomplete):
        first = table.complaint(incomplete[0], columns)
        count = f"{len(incomplete):,} of {len(table):,} rows ({table.located(incomplete)})"
        if len(incomplete) == len(table):
            raise ValueError(f"{first}; no row is complete in the columns that are used")
        if not drop:
            raise ValueError(f"{first}; --drop-incomplete would leave out {count}")
        warnings.warn(
            f"dropped {count}, which biases the estimates unless they are missing by chance; "
            f"the first is {first}",
            stacklevel=1,
        )
    return np.delete(np.arange(len(table)), incomplete)


def _warn_of_dummies(table: Table, rows: IntArray, column: Column) -> None:
    values = column.values[rows]
    if dummies := dummy_values(values):
        suspect = np.isin(values, dummies)
        others = values[~suspect]
        warnings.warn(
            f"column {quoted(column.name)} is {' or '.join(f'{d:.15g}' for d in dummies)} in "
            f"{table.located(rows[suspect], column)}, far from its other values "
            f"({others.min():.6g} to {others.max():.6g}); if that is a dummy value for a failed "
            "run, the estimate is wrong: empty those cells and use --drop-incomplete",
            stacklevel=1,
        )


def _labels(table: Table, columns: Sequence[Column]) -> list[str]:
    """The names of `columns`, with a position added to those that would be the same."""
    counts = Counter(column.name for column in columns)
    return [
        c.name if counts[c.name] == 1 else f"{c.name} (column {table.columns.index(c) + 1})"
        for c in columns
    ]
