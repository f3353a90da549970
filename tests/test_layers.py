"""Imports and names in strings point one way, and what must start quickly stays light."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from projects import ROOT

from reweigh.experiments.catalog import CATALOG
from reweigh.references import load

LAYERS = (
    ("suggestions", "references", "arguments", "exceptions", "result", "probabilities"),
    ("tuning",),
    ("laws", "tables"),
    ("weights",),
    ("sampling", "mcmc", "sliced", "diagnostics", "declarations"),
    ("runs",),
    ("questions",),
    ("measurements",),
    ("surrogates",),
    ("measures",),
    ("functionals",),
    ("decisions",),
    ("acquisition",),
    ("methods",),
    ("sweep",),
    ("studies",),
    ("report",),
    ("analysis",),
    ("simulation",),
    ("experiments",),
    ("cli",),
)
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
PACKAGE = ROOT / "src/reweigh"
REFERENCE = re.compile(rf"({'|'.join(HEIGHT)})(?:(?:\.\w+)*:\w*|(?:\.\w+)+)")


def files(layer):
    return [*PACKAGE.glob(f"{layer}/**/*.py"), *PACKAGE.glob(f"{layer}.py")]


def strings(source):
    nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
    return [node.value for node in nodes if isinstance(node.value, str)]


def layers_used(source):
    imported = re.findall(r"(?:from|import) reweigh(?:\.| import )([a-z]\w+)", source)
    named = (match for match in map(REFERENCE.fullmatch, strings(source)) if match)
    return {*imported, *(m[1] for m in named if not m[0].endswith((".html", ".csv")))} & {*HEIGHT}


def test_every_package_has_a_layer():
    assert {path.stem for path in PACKAGE.glob("[a-z]*") if path.suffix != ".typed"} == {*HEIGHT}


def test_a_name_in_a_string_counts_as_an_import():
    source = 'from reweigh.laws.joint import Law\nstage("studies.summary:run")\nf"cli.main:{name}"'
    assert layers_used(source) == {"laws", "studies", "cli"}


@pytest.mark.parametrize("layer", HEIGHT)
def test_no_package_imports_or_names_a_higher_one(layer):
    used = {other for path in files(layer) for other in layers_used(path.read_text())}
    assert {other for other in used if HEIGHT[other] > HEIGHT[layer]} == set()


def test_no_files_import_each_other_in_a_circle():
    graph = {}
    for path in PACKAGE.rglob("[a-z]*.py"):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        graph[name] = {n.module for n in nodes} | {
            f"{n.module}.{a.name}" for n in nodes for a in n.names
        }
    assert len(list(TopologicalSorter(graph).static_order())) > len(graph)


def test_no_experiment_imports_or_names_another():
    for path in PACKAGE.glob("experiments/*/**/*.py"):
        own = path.relative_to(PACKAGE).parts[1]
        found = re.findall(r"experiments(?:\.| import )(\w+)", path.read_text())
        assert set(found) <= {own, "shared"}, path


@pytest.mark.parametrize("layer", ["sweep", "studies", "report"])
def test_the_engine_names_no_paper_model_or_method(layer):
    methods = {name for model in CATALOG.models.values() for name in model.methods}
    authors = {"Rousset", "Zitt", "Xu", "Leluc", "Shagadatov", "Brosse", "paper", "lecture"}
    names = (methods | {*CATALOG.models} | authors) - {"call"}  # which is also a plain word
    for path in files(layer):
        assert not names.intersection(re.findall(r"\w+", path.read_text())), path


def declared_functions():
    entries = [*CATALOG.models.values(), *CATALOG.observables.values()]
    entries += [method for model in CATALOG.models.values() for method in model.methods.values()]
    return set(re.findall(r"'([\w.]+:\w+)'", repr([entries, CATALOG.figures, CATALOG.claims])))


def test_every_declared_function_exists():
    found = declared_functions()
    assert "weights.l2:l2_weights" in found
    assert all(callable(load(reference)) for reference in found)


def modules_after(code):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, text=True, cwd=ROOT).split())


def test_planning_loads_no_numpy():
    code = (
        "from reweigh.experiments.catalog import CATALOG\n"
        "from reweigh.sweep.planning.plan import load_plan\n"
        "assert load_plan(CATALOG).goals"
    )
    assert "numpy" not in modules_after(code)


def test_the_numerical_stages_import_nothing_heavy():
    modules = "running.job", "running.worker", "stages.weigh", "stages.estimate"
    code = "".join(f"import reweigh.sweep.{name};" for name in modules)
    loaded = modules_after(code + "import reweigh.weights.errors")
    assert not {"scipy.stats", "xarray", "pandas", "matplotlib", "quadprog"} & loaded
