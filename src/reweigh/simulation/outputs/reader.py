"""Read a run's outputs, and judge it. What has once been read is taken from its record."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.simulation.outputs import sources
from reweigh.simulation.outputs.columns import Reading, Source
from reweigh.simulation.outputs.gathering import judged
from reweigh.simulation.outputs.matches import around, last_match
from reweigh.simulation.storage import manifest
from reweigh.simulation.storage.store import OK, PRINTED, RETURNED, Run

# Raise this when a file may be read otherwise than before. Recorded outputs are then read again,
# where their files are intact.
READER = 3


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
        """Whether each source is in the run's record or in an intact file.

        A record only sums a curve up, so a curve always needs its file.
        """
        unread = (s for s in self.sources if not _recorded(run, s) or _has_curve(run, s))
        files = {source["file"] for source in unread}
        return run.ending != OK or all(manifest.is_intact(run, file) for file in files)

    def read(self, run: Run) -> Outcome:
        """The run's outputs and status. It raises `DamageError` unless it `can_read` the run.

        Nothing is written: the caller saves the outcome's record.
        """
        if run.ending != OK:
            return Outcome(run, {}, run.ending)
        readings, files, found = dict(run.readings), dict(run.files), list[Any]()
        for source in self.sources:
            try:
                if (name := _name(source)) not in readings:
                    readings[name] = _read_anew(run, source, files)
                found.append(readings[name])
            except (ValueError, RecursionError) as error:
                found.append(error)
        run = replace(run, readings=readings, files=files)
        tests = [*self.fail_if, *self.require]
        for k, (test, line) in enumerate(zip(tests, found, strict=False)):
            is_present, is_forbidden = isinstance(line, str), k < len(self.fail_if)
            if is_present == is_forbidden:
                verb = "has" if is_present else "lacks"
                return Outcome(run, {}, f'{test["file"]} {verb} "{test["pattern"]}"')
        if self.outputs:
            return Outcome(run, *judged(dict(zip(self.outputs, found[len(tests) :], strict=True))))
        if isinstance(found[-1], Exception):
            return Outcome(run, {}, "the function ended its process without returning")
        return Outcome(run, *judged(found[-1]))


def _read_anew(run: Run, source: Source, files: dict[str, Any]) -> Any:
    """Read a source for this `READER`. Where its file is damaged, an earlier reading stands."""
    if not (former := _recorded(run, source)):
        return _read_file(run, source, files)
    before = run.readings[former]
    if not manifest.is_intact(run, source["file"]):
        return before
    now = _read_file(run, source, files)
    return now if "returned" in source else _doubted_if_changed(now, before, source)


def _doubted_if_changed(now: Reading, before: Reading, source: Source) -> Reading:
    """`now`, with a doubt if an earlier version read something else from the same file."""
    keys = ["text", "line"] if str(source.get("along")).isdigit() else ["text"]
    if not (key := next((key for key in keys if now.get(key) != before.get(key)), None)):
        return now
    doubt = f"an earlier version read {before[key]} here, and this one reads {now[key]}"
    if str(source.get("column")).isdigit():
        doubt += "; a number is now taken as a column's name first, "
        doubt += "and as its position only after that"
    return now | {"doubt": doubt}


def _has_curve(run: Run, source: Source) -> bool:
    found = run.readings[_recorded(run, source)]
    return "along" in source or (
        "returned" in source and any("along" in own for own in found.values())
    )


def last_lines(folder: Path, count: int = 20) -> str:
    """The last lines that a run printed, made harmless to a terminal."""
    if not (folder / PRINTED).is_file():  # the command may have deleted it
        return ""
    with (folder / PRINTED).open("rb") as stream:
        stream.seek(max(0, stream.seek(0, 2) - 4000))
        lines = stream.read().decode(errors="replace").strip().splitlines()[-count:]
    return "\n".join(re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", " ", line) for line in lines)


def _name(source: Source, reader: int = READER) -> str:
    """The key under which a run's record keeps what that version of the reader found."""
    words = ", ".join(f"{key}: {source[key]}" for key in sorted(source))
    return words if reader == 1 or "holds" in source else f"{words}, reader: {reader}"


def _recorded(run: Run, source: Source) -> str:
    """The name of the latest reading of `source` in the run's record, if it has one."""
    names = (_name(source, reader) for reader in range(READER, 0, -1))
    return next((name for name in names if name in run.readings), "")


def _read_file(run: Run, source: Source, files: dict[str, Any]) -> Any:
    """Seek `source` in its file, whose checksum goes into `files`, since a large one has none."""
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
    inherited = state[2] if state else 0  # bytes that were there before the run
    files[place] = len(content), manifest.checksum(content), inherited
    if "along" in source:
        written = content[inherited:] if "pattern" in source else content
        return sources.curve_reading(source, written, path)
    if "column" in source:
        return sources.last_cell(path, source)
    if "key" in source:
        return sources.as_reading(sources.member(sources.parsed(content, path), source["key"]))
    if "returned" in source:
        return sources.returned_readings(json.loads(content))[0]
    text = sources.text_of(content[inherited:])
    matches = re.finditer(source.get("holds") or source["pattern"], text, re.MULTILINE)
    if "holds" in source:
        return next(("".join(around(match, 0)) for match in matches), None)
    return last_match(matches)
