"""What a question is about: arithmetic on the columns of the runs, and conditions on it."""

from __future__ import annotations

import ast
import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.arithmetic import evaluate
from reweigh.questions.features import OF_CURVES, OF_EVENTS
from reweigh.questions.typed import spelt
from reweigh.tables.axes import place_on
from reweigh.tables.curves import Curves, at

Columns = Mapping[str, Any]  # a number for each run, or `Curves`


@dataclass(frozen=True, eq=False)
class Expression:
    """Arithmetic on columns, features and events, or in a question on statistics and settings.

    Each name in its `tree` is the `key_of` one of its `terms`, so equal terms have equal names.
    """

    text: str
    tree: ast.expr
    terms: Mapping[str, Term]
    curves: tuple[str, ...] = ()  # the columns that make it a curve

    @classmethod
    def of(cls, tree: ast.expr, terms: Mapping[str, Term], curves: Collection[str]) -> Expression:
        """With those of the `terms` and `curves` that `tree` uses, and a text in one spelling."""
        used = {
            n.id: terms[n.id] for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id in terms
        }
        bare = isinstance(tree, ast.Name)

        def spelling(key: re.Match[str]) -> str:
            term = used[key[0]]
            return f"({term.text})" if isinstance(term, Event) and not bare else text_of(term)

        own = tuple(term for term in used.values() if isinstance(term, str) and term in curves)
        source = re.sub(r"(?<=\d)\.0\b", "", ast.unparse(tree))
        return cls(re.sub(r"term\d+", spelling, source), tree, used, own)

    @classmethod
    def named(cls, term: Term, curves: Collection[str] = ()) -> Expression:
        return cls.of(ast.Name(key_of(term)), {key_of(term): term}, curves)

    def part(self, tree: ast.expr) -> Expression:
        return Expression.of(tree, self.terms, self.curves)

    @property
    def term(self) -> Term | None:
        """The one that it is, if it has no arithmetic."""
        return self.terms.get(self.tree.id) if isinstance(self.tree, ast.Name) else None

    @property
    def column(self) -> str | None:
        """The column that it is, but for a sign, `abs`, or a curve's height at some point."""
        bare = re.fullmatch(r"-?(?:abs\()?-?(term\d*)\)?", ast.unparse(self.tree))
        term = self.terms[bare[1]] if bare else None
        if isinstance(term, Feature) and term.kind in ("max", "min", "at"):
            return term.of.column if isinstance(term.of, Expression) else None
        return term if isinstance(term, str) else None

    def values(self, columns: Columns) -> FloatArray:
        """One for each run, to be fitted. Where `exact` has no finite value only because an event
        never happens, they are the bound that the end of the axis gives.
        """
        exact = self.exact(columns)
        if np.isfinite(exact).all():
            return exact
        return np.where(np.isfinite(exact), exact, self.exact(censored(self, columns)))

    def exact(self, columns: Columns) -> FloatArray:
        """They are NaN or infinite where the arithmetic has no finite value."""
        known = {key: _term(term, columns) for key, term in self.terms.items()}
        return np.broadcast_to(evaluate(self.tree, known), len(next(iter(columns.values()))))


def text_of(term: Term) -> str:
    return spelt(term) if isinstance(term, str) else term.text


def key_of(term: Term) -> str:
    return f"term{int.from_bytes(hashlib.sha256(ascii(text_of(term)).encode()).digest()[:8])}"


def _term(term: Any, columns: Columns) -> Any:
    if isinstance(term, Feature):
        return columns[term.text] if term.text in columns else term.values(columns)
    return columns[term] if isinstance(term, str) else term.holds(columns)


@dataclass(frozen=True, eq=False)
class Feature:
    """A number from each run's curve. Where an event never holds, `first` is infinite."""

    text: str
    kind: str
    of: Expression | Event
    place: float = 0.0  # for `at`

    def values(self, columns: Columns) -> FloatArray:
        known = columns[curves_in(self.of)[0]].features
        if self.text not in known:
            curves = columns[curves_in(self.of)[0]]
            inside = curves.span[0] <= self.place <= curves.span[1]
            place = self.place if inside else place_on(curves.unit, self.place)
            runs = on_own_points(self.of, columns)
            known[self.text] = np.array([self._of_run(t, own, place) for t, own in runs])
        return known[self.text]

    def _of_run(self, t: FloatArray, own: Columns, place: float) -> float:
        if not isinstance(self.of, Expression):
            return OF_EVENTS[self.kind](
                t, margin_of(self.of, own), self.of.holds(own).astype(float)
            )
        y = self.of.values(own)
        if np.isnan(y).any():
            return np.nan
        return float(at((t, y), place)) if self.kind == "at" else OF_CURVES[self.kind](t, y)


@dataclass(frozen=True)
class Level:
    """That a `column` of text has the level `name`, for which `number` stands, or has another."""

    column: str
    name: str
    number: float
    equal: bool = True

    @property
    def text(self) -> str:
        return f"{spelt(self.column)} {'==' if self.equal else '!='} {self.name!r}"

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

    @property
    def text(self) -> str:
        sides = (side.part(side.tree) for side in (self.upper, self.lower))
        texts = (f"({s.text})" if isinstance(s.term, Event) else s.text for s in sides)
        return (" > " if self.strict else " >= ").join(texts)

    def holds(self, columns: Columns) -> BoolArray:
        compare = np.greater if self.strict else np.greater_equal
        return compare(self.upper.exact(columns), self.lower.exact(columns))

    def negated(self) -> Above:
        return Above(self.lower, self.upper, not self.strict)


