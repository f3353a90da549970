"""What a piece of work may cost, and the sizes past which a sweep is refused."""

import math
from typing import NamedTuple

from reweigh.declarations.parameters import ConfigError

MAX_CELLS = 5_000_000
MAX_GIB = 64  # for one job
MAX_T = 1000
MAX_UNASKED_FIGURES = 24  # of one kind, in a study that names no figures
BASE_MEGABYTES = 700  # a job's imports, and the two Snakemake processes around it on a cluster


class Cost(NamedTuple):
    """A rough forecast for a cell or a job."""

    seconds: float = 0.0
    numbers: float = 0.0  # the doubles that it holds at once
    disk: float = 0.0  # the bytes that it stores
    guessed: bool = False  # it calls a user's code, whose time is not known
    margin: float = 5  # its time limit over its `seconds`: a cluster's node may be slow or shared

    @property
    def megabytes(self) -> int:
        return math.ceil(BASE_MEGABYTES + 2 * 8 * self.numbers / 2**20)  # with a spare copy

    @property
    def minutes(self) -> int:
        return math.ceil(2 + self.margin * self.seconds / 60)


def check_cell_count(count: int, where: str) -> None:
    if count > MAX_CELLS:
        raise ConfigError(
            f"{where} makes about {count:,} cells, over the limit of {MAX_CELLS:,}; use fewer "
            "seeds with more replicates each, shorter lists, or several configs"
        )


def check_memory(cost: Cost, where: str, job: str, advice: str) -> None:
    if cost.megabytes > MAX_GIB * 1024:
        raise ConfigError(
            f"{where}: {job} would need about {cost.megabytes / 1024:,.0f} GiB of memory, "
            f"over the limit of {MAX_GIB} GiB; {advice}"
        )
