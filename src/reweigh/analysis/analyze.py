"""`analyze`: read finished runs and their laws, and return an `Analysis` of them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from reweigh.analysis.analysis import Analysis, analysis_of, announce, calibrated
from reweigh.analysis.description import describe
from reweigh.analysis.reading.files import read_runs
from reweigh.diagnostics.notices import collected
from reweigh.exceptions import SampleWarning, warn
from reweigh.laws.inputs import with_ranges
from reweigh.laws.ranges import split_settings
from reweigh.tables.axes import date_form

# Messages name the command's flags. These are the library's words for them.
_ARGUMENTS = {
    "--values": "outputs",
    "--settings": "settings",
    "use --drop-incomplete": "remove them",
    "--drop-incomplete": "removing them",
    "--marks yes": "marks=True",
    "--marks no": "marks=False",
}


def analyze(
    runs: Any,
    inputs: Any,
    *,
    outputs: Sequence[str] = (),
    settings: Sequence[str] | Mapping[str, Any] = (),
    along: str | None = None,
    dates: str | None = None,
    marks: bool | None = None,
) -> Analysis:
    """Take finished runs with named columns, to ask them questions in words.

    Parameters
    ----------
    runs
        A DataFrame, a mapping of columns, an xarray Dataset, or the path of a table.
    inputs
        The law of each input by its name, or the path of an inputs file or a simulation's config.
        The answers are given any measurements that such a config has.
    outputs
        The columns that are results, by default all the other columns of numbers.
    settings
        Columns that you chose, whose values are answered apart. A simulation's are known.
        In a mapping, as `simulate` takes, those with a `min` and a `max` are fitted as ranges.
    along
        For a table with a row for each run and point of a curve, the column of its axis. A variable
        with a further dimension is a curve without it, as is a column of arrays or Series.
    dates
        "day-first" or "month-first", where the dates on an axis do not show which. With "none",
        a number such as 20240131 stays a number.
    marks
        Whether the columns `status`, `round` and `chosen` mark failed and chosen runs, as a
        simulation's do, or are your own data. By default the table's cells decide.

    Returns
    -------
    An `Analysis`.

    Warns
    -----
    LawWarning, SampleWarning
        As for `estimate`, and if runs have failed or a column is left out.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> load = np.random.default_rng(0).normal(10, 2, size=100)
    >>> analysis = reweigh.analyze({"load": load, "sag": load**2}, {"load": "norm(10, 2)"})
    >>> print(f"{analysis.ask('P(sag > 144)').value:.3f}")
    0.159
    """
    path = os.fspath(runs) if isinstance(runs, str | os.PathLike) else ""
    described = describe(inputs, path)
    if isinstance(settings, Mapping):
        settings, ranges = split_settings(settings, "settings")
        inputs = with_ranges(described.inputs, described.inputs.ranged | ranges)
        described = replace(described, inputs=inputs)
    outputs, settings = (
        [own] if isinstance(own, str) else list(own) for own in (outputs, settings)
    )
    if marks not in (None, True, False):
        raise ValueError(f"marks is {marks!r:.40}; it must be True, False or None")
    described = replace(
        described,
        settings=[*described.settings, *settings],
        dates=date_form(dates) or described.dates,
        marks=marks,
    )
    paths, data = ([path], None) if path else ([], runs)
    try:
        with collected() as messages:
            selection = read_runs(paths, data, described, outputs=outputs, along=along, wide=True)
    except ValueError as error:
        raise ValueError(_for_the_library(str(error))) from None
    analysis = analysis_of(selection.runs, described)
    for message in messages:
        warn(_for_the_library(message), SampleWarning)
    return announce(calibrated(analysis, described.measured))


def _for_the_library(message: str) -> str:
    for flag, argument in _ARGUMENTS.items():
        message = message.replace(flag, argument)
    return message
