"""`reweigh estimate`: means and other answers, with error bars, from a table of finished runs."""

import argparse
import ast
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from reweigh.answers.distribution import probability_weights
from reweigh.answers.estimate import METHODS, estimate
from reweigh.arguments import one_of
from reweigh.cli import asking
from reweigh.cli.controls import Control, parse_controls
from reweigh.cli.outputs import check_destinations, write_plot, write_weights
from reweigh.cli.printing import as_json, as_text, print_result
from reweigh.cli.progress import progress_shown
from reweigh.cli.runs import Runs, select_runs
from reweigh.diagnostics.designs import design_of
from reweigh.laws.joint import Law
from reweigh.questions.notices import collected
from reweigh.questions.parser import Question
from reweigh.result import Estimate
from reweigh.tables.reading import read_tables
from reweigh.tables.table import AmbiguityError

_MARKS = {"point": ".", "comma": ","}
_REMEDIES = {
    "decimal": "--decimal point or --decimal comma",
    "sheet": "--sheet NAME",
    "suffix_m": "--suffix-m milli or --suffix-m mega",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False
    parser.epilog = 'example: reweigh estimate runs.csv --control load "normal(mean=100, sd=15)"'
    add = parser.add_argument
    add(
        "tables",
        nargs="+",
        metavar="TABLE",
        help="text, .xlsx, .npz or NetCDF with a row for each run; - is standard input; several "
        "tables of the same runs are joined",
    )
    add(
        "--control",
        nargs=2,
        action="append",
        default=[],
        metavar=("COLUMN", "LAW"),
        help="an input of the runs and the law that it was drawn from; repeat for independent "
        'controls, or give a block as A,B,C "dirichlet([7, 2, 1])"',
    )
    add("--inputs", metavar="FILE", help="the controls' laws and correlations, as YAML")
    add(
        "--values",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="the outputs (default: all other columns of numbers)",
    )
    add(
        "--method",
        default="auto",
        help=f'{", ".join(METHODS)}; parameters as in "l2(h=0.3)" (default: auto)',
    )
    add("--level", type=float, default=0.95, help="confidence of the intervals (default: 0.95)")
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--weights", metavar="OUT", help="write a non-negative weight for each row, as CSV")
    add("--plot", metavar="OUT", help="draw the runs and the intervals, as .png, .pdf or .svg")
    add(
        "--drop-incomplete",
        action="store_true",
        help="leave out rows with a missing or unreadable cell in a column that is used",
    )
    add("--decimal", choices=_MARKS, help="the decimal mark, where the table does not show it")
    add("--suffix-m", choices=("milli", "mega"), help="the meaning of the letter in 1.5M or 1.5m")
    add("--sheet", metavar="NAME", help="the sheet, where a workbook has several that fit")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250, if names look wrong")
    asking.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    level = arguments.level
    if not 0 < level < 1:
        raise ValueError(f"--level is {level:g}; it must lie between 0 and 1, such as 0.95")
    method, parameters = parse_method(arguments.method)
    asking.check_what_if(arguments, method)
    controls, law = parse_controls(arguments.inputs, arguments.control)
    sources = [*arguments.tables, *filter(None, [arguments.inputs])]
    check_destinations(sources, arguments.weights, arguments.plot, arguments.page)

    told: list[str] = []
    runs, questions = _read(arguments, controls, law, told)
    design = design_of(runs.x, law)
    with _warnings_told(runs.controls, told) as messages, progress_shown():
        asked = asking.what_is_asked(arguments, questions, runs, law)
        messages += asked.warnings() if asked else []
        if asked and method == "auto" and not parameters:  # whose fits are made already
            weighted = asked.means(as_run=not arguments.json)
        else:
            weighted = estimate(runs.values, runs.x, law=law, method=method, **parameters)
        plain = estimate(runs.values, runs.x, law=law, method="naive")
        if design:  # the plain error bar is that of independent runs
            plain = Estimate(plain.value, plain.stderr * math.nan, plain.weights, plain.df)
        if arguments.weights:
            write_weights(arguments.weights, runs, probability_weights(runs.x, law=law))
        if arguments.plot:
            write_plot(arguments.plot, runs, weighted, plain, method, level)
        if arguments.json:
            more = asked.json_keys() if asked else {}
            result = as_json(runs, weighted, plain, level, design, **more)
        else:
            means = as_text(runs, law, weighted, plain, arguments.method, level, design)
            result = "\n\n".join([means, *(asked.paragraphs() if asked else [])])
    if asked and arguments.page:
        asked.write_page(arguments.page, runs.table.source, told)
    print_result(result)


def _read(
    arguments: argparse.Namespace, controls: Sequence[Control], law: Law, told: list[str]
) -> tuple[Runs, list[Question]]:
    """The runs, and the questions about their columns."""
    expected = [control.name for control in controls] + arguments.values
    try:
        table = read_tables(
            arguments.tables,
            expected,
            decimal=_MARKS.get(arguments.decimal),
            suffix_m=arguments.suffix_m,
            sheet=arguments.sheet,
            encoding=arguments.encoding,
        )
        for note in table.notes:
            _tell("note", note)
        questions = asking.read_questions(arguments.ask, table, controls)
        named = [name for question in questions for name in question.columns]
        with _warnings_told(controls, told):
            runs = select_runs(
                table, controls, law, arguments.values, named, drop=arguments.drop_incomplete
            )
    except AmbiguityError as error:
        raise ValueError(f"{error}; say which with {_REMEDIES[error.option]}") from None
    return runs, questions


def parse_method(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the parameters in a text such as "l2(h=0.3, delta=0.1)"."""
    name, bracket, rest = text.strip().partition("(")
    name = one_of(name.strip(), "method", METHODS)
    try:
        call = ast.parse(f"method({rest if bracket else ')'}", mode="eval").body
        if isinstance(call, ast.Call) and not call.args:
            parameters = {str(k.arg): ast.literal_eval(k.value) for k in call.keywords}
            if parameters.keys().isdisjoint({"values", "x", "law", "method"}):
                return name, parameters
    except (SyntaxError, ValueError, TypeError):
        pass
    raise ValueError(f'method "{text}" cannot be read; name each parameter, as in "l2(h=0.3)"')


def _tell(kind: str, message: object) -> None:
    print(f"reweigh: {kind}: {message}", file=sys.stderr)


@contextmanager
def _warnings_told(controls: Sequence[Control], told: list[str]) -> Iterator[list[str]]:
    """Show each warning once on standard error, even if an error follows, and add it to `told`."""

    def law(j: int) -> str:
        return f" ({controls[j].text} has {controls[j].summary()})"

    messages: list[str] = []
    try:
        with collected([control.name for control in controls], law) as messages:
            yield messages
    finally:
        for message in dict.fromkeys(messages):
            _tell("warning", message)
            told.append(message)
