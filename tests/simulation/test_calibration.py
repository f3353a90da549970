"""One command calibrates a simulation, and the command and the library agree with it."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import reweigh
from reweigh.declarations.parameters import ConfigError


@pytest.fixture
def measured(sim):
    sim.project.write("gauges.csv", "y (m),z,remark\n2.1,1.0,fine\n2.2,,\n")
    outputs = {"y": r"y = (\S+)", "z": r"z = (\S+)"}
    error = {"y": 0.1, "z": "lognormal(median=10, gsd=1.5) %"}
    return sim.edit(
        outputs=outputs, measured="gauges.csv", error=error, budget=32, batch=8, ask=["median(a)"]
    )


def test_every_door_gives_the_same_posterior(measured, capsys):
    assert measured.run(answers=True) == 32
    answer = measured.table("answers").iloc[0]
    with xr.open_datatree(measured.results / "posterior.nc") as tree:
        draws = tree["posterior"].to_dataset().load()
        assert (tree.attrs["format_version"], [*tree.children]) == (
            1,
            ["posterior", "prior", "observed_data"],
        )
    assert ([*draws], draws.a.dims) == (["a", "b", "z_sd"], ("chain", "draw"))
    assert answer.low < draws.a.median() < answer.high
    assert abs((draws.a + draws.b).mean() - 2.15) < 0.1 / np.sqrt(2)
    page = (measured.results / "report.html").read_text()
    for words in (
        "into account 3 readings",
        "before the readings",
        "calibrated model",
        "correlation −",
        "remark",
    ):
        assert words in page

    capsys.readouterr()
    assert (
        measured.reweigh("estimate", "results/sim/runs.csv", "--inputs", "config.yaml", "--json")
        == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert printed["answers"]["median(a)"]["value"] == pytest.approx(
        answer.value, abs=4 * answer.stderr
    )
    assert printed["posterior"]["readings"] == 3
    with pytest.warns(reweigh.SampleWarning, match="remark"):
        ours = reweigh.analyze("results/sim/runs.csv", "config.yaml")
    assert ours.ask("median(a)").value == printed["answers"]["median(a)"]["value"]


def test_new_measurements_keep_every_run(measured):
    measured.run(answers=True)
    runs, before = measured.table(), measured.table("answers").value[1]
    measured.project.write("gauges.csv", "y,z\n2.3,1.1\n")
    assert measured.run(answers=True) == 0
    assert measured.table("answers").value[1] > before + 0.05
    assert measured.edit(budget=40).run() == 8
    assert measured.table()[:32].equals(runs)


def test_the_flags_calibrate_and_choose_runs(sim, capsys):
    sim.run()
    sim.project.write("gauges.csv", "y\n2.5\n")
    flags = ["--inputs", "config.yaml", "--measured", "gauges.csv", "--error", "y", "0.01"]
    capsys.readouterr()
    assert sim.reweigh("design", "--after", "results/sim/runs.csv", "--runs", "8", *flags) == 0
    chosen = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert (chosen.a + chosen.b - 2.5).abs().median() < 0.05
    assert sim.reweigh("estimate", "results/sim/runs.csv", *flags, "--learn", "a") == 0
    assert "Given 1 reading," in capsys.readouterr().out
    assert sim.reweigh("estimate", "results/sim/runs.csv", *flags, "--sensitivity") == 2
    assert "need independent inputs" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"measured": "nowhere.csv"}, "sim.measured: .*nowhere.csv"),
        ({"measured": {"yy": 1}}, '"yy" matches no output'),
        ({"error": {"y": "big"}}, "sim.error.y: 'big' is no standard deviation"),
        ({"learn": ["c"]}, 'sim.learn: "c" is no input'),
        ({"measured": None}, "sim.error is for measurements"),
    ],
)
def test_a_slip_costs_no_run(measured, changes, words):
    with pytest.raises(ConfigError, match=words):
        measured.edit(**changes).project.plan()


def test_try_checks_the_measurements(measured, capsys):
    assert measured.reweigh("try") == 0
    assert '"remark" matches no output' in capsys.readouterr().out
    assert measured.edit(error={"w": 1}).reweigh("try") != 0
    assert "error.w was not measured" in capsys.readouterr().err
