"""One run of a rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reweigh.sweep.cells import Spec
from reweigh.sweep.layout import OUTPUTS
from reweigh.sweep.limits import Cost


@dataclass(frozen=True, eq=False)
class Job:
    """`spec` describes the job in full. Paths are relative to the results folder."""

    rule: str
    wildcards: Mapping[str, str]
    spec: Spec
    inputs: tuple[str, ...] = ()
    cost: Cost = field(default_factory=Cost)
    caption: str = ""
    patterns: tuple[str, ...] = ()  # of its outputs, where its rule is a campaign's
    resources: Mapping[str, int | str] = field(default_factory=dict)  # beside its cost
    decides: bool = False  # it is a checkpoint: only once it has run can later jobs be planned
    speaks: bool = False  # what it prints is for the user

    @property
    def outputs(self) -> list[str]:
        return [p.format_map(self.wildcards) for p in self.patterns or OUTPUTS[self.rule]]

    @property
    def output(self) -> str:
        return self.outputs[0]

    @property
    def folder(self) -> str:
        return self.output.rpartition("/")[0]

    @property
    def cells(self) -> int:
        return len(self.spec.get("cells", ()))

    @property
    def threads(self) -> int:
        return self.spec.get("threads", 1)
