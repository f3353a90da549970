"""Answers about a curve, from fits of its leading principal components.

Their sum, with its replicates, is a fit of the curve at every point, and each run's residual there
holds what the components leave out. So each point is answered as a single number would be.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.inference import caveats
from reweigh.inference.indices import paired_points
from reweigh.inference.jackknife import Jackknifed, error_terms, jackknifed
from reweigh.inference.output import Output
from reweigh.inference.output_law import OutputLaw, Runs
from reweigh.result import Estimate
from reweigh.surrogates.quadrature import BATCHES
from reweigh.surrogates.replicates import ALL, FIT, GROUPS, SIGNS, by_group

MOST_COMPONENTS, FEWEST_COMPONENTS, COMPONENT_RUNS = 16, 5, 4096  # the last bounds their product
NEGLIGIBLE = 1e-7  # a component's share of the variance
MOST_MARKED = 0.2  # of the points, with a caveat and a small error
MOST_ANCHORS = 128  # points that are answered in full; the others take their correction from these
POINTS, REPLICATED_POINTS = 2**15, 2**11
MOST_NUMBERS = 2**27  # the inputs' points times the curve's, for the bare fit
DRAWS = 2000  # of the error along the curve, for its band


@dataclass(frozen=True)
class Statistic:
    """As an output's law answers it, and as the columns of a sample give it."""

    answer: Callable[[OutputLaw], Jackknifed]
    counted: Callable[[FloatArray], Any]


@dataclass(frozen=True, eq=False, repr=False)
class CurveEstimate(Estimate):
    """It has an entry for each point of `along`, which rests on so many `runs`."""

    along: FloatArray = field(kw_only=True)
    runs: IntArray = field(kw_only=True)
    terms: FloatArray = field(kw_only=True)  # of the error, at some of the points
    axis: str = field(kw_only=True)

    def band(self, level: float = 0.95) -> tuple[Any, Any]:
        """Two curves between which the whole true one lies, with the probability `level`."""
        self.interval(level)  # which checks it
        sizes = np.abs(self.terms).max(axis=-1, keepdims=True)
        terms = (self.terms / np.where(sizes > 0, sizes, 1.0)).reshape(-1, self.terms.shape[-1])
        terms = terms / np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1.0)
        draws = np.random.default_rng(0).standard_normal((terms.shape[1], DRAWS))
        worst = np.quantile(np.abs(terms @ draws).max(axis=0), level)
        return self.interval(min(max(level, special.erf(worst / math.sqrt(2))), 1 - 1e-12))

    @property
    def labels(self) -> list[dict[str, float]]:
        return [{self.axis: t} for t in np.resize(self.along, self.value.size)]


