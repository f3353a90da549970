"""Digests of the code and files on which a job's result depends.

Snakemake does not notice edits to imported modules, so each job's name carries a digest of the
module that it calls and of all that this imports, from reweigh or from beside a plug-in. Only the
content counts: a touched or checked-out file changes nothing.
"""

import ast
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import reweigh

PACKAGE = Path(reweigh.__file__).resolve().parent
# Every job checks its digests, and parsing only these lines of our own modules is far quicker.
_OWN_IMPORT = re.compile(rb"^ *(from reweigh[\w.]* import (?:\([^)]*\)|.*))", re.MULTILINE)


def as_json(value: Any) -> str:
    """One spelling for each value, whatever the order of its keys."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def digest(value: Any) -> str:
    return hashlib.sha256(as_json(value).encode()).hexdigest()[:16]


def is_plugin(reference: Any) -> bool:
    """Whether `reference` is "file.py:function". Our own are "package.module:function"."""
    return isinstance(reference, str) and reference.rpartition(":")[0].endswith(".py")


@cache
def code_digest(reference: str) -> str:
    """The digest of the module that `reference` names, with everything that it imports."""
    module = reference.rpartition(":")[0] or reference
    if is_plugin(reference):
        start = Path(module).resolve()
    else:
        start = PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    found, pending = {start}, [start]
    while pending:
        new = _imports(pending.pop(), start.parent if is_plugin(reference) else None) - found
        found |= new
        pending.extend(new)
    return digest(sorted(map(_source_digest, found)))


@cache
def file_digest(path: str) -> str:
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


@cache
def _source_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def _imports(path: Path, folder: Path | None) -> frozenset[Path]:
    """The files of reweigh and under `folder` that `path` imports."""
    source, own = path.read_bytes(), path.is_relative_to(PACKAGE)
    try:
        tree = ast.parse(b"\n".join(_OWN_IMPORT.findall(source)) if own else source)
    except (SyntaxError, ValueError):
        return frozenset()  # the job that imports it will say what is wrong
    files = []
    for level, name in _imported_names(tree):
        parts = name.split(".")
        if level:
            files += _files_along(path.parents[level - 1], parts)
        elif parts[0] == "reweigh":
            home = reweigh._HOMES.get(".".join(parts[1:]))
            files += _files_along(PACKAGE, home.split(".") if home else parts[1:])
        elif folder is not None and not own:
            files += _files_along(folder, parts) + _files_along(Path.cwd(), parts)
    return frozenset(file.resolve() for file in files)


def _imported_names(tree: ast.AST) -> Iterator[tuple[int, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)
        elif isinstance(node, ast.Attribute) and node.attr in reweigh._HOMES:
            yield 0, f"reweigh.{node.attr}"  # `reweigh.l2_weights` imports on first use


def _files_along(folder: Path, parts: list[str]) -> list[Path]:
    """The files that importing the dotted name `parts` from `folder` runs."""
    files = []
    for part in parts:
        files += [folder / f"{part}.py", folder / part / "__init__.py"]
        folder /= part
    return [file for file in files if file.is_file()]
