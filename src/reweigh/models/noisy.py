"""Known functions of the controls plus normal noise, on which the best possible error is known.

No estimator that knows only the law of X beats E[Var(Y|X)]/N asymptotically. Here that is the
variance of the noise over N.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.joint import Law
from reweigh.laws.quadrature import expectation


@dataclass(frozen=True)
class Case:
    mean: Callable[..., FloatArray]  # of Y, given each control as an argument
    noise: float
    law: str | list[str] | None = None
    faint: bool = False  # noise under 5 % of the output's spread, or under 40 % across a jump


def _jump(x: FloatArray) -> FloatArray:
    return (np.abs(x) > 1).astype(float)


CASES = {
    "linear": Case(lambda x: x, 0.3),
    "wave": Case(lambda x: np.cos(2 * x), 0.2),
    "call": Case(lambda x: np.maximum(x - 0.5, 0), 0.1),
    "kink": Case(np.abs, 0.05),
    "jump": Case(_jump, 0.25),
    "useless": Case(np.zeros_like, 1.0),
    "skewed": Case(lambda x: np.minimum(x, 2), 0.1, "lognorm(s=0.5)"),
    "bounded": Case(lambda x: np.sin(6 * x), 0.1, "beta(2, 5)"),
    "heavy_tailed": Case(np.arctan, 0.1, "t(3)"),
    "faint_jump": Case(_jump, 0.15, faint=True),
    "faint_tanh": Case(lambda x: np.tanh(3 * x), 0.02, faint=True),
    "faint_linear": Case(lambda x: x, 0.01, faint=True),
    "faint_cos": Case(np.cos, 0.01, faint=True),
    "two_controls": Case(lambda a, b: np.sin(a) + a * b / 2 + np.cos(b), 0.2, ["norm"] * 2),
    "four_controls": Case(
        lambda a, b, c, d: a + np.sin(b) + c * d / 2 + np.cos(c), 0.3, ["norm"] * 4
    ),
}


def conditional_mean(x: FloatArray, case: str) -> FloatArray:
    return CASES[case].mean(*x.reshape(len(x), -1).T)


def simulate(rng: np.random.Generator, x: FloatArray, case: str) -> dict[str, FloatArray]:
    return {"y": conditional_mean(x, case) + CASES[case].noise * rng.standard_normal(len(x))}


def target(case: str, law: Law) -> dict[str, float]:
    value = expectation(lambda x: conditional_mean(x, case), law)
    return {"value": value, "bound": CASES[case].noise ** 2}
