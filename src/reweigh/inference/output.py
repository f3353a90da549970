"""One fitted output under one law, and every answer about it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.diagnostics.levels import check_levels
from reweigh.diagnostics.ties import merge_repeats, shared_among_repeats
from reweigh.inference.auto import auto_fit
from reweigh.inference.indices import Indices, sobol_indices
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed
from reweigh.inference.output_law import OutputLaw, Runs
from reweigh.inference.population import Population
from reweigh.inference.tails import Tails
from reweigh.laws.joint import Law
from reweigh.surrogates.quadrature import BATCHES
from reweigh.surrogates.replicates import FIT, Surrogate, Which, groups_of


@dataclass(frozen=True, eq=False)
class Output:
    surrogate: Surrogate  # of the output less `centre`, over `scale`
    centre: float
    scale: float
    runs: Runs
    rows: IntArray  # for each run as it was given, its place among the distinct `runs`
    own_mean: Jackknifed  # under the law of the runs
    population: Population
    origin: "Output | None" = None  # the same under that law, if this is another

    def under(self, population: Population) -> "Output":
        return replace(self, population=population, origin=self.origin or self)

    def predict(self, x: FloatArray, which: Which = FIT) -> FloatArray:
        return self.centre + self.scale * self.surrogate(self.population.scores(x), which)

    def at(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        """The same at scores of the law that is asked about."""
        return self.centre + self.scale * self.population.evaluate(self.surrogate, z, which)

    @cached_property
    def at_points(self) -> tuple[FloatArray, FloatArray]:
        """The fit at the population's points, and with its replicates at the first few."""
        fitted, replicated = self.population.at_points(self.surrogate)
        return self.centre + self.scale * fitted, self.centre + self.scale * replicated

    @cached_property
    def law(self) -> OutputLaw:
        return OutputLaw(*self.at_points, self.runs)

    @cached_property
    def tails(self) -> Tails:
        return Tails(self.law, self.at, self.population, self.predict(self.population.x))

    def mean(self) -> Jackknifed:
        """Under another law, both are integrated at the same points, so a small change is sharp."""
        if self.origin is None:
            return self.finished(self.own_mean)
        fitted, replicated = (
            a - b for a, b in zip(self.at_points, self.origin.at_points, strict=True)
        )
        change = error_terms(replicated.mean(axis=0), fitted.reshape(BATCHES, -1).mean(axis=1))
        value, terms = self.own_mean.value + fitted.mean(), self.own_mean.terms + change
        return self.finished(self.runs.qualified(jackknifed(value, terms, self.law.weights)))

    def std(self) -> Jackknifed:
        return self.finished(self.law.std())

    def quantile(self, q: float) -> Jackknifed:
        return self.finished(self.tails.quantile(q))

    def probability(self, low: float, high: float) -> Jackknifed:
        return self.finished(self.tails.probability(low, high))

    @cached_property
    def indices(self) -> Indices:
        population = self.population
        function = partial(population.evaluate, self.surrogate)
        groups = [group.scores for group in population.asked.groups]
        noise = np.square(self.law.noise / (self.scale or 1.0)).mean(axis=1)
        return sobol_indices(function, population.axes, groups, population.z, noise)

    def index(self, group: int, *, total: bool) -> Jackknifed:
        """No fit can tell noise from what it has missed, so a total may hold all of that too."""
        indices, place = self.indices, (int(total), group)
        answer = jackknifed(indices.values[place], indices.terms[place], self.law.weights)
        ends = partial(_raised_ends, answer, total * indices.unexplained)
        answer = replace(answer, ends=ends, bounds=(0.0, 1.0))
        return self.finished(self.runs.qualified(answer, self.law.tail_caveat))

    def finished(self, answer: Jackknifed) -> Jackknifed:
        """With a weight for each run as it was given, and any caveat on the law."""
        answer = shared_among_repeats(answer, self.rows)
        return replace(answer, caveat=self.population.caveat or answer.caveat)


def _raised_ends(answer: Jackknifed, by: float, level: float) -> tuple[float, float]:
    low, high = answer.interval(level)
    return low, high + by


def fit_outputs(
    values: FloatArray,
    x: FloatArray,
    law: Law,
    *,
    groups: IntArray | None = None,
    drawn: BoolArray | None = None,
) -> Sequence[Output]:
    """The fits of checked `values`, (N, K), at `x`, (N, p), with no test of the law.

    Runs that have not been `drawn` from the law may lie anywhere. Fits with the same `groups`
    share their sources of error.
    """
    means, distinct, rows = merge_repeats(values, x, law)
    rows = np.arange(len(x)) if rows is None else rows
    first = np.unique(rows, return_index=True)[1]
    groups = groups_of(distinct) if groups is None else groups[first]
    drawn = np.ones(len(first), dtype=bool) if drawn is None else drawn[first]
    check_levels(means, distinct, law)
    population = Population(distinct, law, law)
    return [
        Output(
            fit.surrogate,
            fit.centre,
            fit.scale,
            replace(fit.runs, values=own),
            rows,
            fit.mean,
            population,
        )
        for fit, own in zip(
            auto_fit(means, distinct, law, groups, drawn), values[first].T, strict=True
        )
    ]
