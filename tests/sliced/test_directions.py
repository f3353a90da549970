"""Every way to draw directions is uniform, and the even ones are even."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from reweigh.sliced.designs import even_design
from reweigh.sliced.directions import (
    independent_directions,
    quasi_random_directions,
    rotated,
    set_sizes,
    spread_directions,
)

DRAWS = [independent_directions, quasi_random_directions, spread_directions]


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize(
    ("n", "d"), [(3, 1), (11, 1), (3, 2), (37, 3), (1300, 3), (64, 7), (9, 300)]
)
def test_a_seed_fixes_n_unit_vectors(draw, n, d):
    directions = draw(np.random.default_rng(0), n, d)
    assert directions.shape == (n, d)
    assert_allclose(np.linalg.norm(directions, axis=1), 1, rtol=1e-13)
    assert_array_equal(directions, draw(np.random.default_rng(0), n, d))


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize(("n", "d"), [(30, 3), (6, 10)])
def test_each_direction_is_uniform(draw, n, d):
    rng = np.random.default_rng(1)
    heights = np.array([draw(rng, n, d)[0, 0] for _ in range(400)])
    law = stats.beta((d - 1) / 2, (d - 1) / 2, loc=-1, scale=2)
    assert stats.kstest(heights, law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(("n", "d"), [(20, 4), (4, 20)])
def test_a_rotation_keeps_the_angles(n, d):
    rng = np.random.default_rng(2)
    before = independent_directions(rng, n, d)
    after = rotated(rng, before)
    assert_allclose(after @ after.T, before @ before.T, atol=1e-14)


@pytest.mark.parametrize(("n", "d"), [(3, 3), (503, 3), (10_001, 6)])
def test_sets_share_the_directions_evenly(n, d):
    sizes = set_sizes(n, d)
    assert sum(sizes) == n
    assert len(sizes) >= min(n, 5)
    assert max(sizes) - min(sizes) <= 1


def test_six_directions_in_space_find_the_axes_of_the_icosahedron():
    design = even_design(6, 3)
    angles = np.arccos(np.abs(design @ design.T)[np.triu_indices(6, 1)])
    assert_allclose(angles, np.arctan(2), atol=np.radians(1))


@pytest.mark.parametrize(("n", "d"), [(100, 2), (100, 3), (400, 3), (100, 6), (100, 20)])
def test_an_even_design_integrates_kinks_far_better_than_independent_directions(n, d):
    heights = np.abs(
        even_design(n, d) @ independent_directions(np.random.default_rng(3), 2000, d).T
    )
    assert heights.mean(axis=0).var() < heights.var() / n / 5
