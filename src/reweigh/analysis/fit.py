"""`fit`: fit finished runs once, and ask them about more than their mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reweigh.analysis.estimate import announced, is_real, with_events
from reweigh.arguments import FloatArray, element, first_index, real_array
from reweigh.diagnostics.law import check_law
from reweigh.exceptions import LawWarning, warn
from reweigh.functionals import caveats, statistics
from reweigh.functionals.indices import indices
from reweigh.functionals.intervals import Jackknifed
from reweigh.laws.given import as_law
from reweigh.laws.runs import as_runs
from reweigh.laws.samples import as_controls
from reweigh.laws.typing import LawLike
from reweigh.measures.measure import Measure
from reweigh.questions.windows import Window
from reweigh.result import Estimate, gathered
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitted import Fitted
from reweigh.surrogates.fitting import fit_outputs


def fit(values: ArrayLike, x: ArrayLike, *, law: LawLike = None) -> Fit:
    """Fit each output of finished runs against their inputs, to ask it any number of questions.

    Parameters
    ----------
    values
        The outputs, (N,) or (N, K), from NumPy, pandas or xarray.
    x
        The inputs of the same runs, (N,) or (N, p), independent or from a design. Inputs that are
        left out count as noise.
    law
        The law of `x`, N(0, 1) by default.

    Returns
    -------
    A `Fit`.

    Warns
    -----
    LawWarning, SampleWarning
        As for `estimate`.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=(100, 2))
    >>> fit = reweigh.fit(np.exp(x[:, 0] / 2) + x[:, 1], x, law=["norm", "norm"])
    >>> print(f"{fit.mean().value:.3f} {fit.quantile(0.95).value:.1f}")
    1.133 3.1
    """
    outputs, controls, joint = as_runs(values, x, law)
    design = Design.of(controls, joint)
    fits = fit_outputs(outputs.reshape(len(outputs), -1), design)
    check_law(design.x, joint)
    return Fit(fits, Measure(design, joint), outputs, is_real(values))


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Sobol' indices: shares of an output's variance, with a value for each input.

    Inputs that are joined in one law count as a group, and each has the group's index.

    Attributes
    ----------
    first
        An `Estimate`, (p,) or (p, K), of the share that each input explains alone.
    total
        The same with its interactions: the share that would be left if all else were fixed.
    unexplained
        The share that the fit leaves unexplained: noise, and whatever the runs are too few to show.
    whole
        For a curve, the shares over all of it. `first` and `total` are then (p, points), with NaN
        where the curve is the same in every run.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x = np.random.default_rng(0).normal(size=(50, 2))
    >>> indices = reweigh.fit(x[:, 0] * (1 + x[:, 1]), x, law=["norm"] * 2).sensitivity()
    >>> print(indices.first.value.round(2), indices.total.value.round(2))
    [0.5 0. ] [1.  0.5]
    """

    first: Estimate
    total: Estimate
    unexplained: Any
    whole: Sensitivity | None = None

    def to_pandas(self) -> Any:
        """The indices as a table.

        Returns
        -------
        A DataFrame with a row for each input, and each index with the ends of its 95 % interval.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=(50, 2))
        >>> list(reweigh.fit(x[:, 0], x, law=["norm"] * 2).sensitivity().to_pandas())
        ['first', 'first_low', 'first_high', 'total', 'total_low', 'total_high', 'caveat']
        """
        first, total = self.first.to_pandas(), self.total.to_pandas()
        columns = {
            kind + end: own[name]
            for kind, own in (("first", first), ("total", total))
            for name, end in (("value", ""), ("low", "_low"), ("high", "_high"))
        }
        return total[[]].assign(**columns, caveat=total.caveat.fillna(first.caveat))

    def _repr_html_(self) -> str:
        return self.to_pandas().dropna(axis=1, how="all").fillna("").to_html(max_rows=20)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Finished runs, fitted. `fit` makes one.

    Each answer is an `Estimate`, whose interval may be lopsided. For K outputs it has a last axis
    of K. What the inputs do not explain counts as part of an output's law. An answer with a
    `caveat` also gives a `SampleWarning`.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> reweigh.fit(x + noise, x)
    Fit(runs=500, inputs=1, outputs=1)
    """

    outputs: Sequence[Fitted]
    _measure: Measure
    _values: FloatArray
    _real: bool

    def __repr__(self) -> str:
        N, p = self._measure.design.x.shape
        return f"Fit(runs={N}, inputs={p}, outputs={len(self.outputs)})"

    def mean(self) -> Estimate:
        """The mean of each output. Under the law of the runs it is that of `estimate`.

        Returns
        -------
        An `Estimate`.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=50)
        >>> print(f"{reweigh.fit(x**2, x).mean().value:.3f}")
        1.000
        """
        mean = self._gathered([self._each(statistics.mean)], "the mean")
        return with_events(mean, self._values, len(self._measure.design.x), real=self._real)

    def std(self) -> Estimate:
        """The standard deviation of each output, noise included.

        Returns
        -------
        An `Estimate`.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=50)
        >>> print(f"{reweigh.fit(3 * x, x).std().value:.2f}")
        3.00
        """
        return self._gathered([self._each(statistics.sd)], "the spread")

    def quantile(self, q: ArrayLike) -> Estimate:
        """The least value that each output stays at or below with probability `q`.

        Parameters
        ----------
        q
            One probability or an array of them, strictly between 0 and 1.

        Returns
        -------
        An `Estimate` with the shape of `q`. Where the runs cannot bound a quantile on one side,
        that end of its interval is infinite.

        Warns
        -----
        SampleWarning
            If a quantile lies beyond all the runs but one, and the fit has not shown that it
            reaches there.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=100)
        >>> print(reweigh.fit(np.exp(x), x).quantile([0.5, 0.95]).value.round(2))
        [1.   5.18]
        """
        levels = real_array(q, "q")
        if (outside := ~((levels > 0) & (levels < 1))).any():
            where = first_index(outside)
            raise ValueError(
                f"{element('q', where)} is {levels[where]:g}; "
                "q must lie strictly between 0 and 1, such as 0.95"
            )
        answers = [self._each(statistics.quantile, q) for q in levels.flat]
        return self._gathered(answers, "the quantile", levels.shape)

    def probability(self, *, low: ArrayLike = -math.inf, high: ArrayLike = math.inf) -> Estimate:
        """P(low < output ≤ high), for each output.

        Parameters
        ----------
        low, high
            The limits: numbers, or arrays that broadcast together. All the outputs share them.

        Returns
        -------
        An `Estimate` with the shape of the limits. Its interval lies in [0, 1].

        Warns
        -----
        SampleWarning
            If the event or its opposite lies far beyond the runs. The interval is then the bound
            that follows from no run having been there, whatever the fit says.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=100)
        >>> print(f"{reweigh.fit(np.exp(x), x).probability(low=1, high=np.e).value:.3f}")
        0.341
        """
        lows, highs = _limits(low, high)
        pairs = zip(lows.flat, highs.flat, strict=True)
        answers = [
            [
                statistics.probability(own, self._measure, Window(None, own.values, *pair))
                for own in self.outputs
            ]
            for pair in pairs
        ]
        return self._gathered(answers, "the probability", lows.shape)

    def sensitivity(self) -> Sensitivity:
        """Sobol' indices: how much of each output's variance is due to each input.

        Returns
        -------
        A `Sensitivity`. The intervals reach higher by what the unexplained share may hide.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=(50, 2))
        >>> fit = reweigh.fit(x[:, 0] + 2 * x[:, 1], x, law=["norm"] * 2)
        >>> print(fit.sensitivity().first.value.round(2))
        [0.2 0.8]
        """
        groups, found = self._measure.law.groups, self._each(indices)
        members = sorted((j, g) for g, group in enumerate(groups) for j in group.columns)
        first, total = (
            self._gathered(
                [[pairs[g][total] for pairs, _ in found] for _, g in members],
                "the index",
                (len(members),),
            )
            for total in (False, True)
        )
        unexplained = np.array([variances.unexplained for _, variances in found])
        return Sensitivity(first, total, unexplained[0] if self._single else unexplained)

    def under(self, law: LawLike) -> Fit:
        """The same runs, asked about another law of their inputs. Nothing is fitted again.

        Parameters
        ----------
        law
            The other law. It has the same inputs in the same order, and the same discrete ones.

        Returns
        -------
        A `Fit`, whose intervals are the wider the farther `law` is from that of the runs.

        Warns
        -----
        LawWarning
            If `law` puts real mass beyond the runs, where the fit can only guess.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=100)
        >>> print(f"{reweigh.fit(x**2, x).under('norm(0, 0.5)').mean().value:.3f}")
        0.250
        """
        runs, other = self._measure.design, as_law(law)
        if other.width != runs.law.width:
            raise ValueError(
                f"law describes {other.width} input(s), and the runs have {runs.law.width}; "
                "give a law for each, changed or not"
            )
        if not runs.law.comparable(other):
            raise ValueError(
                "law must have the same discrete inputs, levels and blocks of shares "
                "as the law of the runs"
            )
        if caveat := caveats.on_the_law(measure := Measure(runs, other)):
            warn(caveat, LawWarning)
        return replace(self, _measure=measure)

    def predict(self, x: ArrayLike) -> FloatArray:
        """The fitted mean of each output at other inputs.

        Parameters
        ----------
        x
            Inputs, (n,) for one or (n, p), that the law of the runs can produce.

        Returns
        -------
        An array, (n,) or (n, K).

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> x = np.random.default_rng(0).normal(size=50)
        >>> print(reweigh.fit(x**2, x).predict([0.5, 1.5]).round(2))
        [0.25 2.25]
        """
        points = as_controls(x, self._measure.design.law)
        if points.batched:
            raise ValueError(f"x has shape {points.x.shape}; it must be (n,) or (n, p)")
        z = self._measure.design.scores(points.x[0])
        table = np.column_stack([output(z) for output in self.outputs])
        return table[:, 0] if self._single else table

    @property
    def _single(self) -> bool:
        return self._values.ndim == 1

    def _each(self, functional: Callable[..., Any], *arguments: Any) -> list[Any]:
        return [functional(output, self._measure, *arguments) for output in self.outputs]

    def _gathered(
        self, answers: list[list[Jackknifed]], subject: str, shape: tuple[int, ...] = ()
    ) -> Estimate:
        """One estimate of this `shape`, from a row for each entry with a column for each output."""
        weights = np.transpose(
            [answer.weights for answer in answers[0]] if answers else self._values.T * 0
        )
        shape = shape if self._single else (*shape, len(self.outputs))
        result = gathered(
            [answer for row in answers for answer in row],
            shape,
            weights.reshape(self._values.shape),
        )
        return result if caveats.on_the_law(self._measure) else announced(result, subject)


def _limits(low: ArrayLike, high: ArrayLike) -> tuple[FloatArray, FloatArray]:
    lows, highs = real_array(low, "low"), real_array(high, "high")
    for name, limits in {"low": lows, "high": highs}.items():
        if np.isnan(limits).any():
            raise ValueError(f"{element(name, first_index(np.isnan(limits)))} is NaN")
    try:
        lows, highs = np.broadcast_arrays(lows, highs)
    except ValueError:
        raise ValueError(
            f"low has shape {lows.shape} and high {highs.shape}; they must match"
        ) from None
    if (lows >= highs).any():
        where = first_index(lows >= highs)
        raise ValueError(f"low is {lows[where]:g} and high is {highs[where]:g}; low must be less")
    return lows, highs
