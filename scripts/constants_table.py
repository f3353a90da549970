"""Write the table of constants at the end of docs/reference/fit.md, from `reweigh.tuning`."""

import re
from pathlib import Path

from reweigh import tuning

PAGE = Path(__file__).resolve().parents[1] / "docs/reference/fit.md"
HEADER = "| Constant | Value | Meaning |\n|---|---|---|\n"


def page() -> str:
    """The module has a sentence above each assignment."""
    source = Path(tuning.__file__).read_text(encoding="utf-8")
    sentences = {name: text for text, name in re.findall(r"(?m)^# (.*)\n(\w+) = ", source)}
    rows = []
    for name, value in ((k, own) for k, own in vars(tuning).items() if k.isupper()):
        shown = " and ".join(f"{x:,g}" for x in (value if isinstance(value, tuple) else [value]))
        rows.append(f"| `{name}` | {shown} | {sentences[name]} |\n")
    return PAGE.read_text(encoding="utf-8").partition(HEADER)[0] + HEADER + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
