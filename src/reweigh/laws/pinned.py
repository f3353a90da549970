"""A law in which some inputs are held at given values, or follow the rows of a table of draws."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Group, Law
from reweigh.laws.marginal import STANDARD_NORMAL, Marginal, as_marginal

Pin = Mapping[int, FloatArray]  # the draws of some columns, which go together row by row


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
            share = special.ndtr(z[..., np.searchsorted(self.places, min(pin))])
            for j, draws in pin.items():
                x[..., j] = draws[np.minimum(share * len(draws), len(draws) - 1).astype(np.intp)]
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


def unpinned(law: Law) -> tuple[Law, Sequence[Pin]]:
    return (law.free, law.pins) if isinstance(law, Pinned) else (law, ())


def pinned(free: Law, pins: Sequence[Pin]) -> Law:
    """A pinned input is no longer correlated with the others."""
    if not (pins := [pin for pin in pins if pin]):
        return free
    marginals = list(free.marginals)
    for pin in pins:
        marginals[np.searchsorted(free.places, min(pin))] = STANDARD_NORMAL
    correlation = free.correlation
    if correlation is not None:
        kept = ~np.isin(free.places, [j for pin in pins for j in pin])
        correlation = np.where(np.outer(kept, kept), correlation, np.eye(len(kept)))
    return Pinned(tuple(marginals), correlation, free.shares, free=free, pins=pins)
