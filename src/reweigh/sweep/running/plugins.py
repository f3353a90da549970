"""Import users' files inside a job."""

import importlib.util
import os
import sys
import sysconfig
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from reweigh.sweep.fingerprint import PACKAGE, import_root, source_of, sources

_WATCHED: set[Path] = set()  # the files that the digests of this job's plug-ins cover
_IMPORTED: set[Path] = set()


class _FromSource(SourceFileLoader):
    """Bytecode caches go by time stamps, and could miss an edit that a digest has seen."""

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self.path)


@cache
def _compiled(path: str) -> CodeType:
    return compile(source_of(Path(path).resolve()), path, "exec", dont_inherit=True)


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not any(fullname.endswith((file.stem, file.parent.name)) for file in _WATCHED):
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None or Path(spec.origin).resolve() not in _WATCHED:
            return None
        spec.loader = _FromSource(fullname, spec.origin)
        return spec


class NeedsNewProcess(BaseException):
    """A plug-in that was imported once cannot be imported again in this process."""


@cache
def load(path: Path) -> ModuleType:
    """The module in the file `path`, which sees its neighbours as a script or a package would."""
    try:
        module = _import(path)
    except Exception as error:
        if path in _IMPORTED:
            raise NeedsNewProcess from error
        raise
    _IMPORTED.add(path)
    return module


def _import(path: Path) -> ModuleType:
    if not _WATCHED:
        sys.meta_path.insert(0, _Finder())
    _WATCHED.update(sources(path))
    root = import_root(path)
    sys.path[:] = [str(root), *sys.path, str(path.parent), str(Path.cwd())]
    name = ".".join(path.relative_to(root).with_suffix("").parts)
    if root != path.parent:
        return importlib.import_module(name)
    if name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == str(path):
            return sys.modules[name]  # another plug-in has imported it
        name = f"_plugin_{name}"
    loader = _FromSource(name, str(path))
    spec = importlib.util.spec_from_loader(name, loader)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


@contextmanager
def afresh(before: Collection[str], watch: Iterable[str], warn: bool = True) -> Iterator[None]:
    """Forget the user's modules after the block, so that one cell leaves no state to the next.

    Those imported since `before` whose edits would rerun nothing are named in a warning.
    """
    search_path, folder = sys.path.copy(), Path.cwd()
    watched = [Path(path).resolve() for path in watch]

    def is_watched(path: Path) -> bool:
        return path in _WATCHED or any(map(path.is_relative_to, watched))

    try:
        yield
        others = sorted(str(p) for p in users_modules(before).values() if not is_watched(p))
        if others and warn:
            warnings.warn(
                f"a plug-in imports {', '.join(others[:3])}{' and more' * (len(others) > 3)}, "
                'where an edit would rerun nothing; list the file or its folder under "watch"',
                stacklevel=2,
            )
    finally:
        for name, path in users_modules(before).items():
            if path.suffix == ".py" and is_watched(path):
                package, _, attribute = name.rpartition(".")
                getattr(sys.modules.get(package), "__dict__", {}).pop(attribute, None)
                del sys.modules[name]
        load.cache_clear()
        sys.path[:] = search_path
        os.chdir(folder)


def users_modules(before: Collection[str]) -> dict[str, Path]:
    """The files of the modules imported since `before`, but for those of installed packages."""
    # `multiprocessing` gives our own script a second name.
    files = {name: _users_file(name) for name in sys.modules.keys() - {*before, "__mp_main__"}}
    return {name: path for name, path in files.items() if path}


def _users_file(module: str) -> Path | None:
    file = getattr(sys.modules[module], "__dict__", {}).get("__file__")
    return outside_packages(file) if isinstance(file, str) else None


@cache
def outside_packages(file: str) -> Path | None:
    """The path of a file that exists, unless it is Python's, a package's or ours."""
    if "-packages" in file:  # site-packages or dist-packages
        return None
    path, known = Path(file).resolve(), (PACKAGE, Path(sysconfig.get_path("stdlib")).resolve())
    return path if path.is_file() and not any(map(path.is_relative_to, known)) else None
