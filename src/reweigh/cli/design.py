"""`reweigh design`: the runs to make, for those who run their simulator themselves."""

import argparse
import io
import sys
from dataclasses import replace
from typing import Any

from reweigh.analysis.description import Description, describe
from reweigh.analysis.loop import Loop
from reweigh.analysis.reading.files import read_runs
from reweigh.arguments import whole_number
from reweigh.cli import measuring, table_flags
from reweigh.cli.printing import print_result
from reweigh.diagnostics.notices import collected
from reweigh.laws.design import DESIGNS, design
from reweigh.tables.writing import write_csv

MOST_CHOSEN = 1000  # in one round

Rows = tuple[list[str], list[list[Any]], int]  # a header, rows, and the number of the first


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    parser.epilog = "example: reweigh design --inputs inputs.yaml --runs 128 > design.csv"
    add = parser.add_argument
    add("--inputs", required=True, metavar="FILE", help="the inputs' laws, as YAML")
    add(
        "--runs",
        required=True,
        type=int,
        metavar="N",
        help="how many, at best a power of 2; asking for more only adds rows",
    )
    add("--seed", type=int, help="another seed gives other runs (default: 0)")
    add(
        "--design",
        choices=DESIGNS,
        help="points that cover the laws evenly, or independent draws (default: sobol)",
    )
    add = parser.add_argument_group("further runs").add_argument
    add("--after", metavar="TABLE", help="the runs so far; print those that would tell most next")
    add(
        "--ask",
        action="append",
        default=[],
        metavar="QUESTION",
        help="what they are for; repeat for more (default: the config's, or each output's mean)",
    )
    table_flags.add_arguments(add)
    measuring.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if not arguments.after and (
        arguments.ask or arguments.along or arguments.marks or arguments.dates
    ):
        raise ValueError(
            "--dates, --marks, --ask and --along need --after, the table of the runs so far"
        )
    if not arguments.after and (arguments.measured or arguments.error or arguments.learn):
        raise ValueError(
            "--measured, --error and --learn need --after, the table of the runs so far"
        )
    described = describe(arguments.inputs, arguments.after or "")
    seed, kind = described.design if arguments.after else (0, DESIGNS[0])
    seed, kind = seed if arguments.seed is None else arguments.seed, arguments.design or kind
    columns = design(described.inputs, 1 if arguments.after else arguments.runs, seed, kind)
    if arguments.after:
        header, rows, start = _further(arguments, replace(described, design=(seed, kind)))
    else:
        header, rows, start = [*columns], [*map(list, zip(*columns.values(), strict=True))], 1
    counter = "run number" if "run" in map(str.casefold, header) else "run"
    text = io.StringIO()
    write_csv(text, [counter, *header], ([k, *row] for k, row in enumerate(rows, start)))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file must hold every name, in any locale
        sys.stdout.reconfigure(encoding="utf-8")
    print_result(text.getvalue().removesuffix("\n"))


def _further(arguments: argparse.Namespace, described: Description) -> Rows:
    """For each setting, with the columns that keep them from passing for a sample of the law."""
    path = arguments.after
    count = whole_number(arguments.runs, "runs")
    names = described.inputs.names
    if count > MOST_CHOSEN:
        raise ValueError(f"--runs is {count:,}; with --after, the most is {MOST_CHOSEN:,}")
    if taken := {"round", "chosen"}.intersection(map(str.casefold, names)):
        raise ValueError(f'an input is called "{min(taken)}", and --after needs that column')
    described = replace(described, ask=arguments.ask or described.questions, precision={})
    with collected() as messages:
        described = measuring.applied(table_flags.applied(described, arguments), arguments)
        selection = read_runs([path], None, described, along=arguments.along)
    runs, table = selection.runs, selection.table
    if taken := {"round", "chosen"}.intersection(
        map(str.casefold, [*runs.settings, *runs.outputs])
    ):
        raise ValueError(f'{path} has its own column "{min(taken)}", and --after needs that name')
    rows = []
    loop = Loop(
        described.ask,
        described.level,
        count,
        *described.design,
        measured=described.measured,
        aiming=described.aiming,
    )
    for _, setting, choices, error, calibration in loop.proposals(runs):
        messages += calibration.measurements.notes if calibration else ()
        if error:
            raise error
        messages += [*setting.failure_notes(), *setting.warnings]
        for choice in choices:
            marks = int(setting.rounds.max()) + 1, int(not choice.draw)
            rows.append([*setting.point.values(), *marks, *choice.inputs.values()])
    for message in dict.fromkeys(messages):
        print(f"reweigh: warning: {message}", file=sys.stderr)
    return [*runs.settings, "round", "chosen", *names], rows, len(table) + 1
