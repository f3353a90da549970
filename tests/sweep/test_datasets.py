import json

import numpy as np
import pytest
import xarray as xr
from projects import ROOT

from reweigh.studies.results import Results
from reweigh.sweep.dataset import FORMAT_VERSION, open_dataset, write_dataset


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_dataset_opens_whole_and_its_config_gives_the_same_numbers(project, version):
    path = ROOT / f"tests/data/format_{version}.nc"
    stored = open_dataset(path)
    assert set(xr.load_dataset(path).variables) <= set(stored.variables)
    assert Results(stored).observables() == ["cos", "k"]
    again = project.compute(**json.loads(stored.attrs["config"]))
    for name in ("cos", "k", "k_target", "ess", "distance", "evaluations"):
        xr.testing.assert_allclose(again[name], stored[name], rtol=1e-6, atol=1e-9)


def test_a_newer_or_foreign_file_is_refused(tmp_path):
    for attrs, message in (({"format_version": 99}, "upgrade"), ({}, "no format_version")):
        write_dataset(xr.Dataset({"a": ("i", [1.0])}, attrs=attrs), tmp_path / "file.nc")
        with pytest.raises(ValueError, match=message):
            open_dataset(tmp_path / "file.nc")


def test_a_number_does_not_depend_on_what_else_is_in_the_grid(project):
    study = {"observables": "cos", "replicates": 3}
    alone = project.compute(
        model={"name": "sine", "r": 1}, N=20, seeds=[5], methods="wasserstein", **study
    )
    among = project.compute(model={"name": "sine", "r": [2, 1]}, N=[9, 20], seeds=[1, 5], **study)
    found = among.cos.sel(estimator="wasserstein", r=1, N=20, seed=5)
    np.testing.assert_array_equal(alone.cos.squeeze(), found)
    assert len(np.unique(among.cos)) == among.cos.size


def test_a_sample_too_small_for_error_bars_keeps_its_estimates_and_says_so(project):
    data = project.compute(model="gaussian", N=[1, 10], observables="x", replicates=2)
    assert np.isfinite(data.x).all()
    assert np.isnan(data.x_stderr.sel(N=1)).all()
    assert np.isfinite(data.x_stderr.sel(N=10)).all()
    assert "standard errors are left empty" in data.attrs["warnings"]
