"""Call the functions that a spec names, and check what they return."""

import copy
import importlib
import inspect
import sys
import types
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, element, first_index
from reweigh.sweep.fingerprint import code_digest, file_digest, is_plugin


class JobError(RuntimeError):
    """A job cannot go on, for a reason that its message gives in full."""


def resolve(spec: Mapping[str, Any]) -> Callable[..., Any]:
    """The function of a spec, provided that it is still the one that the spec's key stands for."""
    reference = spec["function"]
    changed = [path for path, known in spec.get("files", {}).items() if file_digest(path) != known]
    if changed or code_digest(reference) != spec["code"]:
        what = changed[0] if changed else f"the code of {reference}"
        raise JobError(f"{what} changed while the sweep ran; run it again")
    module, _, name = reference.rpartition(":")
    if not is_plugin(reference):
        return getattr(importlib.import_module(f"reweigh.{module}"), name)
    return guarded(reference, lambda: getattr(_load(Path(module).resolve()), name))


@cache
def _load(path: Path) -> types.ModuleType:
    # Bytecode caches go by time stamps, and would miss an edit that the digest has seen.
    sys.dont_write_bytecode = True
    sys.path[:] = [str(path.parent), *sys.path, str(Path.cwd())]
    name = path.stem if path.stem not in sys.modules else f"_plugin_{path.stem}"
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), module.__dict__)
    return module


def guarded(reference: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except JobError:
        raise
    except (Exception, SystemExit) as error:
        raise JobError(f"{reference} raised {type(error).__name__}: {error}") from error


class Bound:
    """A spec's function, which takes from the keywords of each call those that it names."""

    def __init__(self, spec: Mapping[str, Any], supply: Callable[[str, bool], Any]) -> None:
        """`supply(name, for_plugin)` gives what the study knows by that name, or `KeyError`."""
        self.name, self.function = spec["function"], resolve(spec)
        self.plugin = is_plugin(self.name)
        self.positional = spec["arguments"]
        declared = _declared(self.function)
        self.names = list(declared)[len(self.positional) :]
        self.own = dict(spec["parameters"])
        for name, inner in spec.get("functions", {}).items():
            self.own[name] = Bound(inner, supply)
        self.own.pop("law", None)  # its text; the law itself is supplied
        self.supplied = {}
        for name in {*self.positional, *self.names} - set(self.own):
            with suppress(KeyError):
                self.supplied[name] = supply(name, self.plugin)
        if self.plugin:
            self.names += [name for name in self.own if name not in self.names]
            for values in (self.own, self.supplied):
                values |= {k: _as_declared(v, declared.get(k)) for k, v in values.items()}

    def __call__(self, *first: Any, **available: Any) -> Any:
        known = self.supplied | available | self.own
        known |= zip(self.positional, first, strict=False)
        args = [known[name] for name in self.positional]
        kwargs = {name: known[name] for name in self.names if name in known}
        if not self.plugin:
            return self.function(*args, **kwargs)
        # Copies, so that a plug-in which writes to its arguments cannot reach later replicates.
        args, kwargs = [_copy(arg) for arg in args], {k: _copy(v) for k, v in kwargs.items()}
        return guarded(self.name, lambda: self.function(*args, **kwargs))

    def checked(self, result: Any, what: str, shape: tuple[int | None, ...] | None) -> FloatArray:
        """`result` as finite numbers of `shape`, in which None stands for any length."""
        try:
            array = np.asarray(result)
            if array.dtype.kind not in "biuf":
                raise ValueError
        except ValueError:
            kind = type(result).__name__
            raise JobError(f"{self.name} returned {what} as {kind}, not real numbers") from None
        if shape is not None and (
            array.ndim != len(shape)
            or any(n not in (None, m) for m, n in zip(array.shape, shape, strict=True))
        ):
            wanted = str(shape).replace("None", "any")
            raise JobError(f"{self.name} returned {what} of shape {array.shape}, not {wanted}")
        if not (finite := np.isfinite(array)).all():
            where = first_index(~finite)
            value = "NaN" if np.isnan(array[where]) else "infinity"
            raise JobError(f"{self.name} returned {value} in {element(what, where)}")
        return array.astype(np.float64, copy=False)


def _declared(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):  # a compiled function
        return {}
    return {k: p for k, p in parameters.items() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


def _as_declared(value: Any, parameter: inspect.Parameter | None) -> Any:
    """A config's 1.0 is read as 1; give it back as a float where the function expects one."""
    expects_float = parameter is not None and (
        isinstance(parameter.default, float) or parameter.annotation in (float, "float")
    )
    return float(value) if expects_float and type(value) is int else value


def _copy(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, np.ndarray | list | dict) else value
