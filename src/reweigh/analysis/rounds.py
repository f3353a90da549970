"""The columns of a table that tell runs which were chosen from those which were drawn."""

import warnings
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.tables.numbers import is_gap
from reweigh.tables.table import Column, Table, folded, quoted


class Rounds(NamedTuple):
    columns: list[Column]
    numbers: IntArray
    chosen: BoolArray


def rounds_of(table: Table, taken: Collection[Column]) -> Rounds | None:
    """From `round` and `chosen`, unless those are `taken` as inputs, settings or outputs.

    An empty cell is a run of the first design. Without `chosen`, all later runs count as chosen.
    """
    named = {folded(own.name): own for own in table.columns if own not in taken}
    if "round" not in named:
        return None
    numbers = _numbers(named["round"])
    whole = (numbers >= 0) & (numbers == numbers.round()) & (numbers < 2**31)
    if "chosen" not in named:
        if not (whole.all() and (numbers == 0).sum() > 1):
            return None  # it means something else
        if numbers.any():
            warnings.warn(
                f"the {np.count_nonzero(numbers):,} runs whose round is above 0 are taken as "
                "chosen, and not as a sample of the law; rename the column if they are one",
                stacklevel=1,
            )
        return Rounds([named["round"]], numbers.astype(np.intp), numbers > 0)
    flags = _numbers(named["chosen"])
    checks = (
        (named["round"], whole, "a whole number"),
        (named["chosen"], np.isin(flags, [0, 1]), "0 or 1"),
    )
    for column, sound, kind in checks:
        if not sound.all():
            row = int(sound.argmin())
            raise ValueError(
                f"{table.where(row, column)}: {quoted(str(column.cells[row]))} is not {kind}"
            )
    if (flags == 0).sum() < 2:
        raise ValueError(f"{table.source} has chosen runs, and lacks those of the first design")
    return Rounds([named["round"], named["chosen"]], numbers.astype(np.intp), flags > 0)


def _numbers(column: Column) -> FloatArray:
    gaps = [is_gap(str(cell).strip()) for cell in column.cells]
    return np.where(gaps, 0.0, column.values)
