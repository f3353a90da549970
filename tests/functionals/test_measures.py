"""Predictions, and answers under fixed values, draws, correlations and narrow laws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reweigh

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAWS = {"a": "norm", "b": "norm", "soil": "choice(['clay', 'sand'])"}
FOUR = dict.fromkeys("abcd", "norm")


def scores(runs, seed):
    return stats.norm.ppf(stats.qmc.Sobol(4, rng=seed).random(runs))


def kinked(z):
    return (
        np.sin(2 * z[:, 0])
        + np.abs(z[:, 1])
        + z[:, 2] * z[:, 3] / 2
        + np.maximum(z[:, 0] + z[:, 2], 0)
    )


def named(z, **others):
    return dict(zip(FOUR, z.T, strict=True)) | others


def holds(answer, truth):
    low, high = answer.interval(0.999)
    return (low <= truth) & (truth <= high)


@pytest.fixture(scope="module")
def linear():
    return reweigh.simulate(lambda a, b, soil: {"y": 2 * a + b + (soil == "sand")}, LAWS)


@pytest.fixture(scope="module")
def rough():
    return reweigh.analyze(named(z := scores(64, 0), y=kinked(z)), FOUR)


@pytest.fixture(scope="module")
def noisy():
    z, noise = scores(128, 0), np.random.default_rng(0).normal(0, 0.3, 128)
    return reweigh.analyze(named(z, y=z.sum(axis=1) + noise), FOUR)


@pytest.mark.parametrize(
    ("laws", "mean", "variance"),
    [
        ({"a": 0.5}, 1.5, 1.25),
        ({"a": "0.5", "soil": "sand"}, 2, 1),
        ({"correlations": [["a", "b", -0.5]]}, 0.5, 3.25),
        ({"a,b": "multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]])"}, 0.5, 3.25),
        (pd.DataFrame({"a": [-1, 1], "soil": ["clay", "sand"]}), 0.5, 7.25),
        (pd.DataFrame({"a": [-1, 1], "b": [1, -1], "soil": "clay"}), 0, 1),
    ],
)
def test_an_answer_under_another_measure(linear, laws, mean, variance, tmp_path):
    other = linear.under(laws)
    assert other.ask("mean(y)").value == pytest.approx(mean, abs=1e-3)
    assert other.ask("sd(y)^2").value == pytest.approx(variance, rel=2e-3)
    other.page(tmp_path / "page.html")
    assert "This page asks: what if" in (tmp_path / "page.html").read_text()


def test_changes_add_up_and_a_later_one_replaces_an_earlier(linear):
    other = linear.under({"a": 1.0, "b": 1.0}).under({"b": "norm(0, 0.5)"}).under({"soil": "clay"})
    assert other.ask("quantile(y, 0.9)").value == pytest.approx(
        2 + stats.norm.ppf(0.9) / 2, abs=1e-3
    )
    np.testing.assert_allclose(other.sensitivity("y").total.value, [0, 1, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("laws", "words"),
    [
        ({"a": np.nan}, '"nan" is not a finite number'),
        ({"soil": ["clay", "peat"]}, '"peat" in row 2'),
        ({"a": [1, 2], "b": [1, 2, 3]}, "2 and 3 rows"),
        ({"c": 1}, '"c" is no control'),
        ({"correlations": [["a", "soil", 0.5]]}, "is discrete"),
    ],
)
def test_a_slip_in_a_measure_is_named(linear, laws, words):
    with pytest.raises(ValueError, match=words):
        linear.under(laws)


def test_a_value_beyond_the_runs_has_all_of_the_mass_there(linear):
    assert (
        'all of its mass beyond the range of column "a"'
        in linear.under({"a": 4}).ask("mean(y)").caveat
    )


def test_under_a_narrow_law_the_fits_error_is_no_spread(rough):
    middle = np.array([0.5, 0.8, 0.5, -0.5])
    other = rough.under({k: stats.norm(m, 0.02) for k, m in zip(FOUR, middle, strict=True)})
    y, sd = kinked(middle + 0.02 * scores(2**14, 1)), other.ask("sd(y)")
    assert sd.value == pytest.approx(y.std(), rel=0.3)
    assert holds(sd, y.std())
    assert holds(other.ask("mean(y)"), y.mean())


def test_noise_is_a_spread_under_any_law_and_no_part_of_a_predictions_error(noisy):
    sd = noisy.under(dict.fromkeys(FOUR, 0.2)).ask("sd(y)")
    assert holds(sd, 0.3)
    assert sd.value == pytest.approx(0.3, rel=0.3)
    at = noisy.predict("y", dict.fromkeys(FOUR, 0.2))
    assert holds(at, 0.8)
    assert at.stderr < 0.3 / 2
    chance = noisy.predict("y > 1", dict.fromkeys(FOUR, 0.2))
    assert holds(chance, stats.norm.sf(0.2 / 0.3))
    assert 0.05 < chance.value < 0.5


def test_predictions_hold_and_would_not_if_they_were_far_shorter(rough):
    answer, y = rough.predict("y", pd.DataFrame(named(z := scores(512, 1)))), kinked(z)
    errors, reaches = np.abs(y - answer.value), np.ptp(answer.interval(), axis=0) / 2
    assert np.mean(errors <= reaches / 2.5) < 0.95
    assert np.mean(errors <= reaches) >= 0.9


def test_a_prediction_is_the_mean_at_fixed_inputs_and_is_sharper_at_a_run(rough):
    point = dict(zip(FOUR, [0.3, -0.2, 1.0, 0.1], strict=True))
    one, other = rough.predict("2 * y", point), rough.under(point).ask("mean(2 * y)")
    assert (*one.value, *one.stderr) == pytest.approx((other.value, other.stderr), rel=1e-3)
    (fit,) = reweigh.fit(kinked(z := scores(64, 0)), z, law=["norm"] * 4).outputs
    assert np.abs(fit.misfit(z)).max() < 1e-6 < np.abs(fit.misfit(z + 0.5)[:, 1:]).mean()
    bare = np.std(fit(np.array([[*point.values()]]), slice(None))[0, 1:])
    assert one.stderr > 2 * bare * 1.001


def test_a_prediction_far_beyond_the_runs_has_a_caveat(linear):
    answer = linear.predict("y", {"a": [0, 6], "b": 0, "soil": "sand"})
    np.testing.assert_allclose(answer.value, [1, 13], atol=1e-3)
    assert answer.to_pandas().caveat.notna().tolist() == [False, True]
    with pytest.raises(ValueError, match='at lacks "b"'):
        linear.predict("y", {"a": 0, "soil": "sand"})


def test_predictions_at_settings_and_along_curves():
    def ramp(a, k):
        return {"c": pd.Series([0.0, k * a, 2 * k * a], [0, 1, 2]), "y": k * a}

    found = reweigh.simulate(ramp, {"a": "norm"}, settings={"k": [1, 3]})
    np.testing.assert_allclose(
        found.predict("y", {"a": [1, -1]}).value, [[1, -1], [3, -3]], atol=1e-4
    )
    np.testing.assert_allclose(found.predict("y", {"a": 1, "k": [3, 1]}).value, [3, 1], atol=1e-4)
    np.testing.assert_allclose(found.predict("c", {"a": 1, "k": 3}).value, [[0, 3, 6]], atol=1e-4)
    with pytest.raises(ValueError, match="no run has 2"):
        found.predict("y", {"a": 1, "k": 2})
