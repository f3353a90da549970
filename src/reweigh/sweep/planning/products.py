"""The jobs that make what people read: a study's dataset, tables and figures.

These files have plain names, with no key. So that none can outlive what it was made from, each
waits for a stamp: a small file whose name does hold the key.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from reweigh.sweep.catalog.entries import Report
from reweigh.sweep.catalog.reports import CLAIMS, FIGURES
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import slug
from reweigh.sweep.limits import MAX_UNASKED_FIGURES, Cost, check_memory
from reweigh.sweep.planning import specs
from reweigh.sweep.planning.grid import Job, keyed
from reweigh.sweep.study import Study, label


def products(study: Study, job_files: list[str]) -> list[Job]:
    """The jobs from aggregation on, and their stamps."""
    columns = sum(len(study.t or []) if o.observable.over_t else 1 for o in study.outputs)
    cells = len(study.estimators) * study.grid.size * len(study.N) * len(study.seeds)
    numbers = cells * study.replicates * 3 * (columns + 1)
    cost = Cost(5 + 1e-3 * len(job_files) + 1e-6 * numbers, 2 * numbers)
    check_memory(cost, f"studies.{study.name}", "the dataset", "split the study into several")

    names = {"study": study.name}
    spec = specs.stage(
        "sweep.stages.aggregate:run",
        study=study.name,
        config=study.as_config(),
        inputs=digest(job_files),
    )
    aggregate = Job("aggregate", names, spec, tuple(job_files), cost)
    dataset, timings = aggregate.outputs
    tables = [Job("summary", names, specs.stage("report.summary:run"), (dataset, timings), cost)]
    if study.claims:
        sets = [
            specs.stage(CLAIMS[name].function, title=CLAIMS[name].caption) for name in study.claims
        ]
        spec = specs.stage("report.claims.page:run", sets=sets)
        tables.append(Job("claims", names, spec, (dataset, timings), cost))
    figures = list(_figures(study, dataset, cost))
    return [
        *_stamped(study, "dataset", [aggregate]),
        *_stamped(study, "tables", tables),
        *_stamped(study, "figures", figures),
    ]


def _stamped(study: Study, stage: str, jobs: list[Job]) -> list[Job]:
    spec = specs.stage(
        "sweep.stages.stamp:run",
        jobs=digest([job.spec for job in jobs]),
        products=[output for job in jobs for output in job.outputs],
    )
    stamp = keyed("stamp", {"study": study.name, "stage": stage}, spec)
    return [stamp, *(replace(job, inputs=(*job.inputs, stamp.output)) for job in jobs)]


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
    for name in study.model.figures if study.figures is None else study.figures:
        figure = FIGURES[name]
        if lacks(study, figure):
            continue
        axes = {} if "*" in figure.along else {k: study.grid.values[k] for k in study.grid.swept}
        if len(study.N) > 1:
            axes["N"] = study.N
        axes = {key: values for key, values in axes.items() if key not in figure.along}
        if study.figures is None and math.prod(map(len, axes.values())) > MAX_UNASKED_FIGURES:
            continue
        taken = set()
        for place in itertools.product(*map(enumerate, axes.values())):
            index = {key: i for key, (i, _) in zip(axes, place, strict=True)}
            shown = {key: value for key, (_, value) in zip(axes, place, strict=True)}
            stem = f"{name}_{slug(label('', shown))}" if shown else name
            if stem.lower() in taken:  # two values that differ only in what a file name drops
                stem += f"_{digest(shown)[:6]}"
            taken.add(stem.lower())
            spec = specs.stage(
                "report.figures.saving:run",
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
