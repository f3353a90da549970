"""Gather a study's job files into its dataset and its table of run times."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.sweep.config.checking import check_study
from reweigh.sweep.dataset import build_dataset, write_dataset
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.planning.grid import Cell, cells, targets
from reweigh.sweep.planning.plan import numerical_jobs
from reweigh.sweep.running.calls import changed_meanwhile
from reweigh.sweep.running.storage import Arrays, atomically, load
from reweigh.sweep.study import SUFFIXES, TARGET_SUFFIXES, Study, text
from reweigh.tables.writing import write_csv


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    # The inputs of a large study would not fit on a command line, so they are planned again.
    study = check_study(spec["study"], spec["config"])
    if digest(list(numerical_jobs(study))) != spec["inputs"]:
        raise changed_meanwhile("the code, a plug-in or a watched file")
    dataset_path, timings_path = outputs
    gathered = _Gathered(study, dataset_path.parents[1])
    for message, count in gathered.warnings.items():
        print(f"warning: {study.name}, {count} job(s): {message}")
    with atomically(timings_path) as scratch, scratch.open("w", encoding="utf-8") as stream:
        keys = ["observable", "estimator", *study.grid.swept, "N", "seed", "replicates"]
        times = ["sample_seconds", "weigh_seconds", "estimate_seconds"]
        write_csv(stream, keys + times, gathered.timings)
    dataset = build_dataset(study, gathered.estimates, gathered.targets, list(gathered.warnings))
    write_dataset(dataset, dataset_path)


class _Gathered:
    """Arrays over (estimator, model point, N, seed, replicate[, t]), and over (point[, t])."""

    def __init__(self, study: Study, results: Path) -> None:
        self.study, self.results = study, results
        self.estimates: Arrays = {}
        self.targets: Arrays = {}
        self.timings: list[list[Any]] = []
        self.warnings: Counter[str] = Counter()
        self._seconds: dict[str, float] = {}
        for cell in cells(study):
            self._add(cell)
        spent = {
            name: self.estimates.pop(name)
            for name in (f"{o.name}_evaluations" for o in study.outputs)
        }
        most = self.estimates["evaluations"] = np.max(list(spent.values()), axis=0)
        self.estimates |= {name: own for name, own in spent.items() if (own != most).any()}
        for output in study.outputs:
            if isinstance(output.target, int | float):
                self._target(output.name + "_target", output.observable.over_t)[:] = output.target
        for output, p, job in targets(study):
            for name, value in self._read(job.output, *TARGET_SUFFIXES).items():
                self._target(output.name + TARGET_SUFFIXES[name], output.observable.over_t)[p] = (
                    value
                )

    def _add(self, cell: Cell) -> None:
        study = self.study
        _, _, n, s = cell.index
        spent = self._read(cell.sample.output, "evaluations").get("evaluations", study.N[n])
        weighed = self._read(cell.weigh.output, "ess", "distance")
        arrays = {
            cell.output.name + SUFFIXES[name]: array
            for name, array in self._read(cell.estimate.output, *SUFFIXES).items()
        }
        arrays[f"{cell.output.name}_evaluations"] = np.broadcast_to(spent, study.replicates)
        if cell.output is study.outputs[0]:  # a choice only where a sampler adapts to each
            arrays |= {} if cell.estimator.method.fitted else weighed
        shape = len(study.estimators), study.grid.size, len(study.N), len(study.seeds)
        for name, array in arrays.items():
            if name not in self.estimates:
                self.estimates[name] = np.full(shape + array.shape, math.nan)
            self.estimates[name][cell.index] = array
        point = [cell.point[name] for name in study.grid.swept]
        self.timings.append(
            [
                cell.output.name,
                cell.estimator.label,
                *(value if type(value) in (int, float) else text(value) for value in point),
                *(study.N[n], study.seeds[s], study.replicates),
                *(
                    round(self._seconds[job.output], 6)
                    for job in (cell.sample, cell.weigh, cell.estimate)
                ),
            ]
        )

    def _target(self, name: str, over_t: bool) -> Any:
        shape = (self.study.grid.size, *([len(self.study.t or [])] if over_t else []))
        return self.targets.setdefault(name, np.full(shape, math.nan))

    def _read(self, output: str, *names: str) -> Arrays:
        arrays = load(self.results / output, (*names, "seconds", "warnings"))
        seconds, messages = float(arrays.pop("seconds")), arrays.pop("warnings")
        if output not in self._seconds:
            self._seconds[output] = seconds
            self.warnings.update(map(str, messages))
        return arrays
