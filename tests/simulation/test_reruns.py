"""No run is made twice."""

import os
import signal
import subprocess
import time
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from projects import SNAKEMAKE

from reweigh.cli.main import main
from reweigh.simulation.jobs import simulate
from reweigh.sweep import fingerprint


def test_the_table_has_each_runs_own_outputs(sim):
    assert sim.run() == 16
    runs = sim.table()
    assert list(runs) == ["run", "a", "b", "y", "status"]
    np.testing.assert_allclose(runs.y, runs.a + runs.b, rtol=1e-13)
    stored = xr.load_dataset(sim.results / "runs.nc").to_dataframe().reset_index()
    pd.testing.assert_frame_equal(stored, runs, check_dtype=False)


def test_more_runs_or_settings_make_only_the_new_ones(sim):
    sim.edit(settings={"v": [9]}, command=sim.entry["command"] + " # {{ v }}").run()
    first = sim.table()
    assert sim.edit(runs=20).run(slots=3) == 4
    assert sim.table()[:16].equals(first)
    assert sim.edit(settings={"v": [3, 9]}).run() == 20
    assert sim.edit(runs=8, ask=["sd(y)"], timeout=50, threads=2).run() == 0
    assert sim.table().v.tolist() == [3] * 8 + [9] * 8


def test_another_output_is_read_from_what_was_kept(sim):
    sim.run()
    assert sim.edit(outputs={"z": r"z = (\S+)"}).run() == 0
    runs = sim.table()
    np.testing.assert_allclose(runs.z, runs.a * runs.b, rtol=1e-13)


@pytest.mark.parametrize("name", ["deck.awk", "data.txt", "watched.txt"])
def test_an_edit_reruns_all_and_undoing_it_is_free(sim, name):
    for other in ("data.txt", "watched.txt"):
        sim.project.write(other, "")
    sim.edit(files=["data.txt"], watch=["watched.txt"]).run()
    before = (sim.project.folder / name).read_text()
    sim.project.append(name, "\n# edited")
    assert sim.run() == 16
    sim.project.write(name, before)
    assert sim.run() == 0
    assert main(["clean", "--delete"]) == 0
    assert len(list(sim.project.folder.glob("results/jobs/simulate/*/*/deck.awk"))) == 16
    assert sim.edit(runs=17).run() == 1


def test_a_template_edited_during_the_runs_costs_none(sim):
    sim.edit(
        command=sim.entry["command"] + "; echo > {{ project }}/deck.awk", cost={"seconds": 0.01}
    )
    deck = (sim.project.folder / "deck.awk").read_text()
    assert sim.run() == 16
    sim.project.write("deck.awk", deck)
    assert sim.edit(runs=15).run() == 0


def test_a_law_reruns_the_runs_whose_inputs_changed(sim):
    laws = sim.entry["inputs"]
    sim.edit(inputs=laws | {"b": "choice([0, 1])"}).run()
    before = sim.table()
    made = sim.edit(inputs=laws | {"b": "choice([0, 1], p=[0.25, 0.75])"}).run()
    assert made == (sim.table().b != before.b).sum() == 4


def test_equal_inputs_are_still_separate_runs(sim):
    assert sim.edit(inputs={"a": "choice([1, 2])", "b": "choice([5])"}).run() == 16


def test_an_upgrade_reruns_nothing(sim, monkeypatch):
    sim.use_function("import reweigh.result\ndef f(a, b):\n    return {'y': a + b}").run()
    monkeypatch.setattr(fingerprint, "bare_code", lambda source: source + b"\nedited = True")
    monkeypatch.setattr(fingerprint, "_scan_own", cache(fingerprint._scan_own.__wrapped__))
    assert "sim/runs.csv" in sim.project.schedule().outdated
    assert not sim.project.missing()
    monkeypatch.undo()
    sim.project.forget_files()


def test_a_hidden_file_counts_and_so_does_which_watched_file_holds_what(sim):
    for name, text in {"case/.rc": "1", "a.txt": "1", "b.txt": "2"}.items():
        sim.project.write(name, text)
    sim.edit(files=["case"], watch=["a.txt", "b.txt"], runs=4).run()
    sim.project.write("case/.rc", "2")
    assert sim.run() == 4
    sim.project.write("a.txt", "2")
    sim.project.write("b.txt", "1")
    assert sim.run() == 4


LATE = """
import multiprocessing, sys
def f(a, b, project):
    sys.path.insert(0, str(project / "lib"))
    import constants
    return {"y": constants.K * a * b * float((project / "data").read_text())}
"""


@pytest.mark.parametrize("path", ["lib/constants.py", "data", "bin/solver"])
def test_an_edit_of_a_file_that_runs_were_seen_to_use_is_announced(sim, path):
    for name, text in {"lib/constants.py": "K = 1", "data": "1", "bin/solver": ""}.items():
        sim.project.write(name, text)
    if path == "bin/solver":
        sim.edit(command="sh {{ project }}/bin/solver; awk -f deck.awk").run()
    else:
        sim.use_function(LATE).run()
        assert "multiprocessing" not in sim.warnings()
    assert not sim.edit(watch=[path]).project.missing()
    sim.project.append(path, "0")
    assert len(sim.project.missing()) == 16
    assert f"{path} has changed since runs used it" in sim.edit("watch").project.plan().notes[-1]


def test_a_run_that_met_a_full_disk_is_made_again(sim, capsys):
    full = "[ $(wc -l < {{ project }}/calls) = 5 ] && [ -e {{ project }}/full ]"
    command = f"{sim.entry['command']}; if {full}; then echo 1 > /dev/full; fi"
    sim.project.write("full", "")
    assert sim.edit(command=command).run(succeeds=False) == 5
    assert "a disk is full" in capsys.readouterr().err
    (sim.project.folder / "full").unlink()
    assert sim.run() == 12
    assert (sim.table().status == "ok").all()


def test_runs_that_will_take_much_disk_are_warned_of(sim, monkeypatch):
    monkeypatch.setattr(simulate, "MUCH_DISK", 1e6)
    sim.edit(command="head -c 100000 /dev/zero > big; awk -f deck.awk").run()
    packs = b"".join(path.read_bytes() for path in sim.project.folder.glob("results/**/*.cells"))
    assert b"the runs will take about 1.6 MB" in packs
    (note,) = sim.edit(runs=32).project.schedule().backlog.notes
    assert "about 1.9 MB" in note


def test_a_kill_ends_the_run_in_hand_and_loses_no_other(sim):
    folder = sim.project.folder
    stall = "[ $(wc -l < {{ project }}/calls) = 6 ] && [ ! -e {{ project }}/pid ]"
    wait = "sleep 600 & echo $! > pid; mv pid {{ project }}; wait"
    sim.edit(command=f"{sim.entry['command']}; if {stall}; then {wait}; fi")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*SNAKEMAKE, "--cores", "1"], start_new_session=True, **quiet) as process:
        while not (folder / "pid").exists() and process.poll() is None:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGKILL)
    assert sim.calls() == 6
    sim.project.snakemake("--unlock")
    assert sim.has_ended(int((folder / "pid").read_text()))
    run = sim.project.snakemake("sim")
    assert "sim: 5 of 16 runs reused; to make: 11" in run.text
    assert "mean(y)" in run.text
    assert sim.calls() == 11
    assert "Nothing to be done" in sim.project.snakemake().text
