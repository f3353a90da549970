"""`reweigh clean`: list what no config needs. On request, delete cells and set runs aside."""

import argparse
import os
import shutil
from pathlib import Path

from reweigh.experiments.catalog import CATALOG
from reweigh.simulation.storage.cleaning import Survey, account, purge, set_aside
from reweigh.sweep import leases
from reweigh.sweep.cleaning import remove, studies_left_out, waste
from reweigh.sweep.driving import orders
from reweigh.sweep.planning.plan import DEFAULT_CONFIG, Plan, load_plan
from reweigh.tables.table import printable

_TAKEN_BACK = "A config that needs one of them takes it back"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "configs",
        metavar="CONFIG",
        nargs="*",
        type=Path,
        help="the configs whose job files to keep; by default config.yaml and studies/*.yaml",
    )
    parser.add_argument(
        "--delete",
        action="store_true",
        help="delete the files that are listed, and set the runs that are listed aside",
    )
    parser.add_argument(
        "--failed",
        action="store_true",
        help="list the simulations' failed runs instead; once set aside, they are tried again",
    )
    parser.add_argument(
        "--purge",
        metavar="COUNT",
        nargs="?",
        type=int,
        const=0,
        help="count the runs that have been set aside; with that COUNT, destroy them",
    )


def run(arguments: argparse.Namespace) -> None:
    if arguments.purge is not None and (arguments.delete or arguments.failed):
        raise ValueError("--purge goes alone; set runs aside with --delete first")
    configs = arguments.configs or [DEFAULT_CONFIG, *sorted(Path("studies").glob("*.yaml"))]
    plans = [load_plan(CATALOG, [config]) for config in configs]
    if arguments.delete or arguments.purge:
        _check_idle(plans)
    names = ", ".join(map(str, configs))
    if arguments.purge is not None:
        _purge(Survey(plans), arguments.purge)
    elif arguments.failed:
        print(f"{names}: {_failed(Survey(plans), arguments.delete)}")
    else:
        _unneeded(plans, names, arguments)


def _check_idle(plans: list[Plan]) -> None:
    if leases.is_locked(Path()):
        raise ValueError(
            "a sweep is running in this folder, so nothing was deleted; "
            "if it was killed, run snakemake --unlock first"
        )
    for plan in plans:
        if holder := leases.other_holder(plan.results):
            raise ValueError(f"nothing was deleted, since {holder}")


def _unneeded(plans: list[Plan], names: str, arguments: argparse.Namespace) -> None:
    files, runs = waste(plans), Survey(plans).unneeded(aside=False)
    megabytes = sum(file.size for file in files) / 1e6
    for file in files:
        part = f" (all but {len(file.kept):,} cells)" if file.kept else ""
        print(os.path.relpath(file.path) + part)
    for run in runs:
        print(os.path.relpath(run.folder))
    print(f"{len(files):,} file(s), {megabytes:,.1f} MB, are not needed by: {names}")
    if runs:
        print(f"{account(runs)} are not needed either.")
    if others := ", ".join(map(os.path.relpath, studies_left_out(plans))):
        warning = f"these configs do not make {others}, whose job files count as not needed"
        if arguments.delete and not arguments.configs:  # they may come from a config elsewhere
            raise ValueError(f"{warning}; name every config to keep. Nothing was deleted")
        print(f"Note that {warning}.")
    if arguments.delete:
        remove(files)
        set_aside(runs)
        shutil.rmtree(orders.ROOT, ignore_errors=True)  # a killed run leaves its own
        fate = f"The files are deleted, and the runs set aside. {_TAKEN_BACK}; see also --purge."
        print(fate if runs else "They are deleted.")
    elif files or runs:
        also = ", and to set the runs aside" if runs else ""
        print(f"Nothing was deleted. Add --delete to delete the files{also}.")


def _failed(survey: Survey, retry: bool) -> str:
    """List the failed runs, and return what became of them."""
    if not (failures := survey.failures()):
        return "No run has failed."
    for failure in failures:
        print(printable(failure.line))
    if not retry:
        return f"{len(failures):,} run(s) have failed. Add --delete to retry them."
    survey.retry(failures)
    return (
        f"{len(failures):,} run(s) have failed. They are set aside, and will be tried again, "
        "unless an edit of outputs, fail_if or require makes them good."
    )


def _purge(survey: Survey, count: int) -> None:
    runs = survey.unneeded(aside=True)
    if count and count != len(runs):
        raise ValueError(f"{len(runs):,} run(s) are set aside, not {count:,}; none was destroyed")
    if not runs:
        print("No run is set aside.")
    elif count:
        summary = account(runs)
        purge(runs)
        print(f"{summary} are destroyed.")
    else:
        print(f"{account(runs)} are set aside. {_TAKEN_BACK}.")
        print(f"Nothing was destroyed. To destroy them for good, give --purge {len(runs)}.")
