"""With a budget, the workflow goes through its rounds and keeps its promises."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reweigh
from reweigh.declarations.parameters import ConfigError

TAIL = "P(y > 4.2)"
# The mean of the normal tail over b, from the integral of Φ.
TRUTH = np.diff([z * stats.norm.cdf(z) + stats.norm.pdf(z) for z in (-6.4, -2.4)])[0] / 4


@pytest.fixture
def chosen(sim):
    return sim.edit(runs=32, budget=48, batch=8, ask=[TAIL])


def test_snakemake_goes_through_the_rounds_with_the_numbers_of_the_library(chosen):
    chosen.edit(budget=96, ask=[{"Overflow": TAIL}], precision={"Overflow": "20%"})
    printed = chosen.project.snakemake(cores=2).text
    runs, (answer, _) = chosen.table(), chosen.table("answers").itertuples()
    assert chosen.calls() == len(runs) < 96
    assert all(f"sim, round {k}: 8 more runs" in printed for k in runs["round"].unique()[1:])
    assert "round 1: 8 more runs; after 32, Overflow" in printed
    assert TAIL not in printed
    assert "within the ±20 % that was asked" in printed
    assert "Finished in" in printed
    assert abs(answer.value - TRUTH) < 4 * answer.stderr < 0.4 * TRUTH
    assert "How the answers settled" in (chosen.results / "report.html").read_text()
    assert "Nothing to be done" in chosen.project.snakemake().text

    ours = reweigh.simulate(
        lambda a, b: {"y": a + b},
        chosen.entry["inputs"],
        budget=96,
        batch=8,
        precision={TAIL: "20%"},
    )
    np.testing.assert_allclose(ours.runs[["round", "a", "b"]], runs[["round", "a", "b"]], rtol=1e-6)


def test_no_edit_of_the_aims_makes_a_run_twice(chosen):
    assert chosen.run(slots=3) == 48
    first = chosen.table()
    assert list(first) == ["run", "round", "chosen", "a", "b", "y", "status"]
    assert chosen.edit(ask=["quantile(y, 0.001)"], budget=60).run() == 12
    assert chosen.table()[:48].equals(first)
    assert chosen.edit(budget=40).run() == 0
    assert chosen.table().equals(first[:40])
    assert chosen.reweigh("clean", "--delete") == 0
    assert chosen.edit(budget=60, precision={"mean(y)": "50%"}).run() == 0
    assert len(chosen.table()) == 60
    assert chosen.edit(runs=36, budget=64).run() == 4
    assert chosen.edit("budget", "batch").run() == 0
    assert list(chosen.table()) == ["run", "a", "b", "y", "status"]


@pytest.mark.parametrize("loss", ["all", "damage"])
def test_lost_choices_are_rebuilt_from_the_runs(chosen, loss):
    chosen.run()
    first, folder = chosen.table(), chosen.project.folder / "results/jobs/choices"
    if loss == "all":
        shutil.rmtree(folder)
    else:
        (path,) = folder.glob("*/1.json")
        path.write_text(path.read_text().replace('"a": ', '"a": 1', 1))
    assert chosen.edit(ask=["sd(y)"]).run() == 0
    assert chosen.table().equals(first)


def test_a_round_that_was_cut_short_is_finished_as_it_was_chosen(chosen):
    chosen.run()
    first = chosen.table()
    shutil.rmtree(chosen.results)
    for folder in chosen.folders()[-3:]:
        shutil.rmtree(folder)
    assert chosen.edit(ask=["sd(y)"]).run() == 3
    assert chosen.table().equals(first)


def test_each_setting_has_its_own_rounds(chosen, capsys):
    chosen.edit(settings={"limit": [2.2, 4.2]}, command=chosen.entry["command"] + " # {{ limit }}")
    chosen.edit("ask", precision={"P(y > limit)": "60%"}).run(answers=True)
    counts = chosen.table().groupby("limit").size()
    assert counts[2.2] == 32 < counts[4.2]
    capsys.readouterr()
    assert (
        chosen.reweigh("estimate", "results/sim/runs.csv", "--inputs", "config.yaml", "--json") == 0
    )
    told = [
        own["answers"]["P(y > limit)"] for own in json.loads(capsys.readouterr().out)["settings"]
    ]
    ours = chosen.table("answers").query("question == 'P(y > limit)'").value
    np.testing.assert_allclose([own["value"] for own in told], ours, rtol=1e-6)


@pytest.mark.parametrize("dropped", [[], ["chosen", "status"]])
@pytest.mark.parametrize("method", ["auto", "regression"])
def test_the_command_takes_no_chosen_run_for_a_sample(chosen, capsys, dropped, method):
    chosen.edit(budget=80, batch=24).run()
    runs = chosen.table()
    runs.drop(columns=dropped).to_csv("runs.csv", index=False)
    capsys.readouterr()
    flags = "--inputs", "config.yaml", "--json", "--weights", "w.csv", "--method", method
    assert chosen.reweigh("estimate", "runs.csv", *flags) == 0
    printed, drawn = capsys.readouterr(), runs["round" if dropped else "chosen"] == 0
    (name, mean), *others = json.loads(printed.out)["estimates"].items()
    assert (name, others) == ("y", [])
    assert mean["naive"] == pytest.approx(runs.y[drawn].mean())
    assert mean["value"] == pytest.approx(2, abs=max(4 * mean["stderr"], 1e-9))
    assert "law is not" not in printed.err
    assert not pd.read_csv("w.csv").weight[~drawn].any()


def test_a_column_called_round_may_mean_something_else(sim):
    sim.edit(outputs={"round": r"y = (\S+)"}).run()
    analysis = reweigh.analyze("results/sim/runs.csv", "config.yaml")
    assert analysis.to_pandas().question.tolist() == ["mean(round)"]


def test_runs_made_by_hand_reach_the_tail(sim, capsys):
    def printed(*flags):
        capsys.readouterr()
        assert sim.reweigh("design", "--inputs", "config.yaml", *flags) == 0
        return pd.read_csv(io.StringIO(capsys.readouterr().out)).eval("y = a + b")

    runs = printed("--runs", "32")
    for _ in range(2):
        runs.to_csv("runs.csv", index=False, float_format="%.6g")
        runs = pd.concat([runs, printed("--after", "runs.csv", "--ask", TAIL, "--runs", "16")])
    assert runs.run.tolist() == [*range(1, 65)]
    assert not runs.duplicated(["a", "b"]).any()
    answer = reweigh.analyze(runs, "config.yaml").ask(TAIL)
    assert abs(answer.value - TRUTH) < 4 * answer.stderr < 0.4 * TRUTH


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": 8}, "budget is 8"),
        ({"batch": 8}, "batch needs a budget"),
        ({"precision": {"mean(y)": "tight"}}, "'tight' is no precision"),
        ({"precision": {"mean(w)": 1}}, r"precision: mean\(w\)"),
        ({"budget": 32, "outputs": {"round": r"y = (\S+)"}}, "where there is a budget"),
        (
            {"precision": {"mean(y)": 1}, "outputs": {"y": {"pattern": "(.)(.)", "along": "t"}}},
            r"ask about a feature, such as max\(y\)",
        ),
    ],
)
def test_a_slip_is_refused_before_any_run(sim, changes, words):
    with pytest.raises(ConfigError, match=words):
        sim.edit(**changes).project.plan()


def test_a_first_design_that_fails_is_reported_and_nothing_is_chosen(chosen, capsys):
    assert chosen.shell("false {{ x }}").run(succeeds=False) < 32
    assert "runs of sim failed, so it has stopped" in capsys.readouterr().err
