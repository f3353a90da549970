"""An objective and its limits, from their texts."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from reweigh.laws.arithmetic import evaluate, parse
from reweigh.questions.parser import Question

KEYS = ("minimize", "maximize", "subject_to")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'|`[^`]*`""")
_SIGN = re.compile(r"[<>]=?|[≤≥]|==?|[()]")

Reader = Callable[[str], Question]


@dataclass(frozen=True)
class Limit:
    """That `side` times the answer is at most `side` times the `bound`."""

    text: str
    question: Question
    bound: float
    side: int


@dataclass(frozen=True)
class Aims:
    """`side` times the `objective` is to be least."""

    objective: Question
    side: int
    limits: Sequence[Limit]

    @property
    def questions(self) -> list[Question]:
        return [self.objective, *(own.question for own in self.limits)]

    @property
    def sides(self) -> list[int]:
        return [self.side, *(own.side for own in self.limits)]


def texts_in(given: Mapping[str, Any]) -> list[str]:
    """The texts of all the questions under the `KEYS`, which are checked but not parsed."""
    texts: list[str] = []
    aims_of(given, lambda text: texts.append(text))  # type: ignore[arg-type, return-value]
    return texts


def aims_of(given: Mapping[str, Any], read: Reader) -> Aims | None:
    """None if nothing is `given` under the `KEYS`."""
    stated = [key for key in KEYS[:2] if given.get(key) is not None]
    limits = given.get("subject_to") or []
    if len(stated) > 1:
        raise ValueError(
            "minimize and maximize are both given; keep one, and make the other a limit"
        )
    if not stated:
        if limits:
            raise ValueError("subject_to needs an objective; add minimize or maximize")
        return None
    (key,), limits = stated, [limits] if isinstance(limits, str) else limits
    if not isinstance(given[key], str):
        raise ValueError(f"{key} is {given[key]!r:.60}; it must be text, such as mean(cost)")
    if not isinstance(limits, list | tuple) or not all(isinstance(own, str) for own in limits):
        raise ValueError(f'subject_to is {limits!r:.60}; give texts such as "P(y > 28) <= 2%"')
    objective = _question(given[key], read, key)
    return Aims(
        objective, 1 if key == "minimize" else -1, [_limit(k, read) for k in dict.fromkeys(limits)]
    )


def _question(text: str, read: Reader, where: str) -> Question:
    try:
        question = read(text.strip())
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None
    if question and question.curves:
        name = question.curves[0]
        raise ValueError(f"{where}: {text} is a curve; ask about a feature, such as max({name})")
    if question and "status" in question.columns:
        raise ValueError(f"{where}: {text} cannot be used; settings at which runs fail are avoided")
    return question


def _limit(text: str, read: Reader) -> Limit:
    depth, signs = 0, []
    for found in _SIGN.finditer(_QUOTED.sub(lambda own: "_" * len(own[0]), text)):
        depth += (found[0] == "(") - (found[0] == ")")
        if not depth and found[0] != ")":
            signs.append(found)
    if len(signs) != 1 or signs[0][0][0] == "=":
        raise ValueError(f'subject_to: "{text}" needs one <= or >=, as in "P(y > 28) <= 2%"')
    left, right = text[: signs[0].start()], text[signs[0].end() :]
    side = 1 if signs[0][0][0] in "<≤" else -1
    bound = _number(right)
    if bound is None and (bound := _number(left)) is not None:
        side, left = -side, right
    elif bound is None:  # with an answer on each side, their difference is limited
        bound, left = 0.0, f"({left.strip()}) - ({right.strip()})"
    question = _question(left, read, "subject_to")
    if question and question.is_probability and not 0 < bound < 1:
        guess = f"write {bound:g}% for a share" if bound >= 1 else "no runs can show a chance of 0"
        raise ValueError(f'subject_to: "{text}" must limit a chance between 0 and 1; {guess}')
    return Limit(text, question, bound, side)


def _number(text: str) -> float | None:
    try:
        value = float(evaluate(parse((text := text.strip()).removesuffix("%").strip())))
    except ValueError:
        return None
    return value / 100 if text.endswith("%") else value
