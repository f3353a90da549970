"""Give the workflow's rules their directives."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import ancient

from reweigh.sweep.driving import orders
from reweigh.sweep.layout import RECEIPT, STAMPS, log_of, under


class Rule:
    """The directives of one rule: patterns, and functions of its wildcards."""

    def __init__(
        self,
        patterns: Sequence[str],
        results: Path,
        order: Callable[[str], orders.Order],
        inputs: Callable[[str], list[str]],
    ) -> None:
        self._pattern, self._order, self._inputs = patterns[0], order, inputs
        self.outputs = under(results, patterns)
        (self.log,) = under(results, [log_of(self._pattern)])

    def inputs(self, wildcards: Any) -> list[str]:
        """The stamps say whether a dataset has changed, so its own time does not count."""
        paths = self._inputs(self._pattern.format_map(dict(wildcards.items())))
        return [p if STAMPS in p or p.endswith(RECEIPT) else ancient(p) for p in paths]

    def order(self, wildcards: Any) -> str:
        return orders.file_name(self._pattern.format_map(dict(wildcards.items())))

    def caption(self, wildcards: Any) -> str:
        return self._of(wildcards)["caption"]

    def threads(self, wildcards: Any) -> int:
        return self._of(wildcards)["threads"]

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return self._of(wildcards)["resources"]["mem_mb"] * 2 ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self._of(wildcards)["resources"]["runtime"] * 2 ** (attempt - 1)

    def attempt(self, wildcards: Any, attempt: int) -> int:
        return attempt

    def resources(self, names: Sequence[str], defaults: Any) -> Mapping[str, Callable[..., Any]]:
        """The directives for further resources, which only some of the rule's jobs may name."""

        def directive(name: str) -> Callable[..., Any]:
            def amount(wildcards: Any, input: Any, attempt: int, threads: int) -> Any:
                if name in (own := self._of(wildcards)["resources"]):
                    return own[name]
                known = {"input": input, "attempt": attempt, "threads": threads}
                default = defaults.get(name).evaluate(wildcards, **known).value
                return 0 if default is None and name.endswith(("_mb", "_mib")) else default

            return amount

        return {name: directive(name) for name in names if name not in ("mem_mb", "runtime")}

    def _of(self, wildcards: Any) -> orders.Order:
        return self._order(self._pattern.format_map(dict(wildcards.items())))


def connect(workflow: Any, catalog: str) -> tuple[dict[str, list[str]], SimpleNamespace]:
    """The files that each study ends in, and each rule. Raises `ConfigError`."""
    order: Callable[[str], orders.Order]
    inputs: Callable[[str], list[str]]
    if not workflow.is_main_process and orders.have_arrived():
        outline, order, inputs = orders.read(orders.OUTLINE), orders.read, orders.inputs
    else:
        from reweigh.sweep.driving.dispatch import Dispatcher  # which a cluster's jobs do without

        dispatcher = Dispatcher(workflow, catalog)
        outline, order, inputs = dispatcher.outline, dispatcher.order, dispatcher.inputs
    results = Path(outline["results"])
    rules = {
        name: Rule(patterns, results, order, inputs)
        for name, patterns in outline["outputs"].items()
    }
    further = outline["resources"], workflow.resource_settings._parsed_default_resources
    return outline["goals"], SimpleNamespace(further=further, **rules)
