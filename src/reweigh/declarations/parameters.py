"""The kinds of value that a config may hold, each with its check and its canonical form.

Values that mean the same, such as `1`, `1.0` and `1e0`, come out the same, so they name the same
jobs. Every error starts with the path of the key.
"""

import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from reweigh.suggestions import suggestion

MAX_VALUES = 1_000_000  # of one range
REQUIRED = object()
OPTIONAL = object()  # a plug-in's function has a default of its own

Check = Callable[[Any, str], Any]


class ConfigError(ValueError):
    """A config that cannot be run. The message says where, what, and what would do."""


class YesOrNo(str):
    """An unquoted yes, no, on or off, which is a truth value or text as its parameter needs."""

    TRUTHS: ClassVar = {"yes": True, "on": True, "no": False, "off": False}

    def settled(self, wanted: type | None = None) -> bool | str:
        """With no `wanted` type, NO and ON are a gas and a province, and the rest are truths."""
        if wanted is str or (wanted is None and self in ("NO", "ON")):
            return str(self)
        return self.TRUTHS[self.lower()]


@dataclass(frozen=True)
class Parameter:
    """A parameter of a model, method or observable."""

    check: Check
    default: Any = REQUIRED
    always_shown: bool = False  # in labels, which otherwise leave defaults out
    implicit: bool = False  # the default is a plug-in's own, and stays out of jobs and datasets
    functions: Mapping[str, str] | None = None  # built-ins that it may name, beside plug-ins
    arguments: tuple[str, ...] = ()  # what such a function is called with

    def is_default(self, value: Any) -> bool:
        return type(value) is type(self.default) and value == self.default


