"""Read a run's outputs, and judge it. What has once been read is taken from its record."""

import json
import math
import re
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.simulation import manifest
from reweigh.simulation.store import OK, PRINTED, RETURNED, Run
from reweigh.tables.encoding import decode
from reweigh.tables.numbers import is_number

WAYS = ("pattern", "column", "key")
COMPARED = 20  # matches at each end of a file, to see whether their lines are alike

Source = Mapping[str, str]  # a `file`, and one of the `WAYS`
# The `text` that was found. It may have its `line`, an `unlike` line that matched too, and the
# `value` that the rest of its table gave it.
Reading = dict[str, Any]


class DamageError(OSError):
    """A file is no longer as its run left it."""


class Outcome(NamedTuple):
    run: Run  # with all that was read in its record
    readings: dict[str, Reading]
    status: str  # `OK`, or why the run has failed


@dataclass(frozen=True)
class Reader:
    """What a config seeks in a run's folder. With no `outputs`, those that a function returned."""

    outputs: Mapping[str, Source] = field(default_factory=dict)
    fail_if: Sequence[Source] = ()
    require: Sequence[Source] = ()

    @property
    def sources(self) -> list[Source]:
        tests = ({"file": s["file"], "holds": s["pattern"]} for s in (*self.fail_if, *self.require))
        return [*tests, *(self.outputs.values() or [{"file": RETURNED, "returned": "all"}])]

    def can_read(self, run: Run) -> bool:
        """Whether all that it seeks is in the record, or in files that are intact."""
        files = {source["file"] for source in self.sources if _name(source) not in run.readings}
        return run.ending != OK or all(manifest.is_intact(run, file) for file in files)

    def read(self, run: Run) -> Outcome:
        """Raises `DamageError` unless it `can_read`. Nothing is written."""
        if run.ending != OK:
            return Outcome(run, {}, run.ending)
        readings, files, found = dict(run.readings), dict(run.files), list[Any]()
        for source in self.sources:
            try:
                if (name := _name(source)) not in readings:
                    readings[name] = _sought(run, source, files)
                found.append(readings[name])
            except (ValueError, RecursionError) as error:
                found.append(error)
        run = replace(run, readings=readings, files=files)
        tests = [*self.fail_if, *self.require]
        for k, (test, line) in enumerate(zip(tests, found, strict=False)):
            if isinstance(line, str) == (k < len(self.fail_if)):
                verb = "has" if isinstance(line, str) else "lacks"
                return Outcome(run, {}, f'{test["file"]} {verb} "{test["pattern"]}"')
        if self.outputs:
            return _judged(run, dict(zip(self.outputs, found[len(tests) :], strict=True)))
        if isinstance(found[-1], Exception):
            return Outcome(run, {}, "the function ended its process without returning")
        return _judged(run, found[-1])


def _judged(run: Run, found: Mapping[str, Reading | Exception]) -> Outcome:
    readings, causes = {}, []
    for name, reading in found.items():
        if isinstance(reading, Exception):
            causes.append(f"no {name}: {reading}")
        elif "value" in reading or is_number(reading["text"]):
            readings[name] = reading
        else:
            causes.append(f"no {name}: {reading['text'][:40]!r} is not a finite number")
    if not found:
        causes.append("the function returned no single number")
    return Outcome(run, readings, causes[0] if causes else OK)


