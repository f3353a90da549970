"""Intervals hold or carry a caveat, and would not hold if they were half as wide."""

import json
import warnings

import numpy as np
import pytest
from projects import ROOT
from scipy import stats

import reweigh
from reweigh.cli.main import main
from reweigh.functionals import statistics
from reweigh.laws.given import as_law
from reweigh.measures.measure import Measure
from reweigh.surrogates.design import Design
from reweigh.surrogates.fitting import fit_outputs
from reweigh.surrogates.replicates import ALL, GROUPS, error_terms, groups_of, perturbed, terms_of


def scores(inputs, runs, seed):
    return stats.norm.ppf(stats.qmc.Sobol(inputs, rng=seed).random(runs))


def hinge(z):
    s = z[:, :4] @ [0.9, 0.3, 0.3, 0.1]
    return 0.07 + 0.015 * s + 0.6 * np.maximum(s - 1.75, 0) ** 1.5


def answers(function, inputs, samples):
    """Each one's distances to the truth and to its interval's end on that side, and its caveat."""
    many = function(scores(5, 2**18, 99))
    limit = np.quantile(many, 0.8)
    truths = many.mean(), many.std(), *np.quantile(many, [0.5, 0.95]), 0.2
    for z in samples:
        fit = reweigh.fit(function(z), z[:, :inputs], law=["norm"] * inputs)
        with warnings.catch_warnings(action="ignore", category=reweigh.SampleWarning):
            asked = (
                fit.mean(),
                fit.std(),
                *map(fit.quantile, (0.5, 0.95)),
                fit.probability(low=limit),
            )
        for answer, truth in zip(asked, truths, strict=True):
            end = answer.interval()[int(truth > answer.value)]
            yield abs(truth - answer.value), abs(end - answer.value), bool(answer.caveat)


def test_intervals_hold_and_half_of_them_would_not():
    problems = {
        1: lambda z: z[:, 0] + np.abs(z[:, 0]) / 2 + z[:, 1] / 2,
        2: lambda z: np.sin(z[:, 0]) + z[:, 1] + z[:, 2] / 2,
        3: lambda z: z[:, :3].max(axis=1) + z[:, 3] / 5,
    }
    rng, count = np.random.default_rng(0), 12
    rows = [
        row for p, f in problems.items() for row in answers(f, p, rng.normal(size=(count, 64, 5)))
    ]
    errors, reaches, caveats = np.array(rows).T
    # The five answers of a sample err together, and are counted as two trials.
    least = stats.binom.ppf(0.01, 6 * count, 0.95) / (6 * count)
    assert np.mean(errors <= reaches / 2) < least <= np.mean(errors <= reaches)
    assert caveats.mean() < 0.1


def test_where_a_few_runs_decide_an_interval_holds_or_has_a_caveat():
    errors, reaches, caveats = np.array(
        [*answers(hinge, 4, (scores(4, 64, k) for k in range(10)))]
    ).T
    sound = ((errors <= reaches) | (caveats == 1)).reshape(10, -1).sum(axis=0)
    assert sound.min() >= stats.binom.ppf(0.01, 10, 0.88)


@pytest.mark.parametrize(
    ("name", "truths"),
    [
        ("pond", {"quantile(peak, 0.99)": 0.53, "sd(peak)": 0.092, "mean(peak)": 0.0857}),
        ("beam", {"mean(p*(abs(uz+7)<0.1)) / mean(abs(uz+7)<0.1)": 0.1164}),
    ],
)
def test_intervals_from_real_runs_that_mislead_hold(capsys, name, truths):
    """The truths come from 16,384 runs of SWMM, and from beam theory."""
    path = ROOT / "tests/data/regimes" / name
    asked = [word for text in truths for word in ("--ask", text)]
    assert main(["estimate", f"{path}.csv", "--inputs", f"{path}.yaml", "--json", *asked]) == 0
    for text, answer in json.loads(capsys.readouterr().out)["answers"].items():
        low, high = answer["interval"]
        assert answer["caveat"] or name == "beam"  # whose event is taken of a smooth fit
        assert low < truths[text] < high


