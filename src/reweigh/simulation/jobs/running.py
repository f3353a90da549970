"""Make one run: lay its folder out, see its process to the end, and write its record."""

import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from reweigh.simulation.decks import shell
from reweigh.simulation.decks.files import Deck, copy, source_of
from reweigh.simulation.decks.placeholders import PLACEHOLDER, encoded, fill, read_template
from reweigh.simulation.jobs.calling import Function
from reweigh.simulation.outputs.reader import Outcome, Reader, last_lines
from reweigh.simulation.storage import dependencies, manifest, store
from reweigh.simulation.storage.store import OK, PRINTED, Run
from reweigh.sweep.packs import SYNC_SECONDS
from reweigh.sweep.running.functions import JobError, check_files
from reweigh.sweep.running.processes import Supervisor, in_words

LEAST_FREE = 2**16  # bytes; with less, a run may have lost what it wrote
_FULL_DISK = re.compile(".*(No space left on device|Disk quota exceeded).*")
_FROM_OUTSIDE = (signal.SIGHUP, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGXCPU)


class Runner:
    """For the spec that `SimulationPlan.order` gives."""

    def __init__(self, spec: Mapping[str, Any], supervisor: Supervisor) -> None:
        for library in ("OMP", "OPENBLAS", "MKL", "BLIS"):
            os.environ[f"{library}_NUM_THREADS"] = str(spec["threads"])
        self.supervisor, self.timeout, self.named = supervisor, spec["timeout"], spec["named"]
        self.simulator, self.reader = spec["simulator"], Reader(**spec["reader"])
        self.deck, digests = Deck(*self.simulator["deck"]), self.simulator["digests"]
        check_files(digests | self.simulator["watch"])
        self.copied = {path: digests[path] for path in self.deck.copied.values()}
        self.templates = {k: read_template(Path(path)) for k, path in self.deck.filled.items()}
        function = self.simulator["function"]
        python, watch = self.simulator["python"], self.simulator["watch"]
        self.function = function and Function(function, python, watch, supervisor)

    def make(
        self,
        folder: Path,
        key: str,
        values: Mapping[str, Any],
        arithmetic: Mapping[str, Any],
        choice: Mapping[str, Any] | None = None,
    ) -> tuple[Outcome, bytes]:
        """The run in the new `folder`, and its record. `arithmetic` is for its placeholders."""
        filling = {**values, **arithmetic, "project": str(Path.cwd())}
        before = self._lay_out(folder, filling)
        depends, report = dependencies.digests(self.named), folder.with_suffix(".report")
        began, failures = time.monotonic(), []
        if self.function:
            call = self.simulator["function"]["function"]
            status = self.function.run(folder, values, key, report, self.timeout)
            others = self.function.others(_taken(report), folder)
            read = dependencies.unwatched(others, self.simulator["watch"])
            depends = dependencies.digests(read)
        else:
            call = fill(self.simulator["command"], filling).strip()
            status = self._execute(folder, filling, report)
            failures = list(map(int, _taken(report)))
        seconds = time.monotonic() - began
        ending, killed = self._ending(folder, status, failures)
        _check_disk(folder, ending)
        check_files(self.simulator["watch"])  # which the run may have read at any time
        files, size = self._files(folder, before)
        depends |= self.simulator["watch"]
        run = Run(folder, key, values, ending, killed, seconds, size, self.simulator["key"])
        run = replace(run, call=call, depends=depends, files=files, choice=choice or {})
        if costly := seconds > SYNC_SECONDS:  # reading may itself run out of time or memory
            manifest.secure(folder)
            store.save(run)
        outcome = self.reader.read(run)
        return outcome, store.save(outcome.run, sync=costly)

    def _lay_out(self, folder: Path, values: Mapping[str, Any]) -> manifest.Stamps:
        """The stamps of the files that are mere copies."""
        folder.mkdir(parents=True)
        for place, path in self.deck.copied.items():
            copy(Path(path), folder / place)
        check_files(self.copied)
        for place, (text, encoding) in self.templates.items():
            (target := folder / place).parent.mkdir(parents=True, exist_ok=True)
            target.unlink(missing_ok=True)
            target.write_bytes(encoded(fill(text, values), encoding))
            shutil.copymode(self.deck.filled[place], target)
        if not self.deck.copied:
            return {}
        filled = {k for k, (text, _) in self.templates.items() if PLACEHOLDER.search(text)}
        return {k: stamp for k, stamp in manifest.stamps(folder).items() if k not in filled}

    def _execute(self, folder: Path, values: Mapping[str, Any], report: Path) -> int | None:
        script, variables = shell.script(self.simulator["command"], values)
        variables |= {shell.FAILURES: str(report)} if shell.FAILURES in script else {}
        with (folder / PRINTED).open("wb") as printed:
            return self.supervisor.execute(
                [shell.SHELL, "-c", script],
                self.timeout,
                cwd=folder,
                env={**os.environ, **variables} if variables else None,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=printed,
            )

    def _ending(self, folder: Path, status: int | None, failures: list[int]) -> tuple[str, bool]:
        """In words, and whether the run was killed. The `failures` were early in a pipe."""
        if status is None:
            return f"timeout after {self.timeout:g} s", False
        if failures and "BrokenPipeError" in last_lines(folder):  # Python's way to end at `| head`
            failures = [failure for failure in failures if failure not in (1, 120)]
        # A signal shows as minus its number, or through a shell as 128 more than its number.
        killed = any(
            -own in _FROM_OUTSIDE or own - 128 in _FROM_OUTSIDE for own in (status, *failures)
        )
        if failures:
            return f"{in_words(failures[0])} within a pipe", killed
        if status < 0:
            return f"ended by {in_words(status)}", killed
        return in_words(status) if status else OK, killed

    def _files(self, folder: Path, before: manifest.Stamps) -> tuple[dict[str, Any], int]:
        files, size = manifest.states(folder, before)
        for place in before:
            state, source = files.get(place), source_of(place, self.deck.copied)
            old = before[place][0]
            if not (state and source and old < state[0] <= manifest.LARGE):
                continue
            if (folder / place).read_bytes().startswith(source.read_bytes()):
                files[place] = *state[:2], old  # the run has only added to it
        return files, size


def _taken(report: Path) -> list[str]:
    try:
        lines = report.read_text("utf-8").splitlines()
    except FileNotFoundError:
        return []
    report.unlink()
    return lines


def _check_disk(folder: Path, ending: str) -> None:
    """A run that met a full disk gets no record, so that it will be made again."""
    folder.mkdir(exist_ok=True)  # the command may have deleted it
    said = ending != OK and _FULL_DISK.search(last_lines(folder))
    if said or shutil.disk_usage(folder).free < LEAST_FREE:
        cause = f', since the run in {os.path.relpath(folder)} says "{said[0]}"' if said else ""
        raise JobError(f"a disk is full{cause}. Finished runs are kept: make room, and run again")
