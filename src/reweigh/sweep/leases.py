"""Who is running in a results folder, which several projects may share.

Snakemake's own lock lies in the project's folder, where no other project sees it. So each run
also leaves a lease among the results for as long as it lasts.
"""

import atexit
import json
import os
import socket
import uuid
from contextlib import suppress
from pathlib import Path

from reweigh.sweep.files import save_json
from reweigh.sweep.layout import JOBS

SUFFIX = ".lease"


def take(results: Path) -> None:
    """Until this process ends."""
    lease = (results / JOBS / f".{uuid.uuid4().hex}{SUFFIX}").resolve()
    save_json(lease, {"host": socket.gethostname(), "pid": os.getpid(), "project": str(Path.cwd())})
    atexit.register(lease.unlink, missing_ok=True)


def is_locked(project: Path) -> bool:
    return any((project / ".snakemake" / "locks").glob("*.lock"))


def other_holder(results: Path) -> str:
    """Words on another process that is running in `results`, or whose jobs may be, if any."""
    for lease in sorted((results / JOBS).glob(f".*{SUFFIX}")):
        with suppress(FileNotFoundError):
            held = json.loads(lease.read_bytes())
            here = held["host"] == socket.gethostname()
            if here and held["pid"] == os.getpid():
                continue
            if not here or _is_alive(held["pid"]) or is_locked(Path(held["project"])):
                return (
                    f"a sweep from {held['project']} on {held['host']} is running in {results}; "
                    f"if it was killed, and none of its jobs is alive, delete {lease}"
                )
    return ""


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
