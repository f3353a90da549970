"""What a job may cost, and the sizes past which a sweep is refused."""

import math
from dataclasses import dataclass

from reweigh.sweep.parameters import ConfigError

MAX_JOBS = 200_000
MAX_GIB = 64  # for one job
MAX_T = 1000
MAX_UNASKED_FIGURES = 24  # of one kind, in a study that names no figures
SHORT_SECONDS = 20  # a cluster takes several seconds to start a job, so shorter ones are bundled


@dataclass(frozen=True)
class Cost:
    """A rough forecast of a job's run time, and of how many doubles it holds at once."""

    seconds: float = 0.0
    numbers: float = 0.0

    @property
    def megabytes(self) -> int:
        return math.ceil(500 + 2 * 8 * self.numbers / 2**20)  # the imports, and a spare copy

    @property
    def minutes(self) -> int:
        return math.ceil(2 + 5 * self.seconds / 60)  # a cluster's node may be slow or shared

    @property
    def short(self) -> bool:
        return self.seconds < SHORT_SECONDS and self.megabytes < 2000


def check_job_count(count: int, where: str) -> None:
    if count > MAX_JOBS:
        raise ConfigError(
            f"{where} makes about {count:,} jobs, over the limit of {MAX_JOBS:,}; use fewer seeds "
            "with more replicates each, shorter lists, or several configs"
        )


def check_memory(cost: Cost, where: str, job: str, advice: str) -> None:
    if cost.megabytes > MAX_GIB * 1024:
        raise ConfigError(
            f"{where}: {job} would need about {cost.megabytes / 1024:,.0f} GiB of memory, "
            f"over the limit of {MAX_GIB} GiB; {advice}"
        )
