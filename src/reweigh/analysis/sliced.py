"""The sliced Wasserstein distance between point clouds.

SW_p^p is the mean, over all unit vectors θ, of the transport cost W_p^p between the projections
of two clouds on θ. Each cost is exact, so the only error is that of the mean over directions.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from reweigh.arguments import FloatArray, Seed, one_of, real_number, whole_number
from reweigh.declarations.entries import Method
from reweigh.methods.clouds import CLOUDS
from reweigh.references import load
from reweigh.result import Estimate, plain_mean
from reweigh.sliced.cloud import Cloud, checked_clouds
from reweigh.sliced.methods import harmonic_degree
from reweigh.sliced.transport import CloudPair, cloud_pair, projected_distances

T = TypeVar("T")


class Functions(NamedTuple):
    """Those that a method's declaration names."""

    draw: Callable[[np.random.Generator, int, int], FloatArray]
    estimate: Callable[..., Estimate]
    needs: tuple[str, ...] = ()  # the keywords that `estimate` takes


def _loaded(method: Method) -> Functions:
    assert method.sampler
    assert method.estimator
    estimate = load(method.estimator.functions["estimate"])
    needs = tuple(inspect.signature(estimate).parameters)[2:]
    return Functions(load(method.sampler.functions["directions"]), estimate, needs)


METHODS = {name: _loaded(method) for name, method in CLOUDS.items()}


def sliced_wasserstein(
    X: ArrayLike,
    Y: ArrayLike,
    *,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    p: float = 2,
    n_projections: int = 500,
    method: str = "auto",
    rng: Seed = None,
    degree: int | None = None,
) -> Estimate:
    """The sliced Wasserstein distance SW_p = (E W_p^p(θ'X, θ'Y))^(1/p), with its standard error.

    Parameters
    ----------
    X, Y
        Points, (N, d) and (M, d). For d = 1, (N,) and (M,) will do, and the result is exact.
    a, b
        Their masses, (N,) and (M,), equal by default. They need not sum to 1.
    p
        The order, 1 or more.
    n_projections
        The number of directions θ, 3 or more.
    method
        "auto" averages over evenly spread directions, with a few control variates. The others
        are those that Leluc et al. compare: "mc", "cv_low", "cv_up", "cvnn", "rqmc" and "shcv".
    rng
        A seed or a `numpy.random.Generator`.
    degree
        For "shcv", the highest degree of the harmonics, which is even. By default it follows
        from `n_projections` and d.

    Returns
    -------
    Estimate
        `stderr` is the error from the choice of directions, for these very clouds. "rqmc" has no
        honest one and reports that of "mc", which is usually too wide. For "auto" it rests on as
        few as five independent sets, which `interval` allows for. `weights` are the directions'.

    References
    ----------
    Leluc, Dieuleveut, Portier, Segers and Zhuman, "Sliced-Wasserstein Estimation with Spherical
    Harmonics as Control Variates".

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> X = np.random.default_rng(0).normal(size=(100, 3))
    >>> result = reweigh.sliced_wasserstein(X, X + 1, rng=0)
    >>> print(f"{result.value:.3f} ± {result.stderr:.3f}")
    1.000 ± 0.000
    """
    pair = cloud_pair(X, Y, a=a, b=b, p=p)
    result = _distances([pair.x, pair.y], pair.p, n_projections, method, rng, degree, pair)
    return replace(result, value=float(result.value[0]), stderr=float(result.stderr[0]))


