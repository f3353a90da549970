"""Whatever stops `simulate`, its finished runs come back, and it can go on from them."""

import numpy as np
import pandas as pd
import pytest

import reweigh

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAWS = {"a": "norm", "b": "norm"}
AIMS = {"budget": 56, "batch": 8, "ask": ["P(y > 4)"]}


class Counted:
    def __init__(self, stop_at=None):
        self.calls, self.stop_at = 0, stop_at

    def __call__(self, a, b, seed):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        if b < -1.8:
            raise ArithmeticError("diverged")
        return {"y": a + b + seed % 7 / 1e4}


@pytest.fixture(scope="module")
def undisturbed():
    return reweigh.simulate(Counted(), LAWS, **AIMS).runs


@pytest.mark.parametrize("stop_at", [5, 32, 43])
def test_after_ctrl_c_it_goes_on_to_the_same_runs(undisturbed, stop_at):
    with pytest.raises(KeyboardInterrupt) as caught:
        reweigh.simulate(Counted(stop_at), LAWS, **AIMS)
    assert len(caught.value.runs) == stop_at
    assert "`after`" in caught.value.__notes__[0]
    again = reweigh.simulate(function := Counted(), LAWS, after=caught.value.runs, **AIMS)
    assert function.calls == 56 - stop_at
    pd.testing.assert_frame_equal(again.runs, undisturbed)


def test_a_question_that_fails_after_a_round_loses_no_run():
    wanted = {"mean(log(y))": "0.01%", "P(y < -1)": "20%"}
    calls = []
    with pytest.raises(ValueError, match=r"log\(y\)") as caught:
        reweigh.simulate(
            lambda a, b: calls.append(1) or {"y": 3 + a + b / 100},
            LAWS,
            budget=96,
            precision=wanted,
        )
    runs = caught.value.runs
    assert len(runs) == len(calls) > 32
    mean = reweigh.analyze(runs, LAWS).ask("mean(y)")
    assert mean.value == pytest.approx(3, abs=4 * mean.stderr + 1e-9)


def test_an_analysis_with_curves_can_be_extended():
    calls = []

    def ramp(a, b):
        calls.append(1)
        return {"c": pd.Series([a, a + b], pd.Index([0.0, 2.0], name="t"))}

    more = reweigh.simulate(ramp, LAWS, runs=24, after=reweigh.simulate(ramp, LAWS, runs=16))
    assert len(calls) == 24
    whole = reweigh.simulate(ramp, LAWS, runs=24)
    np.testing.assert_allclose(more.ask("sd(c)").value, whole.ask("sd(c)").value)


def test_a_curve_that_is_too_long_costs_one_run():
    with pytest.raises(ValueError, match="have the simulator report fewer") as caught:
        reweigh.simulate(lambda a, b: {"c": np.full(90_000, a)}, LAWS, runs=256)
    assert len(caught.value.runs) == 1


def test_a_precision_of_20_on_a_chance_is_a_forgotten_percent():
    with pytest.raises(ValueError, match="20%"):
        reweigh.simulate(function := Counted(), LAWS, budget=64, precision={"P(y > 3)": 20})
    assert function.calls <= 1


@pytest.mark.parametrize("digits", ["%.4g", "%.8g", None])
def test_runs_that_were_saved_to_a_file_are_not_made_again(tmp_path, digits):
    def model(a, b):
        return {"run": a, "round": b > 0, "chosen": a > 0}

    first = reweigh.simulate(model, LAWS, runs=16).runs
    first.to_csv(tmp_path / "runs.csv", float_format=digits)
    more = reweigh.simulate(model, LAWS, runs=32, after=pd.read_csv(tmp_path / "runs.csv"))
    pd.testing.assert_frame_equal(more.runs, reweigh.simulate(model, LAWS).runs, rtol=1e-3)


def test_an_analysis_with_dates_that_lack_a_year_can_be_extended():
    def ramp(a, b):
        return {"c": pd.Series([a, b + 1], ["07/25 23:00", "07/25 24:00"])}

    more = reweigh.simulate(ramp, LAWS, runs=24, after=reweigh.simulate(ramp, LAWS, runs=16))
    assert more.ask("mean(integral(c))").value == pytest.approx(1800, rel=1e-3)


@pytest.mark.parametrize("stop_at", [7, 43])
def test_settings_share_their_draws_and_can_be_resumed(stop_at):
    def run(counted, **more):
        def function(a, b, k):
            return {"y": k * counted(a, abs(b), 0)["y"]}

        aims = {"runs": 16, "budget": 24, "batch": 8, "ask": ["P(y > 4)"]}
        return reweigh.simulate(function, LAWS, settings={"k": (1, 2)}, **aims, **more).runs

    whole = run(Counted())
    first = whole[whole["round"] == 0].groupby("k").a.agg(list)
    assert (first[1], whole.k.tolist()) == (first[2], [1] * 24 + [2] * 24)
    with pytest.raises(KeyboardInterrupt) as caught:
        run(Counted(stop_at))
    pd.testing.assert_frame_equal(run(again := Counted(), after=caught.value.runs), whole)
    assert again.calls == 48 - stop_at
