"""What the simulator reads is what was meant, and what is read is what it computed."""

import re
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import reweigh
from reweigh.simulation.outputs.oddities import far_runs
from reweigh.simulation.storage import store

HIGH = "awk 'BEGIN { exit !({{ x }} > 0.75) }'"  # four of the sixteen runs


def outputs_where_ok(sim, failed=None):
    """x and y in the good runs, once those with a high x are seen to have the status `failed`."""
    runs = sim.table()
    assert runs.status.tolist() == np.where(runs.x > 0.75, failed or "ok", "ok").tolist()
    return runs[runs.status == "ok"][["x", "y"]].to_numpy().T


@pytest.mark.parametrize(
    "command",
    [
        "SOLVE | tee log",
        "SOLVE 2>&1 | cat | tee log; echo done",
        "cat /dev/null | SOLVE | cat",
        "(SOLVE | cat); true",
        'echo "$(SOLVE | cat)"',
        "for i in 1 2; do SOLVE | cat; done",
    ],
)
def test_a_failure_anywhere_in_a_pipe_fails_the_run(sim, command):
    solve = f"(echo y = 0; if {HIGH}; then exit 3; fi; echo y = {{{{ x }}}})"
    sim.shell(command.replace("SOLVE", solve)).run()
    np.testing.assert_array_equal(*outputs_where_ok(sim, "exit status 3 within a pipe"))


@pytest.mark.parametrize(
    "command",
    [
        "yes | head -1 && echo y = {{ x }}",
        "yes y = {{ x }} | head -2",
        "echo y = {{ x }} | tee log; grep WARNING log | wc -l",
        "{ false || true; } | cat; echo y = {{ x }}",
        "echo 'a | b'; echo y = {{ x }}",
    ],
)
def test_an_ordinary_pipe_does_not(sim, command):
    sim.shell(command, runs=4).run()
    np.testing.assert_array_equal(*outputs_where_ok(sim))


def test_an_unconverged_run_is_named_and_then_caught_with_no_rerun(sim):
    stray = "echo no convergence; echo y = 4e7"
    command = f"if {HIGH}; then {stray}; else echo y = {{{{ x }}}}; echo Done > log; fi"
    sim.shell(command).run()
    assert (sim.table().y == 4e7).sum() == 4
    named = re.findall(r"run (\d+) \(4e\+07, in (\S+?)\)", sim.warnings())
    assert [int(number) for number, _ in named] == sim.table().query("x > 0.75").run.tolist()
    assert all((sim.project.folder / folder / "printed.log").exists() for _, folder in named)
    assert sim.edit(fail_if=["diverged", "no conv"]).run() == 0
    np.testing.assert_array_equal(*outputs_where_ok(sim, 'printed.log has "no conv"'))
    assert sim.edit("fail_if", require={"file": "log", "pattern": "^Done"}).run() == 0
    np.testing.assert_array_equal(*outputs_where_ok(sim, 'log lacks "^Done"'))
    assert not sim.warnings()


def test_a_long_tail_or_a_change_of_regime_is_seldom_called_absurd(tmp_path):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(200, 64))
    for values in (np.exp(1.5 * z), np.maximum(z - 1.5, 0), 0.1 + z / 100 + (z > 1.7), z.round()):
        alarms = [far_runs("y", row, range(64), [tmp_path] * 64) for row in values]
        assert sum(map(bool, alarms)) <= 2


@pytest.mark.parametrize("write", [">", ">>"])
def test_an_old_result_among_the_files_is_not_read(sim, write):
    sim.project.write("deck/out", "y 100\n")
    sim.shell(f"{HIGH} || echo y {{{{ x }}}} {write} deck/out", files=["deck"])
    sim.edit(outputs={"y": {"file": "deck/out", "pattern": r"y (\S+)"}}).run()
    cause = "no y: the run did not write deck/out, which is the copy from the project"
    np.testing.assert_array_equal(*outputs_where_ok(sim, cause))


