"""What each placeholder stands for, and whether every run's value can be written in it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reweigh.declarations.parameters import ConfigError
from reweigh.laws.levels import Levels, level_numbers
from reweigh.questions.expressions import Expression, columns_of
from reweigh.questions.parser import parse_expression
from reweigh.simulation.decks import shell
from reweigh.simulation.decks.placeholders import PLACEHOLDER, encoded, written
from reweigh.suggestions import suggestion

COARSE = 0.1  # the rounding of a field, over its values' spread, that is worth a warning
_LITERAL = 'write {{ "{{" }} for those two characters'
_FORMAT = re.compile(r"(?:.?[<>=^])?[-+ z#0]*(?P<width>\d*)[,_]?(?:\.(?P<digits>\d+))?(?P<kind>.?)")


@dataclass(frozen=True)
class Field:
    """One placeholder. `meaning` is a name, or arithmetic."""

    place: str  # the start of a message
    text: str
    form: str
    meaning: str | Expression
    encoding: str | None  # of its template; None in the command
    start: int

    @property
    def names(self) -> tuple[str, ...]:
        return (self.meaning,) if isinstance(self.meaning, str) else columns_of(self.meaning)


def find_fields(
    text: str,
    where: str,
    known: Collection[str],
    levels: Mapping[str, Levels],
    encoding: str | None,
) -> Iterator[Field]:
    """Double braces that name nothing `known`, or that open a matrix, are left as they are."""
    alike = {_normal(name): name for name in known}

    def mentions(words: str) -> bool:
        return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", _normal(words)) for name in alike)

    for left in re.finditer(r"\{\{[^{},\n]*(?:\}(?![},])|$)", PLACEHOLDER.sub("0", text), re.M):
        if mentions(left[0]):
            raise ConfigError(f"{where}: {left[0]} is no placeholder; close it, or {_LITERAL}")
    line, counted = 1, 0
    for match in (match for match in PLACEHOLDER.finditer(text) if match["name"]):
        line, counted = line + text.count("\n", counted, match.start()), match.start()
        name, place = match["name"], f"{where}, line {line}: {match[0]}"
        meaning: str | Expression
        if _normal(name) in alike:
            meaning = name if name in known else alike[_normal(name)]
        elif "," in re.sub(r"\(.*\)", "", name):
            continue
        elif mentions(name):
            try:
                meaning = parse_expression(name, {*known} - {"project"}, levels)
            except ValueError as error:
                raise ConfigError(f"{place}: {error}") from None
        elif re.fullmatch(r"[^\W\d][^,]*", name):
            raise ConfigError(f"{place} is not defined; {suggestion(name, known)}; or {_LITERAL}")
        else:
            continue
        yield Field(place, name, (match["format"] or "").strip(), meaning, encoding, match.start())


def _normal(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def values_of(
    field: Field, runs: Sequence[Mapping[str, Any]], levels: Mapping[str, Levels]
) -> list[Any]:
    """One for each run. Sums and products of whole numbers stay whole."""
    if isinstance(field.meaning, str):
        return [run[field.meaning] for run in runs]
    given = {name: [run[name] for run in runs] for name in field.names}
    columns = {
        name: level_numbers(own, levels[name]) if name in levels else np.array(own, dtype=float)
        for name, own in given.items()
    }
    values = field.meaning.values(columns)
    if not np.isfinite(values).all():
        run = int(np.argmin(np.isfinite(values)))
        first = ", ".join(f"{name} = {own[run]}" for name, own in given.items())
        raise ConfigError(f"{field.place} has no finite value where {first}")
    whole = not any(isinstance(value, float) for own in given.values() for value in own)
    whole = whole and not re.search(r"[./]|\d[eE]", field.text)
    exact = bool(((values % 1 == 0) & (abs(values) < 2**53)).all())
    return values.astype(int if exact and (whole or field.form.endswith("d")) else float).tolist()


def review(
    fields: Sequence[Field],
    command: str,
    runs: Sequence[Mapping[str, Any]],
    levels: Mapping[str, Levels],
) -> Iterator[tuple[str, bool]]:
    """Notes on how the `runs` would be written, each with whether a value would be misread."""
    # Equal placeholders in templates count once. In the command, each has its own surroundings.
    distinct = {(f.text, f.form, f.encoding or f.start): f for f in reversed(fields)}
    counts = Counter(name for field in distinct.values() for name in field.names)
    for field in reversed(distinct.values()):
        texts = _texts_of(field, values_of(field, runs, levels))
        alone = all(counts[name] == 1 for name in field.names)
        if fault := _danger(field, texts, command) or _fault(field, texts, alone):
            yield fault, True
        elif note := _coarseness(field, texts):
            yield note, False


def _danger(field: Field, texts: Mapping[Any, str], command: str) -> str:
    """Why the shell would not take one of the `texts` as it is, if the field is in the command."""
    if not field.encoding:
        for text in texts.values():
            if danger := shell.danger(command, field.start, text):
                return f"{field.place} {danger}"
    return ""


def _texts_of(field: Field, values: Sequence[Any]) -> dict[Any, str]:
    """What the field holds for each value, or for one of each type where no number can go wrong."""
    if not field.form:
        values = list({v if isinstance(v, str) else type(v): v for v in values}.values())
    texts = {}
    for _, value in dict.fromkeys((type(value), value) for value in values):
        try:
            texts[value] = written(value, field.form)
            encoded(texts[value], field.encoding or "utf-8")
        except ValueError as error:
            raise ConfigError(f"{field.place} cannot be written for {value!r}: {error}") from None
    return texts


def _fault(field: Field, texts: Mapping[Any, str], alone: bool) -> str:
    """Why a simulator would not read what is meant. `alone` says that no other field holds it."""
    form = _FORMAT.fullmatch(field.form)
    width = int(form["width"] or 0) if form else 0
    # A command has no columns, and a width such as that of 1.3f is only a habit from C.
    if form and field.encoding and width > int(form["digits"] or 0) + 1:
        value, widest = max(texts.items(), key=lambda item: len(item[1]))
        if len(widest) > width:
            return (
                f'{field.place} writes {value!r} as "{widest}", which is wider than its {width} '
                "characters; give it fewer digits or the format e, or no width if columns do not "
                "matter"
            )
    values, read = _read_back(texts)
    if alone and len(set(read)) == 1 and (len(values) > 1 or read[0] == 0 != values[0]):
        return (
            f'{field.place} writes "{next(iter(texts.values())).strip()}" in every run, for values '
            f"such as {values[0]:.6g}; give it more digits, or the format e"
        )
    return ""


def _coarseness(field: Field, texts: Mapping[Any, str]) -> str:
    """A note, if the format takes much of a value's variation away."""
    values, read = map(np.array, _read_back(texts))
    if not field.form or len(values) < 2 or np.std(values - read) <= COARSE * np.std(values):
        return ""
    return (
        f"{field.place} rounds {len(values):,} different values to {len(set(read)):,}; if that is "
        "not meant, give it more digits"
    )


def _read_back(texts: Mapping[Any, str]) -> tuple[list[float], list[float]]:
    """The real numbers among the values, and what a program reads for each."""
    plain = re.compile(r"\s*[-+]?[\d.]+([eE][-+]\d+)?\s*")
    values = [v for v, text in texts.items() if isinstance(v, float) and plain.fullmatch(text)]
    return values, [float(texts[value]) for value in values]
