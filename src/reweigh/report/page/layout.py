"""A result as a page: the answers with their caveats, what they rest on, and what was run."""

import datetime
from collections.abc import Iterator, Sequence
from pathlib import Path

from reweigh.diagnostics.notices import collected
from reweigh.functionals.calibrated import Calibrated
from reweigh.report.numbers import named
from reweigh.report.page import answers, charts, sections, sweep
from reweigh.report.page.calibration import calibration_sections, spread_sections
from reweigh.report.page.caveats import Caveats, without_numbers
from reweigh.report.page.decision import decision_opening, decision_sections
from reweigh.report.page.fans import along_sections, curve_differences, curve_sections
from reweigh.report.page.settling import settling_section
from reweigh.report.posterior import given, what_is_learned
from reweigh.report.result import Result, Row
from reweigh.report.terminal import MOST_SHOWN, curves_text, precisions_text, warnings
from reweigh.report.wording import findings, place_of, varying
from reweigh.studies import html
from reweigh.studies.html import Html, folded, heading, notes, paragraph, table, tag

_ON_THE_RUNS = "About the data"
_NOTEBOOK_STYLE = Html(
    ".reweigh span { display: none } .reweigh small { display: block } .reweigh pre { margin: 0 }"
)


def write_page(path: Path, result: Result, told: Sequence[str] = ()) -> None:
    """`told` are warnings from reading the runs."""
    caveats = Caveats(result)
    with collected(result.inputs.names) as further:
        leading = [*_answers(result, caveats)]
        rest = [*(_several if result.rows[1:] else _one_setting)(result, caveats)]
    on_runs = [*dict.fromkeys([*told, *result.runs.notes, *_on_runs(result), *further])]
    content = [
        *_opening(result, warned=bool(on_runs)),
        *leading,
        notes(on_runs, _ON_THE_RUNS),
        _how_to_read(result),
        *rest,
        *_definitions(result),
    ]
    html.write_page(path, result.inputs.title or result.runs.name or "Answers", content)


def as_snippet(result: Result) -> str:
    """The table of answers, for a notebook."""
    parts = [*_table(result, Caveats(result))]
    for row in result.rows:
        parts += [
            tag("pre", line) for text in curves_text(result, row) for line in text.split("\n")
        ]
    on_curves = (text for row in result.rows for text in findings(result, row.curves))
    parts.append(notes([*_on_runs(result), *on_curves], _ON_THE_RUNS))
    return tag("div", tag("style", _NOTEBOOK_STYLE), *parts, class_="reweigh").markup


def _opening(result: Result, *, warned: bool) -> Iterator[Html]:
    counts, first = sorted({len(row.setting.rows) for row in result.rows}), result.rows[0]
    words = f"{counts[0]:,} to {counts[-1]:,} runs" if counts[1:] else f"{counts[0]:,} runs"
    if result.rows[1:]:
        words += f" at each of {len(result.rows):,} settings"
    changing = {*varying(result, first.point), *result.inputs.ranged}
    held = {k: x for k, x in first.point.items() if k not in changing}
    if held and not result.decision:
        words += f", with {named(held, result.inputs.units)}"
    today = datetime.datetime.now().astimezone().date()
    pointer = tag("em", f" ⚠ Read “{_ON_THE_RUNS}”, under the answers.", class_="caveat")
    yield tag(
        "p",
        f"{words}. {result.runs.origin} Answered on {today}.",
        pointer if warned else "",
        class_="aside",
    )
    if calibration := result.calibration:
        yield paragraph(
            f"Every answer takes into account {given(calibration)}. {what_is_learned(calibration)}"
        )
    changes = [f"{result.inputs.names[j]} follows {result.inputs.texts[j]}" for j in result.changes]
    if laws := ", and ".join(changes + result.new_correlations):
        yield paragraph(
            tag("strong", f"This page asks: what if {laws}?"),
            " Grey bars and dots still show the runs as they were made.",
        )


def _answers(result: Result, caveats: Caveats) -> Iterator[Html]:
    """What the reader came for: any decision, then the answers, each followed by its caveats."""
    first, units = result.rows[0], result.inputs.units
    if result.decision:
        yield from decision_opening(result, result.decision)
        yield heading("The other answers at these settings")
    elif result.inputs.ranges:
        for row in result.as_run.answered[:MOST_SHOWN]:
            yield from along_sections(result, caveats, row)
        held = {name: first.point[name] for name in result.inputs.ranged}
        yield heading(f"The answers at {named(held, units)}")
    if sweep.is_few(result):
        yield from _table(result, caveats)
        return
    for name in sweep.charted(result)[:1]:
        yield from sweep.against_setting(result, name)
    for row in result.answered:
        for answer in (own for own in row.answers if own.estimate.caveat):
            caveats.number(answer, place_of(result, row.point))
    yield caveats.explanation()


