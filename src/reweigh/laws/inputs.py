"""Named inputs with their laws and correlations, as an inputs file or a simulation states them."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from reweigh.arguments import FloatArray
from reweigh.laws.arithmetic import evaluate, parse, shortened
from reweigh.laws.given import as_law
from reweigh.laws.joint import Law, with_correlation
from reweigh.laws.pinned import unpinned
from reweigh.laws.ranges import Range
from reweigh.suggestions import suggestion

KEYS = ("inputs", "correlations", "title", "units")
MOST_INPUTS = 2000


@dataclass(frozen=True)
class Inputs:
    """For each column its name and the text of its law, and the law of them all."""

    names: tuple[str, ...]
    texts: tuple[str, ...]
    law: Law
    title: str = ""
    units: Mapping[str, str] = field(default_factory=dict)  # of inputs, settings and outputs
    ranges: tuple[Range, ...] = ()  # of the last few columns, which are settings

    @property
    def ranged(self) -> dict[str, Range]:
        return dict(zip(self.names[len(self.names) - len(self.ranges) :], self.ranges, strict=True))

    @cached_property
    def uncertain(self) -> "Inputs":
        """Without the ranged settings, and with no input held at a value."""
        if not (count := len(self.ranges)):
            return self
        law = unpinned(self.law)[0]
        matrix = None if law.correlation is None else law.correlation[:-count, :-count]
        law = Law(law.marginals[:-count], matrix, law.shares)
        return replace(
            self, names=self.names[:-count], texts=self.texts[:-count], law=law, ranges=()
        )

    def labelled(self, name: str) -> str:
        return f"{name} ({self.units[name]})" if self.units.get(name) else name


def as_inputs(content: Any) -> Inputs:
    """Check a mapping with `inputs`, from names to laws, and perhaps the other `KEYS`."""
    if not isinstance(content, Mapping) or "inputs" not in content:
        raise ValueError(
            'there is no key "inputs"; write "inputs:", and under it an indented line for each '
            'input, such as "load: normal(mean=100, sd=15)"'
        )
    for key in content:
        if key not in KEYS:
            raise ValueError(f'unknown key "{shortened(str(key))}"; {suggestion(key, KEYS)}')
    laws = content["inputs"]
    if not isinstance(laws, Mapping) or not laws:
        raise ValueError(
            "inputs must hold a line for each input, with a space after its colon and no dash, "
            'such as "load: normal(mean=100, sd=15)"'
        )
    if len(laws) > MOST_INPUTS:
        raise ValueError(f"inputs has {len(laws):,} entries, and the most is {MOST_INPUTS:,}")
    parts = []
    for key, text in laws.items():
        try:
            parts.append(one_entry(_name(key), text if _is_law(text) else _text(text)))
        except ValueError as error:
            raise ValueError(f"inputs.{shortened(str(key), 60)}: {error}") from None
    inputs = replace(side_by_side(parts), **_words(content))
    for name, count in Counter(inputs.names).items():
        if count > 1:
            raise ValueError(f"inputs.{shortened(name, 60)} has {count} laws; give it one")
    if content.get("correlations") in (None, []):
        return inputs
    matrix = correlation_matrix(content["correlations"], inputs.names, np.eye(len(inputs.names)))
    try:
        law = with_correlation(inputs.law, matrix, [f'"{shortened(n, 60)}"' for n in inputs.names])
    except ValueError as error:
        raise ValueError(f"correlations: {error}") from None
    return replace(inputs, law=law)


def one_entry(key: str, given: Any) -> Inputs:
    """One law and its name, or for a block its names with commas between them."""
    law, text = as_law(given), given if isinstance(given, str) else _spelt(given)
    try:
        names = next(csv.reader([key], skipinitialspace=True), []) if law.width > 1 else [key]
    except csv.Error:
        names = [key]
    if len(names) != law.width or not all(name.strip() for name in names):
        raise ValueError(
            f'law "{shortened(text)}" describes {law.width} controls, and "{shortened(key)}" names '
            f"{sum(bool(name.strip()) for name in names)}; a block needs commas between its "
            "names, as in load,speed"
        )
    return Inputs(tuple(name.strip() for name in names), (text.strip(),) * law.width, law)


def side_by_side(parts: Sequence[Inputs]) -> Inputs:
    """The inputs of all the `parts`, which are independent of each other."""
    return Inputs(
        tuple(name for part in parts for name in part.names),
        tuple(text for part in parts for text in part.texts),
        as_law([part.law for part in parts]),
        parts[0].title,
        parts[0].units,
    )


def with_ranges(
    inputs: Inputs, ranges: Mapping[str, Range], seen: Mapping[str, Any] | None = None
) -> Inputs:
    """`inputs` and those settings, whose laws also cover the values that were `seen` in runs."""
    if not ranges:
        return inputs
    if taken := ranges.keys() & {*inputs.uncertain.names}:
        raise ValueError(f'settings has "{min(taken)}", which is an input too')
    parts = [
        one_entry(k, own.law_over(() if seen is None else seen[k])) for k, own in ranges.items()
    ]
    return replace(side_by_side([inputs.uncertain, *parts]), ranges=tuple(ranges.values()))


def _words(content: Mapping[str, Any]) -> dict[str, Any]:
    title, units = content.get("title") or "", content.get("units") or {}
    if not isinstance(title, str | int | float):
        raise ValueError(f"title is {_kind(title)}, and must be text; put it in quotes")
    if not isinstance(units, Mapping) or not all(isinstance(u, str | int) for u in units.values()):
        raise ValueError('units must give text for each name, as in "units: {peak: °C}"')
    return {"title": str(title), "units": {_name(key): str(unit) for key, unit in units.items()}}


def _is_law(value: Any) -> bool:
    return hasattr(value, "rvs") or hasattr(value, "icdf")


def _spelt(law: Any) -> str:
    """A SciPy distribution, as text."""
    if not hasattr(law, "dist"):
        return str(law) if hasattr(law, "icdf") else type(law).__name__.removesuffix("_frozen")
    words = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(words)})"


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError(f"YAML reads a name as {_kind(value)}; put it in quotes")
    return str(value).strip()


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(
            f'the law is {_kind(value)}, and must be text such as "normal(mean=100, sd=15)", '
            'or "choice([5])" for a constant'
        )
    if "(" in value and ")" not in value.rpartition("(")[2]:
        raise ValueError(
            f'law "{shortened(value)}" lacks its closing bracket; YAML ends a value at " #", '
            "and within braces at a comma, so there a law needs quotes around it"
        )
    return value


def _kind(value: Any) -> str:
    """Words for a value, which with YAML's aliases may be too large to print."""
    if value is None or value == "":
        return "empty"
    return repr(value) if isinstance(value, bool | float) else f"of type {type(value).__name__}"


