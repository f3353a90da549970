"""What is known of runs beside their table: the inputs' laws, and a simulation's own words."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from reweigh.acquisition.goals import Precision, as_precisions
from reweigh.decisions.aims import KEYS as AIMING
from reweigh.decisions.aims import texts_in
from reweigh.laws.design import DESIGNS
from reweigh.laws.inputs import KEYS, Inputs, as_inputs, with_ranges
from reweigh.laws.ranges import split_settings
from reweigh.measurements.given import KEYS as MEASURING
from reweigh.measurements.given import Measured, as_measured
from reweigh.questions.names import Names, without_names
from reweigh.sweep.config.reading import read_yaml
from reweigh.tables.axes import date_form
from reweigh.tables.table import listed, quoted


@dataclass(frozen=True)
class Description:
    inputs: Inputs
    settings: Sequence[str] = ()
    ask: Sequence[str] = ()
    level: float = 0.95
    simulation: str = ""  # its name, if the runs are those of a simulation
    precision: Mapping[str, Precision] = field(default_factory=dict)
    design: tuple[int, str] = (0, DESIGNS[0])  # its seed and its kind
    what_if: Sequence[tuple[str, Any]] = ()
    marks: bool | None = None  # whether `status`, `round` and `chosen` are ours, if we are told
    dates: str | None = None  # the form of dates on a curve's axis, likewise
    measuring: Mapping[str, Any] = field(default_factory=dict)  # `measured`, `error` and `learn`
    aiming: Mapping[str, Any] = field(default_factory=dict)  # an objective and its limits
    names: Names = field(default_factory=dict)  # of the questions that have one

    @property
    def questions(self) -> list[str]:
        return [*self.ask, *self.precision, *texts_in(self.aiming)]

    @cached_property
    def measured(self) -> Measured | None:
        return as_measured(self.inputs, **self.measuring, dates=self.dates)


def describe(source: Any, table: str = "") -> Description:
    """From laws by name, or from an inputs file or a config, as a path or as its content.

    Of a config's simulations, it is the one in whose folder the `table` lies.
    """
    if not isinstance(source, str | os.PathLike):
        if not isinstance(source, Mapping):
            raise ValueError(f"inputs is a {type(source).__name__}; give laws by name, or a path")
        whole = any(isinstance(source.get(key), Mapping) for key in ("inputs", "simulations"))
        return _described(source if whole else {"inputs": source}, table)
    try:
        content = read_yaml(Path(source))
    except OSError as error:
        raise ValueError(f"{source}: {error.strerror}") from None
    try:
        return _described(content, table)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _described(content: Any, table: str) -> Description:
    entries = content.get("simulations") if isinstance(content, Mapping) else None
    if not (entries and isinstance(entries, Mapping)):
        return Description(as_inputs(content))
    name = Path(table).resolve().parent.name if table and len(entries) > 1 else next(iter(entries))
    if name not in entries or (len(entries) > 1 and not table):
        raise ValueError(
            f"it has the simulations {listed(list(map(quoted, map(str, entries))))}; give the "
            "runs as results/NAME/runs.csv, or an inputs file in its place"
        )
    entry = entries[name] if isinstance(entries[name], Mapping) else {}
    try:
        entry, names = without_names(entry)
        inputs = as_inputs({key: entry[key] for key in KEYS if key in entry})
        settings = entry.get("settings") or {}
        settings, ranges = (
            split_settings(settings, "settings")
            if isinstance(settings, Mapping)
            else (settings, {})
        )
        inputs = with_ranges(inputs, ranges)
        return Description(
            inputs,
            [*map(str, settings)],
            entry.get("ask") or [],
            float(entry.get("level", 0.95)),
            name,
            as_precisions(entry.get("precision") or {}),
            (entry.get("seed", 0), entry.get("design", DESIGNS[0])),
            [*dict(entry.get("what_if") or {}).items()],
            dates=date_form(entry.get("dates")),
            names=names,
            aiming={key: entry[key] for key in AIMING if key in entry},
            measuring={key: entry[key] for key in MEASURING if key in entry},
        )
    except (ValueError, TypeError) as error:
        raise ValueError(f"simulations.{name}.{error}") from None
