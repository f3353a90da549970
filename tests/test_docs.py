"""The manual's commands and snippets print what it shows, and it names what exists."""

import re

import pytest
from manual import NUMBER, PAGES, ROOT, Reader, blocks_of, new_project, outputs_of
from pictures import PICTURES

from reweigh.analysis.description import describe
from reweigh.experiments.catalog import CATALOG

INTERVAL = re.compile(rf"\[({NUMBER.pattern}), ({NUMBER.pattern})\]")
# The size of an error, a time, a forecast or a count of rounds is itself only rough.
ROUGH = re.compile(
    r"(?:±|at most |took |about |, or |missed by )[\d.e-]+"
    r"|(?<=  )(?:\d+,[\d,]+|over 1e9)$"  # plain runs
    r"|\d+ runs, of which \d+"
)


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def pages_with(*languages):
    return each_of([p for p in PAGES if any(b.language in languages for b in blocks_of(p))])


def links(page):
    """The file and the anchor of each link."""
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    found = re.findall(r"\]\(([^)#\s]*)#?([^)\s]*)\)", prose)
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def assert_shown(printed, shown):
    """Another processor may stop a fit elsewhere, or choose other runs, and so move an answer.

    It may move within the interval on its line. Any other number may move by 2 %, or in its last
    digit.
    """
    printed, shown = (ROUGH.sub("", line) for line in (printed, shown))
    width = max((float(high) - float(low) for low, high in INTERVAL.findall(shown)), default=0)
    for found, number in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        found, number = found.replace(",", ""), number.replace(",", "")
        mantissa, _, exponent = number.partition("e")
        decimals = len(mantissa.partition(".")[2])
        digit = 10.0 ** (int(exponent or 0) - decimals) if decimals else 0
        assert float(found) == pytest.approx(float(number), rel=0.02, abs=max(width, 2 * digit)), (
            printed
        )


def test_a_shown_answer_outside_its_interval_is_noticed():
    assert_shown("P  0.113  [0.110, 0.116]  9,000", "P  0.114  [0.111, 0.117]  8,000")
    with pytest.raises(AssertionError):
        assert_shown("P  0.130  [0.127, 0.133]  9,000", "P  0.114  [0.111, 0.117]  9,000")


@pages_with("python", "sh")
def test_a_page_can_be_followed_and_shows_what_comes_out(page):
    with new_project():
        for block, printed in outputs_of(page, Reader()):
            for lines in zip(printed.splitlines(), block.text.splitlines(), strict=True):
                assert_shown(*lines)


@pytest.mark.parametrize(
    "text", [b.text for p in PAGES for b in blocks_of(p) if b.language == "yaml" and not b.options]
)
def test_a_config_that_is_only_shown_is_valid(project, text):
    project.write("config.yaml", text)
    assert describe("config.yaml").inputs if text.startswith("inputs:") else project.plan().goals


def test_every_picture_is_shown_and_drawn_by_the_script():
    shown = {target for page in PAGES for target, _ in links(page) if target.suffix == ".png"}
    assert shown == {*ROOT.glob("docs/images/*")} == {ROOT / "docs/images" / k for k in PICTURES}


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
