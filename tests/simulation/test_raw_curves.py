"""Raw points become the same curve through `simulate`, a long table and the workflow."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import reweigh
from reweigh.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAW, T, DAY = {"a": "uniform(min=1, max=2)"}, np.linspace(0, 10, 21), 86_400
MARCH = ["01/03/2024", "02/03/2024", "03/03/2024", "04/03/2024", "08/03/2024"]
MODEL = """import pandas as pd
def f(a):
    return {"c": pd.Series(%s, pd.Index(%r, name=%r), dtype=float)}
"""


def curve(values, axis):
    return {"c": pd.Series(np.asarray(values, float), index=pd.Index(axis, name="t"))}


def long_table(model):
    draws = 1 + (np.random.default_rng(0).permutation(32) + 0.5) / 32
    return pd.concat([model(a)["c"].rename("c").reset_index().assign(a=a) for a in draws])


@pytest.fixture(params=["simulate", "table"])
def ask(request):
    def asked(model, question, **options):
        if request.param == "simulate":
            return reweigh.simulate(model, LAW, **options).ask(question)
        return reweigh.analyze(long_table(model), LAW, along="t", **options).ask(question)

    return asked


def is_near(answer, truth):
    return abs(answer.value - truth) <= 4 * answer.stderr + 1e-9 * abs(truth)


@pytest.mark.parametrize(
    ("axis", "dates", "length"),
    [
        (MARCH, "day-first", 7 * DAY),
        (MARCH, "month-first", 213 * DAY),
        ([20240130, 20240131, 20240201], None, 2 * DAY),
        ([20240130, 20240131, 20240201], "none", 71),
        ([" 07/25  23:00:00", " 07/25  24:00:00", " 07/26  01:00:00"], None, 7200),
        ([" 12/31  24:00:00", " 01/01  12:00:00"], None, DAY / 2),
        (["28 Feb 2024", "1-MAR-2024 12:00"], None, 2.5 * DAY),
        (["January 31, 2024", "Feb 1 2024"], None, DAY),
        (["0001-01-01", "0001-01-03"], None, 2 * DAY),
        (["2299-12-31", "2300-01-01"], None, DAY),
        (["0:00", "24:00", "48:00"], None, 2 * DAY),
        (["18:00", "06:00"], None, DAY / 2),
        (["28/02", "29/02", "01/03"], None, 2 * DAY),
        (["January", "February", "May"], None, 4),
    ],
)
def test_the_length_of_an_axis(ask, axis, dates, length):
    answer = ask(
        lambda a: curve(a + np.linspace(0, 1e-12, len(axis)), axis),
        "mean(integral(c))",
        dates=dates,
    )
    assert is_near(answer, 1.5 * length)


def test_dates_that_fit_both_ways_are_refused_with_the_way_out(ask):
    with pytest.raises(ValueError, match="give dates as day-first or month-first"):
        ask(lambda a: curve(a * np.arange(5), MARCH), "mean(max(c))")


def test_the_form_of_dates_is_settled_for_all_runs_together(ask):
    def hourly(a):
        hours = pd.date_range("2024-02-01", periods=int(16 * a), freq="h")
        return curve(np.arange(len(hours)), hours.strftime("%d/%m/%Y %H:%M"))

    assert ask(hourly, "mean(first(c > 5))").value == pytest.approx(5 * 3600)


def test_a_restart_on_a_clock_is_no_midnight(ask):
    axis = ["0:00", "16:00", "32:00", "40:00", "26:00", "40:00"]
    with pytest.raises(ValueError, match="goes back from 40:00 to 26:00"):
        ask(lambda a: curve(a * np.arange(6), axis), "mean(max(c))")


def test_a_restart_within_a_day_is_no_midnight_either(ask):
    axis = [f"{hour}:00" for hour in (*range(20), 4, 5)]
    with pytest.raises(ValueError, match="goes back from 19:00 to 4:00"):
        ask(lambda a: curve(a * np.arange(22), axis), "mean(max(c))")


@pytest.mark.parametrize(
    ("axis", "place"),
    [
        (["23:00", "23:30", "00:00", "00:30", "01:00"], DAY + 1800),
        (["30/12", "31/12", "01/01", "02/01", "03/01"], 3 * DAY),
        (["28/02", "29/02", "01/03", "02/03", "03/03"], 3 * DAY),
    ],
)
def test_a_run_that_starts_after_the_turn_lies_with_the_others(ask, axis, place):
    def model(a):
        start = 2 if a > 1.5 else 0
        return curve(np.arange(5)[start:] + a / 1e6, axis[start:])

    assert ask(model, f"mean(at(c, {place}))").value == pytest.approx(3)


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ([2024013122, 2024013124, 2024020101], "read as plain numbers"),
        ([202311, 202312, 202401], "read as plain numbers"),
        ([2023364, 2023365, 2024001], "read as plain numbers"),
        ([f"{m}/21 {h}:00" for m in (1, 7) for h in (1, 2, 3)], "no point for 181 days"),
        ([f"{day} {h}:00" for day in ("1/21", "7/21", "1/1") for h in (1, 2, 3)], "for 181 days"),
    ],
)
def test_an_axis_that_may_not_be_as_meant_has_a_note(axis, words):
    with pytest.warns(reweigh.SampleWarning, match=words):
        reweigh.simulate(lambda a: curve(a * np.arange(len(axis)), axis), LAW, runs=4)


def test_a_slip_in_a_question_costs_one_run_of_dates():
    with pytest.raises(ValueError, match="no column") as caught:
        reweigh.simulate(lambda a: curve(a * np.arange(5), MARCH), LAW, ask=["mean(d)"])
    assert len(caught.value.runs) == 1


def test_at_a_repeated_time_the_later_value_counts(ask):
    assert is_near(ask(lambda a: curve([0, 100, a, 2 * a], [0, 1, 1, 2]), "mean(max(c))"), 3)


def test_a_late_start_and_a_dummy_value_have_a_caveat(ask):
    def late(a):
        times = T[12:] if a > 1.7 else T
        return curve(a * times, times)

    def dummy(a, code=-9999):
        return curve(np.where((T == 5) & (a > 1.9), code, a * T), T)

    assert "start after others" in ask(late, "mean(integral(c))").caveat
    assert "-9999" in ask(dummy, "mean(integral(c))").caveat
    assert "3e+30" in ask(partial(dummy, code=3e30), "median(max(c))").caveat
    assert "-1e+300" in ask(partial(dummy, code=-1e300), "median(min(c))").caveat


def test_an_event_that_never_happens_does_not_happen_at_the_end(ask):
    def ramp(a):
        return curve((a - 1) * T, T)

    assert is_near(ask(ramp, "P(first(c > 5) <= 10)"), 0.5)
    assert ask(ramp, "P(first(c > 5) < 10)").stderr < 0.5 / 32**0.5
    mean = ask(ramp, "mean(first(c > 5))")
    assert "only a bound" in mean.caveat
    assert mean.interval()[1] == np.inf


def test_ends_that_differ_by_rounding_are_one_end(ask):
    answer = ask(lambda a: curve(a * T, T * (1 + 1e-6 * a)), "mean(c)")
    assert (answer.value[-1], answer.caveat) == (pytest.approx(15, rel=1e-3), None)


@pytest.mark.parametrize(
    ("model", "question", "truth"),
    [
        (lambda a: {"c": np.r_[a * T, np.nan]}, "mean(max(c))", 15),
        (lambda a: {"c": xr.DataArray(a * T, coords={"t": T})}, "mean(at(c, 4))", 6),
        (lambda a: {"y": a, "c": np.ones((3, 3))}, "mean(y)", 1.5),
        (
            lambda a: curve(a + T[: 1 if a > 1.9 else None], T[: 1 if a > 1.9 else None]),
            "mean(at(c, 0))",
            1.5,
        ),
    ],
)
def test_ordinary_things_to_return(model, question, truth):
    analysis = reweigh.simulate(model, LAW)
    assert is_near(analysis.ask(question), truth)


def test_a_run_with_a_bad_curve_can_be_dropped(tmp_path, capsys):
    table = long_table(lambda a: curve(a * T, T)).astype({"c": object})
    table.iloc[30, 1] = "diverged"
    table.to_csv(tmp_path / "long.csv", index=False)
    command = ["estimate", str(tmp_path / "long.csv"), "--control", "a", LAW["a"], "--along", "t"]
    assert main(command) == 2
    assert "line 32" in capsys.readouterr().err
    assert main([*command, "--drop-incomplete"]) == 0
    assert "31 runs" in capsys.readouterr().out


def test_the_workflow_settles_dates_and_repeats_as_the_library_does(sim, capsys):
    axis = [MARCH[0], MARCH[1], MARCH[1], MARCH[4]]
    sim.use_function(MODEL % ("[0, 100, a, 2 * a]", axis, "day"), inputs=LAW)
    assert sim.reweigh("try") == 2
    assert "day-first or month-first" in capsys.readouterr().err
    sim.edit(dates="day-first", ask=["mean(integral(c))"]).run(answers=True)
    assert sim.table("answers").value[0] == pytest.approx(1.5 * 9.5 * DAY, rel=1e-3)


@pytest.mark.parametrize("name", ["Time (s)", "speed m/s", "a", "run", "part"])
def test_any_header_can_be_an_axis(sim, name, capsys):
    sim.use_function(MODEL % ("[0, a, 2 * a]", [0, 1, 4], name), inputs=LAW, runs=8)
    assert sim.edit(ask=["mean(at(c, 2.5))", "mean(c)"]).reweigh("try") == 0
    assert "warning" not in capsys.readouterr().out
    sim.run(answers=True)
    assert sim.table("answers").value[0] == pytest.approx(2.25, rel=0.01)
    stored = xr.load_dataset(sim.results / "curves.nc").mean_c.sel(part="value")
    np.testing.assert_allclose(stored[0], [0, 1.5, 3], rtol=0.01)
