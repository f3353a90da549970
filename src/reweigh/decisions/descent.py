"""A local search for the least objective within the limits, by SciPy's SLSQP.

The limits are elastic: one more variable holds the worst excess, and the objective pays a fine for
it. So there is always a way forward, and if the limits cannot be met, the search ends where they
most nearly are.
"""

from collections.abc import Callable

import numpy as np

from reweigh.arguments import BoolArray, FloatArray

STEP = 1e-3  # of a range, for a slope
TOLERANCE = 1e-4  # of a function's spread over the ranges
FINES = 10.0, 300.0  # for each unit of excess. The second is tried if the first leaves some
MOST_STEPS = 25
OVERSHOOTS = 1.0, 1.2, 1.5, 2.0  # of Newton's steps back inside the limits, in turn

# From points, (n, ranges), to the objective and then each excess, all of a size near 1.
Functions = Callable[[FloatArray], FloatArray]


def excess_of(heights: FloatArray) -> float:
    """That of the worst limit, or 0 if all are met to the `TOLERANCE`."""
    worst = float(heights[1:].max())
    return worst if worst > TOLERANCE else 0.0


def descend(
    functions: Functions, start: FloatArray, free: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """The best point of the unit cube near `start`, and the `functions` there.

    Only the `free` coordinates move.
    """
    problem, best = _Problem(functions, start, free), start[free]
    if free.any():
        best = problem.restored(best)
        for fine in FINES:
            last = problem.restored(problem.minimised(best, fine))
            best = min(best, last, key=problem.merit)
            if not excess_of(problem.heights(last)):
                break
    return problem.point(best), problem.heights(best)


class _Problem:
    """Each `x` holds the free coordinates. SLSQP asks for the same one several times."""

    def __init__(self, functions: Functions, start: FloatArray, free: BoolArray) -> None:
        self._functions, self._start, self._free = functions, start, free
        self._heights: dict[bytes, FloatArray] = {}
        self._slopes: dict[bytes, FloatArray] = {}

    def point(self, x: FloatArray) -> FloatArray:
        point = self._start.copy()
        point[self._free] = np.clip(x, 0, 1)
        return point

    def heights(self, x: FloatArray) -> FloatArray:
        if (key := x.tobytes()) not in self._heights:
            self._heights[key] = self._functions(self.point(x)[None])[0]
        return self._heights[key]

    def slopes(self, x: FloatArray) -> FloatArray:
        """(functions, free coordinates), from steps towards the middle of the cube."""
        if (key := x.tobytes()) not in self._slopes:
            point = self.point(x)
            steps = np.diag(np.where(point > 0.5, -STEP, STEP))[self._free]
            changes = self._functions(point + steps) - self.heights(x)
            self._slopes[key] = changes.T / steps.sum(axis=1)
        return self._slopes[key]

    def merit(self, x: FloatArray) -> tuple[float, float]:
        return excess_of(self.heights(x)), self.heights(x)[0]

    def minimised(self, x: FloatArray, fine: float) -> FloatArray:
        """SLSQP's variables `v` are the free coordinates, and last the excess that is allowed."""
        from scipy.optimize import minimize  # slow to import

        excesses = self.heights(x)[1:]
        limits = {
            "type": "ineq",
            "fun": lambda v: v[-1] - self.heights(v[:-1])[1:],
            "jac": lambda v: np.column_stack([-self.slopes(v[:-1])[1:], np.ones(len(excesses))]),
        }
        result = minimize(
            lambda v: self.heights(v[:-1])[0] + fine * v[-1],
            np.append(x, max(excesses.max(), 0)),
            jac=lambda v: np.append(self.slopes(v[:-1])[0], fine),
            bounds=[(0, 1)] * len(x) + [(0, None)],
            constraints=limits,
            method="SLSQP",
            options={"maxiter": MOST_STEPS, "ftol": TOLERANCE},
        )
        return result.x[:-1].clip(0, 1)

    def restored(self, x: FloatArray) -> FloatArray:
        """On a rough surface SLSQP ends just outside a limit. Newton's steps go back inside."""
        for overshoot in OVERSHOOTS:
            excesses = self.heights(x)[1:]
            broken = excesses > TOLERANCE
            if not broken.any():
                break
            slopes = self.slopes(x)[1:][broken]
            blocked = ((x == 0) & (slopes > 0)) | ((x == 1) & (slopes < 0))
            step = np.linalg.lstsq(slopes * ~blocked, excesses[broken], rcond=None)[0]
            moved = (x - overshoot * step).clip(0, 1)
            if self.heights(moved)[1:].max() < excesses.max():
                x = moved
        return x
