"""The posterior of the learned inputs and the unknown errors, from the runs so far.

An emulator is fitted to the runs near the readings (`waves`), that fit gives a likelihood
(`likelihood`), and particles are tempered towards it (`tempering`). If the misses that remain run
together along a curve (`serial`), the particles are drawn again to allow for that. The result
depends on nothing but the runs and the measurements, so it is the same after a restart.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.arguments import FloatArray, IntArray
from reweigh.laws.inputs import Inputs
from reweigh.measurements.readings import KNOWN, Measurements
from reweigh.measures.calibration.experiments import Experiment, Experiments
from reweigh.measures.calibration.likelihood import Likelihood
from reweigh.measures.calibration.serial import FEWEST, Serial, serial_in
from reweigh.measures.calibration.tempering import Particles
from reweigh.measures.calibration.waves import waves_of
from reweigh.surrogates.emulator import Emulator
from reweigh.tuning import BARRIER, SERIAL, SETTLED, WIDENING

PARTICLES, SNAPSHOTS = 512, 16  # each particle is one chain, which is drawn so many times
JUMPS = 4  # that are tried between two draws, to settle the shares of the modes
SHOWN = 128  # draws at which the readings themselves are predicted


class Posterior:
    """Its particles are `u`, and `widened` has them at a lower power, to choose further runs.

    `emulators` are as for `Experiments`. `failed` has the scores of each setting's failures.
    """

    def __init__(
        self,
        measurements: Measurements,
        inputs: Inputs,
        emulators: Sequence[Emulator | None],
        failed: Sequence[FloatArray],
    ) -> None:
        self.measurements, self.emulators, self.failed = measurements, emulators, failed
        self.experiments = Experiments(measurements, inputs, emulators)
        self.waves = waves_of(self.experiments)
        self._sample({})
        self.serials = dict(self._serials())
        if serials := {k: own for k, own in self.serials.items() if own.gain > SERIAL}:
            self._sample(serials)

    def _sample(self, serials: Mapping[int, Serial]) -> None:
        self.likelihood = Likelihood(self.experiments, self.waves.best, self.waves.cores, serials)
        self._particles = self._started(self.likelihood, PARTICLES).raised_to(WIDENING)
        self.widened = self._particles.u.copy()
        self.u = self._particles.raised_to(1).u.copy()
        self.densities = self._particles.densities

    def _started(self, likelihood: Likelihood, count: int) -> Particles:
        runs = sum(len(own.z) for own in self.experiments.compared.values())
        return Particles(likelihood, count, self.experiments.dimension, np.random.default_rng(runs))

    @cached_property
    def draws(self) -> FloatArray:
        """Many more points than `u`, chain by chain."""
        snapshots = []
        for _ in range(SNAPSHOTS):
            for _ in range(JUMPS):
                self._particles.jump()
            self._particles.move()
            snapshots.append(self._particles.u.copy())
        return np.stack(snapshots, axis=1).reshape(-1, self.experiments.dimension)

    @cached_property
    def x(self) -> FloatArray:
        """The inputs at each of the `draws`. Those that are not learned are at their medians."""
        law = self.experiments.inputs.law
        z = np.zeros((len(self.draws), law.dimension))
        z[:, self.experiments.learned] = self.learned(self.draws)
        return law.from_scores(z)

    @cached_property
    def tilts(self) -> FloatArray:
        """The logarithm of each draw's weight in each replicate."""
        return np.vstack([*map(self.likelihood.tilts, np.split(self.draws, SNAPSHOTS))])

    def learned(self, u: FloatArray) -> FloatArray:
        return u[:, : len(self.experiments.learned)]

    @cached_property
    def whitening(self) -> FloatArray:
        """The matrix that measures the learned scores in the widened posterior's own spreads."""
        covariance = np.atleast_2d(np.cov(self.learned(self.widened).T))
        variances, directions = np.linalg.eigh(covariance)
        return directions / np.sqrt(np.maximum(variances, 1e-12))

    def scaled(self, z: FloatArray) -> FloatArray:
        """The scores `z` of all the inputs, with the `whitening` applied to the learned ones."""
        learned, scaled = self.experiments.learned, z.copy()
        scaled[:, learned] = z[:, learned] @ self.whitening
        return scaled

    def success(self, setting: int, z: FloatArray) -> FloatArray:
        """The chance that a run at those scores would not fail, by the runs nearest to it."""
        if not len(failed := self.failed[setting]):
            return np.ones(len(z))
        good = own.design.z if (own := self.emulators[setting]) else failed[:0]
        distances = cdist(self.scaled(z), self.scaled(np.vstack([good, failed]))) + 1e-12
        weights = (distances.min(axis=1, keepdims=True) / distances) ** (2 + z.shape[1])
        return weights[:, : len(good)].sum(axis=1) / weights.sum(axis=1)

    @cached_property
    def lost(self) -> float:
        """The share of it that lies where runs fail, in the case where that is greatest."""
        each = (self.success(e.setting, e.at(self.u)[:, 0]) for e in self.experiments.each)
        return float(max(np.mean(own < 0.5) for own in each))

    def misses(self, experiment: Experiment, rows: IntArray) -> FloatArray:
        """How far the emulator lies above the readings in `rows`, at each of some draws."""
        fit, u = self.waves.best[experiment.setting], self.u[:: PARTICLES // SHOWN]
        points = self.experiments.coordinates(experiment.at(u))
        return fit.predicted(points, np.searchsorted(fit.compared.rows, rows))

    def series(self) -> Iterator[tuple[int, IntArray, Experiment]]:
        """For each series of readings: its place among them, its rows and its experiment."""
        each = {case: own for own in self.experiments.each for case in own.cases}
        for k, rows in enumerate(self.measurements.series):
            yield k, rows, each[self.measurements.readings[rows[0]].case]

    def _serials(self) -> Iterator[tuple[int, Serial]]:
        measurements = self.measurements
        places, exact = measurements.column("place"), measurements.column("side") == 0
        for k, rows, experiment in self.series():
            if len(rows := rows[exact[rows]]) < FEWEST or not np.ptp(places[rows]) > 0:
                continue
            misses = self.misses(experiment, rows)
            residuals = misses.mean(axis=0)
            unsure = self.unsure(experiment.setting, rows).sum()
            if unsure > SETTLED * residuals @ residuals and not self._is_noisy(experiment.setting):
                continue  # the emulator's own error is still too large to tell
            count = min(len(experiment.scores) + len(experiment.base) // 8, len(rows) // 4)
            absorbed = np.linalg.svd(misses - residuals, full_matrices=False)[2][:count].T
            known = measurements.groups[rows[0]] == KNOWN
            yield k, serial_in(places[rows], residuals, absorbed, known=known)

    def _is_noisy(self, setting: int) -> bool:
        return self.experiments.compared[setting].repeatable is False

    def unsure(self, setting: int, rows: IntArray) -> FloatArray:
        """The variance of the emulator's residuals at those readings."""
        columns = np.searchsorted(self.experiments.compared[setting].rows, rows)
        return np.square(self.likelihood.typical[setting].errors[:, columns]).sum(axis=0)

    @cached_property
    def rivals(self) -> tuple[FloatArray, FloatArray]:
        """Points outside this posterior that the fit to all the runs cannot rule out.

        With each comes the dip in that fit's log density, on the way to the nearest of `u`.
        """
        first = self.waves.first
        # The runs that stand most alone show how well that fit does over the whole law.
        lonely = {
            k: fit.kept[np.argsort(fit.kernel.held_out_variances)[-len(fit.kept) // 4 :]]
            for k, fit in first.items()
        }
        wide = Likelihood(self.experiments, first, lonely, self.likelihood.serials)
        u = self._started(wide, PARTICLES // 2).raised_to(1).u
        u = u[_densities(self.likelihood, u) < self.densities.min() - BARRIER]
        if not len(u):
            return u, np.zeros(0)
        nearest = self.u[cdist(self.learned(u), self.learned(self.u)).argmin(axis=1)]
        path = np.array([_densities(wide, u + k * (nearest - u)) for k in np.linspace(0, 1, 7)])
        return u, path[[0, -1]].min(axis=0) - path.min(axis=0)

    @property
    def elsewhere(self) -> float:
        """The share of the first wave's posterior that lies in other modes."""
        return float(np.sum(self.rivals[1] > BARRIER) / (PARTICLES // 2))


def _densities(likelihood: Likelihood, u: FloatArray) -> FloatArray:
    return likelihood(u) - np.square(u).sum(axis=1) / 2
