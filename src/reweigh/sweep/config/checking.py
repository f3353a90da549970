"""Check a whole config, before any job runs."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reweigh.declarations import parameters as kinds
from reweigh.declarations.entries import Catalog, Report
from reweigh.declarations.parameters import ConfigError, refuse
from reweigh.references import load
from reweigh.sweep.config.choices import read_method, read_model, read_observable, read_report
from reweigh.sweep.config.compatibility import check_names, check_needs
from reweigh.sweep.layout import OUTPUTS, RESERVED_NAMES
from reweigh.sweep.limits import MAX_T, check_cell_count
from reweigh.sweep.planning.campaign import Campaign
from reweigh.sweep.study import Study

STUDY_KEYS = (
    *("model", "N", "seeds", "replicates", "methods", "observables", "t", "watch"),
    *("figures", "claims", "cost"),
)
DEFAULT_T = {"start": -0.7, "stop": 0.7, "step": 0.05}

Reports = dict[str, Report]


@dataclass(frozen=True)
class Config:
    results: Path
    studies: list[Study]
    campaigns: dict[str, Campaign]
    outputs: dict[str, tuple[str, ...]]  # the patterns of each rule that it needs


def check_config(catalog: Catalog, content: Any) -> Config:
    """The studies in `content`, or a `ConfigError` about the first thing that is wrong."""
    top = kinds.mapping(content, "", ("results", "studies", *catalog.sections))
    # Only a config with such a section has its rules, so in others a study may have their names.
    sections = {key: section for key, section in catalog.sections.items() if top.get(key)}
    outputs = OUTPUTS | {k: v for section in sections.values() for k, v in section.outputs.items()}
    taken = dict.fromkeys((*RESERVED_NAMES, *outputs), "a rule or a folder of the workflow")

    def named(section: str, noun: str) -> Iterator[tuple[str, Any]]:
        entries = top.get(section) or {}
        if not isinstance(entries, dict) or not (top.get("studies") or sections):
            raise refuse(section, top.get(section), f"a mapping with a name for each {noun}")
        for key, entry in entries.items():
            name = kinds.safe_name(str(key) if type(key) is int else key, section)
            if name.lower() in taken:  # some file systems ignore case
                raise ConfigError(f'{section}: the name "{name}" is taken by {taken[name.lower()]}')
            taken[name.lower()] = f'the {noun} "{name}"'
            yield name, entry

    studies = [check_study(catalog, *item) for item in named("studies", "study")]
    check_cell_count(sum(map(_cell_count, studies)), "this config")
    results = _results_folder(top.get("results", "results"))
    watched = {f"studies.{study.name}": study.watch for study in studies}
    campaigns: dict[str, Campaign] = {}
    for key, section in sections.items():
        for name, entry in named(key, section.noun):
            campaigns[name] = load(section.campaign)(name, entry, results)
            watched[f"{key}.{name}"] = campaigns[name].watch
    for rule, patterns in (item for own in campaigns.values() for item in own.outputs.items()):
        outputs[rule] = patterns
        if rule in taken:
            raise ConfigError(f"{taken[rule]} has the name of a rule that this config needs")
    for where, paths in watched.items():
        for path in paths:
            if results.resolve().is_relative_to(Path(path).resolve()):
                raise refuse(f"{where}.watch", path, "a path that does not hold the results")
    return Config(results, studies, campaigns, outputs)


def check_study(catalog: Catalog, name: str, entry: Any) -> Study:
    where = f"studies.{name}"
    given = kinds.mapping(entry, where, STUDY_KEYS)
    if "model" not in given:
        raise ConfigError(f"{where}.model is missing; every study needs one")
    model_name, model, grid = read_model(catalog, given["model"], f"{where}.model")
    check_cell_count(grid.size, f"{where}.model")

    def entries(key: str, default: Collection[str]) -> Iterator[tuple[Any, str]]:
        if key not in given and not default:
            raise ConfigError(f"{where}.{key} is missing; this model has no default")
        value = given.get(key, list(default))
        if value in (None, []):
            raise refuse(f"{where}.{key}", value, "a list of one or more")
        for i, item in enumerate(value if isinstance(value, list) else [value]):
            yield item, f"{where}.{key}[{i}]"

    def values(key: str, default: Any, check: Callable[[Any, str], Any]) -> list[Any]:
        return kinds.grid(given.get(key, default), f"{where}.{key}", check)

    def reports(key: str, table: Mapping[str, Report], default: Collection[str]) -> Reports:
        found: Reports = {}
        for item, path in entries(key, default) if given.get(key, list(default)) != [] else ():
            stem, report = read_report(item, path, table)
            if stem in found:
                raise ConfigError(f'{path} repeats the name "{stem}"; list each once')
            found[stem] = report
        return found

    outputs = [
        read_observable(catalog, *item, model, grid, has_t="t" in given)
        for item in entries("observables", model.observables)
    ]
    t = values("t", DEFAULT_T, kinds.real())
    if len(t) > MAX_T:
        raise ConfigError(f"{where}.t has {len(t):,} values; at most {MAX_T:,} are allowed")
    study = Study(
        catalog,
        name,
        model_name,
        model,
        grid,
        N=values("N", 100, kinds.whole(at_most=10**12)),
        seeds=_seeds(given.get("seeds", 1), f"{where}.seeds"),
        replicates=kinds.whole(at_most=10**12)(given.get("replicates", 100), f"{where}.replicates"),
        estimators=[
            estimator
            for item in entries("methods", list(model.methods)[:2])
            for estimator in read_method(catalog, *item, model, grid)
        ],
        outputs=outputs,
        t=t if "t" in given or any(output.observable.over_t for output in outputs) else None,
        watch=sorted(values("watch", None, kinds.existing_path)) if given.get("watch") else [],
        figures=reports("figures", catalog.figures, model.figures),
        asks_figures="figures" in given,
        claims=reports("claims", catalog.claims, model.claims),
        cost=read_cost(given.get("cost", {}), f"{where}.cost"),
    )
    check_cell_count(_cell_count(study), where)
    check_names(study, where)
    check_needs(study, where)
    return study


def read_cost(value: Any, where: str) -> dict[str, float]:
    given = kinds.mapping(value, where, ("seconds", "megabytes"))
    return {key: kinds.real(at_least=0)(item, f"{where}.{key}") for key, item in given.items()}


def _seeds(value: Any, where: str) -> list[int]:
    if kinds.is_grid(value):
        return kinds.grid(value, where, kinds.whole(at_least=0, at_most=2**63 - 1))
    count = kinds.whole()(value, where)
    check_cell_count(count, where)
    return list(range(count))


def _cell_count(study: Study) -> int:
    samples = study.grid.size * len(study.N) * len(study.seeds)
    return samples * (1 + len(study.estimators) * (1 + len(study.outputs)))


def _results_folder(value: Any) -> Path:
    if type(value) is int:  # a year, say
        value = str(value)
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise refuse("results", value, "the path of a folder")
    if "{" in value or "}" in value:
        raise refuse("results", value, "a path without braces, which Snakemake reads as wildcards")
    folder = Path(value).expanduser()
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise refuse("results", value, "the path of a folder, and this is a file")
    return folder
