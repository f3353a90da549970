"""The runs of an `Analysis`, and draws of its inputs, as pandas and xarray objects."""

from typing import Any

import numpy as np
from scipy import special

from reweigh.analysis.reading.datasets import to_dataset
from reweigh.functionals.calibrated import Calibration
from reweigh.laws.design import at_scores
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import level_texts
from reweigh.laws.pinned import sampled_in, score_of
from reweigh.runs.table import Runs
from reweigh.tables.names import kept_apart


def runs_frame(runs: Runs) -> Any:
    """A DataFrame with a row for each run, or a Dataset if there are curves."""
    import pandas as pd  # slow to import

    columns: dict[str, Any] = {name: runs.columns[name].tolist() for name in runs.settings}
    if runs.rounds is not None:
        columns |= {"round": runs.rounds, "chosen": runs.chosen}
    for name, law in zip(runs.inputs.names, runs.inputs.law.columns, strict=True):
        own = runs.columns[name]
        columns[name] = (
            level_texts(own, law.levels) if law.levels and own.dtype.kind == "f" else own
        )
    columns |= {name: runs.columns[name] for name in runs.outputs}
    frame = pd.DataFrame(columns | ({} if runs.status is None else {"status": runs.status}))
    if not runs.curves:
        return frame
    (index,) = kept_apart(["run"], [*frame, *runs.curves], "number")
    curves = {name: runs.columns[name] for name in runs.curves}
    return frame.rename_axis(index).to_xarray().merge(to_dataset(curves, [*frame], index))


def draws_frame(
    inputs: Inputs, calibration: Calibration | None, count: int, rng: np.random.Generator
) -> Any:
    """A DataFrame of `count` draws of the uncertain inputs, and of any unknown errors."""
    import pandas as pd  # slow to import

    z, errors = rng.standard_normal((count, inputs.law.dimension)), {}
    if calibration and (posterior := sampled_in(inputs.law)):
        # One score picks the posterior's row, and no row is repeated before all have been taken.
        size = len(posterior.tilts)
        rows = np.resize(rng.permutation(size), count)
        z[:, score_of(inputs.law, posterior)] = special.ndtri((rows + 0.5) / size)
        errors = {name: own[rows] for name, own in calibration.errors.items()}
    names = kept_apart([*errors], inputs.names, "error")
    draws = at_scores(inputs, z) | dict(zip(names, errors.values(), strict=True))
    return pd.DataFrame(draws).drop(columns=[*inputs.ranged])
