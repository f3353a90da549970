"""Simulators that were written after the fits and their intervals were fixed, to report on them."""

import numpy as np
from scipy import special, stats
from simulators import Array, Simulator, around, between


def exchanger(x: Array) -> Array:
    """The heat that a counterflow exchanger moves."""
    hot, cold, film, fouling, area, inlet = x.T
    least, share = np.minimum(hot, cold), np.minimum(hot / cold, cold / hot)
    decay = np.exp(-area / (1 / film + fouling) / least * (1 - share))
    return least * inlet * (1 - decay) / (1 - share * decay)


def drug(x: Array) -> Array:
    """A drug's concentration after six hours, with saturable elimination."""
    dose, absorbed, uptake, volume, capacity, half, clearance = x.T
    gut, blood = dose * absorbed, 0.0
    for _ in range(60):
        taken, level = gut * -np.expm1(-0.1 * uptake), blood / volume
        gut, blood = (
            gut - taken,
            blood + taken - 0.1 * level * (capacity / (half + level) + clearance),
        )
    return blood / volume


def crack(x: Array) -> Array:
    """The cycles until a crack is critical, by Paris's law."""
    flaw, rate, power, stress, toughness, shape = x.T
    critical, k = (toughness / (shape * stress)) ** 2 / np.pi, 1 - power / 2
    return (critical**k - flaw**k) / (k * rate * (shape * stress * np.sqrt(np.pi)) ** power)


def plume(x: Array) -> Array:
    """The concentration at the ground, downwind of a stack."""
    release, wind, height, buoyancy, across, upward, offset = x.T
    rise = height + buoyancy / wind
    return (
        release
        / (wind * across * upward)
        * np.exp(-((rise / upward) ** 2 + (offset / across) ** 2) / 2)
    )


def portfolio(x: Array) -> Array:
    """The value of bonds, given twelve key rates."""
    years = np.arange(1, 13)
    rates = 0.03 + 0.004 * np.cumsum(x, axis=1) / np.sqrt(years)
    return np.exp(-rates * years) @ (5 + 100 * (years % 4 == 0))


def weir(x: Array) -> Array:
    """The damage behind a levee: a little seepage, and much more once it is overtopped."""
    return 0.05 * _river_level(x) + 4 * np.maximum(_river_level(x) - x[:, 4], 0) ** 1.5


def _river_level(x: Array) -> Array:
    flow, roughness, width, slope = x[:, :4].T
    return (flow * roughness / (width * np.sqrt(slope))) ** 0.6


def runaway(x: Array) -> Array:
    """The peak temperature of a cooled batch reactor, which runs away in a few cases."""
    rate, activation, heat, cooling, jacket = x.T
    left, temperature, peak = 1.0, jacket, jacket
    for _ in range(200):
        burnt = left * -np.expm1(-0.05 * rate * np.exp(activation * (1 / 350 - 1 / temperature)))
        left = left - burnt
        temperature = temperature + heat * burnt - 0.05 * cooling * (temperature - jacket)
        peak = np.maximum(peak, temperature)
    return peak


def rotor(x: Array) -> Array:
    """The vibration of a shaft, whose second critical speed lies just above its running speed."""
    speed, first, second, damping, unbalance, coupling = x.T
    modes = [
        (speed / own) ** 2 / (1 - (speed / own) ** 2 + 2j * damping * speed / own)
        for own in (first, second)
    ]
    return unbalance * np.abs(modes[0] + coupling * modes[1])


def tariff(x: Array) -> Array:
    """A factory's bill, which jumps to a higher band where its peak demand passes a limit."""
    return (x[:, 0] + x[:, 1] * x[:, 2]) * x[:, 4] + 45 * (_demand(x) > 148)


def _demand(x: Array) -> Array:
    return x[:, 0] + x[:, 1] * x[:, 2] + x[:, 3]


def settlement(x: Array) -> Array:
    """A footing's settlement, printed with two digits."""
    load, depth, voids, compression, stress = x.T
    metres = depth * compression / (1 + voids) * np.log10(1 + load / stress)
    unit = 10 ** (np.floor(np.log10(metres)) - 1)
    return np.round(metres / unit) * unit


