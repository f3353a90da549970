"""Orders: one file for each job, with all that it and its rule need to know.

A cluster starts Snakemake again around every job. That process reads the job's order and not the
config, so that its time and memory do not grow with the sweep.
"""

import json
import os
import uuid
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from reweigh.sweep.fingerprint import digest
from reweigh.sweep.layout import under
from reweigh.sweep.planning.job import Job

VARIABLE = "REWEIGH_ORDERS"  # names the folder of this run's orders
ROOT = Path(".snakemake", "orders")
OUTLINE = "outline"  # the order that has the results folder, the rules and the studies' files

Order = dict[str, Any]


def new_folder() -> Path:
    os.environ[VARIABLE] = (ROOT / uuid.uuid4().hex).as_posix()
    return Path(os.environ[VARIABLE])


def order_of(job: Job, results: Path, strict_attempts: int = 0) -> Order:
    """A failed cell fails its job on the first `strict_attempts` tries."""
    return {
        "spec": job.spec,
        "inputs": under(results, job.inputs),
        "outputs": under(results, job.outputs),
        "resources": {"mem_mb": job.cost.megabytes, "runtime": job.cost.minutes, **job.resources},
        "threads": job.threads,
        "caption": job.caption,
        "strict_attempts": strict_attempts,
    }


def file_name(output: str) -> str:
    return f"{digest(output)}.json"


def write(folder: Path, output: str, order: Mapping[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / file_name(output)).write_text(json.dumps(order), "utf-8")


def have_arrived() -> bool:
    return VARIABLE in os.environ and Path(os.environ[VARIABLE], file_name(OUTLINE)).exists()


@cache
def read(output: str) -> Order:
    """All but the spec, which only the job itself needs."""
    return json.loads(Path(os.environ[VARIABLE], file_name(output)).read_bytes()) | {"spec": None}


def inputs(output: str) -> list[str]:
    return read(output)["inputs"]
