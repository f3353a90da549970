"""How the answers settled, round by round, where runs were chosen."""

from collections.abc import Iterator

from reweigh.acquisition.settling import history
from reweigh.report.numbers import interval_name
from reweigh.report.page import charts
from reweigh.report.result import Result, Row
from reweigh.studies.html import Html, figures, heading, paragraph

MOST_QUESTIONS = 12


def settling_section(result: Result, row: Row, where: str = "", depth: int = 2) -> Iterator[Html]:
    setting, standings = row.setting, {own.goal.question.text: own for own in row.standings}
    # Each stage of a calibration is a whole new posterior, which only a precision is worth.
    if not (row.answers and setting.rounds.any()) or (
        (result.calibration or result.inputs.ranges) and not standings
    ):
        return
    questions = [answer.question for answer in row.answers[: result.numbers_asked or None]]
    questions.sort(key=lambda question: question.text not in standings)
    first, chosen = (setting.rounds == 0).sum(), (~setting.drawn).sum()
    yield heading(f"How the answers settled{where}", depth)
    on_chosen = (
        f"Of those, {chosen:,} were chosen where they would tell most. They inform the fit, and "
        "are left out of the figures that show the runs as a sample. "
    )
    yield paragraph(
        f"After a first design of {first:,} runs came {len(setting.rows) - first:,} more. ",
        on_chosen if chosen else "",
        f"Each line through a dot is the {interval_name(result.level)} after so many runs. "
        "A hollow dot had a caveat, and an arrow is an interval that goes on past the edge.",
    )
    yield figures(
        charts.against(
            result.names.get(text, text),
            str(standings[text]).removeprefix(f"{text} ") if text in standings else "",
            "runs",
            [stages],
            result.level,
            zoom=True,
        )
        for text, stages in history(setting, questions[:MOST_QUESTIONS]).items()
    )
