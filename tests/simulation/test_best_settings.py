"""One command chooses the best settings, and no change of aim or of range loses a run."""

import json
from unittest import mock

import numpy as np
import pytest
from scipy import stats

from reweigh.declarations.parameters import ConfigError
from reweigh.simulation.storage import store

DECK = 'BEGIN { printf "y = %.17g\\n", {{ a }} + 0.1 * {{ b }} + {{ d }} }'
LIMIT = "P(y < 1) <= 5%"


@pytest.fixture
def ranged(sim):
    sim.project.write("deck.awk", DECK)
    sim.edit(inputs={"a": "normal(mean=1, sd=0.5)", "b": "normal(mean=0, sd=1)"})
    return sim.edit(settings={"d": {"min": 0, "max": 2}}, runs=24)


def test_the_workflow_and_the_command_name_the_same_safe_setting(ranged, capsys):
    ranged.edit(minimize="3 * d", subject_to=[LIMIT], budget=32, batch=8)
    assert ranged.run(answers=True) == 32
    best = json.loads((ranged.results / "optimum.json").read_text())
    least = np.hypot(0.5, 0.1) * stats.norm.isf(0.05)
    assert best["caveat"] is None
    assert least - 1e-6 <= best["settings"]["d"] <= least + best["regret"] / 3 + 1e-3
    capsys.readouterr()
    command = "estimate", "results/sim/runs.csv", "--inputs", "config.yaml"
    assert ranged.reweigh(*command, "--json") == 0
    printed = json.loads(capsys.readouterr().out)["optimum"]
    assert printed["settings"] == pytest.approx(best["settings"], abs=best["regret"] + 1e-3)
    assert ranged.reweigh(*command) == 0
    assert "Best settings: d = 0.8" in capsys.readouterr().out
    assert ranged.reweigh("design", *command[2:], "--after", command[1], "--runs", "8") == 0
    assert len(capsys.readouterr().out.splitlines()) == 9

    before = ranged.table()
    ranged.edit(settings={"d": {"min": 0.5, "max": 2.1}}, subject_to=["P(y < 1) <= 10%"])
    assert ranged.run(answers=True) == 0
    assert ranged.table().equals(before)
    looser = json.loads((ranged.results / "optimum.json").read_text())
    assert 0.5 < looser["settings"]["d"] < least


def test_a_range_alone_gives_curves_and_can_be_widened(ranged):
    assert ranged.run(answers=True) == 24
    assert "along d" in (ranged.results / "report.html").read_text()
    assert ranged.edit(settings={"d": {"min": 0, "max": 4}}, runs=32).run() == 8
    assert ranged.table().d[:24].max() <= 2 < ranged.table().d[24:].max()
    assert ranged.run() == 0


def test_planning_a_range_reads_each_stored_run_once(ranged):
    ranged.run()
    ranged.edit(settings={"d": {"min": 0, "max": 4}}, runs=32)
    with mock.patch.object(store, "recorded", wraps=store.recorded) as recorded:
        assert len(ranged.project.missing()) == 8
    assert recorded.call_count == 24


def test_a_value_that_becomes_a_range_is_spread_over_it(ranged):
    assert ranged.edit(settings={"d": 1.0}).run() == 24
    assert ranged.edit(settings={"d": [1.0, 1.5]}).run() == 24
    assert ranged.reweigh("try") == 0  # whose one run is at only the first of them
    assert ranged.calls() == 1
    assert ranged.edit(settings={"d": {"min": 0, "max": 2}}).run() == 24


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settings": {"d": {"min": 2, "max": 0}}}, r"sim\.settings\.d: min is 2"),
        ({"minimize": "mean(cots)"}, "cots"),
        ({"subject_to": [LIMIT]}, r"sim\.subject_to needs an objective"),
        ({"minimize": "d", "subject_to": ["P(y < 1) <= 5"]}, "write 5%"),
        ({"budget": 64, "precision": {"mean(y)": "1%"}}, "a curve along d"),
        ({"settings": {k: {"min": 0, "max": 1} for k in "de"}}, r"settings\.e is used by nothing"),
    ],
)
def test_bad_aims_cost_no_run(ranged, changes, words):
    with pytest.raises(ConfigError, match=words):
        ranged.edit(**changes).run()
    assert ranged.calls() == 0