@pytest.mark.parametrize(
    "entry",
    [
        {"templates": ["0/air/T", "0/solid/T"]},
        {"templates": ["0"]},
        {"templates": ["0/air/T", "0/solid/T"], "files": ["0"]},
    ],
)
def test_templates_are_filled_in_where_they_lie(sim, entry):
    sim.project.write("0/air/T", "{{ x }}\n")
    sim.project.write("0/solid/T", "{{ 3 * x + 1:.15e }}\n")
    (sim.project.folder / "0/latest").symlink_to("../deleted")
    sim.shell("""awk '{s += $1} END {printf "y = %.17g", s}' 0/air/T 0/solid/T""", **entry).run()
    x, y = outputs_where_ok(sim)
    np.testing.assert_allclose(y, 4 * x + 1, rtol=1e-13)


def test_a_lone_template_within_files_is_filled_in_both_places(sim):
    sim.project.write("case/system/props", "y = {{ x }}\n")
    entry = {"templates": ["case/system/props"], "files": ["case"]}
    sim.shell("cmp props case/system/props && cat props", **entry).run()
    np.testing.assert_array_equal(*outputs_where_ok(sim))


def test_other_double_braces_are_the_files_own(sim):
    sim.project.write("m.mo", 'A = {{x, 0}, {0, 1}}; {{ "{{" }} x }} {{ n * 2 }} {{ n / 2 }}')
    sim.shell("echo y = {{ x }}", templates=["m.mo"], settings={"n": 3}, runs=2).run()
    assert (sim.folders()[0] / "m.mo").read_text() == "A = {{x, 0}, {0, 1}}; {{ x }} 6 1.5"


@pytest.mark.parametrize(
    ("printed", "factor", "note"),
    [
        ("{{ x + 0.5:.3f }} | tr . ,", 1, ""),
        ("{{ x + 0.5:.3f }}n", 1e-9, 'n" was read as 1.137e-09'),
        ("'('{{ x + 0.5:.3f }}')'", 1, '"(1.137)" was read as 1.137'),
        ("{{ x + 0.5:.3f }}%", 0.01, '"1.137%" was read as 0.01137'),
    ],
)
def test_numbers_are_read_as_in_a_table(sim, printed, factor, note):
    sim.shell(f"echo y = {printed}").run()
    x, y = outputs_where_ok(sim)
    np.testing.assert_allclose(y / factor, x + 0.5, atol=5.1e-4)
    assert note in sim.warnings() if note else not sim.warnings()


def test_a_match_in_the_wrong_table_is_pointed_out(sim):
    sim.shell("echo depth: y = {{ x * k }}; echo inflow: y = {{ x }}", settings={"k": [1, 2]})
    sim.run(answers=True)
    for words in ("matches unlike lines", "no output depends on the setting k"):
        assert words in sim.warnings()
        assert words in (sim.results / "report.html").read_text()


FUNCTION = """
import random
import numpy as np
np.random.seed(0)
random.seed(0)
RNG = np.random.default_rng(0)
def f(x):
    field = np.ma.masked_invalid(np.full(4, x if x < 0.75 else np.nan))
    noise = {"u": np.random.normal(), "v": random.random(), "w": RNG.normal()}
    return {"y": field.max(), "history": [0, x]} | noise
"""


def test_a_functions_masked_value_fails_its_array_is_no_harm_and_its_noise_differs(sim):
    sim.use_function(FUNCTION, inputs={"x": "uniform(min=0, max=1)"}).run()
    failed = "no y: 'masked' is not a finite number"
    np.testing.assert_array_equal(*outputs_where_ok(sim, failed))
    assert sim.table()[["u", "v", "w"]].nunique().tolist() == [16] * 3


def test_a_fixed_seed_within_a_function_is_pointed_out(sim):
    sim.use_function("import random\ndef f(a, b):\n    random.seed(1)\n    return {'y': a}")
    assert "model.py, line 3, sets a fixed seed" in sim.project.plan().notes[0]


