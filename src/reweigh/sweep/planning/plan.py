"""All the jobs of a config, in the form that the workflow's rules ask for them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from reweigh.sweep.catalog.reports import FIGURES
from reweigh.sweep.config.checking import Config, check_config
from reweigh.sweep.config.reading import read_config
from reweigh.sweep.fingerprint import as_json
from reweigh.sweep.layout import OUTPUTS, log_of
from reweigh.sweep.parameters import ConfigError
from reweigh.sweep.planning.grid import Job, cells, targets
from reweigh.sweep.planning.products import lacks, products
from reweigh.sweep.study import Study

DEFAULT_CONFIG = Path("config.yaml")


def load_plan(paths: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None) -> "Plan":
    """The plan of the config files `paths`, or of config.yaml if there are none."""
    paths = paths or [DEFAULT_CONFIG]
    content = read_config(paths, overrides)
    try:
        return Plan(check_config(content))
    except ConfigError as error:
        raise ConfigError(f"{', '.join(map(str, paths))}: {error}") from None


def numerical_jobs(study: Study) -> dict[str, Job]:
    """The jobs before aggregation, by their outputs."""
    jobs = [job for cell in cells(study) for job in (cell.sample, cell.weigh, cell.estimate)]
    return {job.output: job for job in (*jobs, *(job for *_, job in targets(study)))}


class Plan:
    """`goals` has the files that each study ends in, and `notes` what a user should be told."""

    def __init__(self, config: Config) -> None:
        self.results = config.results
        self.jobs: dict[str, Job] = {}
        self.goals: dict[str, list[str]] = {}
        self.notes: list[str] = []
        for study in config.studies:
            jobs = numerical_jobs(study)
            final = products(study, list(jobs))
            self.jobs |= jobs | {job.output: job for job in final}
            self.goals[study.name] = self.paths(path for job in final for path in job.outputs)
            self.notes += [
                f"studies.{study.name}: the figure {name} is left out, since it needs {need}"
                for name in study.figures or ()
                if (need := lacks(study, FIGURES[name]))
            ]

    def paths(self, relative: Iterable[str]) -> list[str]:
        prefix = "" if self.results == Path() else f"{self.results.as_posix().rstrip('/')}/"
        return [prefix + path for path in relative]

    def rules(self) -> SimpleNamespace:
        """A `Rule` under the name of each rule."""
        return SimpleNamespace(**{name: Rule(self, name) for name in OUTPUTS})


class Rule:
    """The directives of one rule: patterns, and functions of its wildcards."""

    def __init__(self, plan: Plan, name: str) -> None:
        self._plan, self._name = plan, name
        self.outputs = plan.paths(OUTPUTS[name])
        (self.log,) = plan.paths([log_of(OUTPUTS[name][0])])
        self.inputs = self._of_job(lambda job: plan.paths(job.inputs))
        self.spec = self._of_job(lambda job: as_json(job.spec))
        self.caption = self._of_job(lambda job: job.caption)
        self.group = self._of_job(self._bundle)

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).cost.megabytes * 2 ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).cost.minutes * 2 ** (attempt - 1)

    def _bundle(self, job: Job) -> str | None:
        """Short jobs of one rule share a cluster job. Across rules, bundles could form a circle."""
        if not job.cost.short:
            return None
        # A bundle waits for all its inputs, so what follows a long job stays with its own cell.
        inputs = (self._plan.jobs[path] for path in job.inputs if job.rule != "figure")
        return job.rule if all(earlier.cost.short for earlier in inputs) else "cell"

    def _of_job(self, read: Callable[[Job], Any]) -> Callable[[Any], Any]:
        return lambda wildcards: read(self._job(wildcards))

    def _job(self, wildcards: Any) -> Job:
        output = OUTPUTS[self._name][0].format_map(dict(wildcards.items()))
        if output not in self._plan.jobs:
            raise ConfigError(
                f"no study of this config makes {output}; if the config or the code was edited "
                "while the sweep ran, run it again"
            )
        return self._plan.jobs[output]
