"""A study's dataset, as figures, summaries and claims ask about it."""

import csv
import itertools
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from reweigh.arguments import FloatArray
from reweigh.declarations.parameters import canonical
from reweigh.studies.statistics import Measured, mean
from reweigh.sweep.about import About
from reweigh.sweep.dataset import open_dataset


class NotTested(LookupError):
    """The study lacks something that was asked for, which the message names."""


@dataclass(frozen=True, eq=False)
class Results:
    """The dataset, or a part of its grid. Seeds and replicates are pooled along one first axis."""

    data: xr.Dataset
    about: About = field(default_factory=About)

    @classmethod
    def read(
        cls, about: Mapping[str, Any], dataset: Path, timings: Path | None = None
    ) -> "Results":
        results = cls(open_dataset(dataset), About(**about))
        if timings is not None:
            # Its rows run over the model's grid, N, the seeds, the estimators and the observables.
            data, names = results.data, results.observables()
            dims = [*results.axes, "seed", "estimator"]
            with timings.open(encoding="utf-8", newline="") as stream:
                rows = itertools.islice(csv.reader(stream), 1, None)
                seconds = [sum(map(float, row[-3:])) for row in rows]
            shape = [*(data.sizes[name] for name in dims), len(names)]
            data["_seconds"] = (*dims, "_observable"), np.reshape(seconds, shape)
            data["_observable"] = names
        return results

    @cached_property
    def config(self) -> dict[str, Any]:
        return json.loads(self.data.attrs["config"])

    @property
    def dataset(self) -> xr.Dataset:
        """A copy with nothing of ours added, for a plug-in."""
        return self.data.drop_vars(["_seconds", "_observable"], errors="ignore").copy(deep=True)

    @property
    def replicates(self) -> int:
        return self.data.sizes["seed"] * self.data.sizes["replicate"]

    @property
    def swept(self) -> list[str]:
        """The model's parameters that the config gave as lists."""
        return [name for name, value in self.config["model"].items() if isinstance(value, list)]

    @property
    def axes(self) -> list[str]:
        """Those of the model's parameters, and N, that are still dimensions."""
        return [str(name) for name in self.data["evaluations"].dims[1:-2]]

    @property
    def place(self) -> dict[str, Any]:
        """The values of the others."""
        return {name: self.parameter(name) for name in (*self.swept, "N") if name not in self.axes}

    @property
    def baseline(self) -> str | None:
        """The plain mean, against which gains are measured."""
        return self.about.baseline if self.about.baseline in self.estimators() else None

    def observables(self, over_t: bool | None = None) -> list[str]:
        names = [entry["label"] for entry in self.config["observables"]]
        return [name for name in names if over_t in (None, "t" in self.data[name].dims)]

    def entry(self, observable: str) -> dict[str, Any]:
        """An observable's config."""
        return next(entry for entry in self.config["observables"] if entry["label"] == observable)

    def estimators(self, method: str | None = None, **parameters: Any) -> list[str]:
        chosen = np.ones(self.data.sizes["estimator"], dtype=bool)
        for name, value in ({"method": method} | parameters if method else parameters).items():
            chosen &= name in self.data.coords and self.data[name].values == value
        return [str(label) for label in self.data["estimator"].values[chosen]]

    def setting(self, estimator: str, name: str) -> Any:
        """The method of an estimator, or one of its parameters."""
        return self.data[name].sel(estimator=estimator).item()

    def parameter(self, name: str) -> Any:
        """The one value that N or a parameter of the model has here."""
        (value,) = self.grid(name)
        return value

    def grid(self, name: str) -> list[Any]:
        """All the values that it has here."""
        if name in ("N", *self.swept):
            return canonical(np.atleast_1d(self.data[name].values).tolist(), name)
        if name not in self.config["model"]:
            raise NotTested(f"a model with the parameter {name}")
        return [self.config["model"][name]]

    def at(self, **where: Any) -> "Results":
        for name, value in where.items():
            if value not in self.grid(name):
                raise NotTested(f"{name} = {value}")
        return replace(self, data=self.data.sel({k: v for k, v in where.items() if k in self.axes}))

    def each(self, *kept: str) -> Iterator["Results"]:
        """Every combination of the axes, but for those in `kept`, which stay whole."""
        names = [name for name in self.axes if name not in kept]
        for index in itertools.product(*(range(self.data.sizes[name]) for name in names)):
            yield replace(self, data=self.data.isel(dict(zip(names, index, strict=True))))

    def values(self, name: str, estimator: str) -> FloatArray:
        """A variable for one estimator, as (replicates, remaining axes..., [t])."""
        if name not in self.data:
            raise NotTested(f"the variable {name}")
        if estimator not in self.data.indexes["estimator"]:
            raise NotTested(f"the method {estimator}")
        array = self.data[name].sel(estimator=estimator).transpose("seed", "replicate", ...).values
        return array.reshape(self.replicates, *array.shape[2:])

    def known(self, observable: str, what: str = "target") -> FloatArray:
        """An observable's target or bound, shaped like one replicate of its values."""
        if f"{observable}_{what}" not in self.data:
            raise NotTested(f"a {what} for {observable}")
        one = self.data[observable].isel(estimator=0, seed=0, replicate=0, drop=True)
        return self.data[f"{observable}_{what}"].broadcast_like(one).transpose(*one.dims).values

    def has_target(self, observable: str) -> bool:
        return f"{observable}_target" in self.data

    def errors(self, observable: str, estimator: str) -> FloatArray:
        """The estimates less the target. With no target, their mean square is the variance."""
        values = self.values(observable, estimator)
        if self.has_target(observable):
            return values - self.known(observable)
        M = len(values)
        return (values - values.mean(axis=0)) * (np.sqrt(M / (M - 1)) if M > 1 else np.nan)

    def bias(self, observable: str, estimator: str) -> Measured:
        """The mean error. Its standard error includes that of the target."""
        value, stderr = mean(self.values(observable, estimator) - self.known(observable))
        if f"{observable}_target_stderr" in self.data:
            stderr = np.hypot(stderr, self.known(observable, "target_stderr"))
        return Measured(value, stderr)

    def evaluations(self, observable: str, estimator: str) -> FloatArray:
        own = f"{observable}_evaluations"
        return self.values(own if own in self.data else "evaluations", estimator).mean(axis=0)

    def plain_costs(self, observable: str) -> FloatArray:
        """The costs of the plain mean, against which gains are measured."""
        if observable in self.about.events and self.has_target(observable):
            # Plain draws hardly ever meet a rare event, but their variance is known.
            p = self.known(observable)
            return np.broadcast_to(p * (1 - p), (self.replicates, *p.shape))
        return self.costs(observable, self.about.baseline)

    def costs(self, observable: str, estimator: str) -> FloatArray:
        """Squared errors times the mean evaluations: the ratio of two such means is a gain."""
        squares = np.square(self.errors(observable, estimator))
        spent = self.evaluations(observable, estimator)
        return squares * spent.reshape(spent.shape + (1,) * (squares.ndim - 1 - spent.ndim))

    def over_bound(self, observable: str, estimator: str) -> FloatArray:
        """Costs over the least that a method which knows only the control's law can have."""
        return self.costs(observable, estimator) / self.known(observable, "bound")

    def half_widths(self, observable: str, estimator: str) -> FloatArray:
        """Of each replicate's own 95 % interval."""
        df, stderr = (self.values(f"{observable}_{part}", estimator) for part in ("df", "stderr"))
        return special.stdtrit(df, 0.975) * stderr

    def covered(self, observable: str, estimator: str) -> FloatArray:
        """1 where that interval holds the target, to rounding, and NaN where there is none."""
        target, width = self.known(observable), self.half_widths(observable, estimator)
        hit = np.abs(self.errors(observable, estimator)) <= width + 1e-14 * (1 + np.abs(target))
        return np.where(np.isnan(width), np.nan, hit)

    def seconds(self, observable: str, estimator: str) -> FloatArray:
        """The mean run time of one replicate, through all three stages."""
        seconds = self.data["_seconds"].sel(estimator=estimator, _observable=observable)
        return seconds.sum("seed").values / self.replicates
