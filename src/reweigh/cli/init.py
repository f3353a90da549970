"""`reweigh init [DIR]`: make a project folder in which the installed workflow runs."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import reweigh

# The project includes the package's workflow and has no copy, so an upgrade reaches it.
INCLUDE = 'include: "workflow/main.smk"'
PACKAGED_INCLUDE = """from reweigh.cli.init import workflow_file


include: workflow_file()"""


def workflow_file() -> str:
    """The path of the workflow. The Snakefiles of users' projects call this."""
    return str(_source() / "workflow" / "main.smk")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        type=Path,
        nargs="?",
        default=Path(),
        help="made if it does not exist; by default this one",
    )
    parser.add_argument(
        "--simulation",
        action="store_true",
        help="start from a small simulation of your own, and not from the papers' experiments",
    )


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.folder
    files = {folder / name: text for name, text in _files(arguments.simulation)}
    for path in files:
        if blocking := next((p for p in path.parents if p.exists() and not p.is_dir()), None):
            raise ValueError(f"{blocking} is a file, and must be a folder; nothing was written")
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as stream:
                stream.write(text)
        except FileExistsError:
            print(f"kept     {path}, which was already there")
        else:
            print(f"created  {path}")
    if arguments.simulation:
        print(f"\nIn {folder}, run:  reweigh try\nand then:  snakemake --cores all")
        print("For the papers' experiments instead, use reweigh init without --simulation.")
    else:
        print(f"\nIn {folder}, run:  snakemake --cores all")
        print("To run a simulator of your own instead, use reweigh init --simulation.")


def _source() -> Path:
    """A wheel carries the project's files inside the package, and a checkout at its root."""
    package = Path(reweigh.__file__).resolve().parent
    return package / "project" if (package / "project").is_dir() else package.parents[1]


def _files(simulation: bool) -> Iterator[tuple[Path, str]]:
    source = _source()
    own = () if simulation else ("config.yaml", "studies/*.yaml", "examples/*.*")
    for pattern in ("Snakefile", "envs/environment.yaml", "profiles/*/*.yaml", *own):
        for path in sorted(source.glob(pattern)):
            text = path.read_text(encoding="utf-8")
            yield path.relative_to(source), text.replace(INCLUDE, PACKAGED_INCLUDE)
    for name in ("start/config.yaml", "chip.in", "chip.py") if simulation else ():
        yield Path(Path(name).name), (source / "examples" / name).read_text(encoding="utf-8")