def _table(result: Result, caveats: Caveats) -> Iterator[Html]:
    row, *others = result.rows
    if others:
        lists = [(place_of(result, own.point), own.answers) for own in result.answered]
        yield from answers.several(result, caveats, lists)
    elif row.before:
        columns = [("given the readings", row.answers), ("before the readings", row.before)]
        yield from answers.several(result, caveats, columns)
    else:
        yield from answers.one_setting(result, caveats, row.answers)


def _on_runs(result: Result) -> Iterator[str]:
    """The warnings that are no one answer's caveat, each once, with the settings it concerns."""
    alike: dict[str, list[tuple[Row, str]]] = {}
    for row in result.as_run.rows:
        for text in map(result.with_name, row.warnings):
            key = without_numbers(text) if result.rows[1:] else text
            alike.setdefault(key, []).append((row, text))
    for (row, text), *others in alike.values():
        if len(others) + 1 == len(result.rows) and all(own == text for _, own in others):
            yield text
        else:
            more = f" (and the like at {len(others):,} more)" if others else ""
            yield f"At {place_of(result, row.point)}{more}: {text}"


def _how_to_read(result: Result) -> Html:
    plain = " “Plain runs” is how many random runs would give the same precision without a fit."
    return tag(
        "p",
        f"An interval like these holds the true value in {100 * result.level:.10g} % of studies, "
        "if the inputs' laws are right and the runs have met every regime. An answer marked ⚠ "
        "has a caveat, and that promise may not hold for it.",
        "" if result.rows[1:] or result.calibration else plain,
        class_="aside",
    )


def _one_setting(result: Result, caveats: Caveats) -> Iterator[Html]:
    (row,), (as_run,) = result.rows, result.as_run.rows
    yield from (paragraph(f"{text}.") for text in precisions_text(result, as_run))
    if result.unchanged:
        yield heading("The answers without that change")
        yield from answers.one_setting(result, caveats, as_run.answers)
    if result.decision:
        yield from decision_sections(result.decision)
    yield from curve_sections(result, caveats, row)
    if result.calibration:
        yield from calibration_sections(result, result.calibration)
    yield from settling_section(result.as_run, as_run)
    yield from _figures(result, row, 2)
    yield from _laws(row)


def _several(result: Result, caveats: Caveats) -> Iterator[Html]:
    few = sweep.is_few(result)
    for name in sweep.charted(result)[0 if few else 1 :]:
        yield heading(f"The answers against {name}")
        yield from sweep.against_setting(result, name, charts.MOST_LINES)
    if not few:
        yield heading("Every setting")
        yield from _table(result, caveats)
    if result.unchanged:
        yield heading("The answers without that change")
        yield from _table(result.unchanged, caveats)
    for row in result.answered if few else ():
        yield from curve_sections(result, caveats, row)
    if result.calibration:
        if all(row.before for row in result.answered):
            yield heading("The answers before the readings")
            before = [(place_of(result, row.point), row.before) for row in result.answered]
            yield from answers.several(result, caveats, before)
        yield from calibration_sections(result, result.calibration)
    for row in result.as_run.answered if few else ():
        yield from settling_section(result.as_run, row, f", at {place_of(result, row.point)}")
    yield from sweep.indices_section(result)
    yield from sweep.differences_section(result, caveats)
    yield from curve_differences(result, caveats)
    yield from _laws(result.answered[0])
    yield from _each_setting(result)


def _each_setting(result: Result) -> Iterator[Html]:
    """Behind a click each, so each explains its own caveats."""
    drawn = result.answered[:MOST_SHOWN]
    whose = "each setting" if drawn == result.answered else "the first settings"
    yield heading(f"Figures for {whose}")
    for k, row in enumerate(result.rows):
        parts: list[Html] = []
        if row in drawn and not sweep.is_few(result):
            parts += settling_section(result.as_run, result.as_run.rows[k], depth=3)
            parts += curve_sections(result, Caveats(result), row, depth=3)
        if row in drawn:
            parts += _figures(result, row, 3)
        if (warned := warnings(result, k)) or parts:
            title = named(row.point, result.inputs.units) + (" ⚠" if warned else "")
            yield folded(title, [notes(warned, "At this setting"), *parts])


def _figures(result: Result, row: Row, depth: int) -> Iterator[Html]:
    return (spread_sections if result.calibration else sections.figures_of)(result, row, depth)


def _laws(row: Row) -> Iterator[Html]:
    setting = row.setting
    return sections.laws_of(setting.prior if isinstance(setting, Calibrated) else setting)


def _definitions(result: Result) -> Iterator[Html]:
    """Whoever checks the page needs the formulas that its names stand for."""
    if result.names:
        rows = [(name, tag("code", text)) for text, name in result.names.items()]
        yield heading("What the names stand for")
        yield table(["name", "question"], rows, "laws")
