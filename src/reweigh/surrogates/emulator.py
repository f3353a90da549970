"""The emulator of a simulator at one setting: a fit of any expression of its inputs and outputs.

Each quantity is fitted once, however a question spells it and whatever law it is asked about.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray, finite_array
from reweigh.diagnostics.notices import collected
from reweigh.laws.arithmetic import evaluate
from reweigh.laws.inputs import Inputs
from reweigh.questions.algebra import as_sum, operands, with_constants, with_operands
from reweigh.questions.expressions import (
    Above,
    Event,
    Expression,
    Level,
    columns_of,
    features_in,
    margin,
    walk,
)
from reweigh.questions.windows import Window, as_window, indicator, simple_window
from reweigh.result import deviation
from reweigh.runs.table import points
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitted import Fitted, composed, weighted_sum
from reweigh.surrogates.fitting import fit_outputs
from reweigh.surrogates.replicates import groups_of
from reweigh.tables.curves import Curves
from reweigh.tables.table import printable, quoted
from reweigh.tuning import FEWEST_ON_LIMIT, LEAST_UNIT, WHOLE_LEAD

KINKS = ("abs", "min", "max")
FARTHEST = 1000  # spreads, for a limit that may be infinite


class FittedEvent(NamedTuple):
    fit: Fitted
    window: Window  # on that fit


class Emulator:
    """The fits of some runs, whose `columns` hold the `inputs` and any numbers or curves.

    `tolerance` is the error that a curve may have between its fitted points, as a share of its
    spread. The other arguments are those of a `Design`.
    """

    def __init__(
        self,
        inputs: Inputs,
        columns: Mapping[str, Any],
        groups: IntArray | None = None,
        drawn: BoolArray | None = None,
        numbers: IntArray | None = None,
        *,
        tolerance: float = 0.0,
    ) -> None:
        self.inputs, self.x, self.tolerance = inputs, points(inputs, columns), tolerance
        self.drawn = np.ones(len(self.x), dtype=bool) if drawn is None else drawn
        self.columns: dict[str, Any] = dict(zip(inputs.names, self.x.T, strict=True))
        self.columns |= {name: own for name, own in columns.items() if isinstance(own, Curves)}
        others = {n: finite_array(v, n) for n, v in columns.items() if n not in self.columns}
        self.columns |= others
        self.constants = {n: float(v[0]) for n, v in reversed(others.items()) if not np.ptp(v)}
        with collected() as self.remarks:  # the warnings from making the fits
            design = Design.of(self.x, inputs.law, groups, drawn, numbers, inputs.names)
        self.design = replace(design, settings=len(inputs.ranges))
        self._fits: dict[bytes, Fitted] = {}
        self._parts: dict[bytes, Emulator] = {}
        self._expressions: dict[str, Fitted] = {}
        self._events: dict[str, FittedEvent] = {}

    def of_rows(self, rows: BoolArray) -> Emulator:
        """An emulator of some of the runs, with their inputs alone."""
        if not rows.all() and rows.tobytes() not in self._parts:
            columns = {name: self.columns[name][rows] for name in self.inputs.names}
            numbers = self.design.numbers[self.design.rows]
            marks = groups_of(self.x)[rows], self.drawn[rows], numbers[rows]
            self._parts[rows.tobytes()] = Emulator(self.inputs, columns, *marks)
        return self._parts.get(rows.tobytes(), self)

    def fit(self, values: FloatArray) -> Fitted:
        """The fit of a quantity that has these `values` in the runs."""
        return self.fit_all([values])[0]

    def fit_all(self, quantities: Sequence[FloatArray]) -> list[Fitted]:
        """The fits of several quantities, which are quicker to make together."""
        if new := {key: own for own in quantities if (key := own.tobytes()) not in self._fits}:
            with collected() as messages:
                fits = fit_outputs(np.column_stack([*new.values()]), self.design)
            self._fits.update(zip(new, fits, strict=True))
            self.remarks += [own for own in messages if own not in self.remarks]
        return [self._fits[own.tobytes()] for own in quantities]

    def of(self, expression: Expression) -> Fitted:
        if expression.text not in self._expressions:
            self._expressions[expression.text] = self._of(
                with_constants(expression, self.constants)
            )
        return self._expressions[expression.text]

    def exact_values(self, of: Expression) -> FloatArray | None:
        """Its values in the runs, or None if some are only bounds since an event never came."""
        bounded = any(np.isinf(own.values(self.columns)).any() for own in features_in(of))
        return None if bounded else of.values(self.columns)

    def check_finite(self, part: Expression | Event) -> None:
        for side in (one for one in walk(part) if isinstance(one, Expression) and one.terms):
            if (wrong := ~np.isfinite(side.values(self.columns))).any():
                names = [name for name in columns_of(side) if name in side.terms.values()]
                first = [f"{printable(k)} = {self.columns[k][wrong][0]:.6g}" for k in names]
                example = f"; the first has {', '.join(first)}" if first else ""
                raise ValueError(
                    f"{quoted(side.text)} has no finite value in {wrong.sum():,} of "
                    f"{len(wrong):,} runs{example}"
                )

    def _of(self, of: Expression) -> Fitted:
        """A sum or a kink is built from fits of its pieces, unless the whole fits far better."""
        values, total = of.values(self.columns), as_sum(of)
        distinct = values[self.design.first]
        if isinstance(of.term, Event):
            fit, window = self.event(of.term)
            return composed(lambda own: (window.margin(own) > 0).astype(float), [fit], distinct)
        if of.term or not total.parts or self.exact_values(of) is None:
            return self.fit(values)
        has_steps = any(isinstance(term, Event) for term in of.terms.values())
        calls = (ast.unparse(own.func) for own in ast.walk(of.tree) if isinstance(own, ast.Call))
        if total.constant or total.parts[0][0] != 1 or len(total.parts) > 1:
            lead, unit = total.factored()
            if total.constant or lead != 1:
                return weighted_sum(np.array([lead]), [self.of(unit)], distinct)
            factors, parts = zip(*total.parts, strict=True)
            pieces = weighted_sum(np.array(factors), [*map(self.of, parts)], distinct)
        elif has_steps or any(name in KINKS for name in calls):
            parts = tuple(map(of.part, operands(total.parts[0][1].tree)))
            if not all(np.isfinite(own.values(self.columns)).all() for own in parts if own.terms):
                return self.fit(values)
            fits = [self.of(own) for own in parts if own.terms]
            pieces = composed(
                partial(_operation, total.parts[0][1].tree, parts, fits), fits, distinct
            )
        else:
            return self.fit(values)
        if has_steps:
            return pieces
        whole = self.fit(values)
        better = WHOLE_LEAD * np.abs(whole.residuals).mean() < np.abs(pieces.residuals).mean()
        return whole if better else pieces

    def event(self, event: Event) -> FittedEvent:
        if event.text not in self._events:
            self._events[event.text] = self._event(event)
        return self._events[event.text]

    def window(self, simple: Level | Above) -> Window:
        return simple_window(simple, self.columns, self.constants)

    def _event(self, event: Event) -> FittedEvent:
        if (window := as_window(event, self.window)) is None:
            return self._margin(event)
        if window.low >= window.high:
            outcome, text = "never" if window.inside else "always", window.of and window.of.text
            raise ValueError(
                f"this {outcome} holds, whatever {text or 'the level'} is; check its limits"
            )
        return self._on(window if self.drawn.all() else _unpiled(window))

    def _on(self, window: Window) -> FittedEvent:
        return FittedEvent(self.of(window.of) if window.of else self.fit(window.values), window)

    def _margin(self, event: Event) -> FittedEvent:
        """An event on several quantities holds where a margin is positive.

        That is the least of its parts' margins for "and", and the greatest for "or".
        """
        simples = {one.text: one for one in walk(event) if isinstance(one, Level | Above)}
        parts = [self._on(_unpiled(self.window(own))) for own in simples.values()]

        def margin_of(*numbers: FloatArray, fitted: bool = True) -> FloatArray:
            each = (_standard_margin(*pair, fitted) for pair in zip(parts, numbers, strict=True))
            known = dict(zip(simples, each, strict=True))
            return margin(event, lambda simple: known[simple.text])

        values = margin_of(*(part.fit.values for part in parts), fitted=False)
        fit = composed(margin_of, [part.fit for part in parts], values)
        return FittedEvent(fit, Window(None, values[self.design.rows], low=0.0))


def _operation(
    tree: ast.expr, parts: Sequence[Expression], fits: Sequence[Fitted], *numbers: FloatArray
) -> FloatArray:
    """The outermost operation of `tree`, on the `numbers` of its `parts` that have `fits`."""

    def on(given: Sequence[Any]) -> FloatArray:
        each = iter(given)
        known = {
            f"x{k}": next(each) if own.terms else evaluate(own.tree) for k, own in enumerate(parts)
        }
        return evaluate(with_operands(tree, [*map(ast.Name, known)]), known)

    if not np.isfinite(found := on(numbers)).all():  # where a fit has left the function's domain
        within = [
            np.clip(a, f.values.min(), f.values.max()) for a, f in zip(numbers, fits, strict=True)
        ]
        found = np.where(np.isfinite(found), found, on(within))
    return np.where(np.isfinite(found), found, on([fit.values[0] for fit in fits]))


def _standard_margin(event: FittedEvent, numbers: FloatArray, fitted: bool) -> FloatArray:
    """The margin over the fit's error, so that residuals are alike on both sides of a kink."""
    fit, window = event
    spread = deviation(fit.values) or 1.0
    if fitted and fit.usefulness < 0.5:  # its held-out predictions would pick out runs
        numbers = np.full(numbers.shape, fit.values.mean())
    spreads = np.clip(window.margin(numbers) / spread, -FARTHEST, FARTHEST)
    return spreads / max(deviation(fit.residuals) / spread, LEAST_UNIT)


def _unpiled(window: Window) -> Window:
    """`window`, or if a clipped quantity is piled on its limit, a window on the event's 0 and 1.

    A fit comes out slightly to either side of a pile, so its sign there would mean nothing.
    """
    values = window.values
    if window.on_a_limit.sum() < FEWEST_ON_LIMIT or (values == values.round()).all():
        return window
    return indicator(window.holds(values))
