"""Take on the runs of format 1, whose digest of the simulator saw less than today's.

It left out hidden files, and which watched file had which content. Its records had no outputs and
no checksums. Such a run is adopted unless its folder shows that it is stale.
"""

import filecmp
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from reweigh.simulation.decks.files import Deck, source_of, within
from reweigh.simulation.decks.placeholders import PLACEHOLDER, WIDEST, read_template
from reweigh.simulation.storage import manifest
from reweigh.simulation.storage.store import Run
from reweigh.sweep.fingerprint import digest, file_digest


def former_key(program: Sequence[str], deck: Deck, watch: Iterable[str]) -> str:
    templates, files = (
        {Path(path).name: _former_digest(Path(path)) for path in part.values()}
        for part in (deck.filled, deck.copied)
    )
    contents = [templates, files] if len(program) == 1 else [files]  # a function has no templates
    return digest([*program, *contents, sorted(_former_digest(Path(path)) for path in watch)])


def _former_digest(path: Path) -> str:
    if not path.is_dir():
        return file_digest(str(path))
    entries = (e for e in path.iterdir() if not e.name.startswith((".", "__pycache__")))
    sound = (e for e in entries if e.is_file() or (e.is_dir() and not _leads_back(e)))
    return digest({entry.name: _former_digest(entry) for entry in sound})


def _leads_back(link: Path) -> bool:
    return link.resolve() in (parent.resolve() for parent in link.absolute().parents)


def adopted(
    run: Run, simulator: Mapping[str, Any], sources: Iterable[Mapping[str, str]]
) -> Run | None:
    """The run with a record of today, if it is that of the `simulator`. Nothing is written."""
    deck = Deck(*simulator["deck"])
    if run.format_1 != simulator["format_1"] or _is_stale(run, deck, simulator["command"]):
        return None
    files, size = manifest.states(run.folder)
    for place in files:
        original = source_of(place, deck.copied)
        if original and filecmp.cmp(original, run.folder / place, shallow=False):
            files[place] = None
    for source in sources if size < run.size else ():  # something has been purged, or cut short
        path = run.folder / source["file"]
        if not path.is_file() or not (path.read_bytes().rstrip(b"\0 ").endswith((b"\n", b"}"))):
            files[source["file"]] = manifest.LOST
    return replace(run, simulator=simulator["key"], depends=simulator["watch"], files=files)


def _is_stale(run: Run, deck: Deck, command: str) -> bool:
    for top, path in deck.copied.items():
        for place, source in within(top, Path(path)):
            own = run.folder / place
            same = own.is_file() and filecmp.cmp(source, own, shallow=False)
            if "/." in place and not same and (run.folder / place.partition("/.")[0]).is_dir():
                return True
            # A template within a folder used to be filled in at the top only.
            read_at_top = re.search(rf"(?<![\w/.-])(\./)?{re.escape(own.name)}(?![\w.-])", command)
            if place in deck.filled and same and not read_at_top:
                return True
    return False


def blind_spots(runs: Sequence[Run], simulator: Mapping[str, Any]) -> Iterator[str]:
    """What may be wrong with the adopted ones among `runs`, though nothing shows it."""
    old = [run for run in runs if run.format_1]
    if not old:
        return
    remedy = "add --forcerun simulate to make the runs again"
    start = "were made by an earlier release, which"
    if re.search(r"(?<!\|)\|(?!\|)", simulator["command"]):
        yield f"{len(old):,} runs {start} missed a failure early in a pipe; if in doubt, {remedy}"
    if simulator["function"]:
        source = Path(simulator["function"]["function"].rpartition(":")[0]).read_bytes()
        if re.search(rb"(?m)^\S.*(seed|default_rng|Random\w*)\((seed=)?\d", source):
            yield f"{len(old):,} runs {start} let a seed at the top give them one noise; {remedy}"
    texts = (read_template(Path(path))[0] for path in Deck(*simulator["deck"]).filled.values())
    bare = {m["name"] for text in texts for m in PLACEHOLDER.finditer(text) if not m["format"]}
    numbers = ([v for k, v in run.values.items() if k in bare and type(v) is float] for run in old)
    if wide := sum(any(len(repr(number)) > WIDEST for number in own) for own in numbers):
        yield (
            f"{wide:,} runs {start} wrote a number of over {WIDEST} characters in a template. "
            f"CalculiX misreads those; if your simulator may, {remedy}"
        )
