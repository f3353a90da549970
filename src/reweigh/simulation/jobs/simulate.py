"""The job that makes runs, one after another, and stores each as soon as it has ended."""

import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from reweigh.declarations.parameters import ConfigError
from reweigh.simulation.config.names import check_names
from reweigh.simulation.jobs.running import Runner
from reweigh.simulation.outputs.gathering import Readings, check_sizes, fitting
from reweigh.simulation.outputs.reader import Reader
from reweigh.simulation.storage import store
from reweigh.sweep import packs
from reweigh.sweep.driving.progress import disk_size
from reweigh.sweep.files import save_json
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.processes import Supervisor

MUCH_DISK = 1e9


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    (receipt,) = outputs
    home, proven, killed = receipt.parent.resolve(), spec["proven"], list[store.Run]()
    prefix, earlier = spec["simulator"]["key"], list(store.stored([home]))
    done = {run.key for run in earlier if run.ending != store.UNKNOWN and not run.killed}
    due = [cell for cell in spec["cells"] if cell[0] not in done]
    for unfinished in (run for run in earlier if run.key not in done):  # by a try of this job
        shutil.rmtree(unfinished.folder)
        unfinished.folder.with_suffix(".report").unlink(missing_ok=True)
    with packs.Writer(packs.new_pack(home)) as writer, Supervisor() as supervisor:
        runner, checked = Runner(spec, supervisor), False
        for i, (key, number, *description) in enumerate(due):
            if not proven:
                statuses = list(_statuses_so_far(home, runner.reader))
                proven = store.OK in statuses
                if not proven and len(statuses) + len(killed) >= spec["patience"]:
                    break  # `collect` says why
            folder = home / store.folder_name(key, number)
            (made, readings, status), record = runner.make(folder, key, *description)
            writer.add(bytes.fromhex(prefix + key), packs.State.DONE, [record], made.seconds)
            if made.killed:
                killed.append(made)
            if status == store.OK and not checked:
                check_first(spec["plan"], readings)
                checked = True
            size = made.size * spec["missing"]
            if i == 0 and not spec["warned"] and (note := disk_warning(size, home)):
                # Under one key in every job, so that it is shown once.
                writer.add(bytes.fromhex(prefix + "0" * 32), packs.State.NOTE, [note.encode()])
    if killed and spec["may_fail"]:
        raise JobError(
            f"{len(killed):,} run(s) were killed from outside ({killed[0].ending}), as happens "
            "when memory runs out. Only those are tried again"
        )
    save_json(receipt, {"failed": 0, "messages": []})


def check_first(plan: Mapping[str, Any], readings: Readings) -> None:
    """Stop at a run whose outputs could not be gathered, before the others are paid for."""
    try:
        check_sizes(readings, plan["runs"])
        check_names(
            plan["where"], plan["inputs"], plan["settings"], fitting(readings), plan["rounds"]
        )
    except (ValueError, ConfigError) as error:
        raise JobError(f"{error}. Every run is kept") from None


def disk_warning(size: float, folder: Path) -> str:
    """What to say of runs that will take `size` bytes, if that is much."""
    free = shutil.disk_usage(next(p for p in (folder, *folder.parents) if p.exists())).free
    if size < min(MUCH_DISK, free / 2):
        return ""
    return (
        f"warning: the runs will take about {disk_size(size)} of disk, and {disk_size(free)} is "
        "free. Each keeps its folder, so have the command delete what no output will need"
    )


def _statuses_so_far(home: Path, reader: Reader) -> Iterator[str]:
    """Of the runs of this job and those started with it, up to a success.

    Only records are read, which appear whole. The others' packs are still open.
    """
    family = home.name.rpartition("-")[0]
    jobs = (job for job in home.parent.iterdir() if job.name.rpartition("-")[0] == family)
    for made in (store.recorded(folder) for job in jobs for folder in job.iterdir()):
        if made and not made.killed and reader.can_read(made):
            yield (status := reader.read(made).status)
            if status == store.OK:
                return
