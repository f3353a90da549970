"""Measurements as people have them give the same readings, or a message that names the cause."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import reweigh
from reweigh.measurements.gathering import measurements_on
from reweigh.measurements.given import as_measured

LAWS = {"a": "norm", "load": "uniform(min=0, max=2)", "soil": "choice(['clay', 'sand'])"}
DAYS = pd.date_range("2024-03-01", periods=20, name="date")


@pytest.fixture(scope="module")
def runs():
    def function(a, load, soil, mesh):
        pit = pd.Series(a + np.arange(20.0), pd.Index(np.arange(20.0), name="day"))
        return {"far": a + load, "pit": pit, "flow": pd.Series(pit.to_numpy(), DAYS)}

    laws = {"inputs": LAWS, "units": {"far": "m"}}
    return reweigh.simulate(function, laws, settings={"mesh": "fine"}, runs=16)._runs


@pytest.fixture
def read(runs, tmp_path):
    def read(given, error=0.1, learn=None, dates=None):
        if isinstance(given, str):
            (tmp_path / "m.csv").write_text(given, encoding="utf-8")
            given = tmp_path / "m.csv"
        return measurements_on(runs, as_measured(runs.inputs, given, error, learn, dates))

    return read


def plain(measurements):
    return sorted((own.subject, own.value, own.side) for own in measurements.readings)


@pytest.mark.parametrize(
    "given",
    [
        "day,pit,far\n1.5,2.5,\n3,<0.5,\n3,4.25,\n,,7\n",
        "Day (d);Pit [m];far, m\n1,5;2,5;7\n3;< 0,5;7\n3;4,25;7\n4;n/a;\n",
        "name,day,value\npit,1.5,2.5\nfar,,7\npit,3,<0.5\nPIT (m),3,4.25\npit,9,\n",
        {"far": 7, "at(pit, 1.5)": 2.5, "at(pit, 3)": ["<0.5", 4.25]},
        [{"far": 7}, pd.Series([2.5, "<0.5", 4.25], pd.Index([1.5, 3, 3], name="day"), name="pit")],
    ],
)
def test_wide_long_and_named_readings_are_the_same(read, given):
    found = read(given)
    assert plain(found) == [
        ("far", 7, 0),
        ("pit at 1.5", 2.5, 0),
        ("pit at 3", 0.5, -1),
        ("pit at 3", 4.25, 0),
    ]
    assert not found.notes


@pytest.mark.parametrize(
    "dates",
    [
        ["2024-03-02", "2024-03-04 12:00"],
        ["02.03.2024", "04.03.2024 12:00"],  # which only day-first puts within the span
        ["2 Mar 2024", "4 Mar 2024 12:00"],
        [45353, 45355.5],
        pd.to_datetime(["2024-03-02 00:00", "2024-03-04 12:00"]),
    ],
)
def test_dates_count_from_the_simulators_own_start(read, dates):
    found = read(pd.DataFrame({"Date": dates, "flow": [1.0, 2.0]}))
    assert found.column("place").tolist() == [86_400, 3.5 * 86_400]


def test_a_column_that_matches_nothing_is_named(read):
    (note,) = read("far,pitt\n1,2\n").notes
    assert '"pitt" matches no output' in note
    assert 'did you mean "pit"' in note
    (note,) = read("name,value\nfar,1\nnear,2\nnear,3\n").notes
    assert '"near" in column "name" matches no output, and its 2 row(s)' in note
    (note,) = read("far (ft)\n1\n").notes
    assert "is in ft, and the simulator's is in m" in note


def test_rows_are_cases_unless_they_lie_along_a_curve_or_are_labelled(read):
    assert len(read("far\n1\n2\n3\n").cases) == 3
    assert len(read("case,far\nx,1\nx,2\ny,3\n").cases) == 2
    found = read("load,soil,day,pit\n0,clay,1,1\n0,Clay,2,2\n2,sand,1,1\n,sand,1,1\n")
    assert [dict(own.known).get("load") for own in found.cases] == [0, 2, None]
    assert found.learned == ["a"]


def test_errors_come_from_the_row_then_the_name_then_the_output(read):
    table = {"far": [2.0, 4.0, 5.0], "far_sd": [0.3, "10%"], "max(pit)": 20, "at(pit, 1)": 3}
    found = read(table, {"far": "0.1 + 5%", "pit": 0.2, "max(pit)": "lognormal(median=5, gsd=2) %"})
    sizes = {
        (own.subject, own.value): (own.error.absolute, own.error.relative) for own in found.readings
    }
    assert [sizes["far", y] for y in (2, 4, 5)] == [(0.3, 0), (0, 0.1), (0.1, 0.05)]
    assert (sizes["pit at 1", 3], [*found.unknown]) == ((0.2, 0), ["max(pit)"])
    rows = np.arange(len(found))
    above = found.values_at(np.full(len(rows), 1e-6), rows) - found.column("value")
    assert sorted(above * 1e6) == pytest.approx([0.2, 0.3, 0.35, 0.4, 1.0], rel=1e-4)


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ("day,pit\n1,2\n25,3\n", {}, 'line 3, column "pit": day = 25.* lies outside .* 0 to 19'),
        ("date,flow\n2024-03-02,2\n2024-05-01,3\n", {}, "line 3.*2024-05-01 lies outside"),
        ({"at(pit, 40)": 1}, {}, r"at\(pit, 40\) lies outside"),
        ("day,pit\n1,2\n,3\n", {}, "line 3.* is empty"),
        ("day,pit\n2024-03-02,2\n", {}, "is a date, and the simulator's"),
        ("date,flow\n2024-03-02,2\nsoon,3\n", {}, 'line 3.*"soon"'),
        ("pit\n2\n", {}, 'needs a column "day"'),
        ("day,pit\n1,2\n2,3..1\n3,4\n", {}, 'line 3, column "pit": "3..1" is not a number'),
        ("day,pit\n1,2\n2,#DIV/0!\n3,4\n", {}, "line 3.*#DIV/0!"),
        ("day,pit\n1,2\n2,ND\n3,4\n", {}, "line 3.* needs its detection limit"),
        ("day,pit\n1,2\n2,-9999\n3,4\n", {}, "line 3.* looks like a code"),
        ("far,far_sd\n1,0\n", {}, "line 2.* must be above 0"),
        ("far,far_sd (%)\n1,5\n", {}, "is in percent"),
        ("load,far\n3,1\n", {}, "line 2.* lies outside its law"),
        ("soil,far\npeat,1\n", {}, 'line 2.*"peat"'),
        ("mesh,far\ncoarse,1\n", {}, 'line 2.* no run has "coarse"'),
        ("x,y\n1,2\n", {}, '"x" matches no output'),
        ({"far": 1, "fra": 2}, {}, '"fra" matches no output.* did you mean "far"'),
        ({"far": None}, {}, "has no readings"),
        ({"far": 0.0}, {"error": "5%"}, "would have no error at all"),
        ({"far": 1}, {"error": {"fra": 1}}, 'error.fra was not measured; did you mean "far"'),
        ({"far": 1}, {"error": {"far": -1}}, "error.far: -1 is no standard deviation"),
        ({"far": 1}, {"error": "1 + 2"}, "is no standard deviation"),
        ({"far": 1}, {"error": "norm(1, 1)"}, "never negative"),
        ({"far": 1}, {"learn": ["laod"]}, 'did you mean "load"'),
        ({"far": 1, "load": 1}, {"learn": ["load"]}, "whose value the measurements give"),
        (3.0, {}, "give the path of a table"),
    ],
)
def test_a_slip_is_named(read, given, options, words):
    with pytest.raises(ValueError, match=words):
        read(given, **options)


def test_day_and_month_that_both_fit_must_be_stated():
    year = pd.date_range("2024-01-01", "2024-12-31", periods=5, name="date")
    analysis = reweigh.simulate(lambda a: {"c": pd.Series(a + np.arange(5.0), year)}, {"a": "norm"})
    table = {"date": ["01/04/2024"], "c": [1.0]}
    with pytest.raises(ValueError, match="either way round"):
        analysis.given(table, 0.01)
    assert analysis.given(table, 0.01, dates="day-first").sample(99).a.mean() == pytest.approx(
        0, abs=0.01
    )


NOON = pd.to_datetime(["2024-03-04 13:00", "2024-03-02 00:30"])


@pytest.mark.parametrize(
    "given",
    [
        "date,time,flow\n2024-03-04,13:00,1\n2024-03-02,00:30,2\n",
        "date,flow\n3/4/24 1:00 PM,1\n3/2/24 12:30 AM,2\n",
        "date,flow\n04-Mar-24 13:00,1\n02-Mar-24 00:30,2\n",
        "timestamp,flow\n2024-03-04 13:00,1\n2024-03-02 00:30,2\n",
        "date (s),flow\n306000,1\n88200,2\n",
        pd.DataFrame({"flow": [1, 2]}, NOON),
        pd.DataFrame({"date": NOON, "flow": [1, 2]}).set_index("date", drop=False),
        pd.DataFrame({("date", ""): NOON, ("flow", "l/s"): [1, 2]}),
    ],
)
def test_times_as_people_have_them(read, given):
    found = read(given)
    assert (found.column("place").tolist(), found.notes) == ([306_000, 88_200], [])


@pytest.mark.parametrize(
    "times", [["1:00", "20:00", "2:00"], pd.to_timedelta([1, 20, 2], unit="h")]
)
def test_clock_times_in_any_order_are_in_the_axis_unit(times):
    def function(a):
        return {"c": pd.Series(a + np.arange(24.0), pd.Index(np.arange(24.0), name="t"))}

    runs = reweigh.simulate(function, {"inputs": {"a": "norm"}, "units": {"t": "h"}}, runs=16)._runs
    measured = as_measured(runs.inputs, pd.DataFrame({"t": times, "c": 1.0}), 0.1)
    assert measurements_on(runs, measured).column("place").tolist() == [1, 20, 2]


@pytest.mark.parametrize(
    ("given", "readings"),
    [
        ("day;pit\n1;<1.250\n2;<0.5\n", [(1.25, -1), (0.5, -1)]),
        ("name,value,qualifier,unit\nfar,1,<,m\nfar,2,,m\n", [(1, -1), (2, 0)]),
        ("day,far\n1,<3\n2,3\n", [(3, -1), (3, 0)]),
        ({"day": 1, "pit": [1, 2]}, [(1, 0), (2, 0)]),
    ],
)
def test_limits_and_repeats_are_kept(read, given, readings):
    found = read(given)
    assert ([(own.value, own.side) for own in found.readings], found.notes) == (readings, [])


def test_one_error_in_a_mapping_holds_for_all_its_readings(read):
    found = read({"far": [1, 2], "far_sd": 0.3})
    assert [own.error.absolute for own in found.readings] == [0.3, 0.3]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("name,value,unit\nfar,1,ft\n", '"far" is in ft'),
        ("name,value (ft)\nfar,1\n", '"far" is in ft'),
        ("far,far_sd (cm)\n1,2\n", "is in cm, and its readings are in m"),
        ("name,depth\nfar,3\n", '"depth" is taken as the readings'),
        ("far,far-2\n1,2\n", '"far-2" matches no output'),
        ("load,day,pit\n1,1,1\n,2,5\n", 'line 3, column "load": it is empty'),
        (pd.DataFrame({"flow": [1, 2]}, NOON.tz_localize("Europe/Berlin")), "matched in UTC"),
    ],
)
def test_what_is_assumed_is_said(read, given, words):
    (note,) = read(given).notes
    assert words in note


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ("name,value,unit\nfar,1,m\nfar,2,ft\n", {}, "line 3.* is in ft here, and in m"),
        ("name,day,value\npit,1,1\n,2,1\n", {}, 'line 3, column "name": it is empty'),
        ("case,experiment,far\nx,1,1\ny,1,2\n", {}, "say the same thing"),
        ("date,flow\n3,1\n4,2\n", {}, "line 2.* is no date"),
        ("date,flow\n12:00,1\n13:00,2\n", {}, "line 2.* more than one day"),
        ("day,pit\n0:00:05,1\n", {}, "line 2.* is a clock time"),
        ("day,pit\n1,2\ninf,3\n", {}, "line 3.* is not a finite number"),
        ("date,flow\n03/14/2024,1\n", {"dates": "day-first"}, "cannot all be day-first"),
        ("day,pit\n1,2\n2,BLQ\n3,4\n", {}, "line 3.* needs its detection limit"),
        ({"load": [1, 2], "far": [1, 2, 3]}, {}, '"load" has 2 values, for 3'),
        ({"day": [1, 2, 3], "pit": [1, 2]}, {}, '"day" has 3 values, for 2'),
        ("far\n<0.5\n<0.5\n1\n2\n", {}, "line 2.* holds a detection limit"),
    ],
)
def test_what_would_be_misread_is_refused(read, given, options, words):
    with pytest.raises(ValueError, match=words):
        read(given, **options)


def test_a_column_that_may_label_the_experiments_gets_a_hint(read):
    found = read("board,day,pit,remark\nA,1,2,\nA,2,3,loose\nB,1,2.5,\nB,2,3.5,\n")
    assert ['call it "case"' in note for note in found.notes] == [True, False]


def test_readings_outside_the_span_are_put_down_to_their_unit(runs, tmp_path):
    inputs = replace(runs.inputs, units={"day": "d"})
    (path := tmp_path / "m.csv").write_text("day (h),pit\n48,2\n")
    with pytest.raises(ValueError, match="is in h and the simulator's in d, so convert"):
        measurements_on(replace(runs, inputs=inputs), as_measured(inputs, path, 0.1))
