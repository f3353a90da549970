"""`reweigh try`: one run of each simulation of a config, shown step by step."""

import argparse
import sys
from pathlib import Path

from reweigh.experiments.catalog import CATALOG
from reweigh.simulation.planning import simulations_of
from reweigh.simulation.trial import trial
from reweigh.sweep import leases
from reweigh.sweep.planning.plan import DEFAULT_CONFIG, load_plan
from reweigh.sweep.running.functions import JobError
from reweigh.tables.table import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        metavar="CONFIG",
        nargs="?",
        type=Path,
        default=DEFAULT_CONFIG,
        help="the config whose simulations to try; by default config.yaml",
    )


def run(arguments: argparse.Namespace) -> None:
    plan = load_plan(CATALOG, [arguments.config])
    simulations = simulations_of(plan)
    if not simulations:
        raise ValueError(f"{arguments.config} has no simulations, so there is nothing to try")
    for note in plan.notes:
        print(note, file=sys.stderr)
    leases.take(plan.results)
    failures = []
    for k, simulation in enumerate(simulations):
        if k:
            print()
        try:
            for lines in trial(simulation):
                print(*map(printable, lines.split("\n")), sep="\n", flush=True)
        except JobError as error:
            failures.append(str(error))
    if failures:
        raise ValueError("\n".join(failures))
