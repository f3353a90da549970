"""An emulator of how far the simulator misses each reading, from the runs that come near them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reweigh.arguments import FloatArray, IntArray
from reweigh.measures.calibration.experiments import Compared, Experiments
from reweigh.surrogates.shared_kernel import SharedKernel
from reweigh.tuning import INFLATION, TAMED


class Typical(NamedTuple):
    """What a fit misses where the posterior is."""

    errors: FloatArray  # E, such that E′E is the covariance to add to the readings' errors
    noise: float  # the share of that which is the simulator's own
    doubt: float  # the share of the kernel's variance that the runs leave there


@dataclass(frozen=True, eq=False)
class Local:
    """A fit of one setting's readings, to the runs that are `kept`."""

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

    def typical(self, core: IntArray) -> Typical:
        """All the runs show the shape of its errors, and those of the `core` their size.

        Noise counts in full. The fit's own error counts only in part, since it changes sign across
        the posterior.
        """
        residuals, near = self.residuals, np.isin(self.kept, core)
        doubt = float(np.median(self.kernel.held_out_variances[near]))
        sizes = np.linalg.norm(residuals, axis=1) + 1e-150
        size = np.sqrt(np.square(np.minimum(sizes[near], 3 * np.median(sizes[near]))).mean())
        noise = 0.0 if self.compared.repeatable else min(self.kernel.nugget / doubt, 1.0)
        share = noise + (1 - noise) * INFLATION
        factors = size * np.sqrt(share / len(sizes)) / np.maximum(sizes, size / 2)
        return Typical(residuals * factors[:, None], noise / share, doubt)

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


def _tamed(misses: FloatArray) -> FloatArray:
    """A miss far beyond the usual ones counts by its logarithm. Only its direction matters."""
    best = np.sqrt(np.square(misses).mean(axis=1).min())
    limits = np.maximum(TAMED * np.median(np.abs(misses), axis=0), 10 * max(best, 1.0))
    sizes = np.abs(misses) / limits
    return np.where(
        sizes > 1, np.sign(misses) * limits * (1 + np.log(np.maximum(sizes, 1))), misses
    )
