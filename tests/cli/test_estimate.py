"""`reweigh estimate`, as a user runs it."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reweigh import Estimate, estimate
from reweigh.analysis.estimate import METHODS
from reweigh.analysis.weighted import probability_weights
from reweigh.cli.main import main
from reweigh.report.records import as_json

ROOT = Path(__file__).parents[2]
CMDSTAN = Path(__file__).parents[3] / "shared" / "data" / "cmdstan_logistic.csv"
LOAD = ("--control", "load", "norm(100, 15)")
LAW = stats.norm(100, 15)
N = 120


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    load, span = rng.normal(100, 15, N), rng.uniform(3, 5, N)
    y = (load / 100) ** 2 * span + rng.normal(0, 0.1, N)
    return pd.DataFrame({"run": [f"r{n}" for n in range(N)], "load": load, "span": span, "y": y})


@pytest.fixture
def run(frame, tmp_path, monkeypatch, capsys):
    """Run the command on `frame` as it then stands, or on another table."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, table="runs.csv", status=0):
        frame.to_csv("runs.csv", index=False)
        code = main(["estimate", str(table), *arguments])
        printed = capsys.readouterr()
        assert code == status, printed.err
        assert code == 0 or not printed.out
        return printed

    return run


def estimates(printed):
    return json.loads(printed.out)["estimates"]


def command(*arguments):
    return [sys.executable, "-m", "reweigh", "estimate", *arguments]


def test_json_holds_the_librarys_numbers_for_every_other_numeric_column(run, frame):
    printed = run(*LOAD, "--json", "--level", "0.9")
    result = json.loads(printed.out)
    expected = estimate(frame.y, frame.load, law=LAW)
    assert (result["N"], list(result["estimates"]), printed.err) == (N, ["span", "y"], "")
    assert result["estimates"]["y"] == {
        "value": pytest.approx(expected.value),
        "stderr": pytest.approx(expected.stderr),
        "interval": pytest.approx(list(expected.interval(0.9))),
        "caveat": None,
        "naive": pytest.approx(frame.y.mean()),
        "naive_stderr": pytest.approx(frame.y.sem()),
    }


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e9), (1e30, 0)])
def test_the_table_shows_the_same_numbers_to_a_fraction_of_their_error(run, frame, scale, shift):
    frame["y"] = frame.y * scale + shift
    y = estimates(run(*LOAD, "--json"))["y"]
    line = next(line for line in run(*LOAD).out.splitlines() if line.startswith("y "))
    *numbers, cost = map(float, re.sub(r"[][,]", "", line).split()[1:])
    plain = stats.t.interval(0.95, N - 1, y["naive"], y["naive_stderr"])
    expected = [y["value"], *y["interval"], y["naive"], *plain]
    assert numbers == pytest.approx(expected, rel=0, abs=y["stderr"] / 10)
    assert cost == pytest.approx(N * (y["naive_stderr"] / y["stderr"]) ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("law", "echo"),
    [("uniform(3, 5)", "mean 5.5, standard deviation 1.44338"), ("cauchy(4)", "median 4, quart")],
)
def test_each_law_is_echoed(run, law, echo):
    assert echo in run("--control", "span", law).out


def test_a_wrong_law_warns_by_the_columns_name_and_leaves_the_json_valid(run):
    printed = run(*LOAD, "--control", "span", "uniform(3, 5)", "--json")
    assert list(estimates(printed)) == ["y"]
    assert printed.err.startswith('reweigh: warning: column "span" ')


@pytest.mark.parametrize(
    ("text", "options"),
    [(name, {"method": name}) for name in METHODS]
    + [
        ("l2(h=0.3, delta=1e-1)", {"method": "l2", "h": 0.3, "delta": 0.1}),
        ("regression(degree=3)", {"method": "regression", "degree": 3}),
    ],
)
def test_a_method_and_its_parameters_reach_the_library(run, frame, text, options):
    expected = estimate(frame.y, frame.load, law=LAW, **options).value
    y = estimates(run(*LOAD, "--json", "--method", text))["y"]
    assert y["value"] == pytest.approx(expected)


