"""Run this to write docs/reference/api.md from the public docstrings."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import reweigh

PAGE = Path(__file__).resolve().parents[1] / "docs/reference/api.md"
INTRODUCTION = """\
# The library

Look up any public name of `reweigh` here, or with `help()`. This page is written from the
docstrings by `scripts/api_reference.py`, and the tests run every example.

A `law` is a SciPy distribution, text such as `"lognormal(mean=205, sd=15)"`, or a list of
independent laws; [the page on laws](laws.md) has every form. Bad input raises a `ValueError` that
names the cause.
"""
# Each topic, and the parts of the package whose names belong to it.
TOPICS = {
    "Runs and their answers": ("simulation", "analysis", "answers"),
    "Weights": ("weights",),
    "Choosing where to draw": ("sampling",),
    "Markov chains": ("mcmc",),
    "Point clouds": ("sliced", "distance"),
    "Laws": ("laws",),
    "Results": ("result",),
    "Warnings and errors": ("exceptions",),
}
LISTS = ("Parameters", "Attributes", "Raises", "Warns")


def public_objects() -> Iterator[tuple[str, Any]]:
    """Each public name, with the methods and properties of a class after that class."""
    for name in sorted(reweigh.__all__, key=str.lower):
        yield name, (public := getattr(reweigh, name))
        for key, member in vars(public).items() if inspect.isclass(public) else ():
            if not key.startswith("_") and (callable(member) or isinstance(member, property)):
                yield f"{name}.{key}", member


def sections(public: Any) -> dict[str, str]:
    """The parts of a docstring by their titles. The opening has the title ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(public) or "", flags=re.MULTILINE)
    return dict(zip(["", *parts[1::2]], map(str.strip, parts[::2]), strict=True))


def entries(section: str) -> dict[str, str]:
    """The names that a section lists, each with the indented text below it."""
    found = re.findall(r"^(\S.*)((?:\n+ .*)*)", section, flags=re.MULTILINE)
    return {names: " ".join(text.split()) for names, text in found}


def topic(name: str) -> str:
    """The topic of the innermost part of the name's module that has one."""
    module = getattr(reweigh, name.partition(".")[0]).__module__
    titles = {part: title for title, parts in TOPICS.items() for part in parts}
    return [titles[part] for part in module.split(".") if part in titles][-1]


def signature(function: Any) -> str:
    """Without annotations, since the docstring gives the shapes."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def link(name: str, public: Any) -> str:
    return f"[`{name}`](#{'class-' if inspect.isclass(public) else ''}{name.lower()})"


def blocks(name: str, public: Any) -> Iterator[str]:
    yield f"### class `{name}`" if inspect.isclass(public) else f"### `{name}`"
    if inspect.isfunction(public):
        yield f"`{name}{signature(public)}`"
    for title, text in sections(public).items():
        if title == "Examples":
            yield f"```pycon\n{text}\n```"
        elif title in LISTS:
            yield f"**{title}**"
            yield "\n".join(f"- `{names}`: {said}" for names, said in entries(text).items())
        else:
            yield f"**{title}.** {text}" if title else text


def page() -> str:
    index, body = ["| Topic | Names |", "|---|---|"], []
    for title in TOPICS:
        if members := {name: public for name, public in public_objects() if topic(name) == title}:
            links = [link(name, public) for name, public in members.items() if "." not in name]
            index.append(f"| {title} | {', '.join(links)} |")
            body.append(f"## {title}")
            body += [block for member in members.items() for block in blocks(*member)]
    return "\n\n".join([INTRODUCTION.strip(), "\n".join(index), *body]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
