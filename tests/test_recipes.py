"""The guide to solvers' output reads its own samples, with its own lines, as it says it does."""

import re
from textwrap import dedent
from typing import NamedTuple

import pytest
import yaml
from projects import ROOT

from reweigh.cli.main import main

PAGE = (ROOT / "docs/how-to/solver-output.md").read_text(encoding="utf-8")
SOLVERS = ["OpenFOAM", "LAMMPS", "GROMACS", "EnergyPlus", "MODFLOW", "COMSOL"]
FAILING_LINES = re.findall(r"(?m)^\| (\w+) \| `(.+)` \| `(.+)` \|$", PAGE)
# This stands in for the solver: it writes the sample files, and prints the sample log.
MOCK = "cp -R {{ project }}/files/. . && cat {{ project }}/printed.log # {{ k }}"


class Recipe(NamedTuple):
    samples: dict[str, str]  # by their paths in a run's folder
    config: dict
    values: str  # as `reweigh try` prints them


def recipe_of(solver):
    section = PAGE.partition(f"\n## {solver}\n")[2].partition("\n## ")[0]
    samples = re.findall(r'(?ms)^```text title="(.+?)"\n(.*?)^```', section)
    (config,) = re.findall(r"(?ms)^```yml\n(.*?)^```", section)
    (values,) = re.findall(r"(?ms)^```text\n(.*?)^```", section)
    return Recipe(dict(samples), yaml.safe_load(config), values)


def try_recipe(project, recipe):
    """Run `reweigh try` with a mock of the solver, and return its exit status."""
    for name, text in ({"printed.log": ""} | recipe.samples).items():
        project.write(name if name == "printed.log" else f"files/{name}", text)
    entry = recipe.config | {"inputs": {"k": "norm"}, "command": MOCK, "runs": 2}
    project.write("config.yaml", yaml.safe_dump({"simulations": {"sim": entry}}, sort_keys=False))
    project.forget_files()
    return main(["try"])


def patterns_under(key, recipe):
    """The file and the pattern of each entry of `fail_if` or `require`."""
    given = recipe.config.get(key, [])
    return [
        (entry["file"], entry["pattern"]) if isinstance(entry, dict) else ("printed.log", entry)
        for entry in (given if isinstance(given, list) else [given])
    ]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_values_are_those_shown_with_no_warning(project, capsys, solver):
    recipe = recipe_of(solver)
    assert try_recipe(project, recipe) == 0
    assert dedent(capsys.readouterr().out.partition("on one core.\n")[2]) == recipe.values


@pytest.mark.parametrize(("solver", "file", "line"), FAILING_LINES)
def test_a_listed_line_fails_the_run(project, capsys, solver, file, line):
    recipe = recipe_of(solver)
    recipe.samples[file] = recipe.samples.get(file, "") + line + "\n"
    assert try_recipe(project, recipe) == 2
    assert f'failed: {file} has "' in capsys.readouterr().err


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_pattern_of_failure_has_a_listed_line(solver):
    patterns = patterns_under("fail_if", recipe_of(solver))
    listed = [(file, line) for name, file, line in FAILING_LINES if name == solver]
    for (file, pattern), (listed_file, line) in zip(patterns, listed, strict=True):
        assert file == listed_file
        assert re.search(pattern, line)


@pytest.mark.parametrize("solver", [s for s in SOLVERS if "require" in recipe_of(s).config])
def test_a_run_that_stops_before_the_required_line_fails(project, capsys, solver):
    recipe = recipe_of(solver)
    ((file, pattern),) = patterns_under("require", recipe)
    recipe.samples[file] = re.split(pattern, recipe.samples[file], flags=re.MULTILINE)[0]
    assert try_recipe(project, recipe) == 2
    assert f'failed: {file} lacks "{pattern}"' in capsys.readouterr().err
