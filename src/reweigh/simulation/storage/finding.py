"""Which of the stored runs serve a simulation. Nothing here writes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from reweigh.simulation.outputs.reader import Reader
from reweigh.simulation.storage import adoption, dependencies
from reweigh.simulation.storage.store import OK, Run

MOST_KILLS = 3  # runs of the workflow in which a run may be killed, before that counts as failure


class Found:
    """The runs with these `keys` that the simulator has made, among those `stored`."""

    def __init__(
        self,
        stored: Iterable[Run],
        keys: Collection[str],
        simulator: Mapping[str, Any],
        reader: Reader,
    ) -> None:
        self.reader, self._watches = reader, bool(simulator["watch"])
        self.tries: dict[str, list[Run]] = defaultdict(list)
        self.adopted: set[str] = set()  # the keys whose records are yet to be written
        self.stale: set[str] = set()  # those of format 1 that cannot be adopted
        self.damaged: set[str] = set()
        for run in (run for run in stored if run.key in keys):
            if not run.simulator and run.format_1 == simulator["format_1"]:
                renewed = adoption.adopted(run, simulator, reader.sources)
                (self.adopted if renewed else self.stale).add(run.key)
                run = renewed or run
            watched = simulator["watch"].items() <= run.depends.items()
            if run.simulator != simulator["key"] or not watched:
                continue
            if not reader.can_read(run):
                self.damaged.add(run.key)
            elif not run.retry or self.is_sound(run):
                self.tries[run.key].append(run)
        self.best = {
            key: max(own, key=self._merit) if own[1:] else own[0] for key, own in self.tries.items()
        }

    def is_sound(self, run: Run) -> bool:
        return self.reader.read(run).status == OK

    def is_settled(self, key: str) -> bool:
        """Whether the run has been made, and is not to be tried again."""
        if key not in self.best:
            return False
        return not self.best[key].killed or len({r.batch for r in self.tries[key]}) >= MOST_KILLS

    def remarks(self) -> Iterator[str]:
        """On the runs that are used, or not, where a user might expect otherwise."""
        if adopted := len(self.adopted & self.best.keys()):
            risk = ". It would have missed an edit of a hidden file under watch"
            yield (
                f"{adopted:,} run(s) of an earlier release are adopted, since nothing shows that "
                f"they are stale{risk if self._watches else ''}"
            )
        if stale := len(self.stale - self.best.keys()):
            yield (
                f"{stale:,} run(s) of an earlier release are made again, since they had another "
                "hidden file, or a template that was not filled in where it lies"
            )
        if lost := len(self.damaged - self.best.keys()):
            yield f"{lost:,} run(s) are made again, since a file to be read has changed or is gone"
        if aside := sum(run.aside for run in self.best.values()):
            yield f"{aside:,} run(s) that were set aside are taken back"

    def _merit(self, run: Run) -> tuple[bool, bool, bool, int, bool]:
        """So a failure never takes the place of a good run, however much later it is."""
        unchanged = dependencies.digests(run.depends).items() <= run.depends.items()
        return self.is_sound(run), not run.killed, unchanged, run.batch, not run.aside
