"""The runs of later rounds, stored so that nothing is ever chosen twice: a format.

A series is the rounds of one simulation at one setting. Each round is a file,
results/jobs/choices/SERIES/ROUND.json, which is written before any of its runs is made. Each run's
own record repeats its entry, so that a lost file can be rebuilt from the runs.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.sweep.files import save_json
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import JOBS

FORMAT_VERSION = 1


class Entry(NamedTuple):
    round: int
    number: int  # its place in the series when it was chosen, after the first design
    draw: int  # its number in the design, or 0 if it was put where an answer needed it
    inputs: Mapping[str, Any]


def read(results: Path, series: str) -> list[Entry]:
    """But for the rounds that are absent or damaged."""
    paths = _path(results, series, 0).parent.glob("[0-9]*.json")
    return sorted((entry for path in paths for entry in _round(path)), key=lambda own: own[:2])


def _round(path: Path) -> list[Entry]:
    try:
        content = json.loads(path.read_bytes())
        sound = content["checksum"] == digest(content["runs"])
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return []
    if content.get("format_version", 0) > FORMAT_VERSION:
        raise ValueError(f"{path} is of a later release; upgrade")
    return [Entry(**own) for own in content["runs"]] if sound else []


def restore(results: Path, series: str, entries: Sequence[Entry]) -> None:
    """Write the rounds among `entries` that have no sound file."""
    present = {entry.round for entry in read(results, series)}
    for number in {entry.round for entry in entries} - present:
        save(results, series, [entry for entry in entries if entry.round == number])


def save(results: Path, series: str, entries: list[Entry]) -> None:
    """Those of one round."""
    runs = [entry._asdict() for entry in entries]
    content = {"format_version": FORMAT_VERSION, "runs": runs, "checksum": digest(runs)}
    save_json(_path(results, series, entries[0].round), content)


def mark(series: str, entry: Entry) -> dict[str, Any]:
    """What a run's record keeps."""
    return {"series": series, **entry._asdict()}


def recorded(marks: Iterable[Mapping[str, Any]], series: str) -> list[Entry]:
    """The entries of a series, as far as the runs' `marks` tell of them."""
    own = (mark for mark in marks if mark["series"] == series)
    return [
        *{mark["number"]: Entry(*map(mark.__getitem__, Entry._fields)) for mark in own}.values()
    ]


def _path(results: Path, series: str, number: int) -> Path:
    return results / JOBS / "choices" / series / f"{number}.json"
