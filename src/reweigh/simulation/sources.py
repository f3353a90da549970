"""Find a number or a curve in one of a run's files."""

import json
import math
import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from reweigh.simulation.columns import Reading, Source, as_series
from reweigh.simulation.store import RETURNED, Run
from reweigh.tables.curves import checked_curve
from reweigh.tables.encoding import decode
from reweigh.tables.numbers import NAMED_MARKS
from reweigh.tables.reading import read_table

WAYS = ("pattern", "column", "key")
COMPARED = 20  # matches at each end of a file, to see whether their lines are alike


def read_curve(run: Run, name: str, source: Source) -> Any:
    """The curve that the run's record sums up, as `checked_curve` gives it."""
    path, state = run.folder / source.get("file", RETURNED), run.files.get(source.get("file", ""))
    if not source:
        return returned_curve(json.loads(path.read_bytes())[name])[1]
    return _curve(
        source, path.read_bytes()[state[2] if state and "pattern" in source else 0 :], path
    )


def returned_curve(value: Any) -> tuple[str, Any]:
    own = value if isinstance(value, dict) else {"axis": range(len(value)), "values": value}
    return own.get("along") or "point", checked_curve(own["axis"], own["values"])


def curve_reading(source: Source, content: bytes, path: Path) -> Reading:
    return summary_of(source["along"], _curve(source, content, path))


def summary_of(along: str, checked: Any) -> Reading:
    (t, y), _ = checked
    line = f"{len(t):,} points, with {along} from {t[0]:.10g} to {t[-1]:.10g}"
    return {
        "text": f"{y.min():.6g} to {y.max():.6g}",
        "line": line,
        "value": len(t),
        "along": along,
    }


def _curve(source: Source, content: bytes, path: Path) -> Any:
    if "column" in source:
        table = _table(path, source, [source["column"], source["along"]])
        axis, column = (table.column(source[key]) for key in ("along", "column"))
        return checked_curve(
            axis.values if axis.kind.value == "numbers" else axis.cells, column.values
        )
    if "key" in source:
        whole = parsed(content, path)
        axis, values = (member(whole, source[key]) for key in ("along", "key"))
        if not (isinstance(axis, list) and isinstance(values, list)):
            raise ValueError(f'"{source["key"]}" and "{source["along"]}" must both be lists')
    elif not (matches := re.findall(source["pattern"], text_of(content), re.MULTILINE)):
        raise ValueError("nothing matches its pattern")
    else:
        axis, values = map(list, zip(*matches, strict=True))
    numbers = as_series(axis, source)
    return checked_curve(
        numbers if math.isfinite(sum(numbers)) else axis, as_series(values, source)
    )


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


def last_match(matches: Iterator[re.Match[str]]) -> Reading:
    if not (some := [*islice(matches, COMPARED), *deque(matches, COMPARED)]):
        raise ValueError("nothing matches its pattern")
    lines = [around(match, 1) for match in some]
    words = [re.findall(r"(?<![\d.])[^\W\d]+", before) for before, _ in lines]
    reading = {"text": (some[-1][1] or "").strip()[:200], "line": "".join(lines[-1]).strip()}
    unlike = ("".join(line) for line, own in zip(lines, words, strict=True) if own != words[-1])
    return reading | ({"unlike": other} if (other := next(unlike, "").strip()) else {})


def around(match: re.Match[str], group: int) -> tuple[str, str]:
    """The group's line: what stands before the group, and the rest."""
    start = max(match.start(group), match.start())
    before, rest = match.string[max(0, start - 100) : start], match.string[start : start + 100]
    return before.rpartition("\n")[2], rest.partition("\n")[0]


def _table(path: Path, source: Source, names: list[str]) -> Any:
    decimal = NAMED_MARKS.get(source.get("decimal", ""))
    try:
        table = read_table(path, names, decimal=decimal, suffix_m=source.get("suffix_m"))
        return all(map(table.column, names)) and table
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), path.name)) from None


def last_cell(path: Path, source: Source) -> Reading:
    table = _table(path, source, [source["column"]])
    column = table.column(source["column"])
    cell, value = str(column.cells[-1]).strip(), column.values[-1].item()
    place = f"{table.unit} {table.places[-1]}, column {column.name}: {cell}"
    return {"text": cell, "line": place} | ({"value": value} if math.isfinite(value) else {})


def member(content: Any, key: str) -> Any:
    """Dots in `key` lead into nested objects and lists."""
    for part in [key] if isinstance(content, dict) and key in content else key.split("."):
        try:
            content = content[int(part) if isinstance(content, list) else part]
        except (LookupError, TypeError, ValueError):
            raise ValueError(f'there is no key "{part}"') from None
    return content


def as_reading(found: Any) -> Reading:
    finite = isinstance(found, int | float) and abs(found) < 2**1024
    return {"text": str(found).strip()[:200]} | ({"value": float(found)} if finite else {})


def is_array(value: Any) -> bool:
    """Format 1 kept the start of an array's text."""
    return str(value).startswith(("[", "{", "array(", "(")) and "j)" not in value
