"""A study's summary: the bias, error, quantiles and gain of every cell of its grid."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.studies import statistics
from reweigh.studies.results import NotTested, Results
from reweigh.studies.tables import Table, number, write_html
from reweigh.sweep.files import save_csv

LEVELS = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
MEASURED = ("mean", "bias", "std", "rmse", *LEVELS, "gain", "coverage", "mse_over_bound")
COLUMNS = (
    "replicates",
    "target",
    *(name + suffix for name in MEASURED for suffix in ("", "_se")),
    *("iqr", "ess", "distance", "evaluations"),
)
MOST_ROWS_ON_PAGE = 2000

Row = dict[str, Any]


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    results = Results.read(spec["about"], *inputs[:2])
    keys = ["estimator", *results.axes, *(["t"] if "t" in results.data.dims else [])]
    rows = {name: list(_rows(results, name)) for name in results.observables()}
    header = [f"model_{key}" if key in ("observable", *COLUMNS) else key for key in keys]
    lines = (
        [name, *map(cell.get, keys), *(_blank(row.get(column, math.nan)) for column in COLUMNS)]
        for name in rows
        for cell, row in rows[name]
    )
    save_csv(outputs[0], ["observable", *header, *COLUMNS], lines)
    introduction = (
        f"Each row pools {results.replicates:,} replicates, and ± is one Monte Carlo standard "
        "error. The gain is the plain mean's squared error over the method's, at equal "
        "evaluations. The time is that of one replicate, sampling and training included."
    )
    tables = [_table(name, keys, rows[name]) for name in rows]
    write_html(outputs[1], f"{results.data.attrs['study']}: summary", introduction, tables)


def _rows(results: Results, observable: str) -> Iterator[tuple[Row, Row]]:
    """Each cell's coordinates and its figures."""
    dims = [*results.axes, *(["t"] if observable in results.observables(over_t=True) else [])]
    grids = [results.data[name].values.tolist() for name in dims]
    for estimator in results.estimators():
        columns = _columns(results, observable, estimator)
        for place in itertools.product(*map(enumerate, grids)):
            index, values = zip(*place, strict=True)
            cell = {"estimator": estimator, **dict(zip(dims, values, strict=True))}
            yield cell, {name: array[index[: array.ndim]].item() for name, array in columns.items()}


def _columns(results: Results, observable: str, estimator: str) -> Row:
    values = results.values(observable, estimator)
    M = len(values)
    measured = {name: statistics.quantile(values, level) for name, level in LEVELS.items()}
    measured["mean"] = statistics.mean(values)
    if M > 1:
        measured["std"] = statistics.root_mean((values - values.mean(axis=0)) ** 2 * M / (M - 1))
    with suppress(NotTested):
        costs = results.plain_costs(observable), results.costs(observable, estimator)
        measured["gain"] = statistics.ratio_of_means(*costs)
    columns = {
        "replicates": np.array(M),
        "iqr": measured["q75"].value - measured["q25"].value,
        "evaluations": results.evaluations(observable, estimator),
        "seconds": results.seconds(observable, estimator),
    }
    if results.has_target(observable):
        errors = results.errors(observable, estimator)
        columns["target"] = results.known(observable)
        measured["bias"] = results.bias(observable, estimator)
        measured["rmse"] = statistics.root_mean(errors**2)
        with suppress(NotTested):
            measured["coverage"] = statistics.mean(results.covered(observable, estimator))
        with suppress(NotTested):
            measured["mse_over_bound"] = statistics.mean(results.over_bound(observable, estimator))
    for name in ("ess", "distance"):
        with suppress(NotTested):
            columns[name] = results.values(name, estimator).mean(axis=0)
    for name, (value, stderr) in measured.items():
        columns |= {name: value, f"{name}_se": stderr}
    return columns


def _blank(value: float) -> float | None:
    return None if math.isnan(value) else value


def _table(observable: str, keys: list[str], rows: list[tuple[Row, Row]]) -> Table:
    first_cell, first = rows[0]
    keys = [key for key in keys if key in first_cell]
    wanted = ("target", "bias", "rmse") if "target" in first else ("mean", "std")
    shown = [name for name in (*wanted, "gain", "coverage", "mse_over_bound") if name in first]
    lines = [
        [
            *(str(cell[key]) for key in keys),
            *(
                number(row[k], row.get(f"{k}_se", math.nan), 6 if k in ("target", "mean") else 3)
                for k in shown
            ),
            number(1000 * row["seconds"], digits=2),
        ]
        for cell, row in rows[:MOST_ROWS_ON_PAGE]
    ]
    note = f"These are the first {len(lines):,} of {len(rows):,} rows; summary.csv has them all."
    return Table(observable, [*keys, *shown, "time (ms)"], lines, note * (len(lines) < len(rows)))
