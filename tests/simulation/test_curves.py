"""A simulator's curves, from its files to the answers."""

import numpy as np
import pytest
import xarray as xr

import reweigh

pytestmark = pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")

DECK = """BEGIN {
    a = {{ a }}; b = {{ b }}; print "y =", a; print "minute;Q" > "out.csv"
    for (t = 0; t <= 4; t++) {
        q = sprintf("%.12g", a * t + b); print "t =", t, "Q =", q; print t ";" q > "out.csv"
        list = list (t ? "," : "") q
    }
    print "{\\"t\\": [0, 1, 2, 3, 4], \\"v\\": [" list "]}" > "out.json"
}"""
CURVES = {
    "column": {"file": "out.csv", "column": "Q", "along": "minute"},
    "key": {"file": "out.json", "key": "v", "along": "t"},
    "pattern": {"pattern": r"t = (\S+) Q = (\S+)", "along": "t"},
}


def test_adding_curves_and_features_makes_no_run_and_every_door_reads_them(sim):
    sim.project.write("deck.awk", DECK)
    assert sim.run() == 16
    ask = ["sd(column)", "mean(max(key))", "mean(at(pattern, 0.5))"]
    assert sim.edit(outputs=CURVES, ask=ask, units={"column": "m³/s"}).run(answers=True) == 0
    runs = xr.load_dataset(sim.results / "runs.nc")
    for name, axis in (("column", runs.minute), ("key", runs.t), ("pattern", runs.t)):
        np.testing.assert_allclose(runs[name], runs.a * axis + runs.b, rtol=1e-10)
    assert (runs.column.units, sim.warnings()) == ("m³/s", "")
    assert sim.table("answers").value[:2].tolist() == pytest.approx([5, 1.5], abs=0.05)
    spread = sim.table("curves").query("question == 'sd(column)'")
    truth = np.sqrt(spread.along**2 / 4 + 1 / 3)
    assert (abs(spread.value - truth) < 4 * spread.stderr).all()
    stored = xr.load_dataset(sim.results / "curves.nc").sd_column.sel(part="value", setting=0)
    again = reweigh.analyze(sim.results / "runs.csv", "config.yaml").ask("sd(column)")
    np.testing.assert_allclose([stored, again.value], [spread.value] * 2, rtol=1e-9)

    (sim.folders()[0] / "out.csv").write_text("minute;Q\n0;1\n1;2\n")
    assert sim.edit(runs=17).run() == 2


FUNCTION = """
import numpy as np, pandas as pd
def f(a, b, k):
    t = pd.Index(np.linspace(0, k, 5 + int(3 * b)), name="hour")
    return {"series": pd.Series(a * t, t), "list": [a, b, k], "field": np.eye(2)}
"""


def test_a_function_returns_curves_at_each_setting(sim, capsys):
    sim.use_function(FUNCTION, settings={"k": [1, 2]}, ask=["mean(integral(series))"]).run(
        answers=True
    )
    assert sim.table("answers").value[::2].tolist() == pytest.approx([0.5, 2], abs=1e-3)
    means = sim.table("curves").query("question == 'mean(series)'")
    np.testing.assert_allclose(means.value, means.along, atol=1e-3)
    assert means.groupby("k").along.max().tolist() == [1, 2]
    assert "hour = 2" in capsys.readouterr().out


def test_a_run_whose_axis_goes_back_fails_and_is_named(sim):
    command = (
        "echo t 0 {{ x }}; echo t 2 1; echo t $(awk 'BEGIN { print ({{ x }} > 0.94) ? 1 : 3 }') 1"
    )
    sim.shell(command, outputs={"y": {"pattern": r"t (\S+) (\S+)", "along": "t"}}).run()
    (number,) = sim.table().query("status != 'ok'").run
    assert f"run {number}, in " in sim.warnings()
    assert "no y: its axis goes back from 2.0 to 1.0" in sim.warnings()
