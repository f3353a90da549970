"""The examples in the README and the docs run as written, and the docs name what exists."""

import re
import shlex
import warnings

import pytest
from projects import ROOT

import reweigh
from reweigh.cli.main import main
from reweigh.sweep.catalog.models import MODELS
from reweigh.sweep.catalog.observables import OBSERVABLES
from reweigh.sweep.catalog.reports import CLAIMS, FIGURES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pages_with("python")
def test_the_python_examples_run(project, page):
    if "results/bandwidth" in "".join(blocks(page, "python")):
        project.configure(bandwidth={"model": "gaussian", "replicates": 2})
        assert project.run_directly(dataset_only=True)
    names = {}
    with warnings.catch_warnings():  # an example may set filters
        for block in blocks(page, "python"):
            exec(block, names)
    assert len(names) > 1


@pages_with("yaml")
def test_the_example_configs_are_valid_and_their_plugins_run(project, page):
    project.write("my_model.py", "".join(blocks(page, "python")))
    for block in blocks(page, "yaml"):
        project.write("config.yaml", block)
        assert project.plan().goals
        if "my_model.py" in block:
            project.append("config.yaml", "    replicates: 3\n")
            assert project.run_directly(dataset_only=True)


def test_the_readmes_command_runs(project):
    (command,) = re.findall(r"reweigh (estimate examples.*)", PAGES[0].read_text())
    assert main(shlex.split(command)) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_name_of_the_config_and_the_library_is_documented():
    methods = {name: method for model in MODELS.values() for name, method in model.methods.items()}
    entries = [*MODELS.values(), *methods.values()]
    names = {*MODELS, *methods, *OBSERVABLES, *FIGURES, *CLAIMS}
    names |= {parameter for entry in entries for parameter in entry.parameters}
    assert names - set(re.findall(r"`(\w+)[`:]", (ROOT / "docs/config.md").read_text())) == set()
    words = set(re.findall(r"\w+", " ".join(page.read_text() for page in PAGES)))
    assert set(reweigh.__all__) - words == set()
