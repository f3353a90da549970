"""Follow a page of the manual as a reader would, and compare what comes out with what it shows.

    ./run python scripts/manual.py docs/tutorial.md    # writes today's numbers into the page

What a fenced block means is told by the words after its opening fence:

    yaml title="a.yaml"    It is saved under that name. Any language may have a title.
    yaml edit="a.yaml"     Its keys replace those of that config's one simulation.
    python                 It is run, with the names that the page's earlier blocks have made.
    sh                     Its `reweigh`, `snakemake` and `cd` lines are run.
    sh long                The same, but the tests only ask Snakemake for a dry run.
    text                   It is part of what the last commands printed. A line "…" skips lines.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from reweigh.cli.main import main
from reweigh.sweep import fingerprint

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
PROJECT = ("Snakefile", "config.yaml", "envs", "examples", "profiles", "studies", "workflow")
SETTING_UP = ("true", "source", "pip", "pytest")  # commands that a test must not run itself
FENCE = re.compile(r"(?ms)^```(\w+)([^\n]*)\n(.*?)^```")
NUMBER = re.compile(r"over 1e9|-?\d+(?:,\d{3})*(?:\.\d*)?(?:e[-+]?\d+)?")
SKIP = "…"


class Block(NamedTuple):
    language: str
    options: dict[str, str]
    text: str
    span: tuple[int, int]  # of the text in its page


def blocks_of(page: Path) -> Iterator[Block]:
    for found in FENCE.finditer(page.read_text(encoding="utf-8")):
        options = dict(word.partition("=")[::2] for word in shlex.split(found[2]))
        yield Block(found[1], options, found[3], found.span(3))


@contextlib.contextmanager
def new_project() -> Iterator[Path]:
    """A copy of the checkout's workflow and examples, as the working directory."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in PROJECT:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, name)
        yield Path(folder)


@dataclass
class Reader:
    """It works in the working directory. Unless it is `patient`, it skips the long commands."""

    patient: bool = False
    printed: str | None = None  # by the last commands, or None if they were skipped
    names: dict[str, Any] = field(default_factory=dict)

    def follow(self, block: Block) -> None:
        if "title" in block.options:
            Path(block.options["title"]).write_text(block.text, encoding="utf-8")
        elif "edit" in block.options:
            _edit(Path(block.options["edit"]), yaml.safe_load(block.text))
        elif block.language == "python":
            self.printed = self._python(block.text)
        elif block.language == "sh":
            dry = "long" in block.options and not self.patient
            lines = block.text.replace("\\\n", "").splitlines()
            printed = "".join(_command(shlex.split(line, comments=True), dry) for line in lines)
            self.printed = None if dry else printed

    def _python(self, code: str) -> str:
        sys.path.insert(0, str(Path.cwd()))
        try:
            with contextlib.redirect_stdout(io.StringIO()) as stream, warnings.catch_warnings():
                exec(code, self.names)  # our own page, and no user's text
        finally:
            sys.path.pop(0)
        return stream.getvalue()


def _edit(path: Path, keys: dict[str, Any]) -> None:
    config = yaml.safe_load(path.read_text(encoding="utf-8"))
    (simulation,) = config["simulations"].values()
    simulation.update(keys)
    path.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")


def _command(words: list[str], dry: bool) -> str:
    program, *arguments = words[words[:1] == ["./run"] :] or ["true"]
    if program == "cd":
        os.chdir(*arguments)
    elif program == "snakemake":
        command = [sys.executable, "-m", program, *arguments, *(["--dry-run"] if dry else [])]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if done.returncode:
            raise RuntimeError(f"{shlex.join(words)} failed:\n{done.stdout}")
        return done.stdout
    elif program == "reweigh":
        for function in vars(fingerprint).values():  # a process reads each file only once
            getattr(function, "cache_clear", lambda: None)()
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            if main(arguments):
                raise RuntimeError(f"{shlex.join(words)} failed")
        return stream.getvalue()
    elif program not in SETTING_UP:
        raise ValueError(f"{shlex.join(words)} would not be tested; show it in an indented block")
    return ""


def outputs_of(page: Path, reader: Reader) -> Iterator[tuple[Block, str]]:
    """Follow the page. Yield each block that shows output, with the same lines as they came out."""
    for block in blocks_of(page):
        reader.follow(block)
        if block.language == "text" and not block.options and reader.printed is not None:
            yield block, _excerpt(reader.printed, block.text)


def _excerpt(printed: str, shown: str) -> str:
    """The lines of `printed` that have the words of those `shown`, whatever their numbers."""
    lines, start, parts = printed.splitlines(), 0, []
    for part in (own.strip("\n").splitlines() for own in re.split(f"(?m)^{SKIP}$", shown)):
        wanted = [*map(_words, part)]
        places = range(start, len(lines) - len(part) + 1)
        start = next((k for k in places if [*map(_words, lines[k : k + len(part)])] == wanted), -1)
        if start < 0:
            missing = "\n".join(part)
            raise ValueError(f"these lines:\n{missing}\nare not among those printed:\n{printed}")
        parts.append("".join(f"{line.rstrip()}\n" for line in lines[start : start + len(part)]))
        start += len(part)
    return f"{SKIP}\n".join(parts)


def _words(line: str) -> list[str]:
    return NUMBER.sub(" 0 ", line).split()


def renew(page: Path) -> None:
    text = page.read_text(encoding="utf-8")
    with new_project():
        outputs = [*outputs_of(page, Reader(patient=True))]
    for block, printed in reversed(outputs):
        text = text[: block.span[0]] + printed + text[block.span[1] :]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        renew(Path(name).resolve())
