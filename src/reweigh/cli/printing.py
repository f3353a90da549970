"""The results of `reweigh estimate`, as a table for people or as JSON for programs."""

import json
import math
import os
import sys
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.cli.controls import Control, level_shares
from reweigh.cli.runs import Runs
from reweigh.laws.joint import Law
from reweigh.laws.runs import fitting_scores
from reweigh.report.pages import aligned
from reweigh.report.wording import CAVEAT_MARK, interval_name, rounded, runs_worth
from reweigh.result import Estimate, component
from reweigh.tables.table import printable

MOST_CORRELATIONS = 20


def print_result(text: str) -> None:
    """Print, whatever letters the terminal lacks and however early a pipe is closed."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # Python flushes once more on exit, which would fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def as_json(
    runs: Runs, weighted: Estimate, plain: Estimate, level: float, design: str | None, **more: Any
) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    estimates = {
        name: triple(component(weighted, k), level)
        | {"naive": _finite(plain.value[k]), "naive_stderr": _finite(plain.stderr[k])}
        for k, name in enumerate(runs.outputs)
    }
    found = {"N": len(runs.x), "estimates": estimates} | ({"design": design} if design else {})
    return json.dumps(found | more, indent=2, allow_nan=False)


def triple(estimate: Estimate, level: float) -> dict[str, Any]:
    numbers = {"value": _finite(estimate.value), "stderr": _finite(estimate.stderr)}
    return numbers | {
        "interval": [*map(_finite, estimate.interval(level))],
        "caveat": estimate.caveat,
    }


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def as_text(
    runs: Runs,
    law: Law,
    weighted: Estimate,
    plain: Estimate,
    method: str,
    level: float,
    design: str | None,
) -> str:
    """Each law beside its sample, and then a row for each output."""
    N, distinct = len(runs.x), plain.df + 1
    count = f"{N:,} runs" if distinct == N else f"{distinct:,} distinct runs of {N:,}"
    lines = [f"{count} from {runs.table.source}, method {method}", ""]
    for control, x in zip(runs.controls, runs.x.T, strict=True):
        lines += [
            f"{printable(control.name)}: {printable(control.text)}",
            f"  the law:   {control.summary()}",
            f"  the runs:  {_sample(x, control)}",
        ]
    lines += _correlations(runs, law)
    interval = interval_name(level)
    rows = [["output", "estimate", interval, "plain mean", interval, "plain runs"]]
    both = [np.column_stack([e.value, *e.interval(level)]) for e in (weighted, plain)]
    for k, name in enumerate(runs.outputs):
        if np.ptp(runs.values[:, k]) == 0 and runs.values[0, k] not in (0, 1):
            rows.append([printable(name), *[f"{runs.values[0, k]:.6g}", "constant"] * 2, "-"])
            continue
        row = [printable(name) + CAVEAT_MARK * bool(component(weighted, k).caveat)]
        for value, low, high in (numbers[k] for numbers in both):
            error = np.ptp(runs.values[:, k]) / N if math.isnan(high) else (high - low) / 2
            value, low, high = rounded([value, low, high], error)
            row += [value, f"[{low}, {high}]"]
        rows.append([*row, _plain_runs(distinct, weighted.stderr[k], plain.stderr[k])])
    legend = "plain runs: how many the plain mean would need for the estimate's precision"
    if design:
        rows = [row[:4] for row in rows]
        legend = f"The runs form {design}, so the plain mean has no interval."
        if method.strip() != "auto":
            legend += "\nThis method's interval is for independent runs, and may be far too wide."
    return "\n".join([*lines, "", *aligned(rows), "", legend])


def _sample(x: FloatArray, control: Control) -> str:
    if control.marginal.levels is not None:
        return level_shares(x, control.marginal.levels)
    spread = x.std(ddof=1)
    mean, deviation = rounded([x.mean(), spread], spread / 10)
    # A law's ends are easy to mistype, and then show beside those of the runs.
    bounded = np.isfinite(control.marginal.support).any()
    ends = f", from {x.min():.6g} to {x.max():.6g}" * bool(bounded)
    return f"mean {mean}, standard deviation {deviation}{ends}"


def _correlations(runs: Runs, law: Law) -> list[str]:
    """Each correlation that the law states, beside that of the runs."""
    if law.correlation is None:
        return []
    z = fitting_scores(runs.x, Law(law.columns))[:, law.places]
    with np.errstate(invalid="ignore", divide="ignore"):
        seen = np.atleast_2d(np.corrcoef(z.T))
    names = [printable(runs.controls[j].name) for j in law.places]
    pairs = np.argwhere(np.triu(law.correlation, 1))
    lines = [
        f"{names[i]} and {names[j]}: correlation {law.correlation[i, j]:.6g} in the law, "
        + (f"{seen[i, j]:z.3f} in the runs" if np.isfinite(seen[i, j]) else "none in the runs")
        for i, j in pairs[:MOST_CORRELATIONS]
    ]
    rest = len(pairs) - len(lines)
    return lines + [f"and {rest:,} more correlations"] * (rest > 0)


def _plain_runs(N: int, stderr: float, plain_stderr: float) -> str:
    if plain_stderr > stderr * math.sqrt(1e9 / N):
        return "over 1e9"
    if not (0 < stderr < math.inf and math.isfinite(plain_stderr)):
        return "-"
    return runs_worth(N * (plain_stderr / stderr) ** 2)
