"""The flags that give measurements, which `estimate` and `design` share."""

import argparse
from dataclasses import replace
from typing import Any

from reweigh.analysis.description import Description
from reweigh.measurements.errors import EVERY


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("measurements").add_argument
    add(
        "--measured",
        nargs="+",
        action="extend",
        metavar="TABLE",
        help="readings of the real thing, to which the inputs are calibrated (default: a config's)",
    )
    add(
        "--error",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "SD"),
        help='the standard deviation of those readings, such as 0.3, 5%% or "0.1 + 5%%", or a law '
        "if it is unknown; repeat for other names, or leave the name out for all",
    )
    add(
        "--learn",
        nargs="+",
        action="extend",
        metavar="INPUT",
        help="the inputs that are the same in every measured case (default: all)",
    )


def applied(described: Description, arguments: argparse.Namespace) -> Description:
    """The flags replace what a config says, and an error does so name by name."""
    given: dict[str, Any] = {key: getattr(arguments, key) for key in ("measured", "learn")}
    if arguments.error:
        stated = described.measuring.get("error", {})
        given["error"] = dict(stated) if isinstance(stated, dict) else {EVERY: stated}
        given["error"] |= dict(map(_named_error, arguments.error))
    measuring = {**described.measuring, **{key: value for key, value in given.items() if value}}
    return replace(described, measuring=measuring)


def _named_error(words: list[str]) -> tuple[str, str]:
    """From the words of one `--error`: NAME SD, NAME=SD, or an SD for every name."""
    if len(words) > 2:
        raise ValueError(f"--error has {len(words)} words; give a name, and the error in quotes")
    if len(words) == 2:
        return words[0], words[1]
    name, _, size = words[0].partition("=")
    is_law = "(" in name  # as in lognormal(median=0.2, gsd=2)
    return (name, size) if size and not is_law else (EVERY, words[0])
