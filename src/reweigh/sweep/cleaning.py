"""Find, and remove, the stored cells and the logs that no config needs any more."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from reweigh.sweep import packs
from reweigh.sweep.files import PARTIAL, atomically
from reweigh.sweep.layout import JOBS, LOGS, RECEIPT, STAGES, STAMPS
from reweigh.sweep.planning.plan import Plan

# Anything else in those folders is not ours. Earlier releases kept a .npz file for each cell.
_KEYED = re.compile(r"(.+\.)?[0-9a-f]{16}\.(npz|log)")
_LEFT_OVER = re.compile(rf"{re.escape(RECEIPT)}|\.[0-9a-f]{{32}}{re.escape(PARTIAL)}")
_JOB_LOG = re.compile(r"\d{13,}-.+-\d+\.log")


class Waste(NamedTuple):
    """A file of which `size` bytes are not needed: all, or all but the cells `kept`."""

    path: Path
    size: int
    kept: Sequence[tuple[bytes, packs.Record]] = ()


def waste(plans: Sequence[Plan]) -> list[Waste]:
    """What is ours, under the results folders of `plans`, and needed by none of them."""
    by_folder = defaultdict(list)
    for plan in plans:
        by_folder[plan.results.resolve()].append(plan)
    return sorted(item for results, own in by_folder.items() for item in _waste_in(results, own))


def size_of(folder: Path) -> int:
    files = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return sum(file.lstat().st_size for file in files)


def _waste_in(results: Path, plans: list[Plan]) -> Iterator[Waste]:
    folders = packs.job_folders(results, STAGES)
    stored, kept = packs.index(folders), defaultdict(list)
    for key in (key for plan in plans for key in _keys(plan)):
        if (record := stored.pop(key, None)) and record.state == packs.State.DONE:
            kept[record.pack].append((key, record))
    for pack in packs.packs_in(folders):
        cells = kept.get(pack, [])
        size = pack.stat().st_size - sum(packs.HEADER_SIZE + record.size for _, record in cells)
        if size or not cells:
            yield Waste(pack, size, cells)

    needed = {f"{pack.parents[1].name}/{pack.parent.name}.log" for pack in kept}
    for plan in plans:
        for stamp in (stage.stamp for stages in plan.products.values() for stage in stages):
            study, stage, digest = stamp.wildcards.values()
            needed |= {f"{study}/{STAMPS}/{name}.{digest}.log" for name in (stage, "cells")}
    # What lies deeper is a campaign's, which cleans its own.
    jobs = (path for depth in ("*/*", "*/*/*") for path in (results / JOBS).glob(depth))
    for path in (*jobs, *(results / LOGS).rglob("*")):
        ours = any(pattern.fullmatch(path.name) for pattern in (_KEYED, _LEFT_OVER, _JOB_LOG))
        if ours and path.is_file() and "/".join(path.relative_to(results).parts[1:]) not in needed:
            yield Waste(path, path.stat().st_size)


def _keys(plan: Plan) -> Iterator[bytes]:
    for cells in plan.cells.values():
        for rule in STAGES:
            tasks = cells.of_rule(rule)
            yield from (task.key + place.key for place in cells.places(rule) for task in tasks)


def superseded(results: Path) -> list[Waste]:
    """The packs all of whose cells have been computed again since."""
    folders = packs.job_folders(results, STAGES)
    current = {record.pack for record in packs.index(folders).values()}
    return [Waste(p, p.stat().st_size) for p in packs.packs_in(folders) if p not in current]


def studies_left_out(plans: Sequence[Plan]) -> list[Path]:
    """The folders of studies that have been run, and are in none of `plans`."""
    named = {plan.results.resolve() / name for plan in plans for name in plan.goals}
    started = {s.parent for plan in plans for s in plan.results.resolve().glob(f"*/{STAMPS}")}
    return sorted(started - named)


def remove(items: Iterable[Waste]) -> None:
    """Delete the files and the folders that this leaves empty, or rewrite what is kept of them."""
    for path, _, kept in items:
        if kept:
            with atomically(path) as scratch, packs.Writer(scratch) as writer:
                for key, r in kept:
                    with suppress(packs.DamageError):  # the next run computes it again
                        writer.add(key, r.state, [packs.payload(r)], r.seconds, r.lineage)
            continue
        path.unlink(missing_ok=True)
        for folder in path.parents:
            if folder.name in (JOBS, LOGS) or any(folder.iterdir()):
                break
            folder.rmdir()
