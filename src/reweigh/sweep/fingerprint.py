"""Digests of the code and files on which a job's result depends.

Snakemake does not notice edits to imported modules, so each job's name carries a digest of the
module that it calls and of all that this imports or names, from reweigh or from beside a plug-in.
A touched or checked-out file changes nothing, and nor does a comment in one of our own.
"""

import ast
import hashlib
import json
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import reweigh

PACKAGE = Path(reweigh.__file__).resolve().parent
# Every job checks its digests, so our own modules are searched, which is far quicker than parsing.
_OWN_IMPORT = re.compile(rb"from reweigh((?:\.\w+)*) import (\([^)]*\)|.*)")
_OWN_REFERENCE = re.compile(rb'"([a-z][\w.]*):[\w{]')
_STRING_OR_COMMENT = re.compile(rb'"""(?s:.*?)"""|"(?:\\.|[^"\\\n])*"|\'(?:\\.|[^\'\\\n])*\'|#.*')
_DOCSTRING = re.compile(rb':\n\s*r?"""(?s:.*?)"""')
# What version control, editors, desktops and Python leave in a folder, and change at will.
_CLUTTER = re.compile(
    r"__pycache__|\.(git|hg|svn|snakemake|venv|idea|vscode|ipynb_checkpoints|\w+_cache|DS_Store)"
    r"|\..+\.sw[a-p]|\.(#|_|~lock\.|nfs[0-9a-f]{8}).*"
)


class _Scan(NamedTuple):
    """What counts of one Python file."""

    digest: str
    imports: frozenset[Path]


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
    return digest(sorted(_scanned(path).digest for path in sources(start)))


def users_code_digest(reference: str) -> str:
    """The same for a plug-in, without what it imports of reweigh."""
    found = sources(Path(reference.rpartition(":")[0]).resolve())
    return digest(sorted(_scanned(path).digest for path in found if not _is_own(path)))


def contents(folder: Path) -> list[Path]:
    """The files and folders in a folder, but for clutter and for links that lead in a circle."""
    above = {parent.resolve() for parent in (folder.absolute(), *folder.absolute().parents)}
    entries = (entry for entry in folder.iterdir() if not _CLUTTER.fullmatch(entry.name))
    return sorted(e for e in entries if e.is_file() or (e.is_dir() and e.resolve() not in above))


def file_digest(path: str) -> str:
    """Of a file's bytes, or of the names and bytes of a folder's `contents`."""
    if Path(path).is_dir():
        return digest({entry.name: file_digest(str(entry)) for entry in contents(Path(path))})
    status = Path(path).stat()
    return _bytes_digest(path, status.st_ino, status.st_size, status.st_ctime_ns)


@cache
def _bytes_digest(path: str, *status: int) -> str:
    """A file is read again only once its `status` has changed."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]


@cache
def source_of(path: Path) -> bytes:
    """Read once, so that what a job runs is what its digests have seen."""
    return path.read_bytes()


def sources(start: Path) -> set[Path]:
    """`start`, and the files of reweigh or of the user that importing it runs."""
    found, pending = {start}, [start]
    while pending:
        new = _scanned(pending.pop()).imports - found
        found |= new
        pending.extend(new)
    return found


def import_root(path: Path) -> Path:
    """The folder from which a file is imported: its own, or the one above its package."""
    return next(folder for folder in path.parents if not (folder / "__init__.py").is_file())


def local_files(path: Path, level: int, name: str) -> list[Path]:
    """The user's files that `path` runs by importing `name`, with `level` dots in front."""
    folders = [path.parents[level - 1]] if level else [Path.cwd(), path.parent, import_root(path)]
    return [file for folder in folders for file in _files_along(folder, name.split("."))]


def bare_code(source: bytes) -> bytes:
    """One of our own modules without its comments, docstrings and blank lines."""
    source = _STRING_OR_COMMENT.sub(lambda m: b"" if m[0].startswith(b"#") else m[0], source)
    # A docstring follows a colon, so one is lent to that of the module.
    source = _DOCSTRING.sub(b":\n", b":\n" + source).removeprefix(b":\n")
    return b"\n".join(filter(None, map(bytes.rstrip, source.splitlines())))


def _scanned(path: Path) -> _Scan:
    return _scan_own(path) if _is_own(path) else _scan_users(path)


def _is_own(path: Path) -> bool:
    return path.parts[: len(PACKAGE.parts)] == PACKAGE.parts  # `is_relative_to` is slow


@cache
def _scan_own(path: Path) -> _Scan:
    code = bare_code(source_of(path).replace(b"\r\n", b"\n"))
    names = _OWN_REFERENCE.findall(code)
    for module, listed in _OWN_IMPORT.findall(code):
        imported = (words.split() for words in listed.strip(b"()").split(b","))
        names += [module + b"." + words[0] for words in imported if words]
    files = (_own_file(name.decode().removeprefix(".")) for name in names)
    return _Scan(hashlib.sha256(code).hexdigest(), frozenset(filter(None, files)))


@cache
def _own_file(name: str) -> Path | None:
    """The module that holds a dotted name within reweigh, such as "sweep.files.save_json".

    The packages above it do not count. They hold declarations, on which it does not depend.
    """
    name = reweigh._HOMES.get(name, name)
    stem = name.replace(".", "/")
    for file in (f"{PACKAGE}/{stem}/__init__.py", f"{PACKAGE}/{stem}.py"):
        if name and os.path.isfile(file):  # noqa: PTH113  (making a Path takes longer)
            return Path(file)
    return _own_file(name.rpartition(".")[0]) if "." in name else None


@cache
def _scan_users(path: Path) -> _Scan:
    source = source_of(path).replace(b"\r\n", b"\n")
    sha256 = hashlib.sha256(source).hexdigest()
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return _Scan(sha256, frozenset())  # the job that imports it will say what is wrong
    packages = path.parents[: path.parents.index(import_root(path))]
    files = [folder / "__init__.py" for folder in packages]
    for level, name in _imported_names(tree):
        package, _, rest = name.partition(".")
        if package == "reweigh" and not level:
            files += filter(None, [_own_file(rest)])
        else:
            files += local_files(path, level, name)
    return _Scan(sha256, frozenset(file.resolve() for file in files))


def _imported_names(tree: ast.AST) -> Iterator[tuple[int, str]]:
    aliases = (
        alias for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names
    )
    lazy = reweigh._HOMES if any(alias.name.startswith("reweigh") for alias in aliases) else {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)
        elif isinstance(node, ast.Attribute) and node.attr in lazy:
            yield 0, f"reweigh.{node.attr}"  # `reweigh.l2_weights` imports on first use


def _files_along(folder: Path, parts: list[str]) -> list[Path]:
    """The files that importing the dotted name `parts` from `folder` runs."""
    files = []
    for part in parts:
        files += [folder / f"{part}.py", folder / part / "__init__.py"]
        folder /= part
    return [file for file in files if file.is_file()]
