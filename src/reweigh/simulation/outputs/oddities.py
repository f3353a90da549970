"""Signs in a simulation's table that an output is not what its author takes it for."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.tables.dummies import dummy_values

FAR = 100  # times the whole range of the other runs
FEWEST_ALIKE = 5  # different values, to show how far an output ranges
NAMED = 5  # runs, in one warning


def far_runs(
    name: str, values: FloatArray, numbers: Iterable[int], folders: Sequence[Path] = ()
) -> str:
    """A warning on the runs whose output lies absurdly far from the rest, if any does."""
    far = _apart(values) | np.isin(values, dummy_values(values))
    if not far.any():
        return ""
    rows, numbers = np.flatnonzero(far), list(numbers)
    places = {k: f", in {os.path.relpath(folders[k])}" if folders else "" for k in rows[:NAMED]}
    shown = [f"run {numbers[k]} ({values[k]:.4g}{place})" for k, place in places.items()]
    more = f" and {len(rows) - NAMED:,} more" if len(rows) > NAMED else ""
    remedy = "fail_if or require catch them" if folders else "the function raise an error there"
    return (
        f"{name} lies between {values[~far].min():.4g} and {values[~far].max():.4g} in "
        f"{(~far).sum():,} runs, and far off in {', '.join(shown)}{more}. "
        f"All are used. If some did not converge, have {remedy}"
    )


def _apart(values: FloatArray) -> BoolArray:
    """Which values lie beyond a gap that is `FAR` times as wide as the group of the others.

    The group is grown from the values nearest 0, and failing that from those in the middle.
    """
    distinct = np.unique(values)
    count = max(FEWEST_ALIKE, len(distinct) // 8)
    if len(distinct) <= count:
        return np.zeros(len(values), bool)
    middle = int(np.clip(len(distinct) // 2 - count // 2, 0, len(distinct) - count))
    smallest = int(np.argmin(np.maximum(-distinct[: 1 - count], distinct[count - 1 :])))
    for start in (smallest, middle):
        low, high, reached = distinct[start], distinct[start + count - 1], 0
        while (near := abs(values - (low + high) / 2) <= FAR * (high - low)).sum() > reached:
            low, high, reached = values[near].min(), values[near].max(), near.sum()
        # A large group apart may be another level of an input, unless its size is absurd too.
        absurd = abs(values[~near]).min(initial=np.inf) > FAR**2 * max(-low, high)
        if not near.all() and (absurd or 3 * near.sum() > 2 * len(values)):
            return ~near
    return np.zeros(len(values), bool)


def idle_settings(
    points: Sequence[Mapping[str, Any]], outputs: Sequence[FloatArray]
) -> Iterator[str]:
    """Warnings on the settings that change nothing. Each output is (settings, runs), with NaN."""
    table = np.stack(outputs, axis=-1)
    for name in points[0]:
        alike = defaultdict(list)  # the points that differ in this setting alone
        for p, point in enumerate(points):
            alike[repr({**point, name: None})].append(p)
        steps = np.concatenate([np.diff(table[rows], axis=0).ravel() for rows in alike.values()])
        if np.isfinite(steps).any() and not np.nan_to_num(steps).any():
            yield (
                f"no output depends on the setting {name}; check with `reweigh try` that the "
                "simulator reads it, and that each output comes from the right line"
            )
