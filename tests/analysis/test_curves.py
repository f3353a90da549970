"""Answers about curves, against closed forms."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import reweigh
from reweigh.cli.main import main
from reweigh.functionals.bands import curve_estimate
from reweigh.functionals.intervals import jackknifed
from reweigh.tables.raw_curves import gathered_curves, points_of

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

LAWS = {"a": "norm", "b": "norm"}
N, T = 64, np.linspace(0, 2, 21)
A, B = stats.norm.ppf(stats.qmc.Sobol(2, rng=0).random(N)).T


def flow(a, b, t):
    """Normal at each time, and 1 in every run at the first."""
    return 1 + a * t + b * t**2


def spread(t):
    return np.hypot(t, t**2)


def dataset(t=T):
    return xr.Dataset(
        {"a": ("run", A), "b": ("run", B), "flow": (("t", "run"), flow(A, B, t[:, None]))}, {"t": t}
    )


def analysis_of(curves, **columns):
    return reweigh.analyze({"a": A, "b": B, "flow": curves} | columns, LAWS)


def assert_band_holds(answer, truth):
    (low, high), (least, most) = answer.band(0.9999), answer.interval(0.9999)
    assert ((low <= truth) & (truth <= high)).all()
    assert ((low <= least) & (most <= high)).all()


@pytest.mark.parametrize("points", [21, 301])
def test_each_kind_of_curve_holds_the_truth_and_beats_counting(points):
    t = np.linspace(0, 2, points)
    analysis, s = reweigh.analyze(dataset(t), LAWS), spread(t)
    for text, truth in {
        "mean(flow)": 1 + 0 * t,
        "sd(flow)": s,
        "quantile(flow, 0.9)": 1 + stats.norm.ppf(0.9) * s,
    }.items():
        answer = analysis.ask(text)
        assert_band_holds(answer, truth)
        assert (answer.stderr <= s / np.sqrt(N) / 5).all()
        assert (answer.along.tolist(), answer.caveat) == (t.tolist(), None)
    assert_band_holds(analysis.ask("P(flow > 1.5)"), stats.norm.sf(0.5 / (s + 1e-300)))


def test_shares_along_a_curve_and_over_it_with_none_where_nothing_varies():
    found = reweigh.analyze(dataset(), LAWS).sensitivity("flow")
    assert np.isnan(found.total.value[:, 0]).all()
    errors = found.total.value[0, 1:] - 1 / (1 + T[1:] ** 2)
    assert (np.abs(errors) < 4 * found.total.stderr[0, 1:] + 1e-3).all()
    np.testing.assert_allclose(
        found.whole.first.value, np.array([8 / 3, 32 / 5]) / (8 / 3 + 32 / 5), atol=0.02
    )


def test_features_come_from_each_runs_own_points():
    """A spike of height 4 + a on (2 + b/10) ± 0.001, which no common grid would meet."""
    centres, heights = 2 + B / 10, 4 + A
    spikes = [
        pd.Series([0, 0, h, 0, 0], [0, c - 1e-3, c, c + 1e-3, 5])
        for c, h in zip(centres, heights, strict=True)
    ]
    analysis = analysis_of(spikes, h=heights)
    for text, truth in {
        "max(flow)": 4,
        "argmax(flow)": 2,
        "min(flow - a)": 0,
        "1000 * integral(flow)": 4,
        "1000 * duration(flow > h / 2)": 1,
        "1000 * (argmax(flow) - first(flow > max(flow) / 4))": 0.75,
        "at(flow + a * a, 1)": 1,
    }.items():
        assert analysis.ask(f"mean({text})").value == pytest.approx(truth, abs=1e-4), text
    answer = analysis.ask("P(max(flow) > 5)")
    assert abs(answer.value - stats.norm.sf(1)) < 4 * answer.stderr


def test_a_quantile_of_an_events_time_is_a_bound_where_too_few_runs_have_it():
    analysis = reweigh.analyze(dataset(), LAWS)
    late, early = (analysis.ask(f"quantile(first(flow > 2), {p})") for p in (0.9, 0.1))
    assert "has not happened by 2, the end of t" in late.caveat
    assert (late.value, late.interval()[1]) == (2, np.inf)
    assert early.caveat is None
    assert early.interval()[1] < 2


def test_a_run_that_ends_early_is_not_extended():
    ends = np.where(np.arange(N) < 3, 10, np.where(np.arange(N) < 32, 15, 21))
    analysis = analysis_of(
        [pd.Series(flow(a, b, T), T)[:end] for a, b, end in zip(A, B, ends, strict=True)]
    )
    answer = analysis.ask("mean(flow)")
    assert answer.runs.tolist() == [64] * 10 + [61] * 5 + [32] * 6
    assert "between 1 and 2 it rests on as few as 32 of the 64" in answer.caveat
    assert answer.value[-1] == pytest.approx(flow(A, B, 2)[32:].mean())
    assert_band_holds(answer, 1)
    assert_band_holds(analysis.ask("sd(flow)"), spread(T))
    assert "32 of the 64 runs end before" in analysis.ask("mean(max(flow))").caveat
    with pytest.raises(ValueError, match="no finite value in 32 of 64 runs"):
        analysis.ask("mean(at(flow, 2))")


def test_steps_that_differ_between_runs_and_a_repeated_time():
    rng = np.random.default_rng(0)
    axes = [np.sort([0, 1, 1, 2, *rng.uniform(0, 2, rng.integers(20, 40))]) for _ in A]
    jumps = [np.arange(len(t)) > np.argmax(t == 1) for t in axes]
    curves = [
        pd.Series(a * t + b + jump, t) for a, b, t, jump in zip(A, B, axes, jumps, strict=True)
    ]
    answer = analysis_of(curves).ask("mean(flow)")
    np.testing.assert_allclose(answer.value, answer.along >= 1, atol=1e-4)


@pytest.mark.parametrize(
    ("axis", "seconds"),
    [
        (["23:30", "23:45:30", "0:15"], [0, 930, 2700]),
        (["2024-02-28 12:00", "2024-02-29T12:00:00", "2024-03-01"], [0, 86400, 129600]),
        (["01/31/2024 00:00", "02/01/2024 00:00", "02/01/2024 01:00"], [0, 86400, 90000]),
        (["31.01.2024", "01.02.2024", "02.02.2024"], [0, 86400, 172800]),
        (pd.date_range("2024-01-01", periods=3, freq="min"), [0, 60, 120]),
        ([30, 20, 5], [0, 15, 25]),
    ],
)
def test_an_axis_as_solvers_write_it(axis, seconds):
    ((t, _),) = gathered_curves("c", "t", [points_of(axis, [1, 2, 3])]).runs
    assert (t - t[0]).tolist() == seconds


@pytest.mark.parametrize(
    ("axis", "cause"),
    [
        ([0, 2, 1], "goes back from 2 to 1"),
        ([1, 1, 1], "is 1 throughout"),
        (["a", "b", "c"], '"a", which is no number'),
        ([0, np.nan, 1], "no value at point 2"),
    ],
)
def test_an_axis_that_cannot_be_used_names_the_run_and_the_cause(axis, cause):
    curves = [pd.Series([1.0, 2, 3], axis if k == 5 else None) for k in range(N)]
    with pytest.raises(ValueError, match=f'"flow" of run 5 cannot be used: its axis .*{cause}'):
        analysis_of(curves)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mean(first(flow))", r"write this as first\(CURVE > 0.2\)"),
        ("mean(at(flow))", r"write this as at\(CURVE, 60\)"),
        ("mean(integral(a))", r"write this as integral\(CURVE\)"),
        ("max(flow) / mean(a)", "of one run's curve"),
    ],
)
def test_a_slip_in_a_question_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        reweigh.analyze(dataset(), LAWS).ask(text)


def test_the_command_takes_a_long_table_or_netcdf(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    short = dataset(T[::5])  # since the spread takes time at every point
    short.to_netcdf("runs.nc")
    short.to_dataframe().to_csv("runs.csv")
    expected = reweigh.analyze(short, LAWS).ask("sd(flow)").value
    flags = ["--control", "a", "norm", "--control", "b", "norm", "--ask", "sd(flow)"]
    for table in (["runs.nc"], ["runs.csv", "--along", "t"]):
        assert main(["estimate", *table, *flags, "--json"]) == 0
        found = json.loads(capsys.readouterr().out)["curves"]["sd(flow)"]
        np.testing.assert_allclose(found["value"], expected, atol=1e-6)
    dataset().to_netcdf("long.nc")
    assert main(["estimate", "long.nc", *flags, "--page", "a.html", "--sensitivity"]) == 0
    assert len(capsys.readouterr().out.splitlines()) < 30
    assert "Which input matters when" in Path("a.html").read_text()


@pytest.mark.parametrize("column", ["a", "t", "flow"])
@pytest.mark.parametrize("row", [3, len(T) - 1])  # within the first run, and at its end
def test_a_bad_cell_of_a_long_table_is_named(column, row):
    table = dataset().to_dataframe().reset_index().astype(object)
    table.loc[row, column] = "oops"
    with pytest.raises(ValueError, match=f'index {row}, column "{column}": "oops" is not a number'):
        reweigh.analyze(table, LAWS, along="t")


def test_a_band_holds_all_the_points_together():
    """For K points whose errors are independent, that takes Šidák's level at each."""
    errors = {k: jackknifed(0.0, np.eye(72)[k], A) for k in range(20)}
    errors = {k: replace(own, df=np.inf, ends=None) for k, own in errors.items()}
    curve = curve_estimate("t", np.arange(20.0), np.zeros(20), np.full(20, N), errors)
    np.testing.assert_allclose(
        curve.band()[1], stats.norm.isf((1 - 0.95 ** (1 / 20)) / 2), rtol=0.04
    )


