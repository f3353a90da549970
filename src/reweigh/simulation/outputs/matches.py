"""What a pattern finds in a run's text, and the signs that this is not what was meant."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice

from reweigh.simulation.outputs.columns import Reading
from reweigh.tables.numbers import parse_number
from reweigh.tables.table import quoted

COMPARED = 20  # matches at each end of a file, to see whether their lines are alike
_NUMBER = re.compile(r"(?:(?<![\w.)-])-)?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_NOT_FINITE = re.compile(r"(?i)(?<!\w)[-+]?(?:nan|inf(?:inity)?)(?!\w)|(?<=[\s=:])\*{4,}")


def last_match(matches: Iterator[re.Match[str]]) -> Reading:
    """The reading of the last match, which names any earlier one that follows other words."""
    if not (some := [*islice(matches, COMPARED), *deque(matches, COMPARED)]):
        raise ValueError("nothing matches its pattern")
    lines = [around(match, 1) for match in some]
    words = [re.findall(r"(?<![\d.])[^\W\d]+", before) for before, _ in lines]
    reading = {"text": (some[-1][1] or "").strip()[:200], "line": "".join(lines[-1]).strip()}
    unlike = ("".join(line) for line, own in zip(lines, words, strict=True) if own != words[-1])
    if other := next(unlike, "").strip():
        reading["unlike"] = other
    return reading | doubt(some[-1:], some[-1].end())


def doubt(matches: list[re.Match[str]], start: int) -> Reading:
    """A doubt, if a match cuts a number short, or the pattern skips a NaN after `start`."""
    found = (_cut(match, group + 1) for match in matches for group in range(match.re.groups))
    words = next(filter(None, found), "") or _skipped(matches[0].re, matches[0].string, start)
    return {"doubt": words} if words else {}


def _cut(match: re.Match[str], group: int) -> str:
    """A warning, if the group holds only a part of a number, such as the 3.5 of 3.5e-04."""
    (start, stop), text = match.span(group), match.string
    if not re.search(r"[\d.eEdD-]", text[max(start - 1, 0) : start] + text[stop : stop + 1]):
        return ""
    taken = parse_number(match[group] or "", ".")
    for number in _NUMBER.finditer(text, max(start - 30, 0), stop + 30):
        within = number.start() <= start < stop <= number.end()
        if within and abs(taken - parse_number(number[0], ".")) > 0:
            return (
                f"its pattern takes {quoted(match[group])} out of the number {quoted(number[0])}; "
                "write its group as (\\S+)"
            )
    return ""


def _skipped(pattern: re.Pattern[str], text: str, start: int) -> str:
    """A warning, if a NaN or an overflow stands where the pattern would have found a number."""
    for gap in deque(_NOT_FINITE.finditer(text, start), COMPARED):
        before, after = text[max(0, gap.start() - 1000) : gap.start()], text[gap.end() :][:1000]
        if _is_taken(pattern, before, gap[0], after):
            continue
        if any(
            _is_taken(pattern, before, own, after) for own in ("1", "1.0", "1.0e+00", "1.0E+00")
        ):
            return (
                f"its pattern passes over {quoted(''.join(around(gap, 0)).strip())}, which has no "
                "finite number; write its group as (\\S+), so that such a line counts"
            )
    return ""


def _is_taken(pattern: re.Pattern[str], before: str, cell: str, after: str) -> bool:
    """Whether the pattern's last group would find `cell` between those two texts."""
    spans = (match.span(pattern.groups) for match in pattern.finditer(before + cell + after))
    return any(start <= len(before) < stop for start, stop in spans)


def around(match: re.Match[str], group: int) -> tuple[str, str]:
    """The group's line: what stands before the group, and the rest."""
    start = max(match.start(group), match.start())
    before, rest = match.string[max(0, start - 100) : start], match.string[start : start + 100]
    return before.rpartition("\n")[2], rest.partition("\n")[0]
