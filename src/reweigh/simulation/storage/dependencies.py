"""Files outside a run's folder that it is seen to read, though `watch` does not list them.

They may be logs or counters, so an edit of one reruns nothing. But each run records their digests,
so that the edit is announced, and so that listing an unchanged one under `watch` is free.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from reweigh.sweep.fingerprint import file_digest

LARGEST = 2**28  # bytes; the digest of a larger file would hold every job up


def named_in(texts: Iterable[str], watch: Iterable[str]) -> list[str]:
    """The project's files that commands or templates name, other than to write to them."""
    project = rf"\{{\{{\s*project\s*\}}\}}|{re.escape(str(Path.cwd()))}"
    pattern = re.compile(rf"""(>\s*["']?)?(?:{project})["']?/([\w./+@-]+)""")
    found = [match.groups() for text in texts for match in pattern.finditer(text)]
    read = {path for _, path in found} - {path for written, path in found if written}
    # A folder counts where the rest of the name is itself a placeholder.
    exist = (
        path for path in read if Path(path).is_file() or (path[-1] == "/" and Path(path).is_dir())
    )
    return unwatched(exist, watch)


def unwatched(paths: Iterable[str | Path], watch: Iterable[str]) -> list[str]:
    """Those outside `watch`, as a config would spell them."""
    watched, project = [Path(path).resolve() for path in watch], Path.cwd()
    left = (project / p for p in paths if not any(map(Path(p).resolve().is_relative_to, watched)))
    return sorted({os.path.relpath(p) if p.is_relative_to(project) else str(p) for p in left})


def digests(paths: Iterable[str]) -> dict[str, str]:
    """Of those that are files, and not too large."""
    files = (path for path in paths if Path(path).is_file() and os.access(path, os.R_OK))
    return {path: file_digest(path) for path in files if Path(path).stat().st_size <= LARGEST}


def gathered(each: Iterable[Mapping[str, str]], watch: Iterable[str]) -> dict[str, list[str]]:
    """The digests that runs have recorded of each file that is not watched."""
    seen = defaultdict(set)
    for depends in each:
        for path, known in depends.items():
            seen[path].add(known)
    return {path: sorted(seen[path]) for path in unwatched(seen, watch) if path in seen}


def changed(seen: Mapping[str, list[str]]) -> Iterator[str]:
    """The files that are no longer what every run saw."""
    return (path for path, now in digests(seen).items() if seen[path] != [now])


def change_note(path: str) -> str:
    return (
        f"{path} has changed since runs used it, and they were not made again; if their results "
        'depend on it, list it under "watch"'
    )
