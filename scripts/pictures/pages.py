"""Screenshots of the result pages that a reader gets by following the manual."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from manual import ROOT, Reader, blocks_of, new_project
from PIL import Image, ImageOps

TOP = ""  # stands for the part of a page that comes before its first heading
WIDTH, HEIGHT, SCALE = 1000, 2400, 1.5
QUIET = ("disable-background-networking", "disable-component-update", "disable-sync")


@cache
def versions(guide: str, name: str) -> list[str]:
    """Each state that the page called `name` goes through, while a reader follows the `guide`."""
    found, reader = [], Reader(patient=True)
    with new_project():
        for block in blocks_of(ROOT / "docs" / guide):
            reader.follow(block)
            if Path(name).exists():
                found.append(Path(name).read_text(encoding="utf-8"))
    return [*dict.fromkeys(found)]


def screenshot(guide: str, name: str, version: int, headings: Sequence[str], target: Path) -> None:
    """Of the sections of a page whose headings start with these words."""
    head, _, body = versions(guide, name)[version].partition("</style>")
    top, *sections = re.split("(?=<h2>)", body)
    parts = [
        next(own for own in sections if own.startswith(f"<h2>{start}")) if start else top
        for start in headings
    ]
    no_first_rule = "body > h2:first-child { border: 0; margin-top: 0 }"
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "page.html")
        page.write_text(f"{head}{no_first_rule}</style>{''.join(parts)}", encoding="utf-8")
        subprocess.run(_chromium(page, target), check=True, capture_output=True)
    with Image.open(target) as whole:
        picture = whole.convert("RGB")
    ImageOps.expand(picture.crop(ImageOps.invert(picture).getbbox()), 20, "white").save(target)


def _chromium(page: Path, target: Path) -> list[str]:
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        raise RuntimeError(f"{target.name} is a screenshot, and needs Chromium on the PATH")
    flags = ["headless", "disable-gpu", "hide-scrollbars", "no-first-run", *QUIET]
    flags += [f"window-size={WIDTH},{HEIGHT}", f"force-device-scale-factor={SCALE}"]
    flags += [f"user-data-dir={page.parent / 'profile'}", f"screenshot={target}"]
    if os.geteuid() == 0:  # Chromium does not start as root without it
        flags.append("no-sandbox")
    return [program, *(f"--{flag}" for flag in flags), page.as_uri()]


def _of(guide: str, name: str, *headings: str, version: int = -1) -> partial[None]:
    return partial(screenshot, guide, name, version, headings)


_tutorial = partial(_of, "tutorial.md", "results/chip/report.html")
_wall = partial(_of, "how-to/best-settings.md", "results/wall/report.html")

PICTURES = {
    "tutorial_answers.png": _tutorial(TOP, "The answers against", version=0),
    "tutorial_curve.png": _tutorial("T along", version=1),
    "tutorial_caveat.png": _tutorial(TOP, version=1),
    "tutorial_decision.png": _tutorial(TOP, "Against airflow"),
    "wall.png": _wall(TOP, "Against height"),
    "wall_map.png": _wall("Against width", "Where the limits"),
    "pipe.png": _of("how-to/simulations.md", "results/pipe/report.html", "The answers against"),
    "curves.png": _of("how-to/curves.md", "pond.html", "flow along"),
    "precision.png": _of("how-to/precision.md", "part.html", "How the answers settled"),
    "questions.png": _of("how-to/questions.md", "beam.html", "How the results", "Which inputs"),
    "lynx.png": _of("how-to/calibration.md", "results/lynx/report.html", "The readings, and"),
}
