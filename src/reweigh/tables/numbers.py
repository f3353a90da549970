"""What a cell of text means: a number, a gap, or neither.

A decimal mark is "." or ",", and the other one may then group thousands. Most numbers fit only
one reading, and so reveal the mark of their column; "1,234" fits both.
"""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal

NAMED_MARKS = {"point": ".", "comma": ","}
MARKS = tuple(NAMED_MARKS.values())
TRUTHS = {"true": 1.0, "false": 0.0}
UNSAVED = "#UNSAVED!"  # our own error value, for a formula with no saved result
SPREADSHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?]|#{2,}(?=[,;\t] *[-+\d]))"
SUFFIXED = re.compile(r"([-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+))((?ai:meg|[fpnumkgt])|[µμ])")  # 4.7k

_GAP = re.compile(
    rf"[-–—.?]*|\*+|#+|{SPREADSHEET_ERROR}|<?n[/.]?a[.>]?|null|none|missing"
    r"|[-+]?(?:nan(?:\(\w*\))?|inf|infinity|∞|1\.#[a-z]+\d*)",
    re.IGNORECASE,
)
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060"))  # from web pages
_SIGNS = str.maketrans("−–’", "--'") | INVISIBLE
_DIGIT = re.compile(r"\d")
_RAISED = re.compile("[²³¹⁰-₟]")  # normalising would turn 10² into 102
_CURRENCY = re.compile(r"^([-+(]?)[$€£¥] ?| ?[$€£¥]$")
_AS_TEXT = re.compile(r"=\"(.+)\"|'(.+)")  # what keeps a spreadsheet from reformatting a number
_ACCOUNTANTS_MINUS = re.compile(r"\((.+)\)|(.+)-")


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*|\d*"
    # Fortran drops the letter from an exponent of three digits: 1.0-100.
    exponent = r"[edq](?P<exponent>[-+]?\d{1,9})|(?P<bare>(?(fraction)[-+]\d{3}|(?!)))"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>{whole})(?:[{mark}](?P<fraction>\d*))?"
        rf"(?:{exponent})?(?P<percent> ?%)?",
        re.IGNORECASE | re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def parse_number(cell: str, mark: str | None) -> float:
    """The value of `cell`, or NaN. With no `mark`, the two readings must not disagree."""
    if mark is None:
        readings = {x for x in (parse_number(cell, m) for m in MARKS) if not math.isnan(x)}
        return readings.pop() if len(readings) == 1 else math.nan
    if "_" not in cell and (mark == "." or "." not in cell):
        try:  # the usual forms, at a fraction of the grammar's cost
            return float(cell.replace(mark, ".").replace("D", "e"))
        except ValueError:
            pass
    return _parse_formatted(cell, mark)


def _parse_formatted(cell: str, mark: str) -> float:
    if not _DIGIT.search(cell) or _RAISED.search(cell):
        return math.nan
    text = _CURRENCY.sub(r"\1", unicodedata.normalize("NFKC", cell).translate(_SIGNS).strip())
    if stored_as_text := _AS_TEXT.fullmatch(text):
        text = stored_as_text[1] or stored_as_text[2]
    if negative := _ACCOUNTANTS_MINUS.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    parts = _GRAMMARS[mark].fullmatch(text)
    if parts is None or (parts["group"] and parts["exponent"]):
        return math.nan
    whole = re.sub(r"\D", "", parts["whole"])
    exponent = int(parts["exponent"] or parts["bare"] or 0) - (2 if parts["percent"] else 0)
    return float(f"{parts['sign']}{whole}.{parts['fraction'] or 0}e{exponent}")


def fitting_marks(cell: str) -> tuple[str, ...]:
    """The decimal marks with which `cell` is a finite number."""
    return tuple(mark for mark in MARKS if math.isfinite(parse_number(cell, mark)))


def is_number(cell: str) -> bool:
    """Whether `cell` is written as a number, with either mark, or with a suffix."""
    return any(math.isfinite(parse_number(cell, m)) for m in MARKS) or bool(
        SUFFIXED.fullmatch(cell)
    )


def parse_suffixed(cell: str, mark: str | None, powers: Mapping[str, int]) -> float:
    """As `parse_number`, but a suffix among `powers` multiplies by that power of ten."""
    parts = SUFFIXED.fullmatch(cell.strip())
    if parts is None or parts[2] not in powers:
        return parse_number(cell, mark)
    return float(Decimal(repr(parse_number(parts[1], mark))).scaleb(powers[parts[2]]))


def without_suffix(cell: str) -> str:
    return parts[1] if (parts := SUFFIXED.fullmatch(cell)) else cell


def is_gap(cell: str) -> bool:
    """Whether `cell` is empty, or what some program writes where it has no finite number."""
    return _GAP.fullmatch(cell.strip()) is not None


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_gap(cell)


def mostly_numbers(cells: Iterable[str]) -> bool:
    """Whether there are numbers, and no more text than numbers."""
    numbers = [is_number(cell) for cell in cells if not is_gap(cell)]
    return 0 < len(numbers) <= 2 * sum(numbers)


def revealed_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of those cells that fit only one, if there are any."""
    votes = Counter(marks[0] for marks in map(fitting_marks, cells) if len(marks) == 1)
    return max(MARKS, key=votes.__getitem__) if votes else None


def column_marks(columns: list[list[str]], separator: str) -> list[str | None]:
    """The decimal mark of each column, or None where nothing in the table settles it."""
    revealed = [revealed_mark(cells) for cells in columns]
    in_table = set(revealed) - {None}
    shared = in_table.pop() if len(in_table) == 1 else None
    return [
        None if mark and _is_slip(cells, mark) else mark or shared or _custom(cells, separator)
        for mark, cells in zip(revealed, columns, strict=True)
    ]


def grouped(cells: Iterable[str], mark: str) -> list[str]:
    """The cells that fit both marks, and that `mark` reads as thousands."""
    other = "," if mark == "." else "."
    return [cell for cell in cells if other in cell and len(fitting_marks(cell)) == 2]


def _is_slip(cells: list[str], mark: str) -> bool:
    """Whether the evidence for `mark` may be a typing error: one 98,5 among many a 101.250."""
    evidence = [cell for cell in cells if fitting_marks(cell) == (mark,)]
    certain = any("." in cell and "," in cell for cell in evidence)
    return not certain and len(grouped(cells, mark)) > 2 * len(evidence)


def _custom(cells: list[str], separator: str) -> str | None:
    """The customary reading of a column in which each number is like 12, 1.234 or 1,234."""
    numbers = [cell for cell in cells if is_number(cell)]
    points, commas = (sum(mark in cell for cell in numbers) for mark in MARKS)
    if separator != ";":
        return None if commas else "."
    # Semicolons are the custom where the comma is decimal, and there 987 is followed by 1.234.
    if not points:
        return ","
    return "." if points == len(numbers) else None
