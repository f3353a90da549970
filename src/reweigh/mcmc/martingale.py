"""Martingale control variates: take from a chain's mean what each step's noise added to it.

Let Q_l(x) be the expected sum of f from step l on, given X_l = x. The noise Z_l adds
Q_l(X_l) − E[Q_l(X_l) | X_{l−1}] = Σ_{k≠0} a_{l,k}(X_{l−1}) H_k(Z_l) to the sum of f. Every term
has mean zero whatever Q_l is, so a poor fit of Q_l costs variance and never adds bias.

For a polynomial Q_l the coefficients are products over the coordinates. As K bounds each index of
k, so is the whole sum over k, and the (K + 1)ᵈ indices are never listed.

The pull of the starting point leaves a variance of order 1/n², which the error bar includes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, finite_array
from reweigh.mcmc.autocorrelation import LEAST_STEPS, chain_stderr
from reweigh.mcmc.hermite import normal_moments, truncated_powers
from reweigh.mcmc.langevin import LangevinChains
from reweigh.mcmc.monomials import monomials
from reweigh.probabilities import as_probabilities
from reweigh.result import Estimate

# Numbers in one work array: few enough to stay in the cache, however long the chains are.
BLOCK = 2**18


@dataclass(frozen=True, eq=False)
class MartingaleControl:
    """A trained control variate for one function f. `train_martingale` makes it.

    Attributes
    ----------
    degree, K
        As in `train_martingale`.
    centre, scale, coefficients
        The expected sum of f from a step on, as a polynomial of (x − centre)/scale of about zero
        mean. Row j is for a step with j steps after it, and the last row for all earlier steps.

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> start = np.zeros((2, 1))
    >>> chains = reweigh.unadjusted_langevin(lambda x: -x, start, step_size=0.1, n=5000, rng=0)
    >>> control = reweigh.train_martingale(chains.x[0, :, 0], chains[0], truncation=50)
    >>> control
    MartingaleControl(degree=1, K=1)
    """

    degree: int
    K: int
    centre: FloatArray = field(repr=False)
    scale: FloatArray = field(repr=False)
    coefficients: FloatArray = field(repr=False)

    def estimate(self, values: ArrayLike, chains: LangevinChains) -> Estimate:
        """The corrected mean of f along each chain.

        Parameters
        ----------
        values
            f at `chains.x`: (n,) for one chain, or (M, n).
        chains
            Chains of any length that are independent of the training chains.

        Returns
        -------
        An `Estimate` of floats for one chain, or of (M,) arrays. Its weights are uniform, since
        the correction goes to the values.

        Examples
        --------
        >>> import numpy as np
        >>> import reweigh
        >>> start = np.zeros((2, 1))
        >>> chains = reweigh.unadjusted_langevin(lambda x: -x, start, step_size=0.1, n=5000, rng=0)
        >>> control = reweigh.train_martingale(chains.x[0, :, 0], chains[0], truncation=50)
        >>> result = control.estimate(chains.x[1, :, 0], chains[1])
        >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
        0.001 ± 0.003
        """
        f, x, noise = as_batch(values, chains)
        M, n, d = x.shape
        if d != len(self.centre):
            raise ValueError(f"chains have {d} dimension(s), and training had {len(self.centre)}")
        row_of_step = np.minimum(np.arange(n)[::-1], len(self.coefficients) - 1)
        # Q_l(X_l) up to order K; its mean given X_{l−1}; and that mean with Q_1 in place of Q_l.
        kept, foreseen, as_first = np.empty((3, M, n))
        points = max(BLOCK // self.coefficients.shape[1], 2048)
        for i in range(0, M, rows := max(points // n, 1)):
            for j in range(0, n, points):
                block = np.s_[i : i + rows, j : j + points]
                realised, expected = self._expand(x[block], noise[block], chains.step_size)
                q = self.coefficients[row_of_step[j : j + points]].T.copy()
                kept[block] = np.einsum("sl,sml->ml", q, realised)
                foreseen[block] = np.einsum("sl,sml->ml", q, expected)
                as_first[block] = np.tensordot(self.coefficients[row_of_step[0]], expected, 1)
        value = np.mean(f - kept + foreseen, axis=1)

        # The corrected terms cancel only over many lags. Regrouped by state they cancel at once,
        # and leave one term over: the pull of the starting point, which no noise explains.
        regrouped = f - kept
        regrouped[:, :-1] += foreseen[:, 1:]
        stderr, df = chain_stderr(regrouped.T)
        stderr = np.hypot(stderr, as_first.std(axis=1) / n)
        result, outputs = Estimate(value, stderr, np.broadcast_to(1 / n, (n, M)), df), f.T
        if chains.x.ndim == 2:
            result, outputs = Estimate(value[0], stderr[0], np.full(n, 1 / n), df[0]), f[0]
        # A value outside [0, 1] is left there, since cutting it off would add a bias.
        return replace(as_probabilities(result, outputs, runs=1), value=result.value)

    def _expand(
        self, x: FloatArray, noise: FloatArray, step_size: float
    ) -> tuple[FloatArray, FloatArray]:
        """Each monomial of each state, up to order K in its noise, and to order 0."""
        basis = monomials(len(self.centre), self.degree)
        sigma = (math.sqrt(2 * step_size) / self.scale)[:, None, None]
        state = np.moveaxis((x - self.centre) / self.scale, -1, 0).copy()
        noise = np.moveaxis(noise, -1, 0).copy()
        moments = normal_moments(state - sigma * noise, sigma, self.degree)
        powers = truncated_powers(moments, sigma, noise, self.K)
        return basis.products(powers), basis.products(moments)


def as_batch(
    values: ArrayLike, chains: LangevinChains
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The values, (M, n), and the states and noise, (M, n, d), of one chain or many."""
    if not isinstance(chains, LangevinChains):
        raise ValueError(
            f"chains is a {type(chains).__name__}; martingale control variates need the noise of "
            "each step, so pass the result of unadjusted_langevin"
        )
    f, x = finite_array(values, "values"), finite_array(chains.x, "chains.x")
    noise = finite_array(chains.noise, "chains.noise")
    if x.ndim not in (2, 3) or noise.shape != x.shape or x.shape[-2] < LEAST_STEPS:
        raise ValueError(
            f"chains.x has shape {x.shape} and chains.noise {noise.shape}; both must be (n, d) or "
            f"(M, n, d), with n ≥ {LEAST_STEPS}"
        )
    if f.shape != x.shape[:-1]:
        raise ValueError(f"values has shape {f.shape}; give one for each state, {x.shape[:-1]}")
    return (f, x, noise) if x.ndim == 3 else (f[None], x[None], noise[None])
