"""Whether a table's columns `status`, `round` and `chosen` are our marks, or the user's own data.

A simulation writes those names, and so do other people. So a column counts as a mark only if its
cells, and the rest of the table, are as we would have written them. `Description.marks` overrules
the evidence either way.
"""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reweigh.analysis.description import Description
from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.diagnostics.law import faults_of_law
from reweigh.runs.table import OK
from reweigh.tables.numbers import is_gap
from reweigh.tables.table import Column, Kind, Table, folded, quoted

# The causes of failure that a simulation gives for a run which may still have all its numbers.
_OUR_CAUSE = re.compile(
    r"no ([^:]+): .+|exit status \d+.*|timeout after .+|\w+(Error|Exception): .*"
)


class Marks(NamedTuple):
    columns: Sequence[Column] = ()  # those that are marks, and so are no outputs
    status: Column | None = None
    settings: Sequence[Column] = ()  # those that the table shows to be a simulation's
    rounds: IntArray | None = None
    chosen: BoolArray | None = None


def marks_of(table: Table, inputs: Sequence[Column], described: Description) -> Marks:
    """The table's marks. Where a column could be either, a warning says which it is taken for."""
    if described.marks is False:
        return Marks()
    return _Evidence(table, inputs, described).marks()


class _Evidence:
    """What the layout and the cells of one table say about its marks."""

    def __init__(self, table: Table, inputs: Sequence[Column], described: Description) -> None:
        self.table, self.inputs, self.described = table, inputs, described
        self.told = bool(described.marks)  # The user has said that the columns are marks.
        self.named = {folded(own.name): own for own in table.columns if own not in inputs}
        self.before = table.columns[: min(map(table.columns.index, inputs))]
        number = self.named.get("run")
        whole = number and number.kind is Kind.NUMBERS and not (number.values % 1 > 0).any()
        self.number = number if whole else None
        # These are the rows at which the runs' numbers start again, as at a further setting.
        self.starts = np.flatnonzero(np.diff(self.number.values if self.number else []) <= 0) + 1

    def marks(self) -> Marks:
        status = self._status()
        steady = self._steady_columns() if status else []
        varied = [own for own in steady if len({*own.cells.tolist()}) > 1]
        number, flag = (self.named.get(name) for name in ("round", "chosen"))
        # A simulation puts its marks before the inputs, and its outputs after them.
        laid_out = bool(status and self.number and status is self.table.columns[-1])
        number, flag = (
            None if own in varied or (laid_out and own not in self.before) else own
            for own in (number, flag)
        )
        found = self._rounds(number, flag, ours=bool(status)) if number else Marks()
        columns = list(found.columns)
        if status:
            columns += filter(None, [self.number, status])
        settings = [own for own in steady if own not in columns]
        if varied and not (self.told or self.described.settings or self._draws_repeat(found)):
            _tell(f"column {quoted(varied[0].name)} is read as an output", "is a setting", "yes")
            settings = []
        return found._replace(columns=columns, status=status, settings=settings)

    def _status(self) -> Column | None:
        """The column `status`, if each run that is not "ok" lacks a number or has our cause."""
        column = self.named.get("status")
        if column is None or OK not in column.cells.tolist():
            return None
        if self.told or any(re.search(r"\bstatus\b", text) for text in self.described.questions):
            return column
        failed = np.flatnonzero(column.cells != OK)
        causes = [self._is_our_cause(str(column.cells[k]), k) for k in failed.tolist()]
        known = np.array(causes, dtype=np.bool_)
        if not (self.number or "chosen" in self.named):
            return column if len(failed) and known.all() else None
        lacking = known.copy()
        for own in self.table.columns:
            if own.kind is Kind.NUMBERS and folded(own.name) not in ("round", "chosen"):
                lacking |= ~np.isfinite(own.values[failed])
        if lacking.all():
            if not (known.all() or self.described.simulation):
                taken = f'the {len(failed):,} rows whose "status" is not "ok" count as failed runs'
                _tell(taken, "is your own", "no")
            return column
        _tell(
            f'the {len(failed):,} rows whose "status" is not "ok" are used like the others',
            "marks failed runs",
            "yes",
        )
        return None

    def _is_our_cause(self, cause: str, row: int) -> bool:
        """An output that is said to be missing must be so, unless it is a simulation's curve."""
        if not (found := _OUR_CAUSE.fullmatch(cause)) or not found[1]:
            return bool(found)
        output = self.named.get(folded(found[1]))
        return bool(np.isnan(output.values[row]) if output else self.described.simulation)

    def _steady_columns(self) -> list[Column]:
        """The columns before the inputs that change only where the runs start again from 1."""
        if not len(self.starts):
            return []
        going_on = np.delete(np.arange(1, len(self.table)), np.subtract(self.starts, 1))
        others = (own for own in self.before if own is not self.number)
        return [own for own in others if (own.cells[going_on] == own.cells[going_on - 1]).all()]

    def _draws_repeat(self, found: Marks) -> bool:
        """Whether runs of one number have the same inputs, as a simulation's settings have."""
        assert self.number
        first = np.ones(len(self.table), bool) if found.rounds is None else found.rounds == 0
        rows = np.column_stack([own.values for own in (self.number, *self.inputs)])[first]
        rows = rows[np.isfinite(rows).all(axis=1)]
        return len(np.unique(rows, axis=0)) == len(np.unique(rows[:, 0])) < len(rows)

    def _rounds(self, number: Column, flag: Column | None, *, ours: bool) -> Marks:
        """The marks in the columns `round` and `chosen`. An empty cell means the first design."""
        rounds = _numbers(number)
        flags = _numbers(flag) if flag else (rounds > 0).astype(float)
        ours = (ours or bool(self.described.simulation)) and number in self.before
        if fault := self._fault(number, rounds, flag, flags):
            if self.told or (ours and flag and (rounds == 0).any()):
                raise ValueError(f"{fault}; if the column is your own, say so with --marks no")
            if flag and not self._fault(None, 0 * rounds, flag, flags) and flags.any():
                _tell('"round" and "chosen" are read as outputs', "marks chosen runs", "yes")
            return Marks()
        falls = np.flatnonzero(np.diff(rounds) < 0) + 1
        in_order = bool(np.isin(falls, self.starts).all())
        found = Marks([*filter(None, [number, flag])], None, (), rounds.astype(np.intp), flags > 0)
        if self.told or (flag and (ours or not rounds.any())):
            return found
        if flag:  # `design --after` numbers its runs, and a first design has no such cells
            added, plain = np.isnan(number.values).any(), not self._are_no_sample(flags > 0)
            if in_order and (added or (self.number and not plain)):
                return found
            if plain and not (added or (number in self.before and flags.any())):
                _tell('"round" and "chosen" are read as outputs', "marks chosen runs", "yes")
                return Marks()
        if not flag and not (in_order and (ours or self._are_no_sample(rounds > 0))):
            if rounds.any():
                _tell('column "round" is read as an output', "marks chosen runs above 0", "yes")
            return Marks()
        if flags.any():
            which = 'whose "chosen" is 1' if flag else "whose round is above 0"
            taken = (
                f"the {int(flags.sum()):,} runs {which} are taken as chosen, and so as no sample"
            )
            _tell(f"{taken} of the law", "is your own", "no")
        return found

    def _fault(
        self, number: Column | None, rounds: FloatArray, flag: Column | None, flags: FloatArray
    ) -> str:
        """Why the columns `round` and `chosen` cannot be our marks, or nothing if they can."""
        whole = (rounds >= 0) & (rounds == rounds.round()) & (rounds < 2**31)
        checks = [(number, whole, "is not a whole number")]
        checks += [(flag, np.isin(flags, [0, 1]), "is not 0 or 1")]
        if not self.told and number:
            checks += [(flag, (flags == 0) | (rounds > 0), "marks a run of round 0")]
        for column, sound, words in checks:
            if column and not sound.all():
                row = int(sound.argmin())
                return f"{self.table.where(row, column)}: {quoted(str(column.cells[row]))} {words}"
        if ((flags == 0) & (self.told | (rounds == 0))).sum() < 2:
            return f"{self.table.source} has later rounds, and lacks the runs of the first design"
        return ""

    def _are_no_sample(self, later: BoolArray) -> bool:
        """Whether the `later` runs belie the inputs' law, though the others do not."""
        x, law = np.column_stack([own.values for own in self.inputs]), self.described.inputs.law
        sound = np.isfinite(x).all(axis=1)
        first, rest = x[sound & ~later], x[sound & later]
        if min(len(first), len(rest)) < 2:
            return False
        with np.errstate(all="ignore"):
            return bool(faults_of_law(rest, law) and not faults_of_law(first, law))


def _numbers(column: Column) -> FloatArray:
    gaps = [is_gap(str(cell).strip()) for cell in column.cells]
    return np.where(gaps, 0.0, column.values)


def _tell(reading: str, otherwise: str, word: str) -> None:
    warnings.warn(
        f"{reading}; if that column {otherwise}, say so with --marks {word}", stacklevel=1
    )
