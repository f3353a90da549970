"""What every fit offers: its value at any point, and 64 replicates that show its error there.

Leaving a run out of a linear smoother changes the fit by the smoother's response to that run's
held-out residual. So a fit to the values plus or minus those residuals moves as the jackknife's
refits would, at no further cost. The runs are dealt into groups, and each group, like each other
source of error, takes its signs from one column of a Hadamard matrix. That is balanced repeated
replication (McCarthy, "Pseudo-replication: half samples"). Since the columns are orthogonal, the
replicates of any answer give back the share of each source.

The manual calls these *emulator replicates*, to tell them from the replicates of a study.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Protocol

import numpy as np
from scipy import linalg, sparse

from reweigh.arguments import FloatArray, IntArray

REPLICATES, GROUPS = 64, 48
BATCHES = 8  # of the points at which a law is integrated, whose spread gives that error


class Source(IntEnum):
    """The sources of error after the groups of runs, by their rows in `SIGNS`."""

    INTEGRAL = GROUPS  # a fit's own integration, or the place of a jump
    FIRST_MODEL = GROUPS + 1  # and one for each further model's disagreement
    WIDENING = REPLICATES - 4  # of a posterior, for the error of the emulator behind it
    NOISE = REPLICATES - 3  # how much of the residuals is the simulator's own noise
    BEYOND = REPLICATES - 2  # how a fit goes on past the end of the runs' law
    COMMON = REPLICATES - 1  # what raises every replicate alike


Which = int | slice
FIT, ALL = 0, slice(None)  # the fit alone; or a last axis with the fit and then its replicates


def _signs() -> FloatArray:
    """The constant column comes last. The others are shuffled, so that no row has one sign."""
    rng = np.random.RandomState(0)  # whose stream NumPy never changes
    columns = linalg.hadamard(REPLICATES)[:, rng.permutation(np.arange(1, REPLICATES))]
    columns = np.column_stack([columns * rng.choice([-1, 1], REPLICATES - 1), np.ones(REPLICATES)])
    return np.column_stack([np.zeros(REPLICATES), columns.T])


SIGNS = _signs()  # (sources, 1 + replicates), with zeros for the fit itself
MULTIPLIERS = SIGNS[:GROUPS]  # of each group's residuals


class Surrogate(Protocol):
    def __call__(self, z: FloatArray, which: Which = FIT) -> FloatArray:
        """At the scores `z`, (n, p), the fit as (n,), or with its replicates as (n, 65)."""


def groups_of(x: FloatArray) -> IntArray:
    """The group of each run. It depends neither on their order nor on their outputs."""
    groups = np.empty(len(x), dtype=np.intp)
    groups[np.lexsort(x.T)] = np.arange(len(x)) % GROUPS
    return groups


def by_group(numbers: FloatArray, groups: IntArray) -> sparse.csr_array:
    """A matrix, (runs, groups), with each run's number in the column of its group."""
    return sparse.csr_array((numbers, groups, np.arange(len(groups) + 1)), (len(groups), GROUPS))


def perturbed(y: FloatArray, residuals: FloatArray, groups: IntArray) -> FloatArray:
    """The values that the fit and each replicate are fitted to, (runs, 65)."""
    return y[:, None] + residuals[:, None] * MULTIPLIERS[groups]


def terms_of(replicated: FloatArray) -> FloatArray:
    """Each source's part in the error of a statistic, from its 65 values along the last axis."""
    return (replicated - replicated[..., :1]) @ SIGNS.T / REPLICATES


def error_terms(replicated: FloatArray, batches: FloatArray | None = None) -> FloatArray:
    """`terms_of`, and then a term for the statistic's value on each batch of points, (..., 8)."""
    if batches is None:
        batches = np.zeros((*replicated.shape[:-1], BATCHES))
    spread = (batches - batches.mean(axis=-1, keepdims=True)) / math.sqrt(BATCHES * (BATCHES - 1))
    return np.concatenate([terms_of(replicated), spread], axis=-1)


def shared_groups(samples: Sequence[FloatArray]) -> list[IntArray]:
    """The groups of the runs of several samples, in which equal inputs are in the same group."""
    rows = []
    for x in samples:  # a repeated row pairs up with the same repeat in another sample
        kinds = np.unique(x, axis=0, return_inverse=True)[1].ravel()
        order, repeats = np.argsort(kinds, kind="stable"), np.empty(len(x))
        repeats[order] = np.arange(len(x)) - np.searchsorted(kinds[order], kinds[order])
        rows.append(np.column_stack([repeats, x]))
    distinct, places = np.unique(np.vstack(rows), axis=0, return_inverse=True)
    return np.split(groups_of(distinct)[places.ravel()], np.cumsum([*map(len, samples)])[:-1])
