"""What each column of a measured table holds, from its header and the names of the runs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from reweigh.measurements.cells import FLAGS, text_in
from reweigh.measurements.given import BY_NAME
from reweigh.measurements.places import with_clock
from reweigh.questions.expressions import Expression, columns_of
from reweigh.questions.on_runs import expression_on
from reweigh.runs.table import Runs
from reweigh.suggestions import suggestion
from reweigh.tables.table import Column, Kind, Table, folded, listed, quoted

_UNIT = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[(.*)\]|,\s(.+)|\s/\s(.+))\s*")
_ERROR = re.compile(r"(?:(.+?)[ _.-])?(?:sd|std|stdev|sigma)", re.IGNORECASE)
_CASE = re.compile(r"case|experiment")
_AXIS = re.compile(r"t|time|date|date[ _/]?time|timestamp|day|year")
_VALUE = re.compile(r"value|reading|measured|measurement|observed|obs|obsval|result")
_UNITS = re.compile(r"units?|uom")
_NUMBERED = re.compile(r"\w+-\d+")  # such as well-2, which is no subtraction


@dataclass
class Roles:
    """The columns of one table. A long one has its readings under `value`, beside their `names`."""

    outputs: dict[Column, Expression] = field(default_factory=dict)
    errors: dict[str, Column] = field(default_factory=dict)  # by the `key` of their readings
    known: dict[str, Column] = field(default_factory=dict)  # by input or setting
    axes: dict[str, Column] = field(default_factory=dict)  # by the name of a curve's axis
    case: Column | None = None
    names: Column | None = None
    value: Column | None = None
    flag: Column | None = None  # which marks the values that are detection limits
    notes: list[str] = field(default_factory=list)


def key(text: str) -> str:
    """A name without its unit, its spaces and its case."""
    found = _UNIT.fullmatch(text)
    is_call = found and found[2] is not None and re.fullmatch(r"\w+\(.*", text)
    return folded(found[1] if found and not is_call else text).replace(" ", "")


def quantity(runs: Runs, text: str) -> Expression | None:
    """The output, feature or expression of outputs that `text` names, if any."""
    for name in filter(None, [text, _bare(text)[0]]):
        output = _named(name, [*runs.outputs, *runs.curves])
        if not output and _NUMBERED.fullmatch(name):
            continue
        name = output or name
        with suppress(ValueError):
            of = expression_on(runs, name)
            if not {*runs.outputs, *runs.curves}.isdisjoint(columns_of(of)):
                return of
    return None


def roles_of(table: Table, runs: Runs) -> Roles:
    """Match each column to an input, a setting, an axis, an output, an error or the case."""
    roles, others = Roles(), list[Column]()
    alongs = [*dict.fromkeys(runs.columns[name].along for name in runs.curves)]
    for column in table.columns:
        bare, unit = _bare(column.name)
        error = _ERROR.fullmatch(bare)
        if name := _named(column.name, [*runs.inputs.names, *runs.settings]):
            _take(roles.known, name, column, table)
        elif name := _named(column.name, alongs):
            _take(roles.axes, name, column, table)
        elif of := quantity(runs, column.name):
            roles.outputs[column], name = of, of.column
        elif error := error or _ERROR.fullmatch(column.name):
            if "%" in unit:
                raise ValueError(
                    f"{table.source}: column {quoted(column.name)} is in percent; give it in the "
                    "units of the readings, or end each cell in %"
                )
            _take(roles.errors, key(error[1] or ""), column, table)
        elif _CASE.fullmatch(folded(bare)):
            if roles.case:
                raise _same_role(table, roles.case, column)
            roles.case = column
        else:
            others.append(column)
        if name and key(column.name) == key(name):
            roles.notes += _on_units(table, f"column {quoted(column.name)}", unit, name, runs)
    if not roles.outputs:
        _as_long(table, roles, others, runs)
    _find_axis(table, roles, others, runs)
    _check_error_units(table, roles, runs)
    roles.notes += _on_unmatched(table, roles, others, runs)
    return roles


def _unit_of(name: str, runs: Runs) -> str:
    return runs.inputs.units.get(name) or _bare(name)[1]


def unit_mismatch(header: str, name: str, runs: Runs) -> str:
    """The remedy, if a column's `header` has another unit than the simulator's quantity."""
    unit, ours = _bare(header)[1], _unit_of(name, runs)
    if unit and ours and folded(unit) != folded(ours):
        return f"the column is in {unit} and the simulator's in {ours}, so convert the column"
    return ""


def _on_units(table: Table, what: str, unit: str, name: str, runs: Runs) -> Iterator[str]:
    if unit and (ours := _unit_of(name, runs)) and folded(ours) != folded(unit):
        yield (
            f"{table.source}: {what} is in {unit}, and the simulator's is in {ours}; "
            "no number is converted"
        )


def _check_error_units(table: Table, roles: Roles, runs: Runs) -> None:
    for column in (*roles.outputs, *filter(None, [roles.value])):
        if own := roles.errors.get(key(column.name), roles.errors.get("")):
            name = roles.outputs[column].column if column in roles.outputs else None
            ours = _bare(column.name)[1] if key(column.name) == key(_bare(column.name)[0]) else ""
            ours, unit = ours or _unit_of(name or "", runs), _bare(own.name)[1]
            if ours and unit and folded(ours) != folded(unit):
                roles.notes.append(
                    f"{table.source}: column {quoted(own.name)} is in {unit}, and its readings "
                    f"are in {ours}; no number is converted"
                )


def _find_axis(table: Table, roles: Roles, others: list[Column], runs: Runs) -> None:
    """A column such as "time" is the measured curves' axis, or the clock beside their dates."""
    texts = {*roles.names.cells.astype(str)} if roles.names else set()
    measured = [*roles.outputs.values(), *filter(None, (quantity(runs, own) for own in texts))]
    curves = [name for of in measured for name in of.curves] or runs.curves
    if len(alongs := {runs.columns[name].along for name in curves}) != 1:
        return
    (along,) = alongs
    times = [own for own in others if _AXIS.fullmatch(folded(_bare(own.name)[0]))]
    pair = [*filter(None, [roles.axes.get(along)]), *times]
    if len(pair) == 2 and (joined := with_clock(*pair) or with_clock(*pair[::-1])):
        roles.axes[along] = joined
    elif len(times) == 1 and along not in roles.axes:
        roles.axes[along], what = times[0], f"column {quoted(times[0].name)}"
        dated = runs.columns[curves[0]].unit or " since " in _unit_of(along, runs)
        if along != "point" and not dated:
            roles.notes += [*_on_units(table, what, _bare(times[0].name)[1], along, runs)] or [
                f"{table.source}: {what} is taken as the axis {quoted(along)}, in the same units"
            ]
    else:
        return
    others[:] = [own for own in others if own not in times]


