"""Problems of choosing settings under limits on chances.

A simulator takes its settings and then its inputs, as numbers or arrays, and returns its margins. A
margin fails where it is at most 0, and each has the same limit on that chance. The method was
developed on the problems in `DEVELOPED`, and not on those in `FRESH`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import optimize, special, stats
from simulators import Array, around, between

from reweigh.laws.arithmetic import evaluate, parse


@dataclass(frozen=True)
class Design:
    margins: Callable[..., Array]
    ranges: list[tuple[float, float]]
    laws: list[Any]
    cost: str  # arithmetic on the settings d0, d1 and so on
    limit: float
    noisy: bool = False  # if so, it draws its last input itself

    def cost_at(self, d: Array) -> Any:
        return evaluate(parse(self.cost), {f"d{j}": own for j, own in enumerate(d.T)})

    @cached_property
    def points(self) -> Array:
        """The inputs at which the simulator itself is counted, (inputs, points)."""
        u = stats.qmc.Sobol(len(self.laws), rng=0).random(2**21 if self.limit < 1e-3 else 2**18)
        return np.array([law.ppf(own) for law, own in zip(self.laws, u.T, strict=True)])

    def chances(self, d: Array) -> Array:
        """That of each margin failing, at the settings `d`."""
        return np.mean(np.array(self.margins(*d, *self.points)) <= 0, axis=1)

    def is_safe(self, d: Array) -> bool:
        """Whether no chance passes the limit by more than its own standard error."""
        stderr = np.sqrt(self.limit / self.points.shape[1])
        return bool(self.chances(d).max() <= self.limit + stderr)

    @cached_property
    def least(self) -> float:
        """The least safe cost, from a search on the simulator's own quantiles."""
        low, high = np.transpose(self.ranges)
        starts = [0.35, 0.1, 0.8] if len(low) < 7 else [0.5]  # as shares of every range

        def margins(s: Array) -> Array:
            table = np.array(self.margins(*(low + s * (high - low)), *self.points))
            return np.quantile(table, self.limit, axis=1) / table.std(axis=1)

        unit = abs(self.cost_at(high))
        found = (
            optimize.minimize(
                lambda s: self.cost_at(low + s * (high - low)) / unit,
                np.full(len(low), start),
                bounds=[(0, 1)] * len(low),
                constraints={"type": "ineq", "fun": margins},
                options={"eps": 2e-3, "ftol": 1e-5, "maxiter": 25},
            )
            for start in starts
        )
        return unit * min(own.fun for own in found if margins(own.x).min() > -5e-3)


def youn_choi(d1: Any, d2: Any, e1: Any, e2: Any) -> Any:
    """Two dimensions are made with errors, and must meet three curved limits."""
    a, b = d1 + e1, d2 + e2
    second = (a + b - 5) ** 2 / 30 + (a - b - 12) ** 2 / 120 - 1
    return a**2 * b / 20 - 1, second, 80 / (a**2 + 8 * b + 5) - 1


def cantilever(w: Any, t: Any, strength: Any, modulus: Any, x: Any, y: Any) -> Any:
    """A beam of width `w` and thickness `t` must neither yield nor sag under two loads."""
    sag = 4e6 * np.hypot(y / t**2, x / w**2) / (modulus * w * t)
    return strength - 600 * y / (w * t**2) - 600 * x / (w**2 * t), 2.2535 - sag


def column(b: Any, h: Any, first: Any, second: Any, strength: Any) -> Any:
    """A column of section `b` by `h` bears a load and a moment, which are correlated by 0.5."""
    load, moment = 500 + 100 * first, 2000 + 400 * (first + np.sqrt(3) * second) / 2
    return (1 - 4 * moment / (b * h**2 * strength) - (load / (b * h * strength)) ** 2,)


def wells(rate: Any, conductivity: Any, recharge: Any, river: Any) -> Any:
    """A pit's floor must stay dry."""
    return (28 - river - recharge / 60 + 4 * np.log1p(rate / 400 / conductivity),)


def isolator(stiffness: Any, damping: Any, mass: Any, speed: Any, scatter: Any) -> Any:
    """A mount is safe if it is much softer than its machine's speed, or much stiffer."""
    ratio = speed / np.sqrt(stiffness**2 * scatter / mass)
    sway = 1 / np.hypot(1 - ratio**2, 2 * damping * ratio)
    return np.log(2.0 / sway), np.log(2.2 * stiffness**2 * scatter / mass / 0.45)


def vessel(wall: Any, radius: Any, pressure: Any, strength: Any, corrosion: Any, weld: Any) -> Any:
    """A tank of a given volume must not burst."""
    return (strength * weld * (wall - corrosion) / (pressure * radius) - 1,)


def stock(buffer: Any, staff: Any, demand: Any, skill: Any, luck: Any) -> Any:
    """A depot must meet a day's demand. The simulator draws that day's `luck` itself."""
    return (buffer + 30 * np.sqrt(staff) * skill - demand + 6 * luck,)


