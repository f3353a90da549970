"""The points at which a fit is integrated: of the law of its runs, or of another one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reweigh.arguments import BoolArray, FloatArray
from reweigh.laws.joint import Law
from reweigh.surrogates.bases import Axis, axis_of
from reweigh.surrogates.quadrature import quasi_scores, seed_of
from reweigh.surrogates.replicates import ALL, FIT, SIGNS, Surrogate, Which

POINTS, REPLICATED_POINTS = 2**15, 2**13
MOST_NUMBERS = 2**19  # in the points, for many inputs
NEAR_END = 3.5  # the score that stands for an end of a bounded law
MOST_BEYOND = 0.05  # of the mass past the runs in one input, more than their own law puts there
MOST_FOREIGN = 0.01  # of the mass where the runs' law has none


@dataclass(frozen=True, eq=False)
class Population:
    """Runs `x` that were drawn from `law`, and Sobol' points of the law that is `asked` about."""

    x: FloatArray
    law: Law
    asked: Law

    @cached_property
    def axes(self) -> list[Axis]:
        return [axis_of(marginal) for marginal in self.asked.marginals]

    @cached_property
    def z(self) -> FloatArray:
        """The scores of the points under the asked law. There are at least as many as runs."""
        size = max(min(POINTS, MOST_NUMBERS / len(self.axes)), len(self.x), 2**10)
        seed = seed_of(self.x[np.lexsort(self.x.T), 0])
        return quasi_scores(self.axes, 2 ** int(np.ceil(np.log2(size))), seed)

    def scores(self, x: FloatArray) -> FloatArray:
        """Under the law of the runs. An end has no score, and borrows that of a point beside it."""
        z = np.array(self.law.any_scores(x))
        for column, marginal in zip(z.T, self.law.marginals, strict=True):
            for side, end in zip((-1, 1), marginal.support, strict=True):
                if (on_end := side * column > 8).any():
                    middle, near = marginal.from_scores(np.array([0.0, side * NEAR_END]))
                    if abs(end - near) < 0.01 * abs(near - middle):
                        column[on_end] = side * NEAR_END
        return z

    def evaluate(self, surrogate: Surrogate, z: FloatArray, which: Which = FIT) -> FloatArray:
        """A fit in the scores of the runs' law, at the scores `z` of the asked one.

        Past the end of the runs' law a fit goes on as its own reflection through that end. It
        might as well level off there, and that is one more source of error.
        """
        if self.asked is self.law:
            return surrogate(z, which)
        nearest, outside, mirrors = self._moved_points if z is self.z else self._moved(z)
        values = surrogate(nearest, which)
        if len(mirrors):
            rise = values[outside] - surrogate(mirrors, which)
            values[outside] += rise * (1 + SIGNS[-2, which] / 2)
        return values

    def at_points(
        self, surrogate: Surrogate, most: int | None = None, replicated: int = REPLICATED_POINTS
    ) -> tuple[FloatArray, FloatArray]:
        """The fit at all the points, and with its replicates at the first few."""
        z, first = self.z if most is None else self.z[:most], self.z[:replicated]
        return self.evaluate(surrogate, z), self.evaluate(surrogate, first, ALL)

    @cached_property
    def caveat(self) -> str | None:
        if self.asked is self.law or not (words := self._complaint()):
            return None
        return f"the other law puts {words}, where the fit can only guess; add runs there"

    def _complaint(self) -> str | None:
        """What to say if the asked law has real mass where no run is near."""
        N, foreign = len(self.x), np.isposinf(self._log_ratios).mean()
        if foreign > MOST_FOREIGN:
            return f"{100 * foreign:.2g} % of its mass outside the law of the runs"
        masses = _mass_beyond(self._points, self.x)
        own = _mass_beyond(self.law.from_scores(Population(self.x, self.law, self.law).z), self.x)
        if (masses - own).max() > MOST_BEYOND:
            j = (masses - own).argmax()
            name = "x" if self.law.width == 1 else f"control {j} of x"
            return f"{100 * masses[j]:.2g} % of its mass beyond the range of {name} in the runs"
        # Each input can stay in its range while together they go where the runs are sparse.
        z = self._moved_points[0]
        radius = np.linalg.norm(self.scores(self.x), axis=1).max()
        if (far := (np.linalg.norm(z, axis=1) > radius).mean()) > 2 * MOST_BEYOND + 4 / N:
            return f"{100 * far:.2g} % of its mass farther out than any run"
        return None

    @cached_property
    def _points(self) -> FloatArray:
        return self.asked.from_scores(self.z)

    @cached_property
    def _log_ratios(self) -> FloatArray:
        with np.errstate(invalid="ignore"):  # at a point that has rounded onto an end of both laws
            ratios = self.asked.log_density(self._points) - self.law.log_density(self._points)
        return np.where(np.isnan(ratios), 0.0, ratios)

    @cached_property
    def _moved_points(self) -> tuple[FloatArray, BoolArray, FloatArray]:
        return self._moved(self.z)

    def _moved(self, z: FloatArray) -> tuple[FloatArray, BoolArray, FloatArray]:
        """Scores of the nearest points of the runs' law, which had to move, and their mirrors."""
        x = self.asked.from_scores(z)
        ends = np.transpose([column.support for column in self.law.columns])
        nearest = np.clip(x, *ends)
        outside = (nearest != x).any(axis=1)
        mirrored = np.clip(2 * nearest - x, *ends)[outside]
        mirrors = self.scores(mirrored) if outside.any() else mirrored
        return self.scores(nearest), outside, mirrors


def _mass_beyond(points: FloatArray, x: FloatArray) -> FloatArray:
    return ((points < x.min(axis=0)) | (points > x.max(axis=0))).mean(axis=0)
