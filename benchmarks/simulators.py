"""Simulators with many inputs, for the benchmarks of `auto` and of `fit`.

`standard()` gives 18 functions of the UQTestFuns package, and `APPLIED` has nine more like those
that people run. The fits were developed on both. Those of `fresh.py` played no part in that.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

Array = np.ndarray


@dataclass(frozen=True)
class Simulator:
    """A function of independent inputs. It draws `hidden` more normal numbers for itself."""

    function: Callable[[Array], Array]
    laws: list[Any]
    hidden: int = 0
    regime: Callable[[Array, Array], Array] | None = None  # which outputs and inputs are in it

    def at(self, u: Array) -> tuple[Array, Array]:
        """The output and the inputs, at uniform points with a column for each number drawn."""
        p = len(self.laws)
        x = np.column_stack([law.ppf(u[:, j]) for j, law in enumerate(self.laws)])
        return self.function(np.hstack([x, special.ndtri(u[:, p:])])), x

    def runs(self, N: int, seed: int, design: str = "random") -> tuple[Array, Array]:
        rng, p = np.random.default_rng([N, seed]), len(self.laws)
        u = rng.random((N, p + self.hidden))
        if design != "random":
            engine = {"sobol": stats.qmc.Sobol, "latin": stats.qmc.LatinHypercube}[design]
            u[:, :p] = engine(p, rng=rng).random(N)
        return self.at(u)

    def sample(self, seed: int, size: int = 2**17) -> tuple[Array, Array]:
        """The output and the inputs at many scrambled Sobol' points."""
        engine = stats.qmc.Sobol(len(self.laws) + self.hidden, bits=52, rng=seed)
        return self.at(engine.random(size))


STANDARD = {
    "Ishigami": None,
    "Borehole": None,
    "OTLCircuit": None,
    "Piston": None,
    "WingWeight": None,
    "Flood": None,
    "Sulfur": None,
    "DampedOscillator": None,
    "UndampedOscillator": None,
    "RobotArm": None,
    "Friedman10D": None,
    "Welch20D": None,
    "Piston20D": None,
    "SobolG": 8,
    "GenzDiscontinuous": 4,
    "GenzContinuous": 5,
    "FourBranch": None,
    "Franke1": None,
}


def standard() -> dict[str, Simulator]:
    import uqtestfuns

    simulators = {}
    for name, p in STANDARD.items():
        function = getattr(uqtestfuns, name)(**({"input_dimension": p} if p else {}))
        laws = [_scipy_law(m.distribution, *m.parameters) for m in function.prob_input.marginals]
        simulators[name] = Simulator(function, laws)
    return simulators


def _scipy_law(family: str, a: float, b: float, c: float = 0.0, d: float = 0.0) -> Any:
    match family:
        case "uniform":
            return between(a, b)
        case "normal":
            return stats.norm(a, b)
        case "lognormal":
            return stats.lognorm(b, scale=np.exp(a))
        case "triangular":
            return stats.triang((c - a) / (b - a), a, b - a)
        case "trunc-normal":
            return stats.truncnorm((c - a) / b, (d - a) / b, a, b)
        case "trunc-gumbel":
            return _TruncatedGumbel(a=(c - a) / b, b=(d - a) / b)(loc=a, scale=b)
    raise ValueError(f"no SciPy law stands for {family}")


class _TruncatedGumbel(stats.rv_continuous):
    def _cdf(self, x: Array) -> Array:
        low, high = stats.gumbel_r.cdf([self.a, self.b])
        return (stats.gumbel_r.cdf(x) - low) / (high - low)

    def _ppf(self, q: Array) -> Array:
        low, high = stats.gumbel_r.cdf([self.a, self.b])
        return stats.gumbel_r.ppf(low + q * (high - low))


