"""Named runs, in which each quantity is fitted once, however a question spells it."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray, finite_array
from reweigh.inference.output import Output, fit_outputs
from reweigh.inference.population import Population
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import with_numbers
from reweigh.laws.samples import as_controls
from reweigh.questions.notices import collected
from reweigh.surrogates.replicates import groups_of
from reweigh.tables.curves import Curves


def points(inputs: Inputs, columns: Mapping[str, Any]) -> FloatArray:
    """The inputs among the `columns`, as (N, p), with numbers in place of any text."""
    pairs = zip(inputs.names, inputs.law.columns, strict=True)
    x = np.column_stack([with_numbers(columns[name], [law.levels]) for name, law in pairs])
    return as_controls(x, inputs.law).x[0]


def shared_groups(samples: Sequence[FloatArray]) -> list[IntArray]:
    """The groups of the runs of several samples, in which equal inputs are in the same group."""
    rows = []
    for x in samples:  # a repeated row pairs up with the same repeat in another sample
        kinds = np.unique(x, axis=0, return_inverse=True)[1].ravel()
        order, repeats = np.argsort(kinds, kind="stable"), np.empty(len(x))
        repeats[order] = np.arange(len(x)) - np.searchsorted(kinds[order], kinds[order])
        rows.append(np.column_stack([repeats, x]))
    distinct, places = np.unique(np.vstack(rows), axis=0, return_inverse=True)
    return np.split(groups_of(distinct)[places.ravel()], np.cumsum([*map(len, samples)])[:-1])


class Fits:
    """Runs whose `columns` hold the `inputs` and any further numbers."""

    def __init__(
        self,
        inputs: Inputs,
        columns: Mapping[str, Any],
        groups: IntArray | None = None,
        drawn: BoolArray | None = None,
    ) -> None:
        self.inputs, self.x, self.groups = inputs, points(inputs, columns), groups
        self.drawn = np.ones(len(self.x), dtype=bool) if drawn is None else drawn
        self.columns: dict[str, Any] = dict(zip(inputs.names, self.x.T, strict=True))
        self.columns |= {name: own for name, own in columns.items() if isinstance(own, Curves)}
        self.columns |= {n: finite_array(v, n) for n, v in columns.items() if n not in self.columns}
        self._origin: Any = None
        self._parts: dict[bytes, Fits] = {}
        self.remarks: dict[str, None] = {}  # the warnings from making the fits, each once
        self._outputs: dict[bytes, Output] = {}

    @property
    def as_run(self) -> Self:
        """The same runs, under the law that they were drawn from."""
        return self._origin or self

    def under(self, inputs: Inputs) -> Self:
        """The same runs and fits, asked about another law of the inputs."""
        other = copy.copy(self)
        other.inputs, other._origin, other._outputs = inputs, self.as_run, {}
        vars(other).pop("_population", None)
        return other

    def of_rows(self, rows: BoolArray) -> "Fits":
        """Some of the runs, under the same law."""
        if rows.all():
            return self
        own, known = self.as_run.inputs, self.as_run._parts
        if rows.tobytes() not in known:
            columns = {name: self.columns[name][rows] for name in own.names}
            known[rows.tobytes()] = Fits(own, columns, groups_of(self.x)[rows], self.drawn[rows])
        return (
            known[rows.tobytes()]
            if self.as_run is self
            else known[rows.tobytes()].under(self.inputs)
        )

    def fit(self, values: FloatArray) -> Output:
        self.fit_all([values])
        return self._outputs[values.tobytes()]

    def fit_all(self, quantities: Sequence[FloatArray]) -> None:
        """Together, which is quicker."""
        new = {key: own for own in quantities if (key := own.tobytes()) not in self._outputs}
        if self.as_run is not self:
            self.as_run.fit_all(quantities)
            self._outputs |= {k: self.as_run._outputs[k].under(self._population) for k in new}
        elif new:
            with collected() as messages:
                values, law = np.column_stack([*new.values()]), self.inputs.law
                fits = fit_outputs(values, self.x, law, groups=self.groups, drawn=self.drawn)
            self._outputs.update(zip(new, fits, strict=True))
            self.remarks.update(dict.fromkeys(messages))

    @cached_property
    def _population(self) -> Population:
        own = next(iter(self.as_run._outputs.values())).population
        return Population(own.x, own.law, self.inputs.law)
