"""The inputs of the runs that an emulator learns from, each distinct run once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.diagnostics.designs import design_of
from reweigh.diagnostics.ties import merge_repeats
from reweigh.laws.joint import Law
from reweigh.laws.levels import level_texts
from reweigh.surrogates.grid import REACH
from reweigh.surrogates.replicates import groups_of
from reweigh.tables.table import printable, quoted

NEAR_END = 3.5  # the score that stands for an end of a bounded law
MOST_NAMED = 4  # inputs, in the words for a run


@dataclass(frozen=True, eq=False)
class Design:
    x: FloatArray
    law: Law
    groups: IntArray  # of the runs, as in `replicates`; fits with equal groups share their errors
    drawn: BoolArray  # which runs were drawn from the law; the others were chosen
    rows: IntArray  # for each run as it was given, its place among these
    numbers: IntArray  # by which the user knows the runs
    names: Sequence[str] = ()  # of the inputs, if they have any
    settings: int = 0  # how many of the last inputs are ranged settings

    @classmethod
    def of(
        cls,
        x: FloatArray,
        law: Law,
        groups: IntArray | None = None,
        drawn: BoolArray | None = None,
        numbers: IntArray | None = None,
        names: Sequence[str] = (),
    ) -> "Design":
        """From checked inputs `x`, (N, p), some of which may repeat."""
        _, distinct, rows = merge_repeats(np.zeros(len(x)), x, law)
        rows = np.arange(len(x)) if rows is None else rows
        first = np.unique(rows, return_index=True)[1]
        return cls(
            distinct,
            law,
            groups_of(distinct) if groups is None else groups[first],
            np.ones(len(first), dtype=bool) if drawn is None else drawn[first],
            rows,
            first + 1 if numbers is None else numbers[first],
            names,
        )

    @cached_property
    def first(self) -> IntArray:
        """For each run here, the first that was given."""
        return np.unique(self.rows, return_index=True)[1]

    def averaged(self, values: FloatArray) -> FloatArray:
        """The `values` of the runs as they were given, (N, K), with one row for repeats."""
        departures = np.zeros_like(values[self.first])
        np.add.at(departures, self.rows, values - values[self.first][self.rows])
        return values[self.first] + departures / np.bincount(self.rows)[:, None]

    def part(self, kept: BoolArray) -> "Design":
        own = {name: getattr(self, name)[kept] for name in ("x", "groups", "drawn", "numbers")}
        return replace(self, rows=np.arange(kept.sum()), **own)

    def scores(self, x: FloatArray) -> FloatArray:
        """The normal scores of `x`. An end of a law has none, and borrows one from beside it."""
        z = np.array(self.law.any_scores(x))
        for column, marginal in zip(z.T, self.law.marginals, strict=True):
            for side, end in zip((-1, 1), marginal.support, strict=True):
                if (on_end := side * column > REACH + 1).any():
                    middle, near = marginal.from_scores(np.array([0.0, side * NEAR_END]))
                    if abs(end - near) < 0.01 * abs(near - middle):
                        column[on_end] = side * NEAR_END
        return z

    @cached_property
    def z(self) -> FloatArray:
        return self.scores(self.x)

    @cached_property
    def is_even(self) -> bool:
        """Whether the runs cover the law more evenly than independent draws would."""
        return design_of(self.x, self.law) is not None

    def input_name(self, j: int) -> str:
        if self.names:
            return f"column {quoted(self.names[j])}"
        return "x" if self.law.width == 1 else f"control {j} of x"

    def run_name(self, k: int) -> str:
        """Words for run `k`: its number and its inputs, or those that lie farthest out."""
        x, laws, words = self.x[k], self.law.columns, []
        out = [abs(law.scores(x[[j]])[0]) for j, law in enumerate(laws)]
        for j in np.sort(np.argsort(out, kind="stable")[-MOST_NAMED:]):
            name = self.names[j] if self.names else f"x[{j}]" if len(x) > 1 else "x"
            value = level_texts([x[j]], own)[0] if (own := laws[j].levels) else f"{x[j]:.4g}"
            words.append(printable(f"{name} = {value}"))
        if len(x) > MOST_NAMED:
            words.append("…")
        return f"run {self.numbers[k]:,} ({', '.join(words)})"