def test_independent_controls_have_a_law_each(run, frame):
    y = estimates(run("--control", "span", "uniform(3, 2)", *LOAD, "--json"))["y"]
    expected = estimate(frame.y, frame[["span", "load"]], law=[stats.uniform(3, 2), LAW])
    assert y["value"] == pytest.approx(expected.value)


def test_joint_controls_share_one_law(run, frame):
    frame["span"] = frame.load + np.random.default_rng(1).normal(0, 5, N)
    moments = [100, 100], [[225, 225], [225, 250]]
    y = estimates(run("--control", "load,span", f"multivariate_normal{moments}", "--json"))["y"]
    expected = estimate(frame.y, frame[["load", "span"]], law=stats.multivariate_normal(*moments))
    assert y["value"] == pytest.approx(expected.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*LOAD, "--level", "95"), "such as 0.95"),
        ((*LOAD, "--method", "wasserstien"), 'did you mean "wasserstein"'),
        ((*LOAD, "--method", "l2(0.3)"), "name each parameter"),
        ((*LOAD, "--method", "l2(law=1)"), "name each parameter"),
        ((*LOAD, "--method", "l2(width=1)"), 'no parameter "width"'),
        ((*LOAD, *LOAD), "as a control 2 times"),
        ((*LOAD, "--values", "run"), 'line 2, column "run": "r0" is not a number'),
        ((*LOAD, "--sheet", "a"), "not an Excel workbook"),
        ((*LOAD, "--plot", "plot.txt"), "must end in"),
        ((*LOAD, "--weights", "w.xlsx"), "written as CSV"),
        ((*LOAD, "--weights", "absent/w.csv"), "there is no folder absent"),
        (("--control", "lod", "norm"), 'did you mean "load"'),
        (("--control", "load", "gaussian(1, 2)"), 'did you mean "normal"'),
        (("--control", "load", "poisson(100)"), 'line 2, column "load": .* discrete'),
        (("--control", "load", "multivariate_normal([0, 0])"), "describes 2 controls"),
        ((), "--control COLUMN LAW or --inputs FILE"),
    ],
)
def test_bad_input_gets_one_line_that_names_it(run, arguments, message):
    (line,) = run(*arguments, status=2).err.splitlines()
    assert re.search(message, line)


def test_a_point_outside_the_support_keeps_its_line_after_rows_are_dropped(run, frame):
    frame.loc[1, "y"], frame.loc[9, "span"] = np.nan, 2.5
    error = run("--control", "span", "uniform(3, 2)", "--drop-incomplete", status=2).err
    assert 'runs.csv, line 11, column "span": 2.5 is outside the support' in error


def test_a_gap_matters_only_in_a_column_that_is_used_and_dropping_takes_a_flag(run, frame):
    frame.loc[[3, 7], "span"] = np.nan
    assert json.loads(run(*LOAD, "--json", "--values", "y").out)["N"] == N
    error = run(*LOAD, status=2).err
    assert 'line 5, column "span": the cell is empty; --drop-incomplete' in error
    printed = run(*LOAD, "--json", "--drop-incomplete")
    assert json.loads(printed.out)["N"] == N - 2
    assert f"dropped 2 of {N} rows (line 5, 9)" in printed.err


def test_an_ambiguous_number_is_not_dropped_but_settled_by_a_flag(run, frame):
    frame.to_csv("tabs.txt", sep="\t", decimal=",", float_format="%.3f", index=False)
    error = run(*LOAD, "--drop-incomplete", table="tabs.txt", status=2).err
    assert "--decimal point or --decimal comma" in error
    y = estimates(run(*LOAD, "--json", "--decimal", "comma", table="tabs.txt"))["y"]
    assert y["naive"] == pytest.approx(frame.y.mean(), abs=1e-3)


def test_columns_that_are_not_plain_numbers_are_announced_and_can_be_selected(run, frame):
    frame["broke"] = frame.y > 5
    assert 'left out column "broke" (true or false)' in run(*LOAD).err
    broke = estimates(run(*LOAD, "--json", "--values", "broke"))["broke"]
    assert broke["naive"] == pytest.approx(frame.broke.mean())


