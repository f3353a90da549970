"""Posteriors against closed forms and quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, signal, stats

import reweigh
from reweigh.measures.calibration import waves

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

NORMAL = {"a": "norm", "b": "norm"}
DRAWS = 1000  # the least that the sampler's are worth
GRID = np.linspace(-5, 5, 2001)


def gaussian(design, readings, covariance):
    """The mean and the sd of standard normal inputs, given `design @ inputs` with that error."""
    weighted = np.linalg.solve(covariance, design)
    spread = np.linalg.inv(np.eye(design.shape[1]) + design.T @ weighted)
    return spread @ weighted.T @ readings, np.sqrt(spread.diagonal())


def on_grid(weights, values=GRID):
    mean = np.average(values, weights=weights)
    return mean, np.sqrt(np.average(np.square(values - mean), weights=weights))


def assert_near(draws, mean, sd, slack=0.0):
    """`slack`, in standard deviations, is for an emulator or a likelihood that is approximate."""
    draws, allowed = np.asarray(draws), 4 / np.sqrt(DRAWS) + slack
    assert np.abs((draws.mean(axis=0) - mean) / sd).max() < allowed
    assert np.abs(draws.std(axis=0) / sd - 1).max() < allowed


def holds(answer, truth):
    low, high = answer.interval(0.999)
    return low <= truth <= high


def test_numbers_and_points_between_the_printed_ones(linear):
    posterior = linear.given({"far": 1.0, "at(pit, 2.5)": [0.4, 0.6]}, {"far": 0.3, "pit": 0.2})
    design, errors = np.array([[1, 2], [1, 2.5], [1, 2.5]]), np.diag([0.09, 0.04, 0.04])
    mean, sd = gaussian(design, np.array([1.0, 0.4, 0.6]), errors)
    assert_near(posterior.sample(4000), mean, sd)
    answer = posterior.ask("quantile(a, 0.95)")
    assert answer.caveat is None
    assert holds(answer, mean[0] + stats.norm.ppf(0.95) * sd[0])
    assert answer.stderr < 0.1 * sd[0]
    assert holds(posterior.ask("mean(far)"), mean @ [1, 2])
    assert holds(posterior.under({"a": 0.5}).ask("mean(far)"), 0.5 + 2 * mean[1])
    assert holds(linear.ask("mean(far)"), 0.0)


def test_each_reading_may_have_its_own_error(linear):
    table = pd.DataFrame({"day": [1, 4, 9], "pit": [0.5, 1.4, 2.0], "pit_sd": [0.1, None, 2.0]})
    design = np.column_stack([np.ones(3), table.day])
    exact = gaussian(design, table.pit.to_numpy(), np.diag([0.01, 0.25, 4.0]))
    assert_near(linear.given(table, 0.5).sample(4000), *exact)


@pytest.fixture(scope="module")
def single():
    return reweigh.simulate(lambda a: {"y": 4 + a / 2, "z": a}, {"a": "norm"})


def test_a_relative_error_is_normal_in_the_logarithm(single):
    weights = stats.norm.pdf(GRID) * stats.norm.pdf(np.log(4.5), np.log(4 + GRID / 2), 0.1)
    assert_near(single.given({"y": 4.5}, "10%").sample(4000).a, *on_grid(weights))


def test_a_detection_limit_counts_by_its_tail(single):
    weights = (
        stats.norm.pdf(GRID)
        * stats.norm.cdf(-0.5, GRID, 0.3)
        * stats.norm.sf(3.4, 4 + GRID / 2, 0.3)
    )
    posterior = single.given({"z": "<-0.5", "y": "> 3.4"}, 0.3)
    assert_near(posterior.sample(4000).a, *on_grid(weights))


def test_an_unknown_error_is_learned_too(single):
    readings, law = np.random.default_rng(0).normal(0.7, 0.4, 12), stats.lognorm(0.7, scale=0.2)
    sizes = law.ppf(stats.norm.cdf(scores := GRID[::5]))[:, None]
    weights = np.outer(stats.norm.pdf(scores), stats.norm.pdf(GRID))
    for reading in readings:
        weights *= stats.norm.pdf(reading, GRID, sizes)
    draws = single.given({"z": readings}, {"z": law}).sample(4000)
    assert_near(draws.a, *on_grid(weights.sum(axis=0)))
    assert_near(np.log(draws.z_sd), *on_grid(weights.sum(axis=1), np.log(sizes[:, 0])))


def test_experiments_have_their_known_inputs_and_settings():
    loads, gains = np.array([0, 1, 2, 2.0]), np.array([1, 1, 3, 1])
    table = {"load": loads, "k": gains, "y": np.array([0.3, 1.0, 5.0, 1.5])}
    posterior = reweigh.simulate(
        lambda a, b, load, k: {"y": k * (a + b * load)},
        NORMAL | {"load": "uniform(min=0, max=2)"},
        settings={"k": [1, 2, 3]},
        measured=table,
        error=0.2,
        runs=16,
        budget=32,
    )
    mean, sd = gaussian(np.column_stack([gains, gains * loads]), table["y"], 0.04 * np.eye(4))
    draws = posterior.sample(4000)
    assert_near(draws[["a", "b"]], mean, sd)
    assert_near(draws.load, 1, np.sqrt(1 / 3))
    low, high = posterior.ask("mean(y)").interval(0.999)
    assert (
        (low <= mean.sum() * np.array([1, 2, 3])) & (mean.sum() * np.array([1, 2, 3]) <= high)
    ).all()
    later = posterior.runs.query("round > 0 and k == 3").load
    assert 0.5 <= (later == 2).mean() < 1


@pytest.mark.parametrize("count", [3, 40])  # which are sampled, and averaged over
def test_an_input_that_is_not_learned_differs_from_row_to_row(linear, count):
    readings = np.random.default_rng(count).normal(0.8, 2, count)
    posterior = linear.given({"far": readings}, 0.5, learn=["a"])
    mean, sd = gaussian(np.ones((count, 1)), readings, 4.25 * np.eye(count))
    draws = posterior.sample(4000)
    assert_near(draws, [*mean, 0], [*sd, 1])
    assert holds(posterior.ask("sd(far)"), np.hypot(sd[0], 2))


def test_points_along_a_curve_share_their_case(linear):
    table = {"day": np.array([1, 2, 3.0]), "pit": np.array([1.0, 1.4, 2.1])}
    mean, sd = gaussian(np.column_stack([np.ones(3), table["day"]]), table["pit"], 0.09 * np.eye(3))
    assert_near(linear.given(table, 0.3, ["a"]).sample(4000), [mean[0], 0], [sd[0], 1])


def test_correlated_and_discrete_laws():
    laws = {
        "inputs": NORMAL | {"soil": "choice(['clay', 'sand'])"},
        "correlations": [["a", "b", 0.8]],
    }
    analysis = reweigh.simulate(lambda a, b, soil: {"y": a + 2 * (soil == "sand") + 0 * b}, laws)
    posterior = analysis.given({"y": 1.5}, 0.5)
    chances = stats.norm.pdf([1.5, -0.5], 0, np.hypot(1, 0.5))
    sand = chances[1] / chances.sum()
    assert holds(posterior.ask('P(soil == "sand")'), sand)
    assert holds(posterior.ask("mean(b)"), 0.8 * (1.5 - 2 * sand) / 1.25)
    assert set(posterior.sample(100).soil) == {"clay", "sand"}


@pytest.mark.parametrize("decay", [0.0, 0.9])
def test_a_thousand_readings_are_as_sharp_as_their_errors_allow(linear, decay):
    t = np.linspace(0, 10, 1000)
    noise = np.random.default_rng(0).normal(size=1200)
    errors = signal.lfilter([np.sqrt(1 - decay**2)], [1, -decay], noise)[200:]
    readings, design = 0.5 + 0.2 * t + 0.3 * errors, np.column_stack([t**0, t])
    exact = gaussian(design, readings, 0.09 * linalg.toeplitz(decay ** np.arange(1000)))
    posterior = linear.given({"day": t, "pit": readings}, 0.3)
    # The decay is itself known only to about 0.014, which moves the spread by 7 %.
    assert_near(posterior.sample(4000), *exact, slack=0.25 * decay)
    assert posterior.ask("mean(a)").caveat is None


def test_rounds_find_a_posterior_a_hundred_times_narrower_than_its_law():
    t = np.array([0.5, 1, 2, 4])

    def decay(a, b):
        return np.exp(a - np.exp(b) * t)

    posterior = reweigh.simulate(
        lambda a, b: {"c": pd.Series(decay(a, b), t)},
        NORMAL,
        measured={"point": t, "c": decay(0.8, -0.6)},
        error=0.01,
        budget=96,
    )
    a, b = np.meshgrid(0.8 + GRID[::10] / 100, -0.6 + GRID[::10] / 100)
    misses = (decay(a[..., None], b[..., None]) - decay(0.8, -0.6)) / 0.01
    weights = np.exp(-(np.square(misses).sum(axis=-1) + a**2 + b**2) / 2)
    assert_near(posterior.sample(4000), *np.transpose([on_grid(weights, own) for own in (a, b)]))
    assert posterior.ask("mean(a)").caveat is None


def test_both_modes_are_kept():
    posterior = reweigh.simulate(
        lambda a, b: {"y": a**2, "z": b},
        {"a": "norm(0.2, 1)", "b": "norm"},
        measured={"y": 1.0, "z": 0.3},
        error=0.05,
        budget=64,
    )
    weights = stats.norm.pdf(GRID, 0.2) * stats.norm.pdf(GRID**2, 1, 0.05)
    assert holds(answer := posterior.ask("P(a > 0)"), weights[GRID > 0].sum() / weights.sum())
    assert answer.stderr < 0.05


def test_a_simulators_noise_adds_to_the_error():
    posterior = reweigh.simulate(
        lambda a, seed: {"y": a + 0.4 * np.random.default_rng(seed).normal()},
        {"a": "norm"},
        measured={"y": 0.5},
        error=0.3,
        runs=128,
        budget=192,
    )
    # The noise's variance comes from 192 runs, and its mean from those near the posterior.
    assert_near(posterior.sample(4000).a, 0.4, np.sqrt(0.2), slack=4 / np.sqrt(192))


def test_the_emulators_error_is_in_the_interval():
    """A noisy simulator's mean is known only as well as the runs allow, and so is the posterior."""
    rng, values = np.random.default_rng(0), []
    for _ in range(6):
        a = rng.normal(size=32)
        analysis = reweigh.analyze({"a": a, "y": a + 0.3 * rng.normal(size=32)}, {"a": "norm"})
        answer = analysis.given({"y": 0.0}, 0.1).ask("mean(a)")
        values.append((answer.value, answer.stderr))
    errors, stderrs = np.transpose(values)
    assert 0.3 / np.sqrt(32) / 2 < np.median(stderrs) < 3 * 0.3 / np.sqrt(32)
    assert np.abs(errors / stderrs).max() < 4