def between(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def around(median: float, spread: float) -> Any:
    return stats.lognorm(spread, scale=median)


def epidemic(x: Array) -> Array:
    """The share that has been ill by day 60 of an SEIR model, by the midpoint rule."""
    contact, latency, illness, seeded, day, cut = x.T

    def rates(t: float, state: Array) -> Array:
        s, e, i = state
        infections = contact * (1 - cut * special.expit((t - day) / 3)) * s * i
        return np.array([-infections, infections - e / latency, e / latency - i / illness])

    state = np.array([1 - seeded, 0 * seeded, seeded])
    for t in range(60):
        state = state + rates(t + 0.5, state + rates(t, state) / 2)
    return 1 - state[0]


def cohort(x: Array) -> Array:
    """The net benefit of a treatment, in a Markov cohort that is well, ill or dead."""
    falls_ill, dies_well, dies_ill, risk, u_well, u_ill, c_well, c_ill, price = x.T
    benefits = []
    for onset, drug in ((falls_ill * risk, price), (falls_ill, 0.0)):
        well, ill, total = 1.0, 0.0, 0.0
        for year in range(30):
            worth = well * (30_000 * u_well - c_well - drug) + ill * (30_000 * u_ill - c_ill)
            total = total + worth / 1.035**year
            well, ill = well * (1 - onset) * (1 - dies_well), ill * (1 - dies_ill) + well * onset
        benefits.append(total)
    return benefits[0] - benefits[1]


def circuit(x: Array) -> Array:
    """The gain in decibels of a Sallen-Key low-pass filter, near its corner."""
    r1, r2, c1, c2, ra, rb, bandwidth = x.T
    s = 2j * np.pi * 1500
    gain = 1 / (ra / (ra + rb) + s / (2 * np.pi * bandwidth))
    damping = (r1 + r2) * c2 + r1 * c1 * (1 - gain)
    return 20 * np.log10(np.abs(gain / (1 + s * damping + s**2 * r1 * r2 * c1 * c2)))


def asian_call(x: Array) -> Array:
    """The payoff of a call on the mean of 12 monthly prices."""
    prices = 100 * np.exp(np.cumsum(0.01 / 12 + 0.25 * x / np.sqrt(12), axis=1))
    return np.maximum(prices.mean(axis=1) - 100, 0)


def critical_path(x: Array) -> Array:
    """The length of a project of ten tasks."""
    a, b, c, d, e, f, g, h, i, j = x.T
    frame, services = np.maximum(a + b, c + d), np.maximum(a + e, c + f)
    return np.maximum(frame + g, np.maximum(frame, services) + h + i / 2) + j


def aquifer(x: Array) -> Array:
    """The flow through a layer whose log conductivity is a random field of 40 modes."""
    modes = np.arange(1, 41)
    shapes = np.cos(np.pi * np.outer(modes - 1, (np.arange(64) + 0.5) / 64))
    return 1 / np.exp(-(x * 0.6 / modes**0.8) @ shapes).mean(axis=1)


def few_of_many(x: Array) -> Array:
    """Five of 100 inputs matter, and the others a very little."""
    main = 4 * x[:, 7] * np.exp(x[:, 23]) + 3 / (1 + 2 * x[:, 41]) + np.sin(3 * x[:, 66] + x[:, 90])
    return main + 0.01 * x @ np.cos(np.arange(100))


def pipeline(x: Array) -> Array:
    """The head lost in a pipe, with a choice of bores, a count of bends and a valve."""
    flow, length, roughness, viscosity, bore, bends, valve = x.T
    diameter = 0.2 + 0.05 * bore
    speed = flow / (np.pi * diameter**2 / 4)
    reynolds = speed * diameter / viscosity
    friction = 0.25 / np.log10(roughness / (3.7 * diameter) + 5.74 / reynolds**0.9) ** 2
    return (friction * length / diameter + 0.9 * bends + 10 * valve) * speed**2 / 19.62


def queue(x: Array) -> Array:
    """The mean wait of 40 customers, whose times of arrival and service are the noise."""
    gap, service, variation, backlog = x[:, :4].T
    wait, total = backlog, 0.0
    for arrival, work in zip(x[:, 4:44].T, x[:, 44:].T, strict=True):
        wait = wait + service * np.exp(variation * work) + gap * special.log_ndtr(arrival)
        wait = np.maximum(wait, 0.0)
        total = total + wait
    return total / 40


APPLIED = {
    "Epidemic": Simulator(
        epidemic,
        [
            around(0.45, 0.15),
            stats.gamma(25, scale=0.16),
            between(4, 7),
            around(0.001, 0.5),
            between(20, 40),
            stats.beta(6, 6),
        ],
    ),
    "Markov cohort": Simulator(
        cohort,
        [
            stats.beta(15, 85),
            stats.beta(4, 196),
            stats.beta(20, 80),
            around(0.7, 0.15),
            stats.beta(85, 15),
            stats.beta(30, 25),
            stats.gamma(16, scale=40),
            stats.gamma(9, scale=600),
            stats.gamma(25, scale=50),
        ],
    ),
    "Filter circuit": Simulator(
        circuit,
        [stats.norm(1e4, 200)] * 2
        + [between(9e-9, 11e-9)] * 2
        + [stats.norm(1e4, 200), stats.norm(1.3e4, 260), around(1e6, 0.3)],
    ),
    "Asian call": Simulator(asian_call, [stats.norm()] * 12),
    "Critical path": Simulator(
        critical_path, [stats.triang(0.3, 0.6 * d, 1.4 * d) for d in (5, 8, 6, 7, 9, 7, 8, 5, 6, 3)]
    ),
    "Random field": Simulator(aquifer, [stats.norm()] * 40),
    "5 of 100 inputs": Simulator(few_of_many, [stats.uniform()] * 100),
    "Mixed inputs": Simulator(
        pipeline,
        [
            around(0.1, 0.2),
            between(400, 600),
            stats.loguniform(2e-05, 0.001),
            stats.norm(1e-06, 1e-07),
            stats.randint(0, 3),
            stats.poisson(6),
            stats.bernoulli(0.3),
        ],
    ),
    "Noisy queue": Simulator(
        queue, [between(1, 1.6), around(0.8, 0.2), between(0.1, 0.5), stats.expon(0, 2)], hidden=80
    ),
}
