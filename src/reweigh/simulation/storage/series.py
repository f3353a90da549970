"""Find the later rounds of a simulation at one setting, wherever they are stored.

The questions, the budget and the first design's size may change, and the rounds stay. So may the
spelling of a law. A round whose file is lost is rebuilt from the records of its runs.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.laws.inputs import as_inputs
from reweigh.laws.meaning import meaning
from reweigh.simulation.config.checking import Simulation
from reweigh.simulation.storage import choices, store
from reweigh.simulation.storage.choices import Entry
from reweigh.sweep.fingerprint import digest


class Series(NamedTuple):
    key: str  # of its folder
    names: Sequence[str]  # by which a run's record may know it; the first is today's
    stored: Sequence[Entry]
    entries: Sequence[Entry]  # those that this config uses

    @property
    def rounds(self) -> int:
        return max((entry.round for entry in self.stored), default=0)


def as_series(plain: Sequence[Any]) -> Series:
    """From a job's spec."""
    key, names, *lists = plain
    return Series(key, names, *([Entry(*entry) for entry in own] for own in lists))


class SeriesFinder:
    """`known` has the number of entries of each series, where `collect` has counted them."""

    def __init__(self, simulation: Simulation, results: Path, known: Mapping[str, int]) -> None:
        self.simulation, self.results, self.known = simulation, results, known
        self.first = len(next(iter(simulation.design.values())))

    def at(self, point: Mapping[str, Any]) -> Series:
        watch = self.simulation.simulator.spec["watch"]
        # A file that is newly watched changes no run, so a record's name for its series omits them.
        key, name = (self._key(self._meaning, own, point) for own in (watch, None))
        stored, names = choices.read(self.results, key), [name]
        if len(stored) != self.known.get(key):
            former = [self._key(laws, watch, point) for laws in self._spelt]
            names += dict.fromkeys(former + [self._key(laws, {}, point) for laws in self._spelt])
            found = [choices.read(self.results, own) for own in former]
            for entries in (*found, *(choices.recorded(self._marks, own) for own in names)):
                rounds = {entry.round for entry in stored}
                stored += [entry for entry in entries if entry.round not in rounds]
        stored.sort(key=lambda entry: (entry.round, entry.number))
        return Series(key, names, stored, [*self._distinct(stored)][: self._room])

    @property
    def _room(self) -> int:
        return (self.simulation.budget or 0) - self.first

    def _distinct(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """Each draw of the design counts once, though it may be stored twice."""
        draws = set(range(1, self.first + 1))
        for entry in entries:
            if entry.draw not in draws:
                if entry.draw:  # a chosen run has none
                    draws.add(entry.draw)
                yield entry

    def _key(self, laws: Any, watch: Any, point: Mapping[str, Any]) -> str:
        own = self.simulation
        return digest(
            [own.name, [own.simulator.spec["key"], watch], laws, own.seed, own.kind, point]
        )

    @cached_property
    def _meaning(self) -> dict[str, Any]:
        """A range's ends are no part of it, so that its rounds outlast a change of them."""
        inputs = self.simulation.inputs
        return meaning(inputs.uncertain) | (
            {"ranges": sorted(inputs.ranged)} if inputs.ranges else {}
        )

    @cached_property
    def _spelt(self) -> list[dict[str, Any]]:
        """The texts of the law, by which a series was known before it was known by meaning."""
        if self.simulation.inputs.ranges:
            return []
        texts, path = [self.simulation.laws], self.results / self.simulation.name / "runs.nc"
        if path.is_file():
            from reweigh.sweep.dataset import open_dataset  # slow to import

            with suppress(OSError, ValueError, LookupError):
                config = json.loads(open_dataset(path).attrs["config"])
                laws = {key: config.get(key) for key in ("inputs", "correlations")}
                if meaning(as_inputs(laws)) == self._meaning:
                    texts.append(laws)
        return [{key: laws.get(key) for key in ("inputs", "correlations")} for laws in texts]

    @cached_property
    def _marks(self) -> list[Mapping[str, Any]]:
        """Of the stored runs that saw the watched files as they are now."""
        watch = self.simulation.simulator.spec["watch"]
        return [
            run.choice
            for run in store.stored(store.jobs(self.results))
            if run.choice and watch.items() <= run.depends.items()
        ]
