"""Parse the command line and run one subcommand."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from reweigh import __version__
from reweigh.exceptions import ConvergenceError

# Each is a module of this package with `add_arguments(parser)` and `run(arguments)`.
COMMANDS = {
    "estimate": "estimate the means of a table of finished runs, with error bars",
    "design": "print the runs to make, as CSV, from the laws of the inputs",
    "init": "make a project folder in which the workflow runs",
    "try": "make one run of a config's simulator, and show what goes in and what is read",
    "clean": "list the job files and runs that no config needs, and on request clear them away",
}


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status: 0, or 2 after one message on standard error for bad input."""
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(
        prog="reweigh", description="Precise answers from few runs of a costly simulator."
    )
    parser.add_argument("--version", action="version", version=f"reweigh {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name in argv[:1]:  # the others' imports would only slow the start
            import_module(f"reweigh.cli.{name}").add_arguments(command)
    arguments = parser.parse_args(argv)
    try:
        import_module(f"reweigh.cli.{arguments.command}").run(arguments)
    except (ValueError, OSError, ImportError, ConvergenceError) as error:
        print(f"reweigh: {error}", file=sys.stderr)
        return 2
    return 0
