"""Answers and sensitivities: as tables for people, as JSON for programs, and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reweigh.cli.controls import Control
from reweigh.cli.printing import triple
from reweigh.questions.inquiry import Inquiry
from reweigh.questions.parser import Question, mean_of
from reweigh.questions.ranking import ranked
from reweigh.report.page import parts, sections
from reweigh.report.pages import aligned
from reweigh.report.wording import (
    answer_warnings,
    answers_text,
    interval_name,
)
from reweigh.result import Estimate, gathered
from reweigh.tables.table import printable


@dataclass(frozen=True)
class Asked:
    """What the command was asked. Under `--what-if`, the `inquiry` has the changed law."""

    inquiry: Inquiry
    questions: Sequence[Question]
    level: float
    sensitivity: bool

    def means(self, *, as_run: bool) -> Estimate:
        inquiry = self.inquiry.as_run if as_run else self.inquiry
        return gathered([inquiry.answer(mean_of(name)).estimate for name in inquiry.outputs])

    def warnings(self) -> list[str]:
        before, after = (
            answer_warnings(inquiry.answers(self.questions))
            for inquiry in (self.inquiry.as_run, self.inquiry)
        )
        return [*before, *(f"with the other law, {text}" for text in after if text not in before)]

    def paragraphs(self) -> list[str]:
        """What follows the table of means: the answers, those for another law, and the shares."""
        inquiry, texts = self.inquiry, []
        if self.questions:
            texts.append(answers_text(list(map(inquiry.as_run.answer, self.questions)), self.level))
        if changes := self._changes():
            lines = (
                f"what if {printable(c.name)}: {printable(c.text)}\n  the law:   {c.summary()}"
                for c in changes
            )
            texts += ["\n".join(lines), answers_text(inquiry.answers(self.questions), self.level)]
        if self.sensitivity:
            texts += map(self._shares_text, inquiry.outputs)
            texts.append(
                "alone: the share of the variance that the input causes by itself\n"
                "in all: the same, with what it causes together with other inputs"
            )
        return texts

    def json_keys(self) -> dict[str, Any]:
        inquiry, level = self.inquiry, self.level
        keys: dict[str, Any] = {}
        if self.questions:
            answers = map(inquiry.answer, self.questions)
            keys["answers"] = {a.question.text: triple(a.estimate, level) for a in answers}
        for output in inquiry.outputs if self.sensitivity else ():
            shares, unexplained = ranked(inquiry, inquiry.columns[output])
            keys.setdefault("sensitivity", {})[output] = {
                name: {"first": triple(share.first, level), "total": triple(share.total, level)}
                for share in shares
                for name in share.names
            }
            keys.setdefault("unexplained", {})[output] = unexplained
        return keys

    def write_page(self, path: str, source: str, warnings: Sequence[str]) -> None:
        inquiry, answers = self.inquiry, self.inquiry.answers(self.questions)
        content = sections.all_sections(inquiry, answers, self.level, warnings=warnings)
        if changes := self._changes():
            laws = ", and ".join(f"{control.name} follows {control.text}" for control in changes)
            before = sections.answers_table(inquiry.as_run.answers(self.questions), self.level)
            content[:0] = [
                parts.paragraph(parts.tag("strong", f"This page asks: what if {laws}?")),
                parts.paragraph("Grey bars and dots still show the runs as they were made."),
                parts.folded("The answers without that change", [before]),
            ]
        parts.write_page(Path(path), f"Answers from {source}", content)

    def _changes(self) -> list[Control]:
        new, old = self.inquiry.inputs, self.inquiry.as_run.inputs
        controls = map(Control, new.names, new.texts, new.law.columns)
        return [c for c, text in zip(controls, old.texts, strict=True) if c.text != text]

    def _shares_text(self, output: str) -> str:
        def cells(share: Estimate) -> list[str]:
            return [f"{share.value:z.3f}", "[{:z.3f}, {:z.3f}]".format(*share.interval(self.level))]

        if (values := self.inquiry.columns[output]).min() == values.max():
            return f"{printable(output)} is constant, and has no variance to share"
        shares, unexplained = ranked(self.inquiry, values)
        interval = interval_name(self.level)
        rows = [[f"variance of {printable(output)}", "alone", interval, "in all", interval]]
        rows += [[printable(", ".join(s.names)), *cells(s.first), *cells(s.total)] for s in shares]
        return "\n".join(
            aligned([*rows, ["(unexplained)", "", "", f"{unexplained:.3f}", ""]])
        ).rstrip()
