"""Answer a simulation's questions for each setting, in tables, on a page and in the log."""

import itertools
import json
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from reweigh.laws.inputs import Inputs, as_inputs
from reweigh.questions.failures import either_way
from reweigh.questions.fits import points as as_points
from reweigh.questions.inquiry import Answer, Inquiry
from reweigh.questions.parser import Question, mean_of
from reweigh.simulation.config import question_on_runs
from reweigh.simulation.failures import failing_region
from reweigh.simulation.presenting import (
    Difference,
    Setting,
    as_text,
    lines_along,
    write_page,
    write_tables,
)
from reweigh.simulation.store import OK
from reweigh.surrogates.replicates import groups_of
from reweigh.sweep.dataset import open_dataset
from reweigh.sweep.running.functions import JobError


def run(spec: Mapping[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    data = open_dataset(inputs[0])
    name, config = data.attrs["simulation"], json.loads(data.attrs["config"])
    points, names = config.pop("settings"), config.pop("outputs")
    laws = as_inputs(config)
    spelt = {unicodedata.normalize("NFC", key): key for key in (*laws.names, *points[0], *names)}
    data = data.rename({stored: key for stored, key in spelt.items() if key not in data})
    numbers = [key for key in points[0] if data[key].dtype.kind != "U"]
    try:
        known = [*laws.names, *numbers, *names]
        questions = [question_on_runs(text, known, laws, names) for text in spec["ask"]]
    except ValueError as error:
        raise JobError(f"simulations.{name}.ask: {error}") from None

    count = data.sizes["run"] // len(points)
    settings = [
        _answered(
            point,
            data[[*known, "status"]].isel(run=slice(start, start + count)),
            laws,
            names,
            questions,
        )
        for point, start in zip(points, itertools.count(0, count))
    ]
    if not any(setting.answers for setting in settings):
        raise JobError(f"{name} has no answers. " + " ".join(settings[0].notes))
    differences = list(_differences(settings))
    write_tables(outputs[0], outputs[1], settings, differences)
    notes = json.loads(data.attrs.get("warnings", "[]"))  # which `collect` has printed
    write_page(outputs[2], name, count, settings, differences, notes)
    print(as_text(name, count, settings, differences))


def _answered(
    point: dict[str, Any],
    runs: xr.Dataset,
    laws: Inputs,
    outputs: list[str],
    questions: list[Question],
) -> Setting:
    columns = {str(name): variable.values for name, variable in runs.data_vars.items()}
    status = columns.pop("status")
    failed, notes = status != OK, []
    if failed.any():
        causes = Counter(status[failed].tolist()).most_common(3)
        listed = "; ".join(f"{cause} ({count:,})" for cause, count in causes)
        notes += [f"{failed.sum():,} of {len(failed):,} runs failed, and are left out: {listed}."]
        notes += filter(
            None, [failing_region({name: columns[name] for name in laws.names}, failed)]
        )
    if failed.all():
        return Setting(point, None, [], notes)
    try:
        groups = groups_of(as_points(laws, columns))  # which every setting then shares
        inquiry = Inquiry(
            laws, {name: x[~failed] for name, x in columns.items()}, outputs, groups[~failed]
        )
        given = {name: x for name, x in columns.items() if name not in outputs}
        setting = Setting(point, inquiry, [], notes, Inquiry(laws, given | {"status": failed}, ()))
        every = {question.text: question for question in [*questions, *map(mean_of, outputs)]}
        setting.answers.extend(setting.about(own).answer(own) for own in every.values())
    except ValueError as error:
        return Setting(point, None, [], [*notes, f"No answer can be given: {error}."])
    lost = {name: columns[name][failed] for name in laws.names}
    for question in questions if failed.any() else ():
        if question.is_probability and "status" not in question.columns:
            never, always = either_way(inquiry, question, lost)
            notes += [
                f"With the failed runs counted either way, {question.text} lies between "
                f"{never.value:.3g} and {always.value:.3g}, or with their intervals between "
                f"{never.interval()[0]:.3g} and {always.interval()[1]:.3g}."
            ]
    return setting


def _differences(settings: list[Setting]) -> Iterator[Difference]:
    """From each value of a setting to its next, with the other settings held."""
    for name in settings[0].point:
        for line in lines_along(name, settings):
            for first, second in itertools.pairwise(line):
                answers = list(map(Answer.less, second.answers, first.answers))
                yield Difference(first.point, second.point, answers)
