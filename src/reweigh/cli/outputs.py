"""The files that `reweigh estimate` writes: the weights and the figure."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from reweigh.analysis.reading.controls import controls_of
from reweigh.analysis.reading.selection import Selection
from reweigh.analysis.weighted import probability_weights
from reweigh.cli.means import Means
from reweigh.laws.levels import level_texts
from reweigh.methods.runs import RUNS
from reweigh.tables.table import printable
from reweigh.tables.writing import write_csv

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
_NOT_CSV = (*_PICTURES, ".xlsx", ".xls", ".npy", ".npz", ".nc", ".json", ".gz", ".tsv")


def check_destinations(
    sources: Sequence[str], weights: str | None, plot: str | None, page: str | None
) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    for flag, name in {"--weights": weights, "--plot": plot, "--page": page}.items():
        if name is None:
            continue
        path = Path(name)
        if name == "-" or path.is_dir():
            raise ValueError(f'{flag} is "{name}"; it must be the name of a file')
        if any(_is_input(path, source) for source in sources):
            raise ValueError(f"{flag} {name} would overwrite the input; choose another name")
        if not path.parent.is_dir():
            raise ValueError(f"{flag} {name}: there is no folder {path.parent}")
    if weights is not None and Path(weights).suffix.lower() in _NOT_CSV:
        raise ValueError(f"--weights {weights}: the weights are written as CSV; end it in .csv")
    if plot is not None and Path(plot).suffix.lower() not in _PICTURES:
        raise ValueError(f"--plot {plot}: the name must end in one of {', '.join(_PICTURES)}")
    if page is not None and Path(page).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"--page {page}: the name must end in .html")


def _is_input(path: Path, table: str) -> bool:
    """Whether `path` is the table, under any name or link, or as redirected standard input."""
    with suppress(OSError):
        source = os.fstat(sys.stdin.fileno()) if table == "-" else Path(table).stat()
        return os.path.samestat(path.stat(), source)
    return False


def write_weights(path: str, selection: Selection, means: Means) -> None:
    """A row for each of the table's, so that the two line up. Chosen ones weigh nothing."""
    table, controls = selection.table, controls_of(means.inputs)
    used = selection.rows[~means.setting.failed & means.setting.drawn]
    weights = probability_weights(means.x, law=means.inputs.law)
    x = np.full((len(table), len(controls)), None)
    x[used] = means.x
    for j, control in enumerate(controls):
        if control.marginal.levels is not None:
            x[used, j] = level_texts(means.x[:, j], control.marginal.levels)
    every_weight = np.zeros(len(table))
    every_weight[used] = weights
    names = [
        f"{control.name} (control)" if control.name in (table.unit, "weight") else control.name
        for control in controls
    ]
    rows = zip(table.places.tolist(), *x.T.tolist(), every_weight.tolist(), strict=True)
    with Path(path).open("w", encoding="utf-8", newline="") as stream:
        write_csv(stream, [table.unit, *names, "weight"], rows)


def write_plot(path: str, means: Means, method: str, level: float) -> None:
    from reweigh.report.estimates import estimates_figure  # Matplotlib is slow to import
    from reweigh.studies.style import GREY

    laws = {printable(control.name): control.marginal for control in controls_of(means.inputs)}
    outputs = list(map(printable, means.outputs))
    look = method, RUNS[method].colour or GREY
    figure = estimates_figure(
        means.x, laws, means.values, outputs, means.weighted, means.plain, *look, level
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # one for every letter
        figure.savefig(path)
