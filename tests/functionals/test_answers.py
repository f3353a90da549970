"""Answers about named runs, against the closed forms of normal and lognormal outputs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from reweigh import fit
from reweigh.functionals.answers import Answers
from reweigh.functionals.arithmetic import difference, ratio
from reweigh.functionals.failures import either_way
from reweigh.functionals.intervals import jackknifed
from reweigh.functionals.setting import split
from reweigh.laws.changes import changed
from reweigh.laws.design import design
from reweigh.laws.inputs import as_inputs, one_entry
from reweigh.questions.parser import levels_of, parse_question
from reweigh.runs.table import Runs, points
from reweigh.surrogates.emulator import Emulator
from reweigh.surrogates.replicates import shared_groups

LAWS = {"u": "norm(0, 1)", "v": "norm(0, 1)", "soil": "choice(['clay', 'sand'], p=[0.3, 0.7])"}
INPUTS = as_inputs({"inputs": LAWS})
N, SURE = 128, 0.999
X = {name: np.array(column) for name, column in design(INPUTS, N, kind="random").items()}
U, V, NOISE = X["u"], X["v"], np.random.default_rng(0).normal(size=N)
OUTPUTS = {
    "gain": 8 + 0.6 * U + 0.8 * V,
    "noise": np.exp(0.5 * U),
    "count": np.floor(2 * stats.norm.cdf(U) + 2 * stats.norm.cdf(NOISE)),
    "excess": np.maximum(V, 0),
}
cdf, sf, ppf = stats.norm.cdf, stats.norm.sf, stats.norm.ppf


def question(text):
    return parse_question(text, [*X, *OUTPUTS, "y", "vcc"], levels_of(INPUTS))


def of(y, rows=slice(None)):
    groups = shared_groups([U[:, None], U[rows, None]])[1]
    columns = {name: column[rows] for name, column in (X | {"y": y}).items()}
    return Answers(Emulator(INPUTS, columns, groups), INPUTS)


def holds(estimate, truth):
    low, high = estimate.interval(SURE)
    return low <= truth <= high


@pytest.fixture(scope="module")
def known():
    return Answers(Emulator(INPUTS, X | OUTPUTS | {"vcc": np.full(N, 18.0)}), INPUTS)


@pytest.fixture(scope="module")
def unexplained():
    return of(NOISE)


@pytest.fixture(scope="module")
def half_explained():
    return of(U + NOISE)


BOTH = integrate.quad(lambda u: stats.norm.pdf(u) * cdf(0.75 * u), -9, 2 * np.log(1.5))[0]
GAIN_WINS = integrate.quad(
    lambda u: stats.norm.pdf(u) * sf((8 * np.exp(u / 2) - 8 - 0.6 * u) / 0.8), -9, 9
)[0]
SMOOTH = {
    "mean(2 * gain - u^2)": 15,
    "sd(gain)": 1,
    "median(noise)": 1,
    "quantile(gain, 0.05)": 8 + ppf(0.05),
    "P(7 < gain < vcc / 2)": cdf(1) - cdf(-1),
    "P(gain < 7 or gain > 10)": cdf(-1) + sf(2),
    "P(gain > 8 * noise)": GAIN_WINS,
    "P(gain > 8 and noise < 1.5)": BOTH,
    "P(gain <= 8 or noise >= 1.5)": 1 - BOTH,
    "P(gain > 9 and soil == clay)": 0.3 * sf(1),
    "mean(gain) / mean(noise)": 8 / np.exp(1 / 8),
}


@pytest.mark.parametrize("text", SMOOTH)
def test_an_answer_about_smooth_outputs_is_right_and_worth_many_runs(known, text):
    answer = known.answer(question(text))
    assert holds(answer.estimate, SMOOTH[text])
    assert answer.worth > 10 * N


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("P(count > 1)", 1 / 2),
        ("P(count >= 1)", 7 / 8),
        ("P(count < 1)", 1 / 8),
        ("P(count == 1)", 3 / 8),
        ("P(count != 1)", 5 / 8),
        ("P(excess > 0)", 1 / 2),
        ("P(excess >= 0)", 1),
        ("P(excess == 0)", 1 / 2),
        ("P(excess <= 0 and count >= 1)", 7 / 16),
    ],
)
def test_an_atom_on_the_limit_counts_only_where_the_limit_is_included(known, text, truth):
    estimate = known.answer(question(text)).estimate
    assert holds(estimate, truth)
    assert abs(estimate.value - truth) < 4 * np.sqrt(0.25 / N)


@pytest.mark.parametrize("text", ["mean(y)", "sd(y)", "quantile(y, 0.7)", "P(y > 0.5)"])
def test_where_the_inputs_explain_nothing_an_answer_is_worth_about_its_runs(unexplained, text):
    assert N / 2.5 < unexplained.answer(question(text)).worth < 2 * N


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_units_of_an_output_do_not_matter(half_explained, unit):
    usual = half_explained.answer(question("P(1 < y < inf or v < -inf)"))
    other = of(unit * (U + NOISE)).answer(question(f"P({unit} < y < inf or v < -inf)"))
    assert other.estimate.interval() == pytest.approx(usual.estimate.interval(), abs=0.01)


def test_a_question_about_one_column_has_the_answer_of_the_library():
    known = Answers(Emulator(INPUTS, X | {"y": U + NOISE}), INPUTS)
    library = fit(U + NOISE, known.emulator.x, law=INPUTS.law)
    for text, estimate in {
        "mean(y)": library.mean(),
        "sd(y)": library.std(),
        "quantile(y, 0.9)": library.quantile(0.9),
        "P(0 < y <= 1)": library.probability(low=0, high=1),
    }.items():
        own = known.answer(question(text)).estimate
        assert (own.value, *own.interval()) == pytest.approx((estimate.value, *estimate.interval()))


def test_questions_share_fits_however_they_spell_a_quantity():
    known = of(U + V)
    texts = "sd(y)", "P(0 < Y <= 1)", "quantile(1 * y, 0.9)", "P(y > u)", "P(u >= y)", "mean(y)"
    answers = [known.answer(question(text)) for text in texts]
    assert [answer.question.text for answer in answers] == list(texts)
    assert len(known.emulator._fits) == 3  # y, u and their difference
    assert answers[3].estimate.value + answers[4].estimate.value == pytest.approx(1)


def test_another_law_changes_the_answers_and_leaves_the_first_alone(known):
    other = known.under(changed(INPUTS, one_entry("v", "norm(0.5, 0.5)")))
    asked = question("P(gain > 9)")
    assert holds(other.answer(asked).estimate, sf(0.6 / np.hypot(0.6, 0.4)))
    assert holds(known.answer(asked).estimate, sf(1))


def test_warnings_are_text_with_the_names_of_the_columns(known):
    far = known.answer(question("P(count > 100)"))
    assert far.estimate.caveat.startswith("none of the 128 runs lies that far out")
    assert np.isnan(far.worth)
    assert far.estimate.interval()[1] > 0
    (setting,) = split(Runs(INPUTS, X | {"v": V + 1}, []))
    (message,) = setting.warnings
    assert message.startswith('column "v" ')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "P(log(excess) > 0)",
            rf'"log\(excess\)" has no finite value in {sum(V <= 0)} of {N} runs',
        ),
        ("P(gain > 9 and gain < 8)", "never holds"),
        ("mean(gain) / mean(0 * gain)", "is 0"),
    ],
)
def test_a_question_without_an_answer_says_why(known, text, message):
    with pytest.raises(ValueError, match=message):
        known.answer(question(text))


def test_the_ends_of_a_ratio_are_where_students_test_just_rejects_it():
    x, y = 0.4 + U, 1 + U + V
    means = (jackknifed(v.mean(), (v - v.mean()) / np.sqrt(N * (N - 1)), U) for v in (y, x))
    estimate = ratio(*means)
    assert estimate.value == pytest.approx(y.mean() / x.mean())
    for end in estimate.interval(0.9):
        t = abs(stats.ttest_1samp(y - end * x, 0).statistic)
        assert t == pytest.approx(stats.t.ppf(0.95, estimate.df))


def test_a_ratio_over_a_mean_that_may_be_zero_has_no_ends():
    answer = of(NOISE - NOISE.mean() + 0.01).answer(question("mean(1 + u) / mean(y)"))
    assert answer.estimate.interval() == (-np.inf, np.inf)
    assert "may be 0" in answer.estimate.caveat


def test_a_difference_takes_the_nearer_end_of_each_lopsided_interval():
    a = replace(jackknifed(5.0, np.ones(72), U), ends=lambda _: (2.0, 17.0), counted=True)
    b = replace(jackknifed(1.0, np.ones(72), U), ends=lambda _: (-4.0, 5.0))
    assert difference(a, b).interval() == pytest.approx((4 - 5, 4 + 13))


def test_a_constant_or_a_difference_of_nothing_is_given_in_its_own_terms():
    for value in (1.0, 3.7):
        for text, truth in {"mean(y)": value, "sd(y)": 0, "mean(y - y)": 0}.items():
            estimate = of(np.full(N, value)).answer(question(text)).estimate
            assert (estimate.value, *estimate.interval()) == (truth,) * 3
            assert "is constant" in estimate.caveat
    answer = of(U).answer(question("mean(y)"))
    assert answer.less(answer).estimate.interval() == (0, 0)
    assert "is constant" in answer.less(answer).estimate.caveat


DIFFERENCES = {
    "mean(y)": 0.1,
    "sd(y)": 0.05 * np.sqrt(2),
    "quantile(y, 0.8)": 0.1 + 0.05 * np.sqrt(2) * ppf(0.8),
    "P(y > 0.5)": sf(0.4 / 1.05 / np.sqrt(2)) - sf(0.5 / np.sqrt(2)),
    "mean(y) / mean(2 + v)": 0.05,
}


@pytest.mark.parametrize("rows", [slice(None), slice(None, 4, -1)], ids=["same", "some failed"])
def test_a_difference_on_the_same_draws_is_right_and_narrower_than_an_answer(half_explained, rows):
    first, second = half_explained, of(0.1 + 1.05 * (U + NOISE), rows)
    for text, truth in DIFFERENCES.items():
        estimate = second.answer(question(text)).less(first.answer(question(text))).estimate
        assert holds(estimate, truth), text
        assert estimate.stderr < first.answer(question(text)).estimate.stderr, text


def test_the_errors_of_different_draws_do_not_cancel():
    first, second, asked = of(NOISE, slice(0, 64)), of(NOISE, slice(64, N)), question("mean(y)")
    errors = [one.answer(asked).estimate.stderr for one in (first, second)]
    stderr = second.answer(asked).less(first.answer(asked)).estimate.stderr
    assert stderr == pytest.approx(np.hypot(*errors), rel=4 / np.sqrt(4 * 48))


@pytest.mark.parametrize(("text", "truths"), [("P(y < 0)", (0.5, 0.7)), ("P(y > 0)", (0.3, 0.5))])
def test_failed_runs_are_counted_either_way_wherever_they_lie(text, truths):
    failed = ppf(0.8) < U
    known, share = of(U, ~failed), failed.mean()
    bounds = either_way(known, question(text), points(INPUTS, X)[failed], N)
    assert all(map(holds, bounds, truths))
    assert bounds[1].value - bounds[0].value == pytest.approx(share)
    assert min(abs(bound.value - 0.5) for bound in bounds) < 0.01
