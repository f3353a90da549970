"""The answer to any question, from one emulator under one law.

A question is first put in its normal form, which is arithmetic on a few statistics, such as
`mean(y) + 2 * sd(y)`. Each statistic is computed once, of a number or along a curve, and the
arithmetic then carries their errors through. So questions that are equal by algebra get one answer.
"""

import ast
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.functionals import statistics
from reweigh.functionals.arithmetic import combined, difference
from reweigh.functionals.bands import CurveEstimate, pointwise
from reweigh.functionals.caveats import Constant, placed
from reweigh.functionals.curve_doubts import with_doubts
from reweigh.functionals.curves import MEAN, Estimator, FittedCurve, Shares
from reweigh.functionals.indices import Share, indices, ranked
from reweigh.functionals.intervals import Jackknifed, jackknifed, within
from reweigh.functionals.prediction import predictions
from reweigh.laws.arithmetic import evaluate
from reweigh.laws.inputs import Inputs
from reweigh.laws.pinned import sampled_in
from reweigh.measures.atoms import bounds_of
from reweigh.measures.bulk import bulk_of
from reweigh.measures.measure import Measure
from reweigh.probabilities import as_run_probabilities
from reweigh.questions.algebra import as_sum, normal_form, replaced, with_constants
from reweigh.questions.expressions import (
    Event,
    Expression,
    Feature,
    Moment,
    Probability,
    Quantile,
    Statistic,
    Term,
    curves_in,
    key_of,
    margin_of,
    on_own_points,
)
from reweigh.questions.parser import Question
from reweigh.questions.spans import ANY, Span, span_of
from reweigh.questions.windows import Window, as_window, window_on
from reweigh.result import Estimate, deviation
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.fitting import progress
from reweigh.surrogates.replicates import BATCHES, REPLICATES
from reweigh.tables.curves import Curves
from reweigh.tables.table import printable

STEP = 0.25  # in normal scores, on either side of a quantile, to find its slope


@dataclass(frozen=True)
class Answer:
    """`worth` is how many plain runs would be as precise as the `estimate`, or NaN."""

    question: Question
    estimate: Any  # `Jackknifed`, or for a curve a `CurveEstimate`
    worth: float = math.nan

    def less(self, other: "Answer") -> "Answer":
        both = self.estimate, other.estimate
        found = (
            pointwise(np.subtract, difference, both) if self.question.curves else difference(*both)
        )
        return Answer(self.question, found)


def plain_runs(estimate: Estimate, spread: float) -> float:
    """How many plain runs would be as precise, if N of them have the error `spread`/√N."""
    if not (spread > 0 and np.isfinite(estimate.interval()).all()):
        return math.nan
    with np.errstate(all="ignore"):
        return np.square(np.divide(spread, estimate.stderr))


