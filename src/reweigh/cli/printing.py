"""The results of `reweigh estimate`, as a table for people or as JSON for programs."""

import json
import math
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from reweigh.analysis.reading.controls import Control, controls_of
from reweigh.arguments import FloatArray
from reweigh.cli.means import Means
from reweigh.functionals.answers import plain_runs
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores
from reweigh.laws.summary import level_shares
from reweigh.report import posterior, records, terminal
from reweigh.report.decision import decision_as_json
from reweigh.report.numbers import aligned, finite, interval_name, named, rounded
from reweigh.report.numbers import as_json as estimate_as_json
from reweigh.report.result import Result
from reweigh.report.wording import CAVEAT_MARK, runs_worth
from reweigh.result import component
from reweigh.tables.table import printable

MOST_CORRELATIONS = 20


def print_result(text: str) -> None:
    """Print, whatever letters the terminal lacks and however early a pipe is closed."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # Python flushes once more on exit, which would fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def as_json(result: Result, means: Mapping[int, Means], *, sensitivity: bool, changed: bool) -> str:
    """With several settings, a list of what one alone would give, and their differences.

    Unless it is to give the `changed` answers alone, any of those come under "what_if".
    """
    parts, other, result = [], result, result if changed else result.as_run
    for k, own in means.items():
        estimates = {
            name: estimate_as_json(component(own.weighted, j), result.level)
            | {
                "naive": finite(own.plain.value[j]),
                "naive_stderr": finite(own.plain.stderr[j]),
            }
            for j, name in enumerate(own.outputs)
        }
        part: dict[str, Any] = (
            {"setting": own.setting.point} if result.rows[1:] or result.inputs.ranges else {}
        )
        part |= {"N": len(own.x) + own.chosen, "estimates": estimates}
        part |= {"design": own.design} if own.design else {}
        part |= {"chosen": own.chosen} if own.chosen else {}
        part |= records.row_as_json(result, result.rows[k], sensitivity=sensitivity)
        if other is not result:
            part["what_if"] = records.row_as_json(other, other.rows[k], sensitivity=sensitivity)
            part["what_if"]["answers"] = records.answers_as_json(other.rows[k].answers, other.level)
        parts.append(part)
    differences = [
        {
            "setting": second,
            "less": first,
            "answers": records.answers_as_json(answers, result.level),
        }
        | ({"curves": records.curves_as_json(curves, result.level)} if curves else {})
        for first, second, answers, curves in result.differences
    ]
    whole = {"settings": parts, "differences": differences} if result.rows[1:] else parts[0]
    whole |= {"posterior": posterior.as_json(result.calibration)} if result.calibration else {}
    whole |= {"optimum": decision_as_json(result.decision)} if result.decision else {}
    return json.dumps(whole, indent=2, allow_nan=False)


def as_text(result: Result, means: Mapping[int, Means], heading: str, *, sensitivity: bool) -> str:
    blocks, plain = [], not (result.calibration or result.inputs.ranges)
    for k, own in means.items():
        N, distinct, point = len(own.x), own.plain.df + 1, named(own.setting.point)
        count = f"{N:,} runs" if distinct == N else f"{distinct:,} distinct runs of {N:,}"
        if own.chosen:
            count += f" drawn from the law, and {own.chosen:,} chosen,"
        blocks.append(f"{point}: {count} {heading}" if point else f"{count} {heading}")
        if k == min(means):
            blocks += [*terminal.leading_text(result)] or ["\n".join(_laws(own))]
        # Beside means under a posterior or at one setting of a range, plain ones would mislead.
        if own.outputs and plain:
            blocks.append(_means(own, result.level))
        if asked := result.as_run.rows[k].answers[: result.numbers_asked if plain else None]:
            blocks.append(terminal.answers_text(result, asked))
        blocks += terminal.precisions_text(result, result.as_run.rows[k])
        blocks += terminal.curves_text(result, result.as_run.rows[k])
        blocks += terminal.along_text(result, result.as_run.rows[k])
        blocks += terminal.what_if_text(result, result.rows[k])
        blocks += terminal.shares_text(result, result.rows[k]) if sensitivity else ()
    blocks += terminal.differences_text(result.as_run)
    if sensitivity:
        blocks.append(
            "alone: the share of the variance that the input causes by itself\n"
            "in all: the same, with what it causes together with other inputs"
        )
    return "\n\n".join(blocks)


def _laws(means: Means) -> list[str]:
    """Each beside its sample."""
    lines = []
    for control, x in zip(controls_of(means.inputs.uncertain), means.x.T, strict=False):
        lines += [
            f"{printable(control.name)}: {printable(control.text)}",
            f"  the law:   {control.summary()}",
            f"  the runs:  {_sample(x, control)}",
        ]
    return lines + _correlations(means)


def _means(means: Means, level: float) -> str:
    weighted, plain, design, N = means.weighted, means.plain, means.design, len(means.x)
    interval, spreads = interval_name(level), plain.stderr * math.sqrt(plain.df + 1)
    rows = [["output", "estimate", interval, "plain mean", interval, "plain runs"]]
    both = [np.column_stack([e.value, *e.interval(level)]) for e in (weighted, plain)]
    for k, name in enumerate(means.outputs):
        if np.ptp(means.values[:, k]) == 0 and means.values[0, k] not in (0, 1):
            rows.append([printable(name), *[f"{means.values[0, k]:.6g}", "constant"] * 2, "-"])
            continue
        row = [printable(name) + (CAVEAT_MARK if component(weighted, k).caveat else "")]
        for value, low, high in (numbers[k] for numbers in both):
            error = np.ptp(means.values[:, k]) / N if math.isnan(high) else (high - low) / 2
            value, low, high = rounded([value, low, high], error)
            row += [value, f"[{low}, {high}]"]
        rows.append([*row, runs_worth(plain_runs(component(weighted, k), spreads[k]))])
    legend = "plain runs: how many the plain mean would need for the estimate's precision"
    if design:
        rows = [row[:4] for row in rows]
        legend = f"The runs form {design}, so the plain mean has no interval."
        if means.method != "auto":
            legend += "\nThis method's interval is for independent runs, and may be far too wide."
    if means.chosen:
        others = "The plain mean leaves" if means.method == "auto" else "Both means leave"
        legend += f"\n{others} out the chosen runs, which are no sample of the law."
    return "\n".join([*aligned(rows), "", legend])


def _sample(x: FloatArray, control: Control) -> str:
    if control.marginal.levels is not None:
        return level_shares(x, control.marginal.levels)
    spread = x.std(ddof=1)
    mean, deviation = rounded([x.mean(), spread], spread / 10)
    # A law's ends are easy to mistype, and then show beside those of the runs.
    bounded = np.isfinite(control.marginal.support).any()
    ends = f", from {x.min():.6g} to {x.max():.6g}" if bounded else ""
    return f"mean {mean}, standard deviation {deviation}{ends}"


def _correlations(means: Means) -> list[str]:
    """Each correlation that the law states, beside that of the runs."""
    if (law := means.inputs.law).correlation is None:
        return []
    z = fitting_scores(means.x, Law(law.columns))[:, law.places]
    with np.errstate(invalid="ignore", divide="ignore"):
        seen = np.atleast_2d(np.corrcoef(z.T))
    names = [printable(means.inputs.names[j]) for j in law.places]
    pairs = np.argwhere(np.triu(law.correlation, 1))
    lines = [
        f"{names[i]} and {names[j]}: correlation {law.correlation[i, j]:.6g} in the law, "
        + (f"{seen[i, j]:z.3f} in the runs" if np.isfinite(seen[i, j]) else "none in the runs")
        for i, j in pairs[:MOST_CORRELATIONS]
    ]
    if rest := len(pairs) - len(lines):
        lines.append(f"and {rest:,} more correlations")
    return lines
