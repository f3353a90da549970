"""Check what a config says is to be read from each run: `outputs`, `fail_if` and `require`."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from reweigh.declarations import parameters as kinds
from reweigh.declarations.parameters import ConfigError, refuse, show
from reweigh.simulation.outputs.columns import Source
from reweigh.simulation.outputs.sources import WAYS
from reweigh.simulation.storage.store import PRINTED
from reweigh.tables.numbers import NAMED_MARKS

_SETTLING = {"decimal": tuple(NAMED_MARKS), "suffix_m": ("milli", "mega")}


def check_outputs(value: Any, where: str) -> dict[str, Source]:
    if not kinds.mapping(value, where):
        raise refuse(where, value, "a pattern for each output, such as gain: 'gain = (\\S+)'")
    return {str(name): _source(item, f"{where}.{name}") for name, item in value.items()}


def _source(value: Any, where: str) -> Source:
    picked = value.get("where") if isinstance(value, dict) else None
    value = {k: v for k, v in value.items() if k != "where"} if picked else value
    source: dict[str, Any] = _in_file(value, where, (*WAYS, *_SETTLING, "along", "where"))
    if picked:
        labels = kinds.mapping(picked, f"{where}.where").items()
        if "column" not in source or any(isinstance(own, list | dict) for _, own in labels):
            raise refuse(f"{where}.where", picked, "labels such as {patch: wing}, beside a column")
        source["where"] = dict(sorted((str(name), str(own)) for name, own in labels))
    if len(source.keys() & WAYS) != 1:
        raise refuse(
            where, value, "a pattern, or a file with one of pattern, column and key, as text"
        )
    for key in source.keys() & _SETTLING:
        kinds.choice(_SETTLING[key])(source[key], f"{where}.{key}")
    groups = _compiled(source.get("pattern", "()"), where).groups
    if "along" in source and "pattern" in source and groups != 2:
        raise refuse(
            f"{where}.pattern", source["pattern"], "one with two groups: the axis, then the value"
        )
    if "along" not in source and groups != 1:
        raise ConfigError(
            f"{where}: the pattern {show(source['pattern'])} has {groups} groups, and needs one "
            "around the number, as in 'gain = (\\S+)'; write any other as (?:...)"
        )
    return source


def check_tests(value: Any, where: str) -> list[Source]:
    """Those of `fail_if` or `require`."""
    tests: list[Source] = []
    for i, item in enumerate(value if isinstance(value, list) else [value]):
        place = f"{where}[{i}]" if isinstance(value, list) else where
        tests.append(_in_file(item, place, ["pattern"]))
        if _compiled(tests[-1].get("pattern", ""), place).search(""):
            raise refuse(
                place, item, "a pattern that needs some text to match, perhaps with a file"
            )
    return tests


def _in_file(value: Any, where: str, keys: Iterable[str]) -> dict[str, str]:
    source = value if isinstance(value, dict) else {"pattern": value}
    source = {"file": PRINTED} | kinds.mapping(source, where, ("file", *keys))
    for key in source.keys() & {"column", "along"}:  # a position, or a name such as 2030
        source[key] = str(source[key]) if type(source[key]) is int else source[key]
    if not all(isinstance(text, str) and text and "\0" not in text for text in source.values()):
        raise refuse(where, value, "a pattern, or a file and what to seek in it, as text")
    if Path(source["file"]).is_absolute() or ".." in Path(source["file"]).parts:
        raise refuse(f"{where}.file", source["file"], "a path within the run's folder")
    return source


def _compiled(pattern: str, where: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ConfigError(f"{where}: the pattern {show(pattern)} is faulty: {error}") from None
