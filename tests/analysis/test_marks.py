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
