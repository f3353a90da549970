"""Call a user's function, in the process of one run, and note what it read and returned."""

import json
import os
import random
import sys
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from reweigh.simulation.store import PRINTED, RETURNED
from reweigh.sweep.fingerprint import sources
from reweigh.sweep.running.functions import resolve
from reweigh.sweep.running.plugins import NeedsNewProcess, afresh, outside_packages, users_modules

LONGEST = 10**6  # numbers of an array that are kept


class Function:
    """It is imported once beforehand, so that the packages that it needs are ready in every run."""

    def __init__(self, spec: Mapping[str, Any], watch: Iterable[str]) -> None:
        self.spec, self.project, self.before = spec, Path.cwd(), frozenset(sys.modules)
        self.own = sources(Path(spec["function"].rpartition(":")[0]).resolve())
        with afresh(self.before, watch, warn=False):
            self.first = resolve(spec)

    def __call__(self, folder: Path, values: Mapping[str, Any], key: str, report: Path) -> int:
        """`report` gets the paths of the other files that it was seen to read."""
        with (folder / PRINTED).open("wb") as printed:
            for stream in (1, 2):
                os.dup2(printed.fileno(), stream)
        sys.stdout = sys.stderr = os.fdopen(1, "w", 1, errors="backslashreplace")
        sys.dont_write_bytecode = True
        opened = _Opened()
        sys.addaudithook(opened.hear)
        _reseed(self.before, f"import {key}")
        try:
            function = resolve(self.spec)
        except NeedsNewProcess:
            function = self.first
        _reseed(self.before, key)
        os.chdir(folder)
        returned = plain_outputs(function(**self._arguments(values)))
        near = (path for path in opened.read - opened.written if path.is_relative_to(self.project))
        data = {outside_packages(str(path)) for path in near if path.suffix != ".pyc"}
        read = {*data, *users_modules(self.before).values()} - self.own
        others = [str(path) for path in read if path and not path.is_relative_to(folder)]
        (folder / RETURNED).write_text(json.dumps(returned), "utf-8")
        report.write_text("\n".join(others), "utf-8")
        return 0

    def _arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        floats = self.spec["keywords"]
        given: dict[str, Any] = {"project": self.project} if "project" in floats else {}
        for name, value in values.items():
            name = spelt if (spelt := unicodedata.normalize("NFKC", name)) in floats else name
            given[name] = float(value) if floats.get(name) and type(value) is int else value
        return given


class _Opened:
    """The paths that Python opens or hands to a program. What compiled code opens is not seen."""

    def __init__(self) -> None:
        self.read: set[Path] = set()
        self.written: set[Path] = set()

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            writes = arguments[2] & (os.O_WRONLY | os.O_RDWR)
            self._add(self.written if writes else self.read, arguments[:1])
        elif event == "subprocess.Popen":
            self._add(self.read, arguments[1])

    @staticmethod
    def _add(paths: set[Path], names: Iterable[Any]) -> None:
        texts = (os.fsdecode(name) for name in names if isinstance(name, str | bytes | os.PathLike))
        paths.update(
            Path(text).absolute() for text in texts if len(text) < 255 and "\n" not in text
        )


def _reseed(before: Collection[str], key: str) -> None:
    """Give the run streams of its own, or a seed at a file's top would give all the same noise."""
    random.seed(key)
    modules = [sys.modules[name] for name in sorted(users_modules(before))]
    held = [value for module in modules for value in vars(module).values()]
    seeds = random.Random(f"seeds {key}")
    for generator in (value for value in held if isinstance(value, random.Random)):
        generator.seed(seeds.getrandbits(128))
    if numpy := sys.modules.get("numpy.random"):
        for value in (numpy.mtrand._rand, *held):
            if isinstance(value, numpy.RandomState):
                value.set_state(type(value._bit_generator)(seeds.getrandbits(128)).state)
            elif isinstance(value, numpy.Generator):
                value.bit_generator.state = type(value.bit_generator)(seeds.getrandbits(128)).state


def plain_outputs(returned: Any) -> dict[str, Any]:
    """Text, such as a solver's remark, is no output."""
    items = returned.items() if hasattr(returned, "items") else ()
    if not (values := {str(k): _value(v) for k, v in items if not isinstance(v, str)}):
        raise TypeError(f'the function returned {returned!r:.60}, not numbers as in {{"y": 1.5}}')
    return values


def _value(value: Any) -> Any:
    """A number, a list for any array, a dict for a Series, or else the text of what is neither."""
    if (masked := sys.modules.get("numpy.ma")) and masked.is_masked(value) and value.size == 1:
        return "masked"
    if hasattr(value, "iloc") and getattr(value, "ndim", 0) == 1 and len(value) > 1:
        axis = [
            float(t)
            if isinstance(t, Real)
            else t.total_seconds()
            if hasattr(t, "total_seconds")
            else str(t)
            for t in value.index
        ]
        return {
            "along": str(value.index.name or ""),
            "axis": axis,
            "values": _value(value.to_numpy()),
        }
    value = value.item() if getattr(value, "size", 0) == 1 else value
    if isinstance(value, Real):
        return float(value)
    if not isinstance(value, Collection):
        return f"{value!r:.40}"
    flat = (
        getattr(value, "ndim", 1) == 1 and len(value) <= LONGEST and not isinstance(value, Mapping)
    )
    return [float(item) if isinstance(item, Real) else None for item in value] if flat else []
