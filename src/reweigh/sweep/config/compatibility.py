"""Refuse a study whose parts, each valid alone, do not fit together."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from reweigh.declarations.entries import Case
from reweigh.declarations.parameters import ConfigError
from reweigh.sweep.study import SUFFIXES, TARGET_SUFFIXES, Study

COORDINATES = ("estimator", "method", "N", "seed", "replicate", "t")
DIAGNOSTICS = ("ess", "distance", "evaluations")


def check_needs(study: Study, where: str) -> None:
    laws = list(_laws(study))
    for estimator, law, output in itertools.product(study.estimators, laws, study.outputs):
        for N, (met, what) in itertools.product(study.N, estimator.method.needs):
            if not met(
                Case(estimator.values, bool(study.model.sampler), law, output.observable, N)
            ):
                raise ConfigError(f"{where}.methods: {estimator.label} needs {what}")
        if output.observable.statistic and estimator.method.fitted:
            raise ConfigError(
                f"{where}.methods: {estimator.label} has no weights apart from an integrand, "
                "and an observable of this study is a statistic of the weights"
            )


def _laws(study: Study) -> Iterator[Any]:
    """Those of x over the model's grid. The default is None, and needs no NumPy."""
    texts = map(study.model.law, study.grid.points()) if study.model.law else [None]
    for text in {str(text): text for text in texts}.values():
        if text is None:
            yield None
        else:
            from reweigh.laws.given import as_law

            yield as_law(text)


def check_names(study: Study, where: str) -> None:
    """Every name in the dataset must mean one thing."""
    owners = dict.fromkeys(
        (*COORDINATES, *study.catalog.coordinates), "a coordinate of the dataset"
    )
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
    claim(
        sorted(of_methods - {*study.catalog.coordinates}), "methods", "a method's parameter", advice
    )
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