def test_outputs_of_one_name_are_both_reported(run, frame):
    frame.columns = ["run", "load", "y", "y"]
    assert list(estimates(run(*LOAD, "--json"))) == ["y (column 3)", "y (column 4)"]


def test_a_constant_output_claims_no_gain(run, frame):
    frame["span"] = 0.1
    assert re.search(r"span +0.1 +constant +0.1 +constant +-\n", run(*LOAD).out)


def test_json_has_null_for_what_is_not_finite():
    assert as_json(Estimate(1.0, np.inf, np.ones(2)), 0.95)["interval"] == [None, None]


def test_weights_line_up_with_the_table_even_where_rows_are_dropped(run, frame):
    frame.loc[3, "y"] = np.nan
    run(*LOAD, "--weights", "w.csv", "--drop-incomplete")
    weights = pd.read_csv("w.csv")
    assert list(weights) == ["line", "load", "weight"]
    assert weights.line.tolist() == list(range(2, N + 2))
    expected = np.insert(probability_weights(frame.load.drop(3), law=LAW), 3, 0)
    np.testing.assert_allclose(weights.weight, expected)


@pytest.mark.parametrize(
    ("name", "written"),
    [("=SUM(A1)", "'=SUM(A1)"), ("weight", "weight (control)"), ('$\\a$, "荷"', '$\\a$, "荷"')],
)
def test_an_odd_name_stays_text_in_every_output(run, frame, name, written):
    frame.columns = ["run", name, "\x1b]0;$_$", "y"]
    printed = run("--control", name, LOAD[2], "--weights", "w.csv", "--plot", "plot.png")
    assert name in printed.out
    assert "\x1b" not in printed.out
    with Path("w.csv").open(encoding="utf-8") as stream:
        assert next(csv.reader(stream)) == ["line", written, "weight"]
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_input_is_not_overwritten_under_any_name(run):
    Path("link.csv").symlink_to("runs.csv")
    for name in ("runs.csv", "./runs.csv", "link.csv"):
        assert "overwrite the input" in run(*LOAD, "--weights", name, status=2).err


def test_redirected_standard_input_is_read_and_not_overwritten(run, monkeypatch):
    expected = run(*LOAD, "--json").out
    with Path("runs.csv").open() as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert run(*LOAD, "--json", table="-").out == expected
        assert "overwrite the input" in run(*LOAD, "--weights", "runs.csv", table="-", status=2).err


@pytest.mark.parametrize("name", ["german.txt", "runs.xlsx", "runs.npz", "runs.nc"])
def test_every_kind_of_file_gives_the_same_estimates(run, frame, name):
    savers = {
        "german.txt": lambda: frame.to_csv(name, sep=";", decimal=",", encoding="utf-16"),
        "runs.xlsx": lambda: frame.to_excel(name),
        "runs.npz": lambda: np.savez(name, **frame.drop(columns="run")),
        "runs.nc": lambda: frame.to_xarray().to_netcdf(name),
    }
    savers[name]()
    found, expected = estimates(run(*LOAD, "--json", table=name)), estimates(run(*LOAD, "--json"))
    assert list(found) == list(expected)
    assert found["y"]["value"] == pytest.approx(expected["y"]["value"], rel=1e-9)


def test_a_closed_pipe_and_an_ascii_terminal_are_no_errors():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        command("-", "--control", "é", "norm", "--method", "naive"),
        input="é,y\n0.5,1\n-0.5,2\n".encode(),
        stdout=writer,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.skipif(not CMDSTAN.exists(), reason=f"no outside data in {CMDSTAN.parent}")
def test_cmdstan_output_is_read_through_its_comments(run):
    found = estimates(run("--control", "beta.1", "norm(1.35, 0.21)", "--json", table=CMDSTAN))
    means = pd.read_csv(CMDSTAN, comment="#").drop(columns="beta.1").mean()
    assert {name: e["naive"] for name, e in found.items()} == pytest.approx(means.to_dict())
