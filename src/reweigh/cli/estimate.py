"""`reweigh estimate`: means and other answers, with error bars, from a table of finished runs."""

import argparse
import ast
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from reweigh.analysis.analysis import Analysis, analysis_of, calibrated, result_of
from reweigh.analysis.description import Description, describe
from reweigh.analysis.estimate import METHODS
from reweigh.analysis.reading.controls import Control, controls_of
from reweigh.analysis.reading.files import read_runs
from reweigh.analysis.reading.selection import QuestionError, Selection
from reweigh.arguments import one_of
from reweigh.cli import measuring, table_flags
from reweigh.cli.means import Means
from reweigh.cli.outputs import check_destinations, write_plot, write_weights
from reweigh.cli.printing import as_json, as_text, print_result
from reweigh.cli.progress import progress_shown
from reweigh.diagnostics.notices import collected, with_names
from reweigh.functionals.calibrated import NO_INDICES
from reweigh.laws.inputs import one_entry, side_by_side, with_ranges
from reweigh.measurements.given import paths_in
from reweigh.report import terminal
from reweigh.report.numbers import named
from reweigh.report.page.layout import write_page
from reweigh.report.result import Result
from reweigh.tables.numbers import NAMED_MARKS
from reweigh.tables.table import AmbiguityError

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
    add("--inputs", metavar="FILE", help="the controls' laws as YAML, or a simulation's config")
    add(
        "--settings",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="columns that you chose, whose values are answered apart (default: a simulation's)",
    )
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
    table_flags.add_arguments(add)
    add("--level", type=float, help="confidence of the intervals (default: 0.95)")
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--weights", metavar="OUT", help="write a non-negative weight for each row, as CSV")
    add("--plot", metavar="OUT", help="draw the runs and the intervals, as .png, .pdf or .svg")
    add(
        "--drop-incomplete",
        action="store_true",
        help="leave out rows with a missing or unreadable cell in a column that is used",
    )
    add("--decimal", choices=NAMED_MARKS, help="the decimal mark, where the table does not show it")
    add("--suffix-m", choices=("milli", "mega"), help="the meaning of the letter in 1.5M or 1.5m")
    add("--sheet", metavar="NAME", help="the sheet, where a workbook has several that fit")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250, if names look wrong")
    add = parser.add_argument_group("questions").add_argument
    add(
        "--ask",
        action="append",
        default=[],
        metavar="QUESTION",
        help='such as "quantile(gain, 0.05)", "P(7.8 < gain < 8.7)", "sd(gain)" or '
        '"mean(cost) + 2 * sd(cost)"; repeat for more',
    )
    add("--sensitivity", action="store_true", help="say how much of the variance each input causes")
    add(
        "--what-if",
        nargs=2,
        action="append",
        default=[],
        metavar=("COLUMN", "LAW"),
        help="also answer for another law or a fixed value of this control; repeat for several",
    )
    add("--page", metavar="OUT", help="write the answers, with figures, as one HTML file")
    measuring.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    method, parameters = parse_method(arguments.method)
    described = _described(arguments)
    if (flag := _weighting_flag(arguments)) and (arguments.what_if or described.measured):
        other = "--what-if" if arguments.what_if else "measurements"
        raise ValueError(f"{flag} is for the law of the runs; use it without {other}")
    if described.measured and arguments.sensitivity:
        raise ValueError(f"--sensitivity: {NO_INDICES}")
    sources = [*arguments.tables, *filter(None, [arguments.inputs])]
    sources += paths_in(described.measuring.get("measured"))
    check_destinations(sources, arguments.weights, arguments.plot, arguments.page)

    told: list[str] = []
    selection = _read(arguments, described, told)
    analysis = _analysis(arguments, selection, described)
    several = len(analysis.settings) > 1 or selection.runs.inputs.ranges
    if several and (arguments.weights or arguments.plot):
        raise ValueError("--weights and --plot are for one setting, and these runs have several")
    if arguments.plot and not selection.runs.outputs:
        raise ValueError("--plot draws outputs that are single numbers; --page draws curves")
    fitted = method == "auto" and not parameters
    asked = described.questions or arguments.sensitivity or arguments.page or selection.runs.curves
    with _warnings_told(controls_of(selection.runs.inputs)) as messages, progress_shown():
        result = result_of(analysis, answered=bool(fitted or asked))
        messages += _warnings(result)
        rows = [k for k, row in enumerate(result.rows) if row.setting.answerable]
        changed = bool(arguments.json and arguments.what_if)
        means = {k: Means(result, k, method, parameters, as_run=not changed) for k in rows}
        if arguments.weights:
            write_weights(arguments.weights, selection, means[0])
        if arguments.plot:
            write_plot(arguments.plot, means[0], method, result.level)
        if arguments.json:
            printed = as_json(result, means, sensitivity=arguments.sensitivity, changed=changed)
        else:
            heading = f"from {selection.table.source}, method {arguments.method}"
            printed = as_text(result, means, heading, sensitivity=arguments.sensitivity)
    if arguments.page:
        write_page(Path(arguments.page), result, told)
    print_result(printed)


