"""Start a user's function for one run: in a copy of this process, or with a Python of its own."""

import json
import os
import subprocess
import sys
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from textwrap import indent
from typing import IO, Any

from reweigh.simulation.jobs import standalone
from reweigh.simulation.storage.store import PRINTED, RETURNED
from reweigh.sweep.fingerprint import import_root, sources
from reweigh.sweep.running.functions import JobError, check_code, resolve
from reweigh.sweep.running.plugins import NeedsNewProcess, afresh, outside_packages, users_modules
from reweigh.sweep.running.processes import Supervisor


class Function:
    """It is imported once beforehand, so that a faulty import costs no run.

    In this process, the packages that it needs are then ready in every run.
    """

    def __init__(
        self, spec: Mapping[str, Any], python: str, watch: Iterable[str], supervisor: Supervisor
    ) -> None:
        self.spec, self.python, self.supervisor = spec, python, supervisor
        self.path = Path(spec["function"].rpartition(":")[0]).resolve()
        self.before, self.own = frozenset(sys.modules), sources(self.path)
        # Compiled code keeps what it prints in a buffer, which only a regular exit would empty.
        os.environ["GFORTRAN_UNBUFFERED_PRECONNECTED"] = "y"
        if python:
            self._import_elsewhere()
            return
        try:
            with afresh(self.before, watch, warn=False):
                self.first = resolve(spec)
        except JobError as error:
            if not isinstance(error.__cause__, ImportError):
                raise
            raise JobError(
                f"{error}. The Python that ran is {sys.executable}; if the function has an "
                'environment of its own, give the simulation that one as "python"'
            ) from error.__cause__

    def run(
        self, folder: Path, values: Mapping[str, Any], key: str, report: Path, timeout: float | None
    ) -> int | None:
        """Its exit status. `report` gets the paths of the files that it was seen to read."""
        order = {"key": key, "arguments": self._arguments(values), "report": str(report)}
        order |= {"folder": str(folder), "returned": str(folder / RETURNED)}
        if not self.python:
            return self.supervisor.call(partial(self._call_here, order), timeout)
        with (folder / PRINTED).open("wb") as printed:
            return self._call_elsewhere(order, printed, timeout)

    def others(self, reported: Iterable[str], folder: Path) -> list[Path]:
        """The user's files among those, but for its own code and those in the run's folder."""
        files = set(map(outside_packages, reported)) - self.own
        return [path for path in files if path and not path.is_relative_to(folder)]

    def _call_here(self, order: Mapping[str, Any]) -> int:
        with Path(order["folder"], PRINTED).open("wb") as printed:
            for stream in (1, 2):
                os.dup2(printed.fileno(), stream)
        sys.stdout = sys.stderr = os.fdopen(1, "w", 1, errors="backslashreplace")
        standalone.call(self._load, partial(users_modules, self.before), order)
        return 0

    def _load(self) -> Callable[..., Any]:
        try:
            return resolve(self.spec)
        except NeedsNewProcess:
            return self.first

    def _call_elsewhere(
        self, order: Mapping[str, Any], printed: IO[bytes], timeout: float | None
    ) -> int | None:
        check_code(self.spec)
        root, python = import_root(self.path), Path(self.python).absolute()
        place = {
            "root": str(root),
            "beside": str(self.path.parent),
            "module": ".".join(self.path.relative_to(root).with_suffix("").parts),
            "name": self.spec["function"].rpartition(":")[2],
        }
        return self.supervisor.execute(
            [str(python), "-B", "-u", standalone.__file__, json.dumps({**order, **place})],
            timeout,
            env={**os.environ, "PATH": os.pathsep.join([str(python.parent), *os.get_exec_path()])},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
        )

    def _import_elsewhere(self) -> None:
        start = f"{self.spec['function']} cannot be imported. The Python that ran is {self.python}"
        with tempfile.TemporaryFile() as printed:
            try:
                if not self._call_elsewhere({}, printed, None):
                    return
            except OSError as error:
                raise JobError(f"python is {self.python}: {error.strerror}") from None
            printed.seek(0)
            lines = printed.read().decode(errors="replace").strip().splitlines()[-10:]
        raise JobError(f"{start}, and it printed:\n" + indent("\n".join(lines), "    "))

    def _arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        floats = self.spec["keywords"]
        given: dict[str, Any] = {"project": None} if "project" in floats else {}
        for name, value in values.items():
            name = spelt if (spelt := unicodedata.normalize("NFKC", name)) in floats else name
            given[name] = float(value) if floats.get(name) and type(value) is int else value
        return given
