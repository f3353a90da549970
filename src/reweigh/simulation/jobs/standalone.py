"""Call a user's function in the process of one run, and note what it read and returned.

A simulation's own `python` runs this file as a script. So it imports nothing of ours, and keeps to
what Python 3.8 has.
"""

from __future__ import annotations

import importlib
import json
import os
import random
import sys
import sysconfig
from collections.abc import Callable, Collection, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

LONGEST = 10**6  # numbers of an array that are kept


def call(
    load: Callable[[], Callable[..., Any]],
    modules: Callable[[], Mapping[str, Path]],
    order: Mapping[str, Any],
) -> None:
    """`load` imports the function, and `modules` gives the user's own that have been imported.

    The `order` has the run's `key` and `folder`, the function's `arguments`, and two paths: for
    what it has `returned`, and for a `report` of the files that it was seen to read.
    """
    project, arguments, opened = Path.cwd(), dict(order["arguments"]), _Opened()
    if "project" in arguments:
        arguments["project"] = project
    sys.dont_write_bytecode = True
    sys.addaudithook(opened.hear)
    _reseed(modules(), f"import {order['key']}")
    try:
        function = load()
        _reseed(modules(), order["key"])
        os.chdir(order["folder"])
        returned = plain_outputs(function(**arguments))
    except ImportError:
        print(f"An import failed, and the Python that ran is {sys.executable}", flush=True)
        raise
    near = (path for path in opened.read - opened.written if project in path.parents)
    read = [*(path for path in near if path.suffix != ".pyc"), *modules().values()]
    others = (str(path) for path in read if not _is_installed(path, project))
    Path(order["returned"]).write_text(json.dumps(returned), "utf-8")
    Path(order["report"]).write_text("\n".join(others), "utf-8")


def _is_installed(path: Path, project: Path) -> bool:
    """Whether it is Python's, a package's, or part of an environment within the project."""
    homes = [Path(sysconfig.get_path("stdlib"))]
    if project in Path(sys.prefix).parents:
        homes.append(Path(sys.prefix))
    return "-packages" in str(path) or any(home in path.parents for home in homes)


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
        texts = (os.fsdecode(name) for name in names if isinstance(name, (str, bytes, os.PathLike)))
        paths.update(
            Path(text).absolute() for text in texts if len(text) < 255 and "\n" not in text
        )


def _reseed(modules: Iterable[str], key: str) -> None:
    """Give the run streams of its own, or a seed at a file's top would give all the same noise."""
    random.seed(key)
    held = [value for name in sorted(modules) for value in vars(sys.modules[name]).values()]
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
    """A number, a list for an array, a dict for a curve with an axis, or else text.

    An array or a mapping that can be no curve becomes a dict that says why it is `unfit`.
    """
    if (masked := sys.modules.get("numpy.ma")) and masked.is_masked(value) and value.size == 1:
        return "masked"
    if hasattr(value, "to_series") and hasattr(value, "dims") and value.ndim == 1:
        value = value.to_series()
    if hasattr(value, "iloc") and value.ndim == 1:
        along, axis = str(value.index.name or ""), list(map(_place, value.index))
        return {"along": along, "axis": axis, "values": _numbers(value.to_numpy())}
    value = value.item() if getattr(value, "size", 0) == 1 and hasattr(value, "item") else value
    if isinstance(value, Real):
        return float(value)
    if not isinstance(value, Collection):
        return f"{value!r:.40}"
    if isinstance(value, Mapping) or getattr(value, "ndim", 1) != 1:
        shape = f"has the shape {value.shape}" if hasattr(value, "shape") else "is a mapping"
        return {"unfit": f"it {shape}, and is neither one number nor a curve"}
    return _numbers(value) if len(value) <= LONGEST else {"unfit": f"it has {len(value):,} points"}


def _numbers(items: Iterable[Any]) -> list[float | None]:
    return [float(item) if isinstance(item, Real) else None for item in items]


def _place(t: Any) -> float | str:
    if isinstance(t, Real):
        return float(t)
    return t.total_seconds() if hasattr(t, "total_seconds") else str(t)


def _main(order: Mapping[str, Any]) -> None:
    """With no `folder`, the function is only imported, to see that it can be."""
    sys.path[:] = [order["root"], *sys.path[1:], order["beside"], str(Path.cwd())]
    before = set(sys.modules)

    def load() -> Any:
        sys.modules.pop(order["module"], None)  # the user's file may be named like one of Python's
        return getattr(importlib.import_module(order["module"]), order["name"])

    def modules() -> dict[str, Path]:
        new = (name for name in list(sys.modules) if name not in before)
        files = {name: getattr(sys.modules[name], "__dict__", {}).get("__file__") for name in new}
        paths = {name: Path(file) for name, file in files.items() if isinstance(file, str)}
        return {name: path for name, path in paths.items() if not _is_installed(path, Path.cwd())}

    if "folder" in order:
        call(load, modules, order)
    else:
        load()


if __name__ == "__main__":
    _main(json.loads(sys.argv[1]))
