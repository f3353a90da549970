"""Questions as people type them, such as "P(7.8 < gain < 8.7)". They are parsed, and never run."""

import ast
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from reweigh.laws.arithmetic import CONSTANTS, evaluate
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import Levels, level_numbers
from reweigh.questions import features
from reweigh.questions.expressions import (
    Above,
    Event,
    Expression,
    Feature,
    Level,
    Moment,
    Probability,
    Quantile,
    Statistic,
    Term,
    columns_of,
    curves_in,
    joined,
    key_of,
)
from reweigh.questions.typed import Typed, spelt
from reweigh.suggestions import suggestion
from reweigh.tables.table import folded, listed, quoted

FORMS = {
    "mean": "mean(X)",
    "sd": "sd(X)",
    "median": "median(X)",
    "quantile": "quantile(X, 0.95)",
    "P": "P(X > 1)",
}
_STATISTICS = {name.lower(): name for name in FORMS} | {"std": "sd"}
_CONSTANTS = {name: name for name in CONSTANTS} | {"π": "pi", "∞": "inf"}


@dataclass(frozen=True)
class Question:
    text: str
    formula: Expression  # whose terms are statistics, and settings

    @property
    def statistic(self) -> Statistic | None:
        """The one that it asks for, if it has no arithmetic."""
        return term if isinstance(term := self.formula.term, Statistic) else None

    @property
    def ratio(self) -> tuple[Expression, Expression] | None:
        """If it is one mean over another, what they are the means of."""
        match self.formula.tree:
            case ast.BinOp(ast.Name(above), ast.Div(), ast.Name(below)):
                match self.formula.terms.get(above), self.formula.terms.get(below):
                    case Moment("mean", of), Moment("mean", over):
                        return of, over
        return None

    @property
    def parts(self) -> list[Expression | Event]:
        return [own.of for own in self.formula.terms.values() if isinstance(own, Statistic)]

    @property
    def columns(self) -> tuple[str, ...]:
        return columns_of(self.formula)

    @property
    def curves(self) -> list[str]:
        """Those that make its answer a curve."""
        return curves_in(self.formula)

    @property
    def is_probability(self) -> bool:
        return isinstance(self.statistic, Probability)


def parse_question(
    text: str,
    columns: Collection[str],
    levels: Mapping[str, Levels] | None = None,
    curves: Collection[str] | None = (),
    settings: Collection[str] = (),
) -> Question:
    """The question in `text`, about `columns`, of which those in `levels` hold text.

    Those in `curves` are curves, and if that is None, any may be. Only the `settings` may stand
    outside a statistic. A ValueError gives the cause of a slip, and points at it.
    """
    typed = Typed(text, columns)
    return Question(typed.text, _Reader(typed, levels or {}, curves, settings).formula(typed.tree))


def parse_expression(
    text: str,
    columns: Collection[str],
    levels: Mapping[str, Levels] | None = None,
    curves: Collection[str] = (),
) -> Expression:
    """The same for arithmetic alone, which must name a column."""
    typed = Typed(text, columns)
    return _Reader(typed, levels or {}, curves).varying(typed.tree)


def question_of(statistic: Statistic) -> Question:
    return Question(statistic.text, Expression.named(statistic))


def mean_of(column: str, *, curve: bool = False) -> Question:
    return question_of(Moment("mean", Expression.named(column, [column] if curve else [])))


def levels_of(inputs: Inputs) -> dict[str, Levels]:
    """The levels of each input that holds text."""
    pairs = zip(inputs.names, inputs.law.columns, strict=True)
    return {name: marginal.levels for name, marginal in pairs if marginal.levels is not None}


def _is_event(node: ast.expr) -> bool:
    negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return negation or isinstance(node, ast.Compare | ast.BoolOp)


