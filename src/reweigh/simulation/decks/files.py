"""A simulation's `templates` and `files`: where each goes in a run's folder, and the copying."""

import os
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.declarations.parameters import ConfigError
from reweigh.simulation.decks.placeholders import PLACEHOLDER, read_template
from reweigh.simulation.storage.store import PRINTED, RECORD, RETURNED
from reweigh.sweep.fingerprint import contents


class Deck(NamedTuple):
    """Paths in the project, by their places in a run's folder."""

    copied: Mapping[str, str]
    filled: Mapping[str, str]


def lay_out(templates: Sequence[str], files: Sequence[str], where: str) -> Deck:
    """Give each file its place in a run's folder, and refuse two that would have the same one."""
    folders = [path for path in templates if Path(path).is_dir()]
    lone = [path for path in templates if path not in folders]
    taken = dict.fromkeys(("", "..", PRINTED, RETURNED, RECORD), "what reweigh keeps there")

    def claimed(place: str, path: str) -> str:
        if other := taken.get(place):
            raise ConfigError(f"{where}: in a run's folder, {path} would take the place of {other}")
        taken[place] = path
        return place

    copied = {claimed(Path(path).name, path): path for path in (*files, *folders)}
    filled = {
        place: str(file)
        for path in folders
        for place, file in within(Path(path).name, Path(path))
        if _has_placeholders(file)
    }
    names = Counter(Path(path).name for path in lone)
    for path in lone:
        name, own = Path(path).name, Path(os.path.abspath(path))  # noqa: PTH100
        nests = {place: Path(os.path.abspath(p)) for place, p in copied.items()}  # noqa: PTH100
        places = [
            f"{k}/{own.relative_to(nest)}" for k, nest in nests.items() if nest in own.parents
        ]
        filled |= dict.fromkeys(places, path)
        if names[name] == 1 and not (places and name in taken):
            filled[claimed(name, path)] = path
        elif not places:  # those of one name keep their paths
            inside = not Path(path).is_absolute() and ".." not in Path(path).parts
            filled[claimed(path if inside else name, path)] = path
    return Deck(copied, filled)


def within(place: str, path: Path) -> Iterator[tuple[str, Path]]:
    """The files that a copy of `path` at `place` has, with their own places."""
    if path.is_dir():
        for entry in contents(path):
            yield from within(f"{place}/{entry.name}", entry)
    else:
        yield place, path


def source_of(place: str, copied: Mapping[str, Any]) -> Path | None:
    """The project's file that is copied to `place`, if there is one."""
    top, _, rest = place.partition("/")
    return path if top in copied and (path := Path(copied[top], rest)).is_file() else None


def copy(source: Path, target: Path, above: tuple[Path, ...] = ()) -> None:
    """Copy a file or a folder. Links are followed, unless they lead nowhere or in a circle.

    A file keeps its time, so that the run's first write to it shows on the coarsest clock.
    """
    if source.is_file():
        shutil.copy2(source, target)
    elif source.is_dir() and not any(folder.is_relative_to(source.resolve()) for folder in above):
        target.mkdir()
        for entry in source.iterdir():
            copy(entry, target / entry.name, (*above, source.resolve()))
    elif source.is_symlink():
        target.symlink_to(source.readlink())


def _has_placeholders(file: Path) -> bool:
    try:
        text, _ = read_template(file)
    except ValueError:
        return False
    return "\0" not in text and PLACEHOLDER.search(text) is not None
