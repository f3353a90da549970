"""A result as a page: what to read first, the answers, what matters, and what was run."""

import datetime
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from reweigh.diagnostics.notices import collected
from reweigh.functionals.calibrated import Calibrated
from reweigh.report.numbers import named
from reweigh.report.page import answers, sections
from reweigh.report.page.calibration import calibration_sections, spread_sections
from reweigh.report.page.decision import decision_opening, decision_sections
from reweigh.report.page.fans import along_sections, curve_differences, curve_sections
from reweigh.report.page.settling import settling_section
from reweigh.report.posterior import given
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN, curves_text, precisions_text, warnings
from reweigh.report.wording import changed, findings, varying
from reweigh.studies import html
from reweigh.studies.html import Html, folded, heading, notes, paragraph, table, tag
from reweigh.tables.table import listed


def write_page(path: Path, result: Result, told: Sequence[str] = ()) -> None:
    """`told` are warnings from reading the runs."""
    with collected(result.inputs.names) as further:
        content = list(_one_setting(result) if len(result.rows) == 1 else _several(result))
    first = dict.fromkeys([*told, *result.runs.notes, *_warnings(result), *further])
    decided = [*decision_opening(result.decision)] if result.decision else []
    title = result.inputs.title or result.runs.name or "Answers"
    html.write_page(path, title, [*_opening(result), *decided, notes(list(first)), *content])


def as_snippet(result: Result) -> str:
    """The table of answers, for a notebook."""
    rows = [(named(row.point), row.answers) for row in result.answered]
    tables = answers.down(result, rows) if rows[1:] else [answers.one_setting(result, rows[0][1])]
    lines = (
        line
        for row in result.rows
        for text in curves_text(result, row)
        for line in text.split("\n")
    )
    tables = [*tables, *(tag("pre", line, style="margin: 0") for line in lines)]
    hidden = tag("style", Html(".reweigh span { display: none } .reweigh small { display: block }"))
    return tag("div", hidden, *tables, notes(list(_warnings(result))), class_="reweigh").markup


def _opening(result: Result) -> Iterator[Html]:
    counts, (first, *others) = {len(row.setting.rows) for row in result.rows}, result.rows
    runs = f"{min(counts):,}{f' to {max(counts):,}' * (len(counts) > 1)} runs"
    changing = {*varying(result, first.point), *result.inputs.ranged}
    held = {k: v for k, v in first.point.items() if not (k in changing or result.decision)}
    where = f" at each of {len(result.rows):,} settings" * bool(others)
    where += f", with {named(held, result.inputs.units)}" * bool(held)
    today = datetime.datetime.now().astimezone().date()
    yield paragraph(f"{runs}{where}. {result.runs.origin} Answered on {today}.")
    if result.calibration:
        yield paragraph(f"Every answer is given {given(result.calibration)}.")
    changes = [f"{result.inputs.names[j]} follows {result.inputs.texts[j]}" for j in result.changes]
    if laws := ", and ".join(changes + result.new_correlations):
        yield paragraph(
            tag("strong", f"This page asks: what if {laws}?"),
            " Grey bars and dots still show the runs as they were made.",
        )


def _warnings(result: Result) -> Iterator[str]:
    """Each once, with the settings that it concerns. Of a question's caveats, the first will do."""
    if len(result.rows) == 1:
        yield from warnings(result, 0)
        return
    concerned: dict[str, list[tuple[Row, str]]] = {}
    for row in result.as_run.rows:
        for text in row.warnings:
            concerned.setdefault(re.sub(r"[\d.,]+", "", text), []).append((row, text))
    for row in result.rows:
        for answer in (answer for answer in (*row.answers, *row.curves) if answer.estimate.caveat):
            if result.calibration and answer.estimate.caveat == result.calibration.caveat:
                continue
            concerned.setdefault(answer.question.text, []).append((row, findings([answer])[0]))
    if result.calibration and result.calibration.caveat:
        yield f"Every answer: {result.calibration.caveat}"
    for (row, text), *others in concerned.values():
        same = len(others) + 1 == len(result.rows) and all(own == text for _, own in others)
        more = f" (and the like at {len(others):,} more)" * bool(others)
        yield text if same else f"At {_label(result, row)}{more}: {text}"


def _label(result: Result, row: Row) -> str:
    return named(varying(result, row.point), result.inputs.units)


def _explained(result: Result) -> Html:
    return paragraph(
        f"An interval like these holds the true value in {100 * result.level:.10g} % of studies, "
        "if the inputs' laws are right and the runs have met every regime. An answer marked ⚠ "
        "rests on too few runs for that promise."
        + " “Plain runs” is how many random runs would give the same precision without a fit."
        * (len(result.rows) == 1 and not result.calibration)
    )


