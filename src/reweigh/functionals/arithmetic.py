"""Arithmetic of answers from the same runs.

They share their sources of error, so the terms of a result follow from those of its parts.
"""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.functionals.caveats import Constant, Unbounded
from reweigh.functionals.intervals import Jackknifed, jackknifed, within
from reweigh.laws.arithmetic import evaluate
from reweigh.questions.algebra import INNER, as_sum, operands, with_operands
from reweigh.questions.expressions import Expression, Moment
from reweigh.questions.spans import Span, span_of


def combined(formula: Expression, answers: Mapping[str, Jackknifed]) -> Jackknifed:
    """The answer to a `formula`, from the answer to each of its terms."""
    if formula.term:
        return answers[next(iter(formula.terms))]
    constant, parts = as_sum(formula)
    if not parts:  # they cancel
        parts = [(0.0, formula.part(ast.Name(next(iter(formula.terms)))))]
    if constant or len(parts) > 1 or parts[0][0] != 1:
        return total(constant, [(factor, combined(part, answers)) for factor, part in parts])
    tree = parts[0][1].tree
    if isinstance(tree, ast.Name):
        return answers[tree.id]
    sides = [formula.part(own) for own in operands(tree)]
    known = {k: combined(side, answers) for k, side in enumerate(sides) if side.terms}
    means = all(isinstance(own, Moment) and own.kind == "mean" for own in formula.terms.values())
    if isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Div):
        if (known[1].value if 1 in known else evaluate(tree.right)) == 0:
            raise ValueError("what it divides by is 0")
        if means and len(known) == 2:
            return ratio(known[0], known[1])
    held: list[ast.expr] = [
        ast.Constant(float(known[k].value)) if k in known else side.tree
        for k, side in enumerate(sides)
    ]
    if not math.isfinite(value := evaluate(with_operands(tree, held))):
        raise ValueError(
            f"{formula.text} has no finite value at {', '.join(map(ast.unparse, held))}"
        )
    each = [
        _mapped(with_operands(tree, [*held[:k], ast.Name(INNER), *held[k + 1 :]]), own)
        for k, own in known.items()
    ]
    if len(each) == 1:
        return each[0]
    result = total((1 - len(each)) * value, [(1.0, own) for own in each])
    bounds = span_of(tree, {key: own.bounds for key, own in answers.items()})
    return within(replace(result, value=value, bounds=(-math.inf, math.inf)), bounds)


def _mapped(function: ast.expr, part: Jackknifed) -> Jackknifed:
    """A `function` of one answer. Its interval is the image of that answer's."""

    def image(span: Span) -> Span:
        return span_of(function, {INNER: span})

    places = np.clip(part.value + part.stderr * np.array([-1, 0, 1]), *part.bounds)
    heights = evaluate(function, {INNER: places})
    with np.errstate(all="ignore"):
        slopes = np.diff(heights) / np.diff(places)
    slope = max(slopes[np.isfinite(slopes)], key=abs, default=0.0)
    result = replace(
        part,
        value=heights[1],
        stderr=abs(slope) * part.stderr,
        terms=slope * part.terms,
        ends=lambda level: image(part.interval(level)),
        bounds=image(part.bounds),
    )
    if np.isfinite(result.interval()).all() or part.caveat:
        return result
    where = "a part of it lies between {:.3g} and {:.3g}".format(*part.interval())
    caveat = Unbounded(f"{where}, which leaves it without a bound; make more runs")
    return replace(result, caveat=caveat)


