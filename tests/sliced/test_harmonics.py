"""The harmonics, against exact quadrature and the addition theorem."""

from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from reweigh.sliced.directions import independent_directions
from reweigh.sliced.harmonics import even_harmonics, harmonic_count, highest_degree


def count_of_degree(d, degree):
    return comb(degree + d - 1, d - 1) - comb(degree + d - 3, d - 1)


def sphere_rule(d, nodes):
    """Gauss's product rule on the sphere, exact below degree 2·nodes."""
    points, weights = np.array([[1.0], [-1.0]]), np.ones(2)
    for k in range(2, d + 1):
        heights, masses = special.roots_jacobi(nodes, (k - 3) / 2, (k - 3) / 2)
        rings = [np.insert(np.sqrt(1 - z * z) * points, 0, z, axis=1) for z in heights]
        points, weights = np.concatenate(rings), np.outer(masses, weights).ravel()
    return points, weights / weights.sum()


@pytest.mark.parametrize(("d", "degree"), [(2, 60), (3, 16), (4, 8), (6, 4), (8, 2)])
def test_harmonics_and_the_constant_are_orthonormal(d, degree):
    points, weights = sphere_rule(d, degree + 1)
    basis = np.insert(even_harmonics(points, degree), 0, 1.0, axis=1)
    assert_allclose(basis.T @ (weights[:, None] * basis), np.eye(basis.shape[1]), atol=1e-11)


@pytest.mark.parametrize(("d", "degree"), [(3, 40), (6, 6), (12, 4), (100, 2)])
def test_harmonics_obey_the_addition_theorem(d, degree):
    directions = independent_directions(np.random.default_rng(0), 8, d)
    harmonics = even_harmonics(directions, degree)
    kernel = sum(
        count_of_degree(d, k)
        * special.eval_gegenbauer(k, d / 2 - 1, directions @ directions.T)
        / special.eval_gegenbauer(k, d / 2 - 1, 1.0)
        for k in range(2, degree + 1, 2)
    )
    assert_allclose(harmonics @ harmonics.T, kernel, atol=1e-11 * kernel.max())


@pytest.mark.parametrize("d", [2, 3, 6, 11])
@pytest.mark.parametrize("degree", [0, 2, 6])
def test_harmonics_have_the_right_count(d, degree):
    count = sum(count_of_degree(d, k) for k in range(2, degree + 1, 2))
    assert even_harmonics(np.eye(d), degree).shape == (d, count)
    assert harmonic_count(d, degree) == count
    assert highest_degree(d, count) == degree
    assert highest_degree(d, count - 1) == max(degree - 2, 0)
