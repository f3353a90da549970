"""Compute cells one after another, and store each as soon as it is finished."""

import sys
import time
import warnings
from contextlib import nullcontext, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import Arrays
from reweigh.sweep import packs
from reweigh.sweep.cells import TASK_BYTES, Cell, Spec, calls_in, earlier_tasks, task_key
from reweigh.sweep.fingerprint import is_plugin
from reweigh.sweep.running.failures import describe
from reweigh.sweep.running.functions import JobError, check_files, resolve
from reweigh.sweep.running.plugins import NeedsNewProcess, afresh
from reweigh.sweep.running.storage import decode, encode


class Outcome(NamedTuple):
    state: int
    parts: list[bytes]
    seconds: float = 0.0
    lineage: int = 0


def work(cells: list[Cell], sources: list[Path], pack: Path) -> bool:
    """Write a record for each cell in turn. False if the disk refuses one."""
    worker, cell = _Worker(cells, sources), cells[0]
    try:
        with suppress(NeedsNewProcess), packs.Writer(pack) as writer:
            for cell in cells:
                writer.add(cell.key, *worker.outcome(cell))
    except OSError as error:
        print(describe(JobError(f"{pack}: {error.strerror}"), cell.spec), file=sys.stderr)
        return False
    return True


class _Worker:
    def __init__(self, cells: list[Cell], sources: list[Path]) -> None:
        tasks = {cell.key[:TASK_BYTES]: cell.task for cell in cells}
        self.needs = {key: list(map(task_key, earlier_tasks(task))) for key, task in tasks.items()}
        self.calls = {key: list(calls_in(task)) for key, task in tasks.items()}
        wanted = {key for cell in cells for key in self._inputs(cell)}
        self.stored = packs.index(sources, wanted.__contains__)
        self.modules = frozenset(sys.modules)
        self.redrawn: tuple[packs.Record, Arrays] | None = None

    def outcome(self, cell: Cell) -> Outcome:
        spec = cell.spec
        try:
            inputs = [self.stored[key] for key in self._inputs(cell) if key in self.stored]
            if any(record.state != packs.State.DONE for record in inputs):
                return Outcome(packs.State.SKIPPED, [])
            if len(inputs) < len(self._inputs(cell)):
                raise JobError("a cell of an earlier stage has left the store; run again")
            arrays, messages, seconds = self._compute(cell, spec, self._arguments(spec, inputs))
            if spec.get("redrawn"):  # all that later stages take from the store is its size
                arrays = {"x": np.empty((*arrays["x"].shape[:2], 0))}
            parts = encode(arrays, messages)
        except Exception as error:
            print(message := describe(error, spec), file=sys.stderr)
            return Outcome(packs.State.FAILED, [message.encode(errors="replace")])
        return Outcome(packs.State.DONE, parts, seconds, packs.lineage(inputs))

    def _inputs(self, cell: Cell) -> list[bytes]:
        return [need + cell.key[TASK_BYTES:] for need in self.needs[cell.key[:TASK_BYTES]]]

    def _arguments(self, spec: Spec, inputs: list[packs.Record]) -> list[Any]:
        """What a stage takes beside its spec: nothing, the sample, or that and its weights."""
        if "weigh" not in spec:
            return [_arrays(record) for record in inputs]
        sample, weighed = inputs
        if not (drawn := spec["weigh"]["sample"])["redrawn"]:
            return [_arrays(sample), _arrays(weighed)["weights"]]
        if self.redrawn is None or self.redrawn[0] != sample:
            self.redrawn = None  # so that two samples are never held at once
            self.redrawn = sample, resolve(drawn)(drawn)
            for array in self.redrawn[1].values():
                array.flags.writeable = False
        return [self.redrawn[1], _arrays(weighed)["weights"]]

    def _compute(
        self, cell: Cell, spec: Spec, arguments: list[Any]
    ) -> tuple[Arrays, list[str], float]:
        """The arrays of a cell, its warnings and the seconds that it took."""
        setting = cell.place["setting"]
        calls = [*self.calls[cell.key[:TASK_BYTES]], setting["model"]]
        own = [call for call in calls if not is_plugin(call["function"])]
        for call in own:  # imports are no part of a cell's time
            resolve(call)
        check_files(setting["watch"])
        isolated = (
            afresh(self.modules, setting["watch"]) if len(own) < len(calls) else nullcontext()
        )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default")
            with isolated:
                start = time.perf_counter()
                arrays = resolve(spec)(spec, *arguments)
                seconds = time.perf_counter() - start
        # One of each kind is enough; their figures differ from replicate to replicate.
        messages = {(w.category, w.filename, w.lineno): str(w.message) for w in reversed(caught)}
        return arrays, sorted(messages.values()), seconds


@lru_cache(maxsize=2)  # neighbouring cells share their sample, and often their weights
def _arrays(record: packs.Record) -> Arrays:
    return decode(packs.consume(record))[0]
