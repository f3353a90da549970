"""An answer that is a curve: a value at every point, and full answers at some of them.

Those are its *anchors*, and its intervals are interpolated between them. An interval is for one
point at a time. A *band* is wider, so that it holds at all the points at once. How much wider
follows from the anchors' error terms, which show how far the points err together.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.functionals.arithmetic import total
from reweigh.functionals.caveats import Constant, placed
from reweigh.functionals.intervals import Jackknifed
from reweigh.result import Estimate
from reweigh.tuning import MOST_MARKED

DRAWS = 2000  # of the error along the curve, for its band


@dataclass(frozen=True, eq=False, repr=False)
class CurveEstimate(Estimate):
    """It has an entry for each point of `along`, which rests on so many `runs`."""

    along: FloatArray = field(kw_only=True)
    runs: IntArray = field(kw_only=True)
    anchors: Sequence[tuple[float, Jackknifed]] = field(kw_only=True)  # each with its place
    axis: str = field(kw_only=True)

    def band(self, level: float = 0.95) -> tuple[Any, Any]:
        """Two curves between which the whole true one lies, with the probability `level`."""
        self.interval(level)  # which checks it
        terms = np.array([own.terms for _, own in self.anchors])
        terms /= np.abs(terms).max(axis=1, keepdims=True) + 1e-300
        terms = terms / np.maximum(np.linalg.norm(terms, axis=1, keepdims=True), 1.0)
        draws = np.random.default_rng(0).standard_normal((terms.shape[1], DRAWS))
        worst = np.quantile(np.abs(terms @ draws).max(axis=0), level)
        return self.interval(min(max(level, special.erf(worst / math.sqrt(2))), 1 - 1e-12))

    @property
    def labels(self) -> list[dict[str, float]]:
        return [{self.axis: t} for t in np.resize(self.along, self.value.size)]


def curve_estimate(
    axis: str,
    along: FloatArray,
    values: FloatArray,
    runs: IntArray,
    anchors: Mapping[int, Jackknifed],
) -> CurveEstimate:
    """A curve from its `values` at every point, and the answers at some, by their indices."""
    places, answers = np.array(sorted(anchors)), [anchors[j] for j in sorted(anchors)]
    spread = partial(np.interp, np.arange(len(along)), places)
    # Between two anchors, only what bounds them both is known.
    sides = (
        np.searchsorted(places, range(len(along)), "right") - 1,
        np.searchsorted(places, range(len(along))),
    )
    each = np.array([own.bounds for own in answers], dtype=float).take(sides, axis=0, mode="clip")
    bounds = each[..., 0].min(axis=0), each[..., 1].max(axis=0)
    values = np.clip(values, *bounds)
    return CurveEstimate(
        values,
        spread([own.stderr for own in answers]),
        max((own.weights for own in answers), key=len),
        spread([min(own.df, 1e9) for own in answers]),
        ends=partial(_ends, values, answers, spread),
        bounds=bounds,
        caveat=_caveat_along(axis, along, anchors),
        along=along,
        runs=runs,
        anchors=[*zip(along[places], answers, strict=True)],
        axis=axis,
    )


def _caveat_along(axis: str, along: FloatArray, anchors: Mapping[int, Jackknifed]) -> str | None:
    """A few points get a caveat by chance, so one counts only if many do, or its error is large."""
    reasons = {j: own.caveat for j, own in sorted(anchors.items()) if own.caveat}
    reasons = {j: text for j, text in reasons.items() if not isinstance(text, Constant)}
    if not reasons:
        return None
    worst = max(reasons, key=lambda j: anchors[j].stderr)
    is_large = anchors[worst].stderr >= max(own.stderr for own in anchors.values()) / 2
    if not (is_large or len(reasons) > MOST_MARKED * len(anchors)):
        return None
    span = " to ".join(dict.fromkeys(f"{along[j]:.4g}" for j in (min(reasons), max(reasons))))
    where = f"at points with {axis} from {span}, such as" if len(reasons) > 1 else f"at {axis} ="
    return placed(f"{where} {along[worst]:.4g}", reasons[worst])


def pointwise(
    of_values: Callable[..., FloatArray],
    of_answers: Callable[..., Jackknifed],
    parts: Sequence[CurveEstimate | Jackknifed],
) -> CurveEstimate:
    """A function of curves and numbers, on the points of the first curve.

    `of_values` applies it to bare values, and `of_answers` to answers with their errors.
    """
    curves = [own for own in parts if isinstance(own, CurveEstimate)]
    if not len(along := _shared_points(curves)):
        raise ValueError("its curves have no stretch in common")
    values = [
        np.interp(along, own.along, own.value) if isinstance(own, CurveEstimate) else own.value
        for own in parts
    ]

    def at(part: CurveEstimate | Jackknifed, value: Any, j: int) -> Jackknifed:
        if not isinstance(part, CurveEstimate):
            return part
        near = min(part.anchors, key=lambda anchor: abs(anchor[0] - along[j]))[1]
        return replace(total(value[j] - near.value, [(1.0, near)]), bounds=near.bounds)

    places = np.searchsorted(along, [place for place, _ in curves[0].anchors])
    anchors = {
        j: of_answers(*(at(*pair, j) for pair in zip(parts, values, strict=True)))
        for j in np.unique(places.clip(max=len(along) - 1)).tolist()
    }
    runs = np.min([np.interp(along, own.along, own.runs) for own in curves], axis=0).astype(int)
    found = curve_estimate(curves[0].axis, along, of_values(*values), runs, anchors)
    return replace(found, caveat=next(filter(None, (own.caveat for own in curves)), found.caveat))


def _shared_points(curves: Sequence[CurveEstimate]) -> FloatArray:
    along, ends = curves[0].along, np.array([own.along[[0, -1]] for own in curves]).T
    return along[(ends[0].max() <= along) & (along <= ends[1].min())]


def stacked_curves(estimates: Sequence[CurveEstimate], *, squeeze: bool = False) -> CurveEstimate:
    """The curves on their common span, along a first axis that `squeeze` drops for just one."""
    if squeeze and len(estimates) == 1:
        return estimates[0]
    along = _shared_points(estimates)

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
        anchors=[anchor for own in estimates for anchor in own.anchors],
    )


def _ends(
    values: FloatArray, answers: Sequence[Jackknifed], spread: Any, level: float
) -> tuple[Any, Any]:
    reaches = np.array([np.subtract(own.interval(level), own.value) for own in answers]).T
    low, high = (values + spread(own) for own in np.clip(reaches, -1e300, 1e300))
    return np.where(low < -1e290, -np.inf, low), np.where(high > 1e290, np.inf, high)
