"""Answers that are equal by algebra are equal, and arithmetic of answers is right."""

import numpy as np
import pytest
from scipy import stats

import reweigh

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAWS = {"u": "norm", "v": "norm"}


def model(u, v):
    return {"y": 3 + u + abs(v) / 2, "w": np.exp(v / 2) + np.sin(u), "z": 3 + u + v}


@pytest.fixture(scope="module")
def analysis():
    return reweigh.simulate(model, LAWS, runs=64)


def numbers(answer):
    return answer.value, answer.stderr, *answer.interval()


@pytest.mark.parametrize(
    "texts",
    [
        ("mean(1000 * (y > 5))", "1000 * P(y > 5)", "1000 * P(2 * y - 1 > 9)"),
        ("P(y > 5)", "1 - P(y <= 5)", "P(log(y) > log(5))", "P(max(y, 0) > 5)"),
        ("P(abs(y - 3) < 1)", "P(2 < y < 4)"),
        ("P(y > w + 3)", "P(w - y < -3)"),
        ("mean(y - w)", "mean(y) - mean(w)", "-mean(2 * w - 2 * y) / 2"),
        ("mean(w + 50 * (y > 5))", "mean(w) + 50 * P(y > 5)"),
        ("sd(7 - 3 * y)", "3 * sd(y)"),
        ("quantile(exp(y), 0.9)", "exp(quantile(y, 0.9))", "exp(-quantile(-y, 0.1))"),
        ("100 * mean(y) / mean(w)", "mean(100 * y) / mean(w)", "mean(y) / mean(w) * 100"),
    ],
)
def test_equal_questions_have_equal_answers(analysis, texts):
    first, *others = (numbers(analysis.ask(text)) for text in texts)
    for own in others:
        assert own == pytest.approx(first, rel=1e-6)


def test_a_factor_on_an_answer_is_one_on_its_interval(analysis):
    chance, cost = analysis.ask("P(y > 5)"), analysis.ask("mean(6 - 1000 * (y > 5))")
    assert cost.interval()[::-1] == pytest.approx(6 - 1000 * np.array(chance.interval()))


def test_the_cost_of_an_event_that_no_run_has_met_is_not_known_to_be_nothing(analysis):
    cost = analysis.ask("mean(60000 + 200000 * (y > 20))")
    assert cost.interval() == pytest.approx((60000, 60000 + 200000 * (1 - 0.025 ** (1 / 64))))
    assert cost.caveat
    assert "P(y > 20)" in analysis.ask("sd(w + 9 * (y > 20))").caveat


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("mean(z) + 2 * sd(z)", 3 + 2 * 2**0.5),
        ("sd(z) / mean(z)", 2**0.5 / 3),
        ("quantile(z, 0.9) - quantile(z, 0.1)", 2 * 2**0.5 * stats.norm.ppf(0.9)),
        ("P(z > 4) / P(z > 3)", 2 * stats.norm.sf(0.5**0.5)),
        ("max(mean(z), 2) * sd(z)^2", 6),
        ("mean(max(z - 3, 0))", np.pi**-0.5),
        ("mean(z * (z > 3))", 1.5 + np.pi**-0.5),
        ("sd(z > 3)", 0.5),
    ],
)
def test_arithmetic_of_answers_holds_the_truth_and_is_sharp(analysis, text, truth):
    low, high = analysis.ask(text).interval(0.999)
    assert low <= truth <= high < low + 0.05 * truth


def test_errors_that_answers_share_cancel():
    u, noise = np.random.default_rng(0).normal(size=(2, 64))
    found = reweigh.analyze({"u": u, "y": u + noise, "w": 1.01 * (u + noise)}, {"u": "norm"})
    assert found.ask("sd(w) - sd(y)").stderr == pytest.approx(
        found.ask("sd(y)").stderr / 100, rel=0.01
    )


def test_a_function_with_no_bound_in_its_parts_interval_has_a_caveat():
    u, noise = np.random.default_rng(0).normal(size=(2, 64))
    found = reweigh.analyze({"u": u, "y": noise - noise.mean() + 0.01}, {"u": "norm"})
    assert "without a bound" in found.ask("1 / mean(y)").caveat
    assert found.ask("mean(y)^2").interval()[0] == 0


def test_the_indices_of_an_event_are_those_of_its_cost(analysis):
    """For u + v > 0, P(event | u) is uniform, so each input explains 1/12 of the variance 1/4."""
    event, cost = (analysis.sensitivity(text) for text in ("z > 3", "1000 * (z > 3)"))
    np.testing.assert_array_equal(event.first.interval(), cost.first.interval())
    assert (np.abs(event.first.value - 1 / 3) < 4 * event.first.stderr).all()
    assert (event.first.stderr < 0.03).all()


def test_settings_are_numbers_in_a_question():
    found = reweigh.simulate(lambda u, v, k: {"y": k * (1 + u)}, LAWS, settings={"k": [2, 5]})
    np.testing.assert_allclose(found.ask("mean(y) / k + 10 * k").value, [21, 51], atol=1e-4)
    assert found.ask("P(y > k)").value == pytest.approx([0.5, 0.5], abs=1e-3)


def test_a_budget_allows_a_question_about_the_settings_alone():
    found = reweigh.simulate(
        lambda u, v, k: {"y": k * u}, LAWS, settings={"k": [2]}, ask=["10 * k"], budget=48
    )
    assert found.ask("10 * k").value == 20


def test_an_interval_stays_within_what_the_quantity_can_be():
    u, noise = np.random.default_rng(0).normal(size=(2, 32))
    runs = {
        "u": u,
        "y": noise,
        "spill": np.maximum(noise - np.sort(noise)[-2], 0),
        "c": np.exp(4 * noise),
    }
    found = reweigh.analyze(runs, {"u": "norm"})
    for text in (
        "mean(spill)",
        "mean(y^8)",
        "quantile(abs(y), 0.001)",
        "mean(c)",
        "quantile(c, 0.01)",
    ):
        assert found.ask(text).interval(0.999)[0] >= 0, text
    assert found.ask("quantile(y + 4, 0.0001)").interval()[0] == -np.inf
