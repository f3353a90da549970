"""A law in which some inputs are held at given values, or follow the rows of a table of draws."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.joint import Group, Law
from reweigh.laws.marginal import STANDARD_NORMAL, Marginal, as_marginal

Pin = Mapping[int, FloatArray]  # the draws of some columns, which go together row by row


class Sampled(dict[int, FloatArray]):
    """The pin of a posterior. Its rows come chain by chain, and are not known exactly.

    `tilts` has the logarithm of each row's weight, with a column for each replicate of the
    emulator behind them. Any `caveat` on them holds for every answer.
    """

    def __init__(self, draws: Pin, tilts: FloatArray, caveat: str | None) -> None:
        super().__init__(draws)
        self.tilts, self.caveat = tilts, caveat


@dataclass(frozen=True, eq=False, kw_only=True)
class Pinned(Law):
    """The other inputs keep their laws in the `free` one. One score picks each pin's row."""

    free: Law
    pins: Sequence[Pin]

    @property
    def has_draws(self) -> bool:
        return any(len(own) > 1 for pin in self.pins for own in pin.values())

    def from_scores(self, z: FloatArray) -> FloatArray:
        x = super().from_scores(z)
        for pin in self.pins:
            for j, draws in pin.items():
                x[..., j] = draws[rows_of(z[..., score_of(self, pin)], len(draws))]
        return x

    @cached_property
    def columns(self) -> tuple[Marginal, ...]:
        from scipy import stats  # slow to import

        laws = list(self.free.columns)
        for j, draws in (pair for pin in self.pins for pair in pin.items()):
            values, counts = np.unique(draws, return_counts=True)
            listed = stats.rv_discrete(values=(values, counts / len(draws)))()
            listed.levels = laws[j].levels
            laws[j] = as_marginal(listed)
        return tuple(laws)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        held = {j for pin in self.pins for j in pin}
        own = Law(self.marginals, self.correlation, self.shares).groups
        drawn = [
            Group(tuple(sorted(pin)), tuple(np.flatnonzero(np.isin(self.places, [*pin])).tolist()))
            for pin in self.pins
        ]
        return tuple(sorted([*drawn, *(group for group in own if held.isdisjoint(group.columns))]))


def score_of(law: Law, pin: Pin) -> int:
    """The one that picks its row."""
    return int(np.searchsorted(law.places, min(pin)))


def rows_of(scores: FloatArray, count: int) -> IntArray:
    return np.minimum(special.ndtr(scores) * count, count - 1).astype(np.intp)


def sampled_in(law: Law) -> Sampled | None:
    return next((pin for pin in unpinned(law)[1] if isinstance(pin, Sampled)), None)


def without(pins: Sequence[Pin], columns: Collection[int]) -> list[Pin]:
    kept = ({j: own for j, own in pin.items() if j not in columns} for pin in pins)
    return [
        Sampled(own, pin.tilts, pin.caveat) if isinstance(pin, Sampled) else own
        for own, pin in zip(kept, pins, strict=True)
    ]


def unpinned(law: Law) -> tuple[Law, Sequence[Pin]]:
    return (law.free, law.pins) if isinstance(law, Pinned) else (law, ())


def pinned(free: Law, pins: Sequence[Pin]) -> Law:
    """A pinned input is no longer correlated with the others."""
    if not (pins := [pin for pin in pins if pin]):
        return free
    marginals = list(free.marginals)
    for pin in pins:
        marginals[score_of(free, pin)] = STANDARD_NORMAL
    correlation = free.correlation
    if correlation is not None:
        kept = ~np.isin(free.places, [j for pin in pins for j in pin])
        correlation = np.where(np.outer(kept, kept), correlation, np.eye(len(kept)))
    return Pinned(tuple(marginals), correlation, free.shares, free=free, pins=pins)
