"""A simulation's answers, against closed forms."""

import math
import shutil
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from scipy import stats

MODEL = """
from math import exp, sin
def f(a, b, k, name):
    return {"y": exp(a / 2) + abs(b) + k * sin(a) / 50}
"""


def test_settings_are_compared_on_the_same_draws(sim):
    inputs = {"a": "norm(1, 1)", "b": "norm"}
    settings = {"k": [1, 2], "name": "=<b>"}
    sim.use_function(
        MODEL, inputs=inputs, settings=settings, runs=48, design="random", ask=["P(y > 3)"]
    )
    sim.run(answers=True)
    answers = sim.table("answers").set_index(["question", "k"])
    assert list(answers) == ["name", "value", "stderr", "low", "high", "caveat"]
    assert (answers.name == "'=<b>").all()
    step = math.sin(1) * math.exp(-0.5) / 50
    mean = answers.loc["mean(y)", 1]
    assert abs(mean.value - math.exp(5 / 8) - stats.halfnorm.mean() - step) < 4 * mean.stderr
    change = sim.table("differences").set_index("question").loc["mean(y)"]
    assert (change.k, change["less k"]) == (2, 1)
    assert abs(change.value - step) < 4 * change.stderr < mean.stderr
    page = (sim.results / "report.html").read_text()
    assert "k = 2, less k = 1" in page
    assert "=<b>" not in page


def test_a_name_that_netcdf_spells_otherwise_is_answered(sim):
    ohm = "R_\u2126"
    sim.shell(f"echo y = {{{{ {ohm} }}}}", inputs={ohm: "uniform(min=0, max=1)"})
    sim.edit(ask=[f"mean(y - {ohm} / 2)"]).run(answers=True)
    assert sim.table("answers").value.tolist() == pytest.approx([0.25, 0.5], abs=1e-3)


def test_a_setting_at_which_every_run_fails_is_announced_and_costs_no_other(sim, capsys):
    sim.edit(command="[ {{ v }} = 1 ] && awk -f deck.awk", settings={"v": [0, 1]}).run(answers=True)
    assert sim.table("answers").v.tolist() == [1]
    assert "v = 0, 16 runs\nwarning: 16 of 16 runs failed" in capsys.readouterr().out


def beam_theory(limit):
    """The chance that the cantilever sags by more, with the load's law integrated exactly."""
    z = stats.norm.ppf(stats.qmc.Sobol(4, rng=0).random(2**14)).T
    spread = np.sqrt(np.log(1 + 0.05**2))
    modulus, rho = 210e3 * np.exp(spread * z[0] - spread**2 / 2), 7.85e-9 * (1 + z[1] / 100)
    area, height = (40 + z[2] / 2) * (50 + z[3]), 50 + z[3]
    load = 3 * (limit * modulus * area * height**2 / 12e12 - 9810 * rho * area / 8)
    scale = 0.3 * np.sqrt(6) / np.pi
    return stats.gumbel_r(1.5 - np.euler_gamma * scale, scale).sf(load).mean()


@pytest.mark.parametrize("name", ["chip", "amplifier", "beam", "pond"])
def test_an_example_runs(project, name):
    program = {"amplifier": "ngspice", "beam": "ccx"}.get(name)
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    if name == "pond" and not find_spec("swmm"):
        pytest.skip("swmm-toolkit is not installed")
    config = (project.folder / f"examples/{name}.yaml").read_text()
    project.write(
        "config.yaml", config.replace("runs: 128", "runs: 32").replace("runs: 64", "runs: 32")
    )
    assert project.run_directly()
    runs = pd.read_csv(f"results/{name}/runs.csv")
    assert (runs.status == "ok").all()
    if name == "beam":  # a clamped solid is about 1 % stiffer than Euler and Bernoulli's beam
        area = runs.width * runs.height
        bending = 1e12 * runs.load / 3 + 1e12 * 9810 * runs.rho * area / 8
        theory = bending / (runs.E * area * runs.height**2 / 12)
        assert (-runs.uz / theory).between(0.98, 1.01).all()
        chance = pd.read_csv("results/beam/answers.csv").set_index("question").loc["P(-uz > 14)"]
        assert beam_theory(14 / 0.98) < chance.low < chance.high < beam_theory(14)
    answers = pd.read_csv(f"results/{name}/answers.csv")
    assert (answers.low <= answers.value).all()
    assert (answers.value <= answers.high).all()


def test_naming_a_question_makes_no_run_and_keeps_its_text_in_the_table(sim, capsys):
    sim.shell("echo y = {{ a }}", inputs={"a": "norm"}).edit(ask=["P(y > 0)"]).run(answers=True)
    before = sim.table("answers")
    sim.edit(ask=[{"Flooding": "P(y > 0)"}])
    assert not sim.project.missing()
    sim.run(answers=True)
    pd.testing.assert_frame_equal(sim.table("answers"), before)
    assert "\nFlooding " in capsys.readouterr().out
    assert "Flooding" in (sim.results / "report.html").read_text()


def test_a_warning_that_every_setting_has_is_printed_once(sim, capsys):
    sim.project.write("read.csv", "k,y,remark\n1,1.5,dry\n2,2.4,wet\n")
    command = "awk 'BEGIN { print \"y = \" {{ x }} + {{ k }} }'"
    sim.shell(command, settings={"k": [1, 2]}, measured="read.csv", error=0.1).run(answers=True)
    assert capsys.readouterr().out.count('"remark" matches no') == 1
