"""A caveat where an answer may be wrong, a note where it is not, and rounds that heed both."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import reweigh
from reweigh.acquisition.goals import Goal, as_precision
from reweigh.questions.parser import mean_of
from reweigh.surrogates.replicates import Source, terms_of
from reweigh.surrogates.stacking import Stack

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAWS = {"a": "norm", "b": "norm"}
X = stats.norm.ppf(stats.qmc.Sobol(1, rng=0).random(128))[:, 0]


def test_a_fit_that_predicts_its_outermost_runs_reaches_a_little_past_them():
    near, far = map(reweigh.fit(3 * X, X).quantile, (0.999, 0.99999))
    assert (near.caveat, bool(near.entries[0].note)) == (None, True)
    assert near.interval() == pytest.approx([3 * stats.norm.ppf(0.999)] * 2, rel=0.02)
    assert far.caveat
    assert far.interval()[1] == np.inf


def test_one_that_does_not_names_the_run_that_it_goes_on_from():
    y = X + np.random.default_rng(0).normal(size=128)
    answer = reweigh.analyze({"x": X, "y": y}, {"x": "norm"}).ask("quantile(y, 0.999)")
    assert f"run {y.argmax() + 1} (x = {X[y.argmax()]:.4g})" in answer.caveat


def test_one_run_past_a_jump_is_named():
    found = reweigh.simulate(
        lambda a: {"y": 10 * a if a < 1.968 else 4 * a}, {"a": "uniform(min=1, max=2)"}
    )
    assert f"run {found.runs.a.argmax() + 1} (a = 1.97" in found.ask("mean(y)").caveat


@pytest.mark.parametrize("ripple", [0, 1])
def test_a_mean_that_the_runs_fall_far_short_of_has_a_caveat(ripple):
    x = stats.norm.ppf(stats.qmc.Sobol(3, rng=0).random(256))
    x = x[x[:, 0] < 1.5][:64]  # The mean, over exp(13), comes from far beyond these.
    y = np.exp(5 * x[:, 0] + x[:, 1] + ripple * np.sin(9 * x[:, 2]))
    assert y.max() < np.exp(13) / 10
    laws = dict.fromkeys("abc", "norm")
    table = dict(zip(laws, x.T, strict=True)) | {"y": y}
    assert reweigh.estimate(y, x, law=[*laws.values()]).caveat
    assert reweigh.analyze(table, laws).ask("mean(y)").caveat


def test_a_level_that_one_run_shows_is_named_and_counts_in_the_error():
    k, masses = np.repeat(range(4), [36, 18, 5, 1]), [0.6065, 0.3033, 0.0758, 0.0144]
    answer = reweigh.estimate(
        k + 32.0 * (k == 3), k, law=stats.rv_discrete(values=(range(4), masses))
    )
    assert "run 60 (x = 3)" in answer.caveat
    assert answer.stderr == pytest.approx(32 * masses[3], rel=0.2)


def test_indices_from_few_runs_of_many_inputs_have_a_caveat():
    x = stats.norm.ppf(stats.qmc.Sobol(6, rng=0).random(32))
    assert "too few" in reweigh.fit(x.max(axis=1), x, law=["norm"] * 6).sensitivity().first.caveat
    assert reweigh.fit(x.sum(axis=1), x, law=["norm"] * 6).sensitivity().first.caveat is None


def test_the_models_disagreement_is_a_source_of_error():
    tables = [np.full(65, 1.0), np.full(65, 3.0)]
    terms = terms_of(Stack([], np.array([0.5, 0.5]), np.array([0.36, 0.64])).blended(tables))
    assert terms[Source.FIRST_MODEL :][:2] == pytest.approx([-0.6, 0.8])
    assert np.linalg.norm(terms) == pytest.approx(1)


@pytest.mark.parametrize("mark", ["caveat", "note"])
def test_a_precision_is_not_met_beyond_what_the_runs_bear_out(mark):
    goal, sharp = Goal(mean_of("y"), as_precision("5%")), reweigh.Estimate(1.0, 1e-3, np.ones(1))
    assert goal.is_met(sharp, 0.95)
    assert not goal.is_met(replace(sharp, **{mark: "words"}), 0.95)


def test_rounds_stop_where_the_answer_lies_among_failures():
    def dies(a, b):
        return {"y": a + b / 2 if a + b / 2 < 2.8 else np.nan}

    with pytest.warns(reweigh.SampleWarning) as caught:
        found = reweigh.simulate(dies, LAWS, budget=96, precision={"P(y > 3.5)": "20%"})
    assert len(found.runs) == 48
    assert any("no more are chosen" in str(own.message) for own in caught)
    assert "where runs fail" in found.ask("P(y > 3.5)").caveat


def test_a_sharp_tail_is_not_held_back_by_its_own_integration():
    found = reweigh.simulate(lambda a, b: {"y": a + b}, LAWS, budget=64, ask=["P(y > 5)"])
    answer, truth = found.ask("P(y > 5)"), stats.norm.sf(5 / 2**0.5)
    assert abs(answer.value - truth) < 5 * answer.stderr < 0.02 * truth


@pytest.mark.parametrize("seed", range(6))
def test_the_end_runs_of_a_smooth_output_are_no_surprise(seed):
    x = np.random.default_rng(seed).normal(size=40)
    answer = reweigh.estimate(np.exp(x / 2), x)
    assert answer.caveat is None
    assert abs(answer.value - np.exp(1 / 8)) < 4 * answer.stderr < np.exp(x / 2).std() / 40
