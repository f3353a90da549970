"""Share cells out among jobs that are worth starting, and enough to keep every core busy.

Jobs get equal forecast times. A costly cell goes alone, unless there are very many. Cells whose
time is a guess are dealt over a few jobs for each core, or over one if there are many cells.
"""

import itertools
import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from reweigh.sweep.limits import Cost

WAVES = 4  # jobs for each core, so that a wrong forecast leaves none idle for long
LARGE_HAND = 100  # cells; so many at random take much the same time, and one job a core will do
COSTLY_SECONDS, COSTLY_MEGABYTES = 60, 2000  # a cell of either size goes alone
MOST_CELLS = 20_000  # of one job, which bounds its order and its memory
MOST_JOBS = 2000  # of one stage of a study; past that Snakemake's own work would show


@dataclass(frozen=True)
class Capacity:
    """How many jobs can run at once, and how long one should be, in seconds."""

    slots: int = 1
    cluster: bool = False

    @property
    def start(self) -> float:
        """What it costs to start a job."""
        return 5.0 if self.cluster else 0.4

    @property
    def longest(self) -> float:
        return 600.0 if self.cluster else 120.0


def total(costs: Sequence[Cost]) -> Cost:
    """Of a job with these cells."""
    seconds, numbers, disk, guessed, margins = zip(*costs, strict=True)
    return Cost(sum(seconds), max(numbers), sum(disk), any(guessed), max(margins))


def pack(costs: Sequence[Cost], capacity: Capacity, alike: bool = False) -> list[list[int]]:
    """For each job, the positions of its cells.

    Neighbours stay together where their costs are known, or any two stretches of them are `alike`.
    """
    guessed = [i for i, cost in enumerate(costs) if cost.guessed]
    known = [i for i, cost in enumerate(costs) if not cost.guessed]
    costly = {
        i
        for i in known
        if costs[i].seconds >= COSTLY_SECONDS or costs[i].megabytes >= COSTLY_MEGABYTES
    }
    if len(costly) > max(MOST_JOBS, capacity.slots):
        costly = set()
    cheap = [i for i in known if i not in costly]
    alone = [[i] for i in sorted(costly)]
    return alone + _dealt(guessed, costs, capacity, alike) + _cut(cheap, costs, capacity)


def _cut(cells: list[int], costs: Sequence[Cost], capacity: Capacity) -> list[list[int]]:
    """Runs of neighbours, of about equal time."""
    slots, seconds = capacity.slots, sum(costs[i].seconds for i in cells)
    # An idle core is worth a short job. A busy one takes more only if they dwarf their starts.
    count = min(slots, seconds // capacity.start)
    count = max(count, slots * min(WAVES, seconds // (slots * 20 * capacity.start)))
    count = max(1, count, min(MOST_JOBS, math.ceil(seconds / capacity.longest)))
    jobs: list[list[int]] = [[] for _ in range(int(count))]
    before = 0.0
    for i in cells:
        middle = (before + costs[i].seconds / 2) / seconds if seconds else 0.0
        jobs[min(int(middle * len(jobs)), len(jobs) - 1)].append(i)
        before += costs[i].seconds
    return [job[i : i + MOST_CELLS] for job in jobs for i in range(0, len(job), MOST_CELLS)]


def _dealt(
    cells: list[int], costs: Sequence[Cost], capacity: Capacity, alike: bool
) -> list[list[int]]:
    """Dealt out like cards, since any value of a parameter may be the one that is slow."""
    large_hands = not alike and len(cells) >= LARGE_HAND * capacity.slots
    count = capacity.slots * (1 if large_hands else WAVES)
    if capacity.cluster:  # where the guess also sets a time limit, which must stay modest
        hours = sum(costs[i].seconds for i in cells) / 3600
        count = max(capacity.slots, min(MOST_JOBS, math.ceil(hours)))
    count = max(count, math.ceil(len(cells) / MOST_CELLS))
    if count >= len(cells):
        return [[i] for i in cells]
    if alike:
        return [
            cells[len(cells) * k // count : len(cells) * (k + 1) // count] for k in range(count)
        ]
    if large_hands:
        shuffled = random.Random(0).sample(cells, len(cells))
        return [sorted(shuffled[first::count]) for first in range(count)]
    # A count that shares a factor with an axis of the grid would give some jobs one value of it.
    count = next(n for n in itertools.count(count) if math.gcd(n, len(cells)) == 1)
    return [cells[first::count] for first in range(count)]
