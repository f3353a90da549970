"""Ranges and the best settings, beside closed forms."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import reweigh

INPUTS = {"a": "normal(mean=0, sd=1)", "b": "normal(mean=0, sd=0.5)"}
SD, D = np.hypot(1, 0.5), {"d": {"min": 0, "max": 5}}
LIMIT = "P(y < 0) <= 2%"
LEAST = SD * stats.norm.isf(0.02)


def margin(a, b, d):
    return {"y": d + a + b}


@pytest.fixture(scope="module")
def spread():
    return reweigh.simulate(margin, INPUTS, settings=D, runs=32)


def assert_near(estimate, truth):
    assert np.all(np.abs(estimate.value - truth) <= 4 * estimate.stderr + 1e-6)


def test_an_answer_is_a_curve_along_the_range(spread):
    curve = spread.ask("mean(y) + d")
    assert (curve.along[0], curve.along[-1]) == (0, 5)
    assert_near(curve, 2 * curve.along)
    assert_near(spread.at({"d": 1.7}).ask("P(y < 0)"), stats.norm.sf(1.7 / SD))
    assert_near(spread.at({"d": 1.7}).ask("sd(y)"), SD)


def test_a_value_outside_the_range_is_warned_of(spread):
    with pytest.warns(reweigh.SampleWarning, match="outside"):
        spread.at({"d": 5.5})


@pytest.mark.parametrize("limit", [LIMIT, "quantile(y, 0.02) >= 0", "98% <= P(y >= 0)"])
def test_the_named_setting_is_safe_and_within_its_regret(spread, limit):
    best = spread.optimum(minimize="d", subject_to=[limit])
    assert best.caveat is None
    assert LEAST - 1e-6 <= best.settings["d"] <= LEAST + best.regret + 1e-3
    assert best.regret < 0.05 * LEAST
    assert [*best.constraints] == [limit]


def test_a_looser_limit_saves_what_the_closed_form_says(spread):
    (note,) = spread.optimum(minimize="d", subject_to=[LIMIT]).notes
    saving = float(note.split("about ")[1].split(",")[0])
    assert saving == pytest.approx(LEAST - SD * stats.norm.isf(0.04), rel=0.1)


def test_an_objective_is_arithmetic_of_answers_and_settings(spread):
    def cost(d):
        return d + 20 * stats.norm.sf(d / SD)

    best = spread.optimum(maximize="-d - 20 * P(y < 0)")
    assert cost(best.settings["d"]) <= 1.002 * optimize.minimize_scalar(cost, (1, 3)).fun
    assert_near(best.objective, -cost(best.settings["d"]))


def test_the_end_of_a_range_is_pointed_out(spread):
    best = spread.optimum(maximize="mean(y)")
    assert best.settings == {"d": 5}
    assert "upper end" in best.notes[0]


def test_limits_that_nothing_meets_name_the_nearest_settings(spread):
    with pytest.warns(reweigh.SampleWarning, match="no settings meet the limits"):
        best = spread.optimum(minimize="d", subject_to=["mean(y) >= 7"])
    assert best.settings == {"d": 5}
    assert "is 5, against a limit of 7" in best.caveat


@pytest.mark.parametrize(
    ("aims", "words"),
    [
        ({}, "no objective"),
        ({"minimize": "d", "maximize": "d"}, "both given"),
        ({"subject_to": [LIMIT]}, "needs an objective"),
        ({"minimize": "d", "subject_to": ["P(y < 0)"]}, "needs one <= or >="),
        ({"minimize": "d", "subject_to": ["P(y < 0) <= 2"]}, "write 2%"),
        ({"minimize": "mean(w)"}, "minimize: "),
    ],
)
def test_bad_aims_are_refused(spread, aims, words):
    with pytest.raises(ValueError, match=words):
        spread.optimum(**aims)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"min": 2, "max": 1}, "min must be less"),
        ({"min": 2}, "a range has min, max"),
        ({"min": 0, "max": "big"}, "finite number"),
        ({"min": 0, "max": 1, "step": 2}, "step is 2"),
    ],
)
def test_bad_ranges_are_refused(given, words):
    with pytest.raises(ValueError, match=words):
        reweigh.simulate(margin, INPUTS, settings={"d": given})


def test_a_start_and_a_stop_are_still_a_list():
    runs = reweigh.simulate(margin, INPUTS, settings={"d": {"start": 1, "stop": 3, "step": 1}})
    assert runs.settings == [{"d": 1}, {"d": 2}, {"d": 3}]


def test_lists_alone_work_on_finished_runs(tmp_path):
    runs = reweigh.simulate(margin, INPUTS, settings={"d": [1, 2, 3, 4]}, runs=32)
    pd.DataFrame(runs._runs.columns).to_csv(tmp_path / "runs.csv", index=False)
    analysis = reweigh.analyze(tmp_path / "runs.csv", INPUTS, settings=["d"])
    best = analysis.optimum(minimize="mean(y)", subject_to=[LIMIT])
    assert best.settings == {"d": np.ceil(LEAST)}


def test_ranges_steps_and_lists_work_together_and_no_run_is_repeated():
    made = []

    def model(a, b, d, n, kind):
        made.append((a, b, d, n, kind))
        return {"y": d + n + a + b + {"plain": 0, "strong": 0.5}[kind]}

    settings = D | {"n": {"min": 0, "max": 4, "step": 1}, "kind": ["plain", "strong"]}
    analysis = reweigh.simulate(
        model, INPUTS, settings=settings, budget=48, minimize="d + 0.7 * n", subject_to=LIMIT
    )
    best = analysis.optimum().settings
    assert (best["kind"], best["n"]) == ("strong", 2)  # which costs 1.4, and one costs 1.496
    assert best["d"] == 0
    assert len({*made}) == len(made) == 96
    assert {type(own[3]) for own in made} == {int}


def test_settings_that_crash_are_avoided():
    made = []

    def model(a, b, d):
        made.append(d)
        if d < 1.5:
            raise RuntimeError("diverged")
        return margin(a, b, d)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", reweigh.SampleWarning)
        analysis = reweigh.simulate(model, INPUTS, settings=D, budget=80, minimize="mean(y)")
        assert 1.5 <= analysis.optimum().settings["d"] < 2.5
    assert np.mean(np.less(made[32:], 1.5)) < 1 / 2


def test_the_choice_is_made_under_the_posterior():
    def model(a, b, d):
        return {"y": d + a + b, "gauge": a}

    analysis = reweigh.simulate(
        model,
        INPUTS,
        settings=D,
        budget=48,
        measured={"gauge": -1.0, "d": 1.0},
        error={"gauge": 0.5},
        minimize="d",
        subject_to=[LIMIT],
    )
    least = 0.8 + np.sqrt(0.2 + 0.25) * stats.norm.isf(0.02)
    best = analysis.optimum()
    assert least - 1e-3 <= best.settings["d"] <= least + best.regret + 0.01
    assert best.regret < 0.1 * least
    assert "on average over all that the readings leave open" in best.notes[0]


def test_the_page_leads_with_the_decision(tmp_path):
    def model(a, b, d, e):
        return {"y": d + e + a + b}

    aims = {"minimize": "d ** 2 + e ** 2", "subject_to": [LIMIT]}
    analysis = reweigh.simulate(model, INPUTS, settings=D | {"e": D["d"]}, **aims)
    best = analysis.optimum()
    assert 0 <= best.objective.value - LEAST**2 / 2 <= best.regret + 1e-3 < 0.1
    analysis.page(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.index("Best settings") < page.index("mean(y)")
    assert "limit 0.02" in page
    assert "the readings" not in page
