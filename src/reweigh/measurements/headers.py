"""What each column of a measured table holds, from its header and the names of the runs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from reweigh.measurements.given import BY_NAME
from reweigh.questions.expressions import Expression, columns_of
from reweigh.questions.on_runs import expression_on
from reweigh.runs.table import Runs
from reweigh.suggestions import suggestion
from reweigh.tables.table import Column, Kind, Table, folded, listed, quoted

_UNIT = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[(.*)\]|,\s(.+)|\s/\s(.+))\s*")
_ERROR = re.compile(r"(?:(.+?)[ _.])?(?:sd|std|stdev|sigma)", re.IGNORECASE)
_CASE = re.compile(r"case|experiment")
_AXIS = re.compile(r"t|time|date|date[ _/]?time|timestamp|day|year")
_VALUE = re.compile(r"value|reading|measured|measurement|observed|obs|obsval|result")


@dataclass
class Roles:
    """The columns of one table. A long one has its readings under `value`, beside their `names`."""

    outputs: dict[Column, Expression] = field(default_factory=dict)
    errors: dict[str, Column] = field(
        default_factory=dict
    )  # by the `key` of their readings' header
    known: dict[str, Column] = field(default_factory=dict)  # by input or setting
    axes: dict[str, Column] = field(default_factory=dict)  # by the name of a curve's axis
    case: Column | None = None
    names: Column | None = None
    value: Column | None = None
    notes: list[str] = field(default_factory=list)


def key(text: str) -> str:
    """A name without its unit, its spaces and its case."""
    found = _UNIT.fullmatch(text)
    is_call = found and found[2] is not None and re.fullmatch(r"\w+\(.*", text)
    return folded(found[1] if found and not is_call else text).replace(" ", "")


def quantity(runs: Runs, text: str) -> Expression | None:
    """The output, feature or expression of outputs that `text` names, if any."""
    for name in filter(None, [text, _bare(text)[0]]):
        name = _named(name, [*runs.outputs, *runs.curves]) or name
        with suppress(ValueError):
            of = expression_on(runs, name)
            if not {*runs.outputs, *runs.curves}.isdisjoint(columns_of(of)):
                return of
    return None


def roles_of(table: Table, runs: Runs) -> Roles:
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
            roles.case = column
        else:
            others.append(column)
        ours = name and (runs.inputs.units.get(name) or _bare(name)[1])
        if ours and unit and key(column.name) == key(name or "") and folded(ours) != folded(unit):
            roles.notes.append(
                f"{table.source}: column {quoted(column.name)} is in {unit}, and the simulator's "
                f"is in {ours}; no number is converted"
            )
    if not roles.outputs:
        _as_long(roles, others, runs)
    times = [own for own in others if _AXIS.fullmatch(folded(_bare(own.name)[0]))]
    if len(times) == 1 and len(alongs) == 1 and not roles.axes:
        others.remove(times[0])
        roles.axes[alongs[0]] = times[0]
        if alongs[0] != "point" and not runs.columns[runs.curves[0]].unit:
            roles.notes.append(
                f"{table.source}: column {quoted(times[0].name)} is taken as the axis "
                f"{quoted(alongs[0])}, in the same units"
            )
    roles.notes += _on_unmatched(table, roles, others, runs)
    return roles


def _bare(header: str) -> tuple[str, str]:
    """Its name, and any unit."""
    found = _UNIT.fullmatch(header)
    return (found[1], "".join(filter(None, found.groups()[1:]))) if found else (header, "")


def _named(header: str, names: list[str]) -> str | None:
    """The one of the `names` that it is: exactly, or but for case, or but for units."""
    for same in (str, folded, lambda text: folded(_bare(text)[0])):
        if len(found := [name for name in names if same(name) == same(header)]) == 1:
            return found[0]
    return None


def _take(found: dict[str, Column], name: str, column: Column, table: Table) -> None:
    if found.setdefault(name, column) is not column:
        both = " and ".join(quoted(own.name) for own in (found[name], column))
        raise ValueError(f"{table.source}: the columns {both} say the same thing; keep one")


def _as_long(roles: Roles, others: list[Column], runs: Runs) -> None:
    """A row for each reading: one column says what it is of, and another has its value."""
    naming = (c for c in others if any(quantity(runs, str(k)) for k in {*c.cells.astype(str)}))
    values = [own for own in others if _VALUE.fullmatch(folded(_bare(own.name)[0]))]
    values = values or [own for own in others if own.kind is Kind.NUMBERS]
    if (names := next(naming, None)) and len(values) == 1:
        roles.names, roles.value = names, values[0]
        others[:] = [own for own in others if own not in (names, values[0])]


def _on_unmatched(table: Table, roles: Roles, others: list[Column], runs: Runs) -> Iterator[str]:
    """A key of a mapping was typed for us, so one that matches nothing is a slip."""
    headers = {key(own.name) for own in (*roles.outputs, *filter(None, [roles.value]))}
    headers |= {""} if len(headers) == 1 else set()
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
        yield f"{text}, and is left out; {guess.partition('allowed: ')[0]}".rstrip("; ")
    if not headers:
        raise ValueError(f"{table.source} has no column of readings")
