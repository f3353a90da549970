"""The runs beside the readings, and the inputs of each measured case at a point of the sampler.

Such a point has standard normal numbers for the learned inputs, then for the unknown inputs of each
case, and then for the unknown errors. Where the cases are too many for that, their unknown inputs
are averaged over instead, and add their spread to the readings' errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import spatial, special

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.inputs import Inputs
from reweigh.measurements.readings import Case, Measurements
from reweigh.surrogates.bases import axis_of
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.grid import NODES, REACH
from reweigh.surrogates.quadrature import sobol_points
from reweigh.surrogates.shared_kernel import coordinates
from reweigh.tuning import FEWEST_FITTED, MOST_LATENT

TWIN = 1e-7  # in scores, between two runs that show whether the simulator is noisy
AGREED = 0.01  # their greatest difference, in standard deviations, if it is not
AVERAGED = 16  # points of a case's unknown inputs, at least


class TooFewRunsError(ValueError):
    """The readings cannot be fitted yet."""


@dataclass(frozen=True, eq=False)
class Compared:
    """The runs at one setting that have a value for each of its readings."""

    rows: IntArray  # of those readings
    z: FloatArray
    groups: IntArray
    misses: FloatArray  # (runs, readings), in standard deviations of the readings' errors
    repeatable: bool | None  # whether twin runs have agreed, if there are any


@dataclass(frozen=True, eq=False)
class Experiment:
    """The `cases` that the emulator cannot tell apart."""

    cases: Sequence[Case]
    base: FloatArray  # (points, scores): the known inputs, and any that are averaged over
    scores: IntArray  # those that come from the sampler
    slots: IntArray  # and their places there
    is_latent: bool  # whether some of those are its own

    @property
    def setting(self) -> int:
        return self.cases[0].setting

    def at(self, u: FloatArray) -> FloatArray:
        """The scores of its inputs, (len(u), points, scores)."""
        z = np.tile(self.base, (len(u), 1, 1))
        z[..., self.scores] = u[:, None, self.slots]
        return z


class Experiments:
    """All the measured cases, and the layout of the sampler's points.

    There is an emulator for each setting, of its runs that did not fail, or None if too few did.
    """

    def __init__(
        self, measurements: Measurements, inputs: Inputs, emulators: Sequence[Emulator | None]
    ) -> None:
        self.measurements, self.inputs = measurements, inputs
        self.axes = [*map(axis_of, self.inputs.law.marginals)]
        self.learned = self.scores_of(measurements.learned)
        places = np.array([own.case.setting for own in measurements.readings])
        self.compared = {
            k: _compared(measurements, np.flatnonzero(places == k), emulators[k])
            for k in np.unique(places).tolist()
        }
        self.dimension, self.each = len(self.learned), list[Experiment]()
        alike: dict[tuple[Case, int], list[Case]] = {}
        latent = sum(map(len, map(self._varying, measurements.cases))) <= MOST_LATENT
        for k, case in enumerate(measurements.cases):
            apart = k if latent and len(self._varying(case)) else 0
            alike.setdefault((case._replace(label=""), apart), []).append(case)
        for cases in alike.values():
            self._add(cases, latent=latent)
        self.errors = self.dimension + np.arange(len(measurements.unknown))
        self.dimension += len(self.errors)

    def scores_of(self, names: Sequence[str]) -> IntArray:
        return np.flatnonzero([self.inputs.names[j] in names for j in self.inputs.law.places])

    def _varying(self, case: Case) -> IntArray:
        fixed = self.scores_of([*self.measurements.learned, *dict(case.known)])
        return np.setdiff1d(np.arange(len(self.axes)), fixed)

    def _add(self, cases: Sequence[Case], *, latent: bool) -> None:
        law, varying = self.inputs.law, self._varying(cases[0])
        x = law.from_scores(np.zeros((1, law.dimension)))
        for name, value in cases[0].known:
            x[0, self.inputs.names.index(name)] = value
        base = law.any_scores(x).clip(-REACH, REACH)
        scores, slots = self.learned, range(len(self.learned))
        own = range(self.dimension, self.dimension + (len(varying) if latent else 0))
        if own:
            scores, self.dimension = np.append(scores, varying), own.stop
        elif len(varying):
            nodes = _nodes(len(varying))
            base = base.repeat(len(nodes), axis=0)
            base[:, varying] = nodes
        self.each.append(Experiment(cases, base, scores, np.array([*slots, *own]), bool(own)))

    def coordinates(self, z: FloatArray) -> FloatArray:
        return coordinates(self.axes, z.reshape(-1, z.shape[-1]))

    def error_sizes(self, u: FloatArray) -> FloatArray:
        """Each unknown error over its median, and then 1 for the known ones."""
        pairs = zip(self.errors, self._error_logarithms, strict=True)
        logarithms = [np.interp(u[:, j], NODES, own) for j, own in pairs]
        return np.exp(np.column_stack([*logarithms, np.zeros(len(u))]))

    def error_slopes(self, u: FloatArray) -> FloatArray:
        """The derivatives of the unknown errors' logarithms by their scores."""
        above, below = (np.log(self.error_sizes(u + step)[:, :-1]) for step in (0.05, -0.05))
        return (above - below) / 0.1

    @cached_property
    def _error_logarithms(self) -> list[FloatArray]:
        laws = (own.law for own in self.measurements.unknown.values() if own.law)
        pairs = zip(laws, self.measurements.medians, strict=False)
        return [
            np.log(np.clip(law.from_scores(NODES) / median, 1e-9, 1e9)) for law, median in pairs
        ]

    def as_sampled(self, z: FloatArray) -> FloatArray:
        """The sampler's points for runs with the scores `z`, as if every case had their inputs."""
        u = np.zeros((len(z), self.dimension))
        for own in self.each:
            u[:, own.slots] = z[:, own.scores]
        return u


def _compared(measurements: Measurements, rows: IntArray, emulator: Emulator | None) -> Compared:
    first = measurements.readings[rows[0]]
    if emulator is None:
        raise TooFewRunsError(f"{first.where}: nearly all the runs at its setting failed")
    design = emulator.design
    with np.errstate(all="ignore"):
        values = design.averaged(measurements.simulated(emulator.columns, rows))
        misses = measurements.misses(values, rows)
    if (usable := np.isfinite(misses).all(axis=1)).sum() < FEWEST_FITTED:
        worst = measurements.readings[rows[np.isfinite(misses).sum(axis=0).argmin()]]
        raise TooFewRunsError(
            f"{worst.where}: {usable.sum():,} runs have a value for {worst.subject} and the other "
            f"readings, and it takes {FEWEST_FITTED}; make more runs"
        )
    z, groups, misses = design.z[usable].clip(-REACH, REACH), design.groups[usable], misses[usable]
    first, second = spatial.KDTree(z).query_pairs(10 * TWIN, output_type="ndarray").T
    if not len(first) or np.abs(misses[first] - misses[second]).max() > AGREED:
        return Compared(rows, z, groups, misses, False if len(first) else None)
    kept = np.setdiff1d(np.arange(len(z)), second)  # a twin would predict its other for nothing
    return Compared(rows, z[kept], groups[kept], misses[kept], repeatable=True)


def _nodes(count: int) -> FloatArray:
    """Standard normal points whose mean and covariance are exact."""
    half = special.ndtri(sobol_points(count, max(AVERAGED // 2, 2 ** count.bit_length())))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half])
