"""The least and the greatest value that arithmetic can have, given those of its terms."""

import ast
import itertools
import math
from collections.abc import Mapping

import numpy as np

from reweigh.laws.arithmetic import evaluate
from reweigh.questions.algebra import operands, with_operands

Span = tuple[float, float]
ANY: Span = -math.inf, math.inf


def span_of(tree: ast.expr, spans: Mapping[str, Span]) -> Span:
    """Each operation is monotone on either side of 0, so its extremes are at an end or at 0."""
    if not (parts := operands(tree)):
        if isinstance(tree, ast.Name) and tree.id in spans:
            return spans[tree.id]
        return (value := float(evaluate(tree))), value
    places = []
    for low, high in (span_of(own, spans) for own in parts):
        places.append([low or 0.0, high or -0.0, *((-0.0, 0.0) if low < 0 < high else ())])
    if len(places) > 2:  # min or max, which rise with every operand
        corners = np.array([own[:2] for own in places])
    else:
        corners = np.transpose([*itertools.product(*places)])
    names = {f"x{k}": own for k, own in enumerate(corners)}
    values = evaluate(with_operands(tree, [*map(ast.Name, names)]), names)
    return ANY if np.isnan(values).all() else (float(np.nanmin(values)), float(np.nanmax(values)))
