"""Files that appear whole or not at all, and the arrays that pass between the stages."""

import os
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.sweep.running.plugins import warn_of_unwatched_modules

Arrays = dict[str, Any]

PARTIAL = ".partial"


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """A scratch path, which becomes `path` once the block has ended well and it is on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def save(path: Path, compute: Callable[[], Mapping[str, Any]], watch: Iterable[str]) -> None:
    """Write the arrays that `compute` returns, with the time it took and its warnings."""
    start, modules = time.perf_counter(), list(sys.modules)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        arrays = dict(compute())
        warn_of_unwatched_modules(modules, watch)
    arrays["seconds"] = time.perf_counter() - start
    # One of each kind is enough; their figures differ from replicate to replicate.
    messages = {(w.category, w.filename, w.lineno): str(w.message) for w in reversed(caught)}
    arrays["warnings"] = np.array(sorted(messages.values()), dtype=str)
    for message in arrays["warnings"]:
        print(f"warning: {message}")
    with atomically(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, allow_pickle=False, **arrays)


def load(path: Path, names: tuple[str, ...] | None = None) -> Arrays:
    """The arrays of a job file: those of `names` that it has, or all that the job computed."""
    with np.load(path) as file:
        if names is None:
            return {name: file[name] for name in file if name not in ("seconds", "warnings")}
        return {name: file[name] for name in names if name in file}


def stack(compute: Callable[[int], Mapping[str, Any]], count: int) -> Arrays:
    """What `compute` returns for each of `count` replicates, along a new first axis."""
    arrays: Arrays = {}
    for m in range(count):
        try:
            row = {name: np.asarray(value) for name, value in compute(m).items()}
            if m == 0:
                arrays = {
                    name: np.empty((count, *value.shape), value.dtype)
                    for name, value in row.items()
                }
            for name, value in row.items():
                if value.shape != (first := arrays[name].shape[1:]):
                    raise ValueError(f"{name} has shape {value.shape}, and had {first} at first")
                if not np.can_cast(value.dtype, arrays[name].dtype):
                    arrays[name] = arrays[name].astype(np.result_type(value, arrays[name]))
                arrays[name][m] = value
        except BaseException as error:
            error.add_note(f"replicate {m}")
            raise
    return arrays


def replicate(arrays: Arrays, m: int) -> Arrays:
    """Replicate `m` of each array."""
    return {name: array[m] for name, array in arrays.items()}