def _bare(header: str) -> tuple[str, str]:
    """The name in a header, and its unit if it has one."""
    found = _UNIT.fullmatch(header)
    return (found[1], "".join(filter(None, found.groups()[1:]))) if found else (header, "")


def _named(header: str, names: list[str]) -> str | None:
    """The one of the `names` that `header` is: exactly, or but for case, or but for units."""
    for same in (str, folded, lambda text: folded(_bare(text)[0])):
        if len(found := [name for name in names if same(name) == same(header)]) == 1:
            return found[0]
    return None


def _take(found: dict[str, Column], name: str, column: Column, table: Table) -> None:
    if found.setdefault(name, column) is not column:
        raise _same_role(table, found[name], column)


def _same_role(table: Table, first: Column, second: Column) -> ValueError:
    both = f"{quoted(first.name)} and {quoted(second.name)}"
    return ValueError(f"{table.source}: the columns {both} say the same thing; keep one")


def _as_long(table: Table, roles: Roles, others: list[Column], runs: Runs) -> None:
    """A row for each reading: one column says what it is of, and another has its value."""
    naming = (c for c in others if any(quantity(runs, str(k)) for k in {*c.cells.astype(str)}))
    values = [own for own in others if _VALUE.fullmatch(folded(_bare(own.name)[0]))]
    guesses = values or [own for own in others if own.kind is Kind.NUMBERS]
    if not (names := next(naming, None)) or len(guesses) != 1:
        return
    roles.names, roles.value = names, (value := guesses[0])
    if not values:
        roles.notes.append(f"{table.source}: column {quoted(value.name)} is taken as the readings")
    units = next((own for own in others if _UNITS.fullmatch(folded(own.name))), None)
    roles.flag = next(filter(_has_flags, others), None)
    others[:] = [own for own in others if own not in (names, value, units, roles.flag)]
    rows = (row for row in range(len(table)) if text_in(value, row))
    stated = {(text_in(names, row), text_in(units, row) if units else ""): row for row in rows}
    first: dict[str, str] = {}
    for (text, unit), row in stated.items():
        unit = unit or _bare(text)[1] or _bare(value.name)[1]
        if not (
            unit and (of := quantity(runs, text)) and key(text) == key(name := of.column or "")
        ):
            continue
        if folded(first.setdefault(name, unit)) != folded(unit):
            raise ValueError(
                f"{table.where(row)}: {quoted(text)} is in {unit} here, and in {first[name]} "
                "elsewhere; no number is converted, so give all in the simulator's unit"
            )
        roles.notes += _on_units(table, quoted(text), unit, name, runs)


