"""One point of a model's grid, inside a job: its law, its fixed data and its runs."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from reweigh.arguments import Arrays, FloatArray
from reweigh.laws.given import as_law, parse_law
from reweigh.laws.joint import Law
from reweigh.laws.levels import with_numbers
from reweigh.sweep.fingerprint import is_plugin
from reweigh.sweep.running.calls import Bound
from reweigh.sweep.running.functions import JobError
from reweigh.sweep.running.streams import stream


class Setting:
    def __init__(self, spec: Mapping[str, Any]) -> None:
        self.spec = spec

    @cached_property
    def law(self) -> Law | None:
        return as_law(self.spec["law"]) if "law" in self.spec else None

    @cached_property
    def problem(self) -> Any:
        rng = stream("data", self.spec["name"], self.spec["data"])
        return self.bind(self.spec["problem"])(rng=rng)

    @cached_property
    def model(self) -> Bound:
        return self.bind(self.spec["model"])

    def stream(self, purpose: str, *identity: Any) -> np.random.Generator:
        return stream(purpose, self.spec["name"], self.spec["notable"], *identity)

    def bind(self, call: Mapping[str, Any], **extra: Any) -> Bound:
        """`call`, with `extra`, the model's parameters, the law and the fixed data on offer."""
        parameters, foreign = self.spec["parameters"], is_plugin(self.spec["name"])

        def supply(name: str, for_plugin: bool) -> Any:
            if extra.get(name) is not None:
                return extra[name]
            if name == "law" and self.law is not None:
                return _scipy_law(self.spec["law"]) if for_plugin else self.law
            if name == "problem" and name in self.spec:
                return self.problem
            # A name that a user's model happens to share with our code means something else.
            return (parameters if for_plugin or not foreign else {})[name]

        return Bound(call, supply)

    def simulate(self, rng: np.random.Generator, N: int, **draws: Any) -> Arrays:
        """The model's arrays for N runs, at the sampler's `draws` if there are any."""
        model = self.model
        result = model(rng=rng, N=N, **draws)
        if not model.plugin:
            if "x" in draws and "x" in result:
                raise JobError(f"{model.name} draws x itself; declare it with takes_x=False")
            return draws | result
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise JobError(f"{model.name} returned {type(result).__name__}, not the pair x, y")
        assert self.law is not None
        p = self.law.width
        x = model.checked(with_numbers(result[0], [c.levels for c in self.law.columns]), "x", None)
        x = model.checked(x, "x", (N,) if p == 1 and x.ndim != 2 else (N, p))
        shape = model.checked(result[1], "y", None).shape
        y = np.asarray(result[1])  # whole numbers and booleans stay what they are
        model.checked(y, "y", (N, *shape[1:]))
        if "x" in draws and not np.array_equal(x, draws["x"]):
            raise JobError(f"{model.name} returned another x than the one that it was given")
        return draws | {"x": x, "y": y}


class Integrand:
    """An observable's integrands, checked, as a function of one replicate's arrays."""

    def __init__(self, setting: Setting, spec: Mapping[str, Any]) -> None:
        self.t = None if spec["t"] is None else np.array(spec["t"], dtype=float)
        self.extra = {**spec["implied"], **spec["integrand"]["parameters"], "t": self.t}
        self.function = setting.bind(spec["integrand"], t=self.t)
        self.finish = spec["finish"] and setting.bind(spec["finish"], **self.extra)
        self.t_shape = () if self.t is None else self.t.shape

    def __call__(self, function: Bound | None = None, /, **run: Any) -> FloatArray:
        function = function or self.function
        shape = (len(run["x"]), *((None,) if self.finish else ()), *self.t_shape)
        return function.checked(function(**run), "values", shape)


def _scipy_law(text: str | list[str] | None) -> Any:
    return list(map(parse_law, text)) if isinstance(text, list) else parse_law(text or "norm")
