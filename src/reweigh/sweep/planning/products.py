"""The jobs that make what people read: a study's dataset, tables and figures.

These files have plain names, with no key. So that none can outlive what it was made from, each
waits for a stamp: a small file whose name does hold the key.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from reweigh.declarations.entries import Report
from reweigh.sweep.about import About
from reweigh.sweep.cells import Spec
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import slug
from reweigh.sweep.limits import MAX_UNASKED_FIGURES, Cost
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.costs import dataset_cost
from reweigh.sweep.planning.grid import Cells
from reweigh.sweep.planning.job import Job
from reweigh.sweep.study import Study, label


@dataclass(frozen=True, eq=False)
class Stamped:
    """Jobs whose files are outdated together."""

    stamp: Job
    jobs: list[Job]

    @property
    def files(self) -> list[str]:
        return [self.stamp.output, *self.stamp.spec["products"]]


def products(cells: Cells) -> list[Stamped]:
    """The dataset, the tables and the figures."""
    study, names = cells.study, {"study": cells.study.name}
    spec = specs.stage(
        "sweep.stages.aggregate:run",
        catalog=study.catalog.reference,
        study=study.name,
        config=study.as_config(),
        key=cells.key,
    )
    aggregate = Job("aggregate", names, spec, (), dataset_cost(cells), speaks=True)
    dataset, timings = aggregate.outputs
    cost = Cost(1.5 + aggregate.cost.seconds / 2, aggregate.cost.numbers, 2e5)
    tables = [Job("summary", names, _reporter(study, "summary"), (dataset, timings), cost)]
    if study.claims:
        sets = [specs.stage(own.function, title=own.caption) for own in study.claims.values()]
        spec = _reporter(study, "claims", sets=sets)
        tables.append(Job("claims", names, spec, (dataset, timings), cost))
    return [
        stamped(study.name, "dataset", [aggregate]),
        stamped(study.name, "tables", tables),
        stamped(study.name, "figures", list(_figures(study, dataset, cost))),
    ]


def _reporter(study: Study, rule: str, **content: Any) -> Spec:
    return specs.stage(study.catalog.reporters[rule], about=vars(_about(study)), **content)


def _about(study: Study) -> About:
    methods = {estimator.name: estimator.method for estimator in study.estimators}
    # An observable that the config has given a label of its own is called by that.
    titled = [
        o for o in study.outputs if o.observable.title and (o.name == o.config["name"] or o.values)
    ]
    return About(
        baseline=next((name for name, m in study.model.methods.items() if m.baseline), ""),
        colours={name: method.colour for name, method in methods.items()},
        symbols={name: method.symbol for name, method in methods.items() if method.symbol},
        titles={o.name: o.observable.title.format_map(o.values) for o in titled},
        means=[o.name for o in titled if not (o.observable.event or o.observable.finish)],
        events=[o.name for o in study.outputs if o.observable.event and study.model.independent],
    )


def stamped(name: str, stage: str, jobs: list[Job]) -> Stamped:
    spec = specs.stage(
        "sweep.stages.stamp:run",
        jobs=digest([job.spec for job in jobs]),
        products=[output for job in jobs for output in job.outputs],
    )
    return Stamped(Job("stamp", {"study": name, "stage": stage, "key": digest(spec)}, spec), jobs)


def lacks(study: Study, figure: Report) -> str | None:
    """What the study would need for this figure, if anything."""
    for method in figure.methods:
        if method not in (estimator.name for estimator in study.estimators):
            return f"the method {method}"
    for name in figure.observables:
        if name not in (output.name for output in study.outputs):
            return f"the observable {name}"
    for name in figure.several:
        of_methods = {str(e.values[name]) for e in study.estimators if name in e.values}
        axes = {"N": study.N, "*": range(study.grid.size), **study.grid.values}
        if len(axes.get(name, of_methods)) < 2:
            return f"two values or more of {'a parameter of the model' if name == '*' else name}"
    if figure.over_t not in (None, *(output.observable.over_t for output in study.outputs)):
        return f"an observable that is {'' if figure.over_t else 'not '}a function of t"
    return None


def _figures(study: Study, dataset: str, cost: Cost) -> Iterator[Job]:
    for name, figure in study.figures.items():
        if lacks(study, figure):
            continue
        axes = {} if "*" in figure.along else {k: study.grid.values[k] for k in study.grid.swept}
        if len(study.N) > 1:
            axes["N"] = study.N
        axes = {key: values for key, values in axes.items() if key not in figure.along}
        if not study.asks_figures and math.prod(map(len, axes.values())) > MAX_UNASKED_FIGURES:
            continue
        taken = set()
        for place in itertools.product(*map(enumerate, axes.values())):
            index = {key: i for key, (i, _) in zip(axes, place, strict=True)}
            shown = {key: value for key, (_, value) in zip(axes, place, strict=True)}
            stem = f"{name}_{slug(label('', shown))}" if shown else name
            if stem.lower() in taken:  # two values that differ only in what a file name drops
                stem += f"_{digest(shown)[:6]}"
            taken.add(stem.lower())
            spec = _reporter(
                study,
                "figure",
                draw=specs.stage(figure.function),
                index=index,
                one_size="N" not in figure.along,
            )
            yield Job(
                "figure",
                {"study": study.name, "figure": stem},
                spec,
                (dataset,),
                cost,
                figure.caption,
            )
