"""The readings of an experiment as independent components, each with a variance of its own.

The emulator errs alike at neighbouring readings, so their misses are correlated. The readings of
one case that share an error are therefore *turned*: rotated to the principal axes of that
covariance, which leaves their own errors independent and makes the emulator's residuals
independent too. A thousand readings then take a few dozen components, since the rest of them
is the same in every run.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, IntArray
from reweigh.measurements.readings import Measurements
from reweigh.measures.calibration.local import Local
from reweigh.measures.calibration.serial import Serial
from reweigh.tuning import SHRINKAGE

MOST_COMPONENTS = 48  # of readings that are turned together


class Components(NamedTuple):
    """An entry for each component, whose miss is its offset plus the fit of its values."""

    offsets: FloatArray
    values: FloatArray  # (runs, components)
    unsure: FloatArray  # the variance of the emulator's residuals
    variances: FloatArray  # that, and the spread from inputs that are averaged over
    groups: IntArray  # of the errors
    sides: FloatArray  # -1 or 1 for a limit, or else 0
    weights: FloatArray

    def terms(self, misses: FloatArray, variances: FloatArray) -> FloatArray:
        """Each component's part in −2 times the log-likelihood."""
        terms = np.square(misses) / variances + np.log(variances)
        if (limits := self.sides != 0).any():
            scores = self.sides[limits] * misses[:, limits] / np.sqrt(variances[..., limits])
            terms[:, limits] = -2 * special.log_ndtr(scores)
        return terms * self.weights

    def slopes(self, misses: FloatArray, variances: FloatArray) -> FloatArray:
        """The derivatives of the log-likelihood by each component's miss."""
        slopes = -misses / variances
        if (limits := self.sides != 0).any():
            factors = self.sides[limits] / np.sqrt(variances[..., limits])
            hazards = np.sqrt(2 / np.pi) / special.erfcx(-factors * misses[:, limits] / np.sqrt(2))
            slopes[:, limits] = factors * hazards
        return slopes * self.weights


class Turning:
    """Turns readings into components, and sums up in `left` what no inputs can change.

    `left` has a sum of squares and a count for each group of errors. `serials` say how the errors
    of some series run together, by their places among the series.
    """

    def __init__(self, measurements: Measurements, serials: Mapping[int, Serial]) -> None:
        self._measurements, self._serials = measurements, serials
        self._places, self._sides = measurements.column("place"), measurements.column("side")
        self.left = np.zeros((2, len(measurements.medians)))

    def of_case(
        self, series: Sequence[int], fit: Local, errors: FloatArray, varied: FloatArray
    ) -> Iterator[Components]:
        """The components of one case's `series`.

        `errors.T @ errors` is the covariance of the emulator's residuals, and `varied.T @ varied`
        is that from the inputs which are averaged over.
        """
        mean, by_group = fit.misses.mean(axis=0), defaultdict(list)
        ends = np.cumsum([1, len(fit.misses), len(errors)])
        for k in series:
            rows, serial = self._measurements.series[k], self._serials.get(k)
            own = np.searchsorted(fit.compared.rows, rows)
            group = self._measurements.groups[rows[0]]
            parts = mean[own], fit.misses[:, own] - mean[own], errors[:, own], varied[:, own]
            table, t, limits = np.vstack(parts), self._places[rows], self._sides[rows] != 0
            if limits.any():
                weight = serial.worth(t) / len(t) if serial else 1.0
                yield _of_limits(
                    np.split(table[:, limits], ends), group, self._sides[rows][limits], weight
                )
            if not limits.all():
                table = table[:, ~limits]
                by_group[group].append(serial.whitened(t[~limits], table.T).T if serial else table)
        for group, tables in by_group.items():
            yield self._turned(np.split(np.hstack(tables), ends), group)

    def _turned(self, parts: Sequence[FloatArray], group: int) -> Components:
        (mean,), values, errors, varied = parts
        basis = np.linalg.svd(values, full_matrices=False)[2][:MOST_COMPONENTS].T
        # With nearly as many components as runs, the least residuals would be small by chance.
        unsure = (1 - SHRINKAGE) * (errors @ basis).T @ (errors @ basis)
        unsure += SHRINKAGE * (basis.T * np.square(errors).sum(axis=0)) @ basis
        variances, turn = np.linalg.eigh(unsure + (varied @ basis).T @ (varied @ basis))
        basis, count = basis @ turn, len(turn)
        self.left[:, group] += np.square(mean - basis @ (mean @ basis)).sum(), len(mean) - count
        return Components(
            mean @ basis,
            values @ basis,
            np.maximum(np.einsum("ji,jk,ki->i", turn, unsure, turn), 0),
            np.maximum(variances, 0),
            np.full(count, group),
            np.zeros(count),
            np.ones(count),
        )


def _of_limits(
    parts: Sequence[FloatArray], group: int, sides: FloatArray, weight: float
) -> Components:
    """A reading that is only a limit stays by itself."""
    (offsets,), values, errors, varied = parts
    unsure, others = (np.square(own).sum(axis=0) for own in (errors, varied))
    groups, weights = np.full(len(sides), group), np.full(len(sides), weight)
    return Components(offsets, values, unsure, unsure + others, groups, sides, weights)
