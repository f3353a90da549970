"""The likelihood of the readings, through an emulator of how far the simulator misses each.

The readings of one case that share an error form a block. Within it they are turned into a few
independent components, each with the variance of the error plus that of the emulator's held-out
residuals. So a reading counts only as far as the runs can predict it. That is what lets the first
rounds find their way by the easy readings, and it also adds any noise of the simulator's own.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.measures.calibration.experiments import Compared, Experiment, Experiments
from reweigh.measures.calibration.serial import Serial
from reweigh.surrogates.replicates import MULTIPLIERS, SIGNS, Source
from reweigh.surrogates.shared_kernel import SharedKernel, by_scores
from reweigh.tuning import INFLATION, SHRINKAGE, TAMED, TRUST

STEEPEST = 3.0  # tilt, beyond which the first order would let a few stray draws decide
MOST_COMPONENTS = 48  # of a block


@dataclass(frozen=True, eq=False)
class Local:
    """A fit of one setting's readings, to the runs that are `kept`, from the best to the worst."""

    compared: Compared
    kept: IntArray
    kernel: SharedKernel
    misses: FloatArray  # of those runs, with the wild ones tamed

    @classmethod
    def of(
        cls, experiments: Experiments, setting: int, kept: IntArray, start: "Local | None"
    ) -> "Local":
        compared = experiments.compared[setting]
        misses = _tamed(compared.misses[kept])
        u = experiments.coordinates(compared.z[kept])
        kernel = SharedKernel.tuned(u, misses, start.kernel.theta if start else None)
        return cls(compared, kept, kernel, misses)

    @property
    def residuals(self) -> FloatArray:
        return self.kernel.residuals(self.misses - self.misses.mean(axis=0))

    def typical_errors(self, core: BoolArray) -> tuple[FloatArray, float]:
        """Rows whose products are the covariance to add to the readings', and its share of noise.

        All the runs show its shape, and those of the `core` its size. Noise counts in full. The
        fit's own error counts only in part, since it changes sign across the posterior.
        """
        residuals, variances = self.residuals, self.kernel.held_out_variances
        sizes = np.linalg.norm(residuals, axis=1) + 1e-150
        size = np.sqrt(np.square(np.minimum(sizes[core], 3 * np.median(sizes[core]))).mean())
        noise = min(self.kernel.nugget / np.median(variances[core]), 1.0)
        noise *= not self.compared.repeatable
        share = noise + (1 - noise) * INFLATION
        factors = size * np.sqrt(share / len(sizes)) / np.maximum(sizes, size / 2)
        return residuals * factors[:, None], noise / share

    def beyond(self, doubt: FloatArray) -> FloatArray:
        """The squared misses to expect where the fit is in more `doubt` than at nearly any run.

        Far away it falls back on the mean of its own runs, all of which match the readings well.
        The runs that were left out show how much worse the simulator does there.
        """
        edge, worse = self._outside
        return worse * np.maximum(doubt - edge, 0)

    @cached_property
    def _outside(self) -> tuple[float, float]:
        squares = np.square(self.compared.misses).sum(axis=1)
        worse = np.quantile(squares, 0.9) - np.quantile(squares[self.kept], 0.9)
        return np.quantile(self.kernel.held_out_variances, 0.9), max(worse, 0.0)

    def predicted(self, u: FloatArray, columns: IntArray | slice = slice(None)) -> FloatArray:
        """The misses at these coordinates."""
        mean = (misses := self.misses[:, columns]).mean(axis=0)
        return mean + self.kernel.features(u) @ (self.kernel.whitening @ (misses - mean))


class Block(NamedTuple):
    """An entry for each component."""

    offsets: FloatArray
    values: FloatArray  # (runs, components), less the offsets
    unsure: FloatArray  # the variance of the emulator's residuals
    variances: FloatArray  # that, and the spread from inputs that are averaged over
    groups: IntArray  # of the errors
    sides: FloatArray  # -1 or 1 for a limit, or else 0
    weights: FloatArray


