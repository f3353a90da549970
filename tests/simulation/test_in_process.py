"""`reweigh.simulate` and its chooser, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reweigh
from reweigh.acquisition.goals import Precision, as_precision, runs_for

sf = stats.norm.sf
NORMALS = dict.fromkeys("abc", "norm")
TIMES = np.linspace(0, 2, 21)


def plane(a, b, c):
    return {"y": (a + b) / np.sqrt(2)}


def holds(answer, truth):
    low, high = answer.interval(0.999)
    return low <= truth <= high


def half(answer):
    return np.ptp(answer.interval()) / 2 / abs(answer.value)


def with_levels(a, soil, n):
    return {"y": a + (soil == "sand") + n / 10}


COUNTS = np.arange(40)
TAILS = {
    "one input": (lambda a: {"y": np.exp(a)}, {"a": "norm"}, "P(y > 40)", sf(np.log(40))),
    "a quantile": (plane, NORMALS, "quantile(y, 0.0001)", stats.norm.ppf(1e-4)),
    "two sides": (plane, NORMALS, "P(y > 3.5 or y < -3.5)", 2 * sf(3.5)),
    "a joint event": (
        lambda a, b, c: {"y": np.exp(a), "w": b**3},
        NORMALS,
        "P(y > 9 and w < -8)",
        sf(np.log(9)) * sf(2),
    ),
    "levels and counts": (
        with_levels,
        {"a": "norm", "soil": "choice(['clay', 'sand'])", "n": "poisson(3)"},
        "P(y > 4.8)",
        stats.poisson(3).pmf(COUNTS) @ (sf(4.8 - COUNTS / 10) + sf(3.8 - COUNTS / 10)) / 2,
    ),
    "a count": (
        lambda m, n: {"y": m + n},
        {"m": "poisson(3)", "n": "poisson(5)"},
        "P(y > 19)",
        stats.poisson(8).sf(19),
    ),
    "a correlation": (
        plane,
        {"inputs": NORMALS, "correlations": [["a", "b", 0.5]]},
        "P(y > 4.5)",
        sf(4.5 / np.sqrt(1.5)),
    ),
    "shares": (
        lambda p, q, r: {"y": p},
        {"p,q,r": "dirichlet([7, 2, 1])"},
        "P(y < 0.2)",
        stats.beta(7, 3).cdf(0.2),
    ),
    "a curve's peak": (
        lambda a, b: {"f": pd.Series(np.exp(a / 4 + b / 8) * TIMES * (2 - TIMES), TIMES)},
        dict.fromkeys("ab", "norm"),
        "P(max(f) > 3)",
        sf(np.log(3) / np.hypot(1 / 4, 1 / 8)),
    ),
    "nothing in the first design": (
        lambda a, b, c: {"y": max((a + b) / np.sqrt(2) - 2.5, 0)},
        NORMALS,
        "P(y > 0.7)",
        sf(3.2),
    ),
}


@pytest.mark.parametrize("case", TAILS)
def test_a_tail_is_found_to_its_precision_and_the_runs_stop(case):
    function, inputs, question, truth = TAILS[case]
    analysis = reweigh.simulate(function, inputs, budget=160, precision={question: "20%"})
    answer = analysis.ask(question)
    assert holds(answer, truth)
    assert half(answer) <= 0.2
    assert len(analysis.runs["round"]) in range(48, 160, 16)


def test_chosen_runs_move_no_other_answer():
    def function(a, b, c):
        y = np.abs(a) + b
        return {"y": y, "f": y * np.sin(TIMES) + np.abs(c) * TIMES}

    analysis = reweigh.simulate(function, NORMALS, budget=80, ask=["P(y > 5)"])
    runs, folded = analysis.runs, np.sqrt(2 / np.pi)
    assert runs["round"].values.tolist() == np.repeat([0, 1, 2, 3], [32, 16, 16, 16]).tolist()
    assert runs.y.mean() > folded + 1  # so they are far from a sample
    assert holds(analysis.ask("mean(y)"), folded)
    assert holds(analysis.ask("sd(y)"), np.sqrt(2 - folded**2))
    assert holds(analysis.ask("P(y > 0)"), 3 / 4)
    low, high = analysis.ask("mean(f)").band(0.999)
    assert (low <= folded * (np.sin(TIMES) + TIMES)).all()
    assert (high >= folded * (np.sin(TIMES) + TIMES)).all()


@pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")
def test_a_second_way_that_the_first_design_missed_is_found():
    def function(a, b, c):
        return {"y": max(a, 4 * c - 11.2)}

    analysis = reweigh.simulate(function, NORMALS, budget=128, precision={"P(y > 3.6)": "20%"})
    first = analysis.runs.query("round == 0")
    assert (first.y == first.a).all()
    assert holds(answer := analysis.ask("P(y > 3.6)"), sf(3.6) + sf(3.7))
    assert answer.interval()[0] > sf(3.6)


def test_a_fit_is_checked_in_the_tails_before_a_tight_precision_is_believed():
    def function(a, b, c):
        return {"y": 10 + a + 50 * max(b - 2.3, 0)}

    truth = 10 + 50 * (stats.norm.pdf(2.3) - 2.3 * sf(2.3))
    blind = reweigh.simulate(function, NORMALS).ask("mean(y)")
    assert not holds(blind, truth)
    with pytest.warns(reweigh.SampleWarning):
        checked = reweigh.simulate(function, NORMALS, budget=64, precision={"mean(y)": 1e-4})
    low, high = checked.to_pandas().loc[0, ["low", "high"]]
    assert low - (high - low) < truth < high + (high - low)
    loose = reweigh.simulate(function, NORMALS, budget=64, precision={"mean(y)": "10%"})
    assert len(loose.runs) == 32


def test_noise_gets_the_runs_of_a_larger_design_and_a_fair_forecast():
    def noise(a, b, c, seed):
        return {"y": np.random.default_rng(seed).normal()}

    with pytest.warns(reweigh.SampleWarning, match=r"mean\(y\) has reached ±0\.\d+, and") as caught:
        analysis = reweigh.simulate(noise, NORMALS, budget=128, precision={"mean(y)": 0.05})
    fixed = reweigh.simulate(noise, NORMALS, runs=128)
    assert analysis.runs.drop(columns=["round", "chosen"]).equals(fixed.runs)
    more = int(str(caught[0].message).split("about ")[1].split()[0].replace(",", ""))
    assert 1 / 3 < (128 + more) / (1.96 / 0.05) ** 2 < 3


def test_a_fixed_design_forecasts_its_tail_and_points_to_a_budget():
    with pytest.warns(reweigh.SampleWarning, match=r"about 33,000 more runs, or far fewer if a"):
        analysis = reweigh.simulate(plane, NORMALS, precision={"P(y > 3.6)": "20%"})
    assert list(analysis.runs) == ["a", "b", "c", "y", "status"]


def crashing(name, limit):
    def function(**inputs):
        if inputs[name] > limit:
            raise RuntimeError("diverged")
        return plane(**inputs)

    return function


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("question", ["P(y > 3.5)", "mean(abs(y))"])
def test_later_rounds_keep_away_from_crashes_and_say_nothing_of_their_rate(question):
    analysis = reweigh.simulate(crashing("c", 0.5), NORMALS, budget=96, ask=[question])
    later = analysis.runs.query("round > 0")
    assert (later.status != "ok").mean() < sf(0.5) / 2
    assert holds(analysis.ask('P(status != "ok")'), sf(0.5))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_tail_that_lies_among_the_crashes_has_a_caveat():
    analysis = reweigh.simulate(crashing("a", 2), NORMALS, budget=96, ask=["P(y > 3.5)"])
    assert "where runs fail" in analysis.ask("P(y > 3.5)").caveat


@pytest.mark.filterwarnings("ignore::reweigh.SampleWarning")
@pytest.mark.parametrize(("question", "truth"), [("P(y < inf)", 1), ("P(y > 1e300)", 0)])
def test_runs_can_be_chosen_for_a_limit_that_is_out_of_all_reach(question, truth):
    analysis = reweigh.simulate(plane, NORMALS, budget=48, ask=[question])
    assert analysis.ask(question).value == pytest.approx(truth, abs=1e-12)


def test_an_event_that_cannot_happen_is_not_called_impossible():
    with pytest.warns(reweigh.SampleWarning, match="no run has come near enough"):
        analysis = reweigh.simulate(
            plane, dict.fromkeys("abc", "uniform"), budget=48, precision={"P(y > 3)": "20%"}
        )
    assert analysis.to_pandas().high[0] > 1 / 32


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"budget": 8}, "budget is 8; budget must be a whole number, 32 or more"),
        ({"precision": {"mean(y)": "-5%"}}, "precision of mean.y.: '-5%' is no precision"),
        ({"precision": ["mean(y)"]}, "give one for each question"),
        ({"precision": {"mean(yy)": 1}}, "yy"),
        ({"precision": {'P(status != "ok")': 0.1}}, "only the first design"),
        ({"ask": "P(y)"}, "P"),
    ],
)
def test_a_slip_costs_at_most_one_run(options, words):
    calls = []
    with pytest.raises(ValueError, match=words):
        reweigh.simulate(lambda **x: calls.append(x) or plane(**x), NORMALS, **options)
    assert len(calls) <= 1


def test_a_function_that_always_fails_stops_early_with_its_error():
    with pytest.raises(ValueError, match=r"first 8 runs failed, the last with TypeError.*'b'"):
        reweigh.simulate(lambda a: {"y": a}, NORMALS)


def test_a_precision_as_people_write_it():
    assert {*map(as_precision, ["20%", "20 %", "±20%", "+/- 20%"])} == {Precision(0.2, True)}
    assert {*map(as_precision, [50, 50.0, "5e1"])} == {Precision(50)}


def test_a_forecast_follows_the_rate_so_far_within_bounds():
    assert runs_for(1, (100, 2), None) == runs_for(1, (100, 2), (50, 2.1)) == pytest.approx(400)
    assert runs_for(1, (100, 2), (50, 4)) == pytest.approx(200)
