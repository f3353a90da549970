"""The surrogates that users have today, set up as their manuals suggest.

They need the extra `benchmarks`: pip install -e ".[benchmarks]"
"""

import warnings
from functools import cache
from math import comb
from typing import Any

import numpy as np
import openturns as ot
from scipy import special, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

Array = np.ndarray
MOST_TERMS = 3000  # that the sparse polynomials choose from

ot.Log.Show(ot.Log.NONE)
ot.TBB.Disable()


def sparse_chaos(y: Array, x: Array, laws: list[Any]) -> Any:
    """OpenTURNS' LARS polynomials, at the degree with the least corrected leave-one-out error."""
    marginals = [_openturns_law(law) for law in laws]
    inputs, output = chaos_inputs(x, laws), ot.Sample(y[:, None])
    joint = ot.JointDistribution([marginal for marginal, _ in marginals])
    basis = ot.OrthogonalProductPolynomialFactory([marginal for marginal, _ in marginals])
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    best, least, failures = None, np.inf, 0
    for degree in range(1, 15):
        terms = comb(len(laws) + degree, degree)
        if terms > MOST_TERMS or failures == 2:
            break
        strategies = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(inputs, output, joint, *strategies)
        algorithm.run()
        result = algorithm.getResult()
        error = min(result.getErrorHistory(), default=np.inf)
        failures = 0 if error < least else failures + 1
        if best is None or error < least:
            best, least = result, error
    return best


def chaos_inputs(x: Array, laws: list[Any]) -> Any:
    pairs = zip(laws, x.T, strict=True)
    columns = [own if _openturns_law(law)[1] else special.ndtri(law.cdf(own)) for law, own in pairs]
    return ot.Sample(np.column_stack(columns))


def _openturns_law(law: Any) -> tuple[Any, bool]:
    """The law itself where it has classical polynomials, and otherwise that of its score."""
    low, high = map(float, law.support())
    match law.dist.name:
        case "uniform":
            return ot.Uniform(low, high), True
        case "beta":
            return ot.Beta(*map(float, law.args[:2]), low, high), True
        case "gamma":
            return ot.Gamma(float(law.args[0]), float(law.args[0] / law.mean())), True
        case "poisson":
            return ot.Poisson(float(law.mean())), True
    if hasattr(law.dist, "pmf"):
        # Polynomials of high degree do not exist on a few atoms, so these are smeared a little.
        atoms = np.arange(low, high + 1)
        parts = [ot.Uniform(atom - 0.01, atom + 0.01) for atom in atoms]
        return ot.Mixture(parts, law.pmf(atoms)), True
    return ot.Normal(), False


def openturns_mean(y: Array, x: Array, laws: list[Any]) -> float:
    return ot.FunctionalChaosRandomVector(sparse_chaos(y, x, laws)).getMean()[0]


def scikit_learn_mean(y: Array, x: Array, laws: list[Any]) -> float:
    """A Gaussian process with a squared-exponential length for each input, integrated exactly."""
    centre, spread = x.mean(axis=0), np.where(x.std(axis=0) > 0, x.std(axis=0), 1.0)
    kernel = kernels.ConstantKernel(1.0, (1e-3, 1e5)) * kernels.RBF(
        np.full(len(laws), np.sqrt(len(laws))), (1e-2, 1e4)
    ) + kernels.WhiteKernel(1e-3, (1e-10, 1.0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        process = GaussianProcessRegressor(kernel).fit((x - centre) / spread, stats.zscore(y))
    signal = process.kernel_.k1
    z = np.linspace(-7, 7, 1401)
    masses = stats.norm.pdf(z) / stats.norm.pdf(z).sum()
    means = np.full(len(y), signal.k1.constant_value)
    for law, column, length in zip(laws, x.T, signal.k2.length_scale * spread, strict=True):
        if hasattr(law.dist, "pmf"):
            points = np.arange(law.support()[0], law.ppf(1 - 1e-12) + 1)
            shares = law.pmf(points)
        else:
            points, shares = law.ppf(special.ndtr(z)), masses
        means *= np.exp(-(np.subtract.outer(column, points) ** 2) / (2 * length**2)) @ shares
    return y.mean() + y.std() * means @ process.alpha_


def matern_mean(y: Array, x: Array, laws: list[Any]) -> float:
    """A Matérn 5/2 process with a length for each input, on the logarithm of a positive output."""
    centre, spread = x.mean(axis=0), np.where(x.std(axis=0) > 0, x.std(axis=0), 1.0)
    kernel = kernels.ConstantKernel(1.0, (1e-3, 1e5)) * kernels.Matern(
        np.full(len(laws), np.sqrt(len(laws))), (1e-2, 1e4), nu=2.5
    ) + kernels.WhiteKernel(1e-3, (1e-10, 1.0))
    forward, back = (np.log, np.exp) if y.min() > 0 else (np.asarray, np.asarray)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        process = GaussianProcessRegressor(kernel, normalize_y=True)
        process.fit((x - centre) / spread, forward(y))
    return back(process.predict((points_of(tuple(laws)) - centre) / spread)).mean()


@cache
def points_of(laws: tuple[Any, ...]) -> Array:
    u = stats.qmc.Sobol(len(laws), rng=0).random(2**16)
    return np.column_stack([law.ppf(column) for law, column in zip(laws, u.T, strict=True)])
