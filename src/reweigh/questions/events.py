"""The fit that an event is asked of.

An event on several quantities, such as "gain > 8 and noise < 3", holds where its margin is
positive. That margin has a kink, which a fit of its own would blur. So each quantity is fitted by
itself, and the margin is taken of those fits.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.inference.jackknife import Jackknifed
from reweigh.inference.output import Output
from reweigh.inference.output_law import OutputLaw
from reweigh.inference.tails import Tails
from reweigh.questions.expressions import Above, Event, Level, margin, walk
from reweigh.questions.fits import Fits
from reweigh.questions.windows import Window, as_window, simple_window
from reweigh.result import Estimate, deviation
from reweigh.surrogates.replicates import FIT, Which

LEAST_UNIT = 0.01  # of a margin, as a share of its quantity's spread
FEWEST_PILED = 3
FARTHEST = 1000  # spreads, for a limit that may be infinite


@dataclass(frozen=True, eq=False)
class FittedEvent:
    """A `window` on some quantity, which is a function of the `outputs`."""

    window: Window
    outputs: list[Output]
    tails: Tails
    predict: Callable[[FloatArray, Which], FloatArray]

    def probability(self) -> Jackknifed:
        window = self.window
        estimate = self.outputs[0].finished(self.tails.probability(window.low, window.high))
        if window.inside:
            return estimate
        ends = partial(_opposite_ends, estimate)
        return replace(estimate, value=1 - estimate.value, terms=-estimate.terms, ends=ends)


def _opposite_ends(estimate: Estimate, level: float) -> tuple[float, float]:
    low, high = estimate.interval(level)
    return 1 - high, 1 - low


def fitted_event(fits: Fits, event: Event) -> FittedEvent:
    window = as_window(event, fits.columns, fits.inputs.names)
    if window is None:
        return _composed(fits, event)
    if window.low >= window.high:
        outcome = "never" if window.inside else "always"
        raise ValueError(f"this {outcome} holds, whatever {window.text} is; check its limits")
    if not fits.drawn.all():
        window = _unpiled(window)
    fit = fits.fit(window.values)
    return FittedEvent(window, [fit], fit.tails, fit.predict)


def _unpiled(window: Window) -> Window:
    """`window`, or if a clipped quantity is piled on its limit, a window on the event's 0 and 1.

    A fit comes out slightly to either side of a pile, so its sign there would mean nothing.
    """
    values, limits = window.values, np.array([window.low, window.high])
    piled = np.isin(values, [limits, np.nextafter(limits, np.inf)]).sum() >= FEWEST_PILED
    if not piled or (values == values.round()).all():
        return window
    return Window(window.text, window.holds(values).astype(float), low=0.5)


def _composed(fits: Fits, event: Event) -> FittedEvent:
    simples = [one for one in walk(event) if isinstance(one, Level | Above)]
    windows = {s: _unpiled(simple_window(s, fits.columns, fits.inputs.names)) for s in simples}
    outputs = {simple: fits.fit(window.values) for simple, window in windows.items()}

    def margin_of(numbers: Callable[[Output], FloatArray], *, fitted: bool = True) -> FloatArray:
        """In units of each fit's error, so that residuals are alike on both sides of a kink."""

        def of_simple(simple: Level | Above) -> FloatArray:
            runs, own = outputs[simple].runs, numbers(outputs[simple])
            spread = deviation(runs.values) or 1.0
            error = deviation(runs.values - runs.held_out) / spread
            if fitted and runs.usefulness < 0.5:  # its held-out predictions would pick out runs
                own = np.full(own.shape, runs.values.mean())
            spreads = np.clip(windows[simple].margin(own) / spread, -FARTHEST, FARTHEST)
            return spreads / max(error, LEAST_UNIT)

        return margin(event, of_simple)

    def predict(x: FloatArray, which: Which = FIT) -> FloatArray:
        return margin_of({output: output.predict(x, which) for output in distinct}.__getitem__)

    def at(z: FloatArray, which: Which = FIT) -> FloatArray:
        return margin_of({output: output.at(z, which) for output in distinct}.__getitem__)

    distinct = list(dict.fromkeys(outputs.values()))
    values = margin_of(lambda output: output.runs.values, fitted=False)
    runs = replace(distinct[0].runs, values=values, held_out=margin_of(lambda o: o.runs.held_out))
    law = OutputLaw(margin_of(lambda o: o.at_points[0]), margin_of(lambda o: o.at_points[1]), runs)
    tails = Tails(law, at, distinct[0].population, predict(distinct[0].population.x))
    return FittedEvent(Window("the margin", values, low=0.0), distinct, tails, predict)
