"""The flags that say how a table of runs is meant, which `estimate` and `design` share."""

import argparse
from collections.abc import Callable
from dataclasses import replace

from reweigh.analysis.description import Description
from reweigh.tables.axes import DATE_FORMS


def add_arguments(add: Callable[..., object]) -> None:
    add("--along", metavar="COLUMN", help="the axis of curves, with a row for each run and point")
    add("--dates", choices=DATE_FORMS, help="the form of dates on that axis, if they leave a doubt")
    add(
        "--marks",
        choices=("yes", "no"),
        help="whether the columns status, round and chosen mark failed and chosen runs, as a "
        "simulation's do, or are your own data (default: as their cells show)",
    )


def applied(described: Description, arguments: argparse.Namespace) -> Description:
    marks = arguments.marks and arguments.marks == "yes"
    return replace(described, marks=marks, dates=arguments.dates or described.dates)
