"""Check a plug-in against the config by reading its source, without running it."""

import ast
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from reweigh.arguments import suggestion
from reweigh.sweep.fingerprint import is_plugin
from reweigh.sweep.parameters import OPTIONAL, REQUIRED, ConfigError, Parameter, canonical, show


@dataclass(frozen=True)
class Signature:
    """The arguments of a function after its fixed first ones."""

    defaults: dict[str, Any]  # REQUIRED or OPTIONAL
    takes_any: bool = False

    def parameters(self, given: Any, supplied: tuple[str, ...] = ()) -> dict[str, Parameter]:
        """What the config may set. The engine passes the arguments in `supplied` itself."""
        defaults = (
            dict.fromkeys(sorted(given), OPTIONAL) if self.takes_any else {}
        ) | self.defaults
        return {k: Parameter(canonical, v) for k, v in defaults.items() if k not in supplied}


def looks_like_plugin(name: Any) -> bool:
    return isinstance(name, str) and (is_plugin(name) or name.endswith(".py"))


def tidy_reference(reference: str) -> str:
    """One spelling of "file.py:function", so that "./file.py" names the same jobs."""
    path, _, name = reference.rpartition(":")
    return f"{Path(path).as_posix()}:{name.strip()}"


def read_signature(reference: str, where: str, first: tuple[str, ...]) -> Signature:
    """The signature of "file.py:function", which must take the arguments `first` by position."""
    if not is_plugin(reference):
        raise ConfigError(f'{where} is {show(reference)}; write "{reference}:function"')
    file, _, name = tidy_reference(reference).rpartition(":")
    path = Path(file)
    if not path.is_file():
        near = [(path.parent / other.name).as_posix() for other in path.parent.glob("*.py")]
        guess = suggestion(file, near).partition("allowed")[0]
        raise ConfigError(
            f'{where} is {show(reference)}, but there is no file "{file}"; {guess}'
            "paths are relative to the working directory"
        )
    try:
        names = _top_level_names(path.read_bytes())
    except (SyntaxError, ValueError, OSError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) else ""
        raise ConfigError(f"{where}: {file}{line}: {getattr(error, 'msg', error)}") from None
    if name not in names and "*" not in names:
        functions = [key for key, node in names.items() if node and not key.startswith("_")]
        raise ConfigError(
            f'{where} is {show(reference)}, but {file} defines no "{name}"; '
            f"{suggestion(name, functions)}"
        )
    node = names.get(name)
    if node is None:
        return Signature({}, takes_any=True)  # imported or computed, so only a call can tell
    arguments = node.args
    positional = [argument.arg for argument in arguments.posonlyargs + arguments.args]
    if len(positional) < len(first) and not arguments.vararg:
        raise ConfigError(
            f"{where}: {name}({', '.join(positional)}) takes too few arguments; "
            f"it is called as {name}({', '.join(first)}, ...)"
        )
    required = len(positional) - len(arguments.defaults)
    defaults = {key: REQUIRED if i < required else OPTIONAL for i, key in enumerate(positional)}
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        defaults[argument.arg] = REQUIRED if default is None else OPTIONAL
    rest = {key: value for key, value in defaults.items() if key not in positional[: len(first)]}
    return Signature(rest, takes_any=arguments.kwarg is not None)


@cache
def _top_level_names(source: bytes) -> dict[str, ast.FunctionDef | None]:
    names: dict[str, ast.FunctionDef | None] = {}
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.FunctionDef):
            names[statement.name] = statement
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                names[node.id] = None
            elif isinstance(node, ast.alias):
                names[node.asname or node.name] = None
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                names.setdefault(node.name, None)
    return names
