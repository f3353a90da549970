"""Refuse a study whose parts, each valid alone, do not fit together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reweigh.sweep.catalog.entries import Observable
from reweigh.sweep.catalog.observables import OBSERVABLES
from reweigh.sweep.parameters import ConfigError
from reweigh.sweep.study import SUFFIXES, TARGET_SUFFIXES, Estimator, Study

if TYPE_CHECKING:
    from reweigh.laws.joint import Law

COORDINATES = ("estimator", "method", "h", "delta", "N", "seed", "replicate", "t")
DIAGNOSTICS = ("ess", "distance", "evaluations")


@dataclass(frozen=True)
class Case:
    """One combination that a method would meet."""

    estimator: Estimator
    takes_x: bool
    law: "Law | None"
    observable: Observable
    N: int

    @property
    def controls(self) -> int:
        return self.law.dimension if self.law else 0

    @property
    def continuous(self) -> bool:
        return self.law is not None and not self.law.discrete


NEEDS: dict[str, tuple[Callable[[Case], bool], str]] = {
    "x": (lambda c: c.takes_x, "a model that takes x as an argument, so that it can choose x"),
    "one control": (lambda c: c.controls == 1, "one control, and the law describes several"),
    "continuous": (lambda c: c.continuous, "a continuous law, and this one is discrete"),
    "one if discrete": (
        lambda c: c.continuous or c.controls == 1,
        "continuous laws where there are several controls",
    ),
    "conditional": (
        lambda c: c.observable.conditional is not None,
        'the mean of each observable given x; add conditional: "file.py:function" to it',
    ),
    "one integrand": (
        lambda c: not (c.observable.over_t or c.observable.finish or c.observable.statistic),
        "observables that are one plain mean each, with no t and no finish",
    ),
    "exceeds": (
        lambda c: c.observable.step is OBSERVABLES["exceeds"].step,
        "the observable exceeds, and no other",
    ),
    "strata": (
        lambda c: (
            c.N * (1 - c.estimator.values.get("pilot", 0)) >= 2 * c.estimator.values["strata"]
        ),
        "two draws in each stratum; raise N, or lower strata",
    ),
    "pilot strata": (
        lambda c: round(c.N * c.estimator.values["pilot"]) >= 2 * c.estimator.values["strata"],
        "two draws of its pilot in each stratum; raise N or pilot, or lower strata",
    ),
    "even N": (lambda c: c.N % 2 == 0, "an even N, since it draws pairs"),
}


def check_needs(study: Study, where: str) -> None:
    for case in _cases(study):
        estimator = case.estimator
        for need in estimator.method.needs:
            met, what = NEEDS[need]
            if not met(case):
                raise ConfigError(f"{where}.methods: {estimator.label} needs {what}")
        if case.observable.statistic and estimator.method.fitted:
            raise ConfigError(
                f"{where}.methods: {estimator.label} has no weights apart from an integrand, "
                "and an observable of this study is a statistic of the weights"
            )


def _cases(study: Study) -> Iterator[Case]:
    laws: list[Law | None] = [None]
    if study.model.law is not None:
        from reweigh.laws.joint import as_law

        texts = {str(text): text for text in map(study.model.law, study.grid.points())}
        laws = [as_law(text) for text in texts.values()]
    for estimator in (
        estimator
        for estimator in study.estimators
        if estimator.method.needs or estimator.method.fitted
    ):
        for law in laws:
            for output in study.outputs:
                for N in study.N:
                    yield Case(estimator, bool(study.model.sampler), law, output.observable, N)


def check_names(study: Study, where: str) -> None:
    """Every name in the dataset must mean one thing."""
    owners = dict.fromkeys(COORDINATES, "a coordinate of the dataset")
    owners |= dict.fromkeys(DIAGNOSTICS, "a variable of the dataset")

    def claim(names: Iterable[str], path: str, owner: str, advice: str) -> None:
        for name in names:
            if name in owners:
                raise ConfigError(
                    f'{where}.{path}: the name "{name}" is taken by {owners[name]}; {advice}'
                )
            owners[name] = owner

    reserved = [name for name in study.grid.values if name in owners]
    advice = "call a time step step_size" if reserved[:1] == ["h"] else "rename the parameter"
    claim(reserved, "model", "", advice)
    of_methods = {name for estimator in study.estimators for name in estimator.values}
    claim(sorted(of_methods - {"h", "delta"}), "methods", "a method's parameter", advice)
    claim(study.grid.swept, "model", "a parameter of the model", advice)
    for i, output in enumerate(study.outputs):
        suffixes = *SUFFIXES.values(), "_evaluations", *TARGET_SUFFIXES.values()
        names = [output.name + suffix for suffix in suffixes]
        claim(names, f"observables[{i}]", f"observables[{i}]", "give it another label")

    seen = set()
    for estimator in study.estimators:
        if estimator.label in seen:
            raise ConfigError(f"{where}.methods repeats {estimator.label}; list each method once")
        seen.add(estimator.label)