def _one_setting(result: Result) -> Iterator[Html]:
    (row,) = result.rows
    if result.decision:
        yield from decision_sections(result.decision.choice)
    yield from along_sections(result, result.as_run.rows[0])
    if result.decision or result.inputs.ranges:
        yield heading(f"The answers at {named(row.point, result.inputs.units)}")
    if row.before:
        columns = [("given the readings", row.answers), ("before them", row.before)]
        yield answers.across(result, columns)
    else:
        yield answers.one_setting(result, row.answers)
    yield _explained(result)
    if result.unchanged:
        yield heading("The answers without that change")
        yield answers.one_setting(result, result.unchanged.rows[0].answers)
    yield from (paragraph(f"{text}.") for text in precisions_text(result.as_run.rows[0]))
    yield from calibration_sections(result, result.calibration) if result.calibration else ()
    yield from settling_section(result.as_run, result.as_run.rows[0])
    yield from curve_sections(result, row)
    yield from _figures(result, row, 2)
    yield from _laws(row)


def _figures(result: Result, row: Row, depth: int) -> Iterator[Html]:
    if result.calibration:
        return spread_sections(row, depth)
    return sections.figures_of(row.setting, row.answers, result.level, depth)


def _laws(row: Row) -> Iterator[Html]:
    return sections.laws_of(
        row.setting.prior if isinstance(row.setting, Calibrated) else row.setting
    )


def _several(result: Result) -> Iterator[Html]:
    few = len(result.answered) <= answers.MOST_ACROSS
    for row in result.as_run.answered[:MOST_SHOWN]:
        yield from along_sections(result, row, f", at {_label(result, row)}")
    if held := {name: result.rows[0].point[name] for name in result.inputs.ranged}:
        yield heading(f"The answers at {named(held, result.inputs.units)}")
    if not few:
        yield from answers.against_settings(result)
        yield paragraph(
            "Each line through a dot is its interval. A hollow dot is an answer marked ⚠, "
            "and an arrow is an interval with no bound."
        )
    else:
        yield from _table(result)
    yield _explained(result)
    if result.unchanged:
        yield heading("The answers without that change")
        yield from _table(result.unchanged)
    if result.calibration:
        if all(row.before for row in result.answered):
            yield heading("The answers before the readings")
            yield from _table(result, before=True)
        yield from calibration_sections(result, result.calibration)
    for row in result.as_run.answered if few else ():
        yield from settling_section(result.as_run, row, f", at {_label(result, row)}")
    if held := {name: result.rows[0].point[name] for name in result.inputs.ranged}:
        yield heading(f"The answers at {named(held, result.inputs.units)}")
    for row in result.answered if few else ():
        yield from curve_sections(result, row, f", at {_label(result, row)}")
    if held := {name: result.rows[0].point[name] for name in result.inputs.ranged}:
        yield heading(f"The answers at {named(held, result.inputs.units)}")
    if outputs := [*result.answered[0].shares][:MOST_SHOWN]:
        yield heading("Which inputs matter")
        yield paragraph(
            "The share of each result's variance in which an input has a part"
            + ("." if few else ", from the least to the most over the settings.")
        )
        yield html.figures(_shares(result, output, few) for output in outputs)
    if not few:
        yield heading("Every setting")
        yield from _table(result)
    if differences := [
        (changed(own._replace(second=varying(result, own.second))), own.answers)
        for own in result.differences
    ]:
        if len(differences) <= answers.MOST_ACROSS:
            yield heading("Differences between settings")
            yield paragraph("Where settings share their draws, much of their error cancels here.")
            yield answers.across(result, differences)
        else:
            yield folded(
                f"{len(differences):,} differences between settings",
                answers.down(result, differences),
            )
    yield from curve_differences(result)
    yield from _laws(result.answered[0])
    yield heading(
        "Figures for each setting"
        if len(result.answered) <= MOST_SHOWN
        else "Figures for the first settings"
    )
    for k, row in enumerate(result.rows):
        drawn = row in result.answered[:MOST_SHOWN]
        figures = [*_figures(result, row, 3)] if drawn else []
        if drawn and not few:
            figures[:0] = curve_sections(result, row, depth=3)
            figures[:0] = settling_section(result.as_run, result.as_run.rows[k], depth=3)
        if (own := warnings(result, k)) or figures:
            yield folded(named(row.point), [notes(own), *figures])


def _table(result: Result, *, before: bool = False) -> Iterator[Html]:
    labelled = [
        (_label(result, row), row.before if before else row.answers) for row in result.answered
    ]
    if len(labelled) <= answers.MOST_ACROSS:
        yield answers.across(result, labelled)
    else:
        yield from answers.down(result, labelled)


def _shares(result: Result, output: str, few: bool) -> Html:
    totals: dict[str, list[float]] = {}
    doubtful = False
    for row in result.answered:
        for share in row.shares.get(output, ((),))[0]:
            totals.setdefault(listed(share.names), []).append(100 * share.total.value)
            doubtful |= bool(share.total.caveat)
    leading = sorted(totals.items(), key=lambda item: -max(item[1]))[:8]
    rows = [
        [name, *([f"{x:.1f} %" for x in own] if few else [f"{min(own):.1f} to {max(own):.1f} %"])]
        for name, own in leading
    ]
    header = ["input", *([_label(result, row) for row in result.answered] if few else ["share"])]
    remark = (
        tag("small", "⚠ Some of these rest on a few runs.", class_="caveat") if doubtful else ""
    )
    return tag("figure", tag("figcaption", output, remark), table(header, rows))
