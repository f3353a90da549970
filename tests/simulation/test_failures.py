"""Failures are data."""

import re

import numpy as np
import pytest
import yaml
from scipy import stats

from reweigh.cli.main import main
from reweigh.diagnostics.failures import failing_region

ABOVE = "awk 'BEGIN { exit !({{ b }} > 1.75) }'"  # two of the sixteen runs


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ("exit 3", "exit status 3"),
        ("kill -SEGV $$", "ended by the signal 'Segmentation fault'"),
        ("rm *.log; exit 3", "exit status 3"),
        ("(echo y = 0; exit 3) | tee log; exit 0", "exit status 3 within a pipe"),
        ("exit 0", "no y: nothing matches its pattern"),
        ("echo y = nan; exit 0", "no y: 'nan' is not a finite number"),
    ],
)
def test_a_failed_run_is_recorded_and_not_repeated_until_cleaned(sim, capsys, fault, status):
    broken = f"[ ! -e {{{{ project }}}}/mended ] && {ABOVE}"
    sim.edit(command=sim.entry["command"].replace("awk", f"if {broken}; then {fault}; fi; awk", 1))
    assert sim.run() == 16
    runs = sim.table()
    assert runs.status.tolist() == np.where(runs.b > 1.75, status, "ok").tolist()
    sim.project.write("mended", "")
    assert sim.edit(runs=17).run() == 1
    assert main(["clean", "--failed"]) == 0
    folders = re.findall(rf"(\S+)  sim, run \d+: {re.escape(status)}", capsys.readouterr().out)
    assert [(sim.project.folder / folder / "deck.awk").exists() for folder in folders] == [True] * 2
    assert sim.run() == 0
    assert main(["clean", "--failed", "--delete"]) == 0
    assert sim.run() == 2
    assert (sim.table().status == "ok").all()


def test_a_killed_run_is_tried_again_but_not_for_ever(sim):
    once = "mkdir {{ project }}/once && kill -9 $$"
    sim.edit(command=f"{sim.entry['command']}; if {ABOVE}; then {once}; fi; true")
    assert sim.run() == 16
    assert "1 run(s) were killed from outside" in sim.warnings()
    assert (sim.run(), sim.run()) == (1, 0)
    assert (sim.table().status == "ok").all()
    sim.edit(command=f"{sim.entry['command']}; if {ABOVE}; then kill -9 $$; fi")
    assert [sim.run() for _ in range(4)] == [16, 2, 2, 0]


def test_retries_make_only_the_killed_run_again(sim):
    sim.shell("mkdir {{ project }}/once && kill -9 $$; echo y = {{ x }}", runs=8)
    sim.project.snakemake("results/sim/runs.csv", "--retries", "2", cores=1)
    assert sim.calls() == 9
    assert (sim.table().status == "ok").all()


def test_the_chance_of_failure_is_a_question(sim):
    sim.edit(command=f"if {ABOVE}; then exit 1; fi; awk -f deck.awk # {{{{ v }}}}", runs=64)
    sim.edit(ask=['P(status != "ok")'], settings={"v": [1, 2]}).run(answers=True)
    answer = sim.table("answers").iloc[0]
    assert 0.03 < answer.low < 1 / 8 < answer.high < 0.3
    assert sim.table("differences").value[0] == 0


def test_a_simulator_that_always_fails_stops_early_and_is_shown(sim, capsys):
    sim.edit(command=sim.entry["command"] + "; echo no licence >&2; exit 7", runs=100)
    assert sim.run(succeeds=False, slots=2) == 6
    assert re.search("first 6 runs .* exit status 7.*no licence", capsys.readouterr().err, re.S)


def test_a_mended_pattern_keeps_the_runs_that_it_had_failed(sim):
    assert sim.edit(outputs={"y": r"Y = (\S+)"}).run(succeeds=False) == 5
    assert sim.edit(outputs={"y": r"y = (\S+)"}).run() == 11


FUNCTION = """
import os, time
import numpy as np
CALLS = []
def f(a, b, n: float, seed):
    CALLS.append(a)
    if b > 1.875:
        raise ValueError("diverged")
    if b > 1.75:
        os._exit(0)
    if b < 0.125:
        time.sleep(600)
    fresh = len(CALLS) == 1 and type(n) is float
    return {"y": np.float32(a), "z": np.inf if b < 0.25 else seed, "fresh": fresh}
"""


