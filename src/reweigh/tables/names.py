"""Users' names, made fit to be the columns and variables of the files that we write."""

import re
import unicodedata
from collections.abc import Collection, Iterable


def kept_apart(names: Iterable[str], taken: Collection[str], role: str) -> list[str]:
    """`names`, with their `role` after any that is `taken`, so that each column has its own."""
    names, found = list(names), list[str]()
    for name in names:
        own = name
        while own in taken or own in found or (own != name and own in names):
            own += f" ({role})"
        found.append(own)
    return found


def variable_name(text: str, taken: Collection[str]) -> str:
    """`text` as a name that NetCDF allows, and that is not `taken`."""
    name = re.sub(r"[/\x00-\x1f\x7f]|^\W", "_", unicodedata.normalize("NFC", text)[:60].strip())
    while not name or name in taken:
        name += "_"
    return name
