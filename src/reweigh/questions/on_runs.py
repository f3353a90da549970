"""Questions and expressions in the names of some runs."""

from collections.abc import Sequence

from reweigh.laws.inputs import Inputs
from reweigh.questions.expressions import Expression
from reweigh.questions.parser import Question, levels_of, mean_of, parse_expression, parse_question
from reweigh.questions.typed import spelt
from reweigh.runs.table import STATUS, Runs


def means_on(runs: Runs) -> list[Question]:
    """The question of each output's mean."""
    return [*map(mean_of, runs.outputs), *(mean_of(name, curve=True) for name in runs.curves)]


def expression_on(runs: Runs, text: str) -> Expression:
    text = spelt(text) if text in runs.names else text
    return parse_expression(text, runs.names, levels_of(runs.inputs), runs.curves)


def question_on(runs: Runs, text: str) -> Question:
    if runs.status is None:
        return parse_question(
            text,
            runs.names,
            levels_of(runs.inputs),
            runs.curves,
            [*runs.numbers, *runs.inputs.ranged],
        )
    outputs = [*runs.outputs, *runs.curves]
    return question_with_status(text, runs.inputs, runs.numbers, outputs, runs.curves)


def question_with_status(
    text: str,
    inputs: Inputs,
    settings: Sequence[str],
    outputs: Sequence[str],
    curves: Sequence[str] | None,
) -> Question:
    """It may be about `status`, and then about none of the `outputs`, which failed runs lack."""
    names = [*dict.fromkeys([*inputs.names, *settings, *outputs, *STATUS])]
    question = parse_question(
        text, names, levels_of(inputs) | STATUS, curves, [*settings, *inputs.ranged]
    )
    lacking = set(question.columns) - {*inputs.names, *settings, *STATUS}
    if "status" in question.columns and lacking:
        raise ValueError(
            f"{question.text} has both status and {min(lacking)}, which a failed run lacks; ask "
            "about each alone, since a probability is given with the failed runs counted either way"
        )
    return question
