"""How a run is named and stored: a format, which later releases must find and read.

A run is a folder, results/jobs/simulate/JOB/NUMBER-KEY, with a record in it that says what it is.
Nothing else is needed to find it. Its job's pack holds a spare copy of the record, which is all
that format 1 had. A run that no config needs moves, whole, to results/jobs/set-aside.
"""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from reweigh.sweep import packs
from reweigh.sweep.cells import TASK_BYTES
from reweigh.sweep.files import PARTIAL
from reweigh.sweep.fingerprint import as_json, digest

FORMAT_VERSION = 2
DIGITS = 12  # of an input in a key, since another SciPy may move the last ones of a quantile
IN_USE, ASIDE = "simulate", "set-aside"

RECORD = "reweigh-run.json"
PRINTED = "printed.log"  # what the command or the function printed, errors included
RETURNED = "returned.json"  # what the function returned
OK, UNKNOWN = "ok", "it has no record"

_FOLDER = re.compile(r"\d+-([0-9a-f]{16})")
_KILLED_IN_FORMAT_1 = re.compile(
    r"exit status 1(29|30|37|43)|.*'(Hangup|Interrupt|Killed|Termin).*"
)

# A file's size, its checksum unless it is large and unread, and how many of its first bytes were
# there before the run. None is a copy that the run has not touched.
FileState = tuple[int, str | None, int] | None


@dataclass(frozen=True)
class Run:
    """All but `folder` is the record."""

    folder: Path
    key: str = ""  # of its values
    values: Mapping[str, Any] = field(default_factory=dict)
    ending: str = UNKNOWN  # `OK`, or how the process failed
    killed: bool = False  # from outside, so that the failure may not be its own
    seconds: float = 0.0
    size: int = 0  # of its files, in bytes
    simulator: str = ""  # the digest of its command, templates and files, or of its function
    format_1: str = ""  # that format's digest of the simulator, if it made the run
    call: str = ""  # the command or the function, for people to read
    depends: Mapping[str, str] = field(default_factory=dict)  # digests of files outside its folder
    readings: Mapping[str, Any] = field(default_factory=dict)  # what each source was found to hold
    files: Mapping[str, FileState] = field(default_factory=dict)
    choice: Mapping[str, Any] = field(default_factory=dict)  # its entry in a later round
    retry: bool = False  # it was set aside as failed, to be made again

    @property
    def aside(self) -> bool:
        return self.folder.parent.parent.name == ASIDE

    @property
    def batch(self) -> int:
        """Later runs of the workflow have higher numbers."""
        return packs.run_number(self.folder.parent)


def run_key(inputs: Mapping[str, Any], exact: Mapping[str, Any], repeat: int) -> str:
    """`exact` has the settings and the seed. `repeat` counts earlier runs with the same values."""
    rounded = {k: f"{v:.{DIGITS}g}" if isinstance(v, float) else v for k, v in inputs.items()}
    values = as_json([rounded | dict(exact), repeat]).encode()
    return hashlib.blake2b(values, digest_size=16).hexdigest()


def run_seed(seed: int, draw: int, number: int) -> int:
    """For a simulator's own randomness. It is positive, and fits a signed 32-bit integer.

    A run of the design goes by its `draw`, and a chosen one, whose draw is 0, by its `number`.
    """
    hashed = hashlib.sha256(f"{seed} {draw or -number}".encode()).digest()
    return 1 + int.from_bytes(hashed) % (2**31 - 2)


def folder_name(key: str, number: int) -> str:
    return f"{number}-{key[-16:]}"


def save(run: Run, sync: bool = True) -> bytes:
    """Write the record, whole or not at all, and return it."""
    content = {"format_version": FORMAT_VERSION, **vars(run)}
    del content["folder"]
    content["checksum"] = digest(content)
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in content.items())
    record = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    scratch = run.folder / f".{uuid.uuid4().hex}{PARTIAL}"
    with scratch.open("wb") as stream:
        stream.write(record)
        if sync:
            stream.flush()
            os.fsync(stream.fileno())
    scratch.replace(run.folder / RECORD)
    return record


def moved(run: Run, place: str, retry: bool = False) -> Run:
    """Move a run to `IN_USE` or `ASIDE`. Its record goes with it, since its pack does not."""
    run, job = replace(run, retry=retry), run.folder.parent
    if run.ending != UNKNOWN:
        save(run)
    target = job.parents[1] / place / job.name / run.folder.name
    if target != run.folder:
        target.parent.mkdir(parents=True, exist_ok=True)
        while target.exists():  # a copy has been put back by hand
            target = target.with_name(f"0{target.name}")
        run.folder.rename(target)
    return replace(run, folder=target)


def jobs(results: Path) -> list[Path]:
    return packs.job_folders(results, (ASIDE, IN_USE))


def stored(jobs: Iterable[Path], keys: Iterable[str] | None = None) -> Iterator[Run]:
    """The runs in the folders of `jobs`: all, or at least those with `keys`. It writes nothing."""
    endings = None if keys is None else {key[-16:] for key in keys}
    for job in jobs:
        with suppress(FileNotFoundError):
            yield from _in_job(job, endings)


def _in_job(job: Path, endings: Collection[str] | None) -> Iterator[Run]:
    spares = None
    for folder in sorted(job.iterdir()):
        name = _FOLDER.fullmatch(folder.name)
        if not name or not (endings is None or name[1] in endings):
            continue
        if (run := recorded(folder)) is None and folder.is_dir():
            spares = _spares(job) if spares is None else spares
            run = replace(spares.get(name[1], Run(folder)), folder=folder)
        if run:
            yield run


def recorded(folder: Path) -> Run | None:
    """The run in `folder`, if its own record is there and sound."""
    try:
        return _decoded((folder / RECORD).read_bytes(), folder)
    except (FileNotFoundError, NotADirectoryError):
        return None


def _decoded(record: bytes, folder: Path) -> Run | None:
    try:
        content = json.loads(record)
        sound = content.pop("checksum") == digest(content)
    except (ValueError, LookupError, TypeError, AttributeError):
        return None
    if sound and content.pop("format_version") > FORMAT_VERSION:
        raise ValueError(f"{folder} holds a run of a later release; upgrade reweigh")
    return Run(folder, **content) if sound else None


def _spares(job: Path) -> dict[str, Run]:
    """The runs that a job's packs tell of, by the end of their keys."""
    found = {}
    for pack in packs.packs_in([job]):
        # Each is sought by its first words, so that a damaged one hides none after it.
        for start in re.finditer(rb'\{\s*"format_version"', pack.read_bytes()):
            with suppress(packs.DamageError, StopIteration):
                key, record = next(packs.records(pack, max(0, start.start() - packs.HEADER_SIZE)))
                payload = packs.payload(record)
                found[key[-8:].hex()] = _decoded(payload, job) or _format_1(key, record, payload)
    return found


def _format_1(key: bytes, record: packs.Record, payload: bytes) -> Run:
    content = json.loads(payload)
    return Run(
        record.pack.parent,
        key[TASK_BYTES:].hex(),
        content["values"],
        content["ending"],
        bool(_KILLED_IN_FORMAT_1.fullmatch(content["ending"])),
        record.seconds,
        content["size"],
        format_1=key[:TASK_BYTES].hex(),
    )
