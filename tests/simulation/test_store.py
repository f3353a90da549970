"""A run is a record: it describes itself, and only the user's plain order destroys it."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from projects import ROOT

from reweigh.simulation.storage.store import RECORD


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.stat().st_size) for path in folder.rglob("*")}


def test_a_folder_says_what_it_is_and_needs_no_index(sim):
    sim.run()
    first, record = sim.table(), json.loads((sim.folders()[2] / RECORD).read_text())
    assert record["values"] == pytest.approx({"a": first.a[2], "b": first.b[2]}, rel=1e-15)
    assert (record["format_version"], record["ending"]) == (2, "ok")
    assert [float(own["text"]) for own in record["readings"].values()] == [
        pytest.approx(first.y[2])
    ]
    assert record["files"]["printed.log"][0] == (sim.folders()[2] / "printed.log").stat().st_size
    for pack in sim.project.folder.glob("results/jobs/*/*/*.cells"):
        pack.unlink()
    shutil.rmtree(sim.results)
    assert sim.run() == 0
    assert sim.table().equals(first)


def test_nothing_that_reads_writes(sim):
    sim.run()
    pack = next(sim.project.folder.glob("results/jobs/*/*/*.cells"))
    pack.write_bytes(pack.read_bytes().replace(b"ending", b"endinX", 1))
    (sim.folders()[-1] / RECORD).write_text("{")
    sim.edit(runs=17, outputs={"z": r"z = (\S+)"})
    before = snapshot(sim.project.folder / "results")
    for flags in ([], ["--failed"], ["--purge"]):
        assert sim.reweigh("clean", *flags) == 0
    assert "16 of 17 runs reused" in sim.project.snakemake("--dry-run").text
    assert snapshot(sim.project.folder / "results") == before


def test_a_slip_in_a_pattern_and_the_cleaning_after_it_cost_no_run(sim):
    sim.run()
    assert sim.edit(outputs={"z": r"Z = (\S+)"}).run(succeeds=False) == 0
    assert sim.reweigh("clean", "--failed", "--delete") == 0
    assert (len(sim.folders()), len(sim.folders("set-aside"))) == (0, 16)
    assert sim.edit(outputs={"z": r"z = (\S+)"}).run() == 0
    assert (len(sim.folders()), len(sim.folders("set-aside"))) == (16, 0)


def test_a_failed_retry_never_replaces_a_good_run(sim):
    sim.edit(command="[ ! -e {{ project }}/down ] && awk -f deck.awk").run()
    good = sim.table()
    sim.project.write("down", "")
    sim.run(forced=["simulate"])
    assert "failed when made again, so the earlier ones are used" in sim.warnings()
    for flags in (["--failed"], []):
        assert sim.reweigh("clean", "--delete", *flags) == 0
    shutil.rmtree(sim.results)
    assert not sim.project.missing()
    sim.run()
    assert sim.table().equals(good)


def test_only_a_purge_with_the_right_count_destroys_runs_and_never_needed_ones(sim, capsys):
    sim.run()
    assert sim.edit(runs=4).reweigh("clean", "--delete") == 0
    assert sim.edit(runs=6).reweigh("clean", "--purge") == 0
    assert re.search(r"10 run\(s\), which took \d+ s.*\n.*--purge 10", capsys.readouterr().out)
    assert sim.reweigh("clean", "--purge", "12") == 2
    assert len(sim.folders("set-aside")) == 12
    assert sim.reweigh("clean", "--purge", "10") == 0
    assert sim.edit(runs=17).run() == 11


def test_a_damaged_file_keeps_what_was_read_and_gives_nothing_new(sim):
    sim.run()
    first, (cut, purged, altered, *_) = sim.table(), (f / "printed.log" for f in sim.folders())
    os.truncate(cut, 7)
    purged.unlink()
    altered.write_text(re.sub(r"\d", "1", altered.read_text()))
    assert sim.edit(runs=17).run() == 1
    assert sim.table()[:16].equals(first)
    assert sim.edit(outputs={"z": r"z = (\S+)"}).run() == 3
    np.testing.assert_allclose(sim.table().z, sim.table().a * sim.table().b, rtol=1e-13)


def test_clean_sees_a_sweep_of_another_project_in_the_same_results(sim, tmp_path, capsys):
    sim.run()
    results = sim.project.folder / "results"
    code = "import sys, pathlib, reweigh.sweep.leases as l; l.take(pathlib.Path(sys.argv[1]))"
    command = [sys.executable, "-c", f"{code}; print(flush=True); input()", results]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as other:
        other.stdout.readline()
        assert sim.edit(runs=4).reweigh("clean", "--delete") == 2
        assert f"a sweep from {tmp_path}" in capsys.readouterr().err
        other.kill()
    assert sim.reweigh("clean", "--delete") == 0


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("aside", [False, True])
def test_stored_runs_of_each_format_are_found_and_read(sim, version, aside):
    shutil.copytree(ROOT / f"tests/data/runs_{version}", sim.project.folder, dirs_exist_ok=True)
    if aside:
        sim.project.write(
            "other.yaml", Path("config.yaml").read_text().replace("command: ", "command: X=1 ")
        )
        assert sim.reweigh("clean", "--delete", "other.yaml") == 0
        assert not sim.folders()
    assert not sim.project.missing()
    notes = "\n".join(sim.project.schedule().backlog.notes)
    assert ("4 run(s) of an earlier release are adopted" in notes) == (version == 1)
    sim.run()
    runs = sim.table()
    assert runs.status.tolist() == ["ok", "exit status 3", "ok", "ok"]
    np.testing.assert_allclose(runs.y[runs.status == "ok"], runs.a[runs.status == "ok"], rtol=1e-12)
    assert all((folder / RECORD).exists() for folder in sim.folders())


def test_a_run_of_format_1_whose_log_was_cut_short_is_made_again(sim):
    shutil.copytree(ROOT / "tests/data/runs_1", sim.project.folder, dirs_exist_ok=True)
    os.truncate(sim.folders()[0] / "printed.log", 7)
    assert len(sim.project.missing()) == 1


HISTORY = """
    n=$(cat {{ project }}/fuse 2> /dev/null || echo -1); echo $((n - 1)) > {{ project }}/fuse
    [ $n != 0 ] || kill -9 $$
    awk -f deck.awk; echo {{ a }} {{ b }} {{ k }} $(cat case/.c) >> {{ project }}/finished
    awk 'BEGIN { exit {{ b }} > 1.75 }'
