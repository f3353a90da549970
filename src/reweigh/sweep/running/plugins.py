"""Import users' files inside a job."""

import importlib.util
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from reweigh.sweep.fingerprint import PACKAGE, import_root, sources

_WATCHED: set[Path] = set()  # the files that the digests of this job's plug-ins cover


class _FromSource(SourceFileLoader):
    """Bytecode caches go by time stamps, and could miss an edit that a digest has seen."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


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


@cache
def load(path: Path) -> ModuleType:
    """The module in the file `path`, which sees its neighbours as a script or a package would."""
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


def warn_of_unwatched_modules(before: Iterable[str], watch: Iterable[str]) -> None:
    """Name the user's modules, imported since `before`, whose edits would rerun nothing."""
    if not _WATCHED:
        return
    known = [PACKAGE, Path(sysconfig.get_path("stdlib")), *(Path(path).resolve() for path in watch)]
    unwatched = []
    for name in sorted(sys.modules.keys() - set(before)):
        file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
        if not isinstance(file, str) or "-packages" in file:  # site-packages or dist-packages
            continue
        path = Path(file).resolve()
        if path.is_file() and path not in _WATCHED and not any(map(path.is_relative_to, known)):
            unwatched.append(str(path))
    if unwatched:
        warnings.warn(
            f"a plug-in imports {', '.join(unwatched[:3])}{' and more' * (len(unwatched) > 3)}, "
            'where an edit would rerun nothing; list the file or its folder under "watch"',
            stacklevel=2,
        )
