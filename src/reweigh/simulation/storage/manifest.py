"""The state in which a run left each of its files, so that no later damage passes for a result."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from reweigh.simulation.storage.store import RECORD, FileState, Run

LARGE = 2**26  # bytes; a larger file gets its checksum when an output is first read from it
LOST: FileState = (-1, None, 0)  # which no file has

Stamps = Mapping[str, tuple[int, int, int]]


def stamps(folder: Path) -> Stamps:
    """Of each file, which change when it is written."""
    return {place: (s.st_size, s.st_mtime_ns, s.st_ino) for place, s in _files(folder)}


def states(folder: Path, before: Stamps | None = None) -> tuple[dict[str, FileState], int]:
    """Of each file, where those with the stamps of `before` are copies, and the size of all."""
    found: dict[str, FileState] = {}
    now = stamps(folder)
    for place, stamp in now.items():
        if before and before.get(place) == stamp:
            found[place] = None
        else:
            readable = stamp[0] <= LARGE and os.access(folder / place, os.R_OK)
            found[place] = (
                stamp[0],
                checksum((folder / place).read_bytes()) if readable else None,
                0,
            )
    return found, sum(size for size, *_ in now.values())


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def place_of(run: Run, file: str) -> str:
    """The name under which the record has `file`, which may lie behind a link to a folder."""
    if (place := os.path.normpath(file)) in run.files:
        return place
    return os.path.relpath((run.folder / file).resolve(), run.folder.resolve())


def is_intact(run: Run, file: str, content: bytes | None = None) -> bool:
    """Whether `file` is as the run left it, as far as its record tells."""
    if (state := run.files.get(place_of(run, file))) is None:
        return True
    try:
        content = (run.folder / file).read_bytes() if content is None else content
    except FileNotFoundError:
        return False
    return len(content) == state[0] and state[1] in (None, checksum(content))


def secure(folder: Path) -> None:
    """Have a costly run's files reach the disk before its record does."""
    for place, _ in _files(folder):
        if os.access(folder / place, os.R_OK):
            with (folder / place).open("rb") as stream:
                os.fsync(stream.fileno())


def _files(folder: Path | str, prefix: str = "") -> Iterator[tuple[str, os.stat_result]]:
    if not os.access(folder, os.R_OK):
        return
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from _files(entry.path, f"{prefix}{entry.name}/")
            elif os.path.isfile(entry) and prefix + entry.name != RECORD:  # noqa: PTH113
                yield prefix + entry.name, entry.stat()
