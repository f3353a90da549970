"""Search the ranges for the least objective within the limits, on a `Surface`.

Evenly spread settings give a few starts in different places, and SciPy's SLSQP goes on from each.
"""

import itertools
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reweigh.arguments import FloatArray
from reweigh.decisions.aims import Aims
from reweigh.decisions.surface import Surface
from reweigh.functionals.setting import Setting
from reweigh.surrogates.quadrature import sobol_points
from reweigh.tuning import APART, MOST_LOST, STARTS

STEP = 1e-3  # of a range, for a slope
TOLERANCE = 1e-4  # of a function's spread over the ranges
MOST_ROUNDED = 3  # stepped settings that are tried both ways


class Found(NamedTuple):
    shares: FloatArray
    heights: FloatArray  # of the functions, with the margins that were asked for
    excess: float  # that of the worst limit, over its spread, or else 0

    @property
    def merit(self) -> tuple[float, float]:
        return self.excess, self.heights[0]


class Search:
    def __init__(self, setting: Setting, aims: Aims) -> None:
        self.surface = surface = Surface(setting, aims)
        count = len(surface.ranges)
        self.scanned = sobol_points(count, 32 if count == 1 else 64 if count < 4 else 128)
        self.scanned = np.vstack([self.scanned, np.zeros(count), np.ones(count)])
        self.heights = np.vstack([*map(surface, np.array_split(self.scanned, 4))])
        self.scales = np.ptp(np.quantile(self.heights, [0.1, 0.9], axis=0), axis=0)
        self.scales = np.where(
            self.scales > 0, self.scales, np.abs(self.heights).max(axis=0) + 1e-300
        )
        self._failing = surface.failing(self.scanned)
        self._most_failing = self._failing.min() + MOST_LOST

    @cached_property
    def optima(self) -> list[Found]:
        """The local ones of the bare fit, the best first."""
        found: list[Found] = []
        for start in self._starts():
            own = self.solved(start)
            if np.abs(own.shares - start).max() > APART / 4:  # its tails have moved
                own = self.solved(own.shares)
            found.append(own)
        kept: list[Found] = []
        for own in sorted(found, key=lambda own: own.merit):
            kept += [own] * all(np.abs(own.shares - other.shares).max() > APART for other in kept)
        return kept

    def _starts(self) -> list[FloatArray]:
        """Those that are better than their neighbours, with a fine for breaking a limit."""
        scaled = self.heights / self.scales
        excesses = np.column_stack([scaled[:, 1:], self._failing - self._most_failing]).clip(0)
        merits, count = scaled[:, 0] + 10 * excesses.max(axis=1), 2 * self.scanned.shape[1] + 2
        neighbours = np.argsort(cdist(self.scanned, self.scanned), axis=1)[:, :count]
        lowest = np.flatnonzero(merits <= merits[neighbours].min(axis=1))
        return [*self.scanned[lowest[np.argsort(merits[lowest])][:STARTS]]]

    def solved(self, start: FloatArray, margins: Any = 0.0, *, stepped: bool = False) -> Found:
        """Near `start`, with `margins` added to the functions. Steps count only if `stepped`."""
        self.surface.focus(start)
        found = self._descended(start, margins, np.ones(len(start), dtype=bool))
        steps = np.array([(own.step or 0) / own.width for own in self.surface.ranges.values()])
        if not (stepped and steps.any()):
            return found
        counts = found.shares / np.where(steps > 0, steps, 1.0)
        roundings = steps * np.abs(counts - counts.round())
        doubtful = np.argsort(-roundings, kind="stable")[:MOST_ROUNDED]
        ways = [
            {np.floor(n + 1e-6), np.ceil(n - 1e-6)} if j in doubtful else {n.round()}
            for j, n in enumerate(counts)
        ]
        tried = [sorted(own) if step else [0.0] for own, step in zip(ways, steps, strict=True)]
        trials = (
            np.where(steps > 0, steps * own, found.shares) for own in itertools.product(*tried)
        )
        return min(
            (self._descended(own.clip(0, 1), margins, steps == 0) for own in trials),
            key=lambda own: own.merit,
        )

    def _descended(self, start: FloatArray, margins: Any, free: Any) -> Found:
        """If the limits cannot be met, it ends where they are most nearly so."""
        from scipy.optimize import minimize  # slow to import

        @lru_cache(maxsize=2)
        def measured(x: tuple[float, ...], *, slopes: bool = False) -> FloatArray:
            """The scaled functions, and last the share of failures beyond what is allowed."""
            point = start.copy()
            point[free] = np.clip(x, 0, 1)
            steps = np.diag(np.where(point > 0.5, -STEP, STEP))[free & slopes]
            points = np.vstack([point, point + steps])
            table = (self.surface(points) + margins) / self.scales
            table = np.column_stack([table, self.surface.failing(points) - self._most_failing])
            return (table[1:] - table[0]).T / steps.sum(axis=1) if slopes else table[0]

        def found(x: FloatArray) -> Found:
            point, table = start.copy(), measured(tuple(x))
            point[free] = np.clip(x, 0, 1)
            excess = table[1:].max()
            return Found(point, table[:-1] * self.scales, excess if excess > TOLERANCE else 0.0)

        def restored(x: FloatArray) -> FloatArray:
            """On a rough surface SLSQP ends just outside a limit. Newton's steps go back inside."""
            for overshoot in (1.0, 1.2, 1.5, 2.0):
                excesses = measured(tuple(x))[1:]
                if not (broken := excesses > TOLERANCE).any():
                    break
                slopes = measured(tuple(x), slopes=True)[1:][broken]
                slopes = slopes * ~((x == 0) & (slopes > 0) | (x == 1) & (slopes < 0))
                step = np.linalg.lstsq(slopes, excesses[broken], rcond=None)[0]
                new = (x - overshoot * step).clip(0, 1)
                x = new if measured(tuple(new))[1:].max() < excesses.max() else x
            return x

        def descent(fine: float, x: FloatArray) -> Found:
            """A last variable holds the excess, so that there is always a way forward."""
            count = len(self.scales)
            limits = {
                "type": "ineq",
                "fun": lambda v: v[-1] - measured(tuple(v[:-1]))[1:],
                "jac": lambda v: np.column_stack(
                    [-measured(tuple(v[:-1]), slopes=True)[1:], np.ones(count)]
                ),
            }
            result = minimize(
                lambda v: measured(tuple(v[:-1]))[0] + fine * v[-1],
                np.append(x, max(measured(tuple(x))[1:].max(), 0)),
                jac=lambda v: np.append(measured(tuple(v[:-1]), slopes=True)[0], fine),
                bounds=[(0, 1)] * len(x) + [(0, None)],
                constraints=limits,
                method="SLSQP",
                options={"maxiter": 25, "ftol": TOLERANCE},
            )
            return found(restored(result.x[:-1].clip(0, 1)))

        best = found(restored(start[free]) if free.any() else start[free])
        for fine in (10.0, 300.0) if free.any() else ():
            best = min(best, last := descent(fine, best.shares[free]), key=lambda own: own.merit)
            if not last.excess:
                break
        return best