class Likelihood:
    """`cores` are the runs of each fit that stand for where the posterior is.

    `serials` say how the errors of some series run together, by their places among the series.
    """

    def __init__(
        self,
        experiments: Experiments,
        fits: Mapping[int, Local],
        cores: Mapping[int, IntArray],
        serials: Mapping[int, Serial] | None = None,
    ) -> None:
        self.experiments, self.fits, self.serials = experiments, fits, serials or {}
        measurements = experiments.measurements
        self._places, self._sides = measurements.column("place"), measurements.column("side")
        # What no inputs can change: its sum of squares and its count, for each group of errors.
        self.left = np.zeros((2, len(measurements.medians)))
        self._usual, self.errors = dict[int, float](), dict[int, FloatArray]()
        self.noise = dict[int, float]()
        for k, fit in fits.items():
            core = np.isin(fit.kept, cores[k])
            self._usual[k] = np.median(fit.kernel.held_out_variances[core])
            self.errors[k], self.noise[k] = fit.typical_errors(core)
        series = defaultdict(list)
        for k, rows in enumerate(measurements.series):
            series[measurements.readings[rows[0]].case].append(k)
        self.blocks = []
        for own in experiments.each:
            spread = self._spread(own, fits[own.setting].compared.z[cores[own.setting]])
            blocks = [
                b for case in own.cases for b in self._blocks(own.setting, series[case], spread)
            ]
            self.blocks.append(Block(*map(np.hstack, zip(*blocks, strict=True))))
        self._coefficients = [
            fits[own.setting].kernel.whitening @ block.values
            for own, block in zip(experiments.each, self.blocks, strict=True)
        ]

        self._duals = [
            fits[own.setting].kernel.whitening.T @ coefficients
            for own, coefficients in zip(experiments.each, self._coefficients, strict=True)
        ]

    def __call__(self, u: FloatArray) -> FloatArray:
        """Its logarithm at points of the sampler, less a penalty where the fit only guesses."""
        sizes = self.experiments.error_sizes(u)
        total, (strays, usual) = self.unreachable(sizes).sum(axis=1), np.zeros((2, len(u)))
        each = zip(self.experiments.each, self.blocks, self.parts(u), strict=True)
        for own, block, (_, misses, variances, doubt) in each:
            total = total + self.terms(block, misses, variances) @ block.weights
            share = (block.unsure / variances) @ block.weights
            strays, usual = strays + share * doubt / self._usual[own.setting], usual + share
            total += self.fits[own.setting].beyond(doubt)
        return -(total + np.maximum(strays - TRUST * np.maximum(usual, 1), 0)) / 2

    def gradient(self, u: FloatArray) -> FloatArray:
        """That of the logarithm, but for the penalty."""
        experiments, total = self.experiments, np.zeros(u.shape)
        squares = np.square(experiments.error_sizes(u if len(experiments.errors) else u[:1]))
        by_errors = self.left[0] / squares - self.left[1]
        for own, block, dual in zip(experiments.each, self.blocks, self._duals, strict=True):
            z, points = own.at(u).reshape(-1, own.base.shape[1]), len(own.base)
            kernel, back = self.fits[own.setting].kernel.with_slopes(experiments.coordinates(z))
            misses = block.offsets + (kernel @ dual).reshape(len(u), points, -1).mean(axis=1)
            slopes = self.slopes(
                block, misses, variances := squares[:, block.groups] + block.variances
            )
            by_z = by_scores(experiments.axes, z, back((slopes @ dual.T).repeat(points, axis=0)))
            total[:, own.slots] += by_z.reshape(len(u), points, -1).mean(axis=1)[:, own.scores]
            if len(experiments.errors):
                by_variances = (-slopes * misses - (block.sides == 0)) / variances
                by_errors += squares * (by_variances @ np.eye(squares.shape[1])[block.groups])
        if len(experiments.errors):
            total[:, experiments.errors] = by_errors[:, :-1] * experiments.error_slopes(u)
        return total

    @staticmethod
    def slopes(block: Block, misses: FloatArray, variances: FloatArray) -> FloatArray:
        """Those of the logarithm, by each component's miss."""
        slopes = -misses / variances
        if (limits := block.sides != 0).any():
            factors = block.sides[limits] / np.sqrt(variances[..., limits])
            hazards = np.sqrt(2 / np.pi) / special.erfcx(-factors * misses[:, limits] / np.sqrt(2))
            slopes[:, limits] = factors * hazards
        return slopes * block.weights

    def unreachable(self, sizes: FloatArray) -> FloatArray:
        return self.left[0] / np.square(sizes) + 2 * self.left[1] * np.log(sizes)

    @staticmethod
    def terms(block: Block, misses: FloatArray, variances: FloatArray) -> FloatArray:
        """Each component's part in −2 times the logarithm."""
        terms = np.square(misses) / variances + np.log(variances)
        if (limits := block.sides != 0).any():
            scores = block.sides[limits] * misses[:, limits] / np.sqrt(variances[..., limits])
            terms[:, limits] = -2 * special.log_ndtr(scores)
        return terms

    def parts(
        self, u: FloatArray
    ) -> Iterator[tuple[FloatArray, FloatArray, FloatArray, FloatArray]]:
        """For each experiment: the features, the components' misses and variances, and the doubt.

        That is the share of the kernel's variance that the runs leave there.
        """
        experiments = self.experiments
        squares = np.square(experiments.error_sizes(u if len(experiments.errors) else u[:1]))
        for own, block, coefficients in zip(
            experiments.each, self.blocks, self._coefficients, strict=True
        ):
            kernel = self.fits[own.setting].kernel
            features = kernel.features(experiments.coordinates(own.at(u)))
            features = features.reshape(len(u), len(own.base), -1)
            doubt = 1 + kernel.nugget - np.einsum("ijk,ijk->i", features, features) / len(own.base)
            features = features.mean(axis=1)
            misses = block.offsets + features @ coefficients
            variances = squares[:, block.groups] + block.variances
            yield features, misses, variances, doubt

    def tilts(self, u: FloatArray) -> FloatArray:
        """How each replicate of the emulator changes the logarithm, to first order, (len(u), 65).

        Widening the errors for the emulator's sake is itself a departure from the true posterior,
        and so is one more source of error.
        """
        tilts = np.zeros((len(u), MULTIPLIERS.shape[1]))
        for own, block, (features, misses, variances, _) in zip(
            self.experiments.each, self.blocks, self.parts(u), strict=True
        ):
            fit, slopes = self.fits[own.setting], self.slopes(block, misses, variances)
            by_run = (slopes @ fit.kernel.residuals(block.values).T) * (
                features @ fit.kernel.whitening
            )
            tilts += by_run @ MULTIPLIERS[fit.compared.groups[fit.kept]]
            widening = (1 - self.noise[own.setting]) * block.unsure * block.weights
            tilts += np.outer(np.square(slopes) @ widening, SIGNS[Source.WIDENING])
        return np.clip(tilts - np.median(tilts, axis=0), -STEEPEST, STEEPEST)

    def _spread(self, own: Experiment, core: FloatArray) -> FloatArray:
        """Rows whose products are the covariance from the inputs that are averaged over."""
        fit = self.fits[own.setting]
        if len(own.base) == 1:
            return np.zeros((0, fit.misses.shape[1]))
        z = own.at(self.experiments.as_sampled(core[:4]))
        misses = fit.predicted(self.experiments.coordinates(z)).reshape(*z.shape[:2], -1)
        misses -= misses.mean(axis=1, keepdims=True)
        return np.vstack([*misses]) / np.sqrt(z.shape[0] * z.shape[1])

    def _blocks(self, setting: int, series: list[int], spread: FloatArray) -> Iterator[Block]:
        """Of one case. A reading that is only a limit stays by itself."""
        measurements, fit = self.experiments.measurements, self.fits[setting]
        mean, by_group = fit.misses.mean(axis=0), defaultdict(list)
        ends = np.cumsum([1, len(fit.kept), len(fit.kept)])
        for k in series:
            rows, serial = measurements.series[k], self.serials.get(k)
            own, group = np.searchsorted(fit.compared.rows, rows), measurements.groups[rows[0]]
            parts = mean[None, own], fit.misses[:, own] - mean[own], self.errors[setting][:, own]
            table, t, sides = (
                np.vstack([*parts, spread[:, own]]),
                self._places[rows],
                self._sides[rows],
            )
            if (limits := sides != 0).any():
                (offsets,), values, errors, varied = np.split(table[:, limits], ends)
                unsure, ones = np.square(errors).sum(axis=0), np.ones(limits.sum(), dtype=np.intp)
                weight = serial.worth(t) / len(t) if serial else 1.0
                variances = unsure + np.square(varied).sum(axis=0)
                yield Block(
                    offsets, values, unsure, variances, group * ones, sides[limits], weight * ones
                )
            if (~limits).any():
                table = table[:, ~limits]
                by_group[group].append(serial.whitened(t[~limits], table.T).T if serial else table)
        for group, tables in by_group.items():
            yield self._block(group, *np.split(np.hstack(tables), ends))

    def _block(
        self,
        group: int,
        mean: FloatArray,
        values: FloatArray,
        errors: FloatArray,
        varied: FloatArray,
    ) -> Block:
        basis = np.linalg.svd(values, full_matrices=False)[2][:MOST_COMPONENTS].T
        # With nearly as many components as runs, the least residuals would be small by chance.
        unsure = (1 - SHRINKAGE) * (errors @ basis).T @ (errors @ basis)
        unsure += SHRINKAGE * (basis.T * np.square(errors).sum(axis=0)) @ basis
        variances, turn = np.linalg.eigh(unsure + (varied @ basis).T @ (varied @ basis))
        (offsets,), ones = mean @ basis @ turn, np.ones(len(turn), dtype=np.intp)
        beside = mean - offsets @ (basis @ turn).T
        self.left[:, group] += np.square(beside).sum(), mean.size - len(turn)
        unsure = np.maximum(np.einsum("ji,jk,ki->i", turn, unsure, turn), 0)
        values = values @ basis @ turn
        return Block(
            offsets,
            values,
            unsure,
            np.maximum(variances, 0),
            group * ones,
            np.zeros(len(turn)),
            np.ones(len(turn)),
        )


def _tamed(misses: FloatArray) -> FloatArray:
    """A miss far beyond the usual ones counts by its logarithm. Only its direction matters."""
    best = np.sqrt(np.square(misses).mean(axis=1).min())
    limits = np.maximum(TAMED * np.median(np.abs(misses), axis=0), 10 * max(best, 1.0))
    sizes = np.abs(misses) / limits
    return np.where(
        sizes > 1, np.sign(misses) * limits * (1 + np.log(np.maximum(sizes, 1))), misses
    )
