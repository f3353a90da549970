"""No descendant outlives its run, wherever it has gone."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reweigh.sweep.running import processes
from reweigh.sweep.running.processes import Supervisor

pytestmark = pytest.mark.skipif(not shutil.which("ps"), reason="ps is not installed")

LAUNCHER = """
import os, signal, subprocess, sys, time
if sys.argv[1:]:
    options = [{}, {"process_group": 0}, {"start_new_session": True}]
    workers = [subprocess.Popen([sys.executable, __file__], **own) for own in options]
signal.signal(signal.SIGTERM, lambda *_: open(f"{os.getpid()}.asked", "w").close())
open(f"{os.getpid()}.pid", "w").close()
time.sleep(600)
"""


def living(folder):
    pids = [path.stem for path in folder.glob("*.pid")]
    listing = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(pids)], capture_output=True)
    return [state for state in listing.stdout.split() if not state.startswith(b"Z")]


@pytest.mark.parametrize("like_macos", [False, True])
def test_after_a_timeout_every_descendant_is_asked_and_then_killed(
    tmp_path, monkeypatch, like_macos
):
    monkeypatch.setattr(processes, "GRACE_SECONDS", 0.5)
    if like_macos:
        monkeypatch.delattr(os, "waitid", raising=False)
        monkeypatch.setattr(processes, "_PROC", Path(tmp_path, "no proc"))
    (tmp_path / "launch.py").write_text(LAUNCHER)
    with Supervisor() as supervisor:
        assert supervisor.execute([sys.executable, "launch.py", "all"], 2, cwd=tmp_path) is None
        assert len(list(tmp_path.glob("*.asked"))) == 4
        assert not living(tmp_path)
        assert supervisor.execute(["sh", "-c", "exit 3"], 60) == 3
        assert supervisor.call(lambda: 4) == 4


def test_what_a_finished_run_leaves_behind_is_ended(tmp_path):
    with Supervisor() as supervisor:
        assert supervisor.execute(["sh", "-c", "sleep 600 & : > $!.pid"], cwd=tmp_path) == 0
        assert len(list(tmp_path.glob("*.pid"))) == 1
        assert not living(tmp_path)
