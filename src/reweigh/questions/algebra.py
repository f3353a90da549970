"""One form for questions that are equal by algebra, so that their answers are equal too.

A mean is linear, and the mean of an event is its chance. A spread takes a factor outside, and a
quantile any monotone function. What is left inside a statistic has no constant and no factor.
"""

import ast
import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.arithmetic import evaluate
from reweigh.questions.expressions import (
    Event,
    Expression,
    Moment,
    Probability,
    Quantile,
    Statistic,
    key_of,
)

INNER = "inner"  # the one name in a function of one quantity
_FAR = np.sinh(np.linspace(-12, 12, 4001))  # spreads from the middle, at which a function is tried

Sampler = Callable[[Expression], FloatArray | None]  # its values in the runs, if they are exact


class Sum(NamedTuple):
    """A `constant` plus multiples of `parts`, none of which is a sum or a multiple itself."""

    constant: float
    parts: list[tuple[float, Expression]]

    def expression(self) -> Expression:
        tree: ast.expr | None = None
        for factor, part in self.parts:
            size = abs(factor) if tree else factor
            own = part.tree if size == 1 else ast.BinOp(ast.Constant(size), ast.Mult(), part.tree)
            tree = ast.BinOp(tree, ast.Add() if factor > 0 else ast.Sub(), own) if tree else own
        if self.constant or not tree:
            own = ast.Constant(self.constant)
            tree = ast.BinOp(tree, ast.Add(), own) if tree else own
        return joint(tree, (part for _, part in self.parts))

    def factored(self) -> tuple[float, Expression]:
        """The first part's factor, and the sum of the parts divided by that."""
        lead = self.parts[0][0]
        return lead, Sum(0.0, [(factor / lead, part) for factor, part in self.parts]).expression()


def joint(tree: ast.expr, parts: Iterable[Expression]) -> Expression:
    """The expression of a `tree` that is made from those of the `parts`."""
    parts = list(parts)
    terms = {key: term for part in parts for key, term in part.terms.items()}
    return Expression.of(tree, terms, [name for part in parts for name in part.curves])


def operands(tree: ast.expr) -> list[ast.expr]:
    if isinstance(tree, ast.Call):
        return tree.args
    return [own for own in ast.iter_child_nodes(tree) if isinstance(own, ast.expr)]


def with_operands(tree: ast.expr, others: list[ast.expr]) -> ast.expr:
    match tree:
        case ast.Call(function):
            return ast.Call(function, others, [])
        case ast.BinOp(_, sign, _):
            return ast.BinOp(others[0], sign, others[1])
        case ast.UnaryOp(sign, _):
            return ast.UnaryOp(sign, others[0])
    return tree


def replaced(tree: ast.expr, names: Mapping[str, ast.expr]) -> ast.expr:
    if isinstance(tree, ast.Name):
        return names.get(tree.id, tree)
    return with_operands(tree, [replaced(own, names) for own in operands(tree)])


def with_constants(of: Expression, constants: Mapping[str, float]) -> Expression:
    """With numbers in place of those columns. If they are all that it has, the first one stays."""
    known = [name for name in constants if key_of(name) in of.terms]
    if len(known) == len(of.terms):
        known = known[1:]
    return of.part(replaced(of.tree, {key_of(k): ast.Constant(constants[k]) for k in known}))


def as_sum(of: Expression) -> Sum:
    """Its parts are in the order of their texts, so that a - b and b - a have the same ones."""
    constant, parts = 0.0, dict[str, tuple[float, Expression]]()

    def number(tree: ast.expr) -> float:
        return math.nan if of.part(tree).terms else float(evaluate(tree))

    def add(factor: float, tree: ast.expr) -> None:
        nonlocal constant
        part = of.part(tree)
        match tree:
            case _ if not part.terms:
                constant += factor * number(tree)
            case ast.UnaryOp(sign, operand):
                add(-factor if isinstance(sign, ast.USub) else factor, operand)
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                add(factor, left)
                add(-factor if isinstance(sign, ast.Sub) else factor, right)
            case ast.BinOp(left, ast.Mult(), right) if math.isfinite(size := number(left)):
                add(factor * size, right)
            case ast.BinOp(left, ast.Mult(), right) if math.isfinite(size := number(right)):
                add(factor * size, left)
            case ast.BinOp(left, ast.Div(), right) if 0 < abs(size := number(right)) < math.inf:
                add(factor / size, left)
            case _:
                parts[part.text] = factor + parts.get(part.text, (0.0,))[0], part

    add(1.0, of.tree)
    return Sum(constant, [parts[text] for text in sorted(parts) if parts[text][0]])