def correlation_matrix(entries: Any, names: Sequence[str], matrix: FloatArray) -> FloatArray:
    """`matrix`, with the pairs that the `entries` state."""
    if not isinstance(entries, list | tuple):
        raise ValueError('correlations must be a list, with lines such as "- [R1, R2, 0.8]"')
    stated = set()
    for k, entry in enumerate(entries):
        try:
            i, j, value = _pair(entry, names)
            if frozenset((i, j)) in stated and matrix[i, j] != value:
                raise ValueError(f"this pair already has the correlation {matrix[i, j]:g}")
        except ValueError as error:
            raise ValueError(f"correlations[{k}]: {error}") from None
        stated.add(frozenset((i, j)))
        matrix[i, j] = matrix[j, i] = value
    return matrix


def _pair(entry: Any, names: Sequence[str]) -> tuple[int, int, float]:
    if not isinstance(entry, list | tuple) or len(entry) != 3:
        raise ValueError(
            'give two names and a number with a decimal point, as in "- [R1, R2, 0.8]"'
        )
    first, second = map(_name, entry[:2])
    for name in (first, second):
        if name not in names:
            hint = shortened(suggestion(name, names), 300)
            raise ValueError(f'there is no input "{shortened(name)}"; {hint}')
    if first == second:
        raise ValueError(f'"{shortened(first)}" is named twice; a correlation joins two inputs')
    value = entry[2]
    if isinstance(value, str):
        try:
            value = float(evaluate(parse(value)))
        except ValueError:
            raise ValueError(f'"{shortened(value)}" is not a number') from None
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"the correlation is {_kind(value)}, and must be a number")
    if not -1 < value < 1:
        raise ValueError(
            f'the correlation of "{shortened(first)}" and "{shortened(second)}" is {value}; '
            "it must lie strictly between -1 and 1"
        )
    return names.index(first), names.index(second), float(value)