def test_one_run_at_the_top_level_of_a_count_is_named():
    x = np.repeat([0, 1, 2, 3, 4], [23, 23, 12, 5, 1])
    y = x + 0.1 * np.random.default_rng(0).normal(size=64) + 30 * (x == 4)
    with pytest.warns(reweigh.SampleWarning, match=r"run 64 \(x = 4\), which .* It gave 3\d"):
        assert "make more runs" in reweigh.estimate(y, x, law="poisson(1)").caveat


def test_the_indices_of_a_long_tail_have_a_caveat():
    spreads = np.array([1.2, 0.8])
    x = np.exp(spreads * scores(2, 128, 0))
    fit = reweigh.fit(x.prod(axis=1), x, law=[stats.lognorm(s) for s in spreads])
    with pytest.warns(reweigh.SampleWarning, match="beyond those of any run"):
        assert fit.sensitivity().first.caveat


def test_a_real_output_that_is_always_one_is_no_event():
    x = scores(1, 64, 0)
    constant, event = (reweigh.estimate(np.ones(64, kind), x) for kind in (float, bool))
    assert constant.interval() == (1, 1)
    assert "is constant" in constant.caveat
    assert event.interval() == pytest.approx((0.025 ** (1 / 64), 1))


def test_for_least_squares_the_terms_are_the_jackknifes():
    rng = np.random.default_rng(0)
    x, y = np.column_stack([np.ones(GROUPS), rng.normal(size=(GROUPS, 2))]), rng.normal(size=GROUPS)
    solver, groups = np.linalg.pinv(x), groups_of(x)
    refits = np.array([np.linalg.pinv(np.delete(x, i, 0)) @ np.delete(y, i) for i in range(GROUPS)])
    residuals = y - (x * refits).sum(axis=1)
    terms = error_terms(solver @ perturbed(y, residuals, groups))
    np.testing.assert_allclose(terms[:, groups], (solver @ y - refits).T, atol=1e-12)


def test_the_error_at_a_point_is_about_as_large_as_it_is_said_to_be():
    x, fresh = scores(3, 64, 0), scores(3, 1024, 1)
    y, truth = (np.abs(z).max(axis=1) + z[:, 0] for z in (x, fresh))
    (fit,) = fit_outputs(y[:, None], Design.of(x, as_law(["norm"] * 3)))
    stated = np.linalg.norm(terms_of(fit(fresh, ALL)), axis=1)
    errors = np.abs(truth - fit(fresh))
    assert 1 / 3 < np.median(errors / stated) / stats.halfnorm.median() < 3
    assert stats.spearmanr(errors, stated, alternative="greater").pvalue < 0.001


def test_chosen_runs_sharpen_the_fit_and_are_no_sample_of_the_law():
    rng = np.random.default_rng(0)
    x = np.vstack([rng.normal(size=(48, 2)), rng.normal([3, 0], 0.5, (48, 2))])
    y = np.abs(x[:, 0]) + x[:, 1] + 0.2 * rng.normal(size=96)
    (fit,) = fit_outputs(y[:, None], Design.of(x, as_law(["norm"] * 2), drawn=np.arange(96) < 48))
    truths = np.sqrt(2 / np.pi), np.sqrt(2.04 - 2 / np.pi)
    for statistic, truth in zip((statistics.mean, statistics.sd), truths, strict=True):
        answer = statistic(fit, Measure.of(fit))
        assert abs(answer.value - truth) < 4 * answer.stderr < 0.5


@pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")
def test_a_printed_value_that_no_run_has_is_still_part_of_the_law():
    x = scores(1, 128, 0)[:, 0]
    x = x[x.round(1) != 1.5]
    answer = reweigh.fit(x.round(1), x).probability(low=1.45, high=1.55)
    assert answer.value == pytest.approx(stats.norm.cdf(1.55) - stats.norm.cdf(1.45), rel=0.3)
