"""Every public name explains itself, and the reference page says the same."""

import doctest
import inspect
import typing

import api_reference
import constants_table
import pytest
from api_reference import entries, sections

from reweigh.laws.typing import LawLike

PUBLIC = dict(api_reference.public_objects())
FUNCTIONS = [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name):
    text = sections(PUBLIC[name])["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {name: PUBLIC[name]}, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_its_parameters_and_result(name):
    parts = sections(PUBLIC[name])
    listed = entries(parts.get("Parameters", ""))
    documented = {word.strip(" *") for names in listed for word in names.split(",")}
    assert documented == set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
    assert all(listed.values())
    assert parts["Returns"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_shows_types_by_their_short_names_and_a_law_has_its_own(name):
    assert "numpy." not in str(inspect.signature(PUBLIC[name]))
    assert typing.get_type_hints(PUBLIC[name]).get("law", LawLike) == LawLike


def test_the_reference_page_is_current():
    stored = api_reference.PAGE.read_text(encoding="utf-8")
    assert stored == api_reference.page(), "run scripts/api_reference.py"


def test_the_table_of_constants_is_current():
    stored = constants_table.PAGE.read_text(encoding="utf-8")
    assert stored == constants_table.page(), "run scripts/constants_table.py"
