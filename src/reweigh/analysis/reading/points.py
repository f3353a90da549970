"""The points at which a user asks for a prediction, and the settings for an answer."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray, IntArray, real_number
from reweigh.exceptions import SampleWarning, warn
from reweigh.functionals.setting import Setting
from reweigh.laws.changes import checked_values
from reweigh.runs.table import Runs
from reweigh.suggestions import suggestion
from reweigh.tables.table import folded, listed, quoted


def settings_at(settings: Sequence[Setting], given: Any) -> list[Setting]:
    """The settings that have the `given` listed values, with each given range held at its value."""
    if not isinstance(given, Mapping):
        raise ValueError(f"settings is {given!r:.60}; give values by name")
    runs, held = settings[0].runs, {}
    for name, value in given.items():
        if own := runs.inputs.ranged.get(name):
            held[name] = value if isinstance(value, int) else real_number(value, name)
            if not own.min <= value <= own.max:
                warn(
                    f"{name} = {value:g} lies outside its range, {own.min:g} to {own.max:g}",
                    SampleWarning,
                )
        elif name not in runs.settings:
            hint = suggestion(name, [*runs.settings, *runs.inputs.ranged])
            raise ValueError(f"{quoted(str(name))} is no setting; {hint}")
        elif not (fitting := [own for own in settings if own.point[name] == value]):
            known = listed([*dict.fromkeys(repr(own.point[name]) for own in settings)])
            raise ValueError(f"no run has {name} = {value!r:.40}; the runs have {known}")
        else:
            settings = fitting
    return [own.at(held) if held else own for own in settings]


def checked_points(
    runs: Runs, given: Any, settings: Sequence[Mapping[str, Any]]
) -> tuple[FloatArray, IntArray]:
    """The inputs of the `given` points, and the place of each point among the `settings`.

    Where several settings fit each point, those places have a first axis for them.
    """
    if not hasattr(given, "items"):
        raise ValueError(f"at is a {type(given).__name__}; give a DataFrame, or values by name")
    alike = {folded(name): name for name in runs.columns} | {name: name for name in runs.columns}
    columns = {alike.get(str(k), alike.get(folded(str(k)), str(k))): v for k, v in given.items()}
    if missing := [name for name in runs.inputs.names if name not in columns]:
        others = [quoted(name) for name in columns if name not in runs.columns]
        hint = f"there is {others[0]}, and {suggestion(others[0][1:-1], missing)}" if others else ""
        raise ValueError(
            f"at lacks {listed([*map(quoted, missing)])}; "
            + (hint or "give every input, or fix some with under() and ask for the mean")
        )
    x = []
    for name in runs.inputs.names:
        try:
            x.append(checked_values(runs.inputs, name, columns[name]))
        except ValueError as error:
            raise ValueError(f"at, {name}: {error}") from None
    fixed = {
        k: np.atleast_1d(np.asarray(columns[k], object)) for k in runs.settings if k in columns
    }
    if len(counts := {len(own) for own in (*x, *fixed.values())} - {1}) > 1:
        raise ValueError(
            f"at has columns of {min(counts):,} and {max(counts):,} values; they must match"
        )
    count = max(counts, default=1)
    fitting = np.ones((count, len(settings)), dtype=bool)
    for name, values in fixed.items():
        fitting &= values[:, None] == np.array([point[name] for point in settings], dtype=object)
        if not (found := fitting.any(axis=1)).all():
            known = listed([*dict.fromkeys(repr(point[name]) for point in settings)])
            value = np.resize(values, count)[found.argmin()]
            raise ValueError(
                f"at, {name}: no run has {value!r} with these settings; the runs have {known}"
            )
    if np.ptp(fitting.sum(axis=1)):
        raise ValueError(f"at must have all of the settings {listed(runs.settings)}, or none")
    places = np.nonzero(fitting)[1].reshape(count, -1).T
    points = np.column_stack([np.resize(own, count) for own in x])
    return points, places[0] if len(places) == 1 else places
