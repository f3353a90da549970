"""From the rows of measured tables to readings, each in its case and with its error."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.changes import checked_values
from reweigh.measurements.cells import FLAGS, number_in, side_in, text_in, without_signs
from reweigh.measurements.errors import EVERY, Error, wide_error
from reweigh.measurements.given import BY_NAME, Measured
from reweigh.measurements.headers import key, quantity, roles_of, unit_mismatch
from reweigh.measurements.places import has_zone, inside, places_on
from reweigh.measurements.readings import Case, Measurements, Reading
from reweigh.questions.expressions import Expression, Feature
from reweigh.runs.table import Runs
from reweigh.suggestions import suggestion
from reweigh.tables.axes import place_on
from reweigh.tables.dummies import dummy_values
from reweigh.tables.table import Column, Table, folded, listed, quoted


def measurements_on(runs: Runs, measured: Measured) -> Measurements:
    """The readings of all the tables, matched to the outputs, inputs and settings of `runs`."""
    tables = [_Rows(table, runs, measured) for table in measured.tables]
    readings = [own for table in tables for own in table.readings()]
    if not readings:
        raise ValueError(f"{listed([own.source for own in measured.tables])} has no readings")
    notes = [note for own in tables for note in (*own.table.notes, *own.roles.notes)]
    readings = _with_errors(readings, measured, notes)
    return Measurements(readings, _learned(runs, readings, measured.learn), [*dict.fromkeys(notes)])


class _Rows:
    """Turns the rows of one measured table into readings."""

    def __init__(self, table: Table, runs: Runs, measured: Measured) -> None:
        if table.broken:
            raise ValueError(table.complaint(min(table.broken), table.columns))
        if table.unit == BY_NAME:
            table = _broadcast(table, runs)
        self.table, self.runs, self.measured = table, runs, measured
        self.roles, self.points = roles_of(table, runs), [own for own, _ in runs.by_setting()]
        self._cases: dict[tuple[str, ...], Case] = {}
        columns = [*self.roles.outputs, *filter(None, [self.roles.value])]
        self._numbers = {own: without_signs(own) for own in columns}

    def readings(self) -> Iterator[Reading]:
        """Rows with the same known values are one case along a curve, and else a case each."""
        series = defaultdict(list)  # the readings along each curve, in each case
        repeats = dict[tuple[int, str], int]()  # for a row, how many before it had its known values
        counts, seen = Counter[tuple[Case, str]](), set[tuple[Case, str, float, int]]()
        for row, column, of, header in self._cells():
            reading = self._reading(row, column, of, header)
            if reading.of.curves and math.isnan(reading.place):
                series[of.text, reading.case].append((row, reading))
                continue
            kind = of.text if self.roles.names else ""
            if self.table.unit != BY_NAME and any(
                text_in(own, row) for own in self.roles.axes.values()
            ):
                # A number of the whole case may stand beside every point of its curves.
                same = (reading.case, of.text, reading.value, reading.side)
                if not self.roles.names and same in seen:
                    continue
                seen.add(same)
            elif not self.roles.case:
                if (row, kind) not in repeats:
                    repeats[row, kind] = counts[reading.case, kind]
                    counts[reading.case, kind] += 1
                label = f"repeat {repeats[row, kind] + 1}" if repeats[row, kind] else ""
                reading = reading._replace(case=reading.case._replace(label=label))
            yield self._within_span(reading, of.text)
        for own in series.values():
            yield from self._placed(*zip(*own, strict=True))

    def _cells(self) -> Iterator[tuple[int, Column, Expression, str]]:
        """Each cell with a reading: its row, its column, its quantity, and the name of that."""
        roles, rows = self.roles, range(len(self.table))
        for row in rows:
            for column, of in roles.outputs.items():
                if text_in(column, row):
                    yield row, column, of, column.name
        if not (roles.names and roles.value):
            return
        filled = [(row, text_in(roles.names, row)) for row in rows if text_in(roles.value, row)]
        if unnamed := [row for row, text in filled if not text]:
            where = self.table.where(unnamed[0], roles.names)
            raise ValueError(f"{where}: it is empty, and the row has a reading")
        known = {text: quantity(self.runs, text) for text in {text for _, text in filled}}
        yield from ((row, roles.value, own, text) for row, text in filled if (own := known[text]))
        for text, count in Counter(text for _, text in filled if not known[text]).items():
            outputs = [*self.runs.outputs, *self.runs.curves]
            guess = suggestion(text, outputs).partition("allowed: ")[0]
            roles.notes.append(
                f"{self.table.source}: {quoted(text)} in column {quoted(roles.names.name)} matches "
                f"no output, and its {count:,} row(s) are left out; {guess}".rstrip("; ")
            )

    def _reading(self, row: int, column: Column, of: Expression, header: str) -> Reading:
        side, where = side_in(self.table, column, row), self.table.where(row, column)
        if self.roles.flag:
            side = side or FLAGS.get(folded(text_in(self.roles.flag, row)), 0)
        value = number_in(self.table, self._numbers[column], row)
        reading = Reading(of, math.nan, value, side, self._case(row), where, name=header)
        if isinstance(point := of.term, Feature) and point.kind == "at":
            assert isinstance(point.of, Expression)
            curves = self.runs.columns[point.of.curves[0]]
            place = (
                point.place if inside(curves, point.place) else place_on(curves.unit, point.place)
            )
            reading = reading._replace(of=point.of, place=place)
        errors = self.roles.errors
        if (own := errors.get(key(column.name), errors.get(""))) and text_in(own, row):
            if (size := number_in(self.table, own, row)) <= 0:
                raise ValueError(f"{self.table.where(row, own)}: an error must be above 0")
            relative = text_in(own, row).endswith("%")
            reading = reading._replace(error=Error(0.0, size) if relative else Error(size))
        return reading

    def _case(self, row: int) -> Case:
        columns = [*self.roles.known.values(), *filter(None, [self.roles.case])]
        texts = tuple(text_in(column, row) for column in columns)
        if texts not in self._cases:
            self.roles.notes += [
                f"{self.table.where(row, column)}: it is empty, and is taken as not known, rather "
                "than as the same as above"
                for column in columns
                if row and text_in(column, row - 1) and not text_in(column, row)
            ]
            cells = {name: own for name, own in self.roles.known.items() if text_in(own, row)}
            names = (name for name in self.runs.inputs.names if name in cells)
            known = tuple((name, self._input(name, cells[name], row)) for name in names)
            label = texts[-1] if self.roles.case else ""
            self._cases[texts] = Case(known, self._setting(cells, row), label)
        return self._cases[texts]

    def _input(self, name: str, column: Column, row: int) -> float:
        inputs = self.runs.inputs
        law = inputs.law.columns[j := inputs.names.index(name)]
        try:
            cell = text_in(column, row) if law.levels else number_in(self.table, column, row)
            value = law.unrounded(checked_values(inputs, name, cell))
        except ValueError as error:
            start = f"{self.table.where(row, column)}: "
            raise ValueError(start + str(error).removeprefix(start)) from None
        if law.outside(value)[0]:
            raise ValueError(
                f"{self.table.where(row, column)}: {value[0]:.10g} lies outside its law, "
                f"{inputs.texts[j]}; widen that, so that runs can be made there"
            )
        return float(value[0])

    def _setting(self, cells: dict[str, Column], row: int) -> int:
        """The position, among the runs' settings, of the one at which the row was measured."""
        fitting = dict(enumerate(self.points))
        for name in self.runs.settings:
            values = listed([*dict.fromkeys(str(point[name]) for point in fitting.values())])
            if name in cells:
                text, number = text_in(cells[name], row), cells[name].values[row]
                fitting = {
                    k: point
                    for k, point in fitting.items()
                    if point[name] == number or folded(str(point[name])) == folded(text)
                }
                if not fitting:
                    raise ValueError(
                        f"{self.table.where(row, cells[name])}: no run has {quoted(text)}; "
                        f"add it to the settings, which have {values}"
                    )
            elif len({str(point[name]) for point in fitting.values()}) > 1:
                raise ValueError(
                    f"{self.table.where(row)} does not say at which {quoted(name)} it was "
                    f"measured; give that a column, with one of {values}"
                )
        return min(fitting)

    def _placed(self, rows: Sequence[int], readings: Sequence[Reading]) -> Iterator[Reading]:
        """The readings of one curve in one case, each with its place on the axis."""
        curves = self.runs.columns[readings[0].of.curves[0]]
        if not (axis := self.roles.axes.get(curves.along)):
            name = readings[0].of.text
            raise ValueError(
                f"{readings[0].where}: {name} is a curve, so it needs a column "
                f"{quoted(curves.along)} to say where it was read, or a name such as at({name}, 10)"
            )
        unit = curves.unit or self.runs.inputs.units.get(curves.along, "")
        places = places_on(curves, unit, self.table, axis, np.array(rows), self.measured.dates)
        if has_zone(text_in(axis, rows[0])):
            self.roles.notes.append(
                f"{self.table.source}: column {quoted(axis.name)} has a time zone, so it is "
                "matched in UTC; remove the zone if the simulator's times are local and state none"
            )
        for row, reading, place in zip(rows, readings, places.tolist(), strict=True):
            shown = f"{axis.name} = {text_in(axis, row)}"
            yield self._within_span(reading._replace(place=place), shown)

    def _within_span(self, reading: Reading, shown: str) -> Reading:
        if not reading.of.curves:
            return reading
        curves = self.runs.columns[reading.of.curves[0]]
        if not inside(curves, reading.place):
            axis = self.roles.axes.get(curves.along)
            mismatch = axis and unit_mismatch(axis.name, curves.along, self.runs)
            remedy = mismatch or "remove that reading, or simulate for longer"
            raise ValueError(
                f"{reading.where}: {shown} lies outside what the simulator covers, which is "
                "{:.10g} to {:.10g} {}".format(*curves.span, curves.unit).rstrip()
                + f"; {remedy}"
            )
        return reading


