"""Checked readings: what each is of, in which case it was taken, and how far it may be off."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.measurements.errors import Error, levelled, unlevelled
from reweigh.questions.expressions import Columns, Expression, on_own_points
from reweigh.tables.curves import at

KNOWN = -1  # the group of the readings whose errors are known


class Case(NamedTuple):
    """One experiment. Its other inputs are either learned, or its own and unknown."""

    known: tuple[tuple[str, float], ...]  # the values of some inputs
    setting: int  # its place among those of the runs
    label: str = ""  # which tells it from others with the same values


class Reading(NamedTuple):
    of: Expression
    place: float  # along a curve, or NaN
    value: float
    side: int  # -1 if the truth was only seen to lie below that value, and 1 if above
    case: Case
    where: str  # in the user's table
    error: Error | None = None
    name: str = ""  # under which that error is stated

    @property
    def subject(self) -> str:
        return f"{self.of.text} at {self.place:.6g}" if self.of.curves else self.of.text


@dataclass(frozen=True, eq=False)
class Measurements:
    readings: Sequence[Reading]
    learned: Sequence[str]  # the inputs that are the same in every case
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.readings)

    def column(self, field: str) -> Any:
        return np.array([getattr(own, field) for own in self.readings])

    @cached_property
    def cases(self) -> list[Case]:
        return [*dict.fromkeys(own.case for own in self.readings)]

    @cached_property
    def unknown(self) -> Mapping[str, Error]:
        """The errors that are to be learned too."""
        return {own.name: own.error for own in self.readings if own.error and own.error.law}

    @cached_property
    def groups(self) -> IntArray:
        """For each reading, the place of its error among the `unknown` ones, or else `KNOWN`."""
        names = [*self.unknown]
        return np.array(
            [names.index(r.name) if r.error and r.error.law else KNOWN for r in self.readings]
        )

    @cached_property
    def series(self) -> list[IntArray]:
        """The readings of one quantity in one case, with one kind of error, along their axis."""
        found = defaultdict(list)
        for k in np.argsort(self.column("place"), kind="stable").tolist():
            own = self.readings[k]
            found[own.of.text, own.case, self.groups[k]].append(k)
        return [*map(np.array, found.values())]

    def simulated(self, columns: Columns, rows: IntArray) -> FloatArray:
        """What runs with these `columns` give for the readings in `rows`, or NaN."""
        table, each = np.empty((len(next(iter(columns.values()))), len(rows))), defaultdict(list)
        for k, row in enumerate(rows.tolist()):
            each[self.readings[row].of.text].append(k)
        for own in each.values():
            of, places = self.readings[rows[own[0]]].of, self.column("place")[rows[own]]
            if of.curves:
                table[:, own] = [
                    at((t, of.values(c)), places) for t, c in on_own_points(of, columns)
                ]
            else:
                table[:, own] = of.values(columns)[:, None]
        return table

    def misses(self, values: FloatArray, rows: IntArray) -> FloatArray:
        """How far `values` lie above the readings in `rows`, in standard deviations.

        For an unknown error that is at the median of its law.
        """
        sizes = self._sizes[:, rows]
        return levelled(values, *sizes) - levelled(self.column("value")[rows], *sizes)

    def values_at(self, misses: FloatArray, rows: IntArray) -> FloatArray:
        """The inverse of `misses`."""
        sizes = self._sizes[:, rows]
        return unlevelled(levelled(self.column("value")[rows], *sizes) + misses, *sizes)

    @cached_property
    def medians(self) -> FloatArray:
        """The median of each unknown error, and last a 1, which the group `KNOWN` indexes."""
        return np.array([*(float(e.law.ppf(0.5)) for e in self.unknown.values() if e.law), 1.0])

    @cached_property
    def _sizes(self) -> FloatArray:
        errors = [own.error for own in self.readings if own.error]
        absolute, relative = np.transpose([(own.absolute, own.relative) for own in errors])
        # A run may give 0, or the other sign, which a purely relative error could not measure.
        absolute = np.where(absolute > 0, absolute, 1e-9 * relative * np.abs(self.column("value")))
        return np.array([absolute, relative]) * self.medians[self.groups]
