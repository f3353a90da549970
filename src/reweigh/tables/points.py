"""A point cloud from a user's file."""

import os

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.tables.reading import read_table
from reweigh.tables.table import Kind, quoted


def read_points(path: str | os.PathLike[str]) -> FloatArray:
    """The (n, d) coordinates in a table with a row for each point, with or without a header.

    Every column of numbers is a coordinate. Titles, row labels and columns of text are not, and
    a missing or unreadable coordinate is an error.
    """
    table = read_table(path)
    columns = [column for column in table.columns if column.kind is Kind.NUMBERS]
    if not columns:
        raise ValueError(f"{table.source} has no column of numbers")
    for column in table.columns:
        if column.kind is Kind.EMPTY:
            raise ValueError(f"{table.source}: column {quoted(column.name)} has no values")
    if len(incomplete := table.incomplete_rows(columns)):
        raise ValueError(table.complaint(incomplete[0], columns))
    return np.column_stack([column.values for column in columns])
