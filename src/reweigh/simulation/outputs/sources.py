"""Find a number or a curve in one of a run's files."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.arguments import IntArray
from reweigh.simulation.outputs.columns import Reading, Source, as_series
from reweigh.simulation.outputs.matches import COMPARED, doubt
from reweigh.simulation.storage.manifest import place_of
from reweigh.simulation.storage.store import RETURNED, Run
from reweigh.tables.doubts import doubts
from reweigh.tables.encoding import decode
from reweigh.tables.numbers import NAMED_MARKS, is_gap, parse_number
from reweigh.tables.raw_curves import Points, mixed_series, points_of, series_column
from reweigh.tables.reading import read_table
from reweigh.tables.table import Column, Kind, Table, folded, listed, quoted

WAYS = ("pattern", "column", "key")


def read_curve(run: Run, name: str, source: Source) -> Points:
    """The curve that the run's record sums up."""
    if not source:
        _, axis, values = returned_curve(json.loads((run.folder / RETURNED).read_bytes())[name])
        return points_of(axis, values)
    path, state = run.folder / source["file"], run.files.get(place_of(run, source["file"]))
    inherited = state[2] if state and "pattern" in source else 0
    return _curve(source, path.read_bytes()[inherited:], path)[0]


def returned_readings(returned: Mapping[str, Any]) -> tuple[dict[str, Reading], dict[str, Points]]:
    """A reading for each value that a function returned, and the points of the curves."""
    readings, curves = {}, {}
    for name, value in returned.items():
        if isinstance(value, list | dict):
            try:
                along, axis, values = returned_curve(value)
                curves[name] = points_of(axis, values)
                readings[name] = _summary(along, curves[name])
                if len(values) == 1:
                    readings[name]["only"] = as_reading(values[0])
            except ValueError as error:
                readings[name] = {"unfit": str(error)}
        elif not _is_array(value):
            readings[name] = as_reading(value)
    return readings, curves


def returned_curve(value: Any) -> tuple[str, Any, Any]:
    """The name of the axis, the axis and the values of a curve that a function returned."""
    own = value if isinstance(value, dict) else {"axis": range(len(value)), "values": value}
    if "unfit" in own:
        raise ValueError(own["unfit"])
    return own.get("along") or "point", own["axis"], own["values"]


def curve_reading(source: Source, content: bytes, path: Path) -> Reading:
    points, doubted = _curve(source, content, path)
    return _summary(source["along"], points) | doubted


def _summary(along: str, points: Points) -> Reading:
    y, (first, last) = points.values, points.ends
    line = f"{len(y):,} points, with {along} from {first} to {last}"
    return {
        "text": f"{y.min():.6g} to {y.max():.6g}",
        "line": line,
        "value": len(y),
        "along": along,
    }


def _curve(source: Source, content: bytes, path: Path) -> tuple[Points, Reading]:
    """The points of a curve, and the part of its reading that holds any doubt about them."""
    doubted: Reading = {}
    if "column" in source:
        return _curve_in_table(source, path)
    if "key" in source:
        whole = parsed(content, path)
        axis, values = (member(whole, source[key]) for key in ("along", "key"))
        if not (isinstance(axis, list) and isinstance(values, list)):
            raise ValueError(f'"{source["key"]}" and "{source["along"]}" must both be lists')
    elif not (matches := [*re.finditer(source["pattern"], text_of(content), re.MULTILINE)]):
        raise ValueError("nothing matches its pattern")
    else:
        axis, values = map(list, zip(*(match.groups("") for match in matches), strict=True))
        sample = matches[:: 1 + len(matches) // COMPARED] + matches[-1:]
        doubted = doubt(sample, 0)
    with suppress(ValueError):  # An axis of dates or clock times stays text.
        numbers = as_series(axis, source)
        if math.isfinite(sum(numbers)):
            axis = numbers
    return points_of(axis, as_series(values, source)), doubted


def _curve_in_table(source: Source, path: Path) -> tuple[Points, Reading]:
    table, rows = _table(path, source)
    axis, column = (table.column(source[key]) for key in ("along", "column"))
    if mixed := series_column(table, rows, axis):
        example = f"{{{mixed.name}: {mixed.cells[rows[0]]}}}"
        raise ValueError(
            f"in {path.name} {mixed_series(mixed, rows)}; pick one, with where: {example}"
        )
    for row in np.intersect1d(table.incomplete_rows([column]), rows).tolist():
        if row in table.broken or not is_gap(str(column.cells[row])):
            raise ValueError(table.complaint(row, [column]))
    places = axis.values if axis.kind is Kind.NUMBERS else axis.cells
    unusual = (
        {"doubt": f"{path.name}, {note}"}
        for own in (axis, column)
        for note in doubts(own, table.places, table.unit, "decimal" in source)
    )
    return points_of(places[rows], column.values[rows]), next(unusual, _table_doubt(table, source))


def parsed(content: bytes, path: Path) -> Any:
    try:
        return json.loads(text_of(content))
    except json.JSONDecodeError as error:
        raise ValueError(f"{path.name} is not JSON: {error}") from None


def text_of(content: bytes) -> str:
    try:
        return decode(content, "")
    except ValueError:  # a simulator may print anything
        return content.decode(errors="replace").replace("\r\n", "\n")


def _table(path: Path, source: Source) -> tuple[Table, IntArray]:
    """The table in a file, and the rows that the `where` of `source` picks."""
    where, decimal = source.get("where", {}), NAMED_MARKS.get(source.get("decimal", ""))
    names = [source[key] for key in ("column", "along") if key in source]
    try:
        table = read_table(path, names, decimal=decimal, suffix_m=source.get("suffix_m"))
        table = replace(table, source=path.name)
        for name in names:  # A missing column is a better thing to report than a missing row.
            table.column(name)
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), path.name)) from None
    picked = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        column = table.column(name)
        picked &= _cells_equal_to(column, wanted)
        if not picked.any():
            labels = listed([*map(quoted, dict.fromkeys(column.cells.astype(str).tolist()))])
            raise ValueError(f"{path.name} has no row with {name}: {wanted}; it has {labels}")
    return table, np.flatnonzero(picked)


