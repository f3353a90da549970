"""The likelihood of the readings, through an emulator of how far the simulator misses each.

The emulator's held-out residuals are added to the readings' errors. So a reading counts only as far
as the runs can predict it. That is what lets the first rounds find their way by the easy readings,
and it also adds any noise of the simulator's own.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.measures.calibration.components import Components, Turning
from reweigh.measures.calibration.experiments import Experiment, Experiments
from reweigh.measures.calibration.local import Local
from reweigh.measures.calibration.serial import Serial
from reweigh.surrogates.replicates import MULTIPLIERS, SIGNS, Source
from reweigh.surrogates.shared_kernel import by_scores
from reweigh.tuning import TRUST

STEEPEST = 3.0  # tilt, beyond which the first order would let a few stray draws decide


class Part(NamedTuple):
    """One experiment's part in the likelihood, at some points of the sampler."""

    experiment: Experiment
    components: Components
    features: FloatArray
    misses: FloatArray
    variances: FloatArray
    doubt: FloatArray  # the share of the kernel's variance that the runs leave there


class Likelihood:
    """`cores` are the runs of each setting's fit that stand for where the posterior is."""

    def __init__(
        self,
        experiments: Experiments,
        fits: Mapping[int, Local],
        cores: Mapping[int, IntArray],
        serials: Mapping[int, Serial] | None = None,
    ) -> None:
        self.experiments, self.fits, self.serials = experiments, fits, serials or {}
        self.typical = {k: fit.typical(cores[k]) for k, fit in fits.items()}
        measurements, series = experiments.measurements, defaultdict(list)
        for k, rows in enumerate(measurements.series):
            series[measurements.readings[rows[0]].case].append(k)
        turning, self._each = Turning(measurements, self.serials), []
        for own in experiments.each:
            fit, errors = fits[own.setting], self.typical[own.setting].errors
            varied = self._varied(own, fit.compared.z[cores[own.setting]])
            each = (
                c for case in own.cases for c in turning.of_case(series[case], fit, errors, varied)
            )
            components = Components(*map(np.hstack, zip(*each, strict=True)))
            self._each.append((own, components, fit.kernel.whitening @ components.values))
        self.left = turning.left

    def __call__(self, u: FloatArray) -> FloatArray:
        """Its logarithm at points of the sampler, less a penalty where the fit only guesses."""
        total, strays, usual = np.zeros((3, len(u)))
        total += self.unreachable(self.experiments.error_sizes(u)).sum(axis=1)
        for own, components, _, misses, variances, doubt in self.parts(u):
            total += components.terms(misses, variances).sum(axis=1)
            total += self.fits[own.setting].beyond(doubt)
            share = (components.unsure / variances) @ components.weights
            strays += share * doubt / self.typical[own.setting].doubt
            usual += share
        return -(total + np.maximum(strays - TRUST * np.maximum(usual, 1), 0)) / 2

    def gradient(self, u: FloatArray) -> FloatArray:
        """The gradient of the logarithm, without the penalty."""
        experiments, total, squares = self.experiments, np.zeros(u.shape), self._squares(u)
        by_errors = self.left[0] / squares - self.left[1]
        for own, components, coefficients in self._each:
            z, points = own.at(u).reshape(-1, own.base.shape[1]), len(own.base)
            process = self.fits[own.setting].kernel
            kernel, back = process.with_slopes(experiments.coordinates(z))
            dual = process.whitening.T @ coefficients
            misses = components.offsets + (kernel @ dual).reshape(len(u), points, -1).mean(axis=1)
            variances = squares[:, components.groups] + components.variances
            slopes = components.slopes(misses, variances)
            by_z = by_scores(experiments.axes, z, back((slopes @ dual.T).repeat(points, axis=0)))
            total[:, own.slots] += by_z.reshape(len(u), points, -1).mean(axis=1)[:, own.scores]
            if len(experiments.errors):
                by_variances = (-slopes * misses - (components.sides == 0)) / variances
                by_errors += squares * (by_variances @ np.eye(squares.shape[1])[components.groups])
        if len(experiments.errors):
            total[:, experiments.errors] = by_errors[:, :-1] * experiments.error_slopes(u)
        return total

    def unreachable(self, sizes: FloatArray) -> FloatArray:
        """For each group of errors of these `sizes`, the terms that no inputs can change."""
        return self.left[0] / np.square(sizes) + 2 * self.left[1] * np.log(sizes)

    def parts(self, u: FloatArray) -> Iterator[Part]:
        squares = self._squares(u)
        for own, components, coefficients in self._each:
            kernel = self.fits[own.setting].kernel
            features = kernel.features(self.experiments.coordinates(own.at(u)))
            features = features.reshape(len(u), len(own.base), -1)
            doubt = 1 + kernel.nugget - np.einsum("ijk,ijk->i", features, features) / len(own.base)
            features = features.mean(axis=1)
            misses = components.offsets + features @ coefficients
            variances = squares[:, components.groups] + components.variances
            yield Part(own, components, features, misses, variances, doubt)

    def tilts(self, u: FloatArray) -> FloatArray:
        """How each replicate of the emulator changes the logarithm, to first order, (len(u), 65).

        Widening the errors for the emulator's sake is itself a departure from the true posterior,
        and so is one more source of error.
        """
        tilts = np.zeros((len(u), MULTIPLIERS.shape[1]))
        for own, components, features, misses, variances, _ in self.parts(u):
            fit, slopes = self.fits[own.setting], components.slopes(misses, variances)
            by_run = slopes @ fit.kernel.residuals(components.values).T
            by_run *= features @ fit.kernel.whitening
            tilts += by_run @ MULTIPLIERS[fit.compared.groups[fit.kept]]
            noise = self.typical[own.setting].noise
            widening = (1 - noise) * components.unsure * components.weights
            tilts += np.outer(np.square(slopes) @ widening, SIGNS[Source.WIDENING])
        return np.clip(tilts - np.median(tilts, axis=0), -STEEPEST, STEEPEST)

    def _squares(self, u: FloatArray) -> FloatArray:
        """The variance of each group of errors. One row serves if all are known."""
        return np.square(self.experiments.error_sizes(u if len(self.experiments.errors) else u[:1]))

    def _varied(self, own: Experiment, core: FloatArray) -> FloatArray:
        """A matrix V such that V′V is the misses' covariance from the inputs averaged over."""
        fit = self.fits[own.setting]
        if len(own.base) == 1:
            return np.zeros((0, fit.misses.shape[1]))
        z = own.at(self.experiments.as_sampled(core[:4]))
        misses = fit.predicted(self.experiments.coordinates(z)).reshape(*z.shape[:2], -1)
        misses -= misses.mean(axis=1, keepdims=True)
        return np.vstack([*misses]) / np.sqrt(z.shape[0] * z.shape[1])
