"""The results of `reweigh estimate`, as a table for people or as JSON for programs."""

import json
import math
import unicodedata

import numpy as np

from reweigh.cli.runs import Runs
from reweigh.result import Estimate
from reweigh.tables.table import printable


def as_json(runs: Runs, weighted: Estimate, plain: Estimate, level: float) -> str:
    """Strict JSON, in which a number that is not finite is null."""
    low, high = weighted.interval(level)
    estimates = {
        name: {
            "value": _finite(weighted.value[k]),
            "stderr": _finite(weighted.stderr[k]),
            "interval": [_finite(low[k]), _finite(high[k])],
            "naive": _finite(plain.value[k]),
            "naive_stderr": _finite(plain.stderr[k]),
        }
        for k, name in enumerate(runs.outputs)
    }
    return json.dumps({"N": len(runs.x), "estimates": estimates}, indent=2, allow_nan=False)


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def as_text(runs: Runs, weighted: Estimate, plain: Estimate, method: str, level: float) -> str:
    """Each law beside its sample, and then a row for each output."""
    N = len(runs.x)
    lines = [f"{N:,} runs from {runs.table.source}, method {method}", ""]
    for control, x in zip(runs.controls, runs.x.T, strict=True):
        spread = x.std(ddof=1)
        mean, deviation = _rounded([x.mean(), spread], spread / 10)
        lines += [
            f"{printable(control.name)}: {control.text}",
            f"  the law:   {control.moments()}",
            f"  the runs:  mean {mean}, standard deviation {deviation}",
        ]
    interval = f"{100 * level:.10g} % interval"
    rows = [["output", "estimate", interval, "plain mean", interval, "plain runs"]]
    both = [np.column_stack([e.value, *e.interval(level)]) for e in (weighted, plain)]
    for k, name in enumerate(runs.outputs):
        if np.ptp(runs.values[:, k]) == 0:
            rows.append([printable(name), *[f"{runs.values[0, k]:.6g}", "constant"] * 2, "-"])
            continue
        row = [printable(name)]
        for value, low, high in (numbers[k] for numbers in both):
            value, low, high = _rounded([value, low, high], (high - low) / 2)
            row += [value, f"[{low}, {high}]"]
        rows.append([*row, _plain_runs(N, weighted.stderr[k], plain.stderr[k])])
    legend = "plain runs: how many the plain mean would need for the estimate's precision"
    return "\n".join([*lines, "", *_aligned(rows), "", legend])


def _rounded(numbers: list[float], error: float) -> list[str]:
    """`numbers` down to the third digit of their `error`, and to at most 12 digits."""
    size = max(map(abs, numbers))
    if not (0 < error < math.inf and 0 < size < math.inf):
        return [f"{number:.12g}" for number in numbers]
    first = math.floor(math.log10(size))
    last = min(first, max(first - 11, math.floor(math.log10(error)) - 2))
    if -5 < first < 12:
        return [f"{number:z.{max(0, -last)}f}" for number in numbers]
    return [f"{number:z.{first - last}e}" for number in numbers]


def _plain_runs(N: int, stderr: float, plain_stderr: float) -> str:
    if plain_stderr > stderr * math.sqrt(1e9 / N):
        return "over 1e9"
    if not (0 < stderr < math.inf and math.isfinite(plain_stderr)):
        return "-"
    return f"{float(f'{N * (plain_stderr / stderr) ** 2:.3g}'):,.0f}"


def _aligned(rows: list[list[str]]) -> list[str]:
    """Names flush left, and numbers flush right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            [name + " " * (widths[0] - _width(name))]
            + [cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True)]
        )
        for name, *cells in rows
    ]


def _width(text: str) -> int:
    """Cells of a terminal that `text` fills."""
    return len(text) + sum(unicodedata.east_asian_width(char) in "WF" for char in text)
