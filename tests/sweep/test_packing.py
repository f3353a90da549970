"""How cells are shared out among jobs, and that this changes no number."""

import json
import shutil

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from reweigh.sweep.driving.orders import order_of
from reweigh.sweep.driving.rules import Rule
from reweigh.sweep.layout import OUTPUTS
from reweigh.sweep.limits import Cost
from reweigh.sweep.planning import packing
from reweigh.sweep.planning.packing import Capacity, pack
from reweigh.sweep.running.job import carry_out

SMALL = {"model": "gaussian", "N": 10, "replicates": 2, "observables": "x", "figures": []}
MODEL = "def simulate(rng, N): return rng.standard_normal(N), rng.random(N)"


def jobs(project, rule, **options):
    return [job for job in project.schedule(**options).jobs.values() if job.rule == rule]


@settings(derandomize=True, deadline=None)
@given(
    st.lists(st.builds(Cost, st.floats(0, 200), st.floats(0, 2e8), st.just(0), st.booleans())),
    st.builds(Capacity, st.integers(1, 64), st.booleans()),
)
def test_every_cell_is_in_one_job_and_a_costly_one_is_alone(costs, capacity):
    packed = pack(costs, capacity)
    assert sorted(i for job in packed for i in job) == list(range(len(costs)))
    assert all(packed)
    for i, cost in enumerate(costs):
        if not cost.guessed and (cost.seconds >= 60 or cost.megabytes >= 2000):
            assert [i] in packed


@pytest.mark.parametrize("cores", [1, 2, 32])
def test_cheap_cells_make_few_jobs_of_equal_size_and_enough_for_the_cores(cores):
    sizes = list(map(len, pack([Cost(0.05)] * 2000, Capacity(cores))))
    assert cores <= len(sizes) <= 4 * cores
    assert max(sizes) - min(sizes) <= 1
    assert len(pack([Cost(1e-4)] * 2000, Capacity(cores))) == 1


@pytest.mark.parametrize("values", [2, 3, 8, 9, 16])
def test_whichever_value_makes_a_users_model_slow_its_cells_are_spread_over_the_jobs(values):
    packed = pack([Cost(1, guessed=True)] * values * 8, Capacity(2))
    for is_slow in (lambda i: i % values == 0, lambda i: i < 8):
        assert max(sum(map(is_slow, job)) for job in packed) == 1


def test_many_cells_of_unknown_cost_make_one_job_for_each_core_with_a_fair_share_of_each_value():
    packed = pack([Cost(1, guessed=True)] * 1000, Capacity(2))
    assert list(map(len, packed)) == [500, 500]
    for values in (2, 4, 5, 10):
        slow = sum(i % values == 0 for i in packed[0])
        assert abs(slow - 500 / values) < 4 * (1000 / values / 4) ** 0.5


def test_a_users_model_is_packed_by_its_measured_time_once_it_has_run(project):
    project.write("mine.py", MODEL)
    study = SMALL | {"model": "mine.py:simulate", "seeds": 6}
    project.configure(s=study)
    assert len(jobs(project, "sample", slots=2)) == 6
    assert project.run_directly(dataset_only=True)
    project.configure(s=study | {"seeds": 12})
    assert [job.cells for job in jobs(project, "sample", slots=2)] == [6]


def test_the_packing_and_the_order_of_edits_change_no_bit(project, monkeypatch):
    study = {"model": {"name": "sine", "r": [0.5, 1]}, "N": [9, 20], "seeds": [4, 1, 2], "t": [0.5]}
    study |= {"replicates": 3, "methods": ["wasserstein", {"name": "l2", "h": [0.3]}]}
    at_once = project.compute(**study)
    shutil.rmtree(project.folder / "results")
    monkeypatch.setattr(packing, "MOST_CELLS", 5)
    project.compute(**study | {"seeds": [2], "methods": "wasserstein", "N": 20})
    project.compute(**study | {"seeds": [1, 2], "observables": "k"})
    xr.testing.assert_identical(project.compute(**study), at_once)


def test_files_grow_with_the_jobs_and_not_with_the_cells(project):
    project.compute(**SMALL | {"seeds": 100})
    assert len(project.records("estimate")) == 200
    assert sum(path.is_file() for path in (project.folder / "results/jobs").rglob("*")) == 8


def test_a_jobs_order_and_memory_do_not_grow_with_the_sweep(project):
    def largest(seeds):
        project.configure(s=SMALL | {"seeds": seeds})
        found = jobs(project, "estimate", cluster=True)
        size = max(len(json.dumps(order_of(job, project.folder))) for job in found)
        return size, max(job.cost.megabytes for job in found)

    (small, memory), (large, same_memory) = largest(10_000), largest(60_000)
    assert large < 1.2 * small
    assert memory == same_memory


def test_resources_follow_the_size_of_the_job_and_double_with_each_try(project):
    project.configure(s={"model": "gaussian", "N": [100, 10**6], "replicates": 100})
    schedule = project.schedule()
    results = schedule.plan.results
    rule = Rule(
        OUTPUTS["sample"],
        results,
        order=lambda output: order_of(schedule.job(output), results),
        inputs=lambda output: [],
    )
    large, small = (job.wildcards for job in schedule.jobs.values() if job.rule == "sample")
    assert rule.mem_mb(large, 1) > 10**8 * 3 * 8 / 2**20 > 2 * rule.mem_mb(small, 1)
    assert rule.runtime(large, 3) == 4 * rule.runtime(large, 1)
    assert rule.mem_mb(small, 3) == 4 * rule.mem_mb(small, 1)


def test_what_follows_a_forced_sample_that_came_out_differently_is_recomputed(project):
    project.write("mine.py", MODEL + " + float(open('unwatched').read())")
    project.write("unwatched", "0")
    before = project.compute(**SMALL | {"model": "mine.py:simulate", "observables": "y"})
    project.write("unwatched", "1")
    for job in project.schedule(forced=["sample"]).jobs.values():
        if job.rule == "sample" or job.wildcards.get("stage") == "dataset":  # and then a kill
            assert carry_out(order_of(job, project.plan().results)) == 0
    assert project.run_directly(dataset_only=True)
    xr.testing.assert_allclose(project.dataset("trial").y, before.y + 1)


def test_chains_are_drawn_again_and_not_stored(project):
    study = {"model": "mixture", "N": 500, "replicates": 20, "methods": "naive"}
    project.compute(**study)
    assert sum(path.stat().st_size for path in project.folder.rglob("*.cells")) < 8 * 500 * 20 / 10
    project.configure(trial=study | {"methods": ["naive", "zero_variance"]})
    assert list(project.missing().values()) == ["estimate"]