def _cells_equal_to(column: Column, wanted: str) -> Any:
    cells = np.char.strip(column.cells.astype(str))
    return (cells == wanted) | (column.values == parse_number(wanted, "."))


def _table_doubt(table: Table, source: Source) -> Reading:
    """A doubt about a row that may be lost, or a position where columns are named by numbers."""
    if table.stray:
        return {
            "doubt": f"{quoted(table.stray)} in {table.source} is left out, because it has more "
            "cells than a row; if it is one, read the output with a pattern"
        }
    name, given = table.column(source["column"]).name, source["column"]
    numbered = any(c.name[0].isdigit() and c.name != str(j) for j, c in enumerate(table.columns, 1))
    if not (given.isdigit() and numbered and folded(name) != folded(given)):
        return {}
    return {"doubt": f'no column is called "{given}", so it is the one in that place, "{name}"'}


def last_cell(path: Path, source: Source) -> Reading:
    """The reading of a column in the last of the rows that `source` picks."""
    table, rows = _table(path, source)
    column, last, doubted = table.column(source["column"]), rows[-1], _table_doubt(table, source)
    if last in table.broken:
        raise ValueError(table.complaint(last, [column]))
    if mixed := series_column(table, rows, table.columns[0]) or _label_of_last(table, rows):
        example = f"{{{mixed.name}: {mixed.cells[last]}}}"
        doubted = {
            "doubt": f"in {path.name} {mixed_series(mixed, rows)}, and only the last row is read; "
            f"pick one, with where: {example}"
        }
    cell, value = str(column.cells[last]).strip(), column.values[last].item()
    place = f"{table.unit} {table.places[last]}, column {column.name}: {cell}"
    finite = {"value": value} if math.isfinite(value) else {}
    return {"text": cell, "line": place} | finite | doubted


def _label_of_last(table: Table, rows: IntArray) -> Column | None:
    """A column of text that tells the last two `rows` apart, if they are of the same time."""
    time = table.columns[0]
    if len(rows) < 2 or time.values[rows[-2]] != time.values[rows[-1]]:
        return None
    labels = (column for column in table.columns if column.kind is Kind.TEXT)
    return next((own for own in labels if own.cells[rows[-2]] != own.cells[rows[-1]]), None)


def member(content: Any, key: str) -> Any:
    """The part of a JSON document at `key`, whose dots lead into nested objects and lists."""
    for part in [key] if isinstance(content, dict) and key in content else key.split("."):
        try:
            content = content[int(part) if isinstance(content, list) else part]
        except (LookupError, TypeError, ValueError):
            raise ValueError(f'there is no key "{part}"') from None
    return content


def as_reading(found: Any) -> Reading:
    finite = isinstance(found, int | float) and abs(found) < 2**1024  # An int may exceed a float.
    return {"text": str(found).strip()[:200]} | ({"value": float(found)} if finite else {})


def _is_array(value: Any) -> bool:
    """Whether it is the start of an array's text, which is all that runs of format 1 hold."""
    return str(value).startswith(("[", "{", "array(", "(")) and "j)" not in value