"""
DECK = (
    'BEGIN { getline c < "case/.c"; printf "y = %.17g\\nz = %.17g\\n", {{ a + k }} + c, {{ b }} }'
)


@pytest.mark.parametrize("seed", range(6))
def test_no_history_of_edits_kills_damage_and_cleaning_loses_a_run_or_moves_a_number(sim, seed):
    rng, project = np.random.default_rng(seed), sim.project
    patterns, allowed = {"y": r"y = (\S+)", "z": r"z = (\S+)"}, Counter()
    project.write("deck.awk", DECK)
    project.write("case/.c", "0\n")
    project.write("finished", "")
    sim.edit(command=HISTORY, files=["case"], settings={"k": [1]}, runs=6)

    def pick(items):
        return items[rng.integers(len(items))]

    def identity(folder):
        """The numbers in its deck."""
        return " ".join(re.search(r"(\S+) \+ c, (\S+)", (folder / "deck.awk").read_text()).groups())

    def damage(path):
        content = bytearray(path.read_bytes() or b" ")
        content[rng.integers(len(content))] ^= 1
        pick([path.unlink, lambda: path.write_bytes(content), lambda: os.truncate(path, 9)])()

    def damage_index():
        """A record, or its spare copy, but never both."""
        folders, packs = sim.folders(), sorted(project.folder.glob("results/jobs/*/*/*.cells"))
        if seed % 2 and packs:
            damage(pick(packs))
        elif spared := [
            f for f in folders if (f / RECORD).exists() and any(f.parent.glob("*.cells"))
        ]:
            damage(pick(spared) / RECORD)

    def damage_log():
        logs = [folder / "printed.log" for folder in sim.folders()]
        if logs := [log for log in logs if log.exists()]:
            damage(log := pick(logs))
            allowed[identity(log.parent)] += 1

    def slip():
        """Runs that an earlier slip has had set aside as failed are retried, as was asked."""
        outputs = sim.entry["outputs"]
        for folder in sim.folders("set-aside"):
            allowed[identity(folder)] += '"retry": true' in (folder / RECORD).read_text()
        sim.edit(outputs={"y": r"Y = (\S+)"}).project.run_directly(dataset_only=True)
        sim.reweigh("clean", "--failed", "--delete")
        sim.edit(outputs=outputs)
        allowed["retries"] += 1

    actions = [
        lambda: sim.edit(runs=int(rng.integers(4, 11))),
        lambda: sim.edit(settings={"k": pick([[1], [2], [1, 2]])}),
        lambda: sim.edit(outputs={name: patterns[name] for name in pick(["y", "z", "yz"])}),
        lambda: project.write("case/.c", pick(["0\n", "10\n"])),
        lambda: project.write("fuse", str(rng.integers(3))),
        lambda: sim.reweigh("clean", "--delete", "config.yaml"),
        lambda: shutil.rmtree(sim.results, ignore_errors=True),
        *(damage_index, damage_log, slip),
    ]
    for _ in range(12):
        for _ in range(3):
            pick(actions)()
        project.run_directly(dataset_only=True, slots=int(rng.integers(1, 3)))
        project.write("fuse", "-1")
        sim.run()
        runs, c = sim.table(), float(Path("case/.c").read_text())
        assert runs.status.tolist() == np.where(runs.b > 1.75, "exit status 1", "ok").tolist()
        good = runs[runs.status == "ok"]
        for name in sim.entry["outputs"]:
            expected = good.a + good.k + c if name == "y" else good.b
            np.testing.assert_allclose(good[name], expected, rtol=1e-13)

    for line, count in Counter(Path("finished").read_text().splitlines()).items():
        a, b, k, _ = map(float, line.split())
        excuses = allowed[f"{a + k} {b}"] + allowed["retries"] * (b > 1.75)
        assert count <= 1 + excuses, line
    shutil.rmtree("results")
    sim.run()
    pd.testing.assert_frame_equal(sim.table(), runs, check_exact=True)
