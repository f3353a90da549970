"""A name changes what a reader sees of a question, and nothing else."""

import pytest
import yaml

import reweigh
from reweigh.questions.names import without_names

COST = "mean(0.05 * 120 * k + 200000 * y)"


@pytest.mark.parametrize(
    "written",
    [
        '[{Worst: "quantile(y, 0.95)"}, mean(y)]',
        "[{Worst: quantile(y, 0.95)}, mean(y)]",
        "[Worst: quantile(y, 0.95), mean(y)]",
        "\n- Worst: quantile(y, 0.95)\n- mean(y)",
        "\n- Worst: >\n    quantile(y, 0.95)\n- mean(y)",
    ],
)
def test_a_name_may_be_written_in_any_of_yamls_ways(written):
    plain, names = without_names(yaml.safe_load(f"ask: {written}"))
    assert plain == {"ask": ["quantile(y, 0.95)", "mean(y)"]}
    assert names == {"quantile(y, 0.95)": "Worst"}


def test_a_missing_bracket_does_not_swallow_the_next_question():
    assert without_names({"ask": ["P(y > 1", "mean(y)"]})[0]["ask"] == ["P(y > 1", "mean(y)"]


def test_a_question_that_is_also_limited_keeps_its_name():
    entry = {"ask": {"A": "P(y > 1)"}, "subject_to": {"A": "P(y>1) < 1%"}, "precision": {"A": "5%"}}
    assert without_names(entry)[0]["precision"] == {"P(y > 1)": "5%"}
    with pytest.raises(ValueError, match="to both"):
        without_names(entry | {"subject_to": {"A": "P(y > 2) < 1%"}})


def test_a_precision_may_be_asked_by_name():
    plain, _ = without_names({"ask": {2030: "P(y > 1)"}, "precision": {2030: "5%", "sd(y)": 1}})
    assert plain["precision"] == {"P(y > 1)": "5%", "sd(y)": 1}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"ask": [{"A": "mean(y)"}, {"A": "sd(y)"}]}, r'name "A" to both mean\(y\) and sd\(y\)'),
        ({"ask": [{"A": "mean(y)"}, {"B": "mean(y)"}]}, 'both "A" and "B"'),
        ({"ask": [{"A": None}]}, "ask.A is None"),
        ({"ask": [{" ": "mean(y)"}]}, "an empty name"),
        ({"minimize": {"A": "mean(y)", "B": "sd(y)"}}, "minimize has 2 objectives"),
    ],
)
def test_a_slip_in_a_name_is_refused(entry, message):
    with pytest.raises(ValueError, match=message):
        without_names(entry)


def test_the_page_shows_names_and_keeps_their_formulas_for_its_end(tmp_path):
    analysis = reweigh.simulate(
        lambda x, k: {"y": x + k},
        {"x": "norm"},
        settings={"k": [1, 2, 3]},
        ask=[{"<Yearly> cost": COST}],
        minimize={"Price": "3 * k"},
        subject_to=[{"Flooding": "P(y < 0) <= 5%"}],
    )
    assert analysis.ask("<Yearly> cost").value == analysis.ask(COST).value
    assert COST in analysis.to_pandas().question.tolist()
    best = analysis.optimum()
    assert [*best.constraints] == ["P(y < 0) <= 5%"]
    assert [line.split()[0] for line in repr(best).splitlines()[1:3]] == ["Price", "Flooding"]
    analysis.page(tmp_path / "page.html")
    body, _, end = (tmp_path / "page.html").read_text().partition("What the names stand for")
    assert "&lt;Yearly&gt; cost" in body
    for formula in ("120 * k", "3 * k", "P(y &lt; 0)"):
        assert (formula in body, formula in end) == (False, True)
