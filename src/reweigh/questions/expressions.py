"""What a question is about: arithmetic on the columns of the runs, and conditions on it."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.arithmetic import evaluate

Columns = Mapping[str, FloatArray]


@dataclass(frozen=True, eq=False)
class Expression:
    """Arithmetic, in whose `tree` each name stands for a column or for a condition's 0 or 1."""

    text: str
    tree: ast.expr
    terms: Mapping[str, str | Event]

    @property
    def column(self) -> str | None:
        """The column that it is, but for a sign or `abs`."""
        bare = re.fullmatch(r"-?(?:abs\()?-?(term\d*)\)?", ast.unparse(self.tree))
        return term if bare and isinstance(term := self.terms[bare[1]], str) else None

    def values(self, columns: Columns) -> FloatArray:
        """One for each run. They are NaN or infinite where the arithmetic has no finite value."""
        known = {
            key: columns[term] if isinstance(term, str) else term.holds(columns)
            for key, term in self.terms.items()
        }
        return np.broadcast_to(evaluate(self.tree, known), len(next(iter(columns.values()))))


@dataclass(frozen=True)
class Level:
    """That a `column` of text has the level `name`, for which `number` stands, or has another."""

    column: str
    name: str
    number: float
    equal: bool = True

    def holds(self, columns: Columns) -> BoolArray:
        return (columns[self.column] == self.number) == self.equal

    def negated(self) -> Level:
        return replace(self, equal=not self.equal)


@dataclass(frozen=True)
class Above:
    """`upper > lower`, or `upper >= lower` unless it is `strict`."""

    upper: Expression
    lower: Expression
    strict: bool

    def holds(self, columns: Columns) -> BoolArray:
        compare = np.greater if self.strict else np.greater_equal
        return compare(self.upper.values(columns), self.lower.values(columns))

    def negated(self) -> Above:
        return Above(self.lower, self.upper, not self.strict)


@dataclass(frozen=True)
class Joined:
    """That `every` one of the `parts` holds, or else that at least one does."""

    every: bool
    parts: tuple[Event, ...]

    def holds(self, columns: Columns) -> BoolArray:
        join = np.logical_and if self.every else np.logical_or
        return join.reduce([part.holds(columns) for part in self.parts])

    def negated(self) -> Joined:
        return Joined(not self.every, tuple(part.negated() for part in self.parts))


Event = Level | Above | Joined


def joined(parts: list[Event], *, every: bool) -> Event:
    """The `parts` as one event, with no brackets that make no difference."""
    flat: list[Event] = []
    for part in parts:
        flat += part.parts if isinstance(part, Joined) and part.every == every else [part]
    return flat[0] if len(flat) == 1 else Joined(every, tuple(flat))


def walk(part: Expression | Event) -> Iterator[str | Expression | Event]:
    """Every column's name, expression and event in `part`, each after those that it is made of."""
    inner: Iterable[str | Expression | Event]
    match part:
        case Expression():
            inner = part.terms.values()
        case Level():
            inner = [part.column]
        case Above():
            inner = [part.upper, part.lower]
        case Joined():
            inner = part.parts
    for one in inner:
        yield from [one] if isinstance(one, str) else walk(one)
    yield part


def columns_of(*parts: Expression | Event) -> tuple[str, ...]:
    """The columns that the `parts` use, each once."""
    return tuple(dict.fromkeys(one for part in parts for one in walk(part) if isinstance(one, str)))
