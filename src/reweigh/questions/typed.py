"""The text of a question as a tree, whose every part knows where it was typed.

Python's parser sees each name and each quoted text as "_". So a column may be called "yield" or
"peak load", and a slip can be shown in the user's own words.
"""

import ast
import re
import unicodedata
from collections.abc import Collection

from reweigh.laws.arithmetic import SIGNS_AS_TYPED, parse
from reweigh.tables.table import printable

MOST_CHARACTERS = 1000
MOST_DEPTH = 100
MOST_NESTED_COMPARISONS = 3  # a side may be computed twice, so their cost doubles with each

_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*'|`[^`]*`|[“„‘][^“”„‘’]*[“”‘’])"""
    rf"|(?P<number>\.?[0-9][0-9_.]*(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})|[<>=!]=|&&|\S"
)
_WORDS = {"and": " and ", "or": " or ", "not": "not "}
_SIGNS = SIGNS_AS_TYPED | {"≤": "<=", "≥": ">=", "≠": "!=", "=": "==", "∞": "_"}
_SIGNS |= {"&": " and ", "&&": " and "}
_SIGNS |= {sign: sign for sign in ("<=", ">=", "==", "!=", *"+-*/(),<>")}
_REFUSED = {
    "|": 'write "or" for either event; a conditional probability cannot be asked for',
    "%": "write a share as a plain number, such as 0.05 for 5 %",
    **dict.fromkeys("\"'`“„‘", "this quote is never closed"),
}


def spelt(name: str) -> str:
    """A column's name as a question must have it."""
    if re.fullmatch(_NAME, name) and name.lower() not in _WORDS:
        return name
    quote = next((quote for quote in "\"'`" if quote not in name), '"')
    return quote + name + quote


def words_in(text: str) -> list[str]:
    """All in a question that may name a column."""
    return [
        own["name"] or own[0][1:-1] for own in _TOKEN.finditer(text) if own["name"] or own["text"]
    ]


class Typed:
    """A question's `text` and its `tree`, among runs that have these `columns`."""

    def __init__(self, text: str, columns: Collection[str]) -> None:
        self.text, self.columns = text, columns
        if len(text) > MOST_CHARACTERS:
            raise ValueError(
                f"a question has {len(text):,} characters, and the most is {MOST_CHARACTERS:,}"
            )
        tokens = list(_TOKEN.finditer(text))
        if not tokens:
            raise ValueError("a question is empty; ask for one such as quantile(gain, 0.05)")
        pieces = list(map(self._as_python, tokens))
        self._check_order(tokens, pieces)
        self._tokens = [token for token, piece in zip(tokens, pieces, strict=True) for _ in piece]
        try:
            self.tree = parse("".join(pieces))
        except ValueError as error:
            place = getattr(error.__context__, "offset", None) or len(self._tokens)
            token = self._tokens[min(place, len(self._tokens)) - 1]
            raise self._slip(token.span(), "something is missing or out of place here") from None
        for kind, most in ((ast.expr, MOST_DEPTH), (ast.Compare, MOST_NESTED_COMPARISONS)):
            if _depth(self.tree, kind) > most:
                raise self.slip(self.tree, "it is nested too deeply")

    def words(self, node: ast.expr) -> str:
        """What was typed for `node`."""
        return self.text[slice(*self._span(node))]

    def name(self, node: ast.expr) -> str:
        """The same, without any quotes around it."""
        quoted = isinstance(node, ast.Name) and self._tokens[node.col_offset]["text"]
        return quoted[1:-1] if quoted else self.words(node)

    def slip(self, node: ast.expr, cause: str) -> ValueError:
        """The error to raise, which points at `node`."""
        return self._slip(self._span(node), cause)

    def _span(self, node: ast.expr) -> tuple[int, int]:
        assert node.end_col_offset
        return self._tokens[node.col_offset].start(), self._tokens[node.end_col_offset - 1].end()

    def _slip(self, span: tuple[int, int], cause: str) -> ValueError:
        start, stop = span
        for name in sorted(self.columns, key=len, reverse=True):
            bare = re.finditer(rf"(?<![\w\"'`]){re.escape(name)}(?!\w)", self.text, re.IGNORECASE)
            if spelt(name) != name and not name[:1].isdigit():
                for found in (f for f in bare if f.start() <= start and stop <= f.end()):
                    cause = f"this column's name needs quotes around it: {spelt(name)}"
                    return _pointing(self.text, *found.span(), cause)
        return _pointing(self.text, start, stop, cause)

    def _as_python(self, token: re.Match[str]) -> str:
        found = token[0]
        if token["name"] and found.lower() in _WORDS:
            return _WORDS[found.lower()]
        if token["name"] or token["text"]:
            return "_"
        if token["number"]:
            return found
        if found not in _SIGNS:
            cause = _REFUSED.get(found, "this sign has no meaning in a question")
            raise self._slip(token.span(), cause)
        return _SIGNS[found]

    def _check_order(self, tokens: list[re.Match[str]], pieces: list[str]) -> None:
        """Brackets must pair up, and a sign must stand between two values."""
        opened, after_value = [], False
        for token, piece in zip(tokens, pieces, strict=True):
            value = piece == "_" or bool(token["number"])
            if value and after_value:
                raise self._slip(token.span(), "a sign such as * or a comma is missing before this")
            after_value = value or piece == ")"
            if piece == "(":
                opened.append(token)
            elif piece == ")" and not opened:
                raise self._slip(token.span(), "this bracket was never opened")
            elif piece == ")":
                opened.pop()
        if opened:
            raise self._slip(opened[-1].span(), "this bracket is never closed")


def _depth(tree: ast.AST, kind: type[ast.AST]) -> int:
    """The most nodes of this `kind` that lie one within the other."""
    depths = {tree: int(isinstance(tree, kind))}
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            depths[child] = depths[node] + isinstance(child, kind)
    return max(depths.values())


def _pointing(text: str, start: int, stop: int, cause: str) -> ValueError:
    carets = " " * terminal_width(text[:start]) + "^" * terminal_width(text[start:stop])
    return ValueError(f"{printable(cause)}\n    {printable(text)}\n    {carets}")


def terminal_width(text: str) -> int:
    """Cells of a terminal that `text` fills."""
    return len(text) + sum(unicodedata.east_asian_width(char) in "WF" for char in text)
