"""Start a process, see it to its end, and leave none of its descendants behind.

A descendant may leave its process group, as the ranks of `mpirun` do, or even its session. So it
is also known by its parent and, on Linux, by a mark in its environment.

A job that is killed cannot tidy up. A watchdog then runs this file as a script, so it imports
nothing of ours.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
import traceback
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

GRACE_SECONDS = 5.0  # between asking a process to end and killing it
QUICK_SECONDS = 1.0  # beside a shorter process, a search of all the machine's would be costly
_PROC = Path("/proc")
_WATCHDOG = (
    'trap "" HUP INT TERM; while read -r pid; do last=$pid; done; '
    '[ "$last" = done ] || exec "$@" $last'
)


class Supervisor:
    """Of one process at a time, each in a session of its own. Use it in a `with` block."""

    def __enter__(self) -> "Supervisor":
        self._mark, self._session = f"REWEIGH_JOB_{uuid.uuid4().hex}", 0
        script = [sys.executable, "-I", "-S", __file__, self._mark]
        self._watchdog: Any = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "sh", *script],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        os.environ[self._mark] = "1"
        return self

    def __exit__(self, *_: object) -> None:
        del os.environ[self._mark]
        with self._watchdog:
            end_all(self._mark, self._session)
            if self._session:
                with suppress(ChildProcessError):
                    os.waitpid(self._session, os.WNOHANG)
            self._tell("done")

    def execute(
        self, arguments: Sequence[str], timeout: float | None = None, **options: Any
    ) -> int | None:
        """A program's exit status, which is minus a fatal signal, or None after `timeout`."""
        process = subprocess.Popen(arguments, start_new_session=True, **options)
        process.returncode = 0  # or it would try to reap the process too
        return self._see_through(process.pid, timeout)

    def call(self, function: Callable[[], int], timeout: float | None = None) -> int | None:
        """The same for a copy of this process, so that no crash and no state outlasts the call."""
        _flush()
        if pid := os.fork():
            return self._see_through(pid, timeout)
        status = 1
        try:
            os.setsid()
            self._watchdog.stdin.close()
            status = function()
        except BaseException:
            traceback.print_exc()
        finally:
            _flush()
            os._exit(status)

    def _see_through(self, pid: int, timeout: float | None) -> int | None:
        self._session, began = pid, time.monotonic()
        self._tell(pid)
        status = _wait(pid, timeout)
        if status is None or time.monotonic() - began > QUICK_SECONDS or _has_members(pid):
            end_all(self._mark, pid)
        if status is None:
            os.waitpid(pid, 0)
        self._session = 0
        self._tell("")
        return status

    def _tell(self, line: object) -> None:
        with suppress(BrokenPipeError):  # without its watchdog a job can still go on
            self._watchdog.stdin.write(f"{line}\n".encode())


def in_words(status: int) -> str:
    """How a process ended that did not succeed."""
    return f"exit status {status}" if status >= 0 else f"the signal {signal.strsignal(-status)!r}"


def end_all(mark: str, session: int = 0) -> None:
    """Ask the processes of a session or with a `mark`, and their descendants, to end. Then kill."""
    asked: set[int] = set()
    began, pause = time.monotonic(), 0.002
    while left := _descendants(mark, session, asked):
        waited = time.monotonic() - began
        for pid in left:
            with suppress(ProcessLookupError, PermissionError):
                if waited > GRACE_SECONDS:
                    os.kill(pid, signal.SIGKILL)
                elif not asked:  # what they start from now on may be their way of tidying up
                    os.kill(pid, signal.SIGTERM)
                    os.kill(pid, signal.SIGCONT)
        if waited > 2 * GRACE_SECONDS:  # it is another user's, or waits for a dead disk
            return
        asked = left
        time.sleep(pause := min(2 * pause, 0.1))


def _wait(pid: int, timeout: float | None) -> int | None:
    if timeout is None:
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    deadline, pause = time.monotonic() + timeout, 0.0005
    while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
        if time.monotonic() > deadline:
            return None
        time.sleep(pause := min(1.1 * pause, 0.1))
    return os.waitstatus_to_exitcode(ended[1])


def _has_members(group: int) -> bool:
    try:
        os.killpg(group, 0)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _descendants(mark: str, session: int, known: set[int]) -> set[int]:
    parents, found = dict(_living()), set()
    for pid in parents:
        with suppress(OSError):
            if (
                pid in known
                or (session and session in (pid, os.getsid(pid)))
                or mark.encode() in (_PROC / str(pid) / "environ").read_bytes()
            ):
                found.add(pid)
    while children := {pid for pid, parent in parents.items() if parent in found} - found:
        found |= children
    return found


def _living() -> Iterator[tuple[int, int]]:
    """Each process that has not ended, and its parent."""
    if (_PROC / "self" / "stat").exists():
        for entry in (entry for entry in _PROC.iterdir() if entry.name.isdigit()):
            with suppress(OSError, ValueError):
                state, parent = (entry / "stat").read_bytes().rpartition(b")")[2].split()[:2]
                if state != b"Z":
                    yield int(entry.name), int(parent)
        return
    listing = subprocess.check_output(["ps", "-A", "-o", "pid=", "-o", "ppid=", "-o", "stat="])
    for pid, parent, state in map(bytes.split, listing.splitlines()):
        if not state.startswith(b"Z"):
            yield int(pid), int(parent)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    ctypes.CDLL(None).fflush(None)  # C's own streams, through which compiled code prints


if __name__ == "__main__":
    end_all(sys.argv[1], *map(int, sys.argv[2:]))
