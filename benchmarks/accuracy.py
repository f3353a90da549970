"""Accuracy of `estimate`: its error over the best possible, and its 95 % intervals.

    python benchmarks/accuracy.py [one] [hard] [others] [exact] [several] [rough] [dimension]

An output is a function of the controls, scaled to a variance of 1 − σ², plus noise of standard
deviation σ. The bound on the MSE is then σ²/N. The squared mean of the noise has exactly that
expectation, and serves as a control variate for the MSE. Width is the intervals' mean half-width
over 1.96 times the measured root MSE.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import timing  # noqa: F401  (one thread)

# isort: split
import numpy as np
from scipy import special, stats

from reweigh.analysis.estimate import METHODS, apply
from reweigh.laws.given import as_law

Function = Callable[[np.ndarray], np.ndarray]
U = special.ndtr


def of(law: Any, function: Function) -> Function:
    """A function of one control with this law, as a function of its normal score.

    The methods see nothing but the scores, so all such problems can share their draws.
    """
    joint = as_law(law)
    return lambda z: function(joint.from_scores(z)[:, 0])


def total(z: np.ndarray) -> np.ndarray:
    return z.sum(axis=1) / np.sqrt(z.shape[1])


def quadrature_points(p: int) -> np.ndarray:
    """Standard normal points of equal mass, for the true means."""
    if p == 1:
        return special.ndtri((np.arange(2**21)[:, None] + 0.5) / 2**21)
    return special.ndtri(stats.qmc.Sobol(p, rng=0).random(2**20) + 2.0**-31)


@dataclass(frozen=True)
class Scores:
    """One entry for each problem."""

    ratio: np.ndarray  # MSE over the bound
    ratio_error: np.ndarray
    gain: np.ndarray  # the plain mean's MSE over this one
    coverage: np.ndarray
    width: np.ndarray


class Problems:
    def __init__(self, p: int, problems: Sequence[tuple[str, Function, float]]) -> None:
        self.p = p
        self.names, self.functions, noise = zip(*problems, strict=True)
        self.noise = np.array(noise)
        truth = self.evaluate(quadrature_points(p))
        self.means, spread = truth.mean(axis=0), truth.std(axis=0)
        self.scales = np.sqrt(1 - self.noise**2) / np.where(spread > 0, spread, 1)

    def evaluate(self, z: np.ndarray) -> np.ndarray:
        return np.column_stack([function(z) for function in self.functions])

    def score(self, N: int, replicates: int, method: str = "auto") -> Scores:
        rng, law = np.random.default_rng([N, self.p]), as_law([None] * self.p)
        errors, ideal, low, high = np.empty((4, replicates, len(self.noise)))
        for r in range(replicates):
            z = rng.standard_normal((N, self.p))
            noise = self.noise * rng.standard_normal((N, len(self.noise)))
            result = apply(
                METHODS[method], (self.evaluate(z) - self.means) * self.scales + noise, z, law
            )
            errors[r], ideal[r] = result.value, noise.mean(axis=0)
            low[r], high[r] = result.interval()
        bound = self.noise**2 / N
        ratios = 1 + (errors**2 - ideal**2) / bound
        mse = ratios.mean(axis=0) * bound
        return Scores(
            ratio=mse / bound,
            ratio_error=stats.sem(ratios),
            gain=1 / (N * mse),
            coverage=((low <= 0) & (high >= 0)).mean(axis=0),
            width=(high - low).mean(axis=0) / (3.92 * np.sqrt(mse)),
        )


# Problems of this kind were used to choose the priors of "auto".
FAMILIAR = [
    ("x", of(None, lambda x: x), 0.05),
    ("cos x", of(None, np.cos), 0.05),
    ("cos 2x", of(None, lambda x: np.cos(2 * x)), 0.25),
    ("tanh 3x", of(None, lambda x: np.tanh(3 * x)), 0.05),
    ("abs x", of(None, np.abs), 0.05),
    ("max(x − ½, 0)", of(None, lambda x: np.maximum(x - 0.5, 0)), 0.2),
    ("1{abs x > 1}", of(None, lambda x: 1.0 * (np.abs(x) > 1)), 0.4),
    ("useless", of(None, np.zeros_like), 1.0),
    ("x, lognorm(0.5)", of(stats.lognorm(0.5), lambda x: x), 0.05),
    ("x², uniform", of(stats.uniform(), np.square), 0.05),
    ("x, t(5)", of(stats.t(5), lambda x: x), 0.05),
]
# These were written after that choice, and played no part in it.
HELD_OUT = [
    ("log(1 + eˣ), logistic", of(stats.logistic(), lambda x: np.logaddexp(0, x)), 0.05),
    ("arctan x, Cauchy", of(stats.cauchy(), np.arctan), 0.05),
    ("√x, chi2(4)", of(stats.chi2(4), np.sqrt), 0.05),
    ("x e⁻ˣ, Weibull(1.5)", of(stats.weibull_min(1.5), lambda x: x * np.exp(-x)), 0.1),
    ("min(x, 2), Pareto(3)", of(stats.pareto(3), lambda x: np.minimum(x, 2)), 0.1),
    ("max(x − 1, 0), lognorm(0.25)", of(stats.lognorm(0.25), lambda x: np.maximum(x - 1, 0)), 0.05),
    ("sin 2πx, triang(0.3)", of(stats.triang(0.3), lambda x: np.sin(2 * np.pi * x)), 0.1),
    ("x³, arcsine", of(stats.arcsine(), lambda x: x**3), 0.05),
    ("x, t(4)", of(stats.t(4), lambda x: x), 0.1),
    ("x·1{x > 1}, Rayleigh", of(stats.rayleigh(), lambda x: x * (x > 1)), 0.4),
    ("floor 3x, uniform", of(stats.uniform(), lambda x: np.floor(3 * x)), 0.4),
]
# The worst kinds that were found: too much happens where a small sample has no runs.
HARD = [
    ("sin 3x", of(None, lambda x: np.sin(3 * x)), 0.05),
    ("√abs x", of(None, lambda x: np.sqrt(np.abs(x))), 0.05),
    ("max(x − 3, 0), lognorm(1)", of(stats.lognorm(1), lambda x: np.maximum(x - 3, 0)), 0.05),
    ("cos x, t(3)", of(stats.t(3), np.cos), 0.05),
]
SMOOTH = [
    ("quadratic", lambda z: z[:, 0] * z[:, 1] + z[:, -1] ** 2, 0.05),
    ("cosine of the sum", lambda z: np.cos(total(z)), 0.05),
    ("exponential of the sum", lambda z: np.exp(total(z) / 2), 0.05),
    ("sum of sines", lambda z: np.sin(z).sum(axis=1), 0.1),
    ("Gaussian bump", lambda z: np.exp(-(z**2).sum(axis=1) / 4), 0.2),
    ("product of lognormal and uniform", lambda z: np.exp(z[:, 0] / 2) * U(z[:, -1]), 0.1),
    ("logistic of a quadratic", lambda z: special.expit(total(z) + z[:, 0] * z[:, 1]), 0.2),
]
ROUGH = [
    ("abs of the sum", lambda z: np.abs(total(z)), 0.05),
    ("call on the sum", lambda z: np.maximum(total(z) - 1, 0), 0.05),
    ("step in the sum", lambda z: 1.0 * (total(z) > 0.5), 0.05),
    ("the greatest", lambda z: z.max(axis=1), 0.05),
]


def geometric_mean(ratios: np.ndarray) -> float:
    return float(np.exp(np.log(ratios).mean()))


def table(title: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"\n## {title}\n")
    for cells in [columns, ["---"] * len(columns), *rows]:
        print("|", " | ".join(cells), "|", flush=True)


def report(title: str, problems: Problems, sizes: dict[int, int]) -> None:
    """A row for each problem, and three columns for each N with its count of replicates."""
    scores = [problems.score(N, replicates) for N, replicates in sizes.items()]
    rows = [
        [name, f"{noise:g}"] for name, noise in zip(problems.names, problems.noise, strict=True)
    ]
    summary, columns = ["Geometric mean", ""], ["Function, law", "σ"]
    for N, s in zip(sizes, scores, strict=True):
        columns += [f"MSE, N = {N}", "Cover", "Width"]
        for k, cells in enumerate(rows):
            ratio = f"{s.ratio[k]:.2f} ± {s.ratio_error[k]:.2f}"
            cells.extend([ratio, f"{100 * s.coverage[k]:.1f}", f"{s.width[k]:.2f}"])
        means = geometric_mean(s.ratio), geometric_mean(s.coverage), geometric_mean(s.width)
        summary += [f"{means[0]:.2f}", f"{100 * means[1]:.1f}", f"{means[2]:.2f}"]
    table(title, columns, [*rows, summary])


def one() -> None:
    for title, problems in {"familiar": FAMILIAR, "held out": HELD_OUT}.items():
        report(f"One control, {title}", Problems(1, problems), {100: 1000, 1000: 500})


def hard() -> None:
    report("One control, hard", Problems(1, HARD), {100: 1000, 1000: 500})


def others() -> None:
    problems, rows = Problems(1, FAMILIAR + HELD_OUT), []
    for method in [method for method in METHODS if method != "auto"]:
        rows.append([method])
        for N in (100, 1000):
            s = problems.score(N, 1000, method)
            cover = f"{100 * s.coverage.mean():.1f} ({100 * s.coverage.min():.1f})"
            rows[-1] += [f"{geometric_mean(s.ratio):.2f}", cover, f"{geometric_mean(s.width):.2f}"]
    columns = [name for N in (100, 1000) for name in (f"MSE, N = {N}", "Cover (least)", "Width")]
    table("The other methods, on all those problems", ["Method", *columns], rows)


def exact() -> None:
    """Without noise the bound is zero, so compare errors with that of the plain mean."""
    problems = {
        "exp(x/2)": (lambda x: np.exp(x / 2), np.exp(1 / 8)),
        "cos x": (np.cos, np.exp(-1 / 2)),
        "tanh 3x": (lambda x: np.tanh(3 * x), 0.0),
        "abs x": (np.abs, np.sqrt(2 / np.pi)),
        "1{abs x > 1}": (lambda x: np.abs(x) > 1, 2 * U(-1)),
        "x·1{x > 2}": (lambda x: x * (x > 2), stats.norm.pdf(2)),
    }
    methods = {name: partial(apply, METHODS[name]) for name in ("naive", "wasserstein", "auto")}
    methods["l2"] = partial(apply, METHODS["l2"], h=0.5, delta=0.0)
    truth, rows = np.array([mean for _, mean in problems.values()]), []
    for N in (100, 1000):
        samples = np.random.default_rng(N).standard_normal((300, N, 1))
        outputs = [np.hstack([f(x) for f, _ in problems.values()]) for x in samples]
        cells = {}
        for name, method in methods.items():
            results = [method(y, x, as_law(None)) for y, x in zip(outputs, samples, strict=True)]
            errors = np.array([result.value - truth for result in results])
            cells[name] = [f"{rmse:.1e}" for rmse in np.sqrt(np.mean(errors**2, axis=0))]
            if name == "auto":
                low, high = np.stack([result.interval() for result in results], axis=1)
                covered = (low <= truth) & (truth <= high)
                cells["Cover"] = [f"{100 * c:.0f}" for c in covered.mean(axis=0)]
        rows += [[name, str(N), *row] for name, *row in zip(problems, *cells.values(), strict=True)]
    table("No noise: root MSE", ["Function", "N", *cells], rows)


def several() -> None:
    for p in (2, 4):
        report(f"{p} controls", Problems(p, SMOOTH), {100: 60, 500: 15})


def rough() -> None:
    report("4 controls, not smooth", Problems(4, ROUGH), {100: 100})


def dimension() -> None:
    """A function that bends along the sum of all the controls, and controls that are useless."""
    cases = [("", lambda z: total(z) + np.cos(2 * total(z)), 0.2), ("", lambda z: 0 * z[:, 0], 1.0)]
    methods, rows = ["auto", "regression", "l2", "wasserstein"], []
    for p in (1, 2, 4, 8, 16, 32):
        problems = Problems(p, cases)
        scores = [problems.score(250, 20, method) for method in methods]
        rows.append([str(p), *(f"{s.gain[0]:.1f} / {s.gain[1]:.2f}" for s in scores)])
        rows[-1].append(f"{100 * scores[0].coverage.mean():.1f}")
    table("Gain at N = 250, useful / useless controls", ["p", *methods, "Cover, auto"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (one, hard, others, exact, several, rough, dimension)}
    for name in sys.argv[1:] or parts:
        parts[name]()