def show(value: Any, width: int | None = 80) -> str:
    """`value` as a config would spell it, cut short if it is long."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if width is None or len(text) <= width else f"{text[: width - 3]}..."


def refuse(where: str, value: Any, allowed: str) -> ConfigError:
    name = re.sub(r"(\[\d+\])+$", "", where).rpartition(".")[2]
    shown = "empty" if value in (None, "", [], {}) else show(value)
    return ConfigError(f"{where} is {shown}; {name} must be {allowed}")


def canonical(value: Any, where: str, words: type | None = None) -> Any:
    """Any plain value, with whole numbers as ints. `words` is the type that a "no" should get."""
    if isinstance(value, YesOrNo):
        return value.settled(words)
    if isinstance(value, float):
        if not math.isfinite(value):
            raise refuse(where, str(value), "finite")
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    if isinstance(value, list):
        return [canonical(item, f"{where}[{i}]", words) for i, item in enumerate(value)]
    if isinstance(value, dict):
        return {str(k): canonical(value[k], f"{where}.{k}") for k in sorted(value, key=str)}
    if value is None or isinstance(value, int | str):
        return value
    raise refuse(where, value, "a number, text, or a list of them")


def _number(value: Any) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def real(
    *, at_least: float = -math.inf, above: float = -math.inf, below: float = math.inf
) -> Check:
    bounds = {"at least": at_least, "above": above, "below": below}
    allowed = " and ".join(f"{k} {v:g}" for k, v in bounds.items() if math.isfinite(v))

    def check(value: Any, where: str) -> float:
        number = _number(value)
        if number is None:
            raise refuse(where, value, f"a number, {allowed}".strip(", "))
        if not (number >= at_least and above < number < below):
            raise refuse(where, value, allowed)
        return canonical(number, where)

    return check


def whole(*, at_least: int = 1, at_most: float = math.inf) -> Check:
    allowed = f"from {at_least} to {at_most:,}" if at_most < math.inf else f"{at_least} or more"

    def check(value: Any, where: str) -> int:
        number = _number(value)
        if number is None or not number.is_integer() or not at_least <= number <= at_most:
            raise refuse(where, value, f"a whole number, {allowed}")
        return value if isinstance(value, int) else int(number)

    return check


def choice(names: Collection[str]) -> Check:
    def check(value: Any, where: str) -> str:
        if not isinstance(value, str) or value not in names:
            raise ConfigError(
                f"{where} is {show(value)}, which is unknown; {suggestion(value, names)}"
            )
        return value

    return check


def flag(value: Any, where: str) -> bool:
    value = canonical(value, where, bool)
    if not isinstance(value, bool):
        raise refuse(where, value, "true or false")
    return value


def law(value: Any, where: str) -> str | list[str]:
    """A law as text, or a list with one for each control, in a spelling of its own."""
    from reweigh.laws.given import as_law
    from reweigh.laws.text import spell_law

    texts = value if isinstance(value, list) else [value]
    if not texts or not all(isinstance(text, str) for text in texts):
        raise refuse(where, value, 'text such as "lognorm(s=0.5)", or a list of such')
    try:
        as_law(value)
    except ValueError as error:
        raise ConfigError(f"{where}: {error}") from None
    spelt = [spell_law(text) for text in texts]
    return spelt if len(spelt) > 1 else spelt[0]


def existing_path(value: Any, where: str) -> str:
    if not isinstance(value, str) or not value or not Path(value).exists():
        raise refuse(where, value, "a file or folder that exists, seen from the working directory")
    return Path(value).as_posix()


def safe_name(value: Any, where: str) -> str:
    """A name that is safe in a path and in a NetCDF file."""
    if not isinstance(value, str) or not re.fullmatch(r"\w[\w-]{0,63}", value):
        raise ConfigError(
            f"{where}: {show(value)} is not a safe name; use up to 64 letters, digits, _ and -"
        )
    return value


def mapping(value: Any, where: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    """`value` as a dict, all of whose keys are among `keys`."""
    if not isinstance(value, dict):
        raise refuse(where, value, "a mapping of keys to values")
    for key in value:
        if keys is not None and key not in keys:
            path = f"{where}.{key}" if where else key
            raise ConfigError(f'{path}: unknown key "{key}"; {suggestion(key, keys)}')
    return {str(key): item for key, item in value.items()}


def count(default: Any = REQUIRED, at_most: float = math.inf, shown: bool = False) -> Parameter:
    return Parameter(whole(at_most=at_most), default, always_shown=shown)


def positive(default: float, below: float = math.inf) -> Parameter:
    return Parameter(real(above=0, below=below), default)


def is_grid(value: Any) -> bool:
    """Whether `value` stands for several values."""
    return isinstance(value, list) or (isinstance(value, dict) and set(value) != {"value"})


def wrapped(value: Any) -> Any:
    """`value` as a config spells it where it is one value, and not a grid."""
    return {"value": value} if isinstance(value, list | dict) else value


def grid(value: Any, where: str, check: Check) -> list[Any]:
    """The distinct values of a list or of a range; anything else is one value."""
    if not is_grid(value):
        return [check(unwrapped(value), where)]
    items = _range(value, where) if isinstance(value, dict) else value
    if not items:
        raise refuse(where, items, "one value or more")
    values: dict[str, Any] = {}
    for i, item in enumerate(items):
        checked = check(unwrapped(item), f"{where}[{i}]")
        if (key := json.dumps(checked, sort_keys=True)) in values:
            raise ConfigError(f"{where}[{i}] repeats {show(checked)}; list each value once")
        values[key] = checked
    return list(values.values())


def unwrapped(value: Any) -> Any:
    return value["value"] if isinstance(value, dict) and set(value) == {"value"} else value


def _range(value: Any, where: str) -> list[float]:
    keys = ("start", "stop", "step")
    if set(mapping(value, where, (*keys, "value"))) != set(keys):
        raise refuse(where, value, "a value, a list, {start, stop, step} or {value: ...}")
    start = real()(value["start"], f"{where}.start")
    stop = real(at_least=start)(value["stop"], f"{where}.stop")
    step = real(above=0)(value["step"], f"{where}.step")
    if (stop - start) / step > MAX_VALUES:
        raise refuse(where, value, f"a range of at most {MAX_VALUES:,} values")
    count = math.floor((stop - start) / step + 1e-9) + 1
    digits = 10 - math.floor(math.log10(step))  # so that 0.1 + 0.2 is the 0.3 that one would type
    return [round(start + i * step, digits) for i in range(count)]
