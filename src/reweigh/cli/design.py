"""`reweigh design`: the runs to make, for those who run their simulator themselves."""

import argparse
import io
import sys

from reweigh.analysis.description import describe
from reweigh.cli.printing import print_result
from reweigh.laws.design import DESIGNS, design
from reweigh.tables.writing import write_csv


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
    add("--seed", type=int, default=0, help="another seed gives other runs (default: 0)")
    add(
        "--design",
        choices=DESIGNS,
        default=DESIGNS[0],
        help="points that cover the laws evenly, or independent draws (default: sobol)",
    )


def run(arguments: argparse.Namespace) -> None:
    inputs = describe(arguments.inputs).inputs
    columns = design(inputs, arguments.runs, arguments.seed, arguments.design)
    counter = "run number" if "run" in map(str.casefold, columns) else "run"
    rows = zip(range(1, arguments.runs + 1), *columns.values(), strict=True)
    text = io.StringIO()
    write_csv(text, [counter, *columns], rows)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file must hold every name, in any locale
        sys.stdout.reconfigure(encoding="utf-8")
    print_result(text.getvalue().removesuffix("\n"))
