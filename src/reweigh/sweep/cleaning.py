"""Find the job files and logs that no config needs any more."""

import re
from collections.abc import Sequence
from pathlib import Path

from reweigh.sweep.layout import JOBS, LOGS, STAMPS, log_of
from reweigh.sweep.planning.plan import Plan
from reweigh.sweep.running.storage import PARTIAL

# Anything else in those folders is not ours.
_OURS = re.compile(rf"(.+\.)?[0-9a-f]{{16}}\.(npz|log)|\.[0-9a-f]{{32}}{re.escape(PARTIAL)}")


def unneeded_files(plans: Sequence[Plan]) -> list[Path]:
    """Files of ours, under the results folders of `plans`, that none of them makes."""
    needed = {
        plan.results.resolve() / path
        for plan in plans
        for output in plan.jobs
        for path in (output, log_of(output))
    }
    folders = {plan.results.resolve() / name for plan in plans for name in (JOBS, LOGS)}
    return sorted(
        path
        for folder in folders
        for path in folder.rglob("*")
        if _OURS.fullmatch(path.name) and path.is_file() and path not in needed
    )


def studies_left_out(plans: Sequence[Plan]) -> list[Path]:
    """The folders of studies that have been run, and are in none of `plans`."""
    named = {plan.results.resolve() / name for plan in plans for name in plan.goals}
    started = {s.parent for plan in plans for s in plan.results.resolve().glob(f"*/{STAMPS}")}
    return sorted(started - named)


def delete(files: Sequence[Path]) -> None:
    """Delete `files`, and the folders that this leaves empty."""
    for file in files:
        file.unlink(missing_ok=True)
        for folder in file.parents:
            if folder.name in (JOBS, LOGS) or any(folder.iterdir()):
                break
            folder.rmdir()