def test_a_point_of_a_curve_is_its_height_there_and_a_decay_stays_positive():
    t = np.linspace(0, 10, 6)
    analysis = analysis_of(
        [pd.Series(np.exp(b / 5 - np.exp(a / 3) * t), t) for a, b in zip(A, B, strict=True)]
    )
    for form in ("mean({})", "quantile({}, 0.05)", "sd({})", "P({} > 0.02)"):
        whole, point = (analysis.ask(form.format(of)) for of in ("flow", "at(flow, 4)"))
        assert np.array([whole.value, *whole.interval()])[:, 2] == pytest.approx(
            [point.value, *point.interval()]
        )
    assert (analysis.ask("quantile(flow, 0.05)").band()[0] >= 0).all()


def test_a_point_that_defeats_the_fit_is_nearly_counted():
    spill = A / 100 + np.sin(40 * B) ** 2 * (np.argsort(np.argsort(A + B)) >= N - 3)
    curve = analysis_of(np.transpose([A, spill]), y=spill)
    fitted, leaning = curve.ask("mean(y)").value, curve.ask("mean(flow)").value[1]
    assert abs(leaning - spill.mean()) < abs(fitted - spill.mean()) / 4


def test_arithmetic_of_curves_is_taken_at_each_point():
    analysis = reweigh.analyze(dataset(t := T[::5]), LAWS)
    assert_band_holds(analysis.ask("mean(flow) + 2 * sd(flow)"), 1 + 2 * spread(t))
    assert_band_holds(analysis.ask("sd(3 * flow) / mean(2 + a)"), 1.5 * spread(t))


def test_settings_are_compared_along_a_curve(tmp_path, capsys):
    t = T[::5]
    both = [
        dataset(t).assign(flow=lambda d, k=k: k * d.flow).to_dataframe().assign(k=k) for k in (1, 3)
    ]
    pd.concat(both).to_csv(path := tmp_path / "runs.csv")
    flags = ["--control", "a", "norm", "--control", "b", "norm", "--along", "t", "--settings", "k"]
    page = tmp_path / "page.html"
    assert (
        main(["estimate", str(path), *flags, "--ask", "sd(flow)", "--json", "--page", str(page)])
        == 0
    )
    (change,) = json.loads(capsys.readouterr().out)["differences"]
    np.testing.assert_allclose(change["curves"]["sd(flow)"]["value"], 2 * spread(t), atol=0.01)
    assert "the change in the standard deviation of flow" in page.read_text()