def _weighting_flag(arguments: argparse.Namespace) -> str | None:
    """The first flag, if any is given, that holds only under the law of the runs."""
    other_method = parse_method(arguments.method)[0] != "auto"
    given = {"--weights": arguments.weights, "--plot": arguments.plot, "--method": other_method}
    return next((flag for flag, value in given.items() if value), None)


def _described(arguments: argparse.Namespace) -> Description:
    """What the file of `--inputs` says, with what the flags add or change."""
    parts = [one_entry(name, text) for name, text in arguments.control]
    if arguments.inputs is None and not parts:
        raise ValueError("give the inputs' laws, with --control COLUMN LAW or --inputs FILE")
    if arguments.inputs is None:
        described = Description(side_by_side(parts))
    else:
        described = describe(arguments.inputs, arguments.tables[0])
        inputs = side_by_side([described.inputs.uncertain, *parts])
        described = replace(described, inputs=with_ranges(inputs, described.inputs.ranged))
    level = described.level if arguments.level is None else arguments.level
    if not 0 < level < 1:
        raise ValueError(f"--level is {level:g}; it must lie between 0 and 1, such as 0.95")
    ask = list(dict.fromkeys([*described.ask, *arguments.ask]))
    settings = [*described.settings, *arguments.settings]
    described = replace(described, ask=ask, level=level, settings=settings)
    return measuring.applied(table_flags.applied(described, arguments), arguments)


def _read(arguments: argparse.Namespace, described: Description, told: list[str]) -> Selection:
    try:
        with _warnings_told(controls_of(described.inputs)) as messages:
            selection = read_runs(
                arguments.tables,
                None,
                described,
                outputs=arguments.values,
                along=arguments.along,
                drop=arguments.drop_incomplete,
                noting=partial(_tell, "note"),
                decimal=NAMED_MARKS.get(arguments.decimal),
                suffix_m=arguments.suffix_m,
                sheet=arguments.sheet,
                encoding=arguments.encoding,
            )
    except QuestionError as error:
        raise ValueError(f"--ask: {error}") from None
    except AmbiguityError as error:
        raise ValueError(f"{error}; say which with {_REMEDIES[error.option]}") from None
    told += messages
    return selection


def _analysis(
    arguments: argparse.Namespace, selection: Selection, described: Description
) -> Analysis:
    with _blaming("--ask:"):
        analysis = analysis_of(selection.runs, described)
    analysis = calibrated(analysis, described.measured)
    # The config's laws give way to flags that are for the law of the runs alone.
    if described.what_if and not _weighting_flag(arguments):
        with _blaming("what_if:"):
            analysis = analysis.under(dict(described.what_if))
    with _blaming("--what-if"):
        for key, law in arguments.what_if:
            if [name.casefold() for name, _ in arguments.what_if].count(key.casefold()) > 1:
                raise ValueError(f"{key} is given two new laws")
            analysis = analysis.under(
                {selection.table.column(key).name if key.isdigit() else key: law}
            )
    return analysis


def _warnings(result: Result) -> Iterator[str]:
    for k, row in enumerate(result.as_run.rows):
        # The library's own words number the controls, whose laws can then be added.
        findings = row.setting.findings if row.answers else []
        known = {with_names(text, result.inputs.names): text for text in findings}
        for text in terminal.warnings(result, k):
            if text in known:
                warnings.warn(known[text], stacklevel=1)
            else:
                yield f"{named(row.point)}: {text}" if result.rows[1:] else text


@contextmanager
def _blaming(flag: str) -> Iterator[None]:
    try:
        yield
    except AmbiguityError:
        raise
    except ValueError as error:
        raise ValueError(f"{flag} {error}") from None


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
def _warnings_told(controls: Sequence[Control]) -> Iterator[list[str]]:
    """Show each warning once on standard error, even if an error follows."""

    def law(j: int) -> str:
        return f" ({controls[j].text} has {controls[j].summary()})"

    messages: list[str] = []
    try:
        with collected([control.name for control in controls], law) as messages:
            yield messages
    finally:
        for message in dict.fromkeys(messages):
            _tell("warning", message)
