"""A point cloud from a user's file."""

import os
import warnings

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.tables.reading import read_table
from reweigh.tables.table import Kind, quoted


def read_points(path: str | os.PathLike[str]) -> FloatArray:
    """The (n, d) coordinates in a table with a row for each point, with or without a header.

    Every column of numbers is a coordinate. Titles, row labels and columns of text are not, and
    a missing or unreadable coordinate is an error. A row that is left out gives a warning.
    """
    table = read_table(path)
    columns = [column for column in table.columns if column.kind is Kind.NUMBERS]
    if not columns:
        raise ValueError(f"{table.source} has no column of numbers")
    for column in table.columns:
        if column.kind in (Kind.EMPTY, Kind.MIXED):
            name = quoted(column.name)
            raise ValueError(f"{table.source}: column {name} has {column.kind.value}")
    if len(incomplete := table.incomplete_rows(columns)):
        raise ValueError(table.complaint(incomplete[0], columns))
    for note in table.notes:
        if "above the table" not in note:  # a title or a count is usual, and never a point
            warnings.warn(f"{table.source}: {note}", stacklevel=2)
    return np.column_stack([column.values for column in columns])
