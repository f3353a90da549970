"""The columns of a table that hold the inputs, checked against their laws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.inputs import Inputs
from reweigh.laws.joint import Law
from reweigh.laws.levels import Levels, level_numbers, level_texts
from reweigh.laws.marginal import Marginal
from reweigh.laws.summary import summary_of
from reweigh.suggestions import suggestion
from reweigh.tables.numbers import is_gap
from reweigh.tables.table import Column, Table, listed, printable, quoted


@dataclass(frozen=True)
class Control:
    """A column's name, the law as the user wrote it, and that column's own law."""

    name: str
    text: str
    marginal: Marginal

    def summary(self) -> str:
        return summary_of(self.marginal)


def controls_of(inputs: Inputs) -> list[Control]:
    return list(map(Control, inputs.names, inputs.texts, inputs.law.columns))


def with_level_numbers(table: Table, controls: Sequence[Control]) -> Table:
    """`table` with numbers in place of the text in each control that has levels."""
    numbered = {}
    for control in controls:
        if control.marginal.levels is not None:
            column = table.column(control.name)
            numbered[column] = _numbered(table, column, control.marginal.levels)
    return replace(table, columns=[numbered.get(column, column) for column in table.columns])


def _numbered(table: Table, column: Column, levels: Levels) -> Column:
    numbers = level_numbers(column.cells, levels)
    unknown = np.flatnonzero(np.isnan(numbers))
    for row in unknown.tolist():
        if not is_gap(cell := str(column.cells[row]).strip()):
            raise ValueError(
                f"{table.where(row, column)}: {quoted(cell)} is not a level of its law; "
                f"{printable(suggestion(cell, levels))}"
            )
    cells = numbers.astype(object)
    cells[unknown] = column.cells[unknown]
    return replace(column, cells=cells, mark=".")


def checked_points(
    table: Table, rows: IntArray, controls: Sequence[Control], law: Law
) -> FloatArray:
    """The controls in `rows`, as (N, p), if `law` can produce them."""
    columns = [table.column(control.name) for control in controls]
    x = np.column_stack([c.marginal.unrounded(table.column(c.name).values[rows]) for c in controls])
    for control, column, points in zip(controls, columns, x.T, strict=True):
        if (outside := control.marginal.outside(points)).any():
            row = rows[outside.argmax()]
            kind = "discrete values, with " if control.marginal.discrete else ""
            raise ValueError(
                f"{table.where(row, column)}: {_cell(points[outside][0], control.marginal)} is "
                f"outside the support of {control.text}, which has {kind}{control.summary()}; "
                f"{outside.sum():,} of {len(rows):,} rows lie outside it"
            )
    for block in law.shares:
        if (wrong := block.miss_their_sum(x)).any():
            names = listed([quoted(column.name) for column in columns[block.columns]])
            raise ValueError(
                f"{table.where(rows[wrong.argmax()])}: the shares {names} sum to "
                f"{x[wrong.argmax(), block.columns].sum():.6g}, and must sum to 1; "
                f"{wrong.sum():,} of {len(rows):,} rows do not"
            )
    return x


def _cell(point: float, marginal: Marginal) -> str:
    return quoted(level_texts([point], marginal.levels)[0]) if marginal.levels else f"{point:.15g}"