class Answers:
    """The answers of an `emulator` under the law of `inputs`. Each is computed once."""

    def __init__(
        self, emulator: Emulator, inputs: Inputs, curves: dict[str, FittedCurve] | None = None
    ) -> None:
        self.emulator, self.inputs = emulator, inputs
        self.measure = Measure(emulator.design, inputs.law)
        self._curves = {} if curves is None else curves  # which serve under every law
        self._known: dict[str, Any] = {}

    def under(self, inputs: Inputs) -> "Answers":
        return Answers(self.emulator, inputs, self._curves)

    def answer(self, question: Question) -> Answer:
        try:
            for part in () if question.curves else question.parts:
                self.emulator.check_finite(part)
            if not (formula := self.normal_form(question)).terms:
                return Answer(question, self._exact(formula))
            parts = {key: self._statistic(own) for key, own in formula.terms.items()}
            estimates = {key: estimate for key, (estimate, _) in parts.items()}
            estimate = _of_formula(formula, estimates)
        except ValueError as error:
            raise ValueError(f"{printable(question.text)}: {error}") from None
        estimate = with_doubts(estimate, question, self.emulator.columns)
        if question.curves or estimate.counted:
            return Answer(question, estimate)
        if len(parts) == 1:
            return Answer(question, estimate, plain_runs(*next(iter(parts.values()))))
        return Answer(question, estimate, plain_runs(estimate, self._spread(question, estimate)))

    def normal_form(self, question: Question, *, free: bool = False) -> Expression:
        """Unless they are `free`, ranged settings outside a statistic give way to their values."""
        formula, ranged, law = question.formula, self.inputs.ranged, self.inputs.law
        middle = law.from_scores(np.zeros((1, law.dimension)))[0] if ranged else ()
        values = dict(zip(self.inputs.names, middle, strict=False))
        held = {key_of(k): ast.Constant(float(values[k])) for k in ranged if not free}
        constants = {k: own for k, own in self.emulator.constants.items() if k not in ranged}
        return normal_form(formula.part(replaced(formula.tree, held)), constants, self._sample)

    def _exact(self, formula: Expression) -> Jackknifed:
        """The answer to arithmetic on settings alone, which has no error."""
        if not math.isfinite(value := float(evaluate(formula.tree))):
            raise ValueError("it has no finite value at these settings")
        count = len(self.emulator.x)
        return jackknifed(value, np.zeros(REPLICATES + BATCHES), np.full(count, 1 / count))

    def leading(self, question: Question) -> Statistic | None:
        """The statistic that gives an answer most of its error. Arithmetic on settings has none."""
        formula = self.normal_form(question)
        asked = {key: own for key, own in formula.terms.items() if isinstance(own, Statistic)}
        known = {key: self._statistic(own)[0] for key, own in asked.items() if len(asked) > 1}

        def effect(key: str) -> float:
            moved = {
                k: own.value + own.stderr * np.array([0, k == key]) for k, own in known.items()
            }
            return np.ptp(evaluate(formula.tree, moved)) if known else 0.0

        return asked[max(asked, key=effect)] if asked else None

    def shares(self, of: Expression) -> tuple[list[Share], float]:
        """The inputs' shares in its variance, and the share that they leave unexplained."""
        self.emulator.check_finite(of)
        total = as_sum(with_constants(of, self.emulator.constants))
        of = total.factored()[1] if total.parts else of
        if (key := f"shares of {of.text}") not in self._known:
            pairs, variances = indices(self.emulator.of(of), self.measure)
            pairs = [[self._with_events(own, of) for own in pair] for pair in pairs]
            self._known[key] = ranked(self.inputs, pairs), variances.unexplained
        return self._known[key]

    def curve_shares(self, of: Expression) -> Shares:
        if (key := f"shares of {of.text}") not in self._known:
            self._known[key] = self.curve(of).shares(self.inputs)
        return self._known[key]

    def predict(self, of: Expression, x: FloatArray) -> list[Any]:
        """An estimate for each row of inputs."""
        at = partial(predictions, x=x, bounds=self._span(of, law=False))
        if of.curves:
            found: list[Any] = self.curve(of).predictions(at)
        else:
            self.emulator.check_finite(of)
            found = at(self.emulator.of(of))
        caveat = (posterior := sampled_in(self.inputs.law)) and posterior.caveat
        return [replace(own, caveat=caveat, note=None) for own in found] if caveat else found

    def curve(self, part: Expression | Event) -> FittedCurve:
        """The fit along a curve of an expression, or of the margin of an event."""
        if part.text not in self._curves:
            first = self.emulator.columns[curves_in(part)[0]]
            curves = Curves(first.along, [*self._evaluated(part)], first.unit)
            self._curves[part.text] = FittedCurve(self.emulator, curves)
        return self._curves[part.text]

    def _evaluated(self, part: Expression | Event) -> Iterator[tuple[FloatArray, FloatArray]]:
        for t, own in on_own_points(part, self.emulator.columns):
            values = part.values(own) if isinstance(part, Expression) else margin_of(part, own)
            if not np.isfinite(values).all():
                place = t[np.isfinite(values).argmin()]
                raise ValueError(f"{part.text} has no finite value at {place:.6g} in some run")
            yield t, values

    def _sample(self, of: Expression) -> Any:
        """Its values in the runs, or for a curve some of those at all its points."""
        if not of.curves:
            return self.emulator.exact_values(of)
        return np.concatenate([y[:: 1 + len(y) // 100] for _, y in self._evaluated(of)])

    def _statistic(self, asked: Term) -> tuple[Any, float]:
        """The estimate, and its spread: √N times the standard error of N plain runs."""
        assert isinstance(asked, Statistic)
        if asked.text not in self._known:
            progress.info("answering %s", printable(asked.text))
            found = (
                (self._of_curve(asked), math.nan) if curves_in(asked.of) else self._of_number(asked)
            )
            self._known[asked.text] = found
        return self._known[asked.text]

    def _of_number(self, asked: Statistic) -> tuple[Jackknifed, float]:
        emulator, measure = self.emulator, self.measure
        if isinstance(asked, Probability):
            fit, window = emulator.event(asked.of)
            p = _on(self._estimator(asked, window), window.of, fit, measure)
            return p, math.sqrt(p.value * (1 - p.value))
        fit, values = emulator.of(asked.of), asked.of.values(emulator.columns)
        estimate = self._with_events(_on(self._estimator(asked), asked.of, fit, measure), asked.of)
        if isinstance(asked, Quantile):
            z, whole = special.ndtri(asked.q), bulk_of(fit, measure).whole
            low, high = map(whole.quantile, special.ndtr([z - STEP, z + STEP]))
            slope = (high - low) / (2 * STEP) * math.sqrt(2 * math.pi) * math.exp(z**2 / 2)
            return estimate, math.sqrt(asked.q * (1 - asked.q)) * slope
        if asked.kind == "sd":
            values = values[emulator.drawn]
            squares = np.square((values - values.mean()) / (deviation(values) or 1.0))
            return estimate, estimate.value * squares.std() / 2
        # A column that is always 0 may be an event that no run has met.
        if np.ptp(values) or (asked.of.term and not values.any()):
            estimate = as_run_probabilities(estimate, values, int(emulator.drawn.sum()))
        return estimate, self._deviation(asked.of)

    def _estimator(self, asked: Statistic, window: Window | None = None) -> Estimator:
        """It keeps within what the quantity can be. A probability is that of the `window`."""
        if isinstance(asked, Probability):
            assert window
            return Estimator(
                partial(statistics.probability, window=window),
                lambda sample: window.holds(sample).mean(axis=0),
            )
        if isinstance(asked, Moment) and asked.kind == "sd":
            return Estimator(statistics.sd, partial(np.std, axis=0))
        bounds = self._span(asked.of)
        if isinstance(asked, Moment):
            return Estimator(lambda *own: within(statistics.mean(*own), bounds), MEAN)
        counted = partial(np.quantile, q=asked.q, axis=0)
        return Estimator(
            lambda fit, measure: within(statistics.quantile(fit, measure, asked.q), bounds), counted
        )

    def _of_curve(self, asked: Statistic) -> CurveEstimate:
        if not isinstance(asked, Probability):
            return self.curve(asked.of).answer(self.inputs.law, self._estimator(asked))

        def simple(event: Any) -> Window:
            if not curves_in(event):
                return Window(None, np.full(1, math.nan))
            return window_on(event, self.emulator.constants, self._sample)

        window = as_window(asked.of, simple) or Window(None, np.zeros(1), low=0.0)
        curve = self.curve(window.of or asked.of)
        return curve.answer(self.inputs.law, self._estimator(asked, window))

    def _span(self, of: Expression, *, law: bool = True) -> Span:
        """The bounds of an expression, by its arithmetic, the runs and perhaps the inputs' law."""

        def of_term(term: Term) -> Span:
            if isinstance(term, Event):
                return 0.0, 1.0
            if isinstance(term, Feature) and term.kind == "duration":
                return 0.0, math.inf
            if term in self.inputs.names:
                column = self.inputs.law.columns[self.inputs.names.index(term)]
                return column.support if law else ANY
            if term in of.curves:
                return ANY
            return bounds_of(Expression.named(term).values(self.emulator.columns))

        return span_of(of.tree, {key: of_term(term) for key, term in of.terms.items()})

    def _with_events(self, estimate: Jackknifed, of: Expression) -> Jackknifed:
        """An answer about an expression is in doubt if the chance of an event in it is."""
        for event in (term for term in of.terms.values() if isinstance(term, Event)):
            caveat = self._statistic(Probability(event))[0].caveat
            if caveat and (not estimate.caveat or isinstance(estimate.caveat, Constant)):
                caveat = placed(f"as for P({event.text})", caveat)
                return replace(estimate, caveat=caveat, note=None)
        return estimate

    def _deviation(self, of: Expression) -> float:
        if self.measure.is_own and self.emulator.drawn.all():
            return deviation(of.values(self.emulator.columns))
        return bulk_of(self.emulator.of(of), self.measure).whole.sd()

    def _spread(self, question: Question, estimate: Estimate) -> float:
        """The spread of the few combinations that have a plain estimate of their own, or NaN."""
        if isinstance(asked := question.statistic, Moment):
            return self._deviation(asked.of)
        if not question.ratio:
            return math.nan
        y, x = (side.values(self.emulator.columns)[self.emulator.drawn] for side in question.ratio)
        return deviation(y - estimate.value * x) / (abs(x.mean()) or math.nan)


def _on(estimator: Estimator, of: Expression | None, fit: Fitted, measure: Measure) -> Jackknifed:
    """A curve's height at one place is answered just as that point of the curve is."""
    if of and isinstance(of.term, Feature) and of.term.kind == "at":
        return estimator.at_point(fit, measure)
    return estimator.of_fit(fit, measure)


def _of_formula(formula: Expression, estimates: dict[str, Any]) -> Any:
    if isinstance(formula.tree, ast.Name) or not curves_in(formula):
        return combined(formula, estimates)
    return pointwise(
        lambda *values: evaluate(formula.tree, dict(zip(estimates, values, strict=True))),
        lambda *answers: combined(formula, dict(zip(estimates, answers, strict=True))),
        [*estimates.values()],
    )