@dataclass(frozen=True)
class _Reader:
    """From the parts of a tree to what they mean."""

    typed: Typed
    levels: Mapping[str, Levels]
    curves: Collection[str] | None
    settings: Collection[str] | None = None  # None within a statistic, where any column may stand

    def formula(self, node: ast.expr) -> Expression:
        if self._holds_statistic(node) or self._holds_only_settings(node):
            return self._expression(node)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            word = self.typed.name(node.func)
            cause = f"unknown question {quoted(word)}; {suggestion(word, FORMS)}"
            raise self.typed.slip(node.func, cause)
        raise self.typed.slip(
            node, f"a question is {', '.join(FORMS.values())}, or arithmetic of those"
        )

    def _statistic(self, node: ast.Call, name: str) -> Statistic:
        inside = replace(self, settings=None)
        match name, node:
            case "mean" | "P", ast.Call(_, [event], []) if name == "P" or _is_event(event):
                return Probability(inside._event(event))
            case "mean" | "sd", ast.Call(_, [of], []):
                return Moment("mean" if name == "mean" else "sd", inside.varying(of))
            case "median", ast.Call(_, [of], []):
                return Quantile(inside.varying(of), 0.5)
            case "quantile", ast.Call(_, [of, q], []):
                return Quantile(inside.varying(of), inside._share(q))
            case "P", ast.Call(_, [_, _, *_]):
                raise self.typed.slip(node, 'P takes one event; join several with "and" or "or"')
        raise self.typed.slip(node, f"write this as {FORMS[name]}")

    def _statistic_name(self, node: ast.AST) -> str | None:
        if isinstance(node, ast.Call):
            return _STATISTICS.get(self.typed.words(node.func).lower())
        return None

    def _holds_statistic(self, node: ast.expr) -> bool:
        return any(map(self._statistic_name, ast.walk(node)))

    def _holds_only_settings(self, node: ast.expr) -> bool:
        columns = {*map(self._column, (own for own in ast.walk(node) if isinstance(own, ast.Name)))}
        return bool(columns - {None}) and columns <= {None, *(self.settings or ())}

    def _share(self, node: ast.expr) -> float:
        expression = self._expression(node)
        q = math.nan if expression.terms else evaluate(expression.tree)
        if not 0 < q < 1:
            guess = f"such as {q / 100:g} for {q:g} %" if 1 < q < 100 else "such as 0.95"
            raise self.typed.slip(node, f"this must be a number between 0 and 1, {guess}")
        return q

    def varying(self, node: ast.expr) -> Expression:
        expression = self._expression(node)
        if not expression.terms:
            raise self.typed.slip(node, "this names no column")
        return expression

    def _expression(self, node: ast.expr) -> Expression:
        terms: dict[str, Term] = {}
        tree = self._arithmetic(node, terms)
        if not terms and math.isnan(evaluate(tree)):
            raise self.typed.slip(node, "this has no value")
        curves = tuple(
            own for own in terms.values() if isinstance(own, str) and own in (self.curves or ())
        )
        return Expression(self.typed.words(node), tree, terms, curves)

    def _arithmetic(self, node: ast.expr, terms: dict[str, Term]) -> ast.expr:
        """`node` with a name for each column and each condition, which are added to `terms`."""
        tree, outside = node, self.settings is not None

        def named(term: Term) -> ast.Name:
            if outside and not (isinstance(term, Statistic) or term in (self.settings or ())):
                cause = "this differs from run to run, so it belongs inside a mean, P or the like"
                raise self.typed.slip(node, cause)
            terms[key_of(term)] = term
            return ast.Name(key_of(term))

        match node:
            case _ if _is_event(node) and outside:
                raise self.typed.slip(node, "answers cannot be compared; ask for their difference")
            case _ if _is_event(node):
                return named(self._event(node))
            case ast.Name() if not self._column(node) and self.typed.words(node) in _CONSTANTS:
                return ast.Name(_CONSTANTS[self.typed.words(node)])
            case ast.Name():
                return named(self._numeric_column(node))
            case ast.UnaryOp(sign, operand):
                tree = ast.UnaryOp(sign, self._arithmetic(operand, terms))
            case ast.BinOp(left, sign, right):
                left, right = self._arithmetic(left, terms), self._arithmetic(right, terms)
                tree = ast.BinOp(left, sign, right)
            case ast.Call() if name := self._statistic_name(node):
                if not outside:
                    raise self.typed.slip(node, "one question cannot stand inside another")
                return named(self._statistic(node, name))
            case ast.Call(function, arguments, []) if self._is_feature(function, arguments):
                if outside:
                    raise self.typed.slip(
                        node, "a feature is of one run's curve, as in mean(max(CURVE))"
                    )
                return named(self._feature(node, self.typed.words(function), arguments))
            case ast.Call(function, arguments, []):
                node, arguments = function, [self._arithmetic(one, terms) for one in arguments]
                tree = ast.Call(ast.Name(self.typed.words(function)), arguments, [])
        try:
            evaluate(tree, dict.fromkeys(terms, 1.0))
        except ValueError as error:
            raise self.typed.slip(node, str(error)) from None
        return tree

    def _is_feature(self, function: ast.expr, arguments: list[ast.expr]) -> bool:
        name = self.typed.words(function)
        if name in ("min", "max"):
            return len(arguments) == 1 and (self.curves is None or bool(self.curves))
        return name in features.FORMS

    def _feature(self, node: ast.expr, kind: str, arguments: list[ast.expr]) -> Feature:
        slip = self.typed.slip(node, f"write this as {features.FORMS[kind]}")
        count, of_event = 2 if kind == "at" else 1, kind in features.OF_EVENTS
        if len(arguments) != count or _is_event(arguments[0]) != of_event:
            raise slip
        of = self._event(arguments[0]) if of_event else self.varying(arguments[0])
        place = self._expression(arguments[1]) if kind == "at" else None
        if (self.curves is not None and not curves_in(of)) or (place and place.terms):
            raise slip
        return Feature(self.typed.words(node), kind, of, evaluate(place.tree) if place else 0.0)

    def _column(self, node: ast.expr) -> str | None:
        """The column that `node` names: exactly, or but for case and spacing."""
        if not isinstance(node, ast.Name):
            return None
        name, columns = self.typed.name(node), self.typed.columns
        alike = [column for column in columns if folded(column) == folded(name)]
        return name if name in columns else alike[0] if len(alike) == 1 else None

    def _numeric_column(self, node: ast.Name) -> str:
        column, name, columns = self._column(node), self.typed.name(node), self.typed.columns
        if column is None:
            guess = suggestion(name, columns).partition("allowed: ")[0]
            known = listed(list(map(spelt, columns)), 20)
            cause = f"there is no column {quoted(name)}; {guess}the columns are {known}"
            raise self.typed.slip(node, cause)
        if column in self.levels:
            example = f"{spelt(column)} == {quoted(next(iter(self.levels[column])))}"
            raise self.typed.slip(node, f"this column holds text; compare it, as in ({example})")
        return column

    def _event(self, node: ast.expr) -> Event:
        match node:
            case ast.UnaryOp(ast.Not(), operand):
                return self._event(operand).negated()
            case ast.BoolOp(word, parts):
                return joined(list(map(self._event, parts)), every=isinstance(word, ast.And))
            case ast.Compare(first, signs, others):
                self._check_range(first, signs, others[-1], node)
                steps = zip(pairwise([first, *others]), signs, strict=True)
                return joined([self._comparison(a, sign, b) for (a, b), sign in steps], every=True)
        words = self.varying(node).text
        raise self.typed.slip(node, f"an event is a comparison, such as {words} > 0")

    def _check_range(
        self, first: ast.expr, signs: list[ast.cmpop], last: ast.expr, node: ast.expr
    ) -> None:
        """The ends of a range such as 7.8 < gain < 8.7 must leave room between them."""
        rising = {isinstance(sign, ast.Lt | ast.LtE) for sign in signs}
        if (
            len(signs) < 2
            or len(rising) > 1
            or any(isinstance(s, ast.Eq | ast.NotEq) for s in signs)
        ):
            return
        low, high = map(self._expression, (first, last) if True in rising else (last, first))
        if not low.terms and not high.terms and evaluate(low.tree) > evaluate(high.tree):
            raise self.typed.slip(node, f"nothing is both above {low.text} and below {high.text}")

    def _comparison(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> Event:
        if isinstance(sign, ast.NotEq):
            return self._comparison(left, ast.Eq(), right).negated()
        for one, other in ((left, right), (right, left)):
            if isinstance(sign, ast.Eq) and (column := self._column(one) or "") in self.levels:
                return self._level(column, other)
        a, b = self._expression(left), self._expression(right)
        if not a.terms and not b.terms:
            raise self.typed.slip(right, "this compares two plain numbers")
        if isinstance(sign, ast.Eq):
            return joined([Above(a, b, strict=False), Above(b, a, strict=False)], every=True)
        upper, lower = (a, b) if isinstance(sign, ast.Gt | ast.GtE) else (b, a)
        return Above(upper, lower, strict=isinstance(sign, ast.Gt | ast.Lt))

    def _level(self, column: str, node: ast.expr) -> Event:
        name, levels = self.typed.name(node), self.levels[column]
        (number,) = level_numbers([name], levels)
        if math.isnan(number):
            cause = f"{quoted(name)} is not a level of {quoted(column)}; {suggestion(name, levels)}"
            raise self.typed.slip(node, cause)
        return Level(column, name, number)
