"""The library's warnings as sentences for a report, with the user's names in them."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from reweigh.exceptions import SampleWarning
from reweigh.tables.table import quoted


class Notice(str):
    """The text of a warning, which remembers its class."""

    category: type[Warning]

    def __new__(cls, text: str, category: type[Warning] = SampleWarning) -> "Notice":
        notice = super().__new__(cls, text)
        notice.category = category
        return notice


def category_of(message: str) -> type[Warning]:
    return message.category if isinstance(message, Notice) else SampleWarning


@contextmanager
def collected(
    names: Sequence[str] = (), remark: Callable[[int], str] = lambda _: ""
) -> Iterator[list[str]]:
    """A list that starts with each warning of the block, `with_names`, once it has ended."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield messages
        finally:
            found = {str(own.message): own.category for own in caught}
            messages[:0] = (Notice(with_names(text, names, remark), found[text]) for text in found)


def with_names(
    message: str, names: Sequence[str], remark: Callable[[int], str] = lambda _: ""
) -> str:
    """`message` with `names` for its "x" or "control 0 of x", and a `remark` on one control."""
    subject = re.match(r"x |controls? (\d+)(?: and (\d+))? of x ", message)
    if not names or subject is None:
        return message
    named = [int(j) for j in subject.groups() if j] or range(len(names))
    columns = " and ".join(f"column {quoted(names[j])}" for j in named)
    text = f"{columns} {message[subject.end() :]}{remark(named[0]) if len(named) == 1 else ''}"
    return Notice(text, category_of(message))