def components(table: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each run's score on the leading ones, (runs, K), and their shapes, (K, points).

    Each point is divided by the root of its spread, so that a quiet stretch is not ignored.
    """
    centred = _centred(table)
    spreads = np.abs(centred).mean(axis=0)
    scales = np.sqrt(np.maximum(spreads / (spreads.max() or 1.0), 1e-6)) * (spreads.max() or 1.0)
    scaled = centred / scales
    if len(table) <= table.shape[1]:
        variances, scores = np.linalg.eigh(scaled @ scaled.T)
    else:
        variances, directions = np.linalg.eigh(scaled.T @ scaled)
        scores = scaled @ directions / np.sqrt(np.maximum(variances, 1e-100))
    most = int(np.clip(COMPONENT_RUNS // len(table), FEWEST_COMPONENTS, MOST_COMPONENTS))
    count = int(
        np.clip(np.sum(variances > NEGLIGIBLE * variances.sum()), 1, min(most, 1 + len(table) // 4))
    )
    scores = scores[:, : -count - 1 : -1] * variances.any()
    scores = scores * np.sign(scores[np.abs(scores).argmax(axis=0), range(count)])
    return scores, scores.T @ centred


def _centred(table: FloatArray) -> FloatArray:
    """Exactly 0 at a point that is the same in every run."""
    table = table - table[0]
    return table - table.mean(axis=0)


class CurveFit:
    """The `table` of the runs at some points, and the `outputs` that fit its components."""

    def __init__(self, table: FloatArray, shapes: FloatArray, outputs: Sequence[Output]) -> None:
        first = np.unique(outputs[0].rows, return_index=True)[1]
        self.shapes, self.outputs, self.table = shapes, outputs, table[first]
        self.centre = table[0] + (table - table[0]).mean(axis=0)
        self._scores = np.array([output.runs.values for output in outputs]).T
        self._held_out = np.array([output.runs.held_out for output in outputs]).T
        # The anchors crowd where the shapes turn quickly.
        turns = np.diff(shapes / (np.linalg.norm(shapes, axis=0) + 1e-300), axis=1)
        lengths = np.append(0, np.cumsum(np.sqrt(np.linalg.norm(turns, axis=0))))
        lengths = lengths / (lengths[-1] or 1.0) + np.linspace(0, 1, len(lengths))
        spaced = np.searchsorted(lengths, np.linspace(0, lengths[-1], MOST_ANCHORS))
        self.anchors = np.unique(spaced) if len(lengths) > MOST_ANCHORS else np.arange(len(lengths))

    def runs_at(self, j: int) -> Runs:
        own, held_out = self.outputs[0].runs, self.centre[j] + self._held_out @ self.shapes[:, j]
        return Runs(self.table[:, j], held_out, own.groups, own.drawn)

    def mean(self) -> tuple[FloatArray, list[Jackknifed]]:
        """Its value at every point, and the answers at the anchors."""
        means, runs = [output.mean() for output in self.outputs], self.outputs[0].runs
        values = self.centre + [mean.value for mean in means] @ self.shapes
        terms = self.shapes[:, self.anchors].T @ [mean.terms for mean in means]
        left = (self.table - self.centre - self._scores @ self.shapes)[:, self.anchors]
        shares = runs.drawn / runs.drawn.sum()
        if not runs.drawn.all():  # what the components leave out is averaged over the sample alone
            values += shares @ (self.table - self.centre) - shares @ self._scores @ self.shapes
        terms[:, :GROUPS] += left.T @ by_group(shares, runs.groups)
        answers = (
            jackknifed(*own, means[0].weights)
            for own in zip(values[self.anchors], terms, strict=True)
        )
        return values, [
            self.runs_at(j).qualified(a) for j, a in zip(self.anchors, answers, strict=True)
        ]

    def answer(self, statistic: Statistic) -> tuple[FloatArray, list[Jackknifed]]:
        answers = [statistic.answer(law) for law in self.laws()]
        return self.between(statistic.counted, [answer.value for answer in answers]), answers

    def laws(self) -> Iterator[OutputLaw]:
        fitted, replicated = self._at_points
        for j in self.anchors:
            shape, centre = self.shapes[:, j], self.centre[j]
            yield OutputLaw(centre + fitted @ shape, centre + replicated @ shape, self.runs_at(j))

    def between(
        self, counted: Callable[[FloatArray], FloatArray], values: Sequence[float]
    ) -> FloatArray:
        """A statistic of the bare fit at every point, corrected to its `values` at the anchors."""
        if len(self.anchors) == len(self.centre):
            return np.array(values)
        points = np.arange(len(self.centre))
        sample = self._at_points[0][: 2 ** int(np.log2(max(MOST_NUMBERS / len(points), 2**11)))]
        blocks = np.array_split(points, 1 + len(points) // 200)
        bare = np.concatenate(
            [counted(self.centre[own] + (self.shapes[:, own].T @ sample.T).T) for own in blocks]
        )
        return bare + np.interp(points, self.anchors, values - bare[self.anchors])

    @cached_property
    def _at_points(self) -> tuple[FloatArray, FloatArray]:
        parts = [
            output.population.at_points(output.surrogate, POINTS, REPLICATED_POINTS)
            for output in self.outputs
        ]
        units = np.array([[output.centre, output.scale] for output in self.outputs]).T
        fitted, replicated = (
            units[0] + units[1] * np.stack(own, axis=-1) for own in zip(*parts, strict=True)
        )
        return fitted, replicated

    @cached_property
    def variances(self) -> tuple[FloatArray, FloatArray]:
        """At the anchors: the first-order and total parts, (2, groups, anchors, 65 + 8), and all.

        The last axis has the fit and its replicates, and then the fit on each batch of points.
        """
        population, shapes = self.outputs[0].population, self.shapes[:, self.anchors]
        groups = [group.scores for group in population.asked.groups]

        def scores(z: FloatArray) -> FloatArray:
            return np.stack(
                [o.scale * population.evaluate(o.surrogate, z, ALL) for o in self.outputs], axis=-1
            )

        def covariance(a: FloatArray, b: FloatArray) -> FloatArray:
            batched = (own[:, FIT].reshape(BATCHES, -1, len(shapes)) for own in (a, b))
            pairs = (a.swapaxes(0, 1), b.swapaxes(0, 1)), batched
            matrices = np.concatenate([u.swapaxes(1, 2) @ v / u.shape[1] for u, v in pairs])
            return np.einsum("kj,bkj->jb", shapes, matrices @ shapes)

        one, other, *mixed = paired_points(population.axes, groups, 0)
        a, b = scores(one), scores(other)
        changes = (scores(points) - a for points in mixed)
        parts = [[covariance(b - b.mean(axis=0), d), covariance(d, d) / 2] for d in changes]
        residuals = np.array([(own := self.runs_at(j)).values - own.held_out for j in self.anchors])
        kept = np.column_stack([1 + SIGNS[own.groups], np.ones((len(own.groups), BATCHES))])
        whole = (
            sum(covariance(own - own.mean(axis=0), own - own.mean(axis=0)) for own in (a, b)) / 2
        )
        return np.swapaxes(parts, 0, 1), whole + np.square(residuals) @ kept / np.maximum(
            kept.sum(axis=0), 1
        )


def share(parts: FloatArray, whole: FloatArray, weights: FloatArray) -> Jackknifed:
    """From the last axes of `CurveFit.variances`."""
    shares = parts / np.maximum(whole, 1e-300)
    terms = error_terms(shares[:-BATCHES], shares[-BATCHES:])
    answer = jackknifed(min(max(shares[FIT], 0.0), 1.0), terms, weights)
    return replace(answer, bounds=(0.0, 1.0))


def curve_estimate(
    axis: str, along: FloatArray, values: FloatArray, runs: IntArray, anchors: dict[int, Jackknifed]
) -> CurveEstimate:
    """From the `values` at every point, and the answers at some, by their places."""
    places, answers = np.array(sorted(anchors)), [anchors[j] for j in sorted(anchors)]
    spread = partial(np.interp, np.arange(len(along)), places)
    reasons = {j: own.caveat for j, own in zip(places, answers, strict=True) if own.caveat}
    reasons = {j: text for j, text in reasons.items() if not text.startswith(caveats.CONSTANT)}
    caveat = None
    # Among so many points a few get a caveat by chance, which matters where the error is large.
    worst = max(reasons, key=lambda j: anchors[j].stderr, default=None)
    if worst is not None and (
        len(reasons) > MOST_MARKED * len(anchors)
        or anchors[worst].stderr >= max(own.stderr for own in answers) / 2
    ):
        span = " to ".join(dict.fromkeys(f"{along[j]:.4g}" for j in (min(reasons), max(reasons))))
        where = (
            f"at points with {axis} from {span}, such as"
            if reasons.keys() - {worst}
            else f"at {axis} ="
        )
        caveat = f"{where} {along[worst]:.4g}, {reasons[worst]}"
    bounds = min(own.bounds[0] for own in answers), max(own.bounds[1] for own in answers)
    return CurveEstimate(
        np.clip(values, *bounds),
        spread([own.stderr for own in answers]),
        max((own.weights for own in answers), key=len),
        spread([min(own.df, 1e9) for own in answers]),
        ends=partial(_ends, values, answers, spread),
        bounds=bounds,
        caveat=caveat,
        along=along,
        runs=runs,
        terms=np.array([own.terms for own in answers]),
        axis=axis,
    )


def stacked_curves(estimates: Sequence[CurveEstimate], *, squeeze: bool = False) -> CurveEstimate:
    """With a first axis for them, unless one is to `squeeze`, on the span that they all have."""
    if squeeze and len(estimates) == 1:
        return estimates[0]
    along, ends = estimates[0].along, np.array([own.along[[0, -1]] for own in estimates]).T
    along = along[(ends[0].max() <= along) & (along <= ends[1].min())]

    def moved(array: Any, t: FloatArray) -> Any:
        if np.array_equal(t, along):
            return array
        return np.apply_along_axis(partial(np.interp, along, t), -1, array)

    def stack(arrays: Iterable[Any]) -> Any:
        return np.array([*map(moved, arrays, (own.along for own in estimates))])

    numbers: dict[str, Any] = {
        k: stack(getattr(own, k) for own in estimates) for k in ("value", "stderr", "df", "runs")
    }
    return replace(
        estimates[0],
        **numbers,
        ends=lambda level: tuple(stack(own.interval(level) for own in estimates).swapaxes(0, 1)),
        bounds=(-math.inf, math.inf),
        caveat=next(filter(None, (own.caveat for own in estimates)), None),
        along=along,
        terms=np.concatenate([own.terms for own in estimates]),
    )


def _ends(
    values: FloatArray, answers: Sequence[Jackknifed], spread: Any, level: float
) -> tuple[Any, Any]:
    reaches = np.array([np.subtract(own.interval(level), own.value) for own in answers]).T
    low, high = (values + spread(own) for own in np.clip(reaches, -1e300, 1e300))
    return np.where(low < -1e290, -np.inf, low), np.where(high > 1e290, np.inf, high)
