"""The standard deviation of a reading: absolute, relative, both, or unknown with a law."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.given import as_law
from reweigh.laws.marginal import Marginal
from reweigh.tuning import WIDE_ERROR

EVERY = ""  # the name under which one error for all the readings is kept
_PART = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(%?)\s*")
_FORMS = 'give a number above 0, a share as in 5%, both as in "0.1 + 5%", or a law if it is unknown'


@dataclass(frozen=True)
class Error:
    """`absolute` plus the share `relative` of the true value, times a draw of any `law`."""

    absolute: float = 0.0
    relative: float = 0.0
    law: Marginal | None = None
    stated: bool = True


def as_errors(given: Any) -> dict[str, Error]:
    """The stated errors, by the name of what was measured, or under `EVERY`."""
    errors: dict[str, Error] = {}
    for name, own in (given if isinstance(given, Mapping) else {EVERY: given}).items():
        if own is None:
            continue
        try:
            errors[str(name)] = _as_error(own)
        except ValueError as error:
            where = f"error.{name}" if name else "error"
            raise ValueError(f"{where}: {error}") from None
    return errors


def _as_error(given: Any) -> Error:
    if hasattr(given, "rvs") or hasattr(given, "icdf"):
        return Error(1.0, law=_positive(given))
    if isinstance(given, bool) or not isinstance(given, str | Real):
        raise ValueError(f"{given!r:.40} is no standard deviation; {_FORMS}")
    if "(" in (text := str(given).strip().removeprefix("±")):
        law = _positive(text.removesuffix("%").strip())
        return Error(0.0, 0.01, law) if text.endswith("%") else Error(1.0, law=law)
    parts = [*map(_PART.fullmatch, re.split(r"(?<![eE])\+", text))]
    sizes = {part[2]: float(part[1]) for part in parts if part}
    if len(sizes) < len(parts) or not 0 < sum(sizes.values()) < math.inf:
        raise ValueError(f"{given!r:.40} is no standard deviation; {_FORMS}")
    return Error(sizes.get("", 0.0), sizes.get("%", 0.0) / 100)


def _positive(given: Any) -> Marginal:
    law = as_law(given)
    if law.width > 1 or law.discrete or law.marginals[0].support[0] < 0:
        raise ValueError(
            "the law of a standard deviation must be continuous and never negative, "
            "such as lognormal(median=0.2, gsd=2)"
        )
    return law.marginals[0]


def wide_error(values: FloatArray) -> Error:
    """An unknown error with a wide law, for readings of these `values` that have none stated."""
    size = values.std() if len(np.unique(values)) > 2 else np.abs(values).max() or 1.0
    share, gsd = WIDE_ERROR
    (law,) = as_law(f"lognormal(median={share * size:.2g}, gsd={gsd})").marginals
    return Error(1.0, law=law, stated=False)


def levelled(values: FloatArray, absolute: FloatArray, relative: FloatArray) -> FloatArray:
    """`values` on the scale where an error of `absolute` + `relative`·|value| has the size 1.

    That is the integral of one over the error, so a relative error is normal in the logarithm.
    """
    growth = np.log1p(relative * np.abs(values) / absolute) / np.where(relative > 0, relative, 1.0)
    return np.where(relative > 0, np.sign(values) * growth, values / absolute)


def unlevelled(heights: FloatArray, absolute: FloatArray, relative: FloatArray) -> FloatArray:
    """The inverse of `levelled`."""
    growth = np.expm1(relative * np.abs(heights)) / np.where(relative > 0, relative, 1.0)
    return absolute * np.where(relative > 0, np.sign(heights) * growth, heights)
