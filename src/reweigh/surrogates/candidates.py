"""The fits that compete for one output: processes and polynomials, each through a link.

Each fit costs time, so they are tried from the smooth to the rough, and the search ends once one is
nearly exact. A fit is first judged by its own residuals, which flatter it. Only if those beat the
best so far is it validated on runs that its tuning has not seen, and offered for stacking.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reweigh.arguments import BoolArray, FloatArray, IntArray
from reweigh.surrogates.bases import Axis, Family
from reweigh.surrogates.gaussian_process import fit_process
from reweigh.surrogates.grid import blocks_of
from reweigh.surrogates.links import Clipping, Link, Logarithm, Model, links_for
from reweigh.surrogates.matern import Matern, fit_matern
from reweigh.surrogates.quadrature import seed_of
from reweigh.surrogates.replicates import ALL, FIT, SIGNS, Source, Which, perturbed
from reweigh.surrogates.sparse_polynomial import Polynomial, fit_polynomial
from reweigh.surrogates.stacking import Candidate, loss_of
from reweigh.surrogates.warping import Warped, fit_warped
from reweigh.tuning import (
    EXACT,
    FEWEST_STACKED,
    MANY_INPUTS,
    MOST_PROCESS_INPUTS,
    MOST_RUNS,
    SMOOTH,
)

FEWEST_POINTS, MOST_POINTS = 2**12, 2**16  # for a mean that has no closed form
MOST_WORK = 2**28  # points times runs times inputs


@dataclass(frozen=True)
class Sample:
    """The scores of the runs, their groups, and which were drawn from the law and not chosen."""

    z: FloatArray
    axes: list[Axis]
    groups: IntArray
    drawn: BoolArray


def candidates(y: FloatArray, sample: Sample, zero: float, loss: float) -> Iterator[Candidate]:
    """The fits worth making of `y`, where another has reached `loss`.

    `zero` is where the output's original 0 lies, now that it is standardised.
    """
    if len(y) < FEWEST_STACKED or loss < EXACT:
        return
    tasks, p = [_Task(y, sample, link) for link in links_for(y, zero)], len(sample.axes)
    likeliest = min(tasks, key=lambda task: task.loss(task.polynomial))
    tried = tasks
    if p > MANY_INPUTS:
        tried = [likeliest] if p <= MOST_PROCESS_INPUTS else []
    losses = {}
    for task in tried:
        if loss > EXACT:
            yield (smooth := task.process(rough=False))
            losses[task], loss = smooth.loss, min(loss, smooth.loss)
    for task in reversed(tasks):
        if loss > EXACT and task.loss(task.polynomial) < loss / 3:
            yield (sparse := task.validated(task.polynomial))
            loss = min(loss, sparse.loss)
    if loss < SMOOTH or not tried:
        return
    if p <= MANY_INPUTS and min(losses.values()) < 3 * loss:
        yield (rough := min(losses, key=losses.__getitem__).process(rough=True))
        loss = min(loss, rough.loss)
    plain = {task: task.matern(rank=0) for task in tried}
    best = min(plain, key=lambda task: task.loss(plain[task]))
    fits: list[tuple[_Task, Matern | Warped]] = [(best, plain[best]), (tasks[0], tasks[0].warped())]
    if p > 1:
        fits.append((best, best.matern(rank=2 if len(y) >= 8 * p else 1)))
    for task, fit in sorted(fits, key=lambda pair: pair[0].loss(pair[1])):
        if task.loss(fit) < loss:
            yield (matern := task.validated(fit))
            loss = min(loss, 2 * matern.loss)


def _learnt_from(usable: BoolArray, drawn: BoolArray) -> IntArray:
    """The runs to fit. Chosen ones crowd together, so the others keep at least half the room."""
    plain, chosen = (np.flatnonzero(usable & own) for own in (drawn, ~drawn))
    count = min(len(plain), max(MOST_RUNS - len(chosen), MOST_RUNS // 2))
    pairs = (plain, count), (chosen, min(len(chosen), MOST_RUNS - count))
    return np.union1d(*(own[np.linspace(0, len(own) - 1, k).astype(int)] for own, k in pairs))


class _Task:
    """An output on the scale of one link."""

    def __init__(self, y: FloatArray, sample: Sample, link: Link) -> None:
        self.y, self.sample, self.link = y, sample, link
        t = link.forward(y)
        self.runs = _learnt_from(np.isfinite(t), sample.drawn)
        self.t, self.z, self.groups = t[self.runs], sample.z[self.runs], sample.groups[self.runs]

    def process(self, *, rough: bool) -> Candidate:
        family = self._family(lambda axis: axis.tame)
        if rough:
            family = Family(family.axes, [axis.rough for axis in family.axes])
        return self._candidate(fit_process(self.t, self.z, family, self.groups, rough=rough))

    @cached_property
    def polynomial(self) -> Polynomial:
        return fit_polynomial(self.t, self.z, self._family(lambda axis: axis.own))

    def matern(self, rank: int) -> Matern:
        return fit_matern(self.t, self.z, self._family(lambda axis: axis.tame), rank)

    def warped(self) -> Warped:
        return fit_warped(self.t, self.z, self._family(lambda axis: axis.logarithmic))

    def loss(self, fit: Polynomial | Matern | Warped) -> float:
        """The loss of a fit before it is validated: flattered by its tuning, but quick to find."""
        return loss_of(self.y[self.runs] - self.link.back(self.t - fit.residuals))

    def validated(self, fit: Polynomial | Matern | Warped) -> Candidate:
        return self._candidate(fit.replicated(self.z, self.groups))

    def _family(self, table: Callable[[Axis], FloatArray]) -> Family:
        axes, logarithmic = self.sample.axes, isinstance(self.link, Logarithm)
        return Family(axes, [axis.logarithmic if logarithmic else table(axis) for axis in axes])

    def _integral(self, fit: Model, variance: float) -> FloatArray:
        """The fit's mean, on enough points for their error to be small beside that `variance`."""
        if self.link == Clipping() and fit.mean is not None:
            return fit.mean
        points, cost, seed = FEWEST_POINTS, self.z.size, seed_of(self.y)
        means, errors = self.link.integral(fit, points, seed, ALL)
        mean, error = means[FIT], errors[FIT]
        while error > variance / 30 + EXACT and points < min(MOST_POINTS, MOST_WORK / cost / 4):
            points *= 4
            mean, error = self.link.integral(fit, points, seed, FIT)
        return mean + means - means[FIT] + np.sqrt(error) * SIGNS[Source.INTEGRAL]

    def _candidate(self, fit: Model) -> Candidate:
        """`fit` on the output's scale, with its mean corrected by what it misses in the runs."""
        y, link, sample, N = self.y, self.link, self.sample, len(self.y)
        fitted, drawn = fit(sample.z), sample.drawn
        held_out = fitted.copy()
        held_out[self.runs] = self.t - fit.residuals
        weights = np.full(N, 1 / N)
        weights[self.runs] = fit.weights * len(self.runs) / N
        mean = self._integral(fit, np.square(y - link.back(held_out)).mean() / N)
        if isinstance(link, Logarithm):
            # The mean of exp(t) is above the exponential of its mean, by what the fit misses.
            t, sizes = link.forward(y), np.exp(np.minimum(fitted, link.top)) * drawn
            misses = np.minimum(t - (fitted + 2 * held_out) / 3, 3)
            factor = max(sizes @ (np.exp(misses) - misses + t - fitted) / sizes.sum(), 0.5)
            mean = link.zero + factor * (mean - link.zero)
            link = replace(link, unit=factor * link.unit)
            weights *= (mean[FIT] - link.zero) / -link.zero
            # A poor fit's errors grow through the exponential, by more than their mean's noise.
            errors = (y - link.back(held_out))[drawn]
            correction = np.clip((errors @ errors - 1) / 2, 0, 1) * errors.mean()
        else:
            correction = np.mean((y - link.back(fitted))[drawn])
        residuals = y - link.back(held_out)
        # Each replicate is corrected by its own residuals too, which matters for unfitted runs.
        sums = np.zeros(len(mean))
        for rows in blocks_of(np.flatnonzero(drawn)):
            values = perturbed(y[rows], residuals[rows], sample.groups[rows])
            sums += (values - link.back(fit(sample.z[rows], ALL))).sum(axis=0)
        shifts = (sums - sums[FIT]) / drawn.sum()
        return Candidate(_Linked(link, fit, shifts), mean + correction + shifts, weights, residuals)


@dataclass(frozen=True)
class _Linked:
    link: Link
    fit: Model
    shifts: FloatArray

    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        return self.link.back(self.fit(z, which)) + self.shifts[which]
