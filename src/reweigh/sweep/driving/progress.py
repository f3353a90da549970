"""How far a run has come, read from the packs that its jobs are writing."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from reweigh.sweep import packs
from reweigh.sweep.planning.job import Job
from reweigh.sweep.planning.packing import Capacity


class Progress:
    def __init__(self, results: Path, jobs: Iterable[Job], capacity: Capacity, unit: str) -> None:
        self.results, self.capacity, self.unit = results, capacity, unit
        self.jobs: dict[Job, float] = {}
        self.add(jobs)
        self.started = time.monotonic()
        self.running: set[Job] = set()
        self.ended: set[Job] = set()
        self.reached: Counter[Job] = Counter()
        self.told: set[bytes] = set()
        self._read: dict[Path, int] = {}  # how far into each pack

    def add(self, jobs: Iterable[Job]) -> None:
        """Jobs that were planned after the start, or that take the place of an earlier plan."""
        known = {job.output: job for job in self.jobs}
        for job in (job for job in jobs if job not in self.jobs):
            if job.output in known:
                del self.jobs[known[job.output]]
            self.jobs[job] = job.cost.seconds + self.capacity.start * (job.rule != "stamp")
        self.cells = sum(job.cells for job in self.jobs)

    @property
    def forecast(self) -> float:
        """In seconds, from the start."""
        threads = 0 if self.capacity.cluster else self.capacity.slots
        work = sum(s * max(1, min(threads, job.threads)) for job, s in self.jobs.items())
        return max(work / self.capacity.slots, *self.jobs.values(), 0)

    @property
    def share(self) -> float:
        """Of the forecast work, that which is done."""
        done = sum(self.jobs[job] for job in self.ended)
        for job in self.running:
            done += job.cost.seconds * min(1, self.reached[job] / (job.cells or 1))
        return done / (sum(self.jobs.values()) or 1)

    @property
    def cells_done(self) -> int:
        return sum(min(count, job.cells) for job, count in self.reached.items())

    @property
    def seconds_left(self) -> float | None:
        """At the pace so far, once there is one."""
        elapsed, share = time.monotonic() - self.started, self.share
        return elapsed * (1 - share) / share if share > 0.01 and elapsed > 3 else None

    def poll(self, jobs: Iterable[Job]) -> Iterator[tuple[int, str]]:
        """Count the cells that `jobs` have stored since, and yield new failures and notes."""
        for job in (job for job in jobs if job.cells):
            with suppress(OSError):  # a network file system may lag behind
                for pack in packs.packs_in([self.results / job.folder]):
                    for key, record in packs.records(pack, self._read.get(pack, 0)):
                        self._read[pack] = record.end
                        if key in self.told:
                            continue
                        self.reached[job] += record.state != packs.State.NOTE
                        if record.state in (packs.State.FAILED, packs.State.NOTE):
                            self.told.add(key)
                            yield record.state, packs.payload(record).decode()

    def line(self, bar: int = 0) -> str:
        """With a bar of that many characters."""
        filled, left = "#" * round(bar * self.share), self.seconds_left
        parts = [f"[{filled.ljust(bar, '-')}] {self.share:4.0%}" if bar else f"{self.share:4.0%}"]
        if self.cells:
            parts.append(f"{self.cells_done:,} of {self.cells:,} {self.unit}")
        if left is not None:
            parts.append(f"about {duration(left)} left")
        return "  ".join(parts)


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def disk_size(size: float) -> str:
    unit, length = next(
        u for u in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3), ("B", 0)) if size >= u[1]
    )
    return f"{size / (length or 1):,.{int(0 < length > size / 10)}f} {unit}"
