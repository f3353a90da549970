"""The NetCDF dataset of a study: its layout, and reading and writing it."""

import json
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from reweigh import __version__
from reweigh.arguments import Arrays
from reweigh.sweep.files import atomically
from reweigh.sweep.fingerprint import as_json
from reweigh.sweep.study import Study, text

# Raise this only together with a migration in `open_dataset` and a stored file in the tests.
FORMAT_VERSION = 1


def build_dataset(
    study: Study, estimates: Arrays, targets: Arrays, warnings: Sequence[str]
) -> xr.Dataset:
    """Unfold the axis of model points into one dimension for each swept parameter."""
    swept = {name: _axis(study.grid.values[name]) for name in study.grid.swept}
    sizes = tuple(map(len, swept.values()))
    variables = {}
    for name, array in estimates.items():
        if not np.isnan(array).all():
            dims = ("estimator", *swept, "N", "seed", "replicate", "t")[
                : len(swept) + array.ndim - 1
            ]
            variables[name] = dims, array.reshape(len(array), *sizes, *array.shape[2:])
    for name, array in targets.items():
        dims = (*swept, "t")[: len(swept) + array.ndim - 1]
        variables[name] = dims, array.reshape(sizes + array.shape[1:])

    estimators = study.estimators
    coords: dict[str, Any] = {
        "estimator": [estimator.label for estimator in estimators],
        "method": ("estimator", [estimator.name for estimator in estimators]),
        **swept,
        "N": study.N,
        "seed": study.seeds,
        "replicate": np.arange(study.replicates),
    }
    for name in sorted(
        {*study.catalog.coordinates}.union(*(estimator.values for estimator in estimators))
    ):
        along = coordinate([estimator.values.get(name) for estimator in estimators])
        coords[name] = "estimator", along.astype(float) if along.dtype.kind == "i" else along
    if any(output.observable.over_t for output in study.outputs):
        coords["t"] = np.array(study.t, dtype=float)
    versions = {name: version(name) for name in ("numpy", "scipy", "xarray")}
    attrs = {
        "format_version": FORMAT_VERSION,
        "study": study.name,
        "config": as_json(study.as_config()),
        "versions": as_json({"reweigh": __version__, **versions}),
        "warnings": json.dumps(list(warnings)),
    }
    return xr.Dataset(variables, coords, attrs)


def _axis(values: list[Any]) -> np.ndarray[Any, Any]:
    return coordinate(list(map(text, values)) if None in values else values)


def coordinate(values: list[Any]) -> np.ndarray[Any, Any]:
    """Numbers where every value is one, else text. None is NaN, or empty text."""
    if all(value is None or type(value) in (int, float) for value in values):
        whole = all(type(value) is int and abs(value) < 2**63 for value in values)
        return np.array(values, dtype=np.int64 if whole else np.float64)
    return np.array(["" if value is None else text(value) for value in values])


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    encoding = {name: {"zlib": True, "complevel": 1} for name in dataset.data_vars}
    with atomically(path) as scratch:
        dataset.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def open_dataset(path: str | Path) -> xr.Dataset:
    """The dataset that a study of this release, or of an earlier one, left at `path`."""
    # A unit such as "days since 2024-01-01" is a label, and changes no number.
    dataset = xr.load_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False)
    found = dataset.attrs.get("format_version")
    if found is None:
        raise ValueError(f"{path} has no format_version, so no study of reweigh wrote it")
    if found > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format_version {found}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade reweigh"
        )
    return dataset
