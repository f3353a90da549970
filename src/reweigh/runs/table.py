"""Runs with named columns, some of which may have failed, at one setting or at several."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import Levels, with_numbers
from reweigh.laws.samples import as_controls
from reweigh.tables.curves import Curves

OK = "ok"
STATUS: dict[str, Levels] = {"status": {OK: 0.0, "failed": 1.0}}  # as a question sees that column


@dataclass(frozen=True)
class Runs:
    """`columns` hold the inputs, the settings and the outputs, which a failed run may lack."""

    inputs: Inputs
    columns: Mapping[str, Any]
    outputs: Sequence[str]  # those that are single numbers
    settings: Sequence[str] = ()
    status: NDArray[Any] | None = None  # `OK`, or the cause of failure
    name: str = ""  # of the simulation or the table
    origin: str = ""  # a sentence on what was run, and when
    notes: Sequence[str] = ()
    rounds: IntArray | None = None  # the round of each run, with 0 for the first design
    chosen: BoolArray | None = None  # which runs were chosen, and not drawn from the law

    @property
    def curves(self) -> list[str]:
        return [name for name, column in self.columns.items() if isinstance(column, Curves)]

    @cached_property
    def numbers(self) -> list[str]:
        """The settings that a question may use."""
        kinds = {name: {*map(type, self.columns[name].tolist())} for name in self.settings}
        return [name for name in self.settings if kinds[name] <= {int, float}]

    @property
    def names(self) -> list[str]:
        return [*self.inputs.names, *self.numbers, *self.outputs, *self.curves]

    def by_setting(self) -> Iterator[tuple[dict[str, Any], IntArray]]:
        """Each setting with its rows, in the order in which they first appear."""
        count, rows = len(self.columns[self.inputs.names[0]]), defaultdict(list)
        columns = (self.columns[name].tolist() for name in self.settings)
        for row, *values in zip(range(count), *columns, strict=True):
            rows[tuple((type(value), value) for value in values)].append(row)
        for key, own in rows.items():
            yield dict(zip(self.settings, (value for _, value in key), strict=True)), np.array(own)


def points(inputs: Inputs, columns: Mapping[str, Any]) -> FloatArray:
    """The inputs among the `columns`, as (N, p), with numbers in place of any text."""
    pairs = zip(inputs.names, inputs.law.columns, strict=True)
    x = np.column_stack([with_numbers(columns[name], [law.levels]) for name, law in pairs])
    return as_controls(x, inputs.law).x[0]
