"""What the sweep asks of a config's entry that is no study, to plan it beside the studies."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from reweigh.sweep.planning.backlog import Backlog
    from reweigh.sweep.planning.job import Job
    from reweigh.sweep.planning.products import Stamped


class Campaign(Protocol):
    """It is made from its name, its entry and the results folder, and keeps its own store."""

    notes: list[str]  # which a user should be told
    watch: list[str]  # the paths whose content it depends on
    rules: tuple[str, ...]  # those that lead up to its dataset
    unit: str  # what its jobs make, in the plural
    resources: Mapping[str, int | str]  # which those jobs ask Snakemake for
    limits: Mapping[str, int]  # how much there is of some of them
    outputs: Mapping[str, tuple[str, ...]]  # the patterns of rules that only this entry needs

    @property
    def gathering(self) -> Mapping[str, Any]:
        """What its dataset's job is told beside its spec, which may change as the jobs run."""

    @property
    def products(self) -> list["Stamped"]:
        """The dataset first."""

    @property
    def unfinished(self) -> bool:
        """Whether it has work to do, though its files are current."""

    def __len__(self) -> int:
        """In its `unit`."""

    def jobs(self, backlog: "Backlog", stamp: str) -> list["Job"]:
        """All that its dataset waits for. Those that are new follow `stamp`."""

    def later_jobs(self, backlog: "Backlog", stamp: str) -> list["Job"]:
        """The same, once the last of those has run, if it `decides`."""
