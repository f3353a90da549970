"""The caveats of a page, numbered by their cause and explained under the answers they mark."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from reweigh.functionals.answers import Answer
from reweigh.functionals.caveats import Caveat
from reweigh.report.result import Result
from reweigh.studies.html import Html, folded, paragraph, tag
from reweigh.tables.table import listed

CALIBRATION = "The calibration is in doubt"
MOST_SPELT_OUT = 24  # further caveats of one cause, behind a click


class Marked(NamedTuple):
    question: str
    place: str  # the setting, if there are several
    caveat: str

    @property
    def answer(self) -> str:
        return f"{self.question} at {self.place}" if self.place else self.question


@dataclass
class Cause:
    number: int
    title: str
    pending: list[Marked] = field(default_factory=list)


class Caveats:
    """A table or a figure asks for the `number` of each, and is followed by their `explanation`."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._causes: dict[str, Cause] = {}
        self._explained: set[str] = set()

    def number(self, answer: Answer, place: str = "") -> int:
        caveat, calibration = answer.estimate.caveat, self._result.calibration
        assert caveat
        if calibration and calibration.caveat and caveat.endswith(calibration.caveat):
            title, caveat = CALIBRATION, calibration.caveat
        else:
            title = caveat.cause if isinstance(caveat, Caveat) else ""
        new = Cause(len(self._causes) + 1, title)
        cause = self._causes.setdefault(title or without_numbers(caveat), new)
        if caveat not in self._explained:
            cause.pending.append(Marked(self._result.label(answer.question), place, caveat))
        return cause.number

    def explanation(self) -> Html:
        """Of the caveats that have come up since the last one. It is empty if there are none."""
        items = []
        for cause in (own for own in self._causes.values() if own.pending):
            items.append(tag("div", *self._words(cause)))
            self._explained.update(own.caveat for own in cause.pending)
            cause.pending.clear()
        return tag("aside", *items, class_="caveats") if items else Html("")

    def _words(self, cause: Cause) -> Iterator[Html]:
        first, *others = marked = [*dict.fromkeys(cause.pending)]
        title = f"⚠ Caveat {cause.number}" + (f". {cause.title}" if cause.title else "")
        yield tag("strong", title)
        if all(own.caveat == first.caveat for own in others):
            concerned = "Every answer" if cause.title == CALIBRATION else self._concerned(marked)
            yield paragraph(f"{concerned}: {first.caveat}.")
            return
        yield paragraph(f"This concerns {self._concerned(marked)}.")
        yield paragraph(f"For {first.answer}, {first.caveat}.")
        rest = [paragraph(f"For {own.answer}, {own.caveat}.") for own in others[:MOST_SPELT_OUT]]
        if len(others) > MOST_SPELT_OUT:
            rest.append(paragraph("The table of answers that goes with this page has them all."))
        yield folded(f"The same for the other {len(others):,}" if others[1:] else "One more", rest)

    def _concerned(self, marked: list[Marked]) -> str:
        places: dict[str, list[str]] = {}
        for own in marked:
            places.setdefault(own.question, []).append(own.place)
        return listed([self._where(question, own) for question, own in places.items()], 6)

    def _where(self, question: str, places: list[str]) -> str:
        if not any(places):
            return question
        if len(places) == 1:
            return f"{question} at {places[0]}"
        every = len(places) >= len(self._result.answered)
        return f"{question} at " + ("every setting" if every else f"{len(places):,} settings")


def without_numbers(sentence: str) -> str:
    """What two sentences share if they say the same of different runs."""
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "", sentence)
