"""The workflow, the command and the library give the same numbers from the same runs."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from scipy import stats

import reweigh
from reweigh.cli.main import main

MODEL = """
def f(a, soil, k, mesh):
    if a > 2.1 and k == 2:
        raise ValueError("diverged")
    return {"y": k * a + (soil == "sand"), "w": 3 + a * a}
"""
ASK = ["P(y > 1 and w < 5)", "quantile(y, 0.8)", "mean(y) / mean(w)", 'P(status != "ok")']
LAWS = {"a": "normal(mean=1, sd=0.5)", "soil": "choice(['clay', 'sand'])"}
ENTRY = {
    "title": "A <b>bank</b>",
    "inputs": LAWS,
    "units": {"y": "°C", "k": "V"},
    "settings": {"k": [1, 2], "mesh": "fine"},
    "function": "model.py:f",
    "runs": 64,
    "ask": ASK,
    "level": 0.9,
    "what_if": {"a": "normal(mean=1, sd=0.4)"},
}
NUMBERS = ["value", "stderr", "low", "high"]


def as_frame(answers):
    return pd.DataFrame([[own["value"], own["stderr"], *own["interval"]] for own in answers])


def test_the_three_doors_agree(project, capsys):
    project.write("model.py", MODEL)
    project.write("config.yaml", yaml.safe_dump({"simulations": {"s": ENTRY}}, sort_keys=False))
    assert project.run_directly()
    files = {path.stem: pd.read_csv(path) for path in Path("results/s").glob("*.csv")}
    capsys.readouterr()

    with pytest.warns(reweigh.SampleWarning) as caught:
        analysis = reweigh.analyze("results/s/runs.csv", "config.yaml")
    assert "1 of 64 runs failed" in str(caught[0].message)
    assert analysis.settings == [{"k": 1, "mesh": "fine"}, {"k": 2, "mesh": "fine"}]
    changed = analysis.under(ENTRY["what_if"])
    for own, name in ((analysis, "answers"), (changed, "what_if")):
        ours, theirs = own.to_pandas()[NUMBERS], files[name][NUMBERS]
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12)  # threads move last digits
    shares = files["sensitivity"].query("output == 'y'").set_index(["k", "input"]).total
    ours = analysis.sensitivity("y").to_pandas().droplevel("mesh").total
    np.testing.assert_allclose(ours[shares.index], shares, rtol=1e-9)
    np.testing.assert_allclose(shares[1], 0.5, atol=0.01)

    assert main(["estimate", "results/s/runs.csv", "--inputs", "config.yaml", "--json"]) == 0
    printed = capsys.readouterr()
    assert "share a seed" not in printed.err
    whole = json.loads(printed.out)
    found = [
        a for own in whole["settings"] for k in ("answers", "estimates") for a in own[k].values()
    ]
    np.testing.assert_allclose(as_frame(found), files["answers"][NUMBERS], rtol=1e-9)
    found = [a for own in whole["settings"] for a in own["what_if"]["answers"].values()]
    np.testing.assert_allclose(as_frame(found), files["what_if"][NUMBERS], rtol=1e-9)
    found = whole["differences"][0]["answers"].values()
    np.testing.assert_allclose(as_frame(found), files["differences"][NUMBERS], rtol=1e-9)

    project.write("inputs.yaml", yaml.safe_dump({"inputs": LAWS}))
    assert main(["estimate", "results/s/runs.csv", "--inputs", "inputs.yaml"]) == 0
    assert re.findall(r"(k = \d), mesh = fine: 6\d runs", capsys.readouterr().out) == [
        "k = 1",
        "k = 2",
    ]

    data, page = xr.load_dataset("results/s/runs.nc"), Path("results/s/report.html").read_text()
    assert (data.title, data.y.units) == ("A <b>bank</b>", "°C")
    for words in ("A &lt;b&gt;bank", " °C</b>", "k = 2 V", "by “model.py:f”", "90 % of studies"):
        assert words in page


@pytest.fixture(scope="module")
def frame():
    x = np.random.default_rng(0).normal(size=64)
    return pd.DataFrame({"x": x, "y": np.exp(x / 2), "remark": "fine"})


def test_runs_and_laws_may_come_in_any_form(frame, tmp_path):
    frame.to_csv(tmp_path / "runs.csv", index=False)
    (tmp_path / "inputs.yaml").write_text("inputs: {x: norm}\ntitle: Trial\nunits: {y: mm}")
    expected = reweigh.fit(frame.y, frame.x).quantile(0.9).interval()
    for runs, inputs in [
        (frame, {"x": "norm"}),
        (frame.to_dict("list"), {"x": stats.norm(0, 1)}),
        (frame.to_xarray(), {"inputs": {"x": "norm"}}),
        (tmp_path / "runs.csv", tmp_path / "inputs.yaml"),
    ]:
        analysis = reweigh.analyze(runs, inputs)
        assert analysis.ask("quantile(y, 0.9)").interval() == pytest.approx(expected)
        assert list(analysis.runs) == ["x", "y"]
    assert analysis.to_pandas().question.tolist() == ["quantile(y, 0.9)", "mean(y)"]
    assert " mm</b>" in analysis._repr_html_()


def test_the_size_of_a_posterior_sample_may_be_written_as_a_float(frame):
    posterior = reweigh.analyze(frame, {"x": "norm"}).given({"y": 1.2}, 0.3)
    assert posterior.sample(1e2).equals(posterior.sample(100))


def test_an_unbounded_or_doubtful_answer_looks_so_everywhere(frame, tmp_path):
    analysis = reweigh.analyze(frame, {"x": "norm"})
    with pytest.warns(reweigh.SampleWarning, match="quantile.*the fit going on past run"):
        answer = analysis.ask("quantile(y, 0.9999)")
    assert answer.to_pandas().high[0] == np.inf
    assert answer.caveat in answer._repr_html_()
    analysis.page(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "to ∞, with no upper bound; may not hold" in page
    assert page.count('<b class="caveat"') == 1


@pytest.mark.parametrize("count", [3, 8])
def test_the_page_of_a_sweep_has_the_settings_in_a_table_and_in_charts(frame, tmp_path, count):
    runs = pd.concat(frame.assign(k=k, y=frame.y + k) for k in range(count))
    analysis = reweigh.analyze(runs, {"x": "norm"}, settings="k")
    means = analysis.ask("mean(y)")
    np.testing.assert_allclose(
        means.value, np.exp(1 / 8) + np.arange(count), atol=4 * means.stderr.max()
    )
    np.testing.assert_allclose(runs.y @ means.weights, means.value)
    assert means.to_pandas().index.tolist() == list(range(count))
    analysis.page(tmp_path / "page.html")
    shown, _, rest = (tmp_path / "page.html").read_text().partition("<h2>")
    assert "the average of y" in shown
    assert ("<svg" in shown, "<table" in shown) == (count > 5, count <= 5)
    assert rest.startswith("Every setting" if count > 5 else "The answers against k")


@pytest.mark.parametrize(
    ("runs", "inputs", "message"),
    [
        (
            {"x": [0.0, 1, 2], "y": [1, np.nan, 2]},
            {"x": "norm"},
            'index 1, column "y".*removing them',
        ),
        ({"x": [0.0, 1, 2], "y": [1, 2]}, {"x": "norm"}, "of one length"),
        ({"x": [0.0, 1], "y": [1, 2]}, {"z": "norm"}, 'no column "z"'),
        ({"x": [0.0, 1], "y": [1, 2]}, ["norm"], "give laws by name"),
        ([1, 2], {"x": "norm"}, "give a DataFrame"),
        ({"x": [0.0, 1]}, {"simulations": {"a": {}, "b": {}}}, 'the simulations "a", "b"'),
        ({"x": [0.0, 1]}, {"inputs": {"x": "norm"}, "units": ["mm"]}, "units must give text"),
    ],
)
def test_a_slip_is_named(runs, inputs, message):
    with pytest.raises(ValueError, match=message):
        reweigh.analyze(runs, inputs)


def test_init_starts_a_simulation_that_works(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "--simulation"]) == 0
    assert "without --simulation" in capsys.readouterr().out
    own = {"Snakefile", "config.yaml", "chip.in", "chip.py", "envs", "profiles"}
    assert {path.name for path in tmp_path.iterdir()} == own
    tried = subprocess.run([sys.executable, "-m", "reweigh", "try"], capture_output=True, text=True)
    assert "peak = 74.99" in tried.stdout, tried.stderr