def total(constant: float, parts: Sequence[tuple[float, Jackknifed]]) -> Jackknifed:
    """A constant plus multiples of answers, each of which keeps the shape of its interval.

    From Zou and Donner, "Construction of confidence limits about effect measures". Where an
    interval is only the runs' own bound, nothing of it cancels.
    """
    factors, answers = np.array([c for c, _ in parts]), [own for _, own in parts]
    value = constant + factors @ [own.value for own in answers]
    terms = factors[:, None] * [own.terms for own in answers]
    directions = terms / (np.abs(terms).max(axis=1, keepdims=True) + 1e-300)
    directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1.0)
    directions[[own.counted for own in answers]] = 0.0
    correlation = np.where(np.eye(len(parts)), 1.0, directions @ directions.T)

    def size(reaches: FloatArray) -> float:
        unit = np.abs(reaches).max()
        if not 0 < unit < math.inf:
            return unit
        return unit * math.sqrt(max((reaches / unit) @ correlation @ (reaches / unit), 0.0))

    def moved(span_of_part: Callable[[Jackknifed], Span]) -> FloatArray:
        """How far down and up each part moves the result, (2, parts)."""
        reaches = [
            c * np.subtract(span_of_part(own), own.value) if c else (0, 0) for c, own in parts
        ]
        return np.abs(np.sort(reaches).T)

    def ends(level: float) -> Span:
        down, up = map(size, moved(lambda own: own.interval(level)))
        return value - down, value + up

    scaled = [sorted(c * np.array(own.bounds)) if c else (0, 0) for c, own in parts]
    result = replace(
        jackknifed(value, terms.sum(axis=0), answers[0].weights),
        stderr=size(np.abs(factors) * [own.stderr for own in answers]),
        ends=ends,
        bounds=tuple(constant + np.sum(scaled, axis=0)),
        counted=any(own.counted for own in answers),
    )
    return _with_findings(replace(result, df=answers[0].df) if len(parts) == 1 else result, answers)


def _with_findings(result: Jackknifed, parts: Sequence[Jackknifed]) -> Jackknifed:
    """`result` with its parts' caveat or note. A constant part casts no doubt on the others."""
    varying = [own for own in parts if not isinstance(own.caveat, Constant)] or parts
    caveat = next(filter(None, (own.caveat for own in varying)), None)
    note = None if caveat else next(filter(None, (own.note for own in varying)), None)
    return replace(result, caveat=caveat, note=note)


def difference(second: Jackknifed, first: Jackknifed) -> Jackknifed:
    """`second` less `first`. Where an interval is only the runs' own bound, nothing cancels."""
    result = jackknifed(second.value - first.value, second.terms - first.terms, second.weights)
    if first.counted or second.counted:
        result = total(0.0, [(1.0, second), (-1.0, first)])
    if not result.stderr and not (first.caveat or second.caveat):
        return replace(result, caveat="the difference is constant: it is the same in every run")
    return _with_findings(result, [second, first])


def ratio(above: Jackknifed, below: Jackknifed) -> Jackknifed:
    """The ratio of two means with Fieller's interval, which has no ends where `below` may be 0.

    From Fieller, "Some problems in interval estimation".
    """
    value = above.value / below.value
    terms, relative = (above.terms - value * below.terms) / below.value, below.terms / below.value
    result = jackknifed(value, terms, (above.weights - value * below.weights) / below.value)
    ends = partial(_fieller_ends, result, relative)
    result = _with_findings(replace(result, ends=ends), [above, below])
    if np.isfinite(ends(0.95)).all():
        return result
    caveat = "the mean that divides may be 0, so the ratio may be of any size; make more runs"
    return replace(result, caveat=Unbounded(caveat))


def _fieller_ends(ratio: Jackknifed, relative: FloatArray, level: float) -> tuple[float, float]:
    """The ratios r at which Student's test just rejects that `above − r·below` has mean 0."""
    t = special.stdtrit(ratio.df, (1 + level) / 2)
    a, b = t * ratio.terms / (ratio.stderr or 1.0), t * relative
    if (leading := 1 - b @ b) <= 0:
        return -math.inf, math.inf
    reach = math.sqrt((a @ b) ** 2 + leading * (a @ a))
    low, high = ratio.value + ratio.stderr * (np.array([-reach, reach]) - a @ b) / leading
    return low, high
