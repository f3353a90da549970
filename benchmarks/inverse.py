"""Simulators to calibrate, and their exact posteriors from a long sampler on each simulator itself.

A simulator takes a row of inputs for each run. It returns a column for each reading, and a last one
for a prediction that is not measured. The calibration was tuned on `DEVELOPED`, and not on `FRESH`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from programs import POOLS
from scipy import optimize, special, stats
from simulators import Array, around, between


@dataclass(frozen=True)
class Problem:
    function: Callable[[Array], Array]
    laws: list[Any]
    error: float  # of every reading
    curve: bool = True  # whether the readings lie along one, or are separate numbers

    def inputs(self, u: Array) -> Array:
        """At normal scores."""
        shares = special.ndtr(u.clip(-7, 7)).T
        return np.column_stack([law.ppf(own) for law, own in zip(self.laws, shares, strict=True)])

    def readings(self, seed: int) -> Array:
        """Of true inputs that are drawn from the laws."""
        rng = np.random.default_rng([seed, len(self.laws)])
        exact = self.function(self.inputs(rng.normal(size=(1, len(self.laws)))))[0, :-1]
        return exact + self.error * rng.normal(size=len(exact))

    def posterior(self, seed: int) -> Array:
        """Draws of the inputs and the prediction, which are kept for the next time."""
        if not (path := POOLS / f"{self.function.__name__}-posterior-{seed}.npy").exists():
            readings = self.readings(seed)

            def log_likelihood(u: Array) -> Array:
                misses = self.function(self.inputs(u))[:, :-1] - readings
                return -np.square(misses / self.error).sum(axis=1) / 2

            x = self.inputs(_tempered(log_likelihood, len(self.laws)))
            POOLS.mkdir(parents=True, exist_ok=True)
            np.save(path, np.column_stack([x, self.function(x)[:, -1]]))
        return np.load(path)


def _tempered(log_likelihood: Callable[[Array], Array], p: int, n: int = 2000) -> Array:
    """Sequential Monte Carlo with differential evolution, which shares no code with reweigh's."""
    rng, power, kept = np.random.default_rng(0), 0.0, []
    heights = log_likelihood(u := rng.normal(size=(n, p)))

    def surplus(step: float) -> float:
        return 1 / np.square(special.softmax(step * heights)).sum() - 0.6 * n

    while len(kept) < 6:
        if power < 1:
            step = 1 - power if surplus(1 - power) > 0 else optimize.brentq(surplus, 0, 1 - power)
            rows = rng.choice(n, n, p=special.softmax(step * heights))
            u, heights, power = u[rows], heights[rows], min(power + step + 1e-15, 1)
        start = u.copy()
        for moves in range(1500):  # until they have forgotten most of where they were
            if moves > 20 and (np.square(u - start).mean(axis=0) > u.var(axis=0)).all():
                break
            stride = rng.choice([0.03, 0.06, 0.15, 1.7 / np.sqrt(p), 1], (n, 1))
            moved = u + stride * (rng.permutation(u) - rng.permutation(u))
            new = log_likelihood(moved)
            gain = power * (new - heights) + (np.square(u) - np.square(moved)).sum(axis=1) / 2
            accepted = np.log(rng.random(n)) < gain
            u[accepted], heights[accepted] = moved[accepted], new[accepted]
        if power == 1:
            kept.append(u.copy())
    return np.vstack(kept)


def pumping(x: Array) -> Array:
    """The drawdown in a pumping test near a river, by Theis's solution and an image well."""
    transmissivity, storage, river = x.T[..., None]
    days = np.append(np.geomspace(0.003, 3, 12), 60)
    near, far = (special.exp1(r**2 * storage / (4 * transmissivity * days)) for r in (30, river))
    return 1200 / (4 * np.pi * transmissivity) * (near - far)


def compartments(x: Array) -> Array:
    """The logarithm of a drug's level in the first of two compartments, after a tablet."""
    uptake, clearance, volume, exchange, tissue, lag = x.T[..., None]
    t = np.array([0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 20, 24, 48]) - lag
    out, there, back = clearance / volume, exchange / volume, exchange / tissue
    root = np.sqrt((out + there + back) ** 2 - 4 * out * back)
    a, b = (out + there + back + root) / 2, (out + there + back - root) / 2
    terms = (
        (back - k) / ((i - k) * (j - k)) * np.exp(-k * t)
        for k, i, j in ((a, b, uptake), (b, a, uptake), (uptake, a, b))
    )
    return np.log(np.abs(100 * uptake / volume * sum(terms)) + 1e-9)


def epidemic(x: Array) -> Array:
    """The root of each week's reported cases, and the share that is infected in the end."""
    contacts, latent, infectious, reported, seeded = x.T
    well, exposed, ill, weeks = 1 - seeded, seeded, 0 * seeded, []
    for _ in range(20):
        before = well
        for _ in range(7):
            new, onset = well * -np.expm1(-contacts * ill), exposed / latent
            well, exposed, ill = well - new, exposed + new - onset, ill + onset - ill / infectious
        weeks.append(np.sqrt(1e4 * reported * (before - well)))
    return np.column_stack([*weeks, 1 - well])


def aquifer(x: Array) -> Array:
    """The heads along eleven zones with recharge, and the time to cross them."""
    resistances, flows = 1 / x[:, :11], 1 + x[:, [11]] * np.arange(11)
    heads = np.cumsum((resistances * flows)[:, ::-1], axis=1)
    return np.column_stack([heads[:, 1::2], heads[:, -1], (resistances / flows).sum(axis=1)])


