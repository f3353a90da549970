"""Limits that are far from binding, outputs that are steep, and runs that are far from the best."""

import warnings

import numpy as np
import pytest
from scipy import stats

import reweigh
from reweigh.decisions.steep import origin_of
from reweigh.laws.given import as_law
from reweigh.surrogates.design import Design

INPUTS = {"a": "normal(mean=0, sd=1)", "b": "normal(mean=0, sd=0.5)"}
SD, D = np.hypot(1, 0.5), {"d": {"min": 0, "max": 5}}
LIMIT = "P(y < 0) <= 2%"
LEAST = SD * stats.norm.isf(0.02)


def with_room(a, b, d):
    """`room` is below 0 only if `d` is near 5, and `spare` and `broken` never fail."""
    return {"y": d + a + b, "room": 4.5 - d + a / 20, "spare": 100 + a - b, "broken": 0}


@pytest.fixture(scope="module")
def roomy():
    return reweigh.simulate(with_room, INPUTS, settings=D, runs=32)


@pytest.mark.parametrize(
    "far",
    [
        "P(room < 0) <= 2%",
        "P(room >= 0) >= 98%",
        "P(room < 0 or room > 9) <= 2%",
        "P(spare < 0) <= 2%",
    ],
)
def test_a_far_limit_changes_nothing(roomy, far):
    best = roomy.optimum(minimize="d", subject_to=[LIMIT, far])
    assert best.caveat is None
    assert LEAST <= best.settings["d"] <= 1.02 * LEAST
    low, high = best.constraints[far].interval()
    assert high <= 0.02 if "<= 2%" in far else low >= 0.98


def test_a_flag_that_was_never_raised_shows_no_small_chance(roomy):
    with pytest.warns(reweigh.SampleWarning, match="cannot yet show"):
        roomy.optimum(minimize="mean(y)", subject_to=["P(broken == 1) <= 2%"])


def test_the_rounds_go_out_into_the_tail_of_a_far_limit():
    aims = {"minimize": "d", "subject_to": ["P(spare < 0) <= 1e-4"]}
    plain = reweigh.simulate(with_room, INPUTS, settings=D, runs=32)
    with pytest.warns(reweigh.SampleWarning, match="cannot yet show"):
        plain.optimum(**aims)
    chosen = reweigh.simulate(with_room, INPUTS, settings=D, after=plain, budget=48, **aims)
    assert np.sum(chosen.runs["spare"] < 100 - SD * stats.norm.isf(1e-4)) >= 2
    assert chosen.optimum().caveat is None


def test_a_margin_that_plunges_at_the_thin_end_is_sized_closely():
    def rod(load, modulus, width, depth):
        return {"margin": 1 - load / (modulus * width * depth**3)}

    inputs = dict.fromkeys(["load", "modulus"], stats.lognorm(0.1))
    settings = {"width": {"min": 0.2, "max": 2}, "depth": {"min": 0.2, "max": 2}}
    analysis = reweigh.simulate(rod, inputs, settings=settings, runs=64)
    best = analysis.optimum(minimize="width + depth", subject_to=["P(margin < 0) <= 5%"])
    # The least sum for a given width · depth³ has depth = 3 · width.
    least = 4 * (np.exp(0.1 * np.sqrt(2) * stats.norm.isf(0.05)) / 27) ** (1 / 4)
    assert least <= best.objective.value <= 1.01 * least


def test_the_origin_of_a_steep_quantity_is_its_constant_term():
    x = stats.norm.ppf((np.arange(33) + 0.5) / 33)
    design, steep = Design.of(x[:, None], as_law("norm")), np.exp(2 * x)
    assert origin_of(5 - steep, design) == pytest.approx(5, abs=1e-3)
    assert origin_of(steep - 3, design) == pytest.approx(-3, abs=1e-3)
    assert origin_of(steep, design) is None  # it has a logarithm as it is
    assert origin_of(x, design) is None
    assert origin_of(np.maximum(steep - 0.3, 0), design) is None


@pytest.mark.parametrize(("spoilt_at", "is_doubted"), [(3.6, False), (LEAST, True)])
def test_an_unpredicted_run_casts_doubt_only_on_settings_near_it(spoilt_at, is_doubted):
    runs = reweigh.simulate(lambda a, b, d: {"y": d + a + b}, INPUTS, settings=D, runs=64).runs
    runs.loc[(runs.d - spoilt_at).abs().idxmin(), "y"] += 3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", reweigh.SampleWarning)
        analysis = reweigh.analyze(runs, INPUTS, settings=D)
        best = analysis.optimum(minimize="d", subject_to=[f"mean(y) >= {LEAST}"])
    (answer,) = best.constraints.values()
    assert "could not predict" in answer.caveat
    assert bool(best.caveat) == is_doubted


def test_a_far_limit_is_charted_where_it_binds_and_promises_no_saving():
    def both_ways(a, b, d):
        return {"y": d + a + b, "z": np.exp((d + a / 4) / 2)}

    analysis = reweigh.simulate(both_ways, INPUTS, settings=D, runs=32)
    best = analysis.optimum(minimize="d", subject_to=[LIMIT, "P(z > 9) <= 1%"])
    assert ["P(y < 0)" in note for note in best.notes if "Loosening" in note] == [True]
    shares, heights, _ = best._decision.choice.best.along(0, 101)
    crossing = 5 * np.interp(0, heights[:, 2], shares[:, 0])
    assert crossing == pytest.approx(2 * np.log(9) - stats.norm.isf(0.01) / 4, abs=0.05)
