"""The one result type of every estimator."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import special

from reweigh.arguments import FloatArray, real_number


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate with its standard error: the result of every estimator.

    Attributes
    ----------
    value, stderr
        Floats for one output, arrays of shape (K,) for K outputs.
    weights
        The weight of each run, (N,) or (N, K).
    df
        Degrees of freedom of `stderr`. They widen the interval where few runs determine it.
    ends
        For a lopsided interval: the function that gives its lower and upper end at any level.
    bounds
        The least and the greatest possible value, such as 0 and 1, where an interval is cut off.
    caveat
        None, or a sentence on why the interval may not hold, and on what to run next. For an array
        it is that of the first entry that has one.
    note
        None, or a sentence on what it rests on, where that is no reason to doubt the interval.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=200)
    >>> result = reweigh.estimate(np.cos(x), x, method="naive")
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    0.620 ± 0.029
    """

    value: Any
    stderr: Any
    weights: FloatArray
    df: Any = math.inf
    ends: Callable[[float], tuple[Any, Any]] | None = field(default=None, kw_only=True)
    bounds: tuple[Any, Any] = field(default=(-math.inf, math.inf), kw_only=True)
    caveat: str | None = field(default=None, kw_only=True)
    note: str | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"Estimate(value={self.value}, stderr={self.stderr})"

    @property
    def ess(self) -> Any:
        """Kish's effective sample size, (Σw)²/Σw²: how evenly the runs count, not the gain.

        Returns
        -------
        A float, or one for each output.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> weights = np.array([0.5, 0.5, 0.0, 0.0])
        >>> print(reweigh.Estimate(1.0, 0.1, weights).ess)
        2.0
        """
        return effective_sample_size(self.weights)

    def interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """A confidence interval: Student's, with `df` degrees of freedom, unless `ends` is given.

        Parameters
        ----------
        level
            The probability that such an interval holds the true value.

        Returns
        -------
        The lower and the upper end, each shaped like `value`.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> low, high = reweigh.Estimate(1.0, 0.1, np.full(10, 0.1), df=9).interval(0.9)
        >>> print(f"{low:.3f} to {high:.3f}")
        0.817 to 1.183
        """
        if not 0 < real_number(level, "level") < 1:
            raise ValueError(f"level is {level}; level must lie between 0 and 1, such as 0.95")
        if self.ends is None:
            low, high = student_ends(self.value, self.stderr, self.df, level)
        else:
            low, high = self.ends(level)
        return np.clip(low, *self.bounds), np.clip(high, *self.bounds)

    def to_pandas(self, level: float = 0.95) -> Any:
        """The estimate as a table.

        Parameters
        ----------
        level
            That of the interval, which runs from `low` to `high`.

        Returns
        -------
        A DataFrame with a row for each entry.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> list(reweigh.Estimate(1.0, 0.1, np.full(10, 0.1)).to_pandas())
        ['value', 'stderr', 'low', 'high', 'caveat']
        """
        import pandas as pd  # slow to import

        numbers = np.broadcast_arrays(self.value, self.stderr, *self.interval(level))
        columns = dict(zip(("value", "stderr", "low", "high"), map(np.ravel, numbers), strict=True))
        entries, labels = (getattr(self, name, None) for name in ("entries", "labels"))
        frame = pd.DataFrame(columns).assign(
            caveat=[own.caveat for own in entries] if entries else self.caveat
        )
        return (
            pd.concat([pd.DataFrame(labels), frame], axis=1).set_index([*labels[0]])
            if labels
            else frame
        )

    def _repr_html_(self) -> str:
        frame = self.to_pandas().rename(columns={"low": "95 % from", "high": "to"})
        frame = frame.fillna({"caveat": ""}) if self.caveat else frame.drop(columns="caveat")
        return frame.to_html(index=np.ndim(self.value) > 0, max_rows=20)


AnyEstimate = TypeVar("AnyEstimate", bound=Estimate)


def student_ends(value: Any, stderr: Any, df: Any, level: float) -> tuple[Any, Any]:
    """The ends of the symmetric interval."""
    half_width = special.stdtrit(df, (1 + level) / 2) * stderr
    return value - half_width, value + half_width


def effective_sample_size(weights: FloatArray) -> Any:
    """(Σw)²/Σw² along the first axis."""
    return weights.sum(axis=0) ** 2 / np.square(weights).sum(axis=0)


