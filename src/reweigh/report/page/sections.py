"""The figures of one setting's runs, and the laws of the inputs."""

from collections.abc import Iterator

from reweigh.functionals.setting import Setting
from reweigh.laws.summary import summary_of
from reweigh.report.numbers import interval_name
from reweigh.report.page import subjects
from reweigh.report.page.inputs import input_figures
from reweigh.report.result import Result, Row
from reweigh.studies.html import Html, figures, folded, heading, paragraph, table
from reweigh.tables.table import listed

MOST_SUBJECTS = 12
MOST_INPUTS = 48  # that are drawn without a click


def figures_of(result: Result, row: Row, depth: int) -> Iterator[Html]:
    """With headings of this `depth`."""
    for title, parts in _figures(result, row).items():
        yield heading(title, depth)
        yield from parts


def _figures(result: Result, row: Row) -> dict[str, list[Html]]:
    setting, level = row.setting, result.level
    every = subjects.subjects_of(setting, row.answers, result.names)
    shown, rest = every[:MOST_SUBJECTS], [subject.text for subject in every[MOST_SUBJECTS:]]
    varying = [subject for subject in shown if subject.varies]
    ranged = " The runs are from all over the ranges, and the rest is for the settings above."
    return {
        "How the results are spread": [
            paragraph(
                "Bars show the runs. The line shows the estimate for the inputs' whole law, "
                "and dashed lines mark the limits and quantiles that were asked about.",
                ranged if setting.inputs.ranges else "",
                f" No figures are drawn for {listed(rest)}." if rest else "",
            ),
            figures(subjects.distribution(setting, subject) for subject in shown),
        ],
        "Which inputs matter": [
            paragraph(
                "The dark bar is the share of the variance that an input causes alone: knowing "
                "the input exactly would remove that much. The light bar adds what it causes "
                f"together with others. Under each share is its {interval_name(level)}, which "
                "for the light bar is also drawn as a thin line."
            ),
            figures(subjects.sensitivities(setting, subject, level) for subject in varying),
        ],
        "What those inputs do": [
            paragraph(
                "Dots are runs. The line is the average result at each value of one input, while "
                "the others vary."
            ),
            figures(effect for subject in varying for effect in subjects.effects(setting, subject)),
        ],
        "How good the fit is": [
            paragraph(
                "The answers come from a fit of each result against the inputs. Here each run is "
                "predicted by a fit that did not see it. The nearer the dots lie to the diagonal, "
                "the more the fit adds. The intervals allow for what it misses."
            ),
            figures(subjects.check(setting, subject) for subject in varying),
        ],
    }


def laws_of(setting: Setting) -> Iterator[Html]:
    inputs, charts = setting.inputs.uncertain, input_figures(setting)
    law = "stated" if inputs.texts == setting.runs.inputs.uncertain.texts else "asked about"
    names = map(inputs.labelled, inputs.names)
    summaries = (summary_of(own, brief=True) for own in inputs.law.columns)
    rows = list(zip(names, inputs.texts, summaries, strict=True))
    yield heading("The inputs")
    yield table(["input", "law", "which has"], rows[:MOST_INPUTS], "laws")
    yield paragraph(f"Bars show the runs, and the line or the dots show the law that was {law}.")
    yield figures(charts[:MOST_INPUTS], "small" if len(charts) > 3 else "large")
    if rest := charts[MOST_INPUTS:]:
        yield folded(f"{len(rest):,} more inputs", [figures(rest, "small")])
