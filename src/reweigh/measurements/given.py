"""`measured`, `error` and `learn` as a user gives them, checked as far as can be with no runs."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from reweigh.laws.inputs import Inputs
from reweigh.measurements.errors import Error, as_errors
from reweigh.suggestions import suggestion
from reweigh.tables.reading import read_table
from reweigh.tables.table import Column, Table, folded, quoted

KEYS = ("measured", "error", "learn")
BY_NAME = "entry"  # what the rows of a mapping are called
_LOST_LIMIT = re.compile(r'^left out .*[",;\t ][<>≤≥]=? ?[\d.,]+(?:[";\t]|,|$)')


@dataclass(frozen=True)
class Measured:
    tables: Sequence[Table]
    errors: Mapping[str, Error]
    learn: Sequence[str] | None
    dates: str | None = None  # their form, if it was stated


def as_measured(
    inputs: Inputs,
    measured: Any = None,
    error: Any = None,
    learn: Any = None,
    dates: str | None = None,
) -> Measured | None:
    """The measured tables with their errors, or None if nothing was measured."""
    if measured is None:
        if error is not None or learn is not None:
            name = "learn" if error is None else "error"
            raise ValueError(f"{name} is for measurements, and there is no measured")
        return None
    if not (sources := sources_in(measured)):
        raise ValueError("measured is an empty list; give a table")
    if len(paths := paths_in(measured)) > len({*map(os.path.realpath, paths)}):
        raise ValueError("measured has one file twice, which would count its readings twice")
    tables = [_table(own, k, len(sources)) for k, own in enumerate(sources)]
    return Measured(tables, as_errors(error), _learn(learn, inputs), dates)


def sources_in(measured: Any) -> list[Any]:
    return list(measured) if isinstance(measured, list | tuple) else [measured]


def paths_in(measured: Any) -> list[str]:
    return [os.fspath(own) for own in sources_in(measured) if isinstance(own, str | os.PathLike)]


def _table(given: Any, place: int, count: int) -> Table:
    source = f"measured[{place}]" if count > 1 else "measured"
    if isinstance(given, str | os.PathLike):
        try:
            return _with_no_lost_limit(read_table(given))
        except ValueError as error:
            raise ValueError(f"measured: {error}") from None
    if hasattr(given, "to_dataframe") or getattr(given, "ndim", 0) == 1:
        given = given.to_dataframe() if hasattr(given, "to_dataframe") else given.to_frame()
    if hasattr(given, "columns"):
        return _of_frame(given, source)
    if not isinstance(given, Mapping) or not given:
        raise ValueError(
            f"{source} is {given!r:.60}; give the path of a table, a DataFrame, or readings by name"
        )
    lists = {str(name): np.asarray(own, dtype=object) for name, own in given.items()}
    for name, own in lists.items():
        if own.ndim > 1 or _is_nested(own):
            raise ValueError(f"{source}: {quoted(name)} must be one reading, or a list of them")
    rows = max(own.size for own in lists.values())
    columns = [
        Column(name, _cells([*own.flat, *[""] * (rows - own.size)])) for name, own in lists.items()
    ]
    return Table(source, columns, np.arange(rows) + 1, BY_NAME)


def _with_no_lost_limit(table: Table) -> Table:
    """Refuse a table in which a row of detection limits, having no number, passed for a heading."""
    if note := next(filter(_LOST_LIMIT.search, table.notes), None):
        raise ValueError(
            f"{table.source}: that would have {note}, which holds a detection limit; "
            "add a column with a number in each row, such as case"
        )
    return table


def _of_frame(frame: Any, source: str) -> Table:
    """A DataFrame as a table. Its index is a column if it has a name, or holds times."""
    named = [(_header(name), own) for name, own in frame.items()]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        name = level.name or {"M": "date", "m": "time"}.get(level.dtype.kind)
        if name and not any(folded(str(name)) == folded(other) for other, _ in named):
            named.insert(0, (str(name), level))
    columns = [Column(name, _cells(own.tolist())) for name, own in named]
    return Table(source, columns, np.arange(len(frame)), "index")


def _header(name: Any) -> str:
    """The header of a DataFrame's column. A second level of its name holds the unit."""
    if not (isinstance(name, tuple) and len(name) == 2):
        return str(name)
    unit = str(name[1]).strip("()[] ")
    return f"{name[0]} [{unit}]" if unit and not unit.startswith("Unnamed:") else str(name[0])


def _is_nested(cells: Any) -> bool:
    return any(isinstance(cell, Mapping | list | tuple) for cell in cells.flat)


def _cells(values: Sequence[Any]) -> Any:
    """`values` as the text that a file would hold."""
    return np.array([*map(_cell, values)], dtype=object)


def _cell(value: Any) -> str:
    if isinstance(value, timedelta) and (seconds := value.total_seconds()) >= 0:
        return f"{seconds // 3600:.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:09.6f}"
    return "nan" if value is None or str(value) in ("NaT", "<NA>") else str(value)


def _learn(given: Any, inputs: Inputs) -> list[str] | None:
    if given is None:
        return None
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and names):
        raise ValueError(f"learn is {given!r:.60}; give a list of one or more inputs")
    alike = {folded(name): name for name in inputs.names} | {name: name for name in inputs.names}
    for name in map(str, names):
        if name not in alike and folded(name) not in alike:
            raise ValueError(f"learn: {quoted(name)} is no input; {suggestion(name, inputs.names)}")
    return [*dict.fromkeys(alike.get(name) or alike[folded(name)] for name in map(str, names))]