def test_a_pattern_that_may_misread_is_named_by_try_and_by_the_workflow(sim, capsys):
    outputs = {"T": r"T = ([\d.eE+-]+)", "error": r"error = ([\d.]+)"}
    sim.shell("echo T = {{ x }}; echo T = nan; echo error = 3.5e-04", outputs=outputs, runs=2).run()
    capsys.readouterr()
    assert sim.reweigh("try") == 0
    for said in (sim.warnings(), capsys.readouterr().out):
        assert re.search(r"T: .*T = nan", said)
        assert re.search(r"error: .*3\.5e-04", said)


def test_one_of_several_series_in_a_file_must_be_picked(sim, capsys):
    sim.project.write("y.txt", "# Time patch max\n1 wing 5\n1 floor 80\n2 wing 7\n2 floor 90\n")
    source = {"file": "y.txt", "column": "max", "along": "Time"}
    sim.shell("cp {{ project }}/y.txt . # {{ x }}", outputs={"y": source}, runs=2)
    assert sim.reweigh("try") == 2
    assert "pick one, with where: {patch: wing}" in capsys.readouterr().err
    last = {"file": "y.txt", "column": "max", "where": {"patch": "wing"}}
    sim.edit(outputs={"y": source | {"where": {"patch": "floor"}}, "last": last}).run()
    runs = xr.load_dataset(sim.results / "runs.nc")
    assert (runs.y[0].values.tolist(), runs["last"][0]) == ([80, 90], 7)


def test_fifty_inputs_of_our_own_design_raise_no_doubt():
    inputs = {f"x{j}": "norm" for j in range(50)}
    analysis = reweigh.simulate(lambda **x: {"y": sum(x.values())}, inputs, runs=128)
    assert abs(analysis.ask("mean(y)").value) < 1e-6


@pytest.mark.parametrize("earlier", ["1,wing,3\\n1,tail,4\\n", ""])
def test_the_last_row_of_several_series_is_doubted(sim, earlier):
    rows = "Time,patch,max\\n" + earlier + "2,wing,5\\n2,tail,{{ x }}\\n"
    sim.shell(
        f"printf '{rows}' > out.csv", outputs={"y": {"file": "out.csv", "column": "max"}}, runs=2
    ).run()
    assert "where: {patch: tail}" in sim.warnings()


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("start 0 9\\n1 2.5\\n2 3.5\\n3 {{ x }}", '"start 0 9" in out.dat is left out'),
        ("0 9.5\\n1 (2.5)\\n2 3.5\\n3 {{ x }}", 'read "(2.5)" as -2.5'),
        ("Run 3 of 5\\n1 2.5\\n2 3.5\\n3 {{ x }}\\nLoop time of 0.5 on 1 procs", ""),
    ],
)
def test_a_curves_lost_row_or_odd_number_is_told_and_a_title_is_not(sim, rows, warning):
    curve = {"file": "out.dat", "column": 2, "along": 1}
    sim.shell(f"printf '{rows}\\n' > out.dat", outputs={"y": curve}, runs=2).run()
    assert warning in sim.warnings()
    assert bool(sim.warnings()) == bool(warning)


def test_a_last_row_with_a_cell_too_many_fails_its_run_with_the_cause(sim):
    command = f"printf 't y\\n1 2.5\\n2 {{{{ x }}}}\\n' > o; if {HIGH}; then echo end 3 9 >> o; fi"
    sim.shell(command, outputs={"y": {"file": "o", "column": "y"}}).run()
    runs = sim.table()
    assert runs.status.str.contains("line 4: the row has 3 cells, not 2").eq(runs.x > 0.75).all()


def test_an_upgrade_that_reads_another_number_says_so(sim):
    rows = "# Probe 0 (0 0 0)\\n# Time 0 1 2\\n1 401 {{ x }} 601\\n"
    sim.shell(f"printf '{rows}' > p", outputs={"y": {"file": "p", "column": "2"}}, runs=2).run()
    for run in map(store.recorded, sim.folders()):
        old = {k.partition(", reader:")[0]: v | {"text": "401"} for k, v in run.readings.items()}
        store.save(replace(run, readings=old))
    assert sim.edit(runs=3).run() == 1
    assert "read 401 here, and this one reads 601" in sim.warnings()
