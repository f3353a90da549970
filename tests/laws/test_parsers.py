"""Any text gives a result or one clear message, and is never run."""

import math
import random

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from reweigh.analysis.description import describe
from reweigh.laws.arithmetic import evaluate, parse
from reweigh.laws.design import design
from reweigh.laws.given import as_law
from reweigh.laws.inputs import as_inputs
from reweigh.laws.text import spell_law

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
LAWS = [
    "normal(mean=30, sd=8, min=15)",
    "lognormal(mean=205, cv=0.1)",
    "lognormal(median=2, gsd=1.5, max=2*pi)",
    "beta(mean=0.3, sd=0.1)",
    "weibull(mean=3, sd=1)",
    "gamma(mean=3, sd=1)",
    "pert(min=1, mode=2, max=log(200))",
    "uniform(0.1, 0.7)",
    "truncnorm(-1, inf, 1, 1)",
    "poisson(3, min=1)",
    "choice([1, 2, 5], p=[0.2, 0.3, 1/2])",
    'choice(["clay", "sand"])',
    "dirichlet([7, 2, 1])",
    "multivariate_normal([0, 1], [[1, 0.5], [0.5, 2]])",
    "correlated([norm, expon(0, 2)], [[1, 0.5], [0.5, 1]])",
]
FILE = """inputs:
  R1: normal(mean=47e3, sd=470)
  R2: uniform(min=1, max=2)
  soil: choice(["clay", "sand"])
  well,ill,dead: dirichlet([70, 20, 10])
correlations:
  - [R1, R2, 0.8]
"""
PIECES = [
    *"()[]{},=:'\"-*/.\\#&!|>? \n\t\0é\ud8000179e",
    "**",
    "inf",
    "1e308",
    "1e-320",
    "[]",
    "min=",
]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(text) + 1)
        text = text[:start] + rng.choice(["", *PIECES]) + text[start + rng.choice([0, 0, 1, 3]) :]
    return text


def result_or_message(function, argument):
    try:
        return function(argument)
    except ValueError as error:
        message = str(error)
    assert 10 < len(message) < 700
    assert message.isprintable()
    return None


def _combined(parts):
    def both(left, sign, right):
        value = {"+": left[1] + right[1], "-": left[1] - right[1], "*": left[1] * right[1]}[sign]
        return f"({left[0]} {sign} {right[0]})", value

    return st.one_of(
        st.builds(both, parts, st.sampled_from("+-*"), parts),
        parts.map(lambda part: (f"sqrt(abs({part[0]}))", math.sqrt(abs(part[1])))),
        parts.map(lambda part: (f"-{part[0]}", -part[1])),
    )


@SEEDED
@given(st.recursive(st.floats(-99, 99).map(lambda v: (f"({v!r})", v)), _combined, max_leaves=12))
def test_arithmetic_agrees_with_python(case):
    assert evaluate(parse(case[0])) == case[1]


def test_names_may_be_arrays_and_hide_constants():
    names = {"e": np.array([1, 4]), "µ": np.array([True, False])}
    assert_allclose(evaluate(parse("max(e, 2)^-1 - µ + pi"), names), np.pi + np.array([-0.5, 0.25]))
    with pytest.raises(ValueError, match='did you mean "gain"'):
        evaluate(parse("gian"), {"gain": 1})


@pytest.mark.parametrize(
    "text",
    [
        "norm(open({path!r}, 'w'))",
        "norm(__import__('pathlib').Path({path!r}).touch())",
        "norm((lambda: open({path!r}, 'w'))())",
        "choice([f'{{open({path!r}, chr(119))}}'])",
        "correlated([open({path!r}, 'w'), norm], 0.5)",
    ],
)
def test_text_is_never_run(text, tmp_path):
    with pytest.raises(ValueError, match="law"):
        as_law(text.format(path=str(tmp_path / "made")))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "inside",
    [
        "(" * 5000,
        "-" * 50_000 + "1",
        "1+" * 50_000 + "1",
        "1+" * 400 + "1",
        "9" * 4000,
        "9" * 9000,
        "[" * 50 + "]" * 50,
        "2**" * 3000 + "2",
        "1," * 10**6,
        "“" * 50_000,
        "-" * 900 + "1/0",
    ],
    ids=len,
)
def test_a_huge_text_gets_a_short_message(inside):
    assert result_or_message(as_law, f"norm({inside})") is None