def pairwise_sliced_wasserstein(
    clouds: Iterable[ArrayLike],
    *,
    masses: Iterable[ArrayLike | None] | None = None,
    p: float = 2,
    n_projections: int = 500,
    method: str = "auto",
    rng: Seed = None,
    degree: int | None = None,
) -> Estimate:
    """SW_p between every two of K clouds, from one set of directions and weights.

    Each cloud is sorted once for a direction, however many pairs it is in.

    Parameters
    ----------
    clouds
        Two or more arrays of points, (N_k, d).
    masses
        For each cloud its masses, (N_k,), or None for equal ones.
    p, n_projections, method, rng, degree
        As in `sliced_wasserstein`, but the weights may not depend on the clouds. That rules out
        "cv_low" and "cv_up", and "auto" does without its controls from the clouds' moments.

    Returns
    -------
    Estimate
        `value` and `stderr` are symmetric (K, K) matrices, and `weights` is (n_projections,).

    Examples
    --------
    >>> import numpy as np
    >>> import reweigh
    >>> X = np.random.default_rng(0).normal(size=(100, 3))
    >>> reweigh.pairwise_sliced_wasserstein([X, X + 1, X + 3], rng=0).value.round(2)
    array([[0., 1., 3.],
           [1., 0., 2.],
           [3., 2., 0.]])
    """
    points = _named(clouds, "clouds")
    K = len(points)
    if K < 2:
        raise ValueError(f"clouds has length {K}; distances need at least 2 clouds")
    named_masses = _named([None] * K if masses is None else masses, "masses")
    if len(named_masses) != K:
        raise ValueError(
            f"masses has length {len(named_masses)}; it needs one entry for each of the {K} clouds"
        )
    if method in ("cv_low", "cv_up"):
        raise ValueError(
            f'method is "{method}", whose weights depend on the clouds and cannot be shared; '
            'use "auto" or "shcv", or call sliced_wasserstein for each pair'
        )
    p = real_number(p, "p", at_least=1)
    result = _distances(checked_clouds(points, named_masses), p, n_projections, method, rng, degree)
    return replace(result, value=_symmetric(result.value, K), stderr=_symmetric(result.stderr, K))


def _distances(
    clouds: list[Cloud],
    p: float,
    n_projections: int,
    method: str,
    rng: Seed,
    degree: int | None,
    pair: CloudPair | None = None,
) -> Estimate:
    """SW_p for every pair of clouds i < j, as (pairs,), with the weights that they share."""
    n, d = whole_number(n_projections, "n_projections", at_least=3), clouds[0].points.shape[1]
    draw, estimate, needs = METHODS[one_of(method, "method", METHODS)]
    if degree is not None and "degree" not in needs:
        raise ValueError(f'degree is {degree}, but method is "{method}"; only "shcv" has a degree')
    try:
        rng = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng is {rng!r}; rng must be a seed, 0 or more, or a Generator") from None
    given = {"pair": pair, "rng": rng, "degree": harmonic_degree(n, d, degree)}
    if d == 1:
        exact = projected_distances(clouds, np.ones((1, 1)), p)[:, 0]
        return Estimate(exact, np.zeros_like(exact), np.ones(1))

    directions = draw(rng, n, d)
    costs = projected_distances(clouds, directions, p).T
    scale = costs.max(axis=0, initial=np.finfo(float).tiny)  # so that no power overflows
    costs /= scale
    costs **= p
    power = estimate(directions, costs, **{name: given[name] for name in needs})
    value, stderr = _root(power, costs, p)
    return Estimate(scale * value, scale * stderr, power.weights[:, 0], power.df)


def _root(power: Estimate, costs: FloatArray, p: float) -> tuple[FloatArray, FloatArray]:
    """The p-th root of an estimate, and its standard error by the delta method."""
    # Signed weights can overshoot zero where a few directions hold nearly all of the cost.
    plain, usable = plain_mean(costs), power.value > 0
    mean = np.where(usable, power.value, plain.value)
    stderr = np.where(usable, power.stderr, plain.stderr)
    root = mean ** (1 / p)
    return root, root * stderr / (p * np.where(mean > 0, mean, 1.0))


def _named(items: Iterable[T], name: str) -> dict[str, T]:
    if not isinstance(items, Iterable) or isinstance(items, str | Mapping):
        raise ValueError(f"{name} is of type {type(items).__name__}; it must be a list of arrays")
    return {f"{name}[{k}]": item for k, item in enumerate(items)}


def _symmetric(upper: FloatArray, K: int) -> FloatArray:
    matrix = np.zeros((K, K))
    matrix[np.triu_indices(K, 1)] = upper
    return matrix + matrix.T
