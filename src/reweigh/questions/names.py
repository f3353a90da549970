"""Questions that have names, as in `ask: [{Flooding: P(head > 28)}, mean(cost)]`.

A name is only for readers. It is taken off where a config or a call comes in, so that nothing that
chooses runs or works out answers sees it, and renaming a question makes no run.
"""

from collections.abc import Iterator, Mapping
from typing import Any

Named = str | Mapping[str, str]  # a text, or {name: text}
Names = dict[str, str]  # for the text of a question or a limit
_Piece = tuple[str | None, Any]  # a name, and what it names

_EXAMPLE = "{Flooding: P(head > 28)}"


def without_names(entry: Mapping[str, Any]) -> tuple[dict[str, Any], Names]:
    """The keys of a simulation with plain texts for their questions, and the names of those.

    A `precision` may be asked of a question by its name.
    """
    plain, names = dict(entry), Names()
    for key in ("ask", "subject_to"):
        if entry.get(key) is not None:
            plain[key] = _texts(entry[key], key, names)
    for key in ("minimize", "maximize"):
        if isinstance(entry.get(key), Mapping):
            texts = _texts(entry[key], key, names)
            if len(texts) != 1:
                raise ValueError(f"{key} has {len(texts)} objectives; it must have one")
            plain[key] = texts[0]
    if isinstance(precision := entry.get("precision"), Mapping):
        limits = plain.get("subject_to") or ()
        texts_by_name = {name: text for text, name in names.items() if text not in limits}
        plain["precision"] = {texts_by_name.get(str(k), k): own for k, own in precision.items()}
    return plain, names


def _texts(value: Any, key: str, names: Names) -> list[str]:
    """Each once. Their names are added to `names`."""
    texts = []
    for name, text in _rejoined([*_pieces(value)]):
        if not isinstance(text, str):
            what = f"{key}.{name}" if name else f"an entry of {key}"
            raise ValueError(
                f"{key} must be a list of texts, each perhaps with a name as in {_EXAMPLE}, "
                f"but {what} is {text!r:.60}"
            )
        if name is not None:
            _add(names, text := text.strip(), name, key)
        texts.append(text)
    return [*dict.fromkeys(texts)]


def _add(names: Names, text: str, name: str, key: str) -> None:
    if not name:
        raise ValueError(f"{key} gives {text} an empty name; write one as in {_EXAMPLE}")
    if names.setdefault(text, name) != name:
        raise ValueError(f'{key} calls {text} both "{names[text]}" and "{name}"; keep one name')
    for other in (other for other, own in names.items() if own == name and other != text):
        # A question keeps its name where it is also limited.
        if key != "subject_to" or "".join(other.split()) not in "".join(text.split()):
            raise ValueError(f'{key} gives the name "{name}" to both {other} and {text}')


def _pieces(value: Any) -> Iterator[_Piece]:
    several = hasattr(value, "__iter__") and not isinstance(value, str | Mapping)
    for item in value if several else [value]:
        if not isinstance(item, Mapping):
            yield None, item
            continue
        for k, (name, text) in enumerate(item.items()):
            # A key with no value is the rest of a text that YAML has cut at a comma.
            yield (None, str(name)) if k and text is None else (str(name).strip(), text)


def _rejoined(pieces: list[_Piece]) -> Iterator[_Piece]:
    """Within [ ] or { }, YAML cuts an unquoted `quantile(x, 0.95)` at its comma."""
    while pieces:
        name, text = pieces[0]
        joined, taken = text, 1
        for count, (other, rest) in enumerate(pieces[1:], 2):
            if not _is_open(joined) or other is not None:
                break
            joined = f"{joined}, {rest}"
            if not _is_open(joined):
                text, taken = joined, count
        yield name, text
        pieces = pieces[taken:]


def _is_open(text: Any) -> bool:
    return isinstance(text, str) and text.count("(") > text.count(")")
