"""A block of replicates gives what a loop over them gives."""

import numpy as np
import pytest
from scipy import stats

from reweigh.declarations.entries import Step
from reweigh.experiments.catalog import CATALOG
from reweigh.laws.given import as_law
from reweigh.result import plain_mean
from reweigh.sweep.cells import Cell
from reweigh.sweep.planning.plan import load_plan
from reweigh.sweep.planning.specs import call as specs_call
from reweigh.sweep.running.calls import Bound
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.storage import stack, stack_blocks
from reweigh.sweep.stages import estimate, sample, weigh
from reweigh.weights.errors import weighting_error


def weighted_mean(values, weights, x, law, error="weights.errors:weighting_error"):
    bound = Bound(specs_call(Step(error), {}), lambda name, _: {"law": law}[name])
    return estimate._weighted(bound, values, x.reshape(*weights.shape, -1), weights)


def block_of(law, N, K, B=9):
    """Values, weights and x. Replicate 1 has ties, 2 a constant x, and 3 constant values."""
    rng = np.random.default_rng(0)
    x = law.rvs((N, B), random_state=rng).astype(float)
    x[: N // 2, 1], x[:, 2] = x[0, 1], x[0, 2]
    if np.isfinite(edge := law.support()[0]):
        x[0, 4] = edge
    values = np.sin(x)[..., None] + 0.1 * rng.standard_normal((N, B, K))
    values[:, 3] = 7.0
    return values, rng.dirichlet(np.ones(N), B).T, x


@pytest.mark.parametrize("law", [stats.norm(1, 2), stats.beta(2, 5), stats.poisson(3)])
@pytest.mark.parametrize(("N", "K"), [(4, 1), (50, 1), (50, 5)])
def test_a_block_of_weighted_means_equals_a_loop(law, N, K):
    values, weights, x = block_of(law, N, K)
    block = weighted_mean(values, weights, x, as_law(law))
    for m in range(x.shape[1]):
        stderr, df = weighting_error(values[:, m], x[:, m, None], weights[:, m], as_law(law))
        np.testing.assert_allclose(block.value[m], weights[:, m] @ values[:, m], rtol=1e-12)
        np.testing.assert_allclose(block.stderr[m], stderr, rtol=1e-10)
        np.testing.assert_allclose(block.df[m], df, rtol=1e-10)


def test_a_block_of_plain_means_equals_a_loop():
    values, _, x = block_of(stats.norm(), 20, 3)
    block = weighted_mean(values, np.full(x.shape, 1 / 20), x, None, "result:plain_error")
    for m in range(x.shape[1]):
        alone = plain_mean(values[:, m])
        np.testing.assert_allclose(block.value[m], alone.value, rtol=1e-12)
        np.testing.assert_allclose(block.stderr[m], alone.stderr, rtol=1e-12)


def test_a_block_too_small_for_error_bars_keeps_its_estimates():
    values, weights, x = block_of(stats.norm(), 3, 2)
    with pytest.warns(UserWarning, match="left empty"):
        block = weighted_mean(values, weights, x, as_law(None))
    np.testing.assert_allclose(block.value, np.einsum("nb,nbk->bk", weights, values))
    assert np.isnan(block.stderr).all()


def test_with_several_controls_only_the_replicate_at_fault_loses_its_error_bar():
    x = np.random.default_rng(0).standard_normal((30, 3, 2))
    x[:, 1, 0] = 0.5
    with pytest.warns(UserWarning, match="left empty"):
        block = weighted_mean(np.cos(x), np.full((30, 3), 1 / 30), x, as_law(["norm"] * 2))
    assert np.isnan(block.stderr).any(axis=1).tolist() == [False, True, False]


def fails_at_six(replicates):
    if 6 in replicates:
        raise ValueError(f"one of {len(replicates)}")
    return {"value": np.array(replicates)}


@pytest.mark.parametrize("size", [1, 4, 100])
@pytest.mark.parametrize(
    "compute", [fails_at_six, lambda block: stack(lambda m: fails_at_six([m]), block)]
)
def test_an_error_in_a_block_names_its_replicate_once(compute, size):
    with pytest.raises(ValueError, match="one of 1") as caught:
        stack_blocks(compute, 10, size)
    assert caught.value.__notes__ == ["replicate 6"]


@pytest.fixture
def specs(tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text("""
studies:
  blocks:
    model: sine
    N: 12
    seeds: [0]
    replicates: 7
    methods: [naive, wasserstein, regression]
    observables: [y, k, k_cv]
    t: [-0.5, 0, 0.3]
""")
    cells = load_plan(CATALOG, [config]).cells["blocks"]
    place = {"setting": cells.settings[0], "N": 12, "seed": 0}
    return [Cell(b"", task.spec, place).spec for task in cells.of_rule("estimate")]


def cell(spec):
    drawn = sample.sample(spec["weigh"]["sample"])
    for array in drawn.values():
        array.flags.writeable = False
    weighed = weigh.weigh(spec["weigh"], drawn)
    weighed["weights"].flags.writeable = False
    return weighed | estimate.estimate(spec, drawn, weighed["weights"])


@pytest.mark.parametrize("numbers", [1, 40, 110])
def test_the_size_of_the_blocks_changes_no_result(specs, numbers, monkeypatch):
    whole = [cell(spec) for spec in specs]
    monkeypatch.setattr(weigh, "BLOCK", numbers)
    monkeypatch.setattr(estimate, "BLOCK", numbers)
    for spec, expected in zip(specs, whole, strict=True):
        for name, array in cell(spec).items():
            np.testing.assert_allclose(array, expected[name], rtol=1e-9, atol=1e-15)


def test_a_bad_value_is_reported_by_its_place_in_its_own_replicate(specs):
    drawn = sample.sample(specs[0]["weigh"]["sample"])
    drawn["y"][5, 2] = np.nan
    with pytest.raises(JobError, match=r"NaN in values\[2\]") as caught:
        estimate.estimate(specs[0], drawn, np.full((7, 12), 1 / 12))
    assert caught.value.__notes__ == ["replicate 5"]
