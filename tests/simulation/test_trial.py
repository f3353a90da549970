"""`reweigh try` shows all that someone who wires up a simulator needs to see."""

import re
import subprocess


def test_try_shows_one_run_at_the_medians_and_leaves_the_design_alone(sim, capsys):
    assert sim.reweigh("try") == 0
    shown = capsys.readouterr().out
    for words in ("1  BEGIN { a = 1.0; b = 1.0;", "awk -f deck.awk", "It took"):
        assert words in shown
    assert "y = 2.0    from printed.log: y = 2\n" in shown
    assert (sim.calls(), sim.run()) == (1, 16)


def test_try_names_each_output_that_is_missing_and_shows_what_was_printed(sim, capsys):
    sim.edit(outputs={"Y": r"Y = (\S+)", "z": r"z = (\S+)", "w": {"file": "w", "key": "w"}})
    assert sim.reweigh("try", "config.yaml") == 2
    shown, error = capsys.readouterr()
    assert re.search("no Y: nothing matches.*z = 1.0.*no w: there is no w", shown, re.S)
    assert "It printed:\n    y = 2" in error


def test_try_calls_a_function(sim, capsys):
    assert sim.use_function("def f(a, b):\n    return {'y': a + b}").reweigh("try") == 0
    assert "y = 2.0\n" in capsys.readouterr().out


def test_try_shows_each_input_of_a_long_template(sim, capsys):
    sim.project.write("deck.awk", "# {{ a }}\n" * 60 + 'BEGIN { print "y =", {{ 2 * b }} }')
    assert sim.reweigh("try") == 0
    shown = capsys.readouterr().out
    assert '61  BEGIN { print "y =", 2.0 }' in shown
    assert "and 20 more lines" in shown


def test_the_command_that_try_shows_can_be_pasted(sim, capsys, tmp_path):
    text = "it's $(touch made); `x`"
    command = "cat <<END\ny = {{ x }}\nEND\necho \"<{{ label }}>\" '<{{ label }}>'"
    sim.shell("", settings={"label": text}).edit(command=command)
    assert sim.reweigh("try") == 0
    shown = re.search(r"(?s)\ncommand, in [^\n]*\n(.*)\n\nIt took", capsys.readouterr().out)[1]
    printed = subprocess.check_output(["sh", "-c", shown], cwd=tmp_path, text=True)
    assert printed == f"y = 0.5\n<{text}> <{text}>\n"


def test_a_failed_try_lists_its_folder(sim, capsys):
    sim.project.write("decks/deck.awk", (sim.project.folder / "deck.awk").read_text())
    assert sim.edit(templates=["decks"]).reweigh("try") == 2
    assert "Its folder holds:\n    printed.log\n    decks/deck.awk" in capsys.readouterr().err


def test_try_checks_the_questions_against_what_a_function_returns(sim, capsys):
    sim.use_function("def f(a, b):\n    return dict([('y', a)])", ask=["mean(max(y))"])
    assert sim.reweigh("try") == 2
    assert "could be made, but not used" in capsys.readouterr().err
