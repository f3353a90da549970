"""A simulator that is a Python function, here or in an environment of its own."""

import subprocess
import sys
import venv
from pathlib import Path

import pytest

from reweigh.declarations.parameters import ConfigError

NOISY = """import ctypes
def f(a, b):
    if b > 1:  # as a compiled solver complains
        ctypes.CDLL(None).printf(b"ERROR: not converged\\n")
    return {"y": a + b}
"""
NEEDS_SOLVER = """import solver
def f(a, b):
    if b > 1.75:
        raise ArithmeticError("diverged")
    return {"y": solver.add(a, b), "c": [a, b]}
"""


@pytest.fixture
def python(sim):
    """An interpreter with a package `solver`, and with neither reweigh nor NumPy."""
    venv.create("envs/solver", symlinks=True)
    (packages,) = Path("envs/solver/lib").glob("python*/site-packages")
    (packages / "solver.py").write_text("from operator import add")
    return "envs/solver/bin/python"


def test_what_compiled_code_prints_is_seen(sim):
    sim.use_function(NOISY, fail_if="ERROR")
    sim.project.snakemake("results/sim/runs.nc")  # this process has chosen its buffering already
    runs = sim.table()
    assert (runs.status != "ok").tolist() == (runs.b > 1).tolist()


def test_a_function_runs_in_its_own_environment(sim, python):
    assert subprocess.run(
        [python, "-c", "import numpy"], capture_output=True, check=False
    ).returncode
    sim.use_function(NEEDS_SOLVER, python=python).run()
    runs = sim.table()
    good = runs[runs.status == "ok"]
    assert good.y.tolist() == pytest.approx((good.a + good.b).tolist())
    assert (runs.status != "ok").tolist() == (runs.b > 1.75).tolist()
    assert sim.edit(python=f"./{python}").project.missing() == {}


def test_a_failed_import_names_the_python_that_ran(sim, python, capsys):
    assert sim.use_function(NEEDS_SOLVER).reweigh("try") == 2
    assert f"The Python that ran is {sys.executable}" in capsys.readouterr().err
    assert sim.use_function("import absent\n" + NEEDS_SOLVER, python=python).reweigh("try") == 2
    error = capsys.readouterr().err
    assert f"The Python that ran is {python}" in error
    assert "No module named 'absent'" in error


def test_a_python_that_is_absent_or_of_no_use_is_refused(sim):
    with pytest.raises(ConfigError, match="python is for a function"):
        sim.edit(python=sys.executable).project.plan()
    with pytest.raises(ConfigError, match=r"envs/none.*a program that exists"):
        sim.use_function(NOISY, python="envs/none").project.plan()


def test_a_key_that_one_run_returns_fails_no_other(sim):
    sim.use_function(
        "def f(a, b):\n    return {'y': a} | ({'retries': 1} if b > 1.875 else {})"
    ).run()
    assert set(sim.table().status) == {"ok"}
    assert '"retries" is left out: it is returned in only 1 of 16 runs' in sim.warnings()
