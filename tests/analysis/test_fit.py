"""The answers of a fit, against closed forms."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from projects import ROOT
from scipy import stats

import reweigh

LAWS = ["norm"] * 3
RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((128, 3)), RNG.standard_normal(128)
SUM = X @ [2, 1, 2] / 3  # standard normal
VALUES = np.column_stack([np.exp(SUM / 2), np.maximum(SUM, 0), 0.8 * SUM + 0.6 * NOISE])
SMOOTH, PAYOFF, NOISY = range(3)


@pytest.fixture(scope="module")
def fit():
    return reweigh.fit(VALUES, X, law=LAWS)


def assert_holds(answer, truth, level=0.9999):
    low, high = answer.interval(level)
    assert np.all((low <= truth) & (truth <= high)), (low, truth, high)


def test_the_mean_is_that_of_estimate(fit):
    expected = reweigh.estimate(VALUES, X, law=LAWS)
    assert_array_equal(fit.mean().value, expected.value)
    assert_array_equal(fit.mean().interval(), expected.interval())


def test_quantiles_hold_the_truth_and_beat_counting(fit):
    q = np.array([0.1, 0.7, 0.95])
    z, answer = stats.norm.ppf(q), fit.quantile(q)
    assert_holds(answer, np.column_stack([np.exp(z / 2), np.maximum(z, 0), z]))
    counting = np.sqrt(q * (1 - q) / 128) / stats.lognorm(0.5).pdf(np.exp(z / 2))
    assert (answer.stderr[:, SMOOTH] < counting / 10).all()
    assert answer.value[0, PAYOFF] == 0


def test_probabilities_hold_the_truth_and_count_an_atom(fit):
    between = np.diff(stats.norm.cdf([[2 * np.log(0.5), 0.5, 0.5], [0, 1, 1]]), axis=0)[0]
    assert_holds(fit.probability(low=0.5, high=1), between)
    with pytest.warns(reweigh.SampleWarning, match="entry [02]"):
        atom = fit.probability(low=np.nextafter(0, -1), high=0)
    assert abs(atom.value[PAYOFF] - 0.5) < 4 * atom.stderr[PAYOFF] < 2 / np.sqrt(128)


def test_the_spread_includes_the_noise(fit):
    answer = fit.std()
    assert_holds(answer, [stats.lognorm(0.5).std(), np.sqrt(0.5 - 0.5 / np.pi), 1])
    assert answer.interval()[0][NOISY] > 0.8


def test_quantiles_rise_and_agree_with_the_probabilities():
    fit, q = reweigh.fit(VALUES[:, NOISY], X[:, 0]), np.linspace(0.02, 0.98, 25)
    quantiles = fit.quantile(q).value
    assert (np.diff(quantiles) > 0).all()
    assert_allclose(fit.probability(high=quantiles).value, q, atol=1e-4)


def test_useless_inputs_give_the_runs_own_law():
    answer = reweigh.fit(NOISE, X[:, 0]).probability(low=0.5)
    counted = stats.binomtest(int(np.sum(NOISE > 0.5)), 128)
    assert answer.value == pytest.approx(counted.statistic, abs=0.5 * answer.stderr)
    assert_allclose(answer.interval(), counted.proportion_ci(), atol=answer.stderr)


@pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")
def test_intervals_cover_with_noise_that_grows_with_the_output():
    rng, covered, replicates = np.random.default_rng(1), 0, 40
    truth = stats.lognorm(np.hypot(0.5, 0.3))
    for x, noise in rng.standard_normal((replicates, 2, 100)):
        fit = reweigh.fit(np.exp(0.5 * x + 0.3 * noise), x)
        answers = fit.quantile(0.9), fit.probability(low=2), fit.std()
        low, high = np.transpose([answer.interval() for answer in answers])
        expected = truth.ppf(0.9), truth.sf(2), truth.std()
        covered += (low <= expected) & (expected <= high)
    assert covered.min() >= stats.binom.ppf(1e-4, replicates, 0.95)


def test_far_beyond_the_runs_there_is_a_bound_and_a_warning(fit):
    with pytest.warns(reweigh.SampleWarning, match="none of the 128 runs lies that far out"):
        answer = fit.probability(low=100)
    assert_allclose(answer.interval(), [[0] * 3, [1 - 0.025 ** (1 / 128)] * 3])
    assert (answer.stderr > 0).all()
    with pytest.warns(reweigh.SampleWarning, match="the quantile .* the fit going on past run"):
        assert np.isposinf(fit.quantile(0.99999).interval()[1]).all()


def test_the_indices_of_ishigamis_function():
    x = np.random.default_rng(2).uniform(-np.pi, np.pi, (128, 3))
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    v1, v2, v13 = (1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * np.pi**8 / 22500
    found = reweigh.fit(y, x, law=["uniform(min=-pi, max=pi)"] * 3).sensitivity()
    assert_allclose(found.first.value * (v1 + v2 + v13), [v1, v2, 0], atol=1e-3)
    assert_allclose(found.total.value * (v1 + v2 + v13), [v1 + v13, v2, v13], atol=1e-3)


def test_noise_is_the_share_that_is_left_unexplained(fit):
    found = fit.sensitivity()
    assert found.first.value.shape == (3, 3)
    errors = found.first.value[:, NOISY] - 0.64 * np.array([4, 1, 4]) / 9
    assert (np.abs(errors) < 4 * found.first.stderr[:, NOISY]).all()
    assert found.unexplained[NOISY] == pytest.approx(0.36, rel=4 * np.sqrt(2 / 128))
    assert found.unexplained[SMOOTH] < 1e-6


def test_joined_inputs_share_their_groups_index():
    law = [stats.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]]), "norm"]
    x = np.column_stack([law[0].rvs(40, random_state=3), NOISE[:40]])
    found = reweigh.fit(x.sum(axis=1), x, law=law).sensitivity()
    assert_allclose(found.first.value, [0.75, 0.75, 0.25], atol=1e-4)


def test_another_law_moves_the_answers_and_widens_them(fit):
    errors = [fit.mean().stderr[NOISY]]
    for shift in 0.15, 0.3:
        moved, centre = fit.under([f"norm({shift})", "norm", "norm"]), 2 * shift / 3
        call = stats.norm.pdf(centre) + centre * stats.norm.cdf(centre)
        assert_holds(moved.mean(), [np.exp(centre / 2 + 1 / 8), call, 0.8 * centre])
        assert_holds(moved.quantile(0.5), [np.exp(centre / 2), centre, 0.8 * centre])
        errors.append(moved.mean().stderr[NOISY])
    assert (np.diff(errors) > 0).all()
    assert_allclose(fit.under(LAWS).mean().value, fit.mean().value)


def test_mass_beyond_the_runs_is_named(fit):
    with pytest.warns(reweigh.LawWarning, match="beyond the range of control 1 of x"):
        fit.under(["norm", "norm(3)", "norm"])
    u = stats.norm.cdf(SUM)
    with pytest.warns(reweigh.LawWarning, match="17 % of its mass outside the law of the runs"):
        wider = reweigh.fit(u**2, u, law="uniform").under("uniform(0, 1.2)")
    assert_holds(wider.mean(), 1.2**2 / 3, 0.95)


def test_predictions_and_pickles(fit):
    x = np.array([[0.0, 0, 0], [1, 1, 0]])
    assert_allclose(fit.predict(x)[:, :NOISY], [[1, 0], [np.exp(0.5), 1]], atol=1e-3)
    assert_array_equal(pickle.loads(pickle.dumps(fit.std())).interval(), fit.std().interval())


def test_repeated_runs_count_once():
    once = reweigh.fit(VALUES[:, NOISY], SUM)
    with pytest.warns(reweigh.SampleWarning, match="repeat"):
        thrice = reweigh.fit(np.tile(VALUES[:, NOISY], 3), np.tile(SUM, 3))
    assert_allclose(thrice.quantile(0.9).interval(), once.quantile(0.9).interval())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("N", [2, 5, 20])
@pytest.mark.parametrize("values", [np.full(20, 0.3), NOISE > 0, 1e150 * NOISE])
def test_tiny_and_degenerate_samples_give_numbers(N, values):
    fit = reweigh.fit(values[:N], X[:N], law=LAWS)
    moved = fit.under(["norm(0, 0.5)"] * 3)
    answers = fit.std(), fit.quantile(0.5), fit.probability(low=0), fit.sensitivity().total
    for answer in (*answers, moved.mean()):
        assert np.isfinite([answer.value, answer.stderr]).all()
        assert_holds(answer, answer.value)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.quantile([0.5, 95]), r"q\[1\] is 95; q must lie strictly between"),
        (lambda fit: fit.probability(low=2, high=1), "low is 2 and high is 1"),
        (lambda fit: fit.probability(low=np.nan), "low is NaN"),
        (lambda fit: fit.probability(low=[1, 2], high=[3, 4, 5]), "must match"),
        (lambda fit: fit.under("norm"), "1 input.*the runs have 3"),
        (lambda fit: fit.under(["norm", "norm", "poisson(2)"]), "same discrete inputs"),
        (lambda fit: fit.predict([1, 2]), "law describes 3"),
    ],
)
def test_a_bad_question_is_explained(fit, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fit)


def test_a_wiggle_in_the_fit_does_not_swamp_the_indices():
    """The example beam sags as load^1.5 · span³, times a stiffness that its table lacks."""
    analysis = reweigh.analyze(ROOT / "examples/runs.csv", ROOT / "examples/inputs.yaml")
    low, high = analysis.sensitivity("deflection").total.interval()
    parts = np.array([1.5 * 0.15, 3 * 0.1 / np.sqrt(12), 0.04]) ** 2  # of its logarithm's variance
    shares = parts[:2] / parts.sum()
    assert ((low - 0.02 < shares) & (shares < high + 0.02)).all()  # which are that near its own
    assert (high - low < 0.15).all()
