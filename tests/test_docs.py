"""The examples in the README and the docs run as written, and the docs name what exists."""

import re
import shlex
import warnings

import pytest
from projects import ROOT

from reweigh.analysis.description import describe
from reweigh.cli.main import main
from reweigh.experiments.catalog import CATALOG

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMAND = re.compile(r"^(?:\./run )?reweigh ((?:estimate|design) .*)", re.MULTILINE)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def pages_with(language):
    return each_of([page for page in PAGES if blocks(page, language)])


def commands(page):
    lines = COMMAND.findall("".join(blocks(page, "sh")).replace("\\\n", ""))
    return [shlex.split(line, comments=True) for line in lines]


def links(page):
    """The file and the anchor of each link."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    found = re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", prose)
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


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
        if block.startswith("inputs:"):
            assert describe("config.yaml").inputs.names
            continue
        assert project.plan().goals
        if "my_model.py" in block:
            project.append("config.yaml", "    replicates: 3\n")
            assert project.run_directly()


@each_of([page for page in PAGES if commands(page)])
def test_the_example_commands_run(project, page):
    for command in commands(page):
        assert main(command) == 0


def assert_shown(printed, shown):
    """The same words. A fit stops within its tolerance, which may move a number's last digit."""
    ours, theirs = (NUMBER.sub("0", text).split() for text in (printed, shown))
    assert ours == theirs
    for found, number in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        whole, _, decimals = number.replace(",", "").partition(".")
        digit = 10.0 ** -len(decimals) if decimals else max(1, 10 ** (len(whole) - 3))
        assert float(found.replace(",", "")) == pytest.approx(
            float(f"{whole}.{decimals}"), abs=5 * digit
        )


def test_the_tutorial_shows_the_answers_to_its_questions(project, capsys):
    tutorial = ROOT / "docs/tutorial.md"
    main(next(command for command in commands(tutorial) if "--ask" in command))
    lines, shown = capsys.readouterr().out.splitlines(), blocks(tutorial, "text")[1]
    assert_shown("\n".join(lines[-shown.count("\n") :]), shown)


def test_the_tutorial_shows_what_its_first_command_prints(project, capsys):
    tutorial = ROOT / "docs/tutorial.md"
    main(commands(tutorial)[0])
    assert_shown(capsys.readouterr().out, blocks(tutorial, "text")[0])


@each_of(PAGES)
def test_every_link_leads_somewhere(page):
    for target, anchor in links(page):
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_every_page_is_in_an_index():
    indexes = [page for page in PAGES if page.name == "README.md"]
    assert set(PAGES[1:]) - {target for page in indexes for target, _ in links(page)} == set()


def test_every_name_of_the_config_is_documented():
    methods = {
        name: method for model in CATALOG.models.values() for name, method in model.methods.items()
    }
    entries = [*CATALOG.models.values(), *methods.values()]
    names = {*CATALOG.models, *methods, *CATALOG.observables, *CATALOG.figures, *CATALOG.claims}
    names |= {parameter for entry in entries for parameter in entry.parameters}
    reference = [ROOT / "docs/reference" / page for page in ("config.md", "methods.md")]
    quoted = re.findall(r"`(\w+)[`:=]", " ".join(page.read_text() for page in reference))
    assert names - set(quoted) == set()