def test_a_function_fails_one_run_at_a_time_and_keeps_no_state(sim):
    sim.use_function(FUNCTION, settings={"n": [1, 2]}, timeout=1.5).run()
    runs = sim.table()
    assert runs.status.value_counts().to_dict() == {
        "ok": 24,
        "exit status 1": 2,
        "the function ended its process without returning": 2,
        "timeout after 1.5 s": 2,
        "no z: 'inf' is not a finite number": 2,
    }
    good = runs[runs.status == "ok"]
    assert good.fresh.all()
    assert (good.z.value_counts() == 2).all()  # a seed for each draw, which the settings share
    logs = sim.project.folder.glob("results/jobs/simulate/*/*/printed.log")
    assert sum("ValueError: diverged" in log.read_text() for log in logs) == 2


NOISY = """
import pathlib, sys
import numpy as np
sys.path.append("lib")
import constants
OWN = np.random.default_rng()
def f(a, b, project):
    open("scratch", "x").close()
    data = pathlib.Path("data").read_text() + (project / "data").read_text()
    return {"own": OWN.random(), "legacy": np.random.random(), "data": int(data), "remark": "fine"}
"""


def test_a_functions_runs_share_no_folder_and_no_random_numbers(sim):
    sim.project.write("lib/constants.py", "")
    sim.project.write("data", "7")
    sim.use_function(NOISY, files=["data"]).run()
    runs = sim.table()
    assert (runs.own.nunique(), runs.legacy.nunique(), set(runs.data)) == (16, 16, {77})
    assert re.search("constants.py.*where an edit would rerun nothing", sim.warnings())


def test_a_run_that_serves_another_simulation_is_not_cleaned_as_failed(sim):
    sim.run()
    config = {"sim": sim.entry, "slip": sim.entry | {"outputs": {"y": "Y(.)"}}}
    sim.project.write("config.yaml", yaml.safe_dump({"simulations": config}))
    assert main(["clean", "--failed", "--delete"]) == 0
    assert not sim.project.missing()


def test_answers_tell_of_failures_and_bound_a_probability(sim, capsys):
    command = f"if {ABOVE}; then exit 1; fi; awk -f deck.awk"
    sim.edit(command=command, runs=64, ask=["P(y > 2)"]).run(answers=True)
    printed, page = capsys.readouterr().out, (sim.results / "report.html").read_text()
    for text in (printed, page):
        assert "8 of 64 runs failed" in text
        assert re.search(r"8 of the 8 runs with b ≥ 1\.7\d* failed", text)
    never = stats.uniform(0, 2).expect(lambda b: stats.norm.sf(2 - b, 1, 0.5), ub=1.75)
    low, high = map(float, re.search(r"intervals between (\S+) and (\S+)\.", printed).groups())
    assert 0.2 < low < never < never + 1 / 8 < high < 0.8


@pytest.mark.parametrize(
    ("fails", "region"),
    [
        (lambda x: x["u"] > 1.5, r"with u ≥ 1\.\d+ "),
        (lambda x: x["u"] + x["v"] < -1.8, "with [uv] ≤ "),
        (lambda x: abs(x["v"]) < 0.15, r"with -0\.1\d* ≤ v ≤ 0\.1\d* "),
        (lambda x: abs(x["v"]) > 1.6, r"with v ≤ -1\.\d+ or ≥ 1\.\d+ "),
        (lambda x: (x["soil"] == "clay") & (x["u"] > -0.5), "with soil = clay "),
    ],
)
def test_the_region_of_failure_is_named(fails, region):
    rng = np.random.default_rng(0)
    x = dict(zip("uvw", rng.normal(size=(3, 128)), strict=True))
    x["soil"] = rng.choice(["clay", "sand", "silt"], 128)
    assert re.search(region, failing_region(x, fails(x)))


def test_failures_at_random_are_seldom_given_a_region():
    rng, trials = np.random.default_rng(1), 200
    alarms = sum(
        bool(failing_region(dict(enumerate(rng.normal(size=(3, 128)))), rng.random(128) < 0.06))
        for _ in range(trials)
    )
    assert alarms <= stats.binom.ppf(0.999, trials, 0.02)
