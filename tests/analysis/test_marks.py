"""Columns such as round and status are marks only in a table that is shown to be ours."""

import json
from pathlib import Path

import pandas as pd
import pytest

import reweigh
from reweigh.cli.main import main

CASES = Path(__file__).parents[1] / "data/cases"
LAW = {"x": "norm"}


@pytest.fixture
def estimate(capsys, tmp_path):
    def run(table, *flags):
        if not isinstance(table, Path):
            table.to_csv(table := tmp_path / "table.csv", index=False)
        assert main(["estimate", str(table), "--control", "x", "norm", *flags]) == 0
        return capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def ours():
    """With runs far out in the tail."""
    found = reweigh.simulate(lambda x: {"y": 20 + x}, LAW, budget=64, ask=["P(y > 23.5)"])
    return found.runs.astype({"chosen": int}).reset_index(drop=True)


@pytest.mark.parametrize(
    "name", ["round1_chosen", "round_chosen_option", "run_status", "two_batches"]
)
def test_a_users_own_columns_drop_no_row(estimate, name):
    table = pd.read_csv(CASES / f"{name}.csv")
    told = json.loads(estimate(CASES / f"{name}.csv", "--method", "naive", "--json").out)
    assert told["N"] == len(table)
    for column in table.select_dtypes("number").columns.difference(["x", "run"]):
        assert told["estimates"][column]["value"] == pytest.approx(table[column].mean())


def test_a_doubtful_status_is_named_and_can_be_declared(estimate):
    table = pd.read_csv(CASES / "run_status.csv")
    assert "--marks yes" in estimate(table).err
    told = json.loads(estimate(table, "--method", "naive", "--json", "--marks", "yes").out)
    assert told["estimates"]["y"]["value"] == pytest.approx(table.y[table.status == "ok"].mean())


@pytest.mark.parametrize("values", [[], ["--values", "y", "round"]])
def test_chosen_runs_never_count_as_a_sample(estimate, ours, values):
    told = json.loads(estimate(ours, "--json", *values).out)["estimates"]["y"]
    assert told["naive"] == pytest.approx(ours.y[ours.chosen == 0].mean())
    assert told["naive"] < ours.y.mean() - 0.5


def test_marks_can_be_declared_the_users_own(estimate, ours):
    told = json.loads(estimate(ours, "--method", "naive", "--json", "--marks", "no").out)
    for name in ("y", "round", "chosen"):
        assert told["estimates"][name]["value"] == pytest.approx(ours[name].mean())
    with pytest.warns(reweigh.LawWarning):
        names = reweigh.analyze(ours, LAW, marks=False).to_pandas().question.tolist()
    assert "mean(chosen)" in names


@pytest.mark.parametrize(
    "own",
    [
        {"status": ["ok", "no crack: passed"] * 20},
        {"round": [0, 1] * 20, "chosen": 0},
        {"run": range(40), "round": [0] * 20 + [1] * 20, "chosen": [0] * 20 + [0, 1] * 10},
        {"run": [k / 7 for k in range(40)], "status": "ok"},
    ],
)
def test_columns_that_only_resemble_marks_stay_data(estimate, own):
    table = pd.read_csv(CASES / "run_status.csv")[["x", "y"]].assign(**own)
    told = json.loads(estimate(table, "--method", "naive", "--json").out)["estimates"]
    for name in {"y", "round", "chosen"}.intersection(table) | {*table.select_dtypes(float)} - {
        "x"
    }:
        assert told[name]["value"] == pytest.approx(table[name].mean())


def test_a_reading_as_marks_that_is_in_doubt_says_how_to_undo_it(estimate):
    table = pd.read_csv(CASES / "run_status.csv")
    assert "--marks no" in estimate(table.assign(t=table.y.where(table.status == "ok"))).err
    table = table[["x", "y"]]
    marks = pd.DataFrame({"run": range(40), "round": [0] * 20 + [1] * 20})
    assert "--marks no" in estimate(marks.assign(chosen=[0] * 20 + [0, 1] * 10).join(table)).err
