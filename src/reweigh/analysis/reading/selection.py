"""From a table and the user's choice of columns to complete runs within their law's support."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.analysis.description import Description
from reweigh.analysis.reading.controls import (
    Control,
    checked_points,
    controls_of,
    with_level_numbers,
)
from reweigh.analysis.reading.marks import marks_of
from reweigh.arguments import BoolArray, IntArray
from reweigh.laws.inputs import with_ranges
from reweigh.questions.parser import parse_question
from reweigh.runs.table import OK, STATUS, Runs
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


class QuestionError(ValueError):
    """A question cannot be put to these runs."""


def _asked_columns(
    texts: Sequence[str],
    table: Table,
    controls: Sequence[Control],
    curves: Mapping[str, Curves],
    status: Column | None,
) -> list[str]:
    """The names of the columns and curves that the questions use."""
    names = [*(column.name for column in table.columns), *curves]
    levels = {table.column(c.name).name: c.marginal.levels for c in controls if c.marginal.levels}
    if status:
        levels[status.name] = STATUS["status"]
    try:
        # Which columns are settings is checked once the runs are known.
        questions = (parse_question(text, names, levels, curves, names) for text in texts)
        return [name for question in questions for name in question.columns]
    except ValueError as error:
        raise QuestionError(str(error)) from None


def select_runs(
    table: Table,
    described: Description,
    values: Sequence[str],
    curves: Mapping[str, Curves],
    *,
    drop: bool,
) -> Selection:
    """The runs in `table`. With no `values`, every other column of numbers is an output.

    So is any column that a question asks about, unless it is an input or a setting.
    """
    if ranges := described.inputs.ranged:  # runs from another range serve too
        seen = {name: [*filter(np.isfinite, table.column(name).values)] for name in ranges}
        described = replace(described, inputs=with_ranges(described.inputs, ranges, seen))
    controls = controls_of(described.inputs)
    table = with_level_numbers(table, controls)
    inputs = [table.column(control.name) for control in controls]
    for column, count in Counter(inputs).items():
        if count > 1:
            raise ValueError(f"column {quoted(column.name)} is given as a control {count} times")
    marks = marks_of(table, inputs, described)
    status = marks.status
    asked = _asked_columns(described.questions, table, controls, curves, status)
    settings = [*dict.fromkeys(map(table.column, described.settings))] or marks.settings
    if both := set(settings) & set(inputs):
        raise ValueError(f"column {quoted(both.pop().name)} is both an input and a setting")
    known = [*inputs, *settings, *([status] if status else [])]
    curves = {name: own for name, own in curves.items() if not values or name in (*values, *asked)}
    named, further = (
        [table.column(k) for k in names if k not in curves] for names in (values, asked)
    )
    further = [column for column in further if column not in known]
    known += marks.columns
    outputs = named if values else _other_numbers(table, known, further, has_curves=bool(curves))
    outputs = list(dict.fromkeys(outputs + further))
    failed = np.zeros(len(table), dtype=bool) if status is None else status.cells != OK
    rows = _complete_rows(table, inputs, outputs, curves, failed, drop)
    if len(rows) < 2:
        raise ValueError(f"{table.source} has {len(rows)} complete row(s); an error bar needs more")
    x = checked_points(table, rows, controls, described.inputs.law)
    for column in outputs:
        _warn_of_dummies(table, rows[~failed[rows]], column)
    names, labels = _labels(table, inputs), _labels(table, outputs)
    columns: dict[str, Any] = {column.name: _setting_values(column)[rows] for column in settings}
    columns |= {name: column.values[rows] for name, column in zip(labels, outputs, strict=True)}
    for name, own in curves.items():
        columns[name] = own[rows]
        for note in own.notes:
            warnings.warn(note, stacklevel=1)
    runs = Runs(
        replace(described.inputs, names=tuple(names)),
        columns | dict(zip(names, x.T, strict=True)),
        labels,
        [column.name for column in settings],
        None if status is None else status.cells[rows].astype(str),
        described.simulation or f"Answers from {table.source}",
        "" if table.source == "runs" else f"They come from {table.source}.",
    )
    if marks.rounds is not None and marks.chosen is not None:
        runs = replace(runs, rounds=marks.rounds[rows], chosen=marks.chosen[rows])
    return Selection(table, rows, runs)


def _setting_values(column: Column) -> NDArray[Any]:
    if column.kind is Kind.NUMBERS and np.isfinite(column.values).all():
        numbers = column.values.tolist()
        return np.array(
            [int(x) if x.is_integer() and abs(x) < 2**53 else x for x in numbers], object
        )
    return np.array([str(cell).strip() for cell in column.cells], dtype=object)


def _other_numbers(
    table: Table, inputs: Sequence[Column], asked: Sequence[Column], *, has_curves: bool
) -> list[Column]:
    """The columns of numbers besides the `inputs`, which are the outputs if none are named."""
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
    if not (numbers or asked or has_curves):
        raise ValueError(
            f"{table.source} has no column of numbers besides the controls; "
            f"the columns are {listed([quoted(column.name) for column in table.columns], 20)}"
        )
    return numbers


def _complete_rows(
    table: Table,
    inputs: list[Column],
    outputs: list[Column],
    curves: Mapping[str, Curves],
    failed: BoolArray,
    drop: bool,
) -> IntArray:
    """The rows that have every value that is used. A failed run needs no outputs, and is kept."""
    faults = {
        row: own.faults.get(row) or f"{table.where(row)}: the curve {quoted(name)} has no value"
        for name, own in reversed([*curves.items()])
        for row, run in enumerate(own.runs)
        if not run
    }
    columns = inputs + outputs
    lacking = np.union1d(table.incomplete_rows(outputs), np.array([*faults], dtype=np.intp))
    incomplete = np.union1d(table.incomplete_rows(inputs), lacking[~failed[lacking]])
    if len(incomplete):
        first = faults.get(incomplete[0]) or table.complaint(incomplete[0], columns)
        what = "runs" if curves else "rows"
        count = f"{len(incomplete):,} of {len(table):,} {what} ({table.located(incomplete)})"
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