def truss(*values: Any) -> Any:
    """Seven bars share one limit on the sag, and one on their greatest stress."""
    areas, (first, second, modulus, strength) = values[:7], values[7:]
    shares = [(1.1, 0.4), (0.6, 0.6), (0.4, 1.1), (0.9, 0.1), (0.1, 0.9), (0.7, 0.7), (0.3, 0.3)]
    stresses = [(a * first + b * second) / area for (a, b), area in zip(shares, areas, strict=True)]
    sag = sum(own * (a + b) for own, (a, b) in zip(stresses, shares, strict=True)) / modulus
    return 7 - sag, strength - sum(own**8 for own in stresses) ** (1 / 8)


def spring(wire: Any, coil: Any, turns: Any, load: Any, modulus: Any, strength: Any) -> Any:
    """A coil spring must bear its load, give by at least 20 mm, and not surge below 40 Hz."""
    shear = 8 * load * coil / (np.pi * wire**3) * (1 + wire / coil / 2)
    travel = 8 * load * coil**3 * turns / (modulus * wire**4)
    surge = 1270 * np.sqrt(modulus) * wire / (turns * coil**2)
    return strength - shear, travel - 20, surge - 40


def pipeline(bore: Any, head: Any, flow: Any, friction: Any, lift: Any) -> Any:
    """A pump must drive the flow through 2 km of pipe, at under 3.5 m/s."""
    speed = 4 * flow / (np.pi * bore**2)
    return head - lift - friction * 2000 / bore * speed**2 / (2 * 9.81), 3.5 - speed


def footing(width: Any, depth: Any, load: Any, degrees: Any, modulus: Any) -> Any:
    """A square footing on sand must neither sink through it nor settle by 25 mm."""
    angle = np.radians(degrees)
    factor = np.exp(np.pi * np.tan(angle)) * np.tan(np.pi / 4 + angle / 2) ** 2
    bearing = 18 * width**2 * (depth * factor + 0.6 * width * (factor - 1) * np.tan(angle))
    return bearing - load, 25 - 800 * load / (width * modulus * (1 + depth / 5))


NORMAL, TAIL = stats.norm(), special.ndtr(-3)
DEVELOPED = {
    "Youn and Choi": Design(youn_choi, [(0, 10)] * 2, [stats.norm(0, 0.3)] * 2, "d0 + d1", TAIL),
    "Cantilever": Design(
        cantilever,
        [(1, 4)] * 2,
        [*map(stats.norm, (40000, 2.9e7, 500, 1000), (2000, 1.45e6, 100, 100))],
        "d0 * d1",
        TAIL,
    ),
    "Short column": Design(
        column, [(5, 15), (15, 25)], [NORMAL, NORMAL, around(4.975, 0.0998)], "d0 * d1", 0.00621
    ),
    "Wells": Design(
        wells, [(2000, 20000)], [around(8, 0.4), stats.norm(150, 35), between(28, 29)], "d0", 0.02
    ),
    "Two safe regions": Design(
        isolator,
        [(0.4, 2.4), (0.05, 0.2)],
        [around(1, 0.04), around(1, 0.04), around(1, 0.05)],
        "1 + d0 + 3 * d1",
        0.01,
    ),
    "Noisy depot": Design(
        stock,
        [(20, 150), (1, 12)],
        [around(120, 0.15), stats.norm(1, 0.06), NORMAL],
        "d0 + 6 * d1",
        0.05,
        noisy=True,
    ),
    "Seven bars": Design(
        truss,
        [(0.5, 4)] * 7,
        [around(1, 0.12), around(1, 0.12), around(1, 0.04), around(1.6, 0.06)],
        " + ".join(f"d{j}" for j in range(7)),
        0.005,
    ),
    "Coil spring": Design(
        spring,
        [(1, 5), (10, 40), (4, 20)],
        [around(100, 0.1), around(79000, 0.03), around(700, 0.06)],
        "(d2 + 2) * d1 * d0 ** 2",
        0.005,
    ),
}
FRESH = {
    "Vessel, 1e-4": Design(
        vessel,
        [(8, 30), (400, 900)],
        [stats.gumbel_r(3, 0.2), around(300, 0.06), between(0, 2), stats.norm(0.9, 0.02)],
        "d0 * (d1 + 1.2e8 / d1 ** 2)",
        1e-4,
    ),
    "Footing": Design(
        footing,
        [(1, 5), (0.3, 2.5)],
        [stats.gumbel_r(900, 100), stats.norm(32, 2), around(30000, 0.2)],
        "d0 ** 2 * (d1 + 1)",
        0.001,
    ),
    "Pipeline": Design(
        pipeline,
        [(0.1, 0.6), (10, 80)],
        [around(0.1, 0.15), around(0.02, 0.1), stats.norm(15, 1)],
        "400 * d0 + d1",
        0.01,
    ),
}