@dataclass(frozen=True)
class Joined:
    """That `every` one of the `parts` holds, or else that at least one does."""

    every: bool
    parts: tuple[Event, ...]

    @property
    def text(self) -> str:
        texts = (f"({own.text})" if isinstance(own, Joined) else own.text for own in self.parts)
        return (" and " if self.every else " or ").join(texts)

    def holds(self, columns: Columns) -> BoolArray:
        join = np.logical_and if self.every else np.logical_or
        return join.reduce([part.holds(columns) for part in self.parts])

    def negated(self) -> Joined:
        return Joined(not self.every, tuple(part.negated() for part in self.parts))


Event = Level | Above | Joined


@dataclass(frozen=True)
class Moment:
    kind: Literal["mean", "sd"]
    of: Expression

    @property
    def text(self) -> str:
        return f"{self.kind}({self.of.part(self.of.tree).text})"


@dataclass(frozen=True)
class Quantile:
    of: Expression
    q: float

    @property
    def text(self) -> str:
        return f"quantile({self.of.part(self.of.tree).text}, {self.q})"


@dataclass(frozen=True)
class Probability:
    of: Event

    @property
    def text(self) -> str:
        return f"P({self.of.text})"


Statistic = Moment | Quantile | Probability
Term = str | Feature | Event | Statistic  # text is the name of a column


def joined(parts: list[Event], *, every: bool) -> Event:
    """The `parts` as one event, with no brackets that make no difference."""
    flat: list[Event] = []
    for part in parts:
        flat += part.parts if isinstance(part, Joined) and part.every == every else [part]
    return flat[0] if len(flat) == 1 else Joined(every, tuple(flat))


def features_in(*parts: Expression | Event) -> list[Feature]:
    return [one for part in parts for one in walk(part) if isinstance(one, Feature)]


def censored(part: Expression | Event, columns: Columns, beyond: float = 0.0) -> Columns:
    """`columns`, as if each event that never happens did so at the end of its axis, or `beyond`."""
    times = {}
    for feature in (one for one in features_in(part) if one.kind == "first"):
        start, end = columns[curves_in(feature.of)[0]].span
        times[feature.text] = np.minimum(feature.values(columns), end + beyond * (end - start))
    return {**columns, **times}


def margin(event: Event, of_simple: Callable[[Level | Above], FloatArray]) -> FloatArray:
    """What is positive just where `event` holds, given the same for each simple event in it."""
    if not isinstance(event, Joined):
        return of_simple(event)
    margins = np.array([margin(part, of_simple) for part in event.parts])
    return margins.min(axis=0) if event.every else margins.max(axis=0)


def margin_of(event: Event, columns: Columns) -> FloatArray:
    """That of the `columns` themselves, which passes through 0 at the event's edge."""

    def of_simple(one: Level | Above) -> FloatArray:
        if isinstance(one, Level):
            return np.where(one.holds(columns), 1e300, -1e300)
        excess = one.upper.values(columns) - one.lower.values(columns)
        return excess if one.strict else excess + 1e-300  # so that a tie is positive

    return margin(event, of_simple)


def on_own_points(
    part: Expression | Event, columns: Columns
) -> Iterator[tuple[FloatArray, Columns]]:
    """For each run, the axis of the first curve in `part`, and all that it uses at those points."""
    first = columns[curves_in(part)[0]]
    used = {one: columns[one] for one in walk(part) if isinstance(one, str)}
    used |= {one.text: _term(one, censored(part, columns)) for one in features_in(part)}

    def in_run(column: Any, k: int) -> FloatArray:
        t, y = first.runs[k]
        if column is first:
            return y
        return at(column.runs[k], t) if isinstance(column, Curves) else np.full(len(t), column[k])

    for k, (t, _) in enumerate(first.runs):
        yield t, {name: in_run(column, k) for name, column in used.items()}


def walk(part: Expression | Term) -> Iterator[Expression | Term]:
    """All that is in `part`, each after what it is made of. It does not look into a feature."""
    inner: Iterable[Expression | Term] = ()
    match part:
        case Expression():
            inner = part.terms.values()
        case Level():
            inner = [part.column]
        case Above():
            inner = [part.upper, part.lower]
        case Joined():
            inner = part.parts
        case Moment() | Quantile() | Probability():
            inner = [part.of]
    for one in inner:
        yield from walk(one)
    yield part


def columns_of(*parts: Expression | Event) -> tuple[str, ...]:
    """The columns that the `parts` use, each once."""
    names: list[str] = []
    for one in (one for part in parts for one in walk(part)):
        if isinstance(one, str):
            names.append(one)
        elif isinstance(one, Feature):
            names += columns_of(one.of)
    return tuple(dict.fromkeys(names))


def curves_in(*parts: Expression | Event) -> list[str]:
    """The curves of which they take no feature."""
    expressions = (one for part in parts for one in walk(part) if isinstance(one, Expression))
    return [name for one in expressions for name in one.curves]
