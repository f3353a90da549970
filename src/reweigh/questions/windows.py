"""Any event as a window on one quantity, which is what a fit can be asked about.

A comparison is a limit on the difference of its sides. Where that is a function of one quantity,
as abs(y - 3) is, the limit is carried back to that quantity. Limits on one quantity join.
"""

from __future__ import annotations

import ast
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.arithmetic import evaluate
from reweigh.questions.algebra import INNER, as_sum, joint, peeled, trial_points, with_constants
from reweigh.questions.expressions import (
    Above,
    Columns,
    Event,
    Expression,
    Joined,
    Level,
    features_in,
)


@dataclass(frozen=True, eq=False)
class Window:
    """That `low < values <= high`, or the opposite unless it is `inside`."""

    of: Expression | None  # or else the `values` are all that is known of the quantity
    values: FloatArray
    low: float = -math.inf
    high: float = math.inf
    inside: bool = True

    def holds(self, values: FloatArray) -> BoolArray:
        return ((self.low < values) & (values <= self.high)) == self.inside

    @property
    def on_a_limit(self) -> BoolArray:
        limits = np.array([self.low, self.high])
        return np.isin(self.values, [limits, np.nextafter(limits, np.inf)])

    def depth(self, values: FloatArray) -> FloatArray:
        """What rises as `values` go into it, with all their digits if it has one limit."""
        one_sided = values if self.high == math.inf else -values if self.low == -math.inf else None
        if one_sided is None:
            return self.margin(values)
        return one_sided if self.inside else -one_sided

    def margin(self, values: FloatArray) -> FloatArray:
        """How far `values` lie within the limits. A run on a limit is put clearly on its side."""
        low, high = (_between_runs(limit, self.values) for limit in (self.low, self.high))
        return np.minimum(values - low, high - values) * (1 if self.inside else -1)


def _between_runs(limit: float, values: FloatArray) -> float:
    """`limit`, or if runs lie on it, halfway between those up to it and those above it."""
    if not np.isin(values, [limit, math.nextafter(limit, math.inf)]).any():
        return limit
    reach = np.ptp(values) or 1 + abs(limit)
    below = values[values <= limit].max(initial=limit - reach)
    return below / 2 + values[values > limit].min(initial=limit + reach) / 2


def indicator(holds: BoolArray) -> Window:
    return Window(None, holds.astype(float), low=0.5)


def simple_window(event: Level | Above, columns: Columns, constants: Mapping[str, float]) -> Window:
    if isinstance(event, Level):
        has_it = indicator(replace(event, equal=True).holds(columns))
        return has_it if event.equal else replace(has_it, low=-math.inf, high=0.5)
    window, holds = window_on(event, constants, lambda of: of.values(columns)), event.holds(columns)
    # The values are only bounds, in the runs where some event never happens.
    bounds = np.isinf([own.values(columns) for own in features_in(event)]).any(axis=0)
    if (window.holds(window.values) != holds).any() or (bounds & window.on_a_limit).any():
        return indicator(holds)
    return window


def window_on(
    event: Above, constants: Mapping[str, float], sample: Callable[[Expression], FloatArray]
) -> Window:
    """`sample` gives the values that an expression has in the runs."""
    sides = event.upper, event.lower
    excess = joint(ast.BinOp(sides[0].tree, ast.Sub(), sides[1].tree), sides)
    total = as_sum(excess := with_constants(excess, constants))
    lead, of = total.factored() if total.parts else (1.0, excess)
    limit = -total.constant / lead if total.parts else 0.0
    outer, inner = peeled(excess)
    if (inner.text != of.text or lead != 1) and math.isfinite(limit):
        compare = np.greater if event.strict else np.greater_equal
        if window := _solved(lambda v: evaluate(outer, {INNER: v}), compare, inner, sample(inner)):
            return window
    if (lead > 0) != event.strict and math.isfinite(limit):  # the limit itself changes sides
        limit = math.nextafter(limit, -math.inf)
    return Window(of, sample(of), *((limit, math.inf) if lead > 0 else (-math.inf, limit)))


def _solved(
    excess: Callable[[FloatArray], FloatArray],
    compare: np.ufunc,
    of: Expression,
    values: FloatArray,
) -> Window | None:
    """Where the `excess` passes 0, if it does so once or twice."""
    points = trial_points(values)
    points = points[~np.isnan(excess(points))]
    holds = compare(excess(points), 0)
    if not 0 < len(turns := np.flatnonzero(np.diff(holds))) <= 2:
        return None
    left, right = points[turns], points[turns + 1]
    while ((left < (middle := left / 2 + right / 2)) & (middle < right)).any():
        before = compare(excess(middle), 0) == holds[turns]
        left, right = np.where(before, middle, left), np.where(before, right, middle)
    if len(turns) == 2:
        return Window(of, values, left[0], left[1], inside=not holds[0])
    return Window(of, values, high=left[0]) if holds[0] else Window(of, values, low=left[0])


def as_window(event: Event, simple: Callable[[Level | Above], Window]) -> Window | None:
    """`event` as a window, if it is one, given that of each `simple` event."""
    if not isinstance(event, Joined):
        return simple(event)
    if not event.every:
        opposite = as_window(event.negated(), simple)
        return opposite and replace(opposite, inside=False)
    sides = [simple(part) for part in event.parts if not isinstance(part, Joined)]
    alike = [own for own in sides if own.inside and np.array_equal(own.values, sides[0].values)]
    if len(alike) < len(event.parts):
        return None
    return replace(sides[0], low=max(s.low for s in sides), high=min(s.high for s in sides))
