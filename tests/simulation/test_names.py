"""Users' names and units are labels, which change no number and collide with nothing of ours."""

import json

import pytest
import xarray as xr

TABLE = """awk 'BEGIN { print "t,q"; for (t = 0; t <= 4; t++) print t "," {{ x }} * t }' > q.csv"""


@pytest.mark.parametrize("unit", ["days since 2024-01-01", "days since sowing", "seconds"])
def test_a_unit_changes_no_number(sim, unit):
    outputs = {
        "q": {"file": "q.csv", "column": "q", "along": "t"},
        "y": {"file": "q.csv", "column": "q"},
    }
    sim.shell(TABLE, outputs=outputs, units=dict.fromkeys("txy", unit), runs=8)
    sim.edit(ask=["mean(at(q, 2))", "mean(y)"]).run(answers=True)
    assert sim.table("answers").value[:2].tolist() == pytest.approx([1, 2], rel=0.02)
    runs = xr.load_dataset(sim.results / "runs.nc", decode_timedelta=False)
    assert runs.t.values.tolist() == [0, 1, 2, 3, 4]
    assert all(unit in str(runs[name].attrs) for name in "txy")


@pytest.mark.parametrize(("setting", "output"), [("round", "chosen"), ("chosen", "round")])
def test_the_command_reads_our_table_as_the_workflow_does(sim, capsys, setting, output):
    command = f"awk 'BEGIN {{ print {{{{ x }}}} + {{{{ {setting} }}}} }}'"
    sim.shell(command, settings={setting: [0, 1]}, outputs={output: r"(\S+)"}).run(answers=True)
    capsys.readouterr()
    assert sim.reweigh("estimate", "results/sim/runs.csv", "--inputs", "config.yaml", "--json") == 0
    told = json.loads(capsys.readouterr().out)["settings"]
    values = [own["estimates"][output]["value"] for own in told]
    assert values == pytest.approx(sim.table("answers").value.tolist())
    assert values == pytest.approx([0.5, 1.5], abs=0.01)


def test_settings_may_be_named_as_our_columns_and_dimensions(sim):
    settings = {"caveat": [1, 2], **dict.fromkeys(("input", "runs", "part", "setting"), 1)}
    command = TABLE + " #" + "".join(f" {{{{ {name} }}}}" for name in settings)
    outputs = {"q": {"file": "q.csv", "column": "q", "along": "t"}}
    sim.shell(command, settings=settings, outputs=outputs, runs=8).run(answers=True)
    for path in sim.results.glob("*.csv"):
        header = path.read_text().partition("\n")[0].split(",")
        assert len(set(header)) == len(header), path.name
    assert xr.load_dataset(sim.results / "curves.nc").mean_q.sizes["setting"] == 2


@pytest.mark.parametrize("name", ["status", "a", "x/y"])
def test_a_name_that_cannot_be_gathered_costs_one_run(sim, capsys, name):
    sim.use_function(f"def f(a, b):\n    return dict([({name!r}, a + b)])")
    assert sim.reweigh("try") == 2
    assert name in capsys.readouterr().err
    sim.run(succeeds=False)
    assert len(sim.folders()) == 2
