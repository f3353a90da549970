"""Whether runs fail more often in some region of one input, which would bias the answers."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reweigh.arguments import BoolArray

FALSE_ALARMS = 0.02  # at most, where failure has nothing to do with the inputs
MOST_EDGES = 30  # of the regions that are tried, for one input

Region = tuple[float, str, BoolArray]  # a p-value, allowing for the others of its kind


def failing_region(inputs: Mapping[str, NDArray[Any]], failed: BoolArray) -> str:
    """A sentence on the region that holds the failures most clearly, if one does."""
    if not 0 < failed.sum() < len(failed):
        return ""
    regions = (region for name, x in inputs.items() for region in _regions(name, x, failed))
    chance, words, inside = min(regions, key=lambda region: region[0])
    if chance * 2 * len(inputs) > FALSE_ALARMS:
        return ""
    return (
        f"Failure depends on the inputs: {failed[inside].sum():,} of the {inside.sum():,} runs "
        f"with {words} failed, and {failed[~inside].sum():,} of the other {(~inside).sum():,}. "
        "The answers assume that the outputs go on there as they do elsewhere, and may be biased."
    )


def _regions(name: str, x: NDArray[Any], failed: BoolArray) -> Iterator[Region]:
    edges = np.unique(x[failed])
    if x.dtype.kind not in "iuf":
        yield _clearest({f"{name} = {level}": x == level for level in edges}, failed)
        return
    edges = edges[np.unique(np.linspace(0, len(edges) - 1, MOST_EDGES).round().astype(int))]
    digits = int(np.clip(np.log10(np.abs(x).max() / (x.std() or np.inf) + 1), 0, 12)) + 3
    shown = {a: f"{a:.{digits}g}" for a in edges}
    above = {f"{name} ≥ {shown[a]}": x >= a for a in edges}
    yield _clearest(above | {f"{name} ≤ {shown[a]}": x <= a for a in edges}, failed)
    if pairs := [(a, b) for a in edges for b in edges if a < b]:
        bands = {f"{shown[a]} ≤ {name} ≤ {shown[b]}": (x >= a) & (x <= b) for a, b in pairs}
        tails = {f"{name} ≤ {shown[a]} or ≥ {shown[b]}": (x <= a) | (x >= b) for a, b in pairs}
        yield _clearest(bands | tails, failed, given=1)


def _clearest(regions: Mapping[str, BoolArray], failed: BoolArray, given: int = 0) -> Region:
    """Fisher's exact test, with Bonferroni's bound. The `given` failures only place a region."""
    from scipy import stats  # slow to import

    inside = np.array(list(regions.values()))
    sizes, hits = inside.sum(axis=1) - given, (inside & failed).sum(axis=1) - given
    chances = stats.hypergeom.sf(hits - 1, len(failed) - given, failed.sum() - given, sizes)
    best = int(np.argmin(chances))
    return chances[best] * len(regions), list(regions)[best], inside[best]
