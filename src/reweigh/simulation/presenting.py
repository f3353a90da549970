"""A simulation's answers as CSV tables, as a page and as text."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reweigh.questions.inquiry import Answer, Inquiry
from reweigh.questions.parser import Question
from reweigh.report.page import charts, parts, sections
from reweigh.report.wording import answer_warnings, answers_text
from reweigh.simulation.config import ANSWER_COLUMNS
from reweigh.sweep.files import save_csv
from reweigh.sweep.study import text
from reweigh.tables.table import printable

LEVEL = 0.95
MOST_SHOWN = 12  # settings, in the terminal and in full on the page


class Setting(NamedTuple):
    point: Mapping[str, Any]
    inquiry: Inquiry | None  # none where too many runs failed
    answers: list[Answer]
    notes: list[str]
    with_failed: Inquiry | None = None  # all the runs, with their status and no outputs

    def about(self, question: Question) -> Inquiry:
        inquiry = self.with_failed if "status" in question.columns else self.inquiry
        assert inquiry is not None
        return inquiry


class Difference(NamedTuple):
    first: Mapping[str, Any]
    second: Mapping[str, Any]
    answers: list[Answer]  # the second's less the first's

    @property
    def title(self) -> str:
        changed = {key: value for key, value in self.first.items() if value != self.second[key]}
        return f"{_named(self.second)}, less {_named(changed)}"


def lines_along(name: str, settings: Sequence[Setting]) -> list[list[Setting]]:
    """The groups of answered settings that differ only in `name`."""
    lines: dict[str, list[Setting]] = {}
    for setting in (setting for setting in settings if setting.answers):
        lines.setdefault(repr({**setting.point, name: None}), []).append(setting)
    return [line for line in lines.values() if len(line) > 1]


def write_tables(
    answers: Path, changes: Path, settings: Sequence[Setting], differences: Sequence[Difference]
) -> None:
    def numbers(answer: Answer) -> list[Any]:
        result = answer.estimate
        return [
            answer.question.text,
            result.value,
            result.stderr,
            *result.interval(LEVEL),
            result.caveat,
        ]

    names = list(settings[0].point)
    rows = ([*s.point.values(), *numbers(a)] for s in settings for a in s.answers)
    save_csv(answers, [*names, *ANSWER_COLUMNS, "caveat"], rows)
    rows = (
        [*d.second.values(), *d.first.values(), *numbers(a)] for d in differences for a in d.answers
    )
    save_csv(
        changes, [*names, *(f"less {name}" for name in names), *ANSWER_COLUMNS, "caveat"], rows
    )


def as_text(
    name: str, runs: int, settings: Sequence[Setting], differences: Sequence[Difference]
) -> str:
    blocks = []
    for setting in settings[:MOST_SHOWN]:
        title = ", ".join(filter(None, [name, _named(setting.point), f"{runs:,} runs"]))
        table = [answers_text(setting.answers, LEVEL)] if setting.answers else []
        blocks.append([title, *table, *(f"warning: {printable(n)}" for n in _warnings(setting))])
    blocks += [
        [f"{name}, {d.title}", answers_text(d.answers, LEVEL)] for d in differences[:MOST_SHOWN]
    ]
    if max(len(settings), len(differences)) > MOST_SHOWN:
        warned = sum(bool(_warnings(setting)) for setting in settings[MOST_SHOWN:])
        blocks.append([f"report.html has the others, of which {warned:,} have warnings."])
    return "\n\n".join("\n".join(block) for block in blocks)


def write_page(
    path: Path,
    name: str,
    runs: int,
    settings: Sequence[Setting],
    differences: Sequence[Difference],
    on_runs: Sequence[str],
) -> None:
    if len(settings) == 1:
        ((point, inquiry, answers, notes, _),) = settings
        assert inquiry is not None
        opening = f"{runs:,} runs{f' with {_named(point)}' * bool(point)}."
        content = [
            parts.paragraph(opening),
            parts.notes([*on_runs, *notes]),
            *sections.all_sections(inquiry, answers),
        ]
    else:
        opening = f"{runs:,} runs at each of {len(settings):,} settings, on the same draws."
        content = [
            parts.paragraph(opening),
            parts.notes(on_runs),
            *_compared(settings, differences),
        ]
    parts.write_page(path, name, content)


def _compared(settings: Sequence[Setting], differences: Sequence[Difference]) -> Iterator[Any]:
    yield parts.notes([f"{_named(s.point)}: {note}" for s in settings for note in _warnings(s)])
    yield parts.heading("Answers")
    labels = [f"{a.question.text} at {_named(s.point)}" for s in settings for a in s.answers]
    yield sections.answers_table([a for s in settings for a in s.answers], LEVEL, labels=labels)
    for name in settings[0].point:
        for line in lines_along(name, settings)[:MOST_SHOWN]:
            held = _named({key: value for key, value in line[0].point.items() if key != name})
            yield parts.heading(f"Against {name}" + f", with {held}" * bool(held))
            x = [setting.point[name] for setting in line]
            x = x if all(type(value) in (int, float) for value in x) else list(map(text, x))
            yield parts.figures(
                [
                    charts.against(
                        same[0].question.text, name, x, [a.estimate for a in same], LEVEL
                    )
                    for same in zip(*(setting.answers for setting in line), strict=True)
                ]
            )
    if differences:
        yield parts.heading("Differences")
        yield parts.paragraph("Settings share their draws, so much of their error cancels here.")
        labels = [f"{a.question.text} at {d.title}" for d in differences for a in d.answers]
        yield sections.answers_table(
            [a for d in differences for a in d.answers], LEVEL, labels=labels
        )
    yield parts.heading("Each setting" if len(settings) <= MOST_SHOWN else "The first settings")
    for point, inquiry, answers, *_ in settings[:MOST_SHOWN]:
        if inquiry:
            yield parts.folded(_named(point), sections.all_sections(inquiry, answers, depth=3))


def _warnings(setting: Setting) -> list[str]:
    of_inputs = setting.inquiry.warnings if setting.inquiry else ()
    return [*setting.notes, *of_inputs, *answer_warnings(setting.answers)]


def _named(point: Mapping[str, Any]) -> str:
    return printable(", ".join(f"{key} = {text(value)}" for key, value in point.items()))
