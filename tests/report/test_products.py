import csv

import numpy as np
import pytest

PLUGIN = """
def simulate(rng, N, tag="", mean=0):
    x = rng.standard_normal(N)
    return x, mean + x + rng.standard_normal(N) / 2

def constant(x, y):
    return 0 * x + 1
"""


def test_the_summary_holds_what_the_dataset_gives(project):
    model = {"name": "gaussian", "noise": [0.1, 1]}
    project.configure(
        s={"model": model, "N": [20, 50], "seeds": 2, "observables": "cos", "figures": []}
    )
    assert project.run_directly()
    data = project.dataset("s").sel(noise=1, N=20)
    mse = ((data.cos - np.exp(-0.5)) ** 2).mean(["seed", "replicate"]).values
    row = project.summary("s").set_index(["estimator", "noise", "N"]).loc["wasserstein", 1, 20]
    assert row.replicates == 200
    assert row.rmse == pytest.approx(np.sqrt(mse[1]))
    assert row.gain == pytest.approx(mse[0] / mse[1])
    assert row.mse_over_bound == pytest.approx(20 * mse[1])
    assert row.q05 == pytest.approx(np.quantile(data.cos[1], 0.05))


def test_users_text_stays_text_in_paths_tables_pages_and_figures(project):
    tags = ["=1+1 $(touch x)", "<b>../$\\oops$|"]
    project.write("mine.py", PLUGIN)
    model = {"name": "mine.py:simulate", "tag": tags, "mean": [2]}
    project.configure(s={"model": model, "replicates": 5, "methods": "naive"})
    project.snakemake()
    assert not (project.folder / "x").exists()
    assert list(project.dataset("s").tag.values) == tags
    assert len(project.figures("s")) == 3
    for name in ("summary.csv", "timings.csv"):
        with (project.folder / "results/s" / name).open() as stream:
            assert [row["tag"] for row in csv.DictReader(stream)] == ["'" + tags[0], tags[1]]
    assert list(project.summary("s").model_mean) == [2, 2]
    assert "<b>" not in (project.folder / "results/s/summary.html").read_text()


@pytest.mark.parametrize("replicates", [1, 30])
def test_a_constant_output_with_no_target_still_gets_its_default_figures(project, replicates):
    project.write("mine.py", PLUGIN)
    methods = ["naive", {"name": "l2", "h": [0.1, 0.5]}]
    study = {"model": "mine.py:simulate", "N": [8, 16], "methods": methods}
    project.configure(
        s=study | {"observables": ["mine.py:constant", "k"], "t": 0.5, "replicates": replicates}
    )
    assert project.run_directly()
    assert {"methods_boxplots_N8", "quantiles_against_t_N8", "rmse_against_N"} <= project.figures(
        "s"
    )
    assert project.summary("s").rmse.isna().all()


def test_a_grid_that_lacks_the_papers_cells_leaves_its_claims_untested(project):
    claims = ["bandwidth", "cgf", "langevin", "rates", "noise", "efficiency", "mcmc", "overdamped"]
    project.configure(
        s={"model": "gaussian", "methods": "smoothed", "figures": [], "claims": claims}
    )
    assert project.run_directly()
    text = (project.folder / "results/s/claims.md").read_text()
    assert "| not tested |" in text
    assert "| holds |" not in text


def test_a_rare_event_is_judged_against_the_exact_plain_variance(project):
    methods = ["naive", "wasserstein", "multilevel"]
    observables = [{"name": "exceeds", "threshold": t, "label": f"over_{t}"} for t in (1, 5)]
    study = {"model": "normal_tail", "N": 300, "replicates": 20, "figures": []}
    project.configure(s=study | {"methods": methods, "observables": observables})
    assert project.run_directly()
    data = project.dataset("s").sel(estimator="multilevel")
    rows = project.summary("s").query("estimator == 'multilevel'")
    assert rows.evaluations.tolist() == [data.over_1_evaluations.mean(), data.evaluations.mean()]
    expected = rows.target * (1 - rows.target) / (rows.rmse**2 * rows.evaluations)
    np.testing.assert_allclose(rows.gain, expected)
    text = (project.folder / "results/s/claims.md").read_text()
    assert text.count("needs 20 estimates that are not zero | not tested") == 3
