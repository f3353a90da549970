"""A posterior says when not to believe it."""

import numpy as np
import pandas as pd
import pytest

import reweigh

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

NORMAL = {"a": "norm", "b": "norm"}


def test_a_reading_that_no_inputs_explain_is_named_on_every_answer(linear):
    posterior = linear.given(pd.DataFrame({"day": [1, 2, 3, 4, 5], "pit": [1, 2, 9, 4, 5]}), 0.1)
    with pytest.warns(reweigh.SampleWarning, match="The worst are pit at 3 .measured, index 2"):
        posterior.ask("mean(a)")
    with pytest.warns(reweigh.SampleWarning, match="the posterior: no inputs"):
        posterior.sample(3)
    answers = [posterior.ask(text) for text in ("P(far > 2)", "mean(pit)", "sd(a) / mean(b)")]
    answers += [
        posterior.predict("far", {"a": 1, "b": 1}),
        posterior.under({"a": 1}).ask("mean(far)"),
    ]
    assert all("no inputs that were found explain" in own.caveat for own in answers)


def test_an_input_far_out_in_its_law_is_named(linear):
    caveat = linear.given({"at(pit, 0)": 4.2}, 0.05).ask("mean(b)").caveat
    assert "matched only with a very high a, 4.2 standard deviations out" in caveat


def test_a_missing_term_shows_as_a_pattern_even_if_the_error_is_unknown(linear):
    t = np.linspace(0, 10, 80)
    readings = 0.2 * t + np.sin(t / 2) + np.random.default_rng(0).normal(0, 0.05, 80)
    with pytest.warns(reweigh.SampleWarning) as caught:
        posterior = linear.given({"day": t, "pit": readings})
    assert "no error is stated for pit" in str(caught[0].message)
    assert "missed in a pattern" in posterior.ask("mean(a)").caveat


def test_a_first_design_does_not_pin_a_sharp_posterior_down():
    analysis = reweigh.simulate(
        lambda a, b: {"y": abs(a - 0.3) + np.sin(3 * b), "z": a * b}, NORMAL
    )
    caveat = analysis.given({"y": 1.1, "z": 0.2}, 0.005).ask("mean(a)").caveat
    assert "raise the budget" in caveat or "add runs" in caveat


def test_a_precision_stops_the_rounds_but_not_at_a_misfit():
    def run(second):
        return reweigh.simulate(
            lambda a, b: {"y": a + b, "z": a - b},
            NORMAL,
            measured={"y": [1.0, second], "z": 0.2},
            error=0.1,
            precision={"mean(a)": 0.02},
            budget=64,
        )

    assert (len(run(1.1).runs), len(run(3.0).runs)) == (32, 64)


def test_rounds_keep_away_from_crashes_and_say_what_was_assumed():
    def crashing(a, b):
        if a > 0.7:
            raise RuntimeError("diverged")
        return {"y": a, "z": b}

    with pytest.warns(reweigh.SampleWarning) as caught:
        posterior = reweigh.simulate(
            crashing, NORMAL, measured={"y": 0.7, "z": 0}, error=0.1, budget=80
        )
    assert any("does not rule out inputs at which runs fail" in str(own.message) for own in caught)
    assert "of the posterior lies where runs fail" in posterior.ask("mean(a)").caveat
    assert (posterior.runs.status[-16:] != "ok").mean() < 0.5  # the share of the posterior there


def test_indices_are_refused_with_the_reason(linear):
    with pytest.raises(ValueError, match="need independent inputs"):
        linear.given({"far": 1.0}, 1).sensitivity("far")


def test_an_interrupted_calibration_resumes_to_the_same_runs():
    calls = []

    def run(stop=None, **more):
        def function(a, b):
            calls.append(a)
            if len(calls) == stop:
                raise KeyboardInterrupt
            return {"y": np.exp(a) + b, "z": a * b}

        return reweigh.simulate(
            function, NORMAL, measured={"y": 2, "z": 0.3}, error=0.05, budget=64, **more
        )

    with pytest.raises(KeyboardInterrupt) as caught:
        run(stop=41)
    resumed = run(after=caught.value.runs)
    assert len(calls) == 65
    pd.testing.assert_frame_equal(resumed.runs, run().runs)


def test_the_caveat_on_a_very_small_chance_gives_a_remedy_that_works():
    posterior = reweigh.simulate(lambda a, b: {"y": a, "z": a + b}, NORMAL, runs=64).given(
        {"y": 0.0}, error=1, learn=["a"]
    )
    caveat = posterior.ask("P(z > 9)").caveat
    assert "runs near the posterior" in caveat
    assert "a quantile that has 0.1 % or more beyond it" in caveat
    answer = posterior.ask("quantile(z, 0.999)")
    assert answer.caveat is None
    assert abs(answer.value - 3.0902 * np.sqrt(1.5)) < 4 * answer.stderr


def test_the_page_lists_each_reading_with_its_error_and_its_case(tmp_path):
    analysis = reweigh.simulate(lambda a, b: {"y": a + b}, NORMAL)
    readings = pd.DataFrame({"b": [0.5, -1], "y": ["1.25", "<0.5"]})
    analysis.given(readings, error="0.1 + 5%").page(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    for cells in ("1.25", "0.1 + 5 %", "b = 0.5"), ("below 0.5", "0.1 + 5 %", "b = -1"):
        assert "</td><td>".join(cells) in page


def test_a_spread_before_the_readings_is_drawn_only_where_the_fit_can_give_it(tmp_path):
    def model(a, b):
        return {"y": a, "smooth": a + b, "wild": np.sin(200 * b)}

    analysis = reweigh.simulate(model, {"a": "norm", "b": "norm"})
    analysis.given({"y": 0.3}, error=0.1, learn=["a"]).page(tmp_path / "page.html")
    spreads = (tmp_path / "page.html").read_text().partition("How the results are spread")[2]
    _, _, smooth, wild = spreads.partition("<h2")[0].split("<figure")
    assert ('class="line"' in smooth, "too few" in smooth) == (True, False)
    assert ('class="line"' in wild, "too few" in wild) == (False, True)


def test_the_page_of_several_settings_has_the_readings_and_their_caveat_once(tmp_path):
    def function(a, soil, k):
        return {"y": k * a + (soil == "sand"), "c": [a, 2 * a, k * a]}

    table = {"k": 2, "point": [0, 0.5, 2], "c": [0.5, "<0.9", 4.0]}
    laws = {"a": "norm", "soil": "choice(['clay', 'sand'])"}
    posterior = reweigh.simulate(function, laws, settings={"k": [1, 2]}, measured=table, error=0.1)
    posterior.page(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert page.count("<p>Every answer: no inputs") == 1
    assert all(words in page for words in ("before the readings", "k = 2", "c along point"))
    assert "the same in every case: a, soil. Still varying: none." in page