def _broadcast(table: Table, runs: Runs) -> Table:
    """The table of a mapping, with each single value that is no reading repeated in every row."""
    roles, columns = roles_of(table, runs), list[Column]()
    readings = [*roles.outputs, *filter(None, [roles.value])]
    sizes = {own: np.flatnonzero(own.cells != "").max(initial=-1) + 1 for own in table.columns}
    lengths, axes = {sizes[own] for own in readings}, [*roles.axes.values()]
    for own, size in sizes.items():
        single = size == 1 and own not in readings
        columns.append(replace(own, cells=own.cells[:1].repeat(len(table))) if single else own)
        fits = size in lengths if own in axes else size == max(lengths)
        if size > 1 and not fits and own in (*axes, *roles.known.values(), roles.case):
            raise ValueError(
                f"{table.source}: {quoted(own.name)} has {size} values, for {max(lengths)} "
                "reading(s); give one for each, or one for all"
            )
    return replace(table, columns=columns)


def _with_errors(readings: list[Reading], measured: Measured, notes: list[str]) -> list[Reading]:
    """Give each reading an error: its own, or that of its header, its quantity or its output."""
    names, unused = {key(name): name for name in measured.errors}, {*measured.errors} - {EVERY}
    each = defaultdict(list)
    for k, own in enumerate(readings):
        keys = [key(text) for text in (own.name, own.of.text, own.of.column or own.of.text)]
        unused -= {names.get(text) for text in keys}
        name = next((names[text] for text in keys if text in names), None)
        each[own.of.column if own.of.term == own.of.column else own.of.text, name].append(k)
    if unused:
        known = {text for text, _ in each if text}
        raise ValueError(f"error.{min(unused)} was not measured; {suggestion(min(unused), known)}")
    for (text, name), rows in each.items():
        values: FloatArray = np.array([readings[k].value for k in rows])
        if (is_code := np.isin(values, dummy_values(values, codes_only=True))).any():
            k = int(is_code.argmax())
            raise ValueError(
                f"{readings[rows[k]].where}: {values[k]:.15g} looks like a code for a missing "
                "reading; leave such cells empty"
            )
        error = measured.errors.get(name or EVERY) or wide_error(values)
        if not error.stated and not all(readings[k].error for k in rows):
            notes.append(
                f"no error is stated for {text}, so it is learned from the readings too, and a "
                "simulator that misses them will pass for a large error; state it if you can"
            )
        for k in rows:
            own = readings[k] = readings[k]._replace(
                error=readings[k].error or error, name=name or str(text)
            )
            if own.error and not (own.value or own.error.absolute):
                raise ValueError(
                    f"{own.where}: a reading of 0 would have no error at all, since that is a "
                    'share; add an absolute part, as in "0.1 + 5%", or give a limit, as in <0.5'
                )
    return readings


def _learned(runs: Runs, readings: Sequence[Reading], learn: Sequence[str] | None) -> list[str]:
    """The inputs that are to be learned. Those that one law joins must go together."""
    inputs, each = runs.inputs, {frozenset(dict(own.case.known)) for own in readings}
    known = frozenset[str]().union(*each, inputs.ranged)
    for own in readings:
        if unstated := inputs.ranged.keys() - dict(own.case.known).keys():
            name = quoted(min(unstated))
            raise ValueError(
                f"{own.where} does not say at which {name} it was measured; add that column"
            )
    if both := known.intersection(learn or ()):
        raise ValueError(
            f"learn has {quoted(min(both))}, whose value the measurements give; remove one of them"
        )
    learned = [
        name for name in inputs.names if name in (learn or inputs.names) and name not in known
    ]
    if not learned:
        raise ValueError("the measurements give the value of every input, so none is left to learn")
    for names in ({inputs.names[j] for j in group.columns} for group in inputs.law.groups):
        if any(names & part and names - part for part in ({*learned}, *each)):
            raise ValueError(
                f"{listed(sorted(names))} are joined in one law, so they must all be learned, all "
                "be known in a measured row, or all differ from case to case"
            )
    return learned
