"""A setting that may take any value in a range. To the emulator it is one more input."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray

KEYS = ("min", "max", "step")
MARGIN = 0.02  # of a range's width, by which its law goes on, so that its ends have scores


@dataclass(frozen=True)
class Range:
    min: float
    max: float
    step: float | None = None

    @property
    def width(self) -> float:
        return self.max - self.min

    def law_over(self, values: Any = ()) -> str:
        """A uniform one that covers it and those `values`. Each step gets an equal share of it."""
        low, high = np.min([self.min, *values]), np.max([self.max, *values])
        margin = max((self.step or 0) / 2, MARGIN * (high - low))
        return f"uniform(min={float(low - margin)!r}, max={float(high + margin)!r})"

    def nearest(self, values: FloatArray) -> list[Any]:
        """The values of it that are nearest, as ints if all of its values are whole."""
        values = np.clip(values, self.min, self.max)
        if not self.step:
            return values.tolist()
        steps = self.min + self.step * np.round((values - self.min) / self.step)
        whole = isinstance(self.min, int) and isinstance(self.step, int)
        return [round(x) if whole else float(f"{x:.12g}") for x in steps.tolist()]

    def at(self, shares: Any) -> list[Any]:
        """The values that lie so far along it."""
        return self.nearest(self.min + self.width * np.atleast_1d(shares))

    def grid(self, count: int) -> list[Any]:
        return [*dict.fromkeys(self.at(np.linspace(0, 1, count)))]


def split_settings(given: Mapping[Any, Any], where: str) -> tuple[dict[Any, Any], dict[str, Range]]:
    """Those that are listed, as a `start` and a `stop` also do, and those that are ranges."""
    ranges = {
        k: _range(own, f"{where}.{k}")
        for k, own in given.items()
        if isinstance(own, Mapping) and own.keys() & {"min", "max"}
    }
    return {k: own for k, own in given.items() if k not in ranges}, ranges


def _range(given: Mapping[Any, Any], where: str) -> Range:
    if not {"min", "max"} <= given.keys() <= {*KEYS}:
        raise ValueError(f"{where} is {dict(given)!r:.60}; a range has min, max and perhaps step")
    for key, value in given.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError(f"{where}.{key} is {value!r:.40}; it must be a finite number")
    low, high, step = (np.asarray(given.get(key)).item() for key in KEYS)
    if low >= high:
        raise ValueError(f"{where}: min is {low:g} and max is {high:g}; min must be less")
    if step is None:
        return Range(low, high)
    if not 0 < step <= high - low:
        raise ValueError(f"{where}.step is {step:g}; it must be above 0, and at most max − min")
    return Range(low, low + step * math.floor((high - low) / step + 1e-9), step)