def outbreak(x: Array) -> Array:
    """The cases in twelve generations, which have a long tail."""
    contacts, chance, days, traced, seeded = x.T
    growth = contacts * chance * days * (1 - traced)
    return 1e5 * special.expit(
        np.log(seeded * (growth[:, None] ** np.arange(12)).sum(axis=1) / 1e5)
    )


def turbine(x: Array) -> Array:
    """A wind farm's yearly energy, from turbines with a rated power and a cut-out speed."""
    scale, shape, density, wake, rated, cutout, available, shear = x.T[..., None]
    speeds = scale * 1.3**shear * (-np.log1p(-(np.arange(100) + 0.5) / 100)) ** (1 / shape)
    power = np.minimum(density * (speeds * (1 - wake)) ** 3 / 2000, rated)
    return (available * power * special.expit(cutout - speeds)).mean(axis=1)


def band(mean: float, share: float) -> object:
    return between(mean * (1 - share), mean * (1 + share))


FRESH = {
    "Heat exchanger": Simulator(
        exchanger,
        [
            around(2, 0.1),
            around(4, 0.1),
            around(0.8, 0.2),
            between(0.05, 0.4),
            band(5, 0.05),
            stats.norm(60, 5),
        ],
    ),
    "Drug level": Simulator(
        drug,
        [
            stats.norm(500, 15),
            stats.beta(32, 8),
            *map(around, (1.2, 40, 30, 4, 2), (0.3, 0.2, 0.25, 0.3, 0.3)),
        ],
    ),
    "Crack growth": Simulator(
        crack,
        [
            around(5e-4, 0.3),
            around(1e-11, 0.25),
            stats.norm(3, 0.05),
            around(120, 0.08),
            stats.norm(60, 5),
            band(1.12, 0.05),
        ],
    ),
    "Plume": Simulator(
        plume,
        [
            around(100, 0.15),
            around(5, 0.25),
            band(40, 0.1),
            around(80, 0.2),
            around(90, 0.15),
            around(50, 0.15),
            stats.norm(0, 40),
        ],
    ),
    "Bond portfolio": Simulator(portfolio, [stats.norm()] * 12),
    "Wind farm": Simulator(
        turbine,
        [
            *(stats.norm(8, 0.6), between(1.8, 2.4), stats.norm(1.2, 0.03), stats.beta(6, 60)),
            *(band(1, 0.03), between(22, 26), stats.beta(60, 3), between(0.1, 0.25)),
        ],
    ),
    "Levee": Simulator(
        weir,
        [
            stats.gumbel_r(900, 280),
            around(0.033, 0.12),
            band(200, 0.08),
            around(1e-3, 0.15),
            stats.norm(4.1, 0.1),
        ],
        regime=lambda y, x: _river_level(x) > x[:, 4],
    ),
    "Runaway reactor": Simulator(
        runaway,
        [
            around(0.19, 0.12),
            stats.norm(9000, 300),
            stats.norm(120, 6),
            around(2.4, 0.12),
            stats.norm(350, 1.2),
        ],
        regime=lambda y, x: y > 400,
    ),
    "Rotor": Simulator(
        rotor,
        [
            stats.norm(100, 3),
            around(45, 0.05),
            around(120, 0.07),
            between(0.02, 0.05),
            around(1, 0.2),
            band(0.4, 0.2),
        ],
        regime=lambda y, x: x[:, 0] > 0.94 * x[:, 2],
    ),
    "Tariff band": Simulator(
        tariff,
        [
            stats.norm(70, 8),
            around(30, 0.15),
            between(1, 1.5),
            stats.gamma(5, scale=3.5),
            around(1, 0.08),
        ],
        regime=lambda y, x: _demand(x) > 148,
    ),
    "Two printed digits": Simulator(
        settlement,
        [around(80, 0.2), band(4, 0.1), stats.norm(1, 0.08), around(0.3, 0.2), around(60, 0.12)],
    ),
    "Outbreak": Simulator(
        outbreak,
        [around(10, 0.1), around(0.03, 0.1), band(5, 0.1), stats.beta(12, 28), around(5, 0.3)],
    ),
}
SMOOTH_FRESH = list(FRESH)[:6]