@SEEDED
@given(st.text(max_size=30), st.sampled_from(["{}", "norm({})", "choice([{}])"]))
def test_any_text_gives_a_law_or_a_message(text, frame):
    result_or_message(as_law, frame.format(text))


@SEEDED
@given(st.lists(st.text(min_size=1).filter(lambda t: t == t.strip()), min_size=1, unique=True))
def test_levels_survive_their_spelling(levels):
    levels = [f"level {level}" for level in levels]
    assert list(as_law(spell_law(f"choice({levels!r})")).marginals[0].levels) == levels


def test_a_damaged_law_is_refused_or_is_the_law_of_its_spelling():
    rng, read = random.Random(0), 0
    for _ in range(3000):
        text = mutated(rng.choice(LAWS), rng)
        if law := result_or_message(as_law, text):
            again = as_law(spell_law(text))
            assert [m.support for m in law.columns] == [m.support for m in again.columns], text
            read += 1
    assert 100 < read < 1000


def test_a_damaged_file_gives_a_design_or_a_message(tmp_path):
    rng, path, read = random.Random(0), tmp_path / "inputs.yaml", 0
    for _ in range(500):
        path.write_bytes(mutated(FILE, rng).encode(errors="surrogatepass"))
        read += bool(result_or_message(lambda name: design(describe(name).inputs, 2), str(path)))
    assert 20 < read < 400


_LEAVES = st.sampled_from(
    [None, True, 0.5, 2, 10**400, math.nan, "a", "b", "a,b", "1/2", *LAWS[:2]]
)
_KEYS = st.sampled_from(["a", "b", "a,b", "", 1, None, 0.5])
_TREES = st.recursive(_LEAVES, lambda t: st.lists(t, max_size=3) | st.dictionaries(_KEYS, t))


@SEEDED
@given(_TREES, st.lists(st.lists(_LEAVES, min_size=3, max_size=3), max_size=2) | _TREES)
def test_any_content_gives_inputs_or_a_message(inputs, correlations):
    result_or_message(as_inputs, {"inputs": inputs})
    result_or_message(
        as_inputs, {"inputs": {"a": "norm", "b": "expon"}, "correlations": correlations}
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a: norm", 'no key "inputs"'),
        ("{inputs: {a: norm}, correlation: []}", 'did you mean "correlations"'),
        ("inputs: [{a: norm}]", "no dash"),
        ("inputs: {a: 5}", r"inputs.a: .*choice\(\[5\]\)"),
        ("inputs: {a: normal(mean=1, sd=2)}", "inputs.a: .*needs quotes"),
        ("inputs:\n a: choice(['lot #1', 'lot #2'])", "inputs.a: .*needs quotes"),
        ("inputs: {a: 'beta(mean=0.5, sd=1)'}", "inputs.a: .*too large"),
        ("inputs: {'a,b': 'dirichlet([1, 1, 1])'}", 'describes 3 controls, and "a,b" names 2'),
        ("inputs: {'a,b': 'dirichlet([1, 1])', b: norm}", "inputs.b has 2 laws"),
    ],
)
def test_bad_inputs_are_named(content, cause):
    with pytest.raises(ValueError, match=cause):
        as_inputs(yaml.safe_load(content))


@pytest.mark.parametrize(
    ("correlations", "cause"),
    [
        (
            [["load", "spna", 0.5]],
            r'correlations\[0\]: there is no input "spna"; did you mean "span"',
        ),
        ([["load", "load", 0.5]], "named twice"),
        ([["load", "span", 1]], "strictly between -1 and 1"),
        ([["load", "span", 0, 8]], "decimal point"),
        (["load", "span", 0.8], "two names and a number"),
        ([["load", "span", 0.5], ["span", "load", 0.6]], r"\[1\]: this pair already has"),
        ([["load", "k", 0.5]], '"k" is discrete'),
        ([["load", "a", 0.5]], '"a" is part of a block'),
        (
            [["load", "span", 0.9], ["span", "E", 0.9], ["load", "E", -0.9]],
            'among "load", "span", "E" contradict each other',
        ),
    ],
)
def test_impossible_correlations_are_named(correlations, cause):
    laws = {
        "load": "norm",
        "span": "expon",
        "k": "poisson(1)",
        "a,b": "dirichlet([1, 2])",
        "E": "t(3)",
    }
    with pytest.raises(ValueError, match=cause):
        as_inputs({"inputs": laws, "correlations": correlations})
