"""From a user's files, or runs in memory, to checked runs. Every door reads them here."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reweigh.analysis.description import Description
from reweigh.analysis.reading.datasets import dataset_at, from_cells, from_dataset
from reweigh.analysis.reading.frames import as_table
from reweigh.analysis.reading.long_tables import from_long_table
from reweigh.analysis.reading.selection import Selection, select_runs
from reweigh.tables.curves import Curves
from reweigh.tables.reading import read_tables


def read_runs(
    paths: Sequence[str],
    data: Any,
    described: Description,
    *,
    outputs: Sequence[str] = (),
    along: str | None = None,
    drop: bool = False,
    wide: bool = False,
    noting: Callable[[str], None] = warnings.warn,
    **options: str | None,
) -> Selection:
    """The runs in the files at `paths`, or if there are none, in `data`.

    With `wide`, any further dimension of a NetCDF file is a curve's. `options` are those of
    `read_tables`. `noting` gets that reader's notes, and any other doubt is a warning.
    """
    if len(paths) == 1:
        data = dataset_at(paths[0], described, always=wide or bool(along))
    curves: Mapping[str, Curves] = {}
    if hasattr(data, "data_vars"):
        data, curves = from_dataset(data, described.inputs.names, described.dates)
    elif hasattr(data, "items"):
        data, curves = from_cells(data, described.dates)
    if data is None:
        table = read_tables(paths, [*described.inputs.names, *outputs], **options)
    else:
        table = replace(as_table(data), source=paths[0] if paths else "runs")
    for note in table.notes:
        noting(note)
    if along and not curves:
        table, curves = from_long_table(table, described, along)
    return select_runs(table, described, outputs, curves, drop=drop)
