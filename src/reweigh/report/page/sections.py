"""The sections of a page of answers."""

import math
from collections.abc import Sequence

from reweigh.questions.inquiry import Answer, Inquiry
from reweigh.questions.notices import collected
from reweigh.report.page import subjects
from reweigh.report.page.inputs import input_figures
from reweigh.report.page.parts import Html, figures, folded, heading, notes, paragraph, table, tag
from reweigh.report.wording import (
    CAVEAT_MARK,
    answer_warnings,
    interval_name,
    marked,
    meaning,
    runs_worth,
    with_interval,
)
from reweigh.tables.table import listed

MOST_SUBJECTS = 12
MOST_INPUTS = 48  # that are drawn without a click


def answers_table(
    answers: Sequence[Answer], level: float = 0.95, labels: Sequence[str] | None = None
) -> Html:
    """A row for each answer. `labels` stand in for the questions and their meanings."""
    header = ["question", "answer", interval_name(level), "plain runs"]
    columns = 3 + any(not math.isnan(answer.worth) for answer in answers)
    rows = []
    for k, answer in enumerate(answers):
        asked = tag("div", marked(answer), tag("small", meaning(answer.question)))
        value, interval = with_interval(answer.estimate, level)
        # The words in a span show only on a narrow screen, which has no room for the header.
        worth = tag("div", tag("span", "plain runs: "), runs_worth(answer.worth))
        rows.append(
            [
                labels[k] + CAVEAT_MARK * bool(answer.estimate.caveat) if labels else asked,
                value,
                interval,
                worth,
            ][:columns]
        )
    return table(header[:columns], rows, "answers")


def all_sections(
    inquiry: Inquiry,
    answers: Sequence[Answer],
    level: float = 0.95,
    depth: int = 2,
    warnings: Sequence[str] | None = None,
) -> list[Html]:
    """From the answers to the inputs, with headings of this `depth`.

    The `warnings` are by default those of the inquiry and the answers.
    """
    if warnings is None:
        warnings = [*inquiry.warnings, *answer_warnings(answers)]
    with collected(inquiry.inputs.names) as further:
        sections = _figures(inquiry, answers, level)
    return [
        notes(list(dict.fromkeys([*warnings, *further]))),
        answers_table(answers, level),
        paragraph(
            f"An interval like these holds the true value in {100 * level:.10g} % of studies, if "
            "the inputs' laws are right. “Plain runs” is how many random runs would give the same "
            f"precision without a fit; {len(inquiry.x):,} runs were used."
        ),
        *(part for title, parts in sections.items() for part in (heading(title, depth), *parts)),
    ]


def _figures(inquiry: Inquiry, answers: Sequence[Answer], level: float) -> dict[str, list[Html]]:
    every = subjects.subjects_of(inquiry, answers)
    shown, rest = every[:MOST_SUBJECTS], [subject.text for subject in every[MOST_SUBJECTS:]]
    varying = [subject for subject in shown if subject.varies]
    return {
        "How the results are spread": [
            paragraph(
                "Bars show the runs. The line shows the estimate for the inputs' whole law, "
                "and dashed lines mark the limits and quantiles that were asked about.",
                f" No figures are drawn for {listed(rest)}." * bool(rest),
            ),
            figures(subjects.distribution(inquiry, subject) for subject in shown),
        ],
        "Which inputs matter": [
            paragraph(
                "The dark bar is the share of the variance that an input causes alone: knowing "
                "the input exactly would remove that much. The light bar adds what it causes "
                f"together with others, and the thin line is the {interval_name(level)} of that."
            ),
            figures(subjects.sensitivities(inquiry, subject, level) for subject in varying),
        ],
        "What those inputs do": [
            paragraph(
                "Dots are runs. The line is the average result at each value of one input, while "
                "the others vary."
            ),
            figures(effect for subject in varying for effect in subjects.effects(inquiry, subject)),
        ],
        "How good the fit is": [
            paragraph(
                "The answers come from a fit of each result against the inputs. Here each run is "
                "predicted by a fit that did not see it. The nearer the dots lie to the diagonal, "
                "the more the fit adds. The intervals allow for what it misses."
            ),
            figures(subjects.check(inquiry, subject) for subject in varying),
        ],
        "The inputs": _inputs(inquiry),
    }


def _inputs(inquiry: Inquiry) -> list[Html]:
    charts = input_figures(inquiry)
    law = "stated" if inquiry.as_run is inquiry else "asked about"
    first, rest = charts[:MOST_INPUTS], charts[MOST_INPUTS:]
    return [
        paragraph(f"Bars show the runs, and the line or the dots show the law that was {law}."),
        figures(first, "small" if len(charts) > 3 else "large"),
        *([folded(f"{len(rest):,} more inputs", [figures(rest, "small")])] if rest else []),
    ]
