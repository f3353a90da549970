"""The runs of later rounds, stored so that nothing is ever chosen twice: a format.

A series is the rounds of one simulation at one setting. Each round is a file,
results/jobs/choices/SERIES/ROUND.json, which is written before any of its runs is made. Each run's
own record repeats its entry, so that a lost file can be rebuilt from the runs.
"""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.simulation import store
from reweigh.sweep.files import save_json
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import JOBS

FORMAT_VERSION = 1


class Entry(NamedTuple):
    round: int
    number: int  # its place in the series when it was chosen, after the first design
    draw: int  # its number in the design, or 0 if it was put where an answer needed it
    inputs: Mapping[str, Any]


def read(results: Path, series: str) -> Iterator[Entry]:
    """Up to the first round that is absent or damaged."""
    for number in itertools.count(1):
        try:
            content = json.loads(_path(results, series, number).read_bytes())
            sound = content["checksum"] == digest(content["runs"])
        except (FileNotFoundError, ValueError, LookupError, TypeError):
            return
        if content.get("format_version", 0) > FORMAT_VERSION:
            raise ValueError(f"{_path(results, series, number)} is of a later release; upgrade")
        if not sound:
            return
        yield from (Entry(**own) for own in content["runs"])


def save(results: Path, series: str, entries: list[Entry]) -> None:
    """Those of one round."""
    runs = [entry._asdict() for entry in entries]
    content = {"format_version": FORMAT_VERSION, "runs": runs, "checksum": digest(runs)}
    save_json(_path(results, series, entries[0].round), content)


def mark(series: str, entry: Entry) -> dict[str, Any]:
    """What a run's record keeps."""
    return {"series": series, **entry._asdict()}


def recorded(runs: Iterable[store.Run], series: str, number: int) -> list[Entry]:
    """The round with this `number`, as far as the `runs` tell of it."""
    marks = (run.choice for run in runs if run.choice.get("series") == series)
    found = {own["number"]: Entry(*(own[key] for key in Entry._fields)) for own in marks}
    return [entry for _, entry in sorted(found.items()) if entry.round == number]


def _path(results: Path, series: str, number: int) -> Path:
    return results / JOBS / "choices" / series / f"{number}.json"