def flip_flop(x: Array) -> Array:
    """A drug's level, which is the same if its two rates are swapped."""
    uptake, decay, height = x.T[..., None]
    t = np.array([0.5, 1, 2, 3, 5, 8, 12, 20])
    slower, gap = np.minimum(uptake, decay), np.abs(decay - uptake)
    return 10 * height * t * np.exp(-slower * t) * special.exprel(-gap * t)


def battery(x: Array) -> Array:
    """A cell's voltage through a pulse and a rest, and at the end of a long discharge."""
    series, fast, quick, slow, lasting, capacity, charge = x.T[..., None]
    t = np.append(np.linspace(5, 600, 30), 1500)
    on = np.where(t < 1000, np.minimum(t, 300), t)
    left = charge - 3 * on / 3600 / capacity
    drops = sum(
        r * -np.expm1(-on / tau) * np.exp((on - t) / tau)
        for r, tau in ((fast, quick), (slow, lasting))
    )
    return 3.4 + 0.7 * left + 0.1 * np.sin(3 * left) - 3 * (series * (on == t) + drops)


def ringing(x: Array) -> Array:
    """A structure's free decay over three periods, and its size much later."""
    frequency, damping, height, phase = x.T[..., None]
    t = np.linspace(0, 3, 25)
    wave = height * np.exp(-damping * t) * np.cos(2 * np.pi * frequency * t + phase)
    return np.hstack([wave, height * np.exp(-damping * 6)])


def catchment(x: Array) -> Array:
    """A month of daily flows from a soil that overflows, and the peak after a later storm."""
    capacity, wetness, evaporation, split, quick, slow = x.T
    rain = np.append(np.random.default_rng(3).gamma(0.4, 16, 30), 70)
    soil, upper, lower, flows = capacity * wetness, 0.0, 20.0, []
    for day in rain:
        soil = soil + day - evaporation * soil / capacity
        spill = np.maximum(soil - capacity, 0)
        soil, upper, lower = soil - spill, upper + split * spill, lower + (1 - split) * spill
        flows.append(quick * upper + slow * lower)
        upper, lower = upper * (1 - quick), lower * (1 - slow)
    return np.transpose(flows)


def building(x: Array) -> Array:
    """The logarithms of five natural frequencies of eight storeys, and the roof's sway."""
    stiffness, masses = x[:, :8], np.repeat(x[:, 8:], 4, axis=1)
    drifts = (np.eye(8) - np.eye(8, k=-1)) / np.sqrt(masses)[:, None]
    matrix = drifts.swapaxes(1, 2) @ (stiffness[..., None] * drifts)
    sway = (np.arange(8, 0, -1) / stiffness).sum(axis=1)
    return np.column_stack([np.log(np.linalg.eigvalsh(matrix)[:, :5]) / 2, sway])


def leak(x: Array) -> Array:
    """The logarithm of what nine sensors read downwind of a leak, and a house further on."""
    rate, east, north, angle, spread = x.T[..., None]
    places = np.append(np.add.outer([100, 160, 240], [-40j, 0, 40j]), 400 + 30j)
    offset = (places - east - 1j * north) * np.exp(-1j * angle)
    width = spread * np.abs(offset)
    return np.log(0.02 + 1e3 * rate / width**2 * np.exp(-((offset.imag / width) ** 2) / 2))


DEVELOPED = {
    "Pumping test": Problem(pumping, [around(300, 1), around(1e-3, 1), around(400, 0.6)], 0.01),
    "Two compartments": Problem(
        compartments,
        [*map(around, (1.5, 5, 20, 6, 40), (0.5, 0.5, 0.4, 0.6, 0.6)), between(0, 0.5)],
        0.05,
    ),
    "Epidemic": Problem(
        epidemic,
        [around(0.4, 0.2), between(2, 6), between(3, 8), between(0.1, 0.6), around(1e-4, 0.8)],
        0.5,
    ),
    "Aquifer": Problem(aquifer, [around(1, 0.6)] * 11 + [between(0, 0.2)], 0.1, curve=False),
    "Flip-flop": Problem(flip_flop, [around(0.5, 0.9), around(0.3, 0.9), around(1, 0.5)], 0.1),
}
FRESH = {
    "Battery": Problem(
        battery,
        [
            *map(around, (0.02, 0.01, 15, 0.015, 200, 2.5), (0.4, 0.5, 0.5, 0.5, 0.5, 0.1)),
            between(0.7, 0.95),
        ],
        0.001,
    ),
    "Ringing": Problem(
        ringing, [around(1, 0.12), around(0.4, 0.5), around(1, 0.4), stats.norm(0, 0.5)], 0.03
    ),
    "Catchment": Problem(
        catchment,
        [
            *(around(80, 0.4), between(0.6, 1), between(1, 4)),
            *(between(0.3, 0.9), between(0.2, 0.7), around(0.04, 0.5)),
        ],
        0.2,
    ),
    "Building": Problem(building, [around(1, 0.2)] * 8 + [around(1, 0.08)] * 2, 0.005, curve=False),
    "Leak": Problem(
        leak,
        [
            around(1, 0.8),
            between(-40, 40),
            between(-40, 40),
            stats.norm(0, 0.1),
            around(0.25, 0.25),
        ],
        0.1,
        curve=False,
    ),
}
