"""What `--ask`, `--sensitivity`, `--what-if` and `--page` ask of a table's runs."""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import replace

from reweigh.cli.answers import Asked
from reweigh.cli.controls import Control
from reweigh.cli.runs import Runs
from reweigh.laws.arithmetic import shortened
from reweigh.laws.changes import changed
from reweigh.laws.inputs import Inputs, one_entry
from reweigh.laws.joint import Law
from reweigh.questions.inquiry import Inquiry
from reweigh.questions.parser import Question, parse_question
from reweigh.tables.table import Table, listed, quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("questions").add_argument
    add(
        "--ask",
        action="append",
        default=[],
        metavar="QUESTION",
        help='such as "quantile(gain, 0.05)", "P(7.8 < gain < 8.7)", "sd(gain)" or '
        '"mean(price) / mean(effect)"; repeat for more',
    )
    add("--sensitivity", action="store_true", help="say how much of the variance each input causes")
    add(
        "--what-if",
        nargs=2,
        action="append",
        default=[],
        metavar=("COLUMN", "LAW"),
        help="also answer for another law of this control; repeat to change several",
    )
    add("--page", metavar="OUT", help="write the answers, with figures, as one HTML file")


def check_what_if(arguments: argparse.Namespace, method: str) -> None:
    """Only the fit of the method "auto" can be asked about another law."""
    given = {"--weights": arguments.weights, "--plot": arguments.plot, "--method": method != "auto"}
    if arguments.what_if and (flags := [flag for flag, value in given.items() if value]):
        raise ValueError(f"{flags[0]} is for the law of the runs; use it without --what-if")


def read_questions(
    texts: Sequence[str], table: Table, controls: Sequence[Control]
) -> list[Question]:
    names = [column.name for column in table.columns]
    levels = {table.column(c.name).name: c.marginal.levels for c in controls if c.marginal.levels}
    try:
        return [parse_question(text, names, levels) for text in dict.fromkeys(texts)]
    except ValueError as error:
        raise ValueError(f"--ask: {error}") from None


def what_is_asked(
    arguments: argparse.Namespace, questions: Sequence[Question], runs: Runs, law: Law
) -> Asked | None:
    """None if the means are all that is wanted."""
    if not (questions or arguments.sensitivity or arguments.what_if or arguments.page):
        return None
    names, texts = zip(*((control.name, control.text) for control in runs.controls), strict=True)
    columns = dict(zip([*runs.outputs, *names], [*runs.values.T, *runs.x.T], strict=True))
    inquiry = Inquiry(Inputs(names, texts, law), columns, runs.outputs)
    if arguments.what_if:
        inquiry = inquiry.under(_what_if(inquiry.inputs, arguments.what_if, runs.table))
    for finding in inquiry.findings():
        warnings.warn(finding, stacklevel=1)
    return Asked(inquiry, questions, arguments.level, arguments.sensitivity)


def _what_if(inputs: Inputs, pairs: Sequence[Sequence[str]], table: Table) -> Inputs:
    """`inputs`, with another law for the column or the block in each of the `pairs`."""
    done: set[str] = set()
    for key, text in pairs:
        try:
            entry = one_entry(key, text)
            names = tuple(table.column(name).name for name in entry.names)
            for name in names:
                if name not in inputs.names:
                    controls = listed(list(map(quoted, inputs.names)), 20)
                    raise ValueError(f"{quoted(name)} is no control; the controls are {controls}")
                if name in done:
                    raise ValueError(f"{quoted(name)} is given two new laws")
            done.update(names)
            inputs = changed(inputs, replace(entry, names=names))
        except ValueError as error:
            raise ValueError(f"--what-if {shortened(key, 60)}: {error}") from None
    return inputs
