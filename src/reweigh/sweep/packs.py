"""The store of cells: packs, which are files of records that one process appends to.

A record is a header and a payload, each with a checksum. It counts once it is whole, so a kill
costs only the cell in hand. Packs are no rule's outputs, so Snakemake neither deletes them when a
job fails nor minds their time stamps, and since none has two writers, they need no locks.

A job keeps its packs in a folder of its own, whose name starts with the number of its run. Where
a cell has been computed twice, the later run's record counts.
"""

import os
import struct
import time
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from reweigh.sweep.layout import JOBS

SUFFIX = ".cells"
SYNC_SECONDS = 1.0  # the most finished work that a power cut can cost
_HEADER = struct.Struct("<24sBdQII")  # key, state, seconds, size, checksum, lineage
HEADER_SIZE = _HEADER.size + 4


class State(IntEnum):
    DONE = 1
    FAILED = 2  # the payload is the message
    SKIPPED = 3  # a cell that it needs has failed
    NOTE = 4  # no cell, but a warning for the screen


class DamageError(OSError):
    """A payload does not match its checksum."""


class Record(NamedTuple):
    pack: Path
    offset: int  # of the payload
    state: int
    seconds: float
    size: int
    checksum: int
    lineage: int  # tells which records of the earlier stages this one was computed from

    @property
    def end(self) -> int:
        return self.offset + self.size


def lineage(inputs: Iterable[Record]) -> int:
    total = 0
    for record in inputs:
        total = zlib.crc32(record.checksum.to_bytes(4), total)
    return total


def job_folders(results: Path, rules: Iterable[str]) -> list[Path]:
    found = (path for rule in rules for path in (results / JOBS).glob(f"{rule}/[0-9]*-*"))
    return list(filter(Path.is_dir, found))


def finished(folders: Iterable[Path], run: int, awaited: Collection[str]) -> list[Path]:
    """Those of the jobs before this `run`, and of its `awaited` ones, named as RULE/JOB.

    Other jobs may still be writing, and on NFS another node's open file can be read with holes.
    """
    return [f for f in folders if run_number(f) < run or f"{f.parent.name}/{f.name}" in awaited]


def run_number(folder: Path) -> int:
    return int(number) if (number := folder.name.partition("-")[0]).isdecimal() else 0


def packs_in(folders: Iterable[Path]) -> list[Path]:
    """From the earliest to the latest."""
    ordered = sorted(folders, key=run_number)
    return [pack for folder in ordered for pack in sorted(folder.glob(f"*{SUFFIX}"))]


def new_pack(folder: Path) -> Path:
    """A name that sorts after those of the folder's other packs."""
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{len(packs_in([folder])):06d}-{uuid.uuid4().hex[:8]}{SUFFIX}"


def records(pack: Path, start: int = 0) -> Iterator[tuple[bytes, Record]]:
    """The key and the record of each whole cell, from the offset `start` on."""
    with pack.open("rb") as stream:
        length = os.fstat(stream.fileno()).st_size
        while start + HEADER_SIZE <= length:
            stream.seek(start)
            header = stream.read(HEADER_SIZE)
            if header != _sealed(header[:-4]):
                return
            key, *fields = _HEADER.unpack_from(header)
            record = Record(pack, start + HEADER_SIZE, *fields)
            if (start := record.end) > length:
                return
            yield key, record


def index(
    folders: Iterable[Path], wanted: Callable[[bytes], bool] = lambda _: True
) -> dict[bytes, Record]:
    """The latest record of each wanted cell."""
    return {key: record for p in packs_in(folders) for key, record in records(p) if wanted(key)}


def payload(record: Record) -> bytes:
    """What a record holds."""
    with record.pack.open("rb", buffering=0) as stream:
        stream.seek(record.offset)
        content = stream.read(record.size)
        while len(content) < record.size and (more := stream.read(record.size - len(content))):
            content += more  # one read returns at most 2 GB
    if zlib.crc32(content) != record.checksum:
        raise DamageError(f"{record.pack} is damaged; run again, which recomputes what it has lost")
    return content


def consume(record: Record) -> bytes:
    """The same for a job that needs it. It cuts a damaged pack short, for the next run to mend."""
    try:
        return payload(record)
    except DamageError:
        os.truncate(record.pack, min(record.offset - HEADER_SIZE, record.pack.stat().st_size))
        raise


class Writer:
    """Appends to a new pack. Use it in a `with` block."""

    def __init__(self, pack: Path) -> None:
        self._stream = pack.open("ab")
        self._synced = time.monotonic()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *_: object) -> None:
        with self._stream:
            os.fsync(self._stream.fileno())

    def add(
        self, key: bytes, state: int, parts: Sequence[bytes], seconds: float = 0, lineage: int = 0
    ) -> None:
        """Store a cell whose payload is `parts`, joined."""
        checksum = 0
        for part in parts:
            checksum = zlib.crc32(part, checksum)
        header = _HEADER.pack(key, state, seconds, sum(map(len, parts)), checksum, lineage)
        self._stream.writelines([_sealed(header), *parts])
        self._stream.flush()
        if time.monotonic() - self._synced > SYNC_SECONDS:
            os.fsync(self._stream.fileno())
            self._synced = time.monotonic()


def _sealed(header: bytes) -> bytes:
    return header + zlib.crc32(header).to_bytes(4)
