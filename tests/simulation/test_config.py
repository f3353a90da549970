"""Slips are caught before any run."""

import re

import pytest

from reweigh.declarations.parameters import ConfigError

LAWS = {"a": "norm", "b": "norm"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": "run {{ aa }}"}, 'line 1: {{ aa }} is not defined; did you mean "a"?'),
        ({"command": "run {{ a:d }}"}, "{{ a:d }} cannot be written for"),
        ({"inputs": {"a": "norm"}}, "templates: deck.awk, line 1: {{ b }} is not defined"),
        ({"inputs": LAWS | {"c": "norm"}}, "sim.inputs.c is used by nothing"),
        ({"settings": {"v": [1, 2]}}, "sim.settings.v is used by nothing"),
        ({"inputs": LAWS | {"b": "normal(mean=1)"}}, "sim.inputs.b: law"),
        ({"inputs": LAWS | {"seed": "norm"}}, 'the name "seed" is taken'),
        ({"settings": {"a": 1}}, 'the name "a" is taken by one of the inputs'),
        ({"templates": ["dekc.awk"]}, 'sim.templates[0] is "dekc.awk"'),
        ({"files": ["deck.awk"]}, "would take the place of deck.awk"),
        ({"outputs": {"y": "y = (\\S+"}}, "is faulty: missing )"),
        ({"outputs": {"y": "y = \\S+"}}, "has 0 groups"),
        ({"outputs": {"y": {"file": "../x", "key": "y"}}}, "within the run's folder"),
        ({"outputs": {"y": {"file": "x"}}}, "one of pattern, column and key"),
        ({"outputs": {"a/b": "(.)"}}, "is not a safe name"),
        ({"ask": ["mean(yy)"]}, "sim.ask[0]: "),
        ({"command": "run {{ 2*a + c }}"}, 'there is no column "c"'),
        ({"command": "run {{ log(a - 1) }}"}, "has no finite value where a = 0."),
        ({"command": "run {{ __import__('os').getpid() + a }}"}, "command, line 1: "),
        ({"command": 'bash -c "echo {{ v }}"', "settings": {"v": "a; touch ran"}}, "as code"),
        ({"command": "awk 'BEGIN { print {{ v }} }'", "settings": {"v": "f(1)"}}, "as code"),
        ({"command": "echo echo {{ v }} | sh", "settings": {"v": "a; touch ran"}}, "as code"),
        ({"fail_if": "(bad"}, "sim.fail_if: the pattern"),
        ({"require": ["done", "x*"]}, "sim.require[1] is"),
        ({"require": {"file": "log"}}, "sim.require is"),
        ({"at_once": 0}, "at_once must be a whole number"),
        ({"resources": {"mem": "2GB"}}, "resources.mem cannot be set here; give mem_mb"),
        ({"resources": {"runtime": "2h"}}, "runtime must be a whole number"),
        ({"outputs": {"y": {"pattern": "(.)", "decimal": "dot"}}}, "outputs.y.decimal"),
        ({"ask": ['P(status == "ok" and y > 1)']}, "which a failed run lacks"),
        ({"outputs": {"\u2126": "(.)", "\u03a9": "(.)"}}, "is taken by one of the outputs"),
        ({"command": "run {{ a } x"}, "is no placeholder"),
        ({"command": "run <<'E'\n{{ a:12.4e }}\nE"}, "not safe in a here-document"),
        ({"runs": 1}, "runs must be a whole number"),
        ({"desing": "random"}, 'did you mean "design"?'),
        ({"function": "model.py:f"}, "has both function and"),
    ],
)
def test_a_slip_is_named(sim, changes, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        sim.edit(**changes).project.plan()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def f(a):\n    return {'y': a}", "inputs.b is used by nothing"),
        ("def f(a, b):\n    return {'y': a, 'status': 0}", 'the name "status" is taken'),
        ("def f(a, b, c):\n    return {'y': a}", 'needs "c"'),
        ("def f(a, b):\n    return {'z': a}", "sim.ask[0]: "),
    ],
)
def test_a_slip_in_a_function_is_named(sim, source, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        sim.use_function(source, ask=["sd(y)"]).project.plan()


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("{{ 1e6 * b:10.3f }}", "which is wider than its 10 characters"),
        ("{{ 1e-5 * b:10.3f }}", 'writes "0.000" in every run'),
    ],
)
def test_a_field_that_would_be_misread_is_refused(sim, field, message):
    sim.project.write("deck.awk", "{{ a }}\n" + field)
    with pytest.raises(ConfigError, match=f"deck.awk, line 2: .*{message}"):
        sim.project.plan()


def test_a_coarse_field_is_pointed_out(sim):
    sim.project.write("deck.awk", "{{ a }} {{ b:.0f }}")
    assert "rounds 16 different values to 3" in sim.project.plan().notes[0]


def test_resources_and_the_limit_on_runs_at_once_reach_the_scheduler(sim):
    lock = "{{ project }}/busy"
    sim.shell(f"mkdir {lock} && sleep 0.1 && rmdir {lock} && echo y = {{{{ x }}}}", runs=8)
    sim.edit(at_once=1, resources={"gpu": 1, "slurm_partition": "long", "mem_mb": 700})
    (resources, *_) = re.findall(r"resources: (.*gpu.*)", sim.project.snakemake("-n").text)
    assert {"gpu=1", "slurm_partition=long", "mem_mb=700"} <= {*resources.split(", ")}
    sim.project.snakemake("results/sim/runs.csv")
    assert (sim.table().status == "ok").all()


def test_an_input_may_serve_only_a_question_or_complete_a_block(sim):
    inputs = {"a,b,rest": "dirichlet([1, 2, 3])", "price": "norm"}
    assert sim.edit(inputs=inputs, ask=["mean(price * y)"]).run() == 16
    assert sim.edit(inputs=inputs | {"price": "expon"}).run() == 0


def test_a_script_that_is_not_watched_is_pointed_out(sim):
    sim.project.write("solve.py", "")
    assert (
        "solve.py would rerun nothing"
        in sim.edit(command="python {{ project }}/solve.py").project.plan().notes[0]
    )
    assert not sim.edit(watch=["solve.py"]).project.plan().notes


def test_threads_reach_the_scheduler_and_the_command(sim):
    sim.edit(threads=2, command="echo y = $OMP_NUM_THREADS {{ a }}").run()
    assert (sim.table().y == 2).all()
    run = sim.edit(runs=17).project.snakemake("--dry-run")
    assert re.search(r"rule simulate:.*?threads: 2", run.text, re.S)


def test_a_study_may_have_the_name_of_a_simulations_rule(project):
    project.configure(collect={"model": "gaussian"})
    assert project.snakemake("collect", "--dry-run").rules["aggregate"] == 1


def test_on_and_off_stay_text(sim):
    sim.edit(command="[ {{ fan }} = on ] && awk -f deck.awk")
    sim.project.append("config.yaml", "    settings: {fan: [on, off]}")
    sim.run()
    assert sim.table().query("status == 'ok'").fan.tolist() == ["on"] * 16