def _has_flags(column: Column) -> bool:
    """Whether it is a laboratory's qualifier: "<" or "U" beside a limit, and else "=" or "J"."""
    texts = {folded(text_in(column, row)) for row in range(len(column.cells))} - {"", "=", "j"}
    is_named = re.search("qual|flag|remark|censor", column.name, re.IGNORECASE)
    return bool(texts) and texts <= {*FLAGS} and bool(is_named or not any(map(str.isalpha, texts)))


def _may_label_cases(column: Column) -> bool:
    """Whether every row has one of a few labels, each of which stands for several rows."""
    labels = [text_in(column, row) for row in range(len(column.cells))]
    return all(labels) and 1 < len(set(labels)) <= len(labels) / 2


def _on_unmatched(table: Table, roles: Roles, others: list[Column], runs: Runs) -> Iterator[str]:
    """Notes on the columns that have no role. In a mapping such a key is a slip, and an error."""
    headers = {key(own.name) for own in (*roles.outputs, *filter(None, [roles.value]))}
    if len(headers) == 1:  # A plain "sd" then belongs to the only column of readings.
        headers.add("")
    others = others + [own for name, own in roles.errors.items() if name not in headers]
    alongs = (runs.columns[name].along for name in runs.curves)
    names = [*dict.fromkeys([*runs.outputs, *runs.curves, *alongs, *runs.settings])]
    for column in (own for own in others if own.name or own.kind is not Kind.EMPTY):
        guess = suggestion(_bare(column.name)[0], [*names, *runs.inputs.names])
        text = f"{table.source}: {quoted(column.name)} matches no output, axis, input or setting"
        if table.unit == BY_NAME or not headers:
            if "(" in column.name and table.unit == BY_NAME:
                expression_on(runs, column.name)  # which says what is wrong with it
            hint = guess.partition("allowed: ")[0]
            raise ValueError(f"{text}; {hint}the runs have {listed([*map(quoted, names)], 20)}")
        hint = guess.partition("allowed: ")[0]
        if not roles.case and _may_label_cases(column):
            hint += 'if it tells one experiment from another, call it "case"'
        yield f"{text}, and is left out; {hint}".rstrip("; ")
    if not headers:
        raise ValueError(f"{table.source} has no column of readings")
