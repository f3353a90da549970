"""A simulation's command, as bash is to run it: values stay text, and no pipe hides a failure."""

import re
import shutil
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from reweigh.simulation.decks.placeholders import PLACEHOLDER, spelt

SHELL = shutil.which("bash") or "sh"
FAILURES = "REWEIGH_FAILURES"  # names a file, for the status of each failure early in a pipe

_SYNTAX = re.compile(r"""\\.|\$\(|[<>]&|&>|>\||\|\||[()'"`;&|\n]|(?<!\S)#[^\n]*""", re.DOTALL)
_CLOSERS = {"'": "'", '"': '"', "`": "`", "$(": ")", "(": ")"}
_OPENERS_IN_QUOTES = {"'": (), '"': ("$(", "`")}
_HERE_DOCUMENT = re.compile(r"(?ms)(?<!<)<<-?\s*\\?['\"]?(\w+)[^\n]*\n(.*?)(?:^\s*\1$|\Z)")

# With `pipefail`, `yes | solver && next` would stop at the SIGPIPE of `yes`, which is status 141.
# So the command takes its usual course, and traps look at the statuses after each pipe.
_WATCH_PIPES = (
    f'_piped() {{ while [ $# -gt 2 ]; do case $1 in 0|141) ;; *) echo $1 >> "${FAILURES}";; esac; '
    'shift; done; [ "${_level-}" = $BASH_SUBSHELL ] || { _level=$BASH_SUBSHELL; '
    """[ $_level = 0 ] || trap "$_look" EXIT; }; }; """
    '_sought() { "$@" || return $(($? == 1 ? 0 : $?)); }; '
    """_look='_piped "${PIPESTATUS[@]}" "$_"'; set -T; trap "$_look" DEBUG EXIT; """
)
# For these, status 1 is an answer and no failure.
_SEARCH = re.compile(r"\s*(?:(?:if|then|else|elif|do|while|until|[{!])\s+)*(?=([zef]?grep|diff) )")

_SHELLS = r"(?:ba|da|z|k|t?c)?sh"
_PROGRAM = r"(?:^|[\s/])"
_WORD = r"""(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^\s'"\\])"""
_OPEN_WORD = rf"""(?P<code>{_WORD}*(?:'[^']*|"(?:\\.|[^"\\])*)?)$"""
# What stands before a place that a further program will read as code.
_CODE = [
    re.compile(start + _OPEN_WORD, re.DOTALL)
    for start in (
        rf"{_PROGRAM}(?:{_SHELLS}|su|python[\d.]*|perl|ruby|node|Rscript|julia|octave|matlab|gnuplot)"
        r"\s(?:.*\s)?(?:-[a-z]*[ce]|-r|--eval|-batch)\s+",
        rf"{_PROGRAM}[gmn]?awk\s+(?:-[vF]\s*{_WORD}+\s+)*(?!-)",
        rf"{_PROGRAM}(?:eval|ssh|parallel|trap)\s+(?:{_WORD}+\s+)*",
        rf"{_PROGRAM}{_SHELLS}\s*<<<\s*",
    )
]


class _SimpleCommand(NamedTuple):
    """Where a command with no operator in it lies, and the operator after it."""

    start: int
    stop: int
    then: str


def script(command: str, values: Mapping[str, Any]) -> tuple[str, dict[str, str]]:
    """What `fill_command` gives, with a watch on its pipes."""
    command, variables = fill_command(command, values)
    piped = [simple for simple in _scanned(command)[0] if simple.then == "|"]
    if SHELL == "sh" or not piped:
        return command, variables
    for simple in sorted(piped, reverse=True):
        if search := _SEARCH.match(command, simple.start):
            command = f"{command[: search.end()]}_sought {command[search.end() :]}"
    return _WATCH_PIPES + command, variables


def fill_command(command: str, values: Mapping[str, Any]) -> tuple[str, dict[str, str]]:
    """The command, and variables for its environment.

    Text that means anything to the shell travels in a variable, so the shell never parses it.
    """
    variables: dict[str, str] = {}

    def word(placeholder: re.Match[str]) -> str:
        text = spelt(placeholder, values)
        if is_plain(text) or placeholder["name"] not in values:
            return text
        variables[name := f"REWEIGH_VALUE_{len(variables)}"] = text
        quote = _scanned(command[: placeholder.start()])[1]
        return f'{quote}"${{{name}}}"{quote}'  # This steps out of any open quotes, and back in.

    return PLACEHOLDER.sub(word, command), variables


def is_plain(text: str) -> bool:
    """Whether it is one word, in which nothing means anything to a shell."""
    return re.fullmatch(r"[\w./+-]+", text) is not None


def danger(command: str, position: int, text: str) -> str:
    """Why `text` would not stay text in the placeholder at this `position`, if it would not."""
    if is_plain(text):
        return ""
    if any(d.start(2) <= position < d.end(2) for d in _HERE_DOCUMENT.finditer(command)):
        return "is not one plain word, and so is not safe in a here-document; put it in a template"
    command = PLACEHOLDER.sub(lambda match: "_" * len(match[0]), command)
    for code in _code_before(command, position):
        inner = code[1:].replace('\\"', '"') if code[:1] in "'\"" else code
        if re.search(r"""['"\\$`\n@{}]""" if _scanned(inner)[1] else r"[^\w ./+,:=@%-]", text):
            return (
                f"stands where a further program reads it as code, and would run {text!r}; pass "
                """it as an argument, as in bash -c 'solver "$1"' bash {{ name }}"""
            )
    return ""


def _code_before(command: str, position: int) -> Iterator[str]:
    """The start of each word at `position` that is code to a further program."""
    if re.search(r"\(\([^)]*$", command[:position]):  # bash's own arithmetic
        yield ""
    for start, stop, then in _scanned(command)[0]:
        if start <= position < stop:
            found = (pattern.search(command[start:position]) for pattern in _CODE)
            yield from (match["code"] for match in found if match)
            if then == "|" and re.search(
                rf"\|\s*(\S*/)?{_SHELLS}\s*($|[-;&|)>\n])", command[stop:]
            ):
                yield ""


def _scanned(command: str) -> tuple[list[_SimpleCommand], str]:
    """The simple commands, and the quotation mark within which the text ends, if any."""
    for document in reversed(list(_HERE_DOCUMENT.finditer(command))):
        start, stop = document.span(2)
        command = command[:start] + re.sub(".", "_", document[2]) + command[stop:]
    simples, starts, opened, position = [], [0], [""], 0
    while match := _SYNTAX.search(command, position):
        token, position = match[0], match.end()
        quoted = opened[-1] in ("'", '"')
        if opened[-1] == "'" or (quoted and token[0] == "#"):  # nothing is escaped here
            token, position = token[0], match.start() + 1
        if token == _CLOSERS.get(opened[-1]):
            opened.pop()
            if not quoted:
                simples.append(_SimpleCommand(starts.pop(), match.start(), token))
        elif token in _OPENERS_IN_QUOTES.get(opened[-1], _CLOSERS):
            opened.append(token)
            if token not in ("'", '"'):  # A subshell has commands of its own.
                starts.append(position)
        elif not quoted and token in (";", "&", "|", "||", "\n"):
            simples.append(_SimpleCommand(starts[-1], match.start(), token))
            starts[-1] = position
    simples += [_SimpleCommand(start, len(command), "") for start in starts]
    return simples, opened[-1] if opened[-1] in ("'", '"') else ""