def test_some_runs_go_where_a_question_about_the_other_inputs_is_decided():
    posterior = reweigh.simulate(
        lambda a, b: {"y": a, "z": a + b},
        NORMAL,
        measured={"y": 0.0},
        error=0.1,
        learn=["a"],
        ask=["P(z > 2.8)"],
        budget=64,
    )
    assert ((posterior.runs.z[32:] - 2.8).abs() < 0.3).sum() >= 3
    assert holds(
        posterior.ask("P(z > 2.8)"), stats.norm.sf(2.8, 0, np.hypot(1, 0.1 / np.hypot(1, 0.1)))
    )


def test_far_runs_that_suit_the_readings_do_not_spoil_a_question(monkeypatch):
    """`y` is wild away from the readings, whose own fit is made to keep every run."""
    monkeypatch.setattr(waves, "NARROWING", 1.0)
    rng, error = np.random.default_rng(0), 0.02
    a, b = np.vstack([rng.normal(size=(48, 2)), rng.normal(0.5, 2 * error, (48, 2))]).T
    away = np.hypot(a - 0.5, b - 0.5) > 0.4
    runs = {"a": a, "b": b, "p": a, "q": b, "y": a * b + away * rng.lognormal(3, 2, len(a))}
    marks = dict.fromkeys(["round", "chosen"], np.repeat([0, 1], 48))
    posterior = reweigh.analyze(marks | runs, NORMAL, marks=True).given({"p": 0.5, "q": 0.5}, error)
    (mean, _), (sd, _) = gaussian(np.eye(2), [0.5, 0.5], error**2 * np.eye(2))
    answer, truth = posterior.ask("sd(y)"), np.sqrt(2 * (mean * sd) ** 2 + sd**4)
    assert answer.caveat is None
    assert answer.value == pytest.approx(truth, rel=4 / np.sqrt(DRAWS))