def last_lines(folder: Path, count: int = 20) -> str:
    """Of what a run printed."""
    if not (folder / PRINTED).is_file():  # the command may have deleted it
        return ""
    with (folder / PRINTED).open("rb") as stream:
        stream.seek(max(0, stream.seek(0, 2) - 4000))
        lines = stream.read().decode(errors="replace").strip().splitlines()[-count:]
    return "\n".join(re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", line) for line in lines)


def _name(source: Source) -> str:
    return ", ".join(f"{key}: {source[key]}" for key in sorted(source))


def _sought(run: Run, source: Source, files: dict[str, Any]) -> Any:
    """What `source` holds now. A large file gets its checksum among the `files`."""
    file, place = source["file"], manifest.place_of(run, source["file"])
    path, state = run.folder / file, run.files.get(place)
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, PermissionError):
        content = None
    if not manifest.is_intact(run, file, content):
        raise DamageError(f"{path} has changed since its run; run again, which makes that anew")
    if content is None:
        raise ValueError(f"there is no {file}")
    if state is None and place in run.files:
        raise ValueError(f"the run did not write {file}, which is the copy from the project")
    inherited = state[2] if state else 0
    files[place] = len(content), manifest.checksum(content), inherited
    if "column" in source:
        return _last_cell(path, source)
    if "key" in source:
        try:
            return _as_reading(_member(json.loads(_text(content)), source["key"]))
        except json.JSONDecodeError as error:
            raise ValueError(f"{file} is not JSON: {error}") from None
    if "returned" in source:
        returned = json.loads(content).items()
        return {name: _as_reading(value) for name, value in returned if not _is_array(value)}
    text = _text(content[inherited:])
    matches = re.finditer(source.get("holds") or source["pattern"], text, re.MULTILINE)
    if "holds" in source:
        return next(("".join(_around(match, 0)) for match in matches), None)
    return _last_match(matches)


def _text(content: bytes) -> str:
    try:
        return decode(content, "")
    except ValueError:  # a simulator may print anything
        return content.decode(errors="replace").replace("\r\n", "\n")


def _last_match(matches: Iterator[re.Match[str]]) -> Reading:
    if not (some := [*islice(matches, COMPARED), *deque(matches, COMPARED)]):
        raise ValueError("nothing matches its pattern")
    lines = [_around(match, 1) for match in some]
    words = [re.findall(r"(?<![\d.])[^\W\d]+", before) for before, _ in lines]
    reading = {"text": (some[-1][1] or "").strip()[:200], "line": "".join(lines[-1]).strip()}
    unlike = ("".join(line) for line, own in zip(lines, words, strict=True) if own != words[-1])
    return reading | ({"unlike": other} if (other := next(unlike, "").strip()) else {})


def _around(match: re.Match[str], group: int) -> tuple[str, str]:
    """The group's line: what stands before the group, and the rest."""
    start = max(match.start(group), match.start())
    before, rest = match.string[max(0, start - 100) : start], match.string[start : start + 100]
    return before.rpartition("\n")[2], rest.partition("\n")[0]


def _last_cell(path: Path, source: Source) -> Reading:
    from reweigh.tables.reading import read_table  # which imports NumPy

    decimal = {"point": ".", "comma": ","}.get(source.get("decimal", ""))
    try:
        table = read_table(
            path, [source["column"]], decimal=decimal, suffix_m=source.get("suffix_m")
        )
        column = table.column(source["column"])
    except ValueError as error:
        raise ValueError(str(error).replace(str(path), path.name)) from None
    cell, value = str(column.cells[-1]).strip(), column.values[-1].item()
    place = f"{table.unit} {table.places[-1]}, column {column.name}: {cell}"
    return {"text": cell, "line": place} | ({"value": value} if math.isfinite(value) else {})


def _member(content: Any, key: str) -> Any:
    """Dots in `key` lead into nested objects and lists."""
    for part in [key] if isinstance(content, dict) and key in content else key.split("."):
        try:
            content = content[int(part) if isinstance(content, list) else part]
        except (LookupError, TypeError, ValueError):
            raise ValueError(f'there is no key "{part}"') from None
    return content


def _as_reading(found: Any) -> Reading:
    finite = isinstance(found, int | float) and abs(found) < 2**1024
    return {"text": str(found).strip()[:200]} | ({"value": float(found)} if finite else {})


def _is_array(value: Any) -> bool:
    """Format 1 kept the start of an array's text."""
    return isinstance(value, list) or (
        str(value).startswith(("[", "{", "array(", "(")) and "j)" not in value
    )