def weighted_sum(weights: FloatArray, values: FloatArray) -> Any:
    """Σw·values for `weights` (N,), or for a block of B samples: (N, B), and `values` (N, B, K)."""
    if weights.ndim == 1:
        return weights @ values
    return (weights.T[:, None] @ values.swapaxes(0, 1))[:, 0]


def weighted_estimate(
    values: FloatArray, weights: FloatArray, stderr: Any, df: Any = math.inf
) -> Estimate:
    """Σw·values for weights that every output in `values`, (N,), (N, K) or (N, B, K), shares."""
    shared = weights if values.ndim == 1 else np.broadcast_to(weights[..., None], values.shape)
    return Estimate(weighted_sum(weights, values), stderr, shared, df)


def plain_error(values: FloatArray) -> tuple[Any, int]:
    """The standard error of the mean along the first axis, and its degrees of freedom."""
    N = len(values)
    if N < 2:
        raise ValueError(f"an error bar needs at least 2 runs, and there is {N}")
    # Scaling by a power of two is exact, and keeps the squares within the range of doubles.
    scale = np.ldexp(1.0, np.frexp(np.abs(values).max(axis=0))[1] - 1)
    return scale * (values / scale).std(axis=0, ddof=1) / math.sqrt(N), N - 1


def deviation(values: FloatArray) -> float:
    """The standard deviation of (N,) `values`, however large or small they are."""
    return plain_error(values)[0] * math.sqrt(len(values))


def plain_mean(values: FloatArray) -> Estimate:
    """The mean of independent `values`, (N,) or (N, K), with N of 2 or more."""
    error = plain_error(values)
    return weighted_estimate(values, np.full(len(values), 1 / len(values)), *error)


def component(estimate: Estimate, k: int) -> Estimate:
    """The estimate of output `k` alone."""
    entry = estimate.entries[k] if isinstance(estimate, Gathered) else estimate

    def own(numbers: Any) -> Any:
        return np.broadcast_to(numbers, estimate.value.shape)[k]

    low, high = map(own, estimate.bounds)
    ends = estimate.ends and partial(_component_ends, estimate, k)
    numbers = own(estimate.value), own(estimate.stderr), estimate.weights[..., k], own(estimate.df)
    return Estimate(*numbers, ends=ends, bounds=(low, high), caveat=entry.caveat, note=entry.note)


def _component_ends(estimate: Estimate, k: int, level: float) -> tuple[Any, Any]:
    low, high = estimate.interval(level)
    return low[k], high[k]


@dataclass(frozen=True, eq=False, repr=False)
class Gathered(Estimate):
    entries: Sequence[Estimate] = field(kw_only=True)
    labels: Sequence[Mapping[str, Any]] = field(default=(), kw_only=True)  # of each entry


def gathered(
    entries: Sequence[Estimate],
    shape: tuple[int, ...] = (-1,),
    weights: FloatArray | None = None,
    labels: Sequence[Mapping[str, Any]] = (),
) -> Gathered:
    """One estimate of this `shape`: the inverse of `component`. By default each is an output."""
    numbers = np.array([(e.value, e.stderr, e.df, *e.bounds) for e in entries], dtype=float)
    value, stderr, df, low, high = (
        column.reshape(shape)[()] for column in numbers.reshape(-1, 5).T
    )
    weights = np.column_stack([entry.weights for entry in entries]) if weights is None else weights
    caveat = next(filter(None, (entry.caveat for entry in entries)), None)
    if caveat and len(entries) > 1:
        place = np.unravel_index([entry.caveat for entry in entries].index(caveat), value.shape)
        caveat = f"entry {', '.join(map(str, place))}: {caveat}"
    ends = partial(_gathered_ends, entries, shape)
    return Gathered(
        value,
        stderr,
        weights,
        df,
        ends=ends,
        bounds=(low, high),
        caveat=caveat,
        note=next(filter(None, (entry.note for entry in entries)), None),
        entries=entries,
        labels=labels,
    )


def _gathered_ends(
    entries: Sequence[Estimate], shape: tuple[int, ...], level: float
) -> tuple[Any, Any]:
    low, high = np.reshape([entry.interval(level) for entry in entries], (-1, 2)).T
    return low.reshape(shape)[()], high.reshape(shape)[()]
