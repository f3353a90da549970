"""Any event as a window on one quantity, which is what a fit can be asked about.

A comparison is a limit on one side, or on the difference of its two sides. Limits on the same
quantity make one window. Any other event holds where a margin is positive: the least of its parts'
margins for "and", and the greatest for "or".
"""

from __future__ import annotations

import ast
import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.questions.expressions import (
    Above,
    Columns,
    Event,
    Expression,
    Joined,
    Level,
    columns_of,
    features_in,
)


@dataclass(frozen=True, eq=False)
class Window:
    """That `low < values <= high`, or the opposite unless it is `inside`."""

    text: str
    values: FloatArray
    low: float = -math.inf
    high: float = math.inf
    inside: bool = True

    def holds(self, values: FloatArray) -> BoolArray:
        return ((self.low < values) & (values <= self.high)) == self.inside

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


def compared(
    comparison: Above, columns: Columns, inputs: Collection[str]
) -> tuple[str, FloatArray, float, bool]:
    """A quantity's text and values, its limit, and whether the quantity must exceed that.

    A side that never varies, such as a setting, is the limit.
    """

    def fixed(side: Expression) -> bool:
        values = side.values(columns)
        return set(columns_of(side)).isdisjoint(inputs) and bool((values == values[0]).all())

    # Two sides that both vary go in the order of their texts, so that a < b and a > b share a fit.
    first, second = sorted(
        (comparison.upper, comparison.lower), key=lambda s: (fixed(s), not s.terms, s.text)
    )
    text, values, limit = first.text, first.values(columns), second.values(columns)[0]
    if not fixed(second):
        other = second.text if isinstance(second.tree, ast.Name) else f"({second.text})"
        text, values, limit = f"{text} - {other}", values - second.values(columns), 0.0
    return text, values, limit, first is comparison.upper


def simple_window(event: Level | Above, columns: Columns, inputs: Collection[str]) -> Window:
    if isinstance(event, Level):
        has_it = replace(event, equal=True).holds(columns).astype(float)
        return Window(event.column, has_it, *((0.5, math.inf) if event.equal else (-math.inf, 0.5)))
    text, values, limit, rising = compared(event, columns, inputs)
    if rising != event.strict and math.isfinite(limit):  # the limit itself changes sides
        limit = math.nextafter(limit, -math.inf)
    window = Window(text, values, low=limit) if rising else Window(text, values, high=limit)
    # The values are only bounds, in the runs where some event never happens.
    bounds = np.isinf([own.values(columns) for own in features_in(event)]).any(axis=0)
    on_limit = np.isin(values, [limit, math.nextafter(limit, math.inf)])
    if (bounds & (on_limit | (window.holds(values) != (holds := event.holds(columns))))).any():
        return Window(text, holds.astype(float), low=0.5)
    return window


def as_window(event: Event, columns: Columns, inputs: Collection[str]) -> Window | None:
    """`event` as a window, if it is one."""
    if not isinstance(event, Joined):
        return simple_window(event, columns, inputs)
    if not event.every:
        opposite = as_window(event.negated(), columns, inputs)
        return opposite and replace(opposite, inside=False)
    sides = [simple_window(p, columns, inputs) for p in event.parts if not isinstance(p, Joined)]
    if sum(np.array_equal(side.values, sides[0].values) for side in sides) < len(event.parts):
        return None
    return replace(sides[0], low=max(s.low for s in sides), high=min(s.high for s in sides))
