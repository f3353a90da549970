"""Gather a study's cells into its dataset and its table of run times."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.arguments import Arrays
from reweigh.references import load
from reweigh.sweep import packs
from reweigh.sweep.cells import TASK_BYTES
from reweigh.sweep.config.checking import check_study
from reweigh.sweep.dataset import build_dataset, write_dataset
from reweigh.sweep.files import save_csv
from reweigh.sweep.layout import STAGES
from reweigh.sweep.planning.grid import Cells, Place, Task
from reweigh.sweep.running.functions import JobError, changed_meanwhile
from reweigh.sweep.running.storage import decode
from reweigh.sweep.study import SUFFIXES, TARGET_SUFFIXES, text

_READ: Mapping[str, Collection[str]] = {
    "target": TARGET_SUFFIXES,
    "sample": ("evaluations",),
    "weigh": ("ess", "distance"),
    "estimate": SUFFIXES,
}


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    study = check_study(load(spec["catalog"]), spec["study"], spec["config"])
    cells = Cells(study)
    if cells.key != spec["key"]:
        raise changed_meanwhile("the code, a plug-in or a watched file")
    dataset_path, timings_path = outputs
    folders = packs.job_folders(dataset_path.parents[1], STAGES)
    gathered = _Gathered(cells, packs.finished(folders, spec["run"], spec["awaited"]))
    for message, count in gathered.warnings.items():
        print(f"warning: {study.name}, {count:,} cell(s): {message}")
    keys = ["observable", "estimator", *study.grid.swept, "N", "seed", "replicates"]
    times = ["sample_seconds", "weigh_seconds", "estimate_seconds"]
    save_csv(timings_path, keys + times, gathered.timings())
    dataset = build_dataset(study, gathered.estimates, gathered.targets, list(gathered.warnings))
    write_dataset(dataset, dataset_path)


class _Gathered:
    """Arrays over (estimator, model point, N, seed, replicate[, t]), and over (point[, t])."""

    def __init__(self, cells: Cells, folders: list[Path]) -> None:
        self.cells, self.study = cells, cells.study
        self.stored = packs.index(folders, lambda key: key[:TASK_BYTES] in cells.tasks)
        self.estimates: Arrays = {}
        self.targets: Arrays = {}
        self.warnings: Counter[str] = Counter()
        for place in cells.places("estimate"):
            self._add_estimates(place)
        spent = {
            name: self.estimates.pop(name)
            for name in (f"{o.name}_evaluations" for o in self.study.outputs)
        }
        most = self.estimates["evaluations"] = np.max(list(spent.values()), axis=0)
        self.estimates |= {name: own for name, own in spent.items() if (own != most).any()}
        self._add_targets()

    def timings(self) -> Iterator[list[Any]]:
        study, labels = self.study, [estimator.label for estimator in self.study.estimators]
        for place in self.cells.places("estimate"):
            values = (self.cells.points[place.p][name] for name in study.grid.swept)
            where = [value if type(value) in (int, float) else text(value) for value in values]
            where += study.N[place.n], study.seeds[place.s], study.replicates
            for e, output, *tasks in self.cells.routes:
                seconds = (round(self.stored[task.key + place.key].seconds, 6) for task in tasks)
                yield [output.name, labels[e], *where, *seconds]

    def _add_estimates(self, place: Place) -> None:
        study, read = self.study, dict[Task, Arrays]()
        shape = len(study.estimators), study.grid.size, len(study.N), len(study.seeds)
        for e, output, sample, weigh, estimate in self.cells.routes:
            for task in (sample, weigh, estimate):
                if task not in read:
                    read[task] = self._read(task, place)
            arrays = {output.name + SUFFIXES[name]: a for name, a in read[estimate].items()}
            spent = read[sample].get("evaluations", study.N[place.n])
            arrays[f"{output.name}_evaluations"] = np.full(study.replicates, spent)
            # The first observable is a choice only where a sampler adapts to each.
            if output is study.outputs[0] and not study.estimators[e].method.fitted:
                arrays |= read[weigh]
            for name, array in arrays.items():
                if name not in self.estimates:
                    self.estimates[name] = np.full(shape + array.shape, math.nan)
                self.estimates[name][e, place.p, place.n, place.s] = array

    def _add_targets(self) -> None:
        read: dict[tuple[Task, int], Arrays] = {}
        for output, task in zip(self.study.outputs, self.cells.targets, strict=True):
            columns = [len(self.study.t or [])] if output.observable.over_t else []
            for place in self.cells.places("target"):
                if task and (task, place.p) not in read:
                    read[task, place.p] = self._read(task, place)
                given = {} if output.target is None else {"value": output.target}
                for part, value in (read[task, place.p] if task else given).items():
                    name = output.name + TARGET_SUFFIXES[part]
                    if name not in self.targets:
                        self.targets[name] = np.full((self.study.grid.size, *columns), math.nan)
                    self.targets[name][place.p] = value

    def _read(self, task: Task, place: Place) -> Arrays:
        record = self.stored.get(task.key + place.key)
        if record is None or record.state != packs.State.DONE:
            raise JobError(f"a cell of {task.rule} has left the store; run again, to compute it")
        arrays, messages = decode(packs.consume(record), _READ[task.rule])
        self.warnings.update(messages)
        return arrays
