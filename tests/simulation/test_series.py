"""A run is known by its meaning, so that no edit and no loss has one made or counted twice."""

import shutil
from pathlib import Path

import pytest
import yaml

from reweigh.laws.inputs import as_inputs
from reweigh.laws.meaning import meaning

DATA = Path(__file__).parents[1] / "data"
RESPELT = {"b": "uniform(0,2)", "a": "norm(1.0,1/2)"}


@pytest.fixture
def chosen(sim):
    """Rounds that were chosen for another question than the one now asked."""
    assert sim.edit(runs=32, budget=48, batch=8, ask=["P(y > 4.2)"]).run() == 48
    assert sim.table().chosen.any()
    return sim.edit(ask=["sd(y)"])


def meaning_of(inputs, **more):
    return meaning(as_inputs({"inputs": inputs, **more}))


@pytest.mark.parametrize(
    ("one", "same", "other"),
    [
        ("normal(mean=0, sd=2)", "norm(0,2.0)", "norm(0, 2.001)"),
        ("uniform(min=-1, max=1)", "uniform(-1, 2)", "uniform(-1, 1)"),
        ("lognormal(median=1, gsd=exp(0.5))", "lognorm(0.5)", "lognorm(0.5, 0.01)"),
        ("choice([1, 2, 3])", "choice([3,1,2.0])", "choice([1, 2, 4])"),
        ("choice(['a', 'b'])", 'choice(["b","a"])', "choice(['a', 'c'])"),
        ("poisson(3)", "poisson(mu=3.0)", "poisson(3.001)"),
    ],
)
def test_laws_are_equal_by_meaning(one, same, other):
    assert meaning_of({"x": one}) == meaning_of({"x": same}) != meaning_of({"x": other})


def test_correlations_belong_to_the_meaning():
    laws = {"a": "norm", "b": "expon"}
    one = meaning_of(laws, correlations=[["a", "b", 0.5]])
    assert one == meaning_of(dict(reversed(laws.items())), correlations=[["b", "a", "1/2"]])
    assert one != meaning_of(laws) == meaning_of(laws, correlations=[["a", "b", 0]])


def test_a_law_that_is_respelt_keeps_the_chosen_runs(chosen):
    first = chosen.table()
    assert chosen.edit(inputs={name: RESPELT[name] for name in "ab"}).run() == 0
    assert chosen.table().equals(first)
    assert chosen.edit(inputs=chosen.entry["inputs"] | {"a": "norm(1, 0.6)"}).run() == 48


def test_a_file_that_is_newly_watched_keeps_them_too(chosen):
    chosen.project.write("table.txt", "1")
    chosen.edit(command=chosen.entry["command"] + "; cat {{ project }}/table.txt")
    assert chosen.edit(ask=["P(y > 4.2)"]).run() == 48
    first = chosen.table()
    assert chosen.edit(ask=["sd(y)"], watch=["table.txt"]).run() == 0
    assert chosen.table().equals(first)


@pytest.mark.parametrize("lost", ["jobs/choices", "jobs/choices/*/1.json", "jobs/choices sim"])
def test_clean_keeps_chosen_runs_whose_files_are_lost(chosen, lost):
    first = chosen.table()
    for path in (own for name in lost.split() for own in chosen.results.parent.glob(name)):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    assert chosen.reweigh("clean", "--delete") == 0
    assert not chosen.folders("set-aside")
    assert chosen.edit(budget=52).run() == 4
    assert chosen.table()[:48].equals(first)
    assert len(list(chosen.results.parent.glob("jobs/choices/*/*.json"))) == 3


def test_a_first_design_that_shrinks_repeats_no_draw(sim):
    sim.shell("echo y = {{ seed }} {{ x }}", runs=16, budget=32)
    assert sim.edit(inputs={"x": "choice([1, 2, 3])"}).run() == 32
    assert sim.edit(runs=8, budget=40).run() == 8
    assert sim.table().y.nunique() == len(sim.table()) == 40


@pytest.mark.parametrize("lost", [False, True])
@pytest.mark.parametrize("law", ["choice([1, 2, 3])", "choice([1,2,3])"])
def test_released_rounds_stay_in_use_and_count_once(sim, law, lost):
    """The stored runs are draws 1 to 8, and 7 and 8 again from after the first design shrank."""
    shutil.copytree(DATA / "choices_1", sim.project.folder, dirs_exist_ok=True)
    if lost:
        shutil.rmtree(sim.results.parent / "jobs/choices")
    sim.entry = yaml.safe_load(Path("config.yaml").read_text())["simulations"]["sim"]
    assert sim.edit(inputs={"k": law}, batch=1).run() == 0
    runs = sim.table()
    assert runs.y.nunique() == len(runs) == 8
    assert runs["round"].tolist()[:6] == [0, 0, 1, 1, 1, 1]
    assert sim.edit(inputs={"k": "choice([1.0, 2, 3])"}, budget=9).run() == 1
    assert sim.table()[:8].equals(runs)