def peeled(of: Expression) -> tuple[ast.expr, Expression]:
    """A function of `INNER`, and the one quantity for which that stands."""
    name, total = ast.Name(INNER), as_sum(of)
    if len(of.terms) == 1:
        (key,) = of.terms
        return replaced(of.tree, {key: name}), of.part(ast.Name(key))
    if not total.parts:
        return name, of
    lead, inner = total.factored()
    outer: ast.expr = name
    varying = [own for own in operands(inner.tree) if inner.part(own).terms]
    if len(total.parts) == 1 and len(varying) == 1:
        tree, (within, inner) = inner.tree, peeled(inner.part(varying[0]))
        outer = with_operands(tree, [within if o is varying[0] else o for o in operands(tree)])
    scaled = ast.BinOp(ast.Constant(lead), ast.Mult(), outer)
    return ast.BinOp(scaled, ast.Add(), ast.Constant(total.constant)), inner


def trial_points(values: FloatArray) -> FloatArray:
    """In rising order: the `values`, and points between and far around them."""
    return np.union1d(values, np.median(values) + (np.ptp(values) or 1.0) * _FAR)


def normal_form(formula: Expression, constants: Mapping[str, float], sample: Sampler) -> Expression:
    """A question's `formula`, at a setting where some columns are `constants`."""
    each = {
        key: _normal(term, constants, sample)
        if isinstance(term, Statistic)
        else Sum(constants[str(term)], []).expression()
        if term in constants
        else Expression.named(term)
        for key, term in formula.terms.items()
    }
    whole = joint(replaced(formula.tree, {k: own.tree for k, own in each.items()}), each.values())
    merged = _with_means_merged(whole)
    return merged if merged.terms else whole


def _normal(asked: Statistic, constants: Mapping[str, float], sample: Sampler) -> Expression:
    if isinstance(asked, Probability):
        return Expression.named(asked)
    of = with_constants(asked.of, constants)
    if not (total := as_sum(of)).parts:
        return Expression.named(asked)
    if isinstance(asked, Moment) and asked.kind == "mean":
        return _mean_of(total).expression()
    if isinstance(asked, Moment):
        lead, inner = total.factored()
        return Sum(0.0, [(abs(lead), Expression.named(Moment("sd", inner)))]).expression()
    outer, inner = peeled(of)
    if (values := sample(inner)) is not None:
        heights = evaluate(outer, {INNER: trial_points(values)})
        steps = np.diff(heights[np.isfinite(heights)])
        for q, monotone in ((asked.q, steps >= 0), (round(1 - asked.q, 15), steps <= 0)):
            if monotone.all():
                named = Expression.named(Quantile(inner, q))
                return named.part(replaced(outer, {INNER: named.tree}))
    return Expression.named(Quantile(of, asked.q))


def _mean_of(total: Sum) -> Sum:
    """The chance of each event, and one mean for all the rest."""
    events = [(c, part.term) for c, part in total.parts if isinstance(part.term, Event)]
    parts = [(factor, Expression.named(Probability(event))) for factor, event in events]
    if rest := [pair for pair in total.parts if not isinstance(pair[1].term, Event)]:
        lead, inner = Sum(0.0, rest).factored()
        parts.append((lead, Expression.named(Moment("mean", inner))))
    return Sum(total.constant, parts)


def _with_means_merged(formula: Expression) -> Expression:
    total, inside, others = as_sum(formula), [], []
    for factor, part in total.parts:
        if isinstance(mean := part.term, Moment) and mean.kind == "mean":
            inside.append((factor, mean.of))
        else:
            within = [_with_means_merged(part.part(own)) for own in operands(part.tree)]
            tree = with_operands(part.tree, [own.tree for own in within])
            others.append((factor, joint(tree, [part, *within])))
    means = _mean_of(as_sum(Sum(0.0, inside).expression()))
    return Sum(total.constant, means.parts + others).expression()
