"""What it takes to add to reweigh, and what an edit of it reruns, on a copy of its source."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from projects import ROOT, Project

from reweigh.sweep.fingerprint import bare_code

TOY = {
    "__init__.py": """
from reweigh.declarations.entries import Experiment, Report, Step
from reweigh.declarations.parameters import positive
from reweigh.experiments.shared import runs_model

EXPERIMENT = Experiment(
    models={
        "parabola": runs_model(
            Step("experiments.toy.model:simulate", {"a": positive(1)}),
            {"y": "experiments.toy.model:target"},
            figures=("toy_histogram",),
            claims=("toy",),
        )
    },
    figures={"toy_histogram": Report("experiments.toy.reports:histogram", "The estimates.")},
    claims={"toy": Report("experiments.toy.reports:claims", "A toy")},
)
""",
    "model.py": """
def simulate(x, a):
    return {"y": a * x**2}

def target(a):
    return a
""",
    "reports.py": """
from reweigh.studies.figures.parts import finish, panels
from reweigh.studies.verdicts import claim, gain

def histogram(results):
    figure, (panel,) = panels(1)
    panel.hist(results.values("y", "naive"))
    return finish(figure, results)

def claims(results):
    for cell in results.each():
        yield claim(cell, "Weights help", "gain", lambda: gain(cell, "y", "wasserstein"), above=1)
""",
}
TILTED = """
def tilted_weights(x, law, strength):
    z = law.scores(x.reshape(len(x), -1))[:, 0]
    centred = z - z.mean()
    return 1 / len(z) - strength * z.mean() * centred / (centred @ centred)
"""
DECLARATION = """RUNS = {
    "tilted": weighting(
        Step("weights.tilted:tilted_weights", {"strength": kinds.positive(1)}), library={}
    ),
"""
RUN = """
import json, pathlib, projects
project = projects.Project(pathlib.Path())
missing = project.missing()
stale = sorted({path.partition("/")[0] for path in project.schedule().outdated})
assert project.run_directly(**{options})
print(json.dumps([len(missing), stale]))
"""
SMALL = {"N": 10, "replicates": 3, "figures": [], "claims": []}


@pytest.fixture
def checkout(tmp_path):
    return Project.create(tmp_path / "checkout", with_source=True)


def python(checkout, *arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(["src", str(ROOT / "tests")])}
    command = [sys.executable, *arguments]
    return subprocess.check_output(command, cwd=checkout.folder, env=environment, text=True)


def run(checkout, **options):
    """How many cells were missing, and which studies were outdated."""
    output = python(checkout, "-c", RUN.replace("{options}", repr(options)))
    return json.loads(output.splitlines()[-1])


def edit(checkout, name, old, new):
    text = (checkout.folder / "src/reweigh" / name).read_text()
    assert old in text
    checkout.write(f"src/reweigh/{name}", text.replace(old, new))


def test_an_experiment_is_one_new_folder(checkout):
    (checkout.folder / "src/reweigh/experiments/toy").mkdir()
    for name, text in TOY.items():
        checkout.write(f"src/reweigh/experiments/toy/{name}", text)
    checkout.configure(toy={"model": {"name": "parabola", "a": 3}})
    run(checkout)
    assert checkout.dataset("toy").y_target == 3
    assert checkout.figures("toy") == {"toy_histogram"}
    assert re.search("Weights help.*holds", (checkout.folder / "results/toy/claims.md").read_text())
    edit(checkout, "experiments/toy/model.py", '{"y"', '{"x": -x, "y"')
    with pytest.raises(subprocess.CalledProcessError):
        run(checkout)
    assert b"takes_x=False" in b"".join(
        map(Path.read_bytes, checkout.folder.glob("results/**/*.cells"))
    )


def test_a_weighting_is_one_function_and_one_declaration(checkout):
    checkout.write("src/reweigh/weights/tilted.py", TILTED)
    edit(checkout, "methods/runs.py", "RUNS = {\n", DECLARATION)
    x = np.random.default_rng(0).normal(size=30)
    checkout.write("runs.csv", "x,y\n" + "".join(f"{a},{2 * a + 5}\n" for a in x))

    code = f"import reweigh; x = {x.tolist()}; print(reweigh.estimate(x, x, method='tilted').value)"
    assert float(python(checkout, "-c", code)) == pytest.approx(0, abs=1e-12)
    command = "-m reweigh estimate runs.csv --control x norm --json --method tilted(strength=0.5)"
    printed = json.loads(python(checkout, *command.split()))
    assert printed["estimates"]["y"]["value"] == pytest.approx(5 + x.mean())
    checkout.configure(s=SMALL | {"model": "gaussian", "methods": "tilted", "observables": "x"})
    run(checkout, dataset_only=True)
    np.testing.assert_allclose(checkout.dataset("s").x, 0, atol=1e-12)


def test_what_an_edit_of_our_own_source_reruns(checkout):
    checkout.configure(
        limit=SMALL | {"model": {"name": "overdamped", "epsilon": 1}, "methods": "naive"},
        pairs=SMALL | {"model": "bell", "methods": ["naive", "antithetic"]},
    )
    assert run(checkout)[1] == ["limit", "pairs"]
    before = checkout.dataset("pairs")

    edit(checkout, "result.py", "The one result type", "The only result type")
    edit(checkout, "result.py", "\n\ndef plain_mean", "\n\n# A remark.\ndef plain_mean")
    edit(checkout, "experiments/overdamped/model.py", "  # paths go", "  # the paths go")
    assert run(checkout) == [0, []]

    edit(checkout, "experiments/overdamped/model.py", "MODES = 64", "MODES = 48")
    edit(checkout, "experiments/overdamped/__init__.py", "below=100", "below=200")
    assert run(checkout) == [4, ["limit"]]

    edit(checkout, "methods/adapters/samplers.py", "def antithetic(", "def mirrored(")
    edit(checkout, "methods/runs.py", '_sampler("antithetic"', '_sampler("mirrored"')
    assert run(checkout) == [3, ["pairs"]]
    assert checkout.dataset("pairs").identical(before)


def test_the_digests_see_all_of_our_code_and_none_of_its_prose():
    def code(source):
        tree = ast.parse(source)
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
                node.body = node.body[ast.get_docstring(node) is not None :]
        return re.sub(r"(\\n|\n)+", "\n", ast.unparse(tree))  # blank lines are no code

    for path in ROOT.glob("src/reweigh/**/*.py"):
        bare = bare_code(path.read_bytes()).decode()
        assert not re.search(r'^ *(#|"""[A-Z])', bare, re.MULTILINE), path
        # What had only its docstring needs a body again.
        filled = re.sub(r"(?m)^( *)(class|def) .*:$(?!\n\1 )", r"\g<0> 'Nothing.'", bare)
        assert code(filled) == code(path.read_text()), path
