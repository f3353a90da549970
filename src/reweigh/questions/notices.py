"""The library's warnings as sentences for a report, with the user's names in them."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from reweigh.tables.table import quoted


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
            texts = dict.fromkeys(str(warning.message) for warning in caught)
            messages[:0] = (with_names(text, names, remark) for text in texts)


def with_names(
    message: str, names: Sequence[str], remark: Callable[[int], str] = lambda _: ""
) -> str:
    """`message` with `names` for its "x" or "control 0 of x", and a `remark` on one control."""
    subject = re.match(r"x |controls? (\d+)(?: and (\d+))? of x ", message)
    if not names:
        return message
    if subject is None:
        within = r"(?<= of )(?:control (\d+) of )?x(?= in the runs)"
        return re.sub(within, lambda found: f"column {quoted(names[int(found[1] or 0)])}", message)
    named = [int(j) for j in subject.groups() if j] or range(len(names))
    columns = " and ".join(f"column {quoted(names[j])}" for j in named)
    return f"{columns} {message[subject.end() :]}{remark(named[0]) if len(named) == 1 else ''}"
