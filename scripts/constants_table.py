"""Write the tables of docs/reference/constants.md from `reweigh.tuning`.

The page's introduction, which ends at its first section, is left as it is.
"""

import re
from pathlib import Path

from reweigh import tuning

PAGE = Path(__file__).resolve().parents[1] / "docs/reference/constants.md"
HEADER = "| Constant | Value | Meaning |\n|---|---|---|\n"


def page() -> str:
    """Each comment of the form `# --- Title ---` in the module starts a section."""
    source = Path(tuning.__file__).read_text(encoding="utf-8")
    _, *parts = re.split(r"(?m)^# --- (.*) ---$", source)
    sections = (
        f"\n## {title}\n\n{HEADER}{rows(body)}"
        for title, body in zip(parts[::2], parts[1::2], strict=True)
    )
    return PAGE.read_text(encoding="utf-8").partition("\n## ")[0] + "".join(sections)


def rows(source: str) -> str:
    """One for each assignment, whose meaning is the comment above it."""
    lines = []
    for comment, name in re.findall(r"(?m)^((?:# .*\n)*)(\w+) = ", source):
        if not comment:
            raise ValueError(f"{name} in tuning.py has no comment above it to say what it does")
        value = getattr(tuning, name)
        shown = " and ".join(f"{x:,g}" for x in (value if isinstance(value, tuple) else [value]))
        meaning = " ".join(line.removeprefix("# ") for line in comment.splitlines())
        lines.append(f"| `{name}` | {shown} | {meaning} |\n")
    return "".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
