"""A claim, the measurement that tests it, and the verdict that follows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.studies.results import NotTested, Results
from reweigh.studies.statistics import Measured
from reweigh.studies.tables import number

RESAMPLES = 1000
FEWEST_REPLICATES = 20

Statistic = Callable[..., Any]


class Interval(NamedTuple):
    """A measurement and its 95 % interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Claim:
    """A statement, and what it predicts: that `quantity` lies between `above` and `below`."""

    statement: str
    quantity: str
    interval: Interval | None
    above: float
    below: float
    lacking: str = ""

    @property
    def prediction(self) -> str:
        if math.isinf(self.below):
            return f"{self.quantity} > {number(self.above)}"
        if math.isinf(self.above):
            return f"{self.quantity} < {number(self.below)}"
        return f"{self.quantity} between {number(self.above)} and {number(self.below)}"

    @property
    def measurement(self) -> str:
        if self.interval is None:
            return f"needs {self.lacking}"
        value, low, high = self.interval
        return number(value) + ("" if low == high else f" ({number(low)} to {number(high)})")

    @property
    def verdict(self) -> str:
        if self.interval is None:
            return "not tested"
        _, low, high = self.interval
        if self.above < low and (high < self.below or self.below == math.inf):
            return "holds"
        return "does not hold" if high <= self.above or low >= self.below else "inconclusive"


def claim(
    results: Results,
    statement: str,
    quantity: str,
    measure: Callable[[], Interval],
    *,
    above: float = -math.inf,
    below: float = math.inf,
) -> Claim:
    """Test a statement on `results`, whose place in the grid is added to it."""
    if place := ", ".join(f"{name} = {value}" for name, value in results.place.items()):
        statement = f"{statement} ({place})"
    try:
        if results.replicates < FEWEST_REPLICATES:
            raise NotTested(f"{FEWEST_REPLICATES} replicates or more")
        with np.errstate(divide="ignore", invalid="ignore"):
            interval = measure()
        if np.isnan(interval).any():
            raise NotTested("estimates that vary, and have errors")
    except NotTested as lack:
        return Claim(statement, quantity, None, above, below, str(lack))
    return Claim(statement, quantity, interval, above, below)


def bootstrap(statistic: Statistic, *samples: FloatArray) -> Interval:
    """The percentile interval of `statistic`, which reduces the first axis of `samples`.

    The replicates are resampled together, since methods are compared on the same draws.
    """
    rng, M = np.random.default_rng(0), len(samples[0])
    resampled = [
        statistic(*(sample[rows] for sample in samples))
        for rows in (rng.integers(M, size=M) for _ in range(RESAMPLES))
    ]
    low, high = np.quantile(resampled, [0.025, 0.975], method="nearest")
    return Interval(float(statistic(*samples)), float(low), float(high))


def normal(measured: Measured) -> Interval:
    value, stderr = map(float, measured)
    return Interval(value, value - 1.96 * stderr, value + 1.96 * stderr)


def exact(value: float) -> Interval:
    return Interval(value, value, value)


def rms(errors: FloatArray) -> FloatArray:
    return np.sqrt(np.square(errors).mean(axis=0))


def rmse_ratio(results: Results, observable: str, above: str, below: str) -> Interval:
    errors = (results.errors(observable, estimator) for estimator in (above, below))
    return bootstrap(lambda a, b: rms(a) / rms(b), *errors)


def gain(results: Results, observable: str, estimator: str, over: str | None = None) -> Interval:
    """At equal evaluations, over the plain mean unless another method is named."""
    other = results.costs(observable, over) if over else results.plain_costs(observable)
    costs = other, results.costs(observable, estimator)
    return bootstrap(lambda a, b: a.mean(axis=0) / b.mean(axis=0), *costs)


def several(values: list[float], what: str, count: int = 2) -> list[float]:
    if len(values) < count:
        raise NotTested(f"{count} values of {what} or more")
    return values
