"""What a simulation runs, checked without running it: templates and a command, or a function."""

import ast
import os
import re
import shutil
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from reweigh.declarations import parameters as kinds
from reweigh.declarations.parameters import REQUIRED, ConfigError, refuse
from reweigh.laws.levels import Levels
from reweigh.simulation.config.fields import Field, find_fields
from reweigh.simulation.decks.files import Deck, lay_out
from reweigh.simulation.decks.placeholders import read_template
from reweigh.simulation.storage import adoption, dependencies
from reweigh.suggestions import suggestion
from reweigh.sweep.cells import Spec
from reweigh.sweep.config.signatures import read_signature, returned_keys
from reweigh.sweep.fingerprint import digest, file_digest, source_of, users_code_digest
from reweigh.sweep.planning import specs

_SEEDING = re.compile(r"seed|\w+_seed|default_rng|RandomState|Random|PRNGKey|PCG64|MT19937")


@dataclass(frozen=True)
class Simulator:
    program: list[str]  # the command, or the function's name, its code's digest and its python
    uses: set[str]  # the inputs and settings that it is given, and perhaps "seed"
    deck: Deck
    watch: list[str]
    command: str = ""
    fields: Sequence[Field] = ()
    named: Sequence[str] = ()  # other files of the project, which it is seen to name
    function: Spec | None = None
    python: str = ""  # that of the function, if it has its own
    returns: list[str] | None = None  # the function's outputs, where its source shows them
    notes: list[str] = field(default_factory=list)

    @cached_property
    def spec(self) -> Spec:
        """A stored run is this simulator's if it has its `key`, and saw the same `watch`."""
        paths = {*self.deck.copied.values(), *self.deck.filled.values()}
        digests = {path: file_digest(path) for path in sorted(paths)}
        deck = [{place: digests[path] for place, path in part.items()} for part in self.deck]
        return {
            "key": digest([self.program, deck]),
            "format_1": adoption.former_key(self.program, self.deck, self.watch),
            "command": self.command,
            "function": self.function,
            "python": self.python,
            "deck": self.deck,
            "digests": digests,
            "watch": {path: file_digest(path) for path in self.watch},
        }


def read_command(
    given: Mapping[str, Any], where: str, names: Collection[str], levels: Mapping[str, Levels]
) -> Simulator:
    command = given["command"]
    if not isinstance(command, str) or not command.strip() or "\0" in command:
        raise refuse(
            f"{where}.command", command, "a line for the shell; quote one that starts with {{"
        )
    templates, files, watch = (_paths(given, where, key) for key in ("templates", "files", "watch"))
    deck, known = lay_out(templates, files, where), [*names, "seed", "project"]
    fields, texts = list(find_fields(command, f"{where}.command", known, levels, None)), [command]
    for path in dict.fromkeys(deck.filled.values()):
        try:
            text, encoding = read_template(Path(path))
        except (OSError, ValueError) as error:
            raise ConfigError(f"{where}.templates: {path} cannot be read: {error}") from None
        fields += find_fields(text, f"{where}.templates: {path}", known, levels, encoding)
        texts.append(text)
    uses = {name for field in fields for name in field.names} - {"project"}
    named = dependencies.named_in(texts, watch)
    notes = [
        f'{where}: an edit of {path} would rerun nothing; list it under "watch" if it is read'
        for path in named
    ]
    return Simulator([command.strip()], uses, deck, watch, command, fields, named, notes=notes)


def read_function(given: Mapping[str, Any], where: str, names: Collection[str]) -> Simulator:
    files, watch = (_paths(given, where, key) for key in ("files", "watch"))
    python = _interpreter(given["python"], f"{where}.python") if "python" in given else ""
    deck, where = lay_out([], files, where), f"{where}.function"
    if not isinstance(given["function"], str):
        raise refuse(where, given["function"], 'text such as "model.py:simulate"')
    signature = read_signature(given["function"], where, ())
    reference = signature.reference
    # Python keeps one spelling of "µ" or "Ω" in the name of an argument.
    offered = {unicodedata.normalize("NFKC", name): name for name in (*names, "seed")}
    for name, default in signature.defaults.items():
        if default is REQUIRED and name not in (*offered, "project"):
            raise ConfigError(
                f'{where}: {reference} needs "{name}", which is no input and no setting; '
                f"{suggestion(name, offered.values())}"
            )
    uses = {offered[name] for name in signature.defaults if name in offered}
    uses.update(names if signature.takes_any else ())
    file, _, name = reference.rpartition(":")
    notes = [
        f"{where}: {file}, line {line}, sets a fixed seed, so every run draws the same numbers "
        'after it; for noise of its own, give the function an argument "seed" and use that'
        for line in _fixed_seeds(Path(file).resolve())
        if "seed" not in uses
    ]
    return Simulator(
        [name, users_code_digest(reference), *filter(None, [python])],
        uses,
        deck,
        watch,
        function=specs.call(signature.step(), {}),
        python=python,
        returns=returned_keys(reference, where),
        notes=notes[:1],
    )


def _interpreter(value: Any, where: str) -> str:
    """One spelling of its path. A link is not followed, since that would leave its environment."""
    found = isinstance(value, str) and "\0" not in value and shutil.which(os.path.expanduser(value))  # noqa: PTH111
    if not found:
        raise refuse(where, value, "a program that exists, such as envs/solver/bin/python")
    path = Path(os.path.normpath(Path(found).absolute()))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _paths(given: Mapping[str, Any], where: str, key: str) -> list[str]:
    def path(value: Any, where: str) -> str:
        return kinds.existing_path(str(value) if type(value) is int else value, where)

    return kinds.grid(given[key], f"{where}.{key}", path) if given.get(key) else []


def _fixed_seeds(file: Path) -> Iterator[int]:
    """The lines that seed with a number, but for those at the top that `calling` undoes."""
    for statement in ast.parse(source_of(file)).body:
        at_top = not isinstance(statement, ast.FunctionDef | ast.ClassDef | ast.If)
        for node in ast.walk(statement) if not isinstance(statement, ast.If) else ():
            match node:
                case ast.Call(function, [ast.Constant(int())]) | ast.Call(
                    function, [], [ast.keyword("seed", ast.Constant(int()))]
                ):
                    name = ast.unparse(function).rpartition(".")[2]
                    if _SEEDING.fullmatch(name) and (not at_top or name.endswith("_seed")):
                        yield node.lineno
