"""Laws written as text, such as "lognormal(mean=205, sd=15)". The text is parsed, never run."""

import ast
import math
from dataclasses import dataclass
from typing import Any

from reweigh.laws.arithmetic import CONSTANTS, evaluate, parse, shortened

MOST_DEPTH = 6  # of lists and laws within each other


@dataclass(frozen=True)
class Call:
    """A law's name and its parameters: numbers, text, lists, and the laws that it joins."""

    name: str
    args: list[Any]
    kwargs: dict[str, Any]

    def __str__(self) -> str:
        named = (f"{key}={_spell(self.kwargs[key])}" for key in sorted(self.kwargs))
        return f"{self.name}({', '.join([*map(_spell, self.args), *named])})"


def spell_law(text: str) -> str:
    """One spelling of a valid law's text, whatever its spaces, number forms and keyword order."""
    return str(read_call(text))


def _spell(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spell, value))}]"
    return str(value) if isinstance(value, Call) else repr(value).removesuffix(".0")


def read_call(text: str) -> Call:
    try:
        return _call(parse(text.strip().removeprefix("scipy.").removeprefix("stats.")), MOST_DEPTH)
    except ValueError as error:
        raise ValueError(
            f'law "{shortened(text)}" cannot be read: {error}. '
            'A law looks like "normal(mean=100, sd=15)" or "uniform(min=0, max=2*pi)"'
        ) from None


def _call(node: ast.expr, depth: int) -> Call:
    match node:
        case ast.Name(name):
            return Call(name, [], {})
        case ast.Call(ast.Name(name), args, keywords):
            named = {}
            for keyword in keywords:
                if keyword.arg is None or keyword.arg in named:
                    raise ValueError(f"{keyword.arg or 'a parameter'} must be named, and only once")
                holds_laws = name == "correlated" and keyword.arg == "laws"
                named[keyword.arg] = _parameter(keyword.value, depth - 1, holds_laws)
            plain = [
                _parameter(arg, depth - 1, name == "correlated" and j == 0)
                for j, arg in enumerate(args)
            ]
            return Call(name, plain, named)
    raise ValueError("it is not a name with parameters in brackets")


def _parameter(node: ast.expr, depth: int, holds_laws: bool) -> Any:
    if depth <= 0:
        raise ValueError("it is nested too deeply")
    match node:
        case ast.List(items) | ast.Tuple(items):
            return [_parameter(item, depth - 1, holds_laws) for item in items]
        case ast.Constant(str(text)):
            return _call(parse(text), depth) if holds_laws else text.strip()
        case _ if holds_laws:
            return _call(node, depth)
        case ast.Name(name) if name not in CONSTANTS:
            raise ValueError(f'"{shortened(name)}" is not a number; text needs quotes around it')
    number = float(evaluate(node))
    typed_infinite = any(isinstance(n, ast.Name) and n.id == "inf" for n in ast.walk(node))
    if math.isnan(number) or (math.isinf(number) and not typed_infinite):
        raise ValueError(f"{shortened(ast.unparse(node), 40)} has no finite value")
    return number
