"""Fan a study out into its sample, weigh, estimate and target jobs."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from reweigh.sweep.catalog.entries import Step, Values
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import OUTPUTS, slug
from reweigh.sweep.limits import Cost, check_memory
from reweigh.sweep.planning import specs
from reweigh.sweep.study import Estimator, Output, Study, label, notable


@dataclass(frozen=True)
class Job:
    """One run of a rule. Paths are relative to the results folder."""

    rule: str
    wildcards: Mapping[str, str]
    spec: specs.Spec
    inputs: tuple[str, ...] = ()
    cost: Cost = field(default_factory=Cost)
    caption: str = ""

    @property
    def outputs(self) -> list[str]:
        return [pattern.format_map(self.wildcards) for pattern in OUTPUTS[self.rule]]

    @property
    def output(self) -> str:
        return OUTPUTS[self.rule][0].format_map(self.wildcards)


@dataclass(frozen=True)
class Cell:
    """The jobs behind one observable at one index of (estimator, model point, N, seed)."""

    estimator: Estimator
    point: Values
    output: Output
    index: tuple[int, int, int, int]
    sample: Job
    weigh: Job
    estimate: Job


def keyed(rule: str, names: Mapping[str, str], spec: specs.Spec, *rest: Any) -> Job:
    """A job whose path ends in the digest of its spec."""
    return Job(rule, {**names, "key": digest(spec)}, spec, *rest)


def cells(study: Study) -> Iterator[Cell]:
    routes = [
        _Route(study, e, estimator, output)
        for e, estimator in enumerate(study.estimators)
        for output in study.outputs
    ]
    for p, point in enumerate(study.grid.points()):
        setting = specs.setting(study, point)
        for (n, N), (s, seed) in itertools.product(enumerate(study.N), enumerate(study.seeds)):
            place = _Place(study, point, setting, N, seed)
            for route in routes:
                index = route.number, p, n, s
                yield Cell(route.estimator, point, route.output, index, *place.jobs(route))


def targets(study: Study) -> Iterator[tuple[Output, int, Job]]:
    """The job for each observable whose target is computed, at each point of the model's grid."""
    for output in study.outputs:
        if isinstance(output.target, Step):
            for p, point in enumerate(study.grid.points()):
                spec = specs.target(study, point, output)
                names = {"model": _name(spec["setting"]), "observable": _function(spec["target"])}
                yield output, p, keyed("target", names, spec, (), Cost(120, 1e7))


class _Route:
    """What an estimator and an observable ask of the three stages, at any grid point."""

    def __init__(self, study: Study, number: int, estimator: Estimator, output: Output) -> None:
        self.number, self.estimator, self.output = number, estimator, output
        step = estimator.method.weights
        self.sampler = specs.sampler(study, estimator, output)
        self.weights = specs.call(step, estimator.values)
        self.combination = specs.combination(study, estimator, output)
        self.sample_key = digest(self.sampler)
        self.weigh_key = digest([self.sampler, self.weights])
        self.weights_name = "uniform"
        if step and self.weights:
            shown = notable(estimator.values, step.parameters)
            self.weights_name = slug(label(_function(self.weights), shown))
        self.method_name = slug(estimator.label)
        self.observable_name = _function(self.combination["observable"]["integrand"])
        self.columns = len(self.combination["observable"]["t"] or [0])


class _Place:
    """One (model point, N, seed), where estimators share the jobs that they have in common."""

    def __init__(self, study: Study, point: Values, setting: specs.Spec, N: int, seed: int) -> None:
        self.study, self.point, self.setting, self.N, self.seed = study, point, setting, N, seed
        self.shared: dict[str, Job] = {}
        self.stored = study.replicates * N * study.model.numbers(point)

    def jobs(self, route: _Route) -> tuple[Job, Job, Job]:
        if route.sample_key not in self.shared:
            self.shared[route.sample_key] = self._sample(route)
        sample = self.shared[route.sample_key]
        if route.weigh_key not in self.shared:
            self.shared[route.weigh_key] = self._weigh(route, sample)
        weigh = self.shared[route.weigh_key]
        return sample, weigh, self._estimate(route, sample, weigh)

    def _sample(self, route: _Route) -> Job:
        study = self.study
        grid_point = {"N": self.N, "seed": self.seed}
        spec = specs.stage(
            "sweep.stages.sample:run",
            setting=self.setting,
            sampler=route.sampler,
            replicates=study.replicates,
            **grid_point,
        )
        names = {"model": _name(self.setting), "sampler": _name(route.sampler)}
        names |= {name: str(value) for name, value in grid_point.items()}
        seconds = study.cost.get("seconds", study.model.seconds(self.point))
        own = study.cost.get("megabytes", 0) * 2**20 / 16
        cost = self._cost(route, self.N * seconds, own)
        return keyed("sample", names, spec, (), cost)

    def _weigh(self, route: _Route, sample: Job) -> Job:
        spec = specs.stage("sweep.stages.weigh:run", sample=sample.spec, weights=route.weights)
        names = {**sample.wildcards, "method": route.weights_name}
        cost = self._method_cost(route, route.weights is not None, 1)
        return keyed("weigh", names, spec, (sample.output,), cost)

    def _estimate(self, route: _Route, sample: Job, weigh: Job) -> Job:
        spec = specs.stage("sweep.stages.estimate:run", weigh=weigh.spec, **route.combination)
        names = {**sample.wildcards, "method": route.method_name}
        names["observable"] = route.observable_name
        cost = self._method_cost(route, route.estimator.method.fitted, route.columns)
        return keyed("estimate", names, spec, (sample.output, weigh.output), cost)

    def _method_cost(self, route: _Route, main_work: bool, columns: int) -> Cost:
        seconds, numbers = 3e-4 + 1e-6 * self.N * columns, 10.0 * self.N * columns
        if main_work:
            method, values = route.estimator.method, {**self.point, **route.estimator.values}
            seconds += method.seconds(self.N, values) * columns
            numbers += method.numbers(self.N, values)
        return self._cost(route, seconds, numbers + self.study.replicates * (self.N + 3 * columns))

    def _cost(self, route: _Route, seconds: float, numbers: float) -> Cost:
        study = self.study
        cost = Cost(study.replicates * seconds, self.stored + numbers)
        job = f"{route.estimator.label} with N = {self.N:,} and replicates = {study.replicates:,}"
        advice = "lower replicates and add seeds, which are separate jobs, or lower N"
        check_memory(cost, f"studies.{study.name}", job, advice)
        return cost


def _name(spec: specs.Spec) -> str:
    return slug(label(spec["name"].rpartition(":")[2], dict(sorted(spec["notable"].items()))))


def _function(call: specs.Spec) -> str:
    return slug(call["function"].rpartition(":")[2].removesuffix("_weights"))
