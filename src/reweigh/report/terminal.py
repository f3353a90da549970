"""A result as text."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from reweigh.functionals.answers import Answer
from reweigh.laws.summary import summary_of
from reweigh.report import posterior
from reweigh.report.decision import as_text as decision_text
from reweigh.report.numbers import aligned, interval_name, named, rounded, with_interval
from reweigh.report.result import Difference, Result, Row
from reweigh.report.wording import CAVEAT_MARK, changed, findings, marked, runs_worth, unit_of
from reweigh.result import Estimate
from reweigh.tables.table import printable

MOST_SHOWN = 12  # settings, and differences between them


def as_text(result: Result) -> str:
    """Every answer, with each setting's warnings beside it. Those of all settings come last."""
    blocks, name = [*leading_text(result)], printable(result.runs.name)
    each = [warnings(result, k) for k in range(len(result.rows))]
    shared = [text for text in each[0] if each[1:] and all(text in own for own in each)]
    for k, row in enumerate(result.as_run.rows[:MOST_SHOWN]):
        title = ", ".join(filter(None, [name, named(row.point), counted(row)]))
        table = [answers_text(result, row.answers)] if row.answers else []
        warned = (f"warning: {printable(text)}" for text in each[k] if text not in shared)
        blocks.append("\n".join([title, *table, *precisions_text(result, row), *warned]))
        blocks += [*curves_text(result, row), *along_text(result, row)]
        blocks += what_if_text(result, result.rows[k])
    blocks += (f"{name}, {text}" for text in differences_text(result.as_run))
    if shared:
        lines = (f"warning: {printable(text)}" for text in shared)
        blocks.append("\n".join([", ".join(filter(None, [name, "at every setting"])), *lines]))
    if max(len(result.rows), len(result.differences)) > MOST_SHOWN:
        count = sum(bool({*own} - {*shared}) for own in each[MOST_SHOWN:])
        blocks.append(f"report.html has the others, of which {count:,} have warnings.")
    return "\n\n".join(blocks)


def along_text(result: Result, row: Row) -> Iterator[str]:
    """For each range, a table with a line for each value."""
    for name, each in itertools.groupby(row.along, lambda own: own.estimate.axis):
        answers = [*each]
        columns = [[printable(name), *(f"{x:.6g}" for x in answers[0].estimate.along)]]
        for own in answers:
            anchors = (estimate for _, estimate in own.estimate.anchors)
            cells = (
                " ".join(with_interval(e, result.level)) + (CAVEAT_MARK if e.caveat else "")
                for e in anchors
            )
            columns.append([printable(result.label(own.question)), *cells])
        yield "\n".join(aligned([*map(list, zip(*columns, strict=True))]))


def leading_text(result: Result) -> Iterator[str]:
    """Any decision, and any posterior."""
    if result.decision:
        yield decision_text(result.decision)
    if calibration := result.calibration:
        title = (
            f"Given {posterior.given(calibration)}, which are missed by "
            f"{posterior.typical_miss(calibration):.2g} errors on average"
        )
        table = aligned([*posterior.rows_of(calibration)])
        yield "\n".join([title, *table, posterior.what_is_learned(calibration)])


def counted(row: Row) -> str:
    chosen = (~row.setting.drawn).sum()
    runs = f"{len(row.setting.rows):,} runs"
    return f"{runs}, of which {chosen:,} were chosen" if chosen else runs


def precisions_text(result: Result, row: Row) -> list[str]:
    """Those that are met. The others are among the warnings."""
    return [printable(result.with_name(str(own))) for own in row.standings if own.met]


def warnings(result: Result, k: int) -> list[str]:
    """On the runs of setting `k`, and on its answers."""
    before, after = (
        findings(result, [*own.rows[k].answers, *own.rows[k].curves, *own.rows[k].along])
        for own in (result.as_run, result)
    )
    others = (f"with the other law, {text}" for text in after if text not in before)
    return [*map(result.with_name, result.as_run.rows[k].warnings), *before, *others]


def answers_text(result: Result, answers: Sequence[Answer]) -> str:
    header = ["question", "answer", interval_name(result.level), "plain runs"]
    rows = [
        [marked(a, result.names), *with_interval(a.estimate, result.level), runs_worth(a.worth)]
        for a in answers
    ]
    if any(units := [printable(unit_of(answer.question, result.inputs)) for answer in answers]):
        for row, unit in zip([header, *rows], ["unit", *units], strict=True):
            row.insert(3, unit)
    rows = [row[: -1 if result.calibration else None] for row in (header, *rows)]
    notes = (f"note: {printable(text)}" for text in findings(result, answers, "note"))
    return "\n".join([*aligned(rows), *notes])


def curves_text(result: Result, row: Row | Difference) -> Iterator[str]:
    """A line for each curve: its highest point, or for a change its largest, and its ends."""
    change, band = isinstance(row, Difference), f"{100 * result.level:.10g} % band there"
    rows = [["curve", "largest" if change else "highest", band, "at", "first", "last"]]
    for answer in row.curves:
        own = answer.estimate
        k = (np.abs(own.value) if change else own.value).argmax()
        low, high = (end[k] for end in own.band(result.level))
        top, low, high = rounded([own.value[k], low, high], (high - low) / 2)
        place, ends = f"{own.axis} = {own.along[k]:.4g}", own.value[[0, -1]]
        rows.append(
            [
                marked(answer, result.names),
                top,
                f"[{low}, {high}]",
                printable(place),
                *(f"{y:z.4g}" for y in ends),
            ]
        )
    if row.curves:
        yield "\n".join(aligned(rows))


def what_if_text(result: Result, row: Row) -> Iterator[str]:
    inputs = result.inputs
    if (result.changes or result.new_correlations) and row.answers:
        laws = (
            f"what if {printable(inputs.names[j])}: {printable(inputs.texts[j])}\n"
            f"  the law:   {summary_of(inputs.law.columns[j])}"
            for j in result.changes
        )
        yield "\n".join([*laws, *(f"what if {printable(own)}" for own in result.new_correlations)])
        yield answers_text(result, row.answers)
        yield from curves_text(result, row)


def differences_text(result: Result) -> Iterator[str]:
    for difference in result.differences[:MOST_SHOWN]:
        tables = answers_text(result, difference.answers), *curves_text(result, difference)
        yield "\n".join([changed(difference), *tables])


def shares_text(result: Result, row: Row) -> Iterator[str]:
    def cells(share: Estimate) -> list[str]:
        return [f"{share.value:z.3f}", "[{:z.3f}, {:z.3f}]".format(*share.interval(result.level))]

    interval = interval_name(result.level)
    for output, (shares, unexplained) in row.shares.items():
        if output not in row.curve_shares and not np.ptp(row.setting.emulator.columns[output]):
            yield f"{printable(output)} is constant, and has no variance to share"
            continue
        rows = [[f"variance of {printable(output)}", "alone", interval, "in all", interval]]
        reasons = [share.total.caveat or share.first.caveat for share in shares]
        for share, reason in zip(shares, reasons, strict=True):
            name = printable(", ".join(share.names)) + (CAVEAT_MARK if reason else "")
            rows.append([name, *cells(share.first), *cells(share.total)])
        lines = aligned([*rows, ["(unexplained)", "", "", f"{unexplained:.3f}", ""]])
        why = [f"{CAVEAT_MARK.strip()} {printable(reason)}" for reason in reasons if reason][:1]
        yield "\n".join([*map(str.rstrip, lines), *why])
