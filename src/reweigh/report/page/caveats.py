"""The caveats of a page, numbered by their cause and explained under the answers they mark."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from reweigh.functionals.answers import Answer
from reweigh.functionals.caveats import Caveat
from reweigh.report.result import Result
from reweigh.studies.html import Html, folded, paragraph, tag

CALIBRATION = "The calibration is in doubt"
MOST_NAMED = 6  # questions, in one sentence
MOST_SPELT_OUT = 24  # further caveats of one cause, behind a click


class Marked(NamedTuple):
    question: str
    place: str  # the setting, if there are several
    caveat: str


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
        marked = [*dict.fromkeys(cause.pending)]
        alike: dict[str, list[Marked]] = {}
        for own in marked:
            alike.setdefault(own.caveat, []).append(own)
        first, *others = (
            paragraph(f"{self._concerned(each, cause)}: {caveat}.")
            for caveat, each in alike.items()
        )
        yield tag("strong", ". ".join(filter(None, [f"⚠ Caveat {cause.number}", cause.title])))
        if not others:
            yield first
            return
        yield paragraph(f"This concerns {self._concerned(marked, cause)}. For example:")
        yield first
        if len(others) > MOST_SPELT_OUT:
            others[MOST_SPELT_OUT:] = [paragraph("The answers as CSV have all the others.")]
        yield folded("The same for the others", others)

    def _concerned(self, marked: list[Marked], cause: Cause) -> str:
        if cause.title == CALIBRATION:
            return "Every answer"
        places: dict[str, list[str]] = {}
        for own in marked:
            places.setdefault(own.question, []).append(own.place)
        each = [self._where(question, own) for question, own in places.items()]
        if len(each) > MOST_NAMED:
            each[MOST_NAMED - 1 :] = [f"and {len(each) - MOST_NAMED + 1:,} more"]
        return "; ".join(each)  # since a question or a setting may hold a comma

    def _where(self, question: str, places: list[str]) -> str:
        if not any(places):
            return question
        if len(self._result.rows) == 1:  # whose columns are before and after the readings
            return f"{question}, {' and '.join(places)}"
        if len(places) == 1:
            return f"{question} at {places[0]}"
        every = len(places) >= len(self._result.answered)
        return f"{question} at " + ("every setting" if every else f"{len(places):,} settings")


def without_numbers(sentence: str) -> str:
    """What two sentences share if they say the same of different runs."""
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "", sentence)
