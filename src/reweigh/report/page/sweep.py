"""What only a sweep has: the answers against a setting, the indices at each, and differences."""

from collections.abc import Iterator, Sequence

from reweigh.functionals.indices import Share
from reweigh.report.numbers import interval_name, named
from reweigh.report.page import answers, charts
from reweigh.report.page.caveats import Caveats
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN
from reweigh.report.wording import changed, gloss, place_of, unit_of, varying
from reweigh.studies.html import Html, Part, figures, folded, heading, paragraph, table, tag
from reweigh.sweep.study import text
from reweigh.tables.table import listed

MOST_INPUTS = 8  # in a table of indices


def is_few(result: Result) -> bool:
    """Whether each setting can have a column, and figures that need no click."""
    return len(result.answered) <= answers.MOST_ACROSS


def charted(result: Result) -> list[str]:
    """The settings to draw the answers against, with the one that has the most values first.

    They are those that hold numbers. If there are none, a sweep of many needs one all the same.
    """
    groups = {name: len(result.lines_along(name)) for name in result.runs.settings}
    swept = sorted((k for k in groups if groups[k] < len(result.answered)), key=groups.__getitem__)
    numeric = [name for name in swept if name in result.runs.numbers]
    if not is_few(result) and swept and swept[0] not in numeric:
        return [swept[0], *numeric]
    return numeric


def against_setting(result: Result, name: str, most_lines: int | None = None) -> Iterator[Html]:
    """A chart for each question, with a line for each combination of the other settings."""
    every = result.lines_along(name)
    lines = every[:most_lines]
    for start in range(0, len(lines), charts.MOST_LINES):
        shown = lines[start : start + charts.MOST_LINES]
        if len(every) > 1:
            points = (varying(result, line[0].point) for line in shown)
            held = ({k: x for k, x in point.items() if k != name} for point in points)
            yield charts.legend([named(own, result.inputs.units) for own in held])
        yield figures(_chart(result, name, shown, k) for k in range(len(shown[0][0].answers)))
    yield paragraph(
        f"Each line through a dot is its {interval_name(result.level)}, which may be too short to "
        "see. A hollow dot has a caveat, and an arrow is an interval with no bound.",
        f" Only {len(lines)} of the {len(every):,} lines are drawn." if lines != every else "",
    )


def _chart(result: Result, name: str, lines: Sequence[Sequence[Row]], k: int) -> Html:
    numeric, question = name in result.runs.numbers, lines[0][0].answers[k].question
    series = [
        {
            row.point[name] if numeric else text(row.point[name]): row.answers[k].estimate
            for row in line
        }
        for line in lines
    ]
    unit = unit_of(question, result.inputs)
    remark = ", ".join(filter(None, [gloss(result, question), unit and f"in {unit}"]))
    along = result.inputs.labelled(name)
    return charts.against(result.label(question), remark, along, series, result.level)


def indices_section(result: Result) -> Iterator[Html]:
    if not (outputs := [*result.answered[0].shares][:MOST_SHOWN]):
        return
    yield heading("Which inputs matter")
    yield paragraph(
        "This is the share of each result's variance in which an input has a part, with its "
        f"{interval_name(result.level)} under it. Where the intervals of two settings overlap, "
        "the runs do not show that the share differs between them."
    )
    yield figures(_indices(result, output) for output in outputs)


def _indices(result: Result, output: str) -> Html:
    by_input: dict[str, dict[Row, Share]] = {}
    for row in result.answered:
        for share in row.shares[output][0] if output in row.shares else ():
            by_input.setdefault(listed(share.names), {})[row] = share
    leading = sorted(by_input, key=lambda k: -max(s.total.value for s in by_input[k].values()))
    rows: list[list[Part]] = [
        [name, *_index_cells(result, by_input[name])] for name in leading[:MOST_INPUTS]
    ]
    if is_few(result):
        header = [place_of(result, row.point) for row in result.answered]
    else:
        header = ["least over the settings", "most"]
    doubtful = any(share.total.caveat for own in by_input.values() for share in own.values())
    remark = tag(
        "small", "⚠ Some of these rest on a few runs." if doubtful else "", class_="caveat"
    )
    return tag("figure", tag("figcaption", output, remark), table(["input", *header], rows))


def _index_cells(result: Result, shares: dict[Row, Share]) -> list[Part]:
    if is_few(result):
        return [
            charts.index_cell(shares[row].total, result.level) if row in shares else ""
            for row in result.answered
        ]
    ordered = sorted((share.total for share in shares.values()), key=lambda own: own.value)
    return [charts.index_cell(own, result.level) for own in (ordered[0], ordered[-1])]


def differences_section(result: Result, caveats: Caveats) -> Iterator[Html]:
    differences = [
        (changed(own._replace(second=varying(result, own.second))), own.answers)
        for own in result.differences
    ]
    if len(differences) > answers.MOST_ACROSS:
        title = f"{len(differences):,} differences between settings"
        yield folded(title, answers.several(result, caveats, differences))
    elif differences:
        yield heading("Differences between settings")
        yield paragraph("Where settings share their draws, much of their error cancels here.")
        yield from answers.several(result, caveats, differences)
