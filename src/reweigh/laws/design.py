"""The runs to make: points of the inputs' law, in a list that more runs only extend.

Each score has a random stream of its own, named by the seed and its position. So a column does
not depend on the number of runs, on the laws outside its group, or on the inputs after it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reweigh.arguments import FloatArray, first_index, one_of, whole_number
from reweigh.laws.inputs import Inputs
from reweigh.laws.levels import level_texts
from reweigh.laws.marginal import Marginal

DESIGNS = ("sobol", "random")
MOST_NUMBERS = 20_000_000  # runs times inputs
BITS = 52  # of a uniform number, which with half a step added is still exact in a double
FIRST_BLOCK = 6  # has 2**6 runs

Words = NDArray[np.uint64]
Cells = list[float] | list[str]


def design(inputs: Inputs, runs: int, seed: int = 0, kind: str = "sobol") -> dict[str, Cells]:
    """A column for each input: text for levels, and ints for a discrete law's whole values.

    "sobol" is Sobol's sequence, scrambled, which covers the law most evenly where `runs` is a
    power of 2. "random" gives independent draws.
    """
    runs, law = whole_number(runs, "runs"), inputs.law
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed is {seed!r}; seed must be a whole number, 0 or more")
    if runs * law.width > MOST_NUMBERS:
        raise ValueError(f"runs is {runs:,}; these inputs allow {MOST_NUMBERS // law.width:,}")
    power = max(FIRST_BLOCK, (runs - 1).bit_length())
    streams = [np.random.PCG64([seed, j]) for j in range(law.dimension)]
    if one_of(kind, "design", DESIGNS) == "sobol":
        words = _sobol(streams, power)
    else:
        words = np.column_stack([_words(stream, 2**power) for stream in streams])
    z = special.ndtri((words + 0.5) / 2**BITS)
    # The last digit of a product may depend on the shape of its arrays, so a run is always
    # computed within the same block.
    with np.errstate(all="ignore"):
        blocks = map(law.from_scores, np.split(z, 2 ** np.arange(FIRST_BLOCK, power)))
        x = np.concatenate(list(blocks))[:runs]
    if not np.isfinite(x).all():
        run, j = first_index(~np.isfinite(x))
        raise ValueError(f"inputs.{inputs.names[j]}: its law gives {x[run, j]} in run {run + 1}")
    return cells_of(inputs, x)


def medians(inputs: Inputs) -> dict[str, Cells]:
    """The same for one run, in which every normal score is 0."""
    return at_scores(inputs, np.zeros((1, inputs.law.dimension)))


def at_scores(inputs: Inputs, z: FloatArray) -> dict[str, Cells]:
    """The same for runs with the standard normal scores `z`."""
    return cells_of(inputs, inputs.law.from_scores(z))


def cells_of(inputs: Inputs, x: FloatArray) -> dict[str, Cells]:
    """The same for runs at the points `x`, with each ranged setting on a value that it may take."""
    cells = dict(zip(inputs.names, map(_cells, x.T, inputs.law.columns), strict=True))
    return cells | {k: own.nearest(np.array(cells[k], float)) for k, own in inputs.ranged.items()}


def _words(stream: np.random.PCG64, count: int) -> Words:
    """Raw bits are what NumPy promises to keep from one release to the next."""
    return stream.random_raw(count) >> np.uint64(64 - BITS)


def _sobol(streams: list[np.random.PCG64], power: int) -> Words:
    """Matoušek's scrambling: a random triangular matrix on the binary digits, and a random shift.

    SciPy's own draws for all columns from one stream, so that a further one changes the others.
    """
    from scipy.stats import qmc  # slow to import

    plain = qmc.Sobol(len(streams), scramble=False).random_base2(power)
    digits = (plain * 2**BITS).astype(np.uint64)
    noise = np.column_stack([_words(stream, 1 + power) for stream in streams])
    words = np.tile(noise[0], (len(digits), 1))
    for k in range(1, power + 1):  # the first 2**power points have no other digits
        digit = np.uint64(2 ** (BITS - k))
        words ^= np.where(digits & digit, digit | noise[k] % digit, np.uint64(0))
    return words


def _cells(x: FloatArray, marginal: Marginal) -> Cells:
    values: list[float] = x.tolist()
    if marginal.levels is not None:
        return level_texts(values, marginal.levels)
    if marginal.discrete:
        return [int(v) if v.is_integer() and abs(v) < 2**53 else v for v in values]
    return values
