"""Draws of standard normal numbers that have been weighted by a likelihood.

It is sequential Monte Carlo (Del Moral, Doucet and Jasra, "Sequential Monte Carlo samplers"): the
likelihood's power rises from 0 as fast as the particles can follow. They move by two kinds of step
in turn. Differential evolution (ter Braak, "A Markov chain Monte Carlo version of the genetic
algorithm differential evolution") jumps between modes and between the levels of a discrete input.
Hamiltonian steps (Neal, "MCMC using Hamiltonian dynamics") follow the thin, curved ridges that
readings leave among many inputs.
"""

from typing import Protocol

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray

KEPT = 0.5  # the effective share of the particles, after each rise of the power
ACCEPTED = 0.6  # the share of Hamiltonian steps that their stride aims at
MOST_LEAPS = 24  # in one such step
MOST_TURNS = 8  # of both kinds of step, at one power
MOST_WORK = 48  # evaluations of the likelihood or its gradient, at one power


class LogLikelihood(Protocol):
    def __call__(self, u: FloatArray) -> FloatArray: ...

    def gradient(self, u: FloatArray) -> FloatArray:
        """It may be rough, which only slows the sampler down."""


class Particles:
    def __init__(
        self, likelihood: LogLikelihood, count: int, dimension: int, rng: np.random.Generator
    ) -> None:
        self._likelihood, self._rng = likelihood, rng
        self.u = rng.standard_normal((count, dimension))
        self.heights, self.power, self._stride = likelihood(self.u), 0.0, 0.7

    @property
    def densities(self) -> FloatArray:
        """The log density of the posterior at each particle, up to a constant."""
        return self.heights - np.square(self.u).sum(axis=1) / 2

    def raised_to(self, power: float) -> "Particles":
        """Raise the likelihood's power. Particles with one ancestor stay next to each other."""
        while self.power < power:
            step = self._next_step(power - self.power)
            shares = np.cumsum(special.softmax(step * self.heights))[:-1]
            marks = (np.arange(len(self.u)) + self._rng.random()) / len(self.u)
            rows = np.searchsorted(shares, marks)
            self.u, self.heights = self.u[rows], self.heights[rows]
            self.power = power if step == power - self.power else self.power + step
            self.move()
        return self

    def _next_step(self, most: float) -> float:
        steps = most * np.geomspace(1, 1e-16, 120)
        shares = special.softmax(np.outer(steps, self.heights), axis=1)
        enough = 1 / np.square(shares).sum(axis=1) >= KEPT * len(self.u)
        return float(steps[enough.argmax() if enough.any() else -1])

    def move(self) -> None:
        """Move the particles until they have forgotten much of where they were."""
        start, (n, p), rng, work = self.u.copy(), self.u.shape, self._rng, 0
        variances, directions = np.linalg.eigh(np.cov(self.u.T).reshape(p, p))
        spreads = np.sqrt(np.maximum(variances, 1e-14 * variances.max() + 1e-30))
        for _ in range(MOST_TURNS):
            self.jump(rng.choice([1.0, 1.7 / np.sqrt(p), self._stride / np.sqrt(p)], (n, 1)))
            work += 2 + self._glide(directions * spreads)
            moved = np.square((self.u - start) @ directions / spreads).mean(axis=0)
            if moved.min() > 1 or work > MOST_WORK:
                break

    def jump(self, strides: FloatArray | float = 1.0) -> None:
        """Step by differences between other particles. A stride of 1 leads from mode to mode."""
        self._try(
            self.u + strides * (self._rng.permutation(self.u) - self._rng.permutation(self.u))
        )

    def _glide(self, root: FloatArray) -> int:
        """One Hamiltonian step, for a covariance with this `root`. It returns how many leaps."""

        def force(u: FloatArray) -> FloatArray:
            return (self.power * self._likelihood.gradient(u) - u) @ root

        leaps = int(np.clip(1.8 / self._stride, 2, MOST_LEAPS))
        strides = self._stride * self._rng.uniform(0.3, 1.3, (len(self.u), 1))
        u, first = self.u, self._rng.standard_normal(self.u.shape)
        momenta = first + strides / 2 * force(u)
        for left in range(leaps, 0, -1):
            u = u + strides * momenta.clip(-1e6, 1e6) @ root.T
            momenta += strides / (1 if left > 1 else 2) * force(u)
        accepted = self._try(u, (np.square(first) - np.square(momenta)).sum(axis=1) / 2)
        self._stride = min(self._stride * np.exp(1.5 * (accepted - ACCEPTED)), 1.0)
        return leaps

    def _try(self, moved: FloatArray, bias: FloatArray | float = 0.0) -> float:
        """Metropolis's test. It returns the share that passed."""
        heights = self._likelihood(moved)
        prior = (np.square(self.u) - np.square(moved)).sum(axis=1) / 2
        gain = self.power * (heights - self.heights) + prior + bias
        accepted = -self._rng.exponential(size=len(gain)) < gain
        self.u[accepted], self.heights[accepted] = moved[accepted], heights[accepted]
        return float(accepted.mean())
