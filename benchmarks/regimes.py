"""Simulators in which a few runs decide, on which the intervals were developed."""

import numpy as np
from scipy import stats
from simulators import Array, Simulator, around, between

NORMAL = stats.norm()


def hinge(x: Array) -> Array:
    """A gentle slope that turns steep in 4 % of cases."""
    z = x @ [0.9, 0.3, 0.3, 0.1]
    return 0.07 + 0.015 * z + 0.6 * np.maximum(z - 1.75, 0) ** 1.5


def resonance(x: Array) -> Array:
    """An oscillator that is driven below its natural frequency, and seldom near it."""
    stiffness = np.exp(0.05 * x[:, :7].sum(axis=1))
    return 1 / np.abs(stiffness * (1 + 0.1j * np.exp(0.3 * x[:, 7])) - 0.6)


def sway(x: Array) -> Array:
    """A mast whose first mode meets the shedding of vortices in about 6 % of cases."""
    wind, diameter, stiffness, mass, damping, lift = x.T
    ratio = 0.2 * wind / diameter / np.sqrt(stiffness / mass)
    return lift * wind**2 * diameter / stiffness / np.hypot(1 - ratio**2, 2 * damping * ratio)


def penalty(x: Array) -> Array:
    """A project's cost, with a fine if it ends late."""
    days = x[:, 0] + x[:, 1] * x[:, 2] + x[:, 3]
    return days * x[:, 4] + 60 * (days > 66)


def cooling_time(x: Array) -> Array:
    """Reported in steps of five minutes."""
    mass, heat, film, area, start, room = x.T
    minutes = mass * heat / (film * area) * np.log((start - room) / (40 - room)) / 60
    return 5 * np.ceil(minutes / 5)


def least_factor(x: Array) -> Array:
    """The least of six factors of safety."""
    steel, concrete, soil, dead, live, wind, size = x.T
    factors = [
        2.1 * steel * size / (0.6 * dead + 0.4 * live),
        2.2 * concrete * size**2 / (0.8 * dead + 0.2 * live),
        2.6 * soil / (0.5 * dead + 0.2 * live + 0.3 * wind),
        2.5 * dead * size / wind,
        2.3 * steel / (0.3 * live + 0.7 * wind),
        2.4 * np.sqrt(concrete) * size / live,
    ]
    return np.min(factors, axis=0)


def plant(x: Array) -> Array:
    """The value of a plant over ten years, which is shut in any year with a loss."""
    prices = 50 * np.exp(np.cumsum(0.12 * x[:, :10], axis=1))
    margins = np.maximum(prices * x[:, [10]] - 42 * x[:, [11]], 0)
    return (margins / (1 + x[:, [12]]) ** np.arange(1, 11)).sum(axis=1) - 60 * x[:, 13]


def noisy_tail(x: Array) -> Array:
    """A claim's size, most of whose long tail comes from numbers that the simulator draws."""
    return np.exp(0.5 * x[:, 0] + 0.3 * x[:, 1] * x[:, 2] + 0.7 * x[:, 3])


REGIMES = {
    "Hinge": Simulator(hinge, [NORMAL] * 4, regime=lambda y, x: y > 0.0963),
    "Lognormal product": Simulator(lambda x: x.prod(axis=1), [around(1, 1.2), around(1, 0.8)]),
    "Near a resonance": Simulator(resonance, [NORMAL] * 8),
    "Mast": Simulator(
        sway,
        [
            *(around(10, 0.2), stats.norm(1, 0.03), around(8.5, 0.1), stats.norm(1, 0.05)),
            *(between(0.04, 0.08), between(0.2, 0.4)),
        ],
        regime=lambda y, x: 0.2 * x[:, 0] / x[:, 1] / np.sqrt(x[:, 2] / x[:, 3]) > 0.93,
    ),
    "Late fine": Simulator(
        penalty,
        [
            around(20, 0.2),
            between(8, 12),
            around(2, 0.15),
            stats.gamma(9, scale=1.5),
            around(2, 0.1),
        ],
        regime=lambda y, x: x[:, 0] + x[:, 1] * x[:, 2] + x[:, 3] > 66,
    ),
    "Five-minute steps": Simulator(
        cooling_time,
        [
            *(around(20, 0.1), stats.norm(900, 30), around(15, 0.2), between(0.7, 0.9)),
            *(stats.norm(150, 8), between(15, 28)),
        ],
    ),
    "Least of six": Simulator(
        least_factor, [around(1, s) for s in (0.07, 0.13, 0.2, 0.08, 0.22, 0.25, 0.04)]
    ),
    "Plant with an option": Simulator(
        plant, [NORMAL] * 10 + [around(1, 0.05), around(1, 0.1), between(0.04, 0.1), around(1, 0.1)]
    ),
    "Noisy long tail": Simulator(noisy_tail, [NORMAL] * 3, hidden=1),
}
