"""Run a job's cells in a worker process, so that even a crash costs only the cell in hand.

A cell that fails is recorded, and its job still succeeds: Snakemake would otherwise hold back
all that follows the job's other cells. The study fails later, when its cells are gathered. Only
while the job has tries left does it fail, to be run again with more memory and time.
"""

import signal
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from reweigh.sweep import packs
from reweigh.sweep.cells import Cell, Spec, place_key, task_key
from reweigh.sweep.files import save_json
from reweigh.sweep.fingerprint import digest
from reweigh.sweep.running.failures import describe, in_brief
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.processes import Supervisor, in_words

SHOWN_FAILURES = 3
CANNOT_STORE = 74  # a worker's exit status; the next cell would fare no better


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    (receipt,) = outputs
    folder = receipt.parent.resolve()  # a plug-in may change the working directory
    sources = [receipt.parents[3].resolve() / source for source in spec["sources"]]
    done = {key for key, r in packs.index([folder]).items() if r.state == packs.State.DONE}
    pending = [cell for cell in _cells(spec) if cell.key not in done]
    with Supervisor() as supervisor:
        while pending:
            pending = _work_on(supervisor, pending, sources, folder)
    failed = [r for r in packs.index([folder]).values() if r.state == packs.State.FAILED]
    if failed and spec["may_fail"]:
        raise JobError(f"{len(failed):,} of this job's {len(spec['cells']):,} cells failed")
    messages = [in_brief(packs.payload(record).decode()) for record in failed[:SHOWN_FAILURES]]
    save_json(receipt, {"failed": len(failed), "messages": messages})


def _cells(spec: Mapping[str, Any]) -> Iterator[Cell]:
    keys, digests = list(map(task_key, spec["tasks"])), list(map(digest, spec["settings"]))
    for task, point, *rest in spec["cells"]:
        place: Spec = {
            "setting": spec["settings"][point],
            **dict(zip(("N", "seed"), rest, strict=False)),
        }
        yield Cell(keys[task] + place_key(digests[point], *rest), spec["tasks"][task], place)


def _work_on(
    supervisor: Supervisor, pending: list[Cell], sources: list[Path], folder: Path
) -> list[Cell]:
    """Start a worker, and return the cells that it has not reached when it ends."""
    pack = packs.new_pack(folder)
    pack.touch()
    status = supervisor.call(partial(_work, pending, sources, pack))
    assert status is not None
    reached = sum(1 for _ in packs.records(pack))
    if status == CANNOT_STORE:
        raise JobError("this job stopped, since it cannot store its cells")
    if reached == len(pending) or (reached and status == 0):  # the latter asks for a new process
        return pending[reached:]
    cell = pending[reached]
    hint = ", as happens when memory runs out" if status == -signal.SIGKILL else ""
    message = describe(JobError(f"the process ended with {in_words(status)}{hint}"), cell.spec)
    print(message, file=sys.stderr)
    with packs.Writer(packs.new_pack(folder)) as writer:
        writer.add(cell.key, packs.State.FAILED, [message.encode(errors="replace")])
    return pending[reached + 1 :]


def _work(cells: list[Cell], sources: list[Path], pack: Path) -> int:
    # Only the worker imports NumPy, so the job stays small and safe to fork.
    from reweigh.sweep.running.worker import work

    return 0 if work(cells, sources, pack) else CANNOT_STORE
